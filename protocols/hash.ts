import { bytesToNumberBE } from '@noble/curves/utils.js';
import { sha256, sha512 } from '@noble/hashes/sha2.js';
import { utf8ToBytes } from '@noble/hashes/utils.js';
import type { Group } from './groups/group.js';
import { Secret } from './secret.js';
import { Writer } from './wire.js';

export const HASH_LENGTH = 32;

const TAG_PREFIX = 'quorumsig/v1/';

/** Text is hashed as UTF-8, and a number as eight bytes. */
export type HashField = Uint8Array | string | number;

function bytesOf(field: HashField): Uint8Array {
  if (typeof field === 'string') return utf8ToBytes(field);
  return typeof field === 'number' ? new Writer().u64(field).finish() : field;
}

/** Each field goes in behind its length, so that no two lists of fields give the same bytes. */
function frame(tag: string, fields: readonly HashField[]): Uint8Array {
  const writer = new Writer().sized(utf8ToBytes(TAG_PREFIX + tag));
  for (const field of fields) writer.sized(bytesOf(field));
  return writer.finish();
}

/** SHA-256 of a tag and fields. Every use has a tag of its own; inside a run, the first field binds the run id. */
export function taggedHash(tag: string, ...fields: HashField[]): Uint8Array {
  return sha256(frame(tag, fields));
}

/** As `taggedHash`, but SHA-512 reduced to a scalar, which leaves no measurable bias. */
export function hashToScalar(group: Group, tag: string, ...fields: HashField[]): bigint {
  return group.scalars.create(bytesToNumberBE(sha512(frame(tag, fields))));
}

/** The hash of the parts, one after another. Neither they nor the digest are copied to where they cannot be wiped. */
export function digestOfSecrets(hash: typeof sha256 | typeof sha512, parts: readonly (Uint8Array | Secret)[]): Secret {
  const [state, digest] = [hash.create(), new Secret(hash.outputLen)];
  try {
    for (const part of parts) state.update(part instanceof Secret ? part.expose() : part);
    state.digestInto(digest.expose());
    return digest;
  } finally {
    state.destroy();
  }
}

function framedParts(tag: string, fields: readonly (HashField | Secret)[]): Uint8Array[] {
  return [TAG_PREFIX + tag, ...fields].flatMap((field) => {
    const bytes = field instanceof Secret ? field.expose() : bytesOf(field);
    return [new Writer().u32(bytes.length).finish(), bytes];
  });
}

/** The 64 bytes that `hashToScalar` reduces, for fields or a result that are secret. The caller wipes them. */
export function secretHash(tag: string, ...fields: (HashField | Secret)[]): Secret {
  return digestOfSecrets(sha512, framedParts(tag, fields));
}

/** What `taggedHash` gives, for fields or a result that are secret. The caller wipes it. */
export function secretTaggedHash(tag: string, ...fields: (HashField | Secret)[]): Secret {
  return digestOfSecrets(sha256, framedParts(tag, fields));
}
