/** The hashes of the base OTs and of correlations. They run on the kernel, since they cover every byte that is sent. */
import { taggedHash } from '../hash.js';
import type { Kernel } from './kernel.js';

/** SHA-256 of a tag's digest, the lengths of the fields, and the fields. Each tag has a fixed number of fields. */
type Oracle = (kernel: Kernel, ...fields: Uint8Array[]) => Uint8Array;

function oracle(tag: string): Oracle {
  const prefix = taggedHash(`ot/${tag}`);
  return (kernel, ...fields) =>
    kernel.sha256([prefix, ...fields.map((field) => littleEndian(field.length)), ...fields]);
}

/** A whole number below 2⁵³, in eight bytes. */
export function littleEndian(value: number): Uint8Array {
  const bytes = new Uint8Array(8);
  for (let index = 0, rest = value; rest > 0; index++, rest = Math.floor(rest / 256)) bytes[index] = rest % 256;
  return bytes;
}

export const H = {
  baseSeed: oracle('base-seed'),
  baseOpening: oracle('base-opening'),
  baseDigest: oracle('base-digest'),
  sidedDigest: oracle('base-sided-digest'),
  context: oracle('context'),
  challenge: oracle('challenge'),
  checkRows: oracle('check-rows'),
  padKey: oracle('pad-key'),
  theta: oracle('theta'),
  mu: oracle('mu'),
  gadget: oracle('gadget'),
};
