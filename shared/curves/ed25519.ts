import { ed25519 } from '@noble/curves/ed25519.js';
import { bytesToNumberLE } from '@noble/curves/utils.js';
import { InvalidKeyError, type CurveProvider } from './provider.js';

const { Point } = ed25519;

/** A key is RFC 8032's 32 bytes, in memory and in its text. A tweak is little-endian and reduced. */
export const ed25519Provider: CurveProvider = {
  prefix: 'ed25519:',
  encodeKey: (key) => key,
  decodeKey(bytes) {
    const point = Point.fromBytes(bytes);
    if (point.is0() || !point.isTorsionFree()) throw new InvalidKeyError('The point is not of prime order.');
    return bytes;
  },
  tweakToScalar: (tweak) => Point.Fn.create(bytesToNumberLE(tweak)),
  derive: (root, scalar) => Point.fromBytes(root).add(Point.BASE.multiplyUnsafe(scalar)).toBytes(),
};
