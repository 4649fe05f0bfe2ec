import { expect, test } from 'vitest';
import { decodeText, printable, truncate } from './text.js';

const CLEAN = 'path = "ключ €"\nnext = 1\n';
const utf16 = (text) => Buffer.from(text, 'utf16le');

test.for([
  ['UTF-8', Buffer.from(CLEAN)],
  ['UTF-8 with a mark', Buffer.from(`\uFEFF${CLEAN}`)],
  ['CRLF', Buffer.from(CLEAN.replaceAll('\n', '\r\n'))],
  ['CR', Buffer.from(CLEAN.replaceAll('\n', '\r'))],
  ['UTF-16LE', utf16(CLEAN)],
  ['UTF-16LE with a mark', utf16(`\uFEFF${CLEAN}`)],
  ['UTF-16BE', utf16(CLEAN).swap16()],
  ['UTF-16BE with a mark', utf16(`\uFEFF${CLEAN}`).swap16()],
])('%s reads like a clean file', ([, bytes]) => {
  expect(decodeText(bytes, 'settings')).toBe(CLEAN);
});

test('a legacy code page is refused by file name', () => {
  expect(() => decodeText(Buffer.from('café = 1', 'latin1'), 'a.env')).toThrow('a.env is neither UTF-8 nor UTF-16');
});

test('outside text cannot move the cursor, start a line or turn the direction', () => {
  expect(printable('é\u001b[2J\n\u202e')).toBe('é\\u001b[2J\\u000a\\u202e');
});

test.for([
  ['ab😀c', 2, 'ab'],
  ['ab😀c', 3, 'ab'],
  ['ab😀c', 4, 'ab😀'],
  ['ab😀c', 9, 'ab😀c'],
  ['😀', 0, ''],
  ['a\ud83db\ude00', 4, 'a\uFFFDb\uFFFD'],
])('%j cut at %i units is well-formed', ([text, length, cut]) => {
  expect(truncate(text, length)).toBe(cut);
});
