/**
 * How an OT session is set up. Version 2 binds each digest of the base OT challenge to its side, and version 1 does
 * not. Every release keeps the earlier versions, and the two ends use the highest that both have.
 */
export type OtVersion = 1 | 2;

export const HIGHEST_OT_VERSION: OtVersion = 2;

/** The version to use with a peer whose highest is `theirs`. */
export function commonOtVersion(theirs: number): OtVersion {
  return theirs >= HIGHEST_OT_VERSION ? HIGHEST_OT_VERSION : 1;
}
