/** A key file holds 32 bytes as 64 hexadecimal digits. They never enter a string, which could not be wiped. */
import { randomBytes } from 'node:crypto';
import { decodeText } from '../../../shared/text.js';
import { Secret } from '../../../protocols/secret.js';
import { KEY_BYTES } from '../store/sealed-file.js';

const DIGITS = 2 * KEY_BYTES;
const code = (character: string): number => character.charCodeAt(0);

// Setting bit 5 makes a letter lower case. None of these three branches on its argument.
const within = (byte: number, low: string, high: string): number =>
  ((code(low) - 1 - byte) & (byte - code(high) - 1)) >>> 31;
const isDigit = (byte: number): boolean => (within(byte, '0', '9') | within(byte | 0x20, 'a', 'f')) === 1;
const valueOf = (digit: number): number => (digit & 15) + 9 * (digit >> 6);

/** The contents of a new key file. The caller wipes them. */
export function newKeyFile(): Uint8Array {
  const file = new Uint8Array(DIGITS + 1).fill(code('\n'));
  Secret.take(randomBytes(KEY_BYTES)).spend((key) => {
    for (let index = 0; index < DIGITS; index++) {
      const value = ((key[index >> 1] ?? 0) >> (index % 2 === 0 ? 4 : 0)) & 15;
      file[index] = code('0') + value + (((9 - value) >> 31) & (code('a') - code('9') - 1));
    }
  });
  return file;
}

/** Takes the file in any encoding that `decodeText` does, with or without quotes, spaces and a leading `0x`. */
export function parseKeyFile(file: Uint8Array, path: string): Secret {
  const positions = [...file.keys()].filter((position) => isDigit(file[position] ?? 0));
  // One digit too many must be the zero of the prefix.
  const keyPositions = positions.length === DIGITS + 1 ? positions.slice(1) : positions;

  // The form is checked on a copy in which each digit of the key is a 1.
  const isOfKey = new Set(keyPositions);
  const masked = Uint8Array.from(file.keys(), (position) =>
    isOfKey.has(position) ? code('1') : (file[position] ?? 0),
  );
  const text = decodeText(masked, path)
    .trim()
    .replace(/^(["'])(.*)\1$/s, '$2');
  if (keyPositions.length !== DIGITS || text.replace(/^0x|\s/gi, '') !== '1'.repeat(DIGITS)) {
    throw new Error(`${path} is damaged or is not a key file: expected 64 hexadecimal digits.`);
  }

  const key = new Secret(KEY_BYTES);
  const bytes = key.expose();
  keyPositions.forEach((position, index) => {
    bytes[index >> 1] = ((bytes[index >> 1] ?? 0) << 4) | valueOf(file[position] ?? 0);
  });
  return key;
}
