/** Lists of scalars modulo secp256k1's order, stored as 32 little-endian bytes each. */
import { concatBytes, numberToBytesLE } from '@noble/curves/utils.js';
import { SCALAR_BYTES } from './parameters.js';

export const ORDER = 0xfffffffffffffffffffffffffffffffebaaedce6af48a03bbfd25e8cd0364141n;

const WORD_BYTES = 8;

export function reduce(value: bigint): bigint {
  return ((value % ORDER) + ORDER) % ORDER;
}

/** A modulus m as a kernel's `mulAdd` takes it: m, then ⌊2⁵¹² / m⌋ in 36 bytes. */
export function packModulus(m: bigint): Uint8Array {
  if (m <= 2n ** 224n || m >= 2n ** 256n) throw new RangeError('A modulus lies between 2^224 and 2^256.');
  return concatBytes(numberToBytesLE(m, SCALAR_BYTES), numberToBytesLE(2n ** 512n / m, SCALAR_BYTES + 4));
}

/** The number at position `index`, as it is stored: not reduced. */
export function scalarAt(list: Uint8Array, index: number): bigint {
  const words = new DataView(list.buffer, list.byteOffset, list.length);
  let value = 0n;
  for (let offset = SCALAR_BYTES - WORD_BYTES; offset >= 0; offset -= WORD_BYTES) {
    value = (value << 64n) | words.getBigUint64(index * SCALAR_BYTES + offset, true);
  }
  return value;
}

/** Reduces each value and stores it. */
export function packScalars(values: readonly bigint[]): Uint8Array {
  const list = new Uint8Array(values.length * SCALAR_BYTES);
  const words = new DataView(list.buffer);
  values.forEach((value, index) => {
    let rest = reduce(value);
    for (let offset = 0; offset < SCALAR_BYTES; offset += WORD_BYTES) {
      words.setBigUint64(index * SCALAR_BYTES + offset, BigInt.asUintN(64, rest), true);
      rest >>= 64n;
    }
  });
  return list;
}
