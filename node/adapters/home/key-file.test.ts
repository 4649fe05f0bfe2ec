import { randomBytes } from 'node:crypto';
import { expect, test, vi } from 'vitest';
import { newKeyFile, parseKeyFile } from './key-file.js';

const HEX = '0123456789abcdef'.repeat(3) + 'fedcba9876543210';
const parsed = (file) => Buffer.from(parseKeyFile(Buffer.from(file), 'store.key').expose()).toString('hex');
const ENCODINGS = [
  (text) => Buffer.from(text),
  (text) => Buffer.from(text, 'utf16le'),
  (text) => Buffer.from(text, 'utf16le').swap16(),
];

test('a new key file is 64 digits and a line end, and is read as those digits', () => {
  const texts = Array.from({ length: 20 }, () => Buffer.from(newKeyFile()).toString());
  for (const text of texts) expect(`${parsed(text)}\n`).toBe(text);
  expect(new Set(texts).size).toBe(20);
  expect(new Set(texts.join('')).size).toBe(17);
});

test.each([HEX, `\ufeff0X${HEX.toUpperCase()}\r\n`, ` "0x${HEX}"\n`, `'${HEX.replace(/.{8}/g, '$&\u00a0\n')}'`])(
  'a key file is read in any encoding (%#)',
  (text) => {
    for (const encode of ENCODINGS) expect(parsed(encode(text))).toBe(HEX);
  },
);

test.each(['', HEX.slice(1), `0${HEX}`, `${HEX}1`, `1x${HEX}`, `0x${HEX.slice(1)}`, `"${HEX}`, `${HEX}g`, HEX + HEX])(
  'anything else is refused (%#)',
  (text) => {
    for (const encode of ENCODINGS) expect(() => parsed(encode(text))).toThrow('expected 64 hexadecimal digits');
  },
);

test('no byte but a digit stands in for one', () => {
  const accepted = Array.from({ length: 256 }, (_, byte) => byte).filter((byte) => {
    try {
      return parsed(Buffer.from(HEX).fill(byte, 9, 10));
    } catch {
      return false;
    }
  });
  expect(Buffer.from(accepted).toString()).toBe('0123456789ABCDEFabcdef');
});

test('the digits of a key file never enter a string, even when it is damaged', ({ onTestFinished }) => {
  const decode = vi.spyOn(TextDecoder.prototype, 'decode');
  onTestFinished(() => decode.mockRestore());
  const hex = randomBytes(32).toString('hex');
  expect(parsed(hex)).toBe(hex);
  expect(() => parsed(`${hex}\n${hex}`)).toThrow('damaged');
  expect(decode.mock.results.length).toBeGreaterThan(0);
  for (const { value } of decode.mock.results) expect(value).toMatch(/^[1\n]*$/);
});
