import { bytesToNumberBE } from '@noble/curves/utils.js';
import { taprootTweak } from '../../shared/derivation.js';
import type { Group, Point } from '../groups/group.js';
import { tweakKey } from '../signing.js';
import { mustNegate, type Suite } from './suites.js';

export interface KeyDerivation {
  /** The key is root + tweak·G. */
  tweak: bigint;
  /** BIP 340 only: that key is the internal key of a BIP 341 output. A null root commits to no scripts. */
  taproot?: { merkleRoot: Uint8Array | null };
}

/** The key that a signature verifies under: sign·root + offset·G. The same map takes each share to a share of it. */
export interface SigningKey {
  point: Point;
  sign: 1n | -1n;
  offset: bigint;
}

export function deriveSigningKey(group: Group, suite: Suite, root: Point, derivation: KeyDerivation): SigningKey {
  const add = ({ point, sign, offset }: SigningKey, tweak: bigint): SigningKey => {
    const sum = { point: tweakKey(group, point, tweak), sign, offset: group.scalars.add(offset, tweak) };
    if (!mustNegate(suite, group.encode(sum.point))) return sum;
    return { point: group.negate(sum.point), sign: sign === 1n ? -1n : 1n, offset: group.scalars.neg(sum.offset) };
  };

  const key = add({ point: root, sign: 1n, offset: 0n }, derivation.tweak);
  if (!derivation.taproot) return key;
  if (!suite.xOnly) throw new RangeError('Only BIP 340 signatures take a Taproot tweak.');
  const tweak = bytesToNumberBE(taprootTweak(group.encode(key.point), derivation.taproot.merkleRoot));
  if (!group.scalars.isValid(tweak)) throw new RangeError('The Taproot tweak is not below the group order.');
  return add(key, tweak);
}
