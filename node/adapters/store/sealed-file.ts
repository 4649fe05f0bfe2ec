/**
 * The layout of every sealed file:
 *
 *     "quorumsig" | version (1) | header length (2) | header | nonce (12) | ciphertext | tag (16) | checksum (8)
 *
 * The cipher is AES-256-GCM. It authenticates everything before the nonce and a `purpose` that the reader supplies, so
 * one file cannot stand in for another. The checksum adds no security: it tells a damaged file from a wrong key.
 */
import { createCipheriv, createDecipheriv, createHash } from 'node:crypto';
import type { RandomBytes } from '../../core/ports.js';
import { wipeableCopy } from '../../../protocols/secret.js';

export const KEY_BYTES = 32;

const MAGIC = Buffer.from('quorumsig');
const VERSION = 1;
const HEADER_START = MAGIC.length + 3;
const NONCE_BYTES = 12;
const TAG_BYTES = 16;
const CHECKSUM_BYTES = 8;

export interface SealedFile {
  /** Readable without the key. It is not authenticated until `open` succeeds. */
  header: Uint8Array;
  /** Undefined when the key or the purpose is not the one that sealed it. Otherwise the caller wipes it. */
  open(key: Uint8Array, purpose: string): Uint8Array | undefined;
}

function checksum(bytes: Uint8Array): Buffer {
  return createHash('sha256').update(bytes).digest().subarray(0, CHECKSUM_BYTES);
}

export function seal(
  plaintext: Uint8Array,
  key: Uint8Array,
  purpose: string,
  random: RandomBytes,
  header: Uint8Array = new Uint8Array(),
): Uint8Array {
  const preamble = Buffer.concat([MAGIC, Uint8Array.of(VERSION, 0, 0), header]);
  preamble.writeUInt16BE(header.length, MAGIC.length + 1);
  const nonce = random(NONCE_BYTES);
  const cipher = createCipheriv('aes-256-gcm', key, nonce).setAAD(Buffer.concat([preamble, Buffer.from(purpose)]));
  const body = Buffer.concat([preamble, nonce, cipher.update(plaintext), cipher.final(), cipher.getAuthTag()]);
  return Buffer.concat([body, checksum(body)]);
}

export function damaged(path: string): Error {
  return new Error(`${path} is damaged or truncated, and was left as it is. Restore from a good backup.`);
}

export function readSealedFile(bytes: Uint8Array, path: string): SealedFile {
  const file = Buffer.from(bytes);
  const body = file.subarray(0, -CHECKSUM_BYTES);
  if (body.length < HEADER_START || !body.subarray(0, MAGIC.length).equals(MAGIC)) throw damaged(path);
  // Later versions keep the magic and the checksum, so a flipped bit is never mistaken for one of them.
  if (!checksum(body).equals(file.subarray(-CHECKSUM_BYTES))) throw damaged(path);
  const version = body.readUInt8(MAGIC.length);
  if (version !== VERSION) {
    throw new Error(`${path} has format ${version}, and this release reads format ${VERSION}. Upgrade quorumsig.`);
  }
  const nonceStart = HEADER_START + body.readUInt16BE(MAGIC.length + 1);
  const textStart = nonceStart + NONCE_BYTES;
  if (body.length < textStart + TAG_BYTES) throw damaged(path);
  return {
    header: body.subarray(HEADER_START, nonceStart),
    open(key, purpose) {
      const decipher = createDecipheriv('aes-256-gcm', key, body.subarray(nonceStart, textStart))
        .setAAD(Buffer.concat([body.subarray(0, nonceStart), Buffer.from(purpose)]))
        .setAuthTag(body.subarray(-TAG_BYTES));
      // GCM gives all of the text here, and `final` only checks the tag.
      const text = decipher.update(body.subarray(textStart, -TAG_BYTES));
      try {
        decipher.final();
        return wipeableCopy(text);
      } catch {
        return undefined;
      } finally {
        text.fill(0);
      }
    },
  };
}
