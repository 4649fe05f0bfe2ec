/**
 * The 32 bytes with which a party opens an ECDSA run. They make the run's echoes fresh, and say which versions of OT
 * set-up the party has. Release 0.1.0 takes no further field and sends 32 random bytes, so the version goes inside
 * them: a fixed marker of 15 bytes, the highest version, and 16 random bytes.
 */
import { concatBytes, equalBytes } from '@noble/curves/utils.js';
import { taggedHash } from '../hash.js';
import { commonOtVersion, HIGHEST_OT_VERSION, type OtVersion } from '../ot/version.js';
import type { Random } from '../random.js';

export const GREETING_LENGTH = 32;

const MARKER = taggedHash('library/greeting').subarray(0, 15);

export function writeGreeting(random: Random): Uint8Array {
  return concatBytes(MARKER, Uint8Array.of(HIGHEST_OT_VERSION), random(GREETING_LENGTH - MARKER.length - 1));
}

/** The version for an OT session with the party that sent `greeting`. */
export function otVersionFor(greeting: Uint8Array): OtVersion {
  const isMarked = equalBytes(greeting.subarray(0, MARKER.length), MARKER);
  return commonOtVersion(isMarked ? (greeting[MARKER.length] ?? 1) : 1);
}
