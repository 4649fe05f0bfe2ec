/** Bit strings. Nothing here branches on a bit's value. */

export function bitAt(bits: Uint8Array, index: number): number {
  return ((bits[index >> 3] ?? 0) >> (index & 7)) & 1;
}

export function packBits(count: number, bitOf: (index: number) => number): Uint8Array {
  const bits = new Uint8Array(count / 8);
  for (let byte = 0; byte < bits.length; byte++) {
    let value = 0;
    for (let bit = 0; bit < 8; bit++) value |= bitOf(8 * byte + bit) << bit;
    bits[byte] = value;
  }
  return bits;
}

/** Sets `target` to target ⊕ bit·source, and returns it. */
export function xorInto(target: Uint8Array, source: Uint8Array, bit = 1): Uint8Array {
  for (let index = 0; index < target.length; index++) {
    target[index] = (target[index] ?? 0) ^ ((source[index] ?? 0) & -bit);
  }
  return target;
}

/** left ⊕ bit·right. */
export function xor(left: Uint8Array, right: Uint8Array, bit = 1): Uint8Array {
  return xorInto(new Uint8Array(left), right, bit);
}

export function select(bit: number, ifZero: Uint8Array, ifOne: Uint8Array): Uint8Array {
  return xor(ifZero, xor(ifZero, ifOne), bit);
}

/** A view of entry `index` in a list of entries of `size` bytes. */
export function entry(list: Uint8Array, size: number, index: number): Uint8Array {
  return list.subarray(index * size, (index + 1) * size);
}

/** A list of `count` entries of `size` bytes. */
export function listOf(count: number, size: number, entryOf: (index: number) => Uint8Array): Uint8Array {
  const list = new Uint8Array(count * size);
  for (let index = 0; index < count; index++) list.set(entryOf(index), index * size);
  return list;
}

/** Writes the parts into `target`, one after another, and returns it. */
export function writeParts(target: Uint8Array, parts: readonly Uint8Array[]): Uint8Array {
  let offset = 0;
  for (const part of parts) {
    target.set(part, offset);
    offset += part.length;
  }
  return target;
}
