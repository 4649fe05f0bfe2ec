// Curve arithmetic in contract JavaScript is far too expensive, so all of it is put to NEAR's `ecrecover`, which
// computes r⁻¹·(s·R − z·G) for the point R whose x is r. A point is x ‖ y, each 32 bytes big-endian.
import { near } from 'near-sdk-js';
import { bigIntToBytes, bytesToBigInt, concatBytes, ecrecover, equalBytes, utf8ToBytes } from '../../engine/index.js';

export const ORDER = 0xfffffffffffffffffffffffffffffffebaaedce6af48a03bbfd25e8cd0364141n;
const EVEN = 0;

const xOf = (point: Uint8Array): Uint8Array => point.subarray(0, 32);
const parityOf = (point: Uint8Array): number => (point[63] ?? 0) & 1;
const scalarBytes = (value: bigint): Uint8Array => bigIntToBytes(value % ORDER, 32);

/** a·P + b·G, for the P with this x and parity of y. Null if there is no such P, or the sum is the identity. */
function combine(x: Uint8Array, parity: number, a: bigint, b: bigint): Uint8Array | null {
  const r = bytesToBigInt(x);
  const minusB = ORDER - (b % ORDER);
  return ecrecover(scalarBytes(minusB * r), concatBytes(x, scalarBytes(a * r)), parity, false);
}

function addTweak(x: Uint8Array, parity: number, tweak: Uint8Array): Uint8Array {
  const scalar = bytesToBigInt(tweak);
  const sum = scalar < ORDER ? combine(x, parity, 1n, scalar) : null;
  if (sum === null) throw new Error('The tweak gives no valid key.');
  return sum;
}

export function isSecp256k1Key(point: Uint8Array): boolean {
  const same = point.length === 64 ? combine(xOf(point), parityOf(point), 1n, 0n) : null;
  return same !== null && equalBytes(same, point);
}

/** root + tweak·G. */
export function deriveSecp256k1(root: Uint8Array, tweak: Uint8Array): Uint8Array {
  return addTweak(xOf(root), parityOf(root), tweak);
}

/** (r, s, v) signs z under root + ε·G exactly when it signs z + r·ε under the root. s must be low. */
export function verifyEcdsa(root: Uint8Array, tweak: Uint8Array, digest: Uint8Array, signature: Uint8Array): boolean {
  const recoveryId = signature[64];
  if (signature.length !== 65 || (recoveryId !== 0 && recoveryId !== 1)) return false;
  const r = bytesToBigInt(signature.subarray(0, 32));
  const shifted = scalarBytes(bytesToBigInt(digest) + r * bytesToBigInt(tweak));
  const signer = ecrecover(shifted, signature.subarray(0, 64), recoveryId, true);
  return signer !== null && equalBytes(signer, root);
}

function taggedHash(tag: string, ...parts: Uint8Array[]): Uint8Array {
  const tagHash = near.sha256(utf8ToBytes(tag));
  return near.sha256(concatBytes(tagHash, tagHash, ...parts));
}

/** BIP 341's output key. `merkleRoot` is empty when there is no script tree. */
export function taprootOutputKey(internalKey: Uint8Array, merkleRoot: Uint8Array): Uint8Array {
  const x = xOf(internalKey);
  return addTweak(x, EVEN, taggedHash('TapTweak', x, merkleRoot));
}

/** BIP 340: s·G − e·P must have an even y and the signature's x, where P is the key with an even y. */
export function verifyBip340(key: Uint8Array, message: Uint8Array, signature: Uint8Array): boolean {
  if (signature.length !== 64) return false;
  const nonceX = signature.subarray(0, 32);
  const s = bytesToBigInt(signature.subarray(32));
  if (s >= ORDER) return false;
  const e = bytesToBigInt(taggedHash('BIP0340/challenge', nonceX, xOf(key), message)) % ORDER;
  const nonce = combine(xOf(key), EVEN, ORDER - e, s);
  return nonce !== null && parityOf(nonce) === EVEN && equalBytes(xOf(nonce), nonceX);
}
