/**
 * How a link is set up. Version 2 binds each digest of the base OT challenge to its side, and version 1 does not.
 * Every release keeps the earlier versions, and the two ends use the highest that both have.
 */
export type LinkVersion = 1 | 2;

export const HIGHEST_LINK_VERSION: LinkVersion = 2;

/** The version to use with a peer whose highest is `theirs`. */
export function commonLinkVersion(theirs: number): LinkVersion {
  return theirs >= HIGHEST_LINK_VERSION ? HIGHEST_LINK_VERSION : 1;
}
