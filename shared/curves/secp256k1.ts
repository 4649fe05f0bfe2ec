import { secp256k1 } from '@noble/curves/secp256k1.js';
import { bytesToNumberBE } from '@noble/curves/utils.js';
import { concatBytes } from '@noble/hashes/utils.js';
import { InvalidKeyError, type CurveProvider } from './provider.js';

const { Point } = secp256k1;
const UNCOMPRESSED = Uint8Array.of(4);

/** A key in memory is 33 bytes of compressed SEC 1, and its text holds x ‖ y. A tweak is big-endian and never reduced. */
export const secp256k1Provider: CurveProvider = {
  prefix: 'secp256k1:',
  encodeKey: (key) => Point.fromBytes(key).toBytes(false).subarray(1),
  decodeKey: (bytes) => Point.fromBytes(concatBytes(UNCOMPRESSED, bytes)).toBytes(true),
  tweakToScalar(tweak) {
    const scalar = bytesToNumberBE(tweak);
    if (!Point.Fn.isValid(scalar)) throw new InvalidKeyError('The tweak is not below the group order.');
    return scalar;
  },
  derive: (root, scalar) => Point.fromBytes(root).add(Point.BASE.multiplyUnsafe(scalar)).toBytes(true),
};
