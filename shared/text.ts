/** Text as it comes from people and goes back to them: saved files in, terminal lines out. */

/** Windows tools write UTF-16, with a byte-order mark or without. Settings start in ASCII, so a zero byte tells. */
function encodingOf([first, second]: Uint8Array): string {
  if ((first === 0xff && second === 0xfe) || (first !== 0 && second === 0)) return 'utf-16le';
  if ((first === 0xfe && second === 0xff) || (first === 0 && second !== 0)) return 'utf-16be';
  return 'utf-8';
}

/**
 * Decodes a file however it was saved: UTF-8 or UTF-16, with or without a byte-order mark, with any line ending.
 * A legacy code page cannot be told from its bytes, so it is refused rather than guessed.
 */
export function decodeText(bytes: Uint8Array, fileName: string): string {
  const decoder = new TextDecoder(encodingOf(bytes), { fatal: true });
  let text: string;
  try {
    text = decoder.decode(bytes);
  } catch {
    throw new Error(`${fileName} is neither UTF-8 nor UTF-16 text. Save it as UTF-8.`);
  }
  return text.replace(/^\uFEFF+/, '').replace(/\r\n?/g, '\n');
}

/** Makes outside text safe to show on one terminal line: control and direction-changing characters become escapes. */
export function printable(text: string): string {
  return text.replace(
    /[\p{Cc}\p{Zl}\p{Zp}\p{Bidi_Control}]/gu,
    (character) => `\\u${character.charCodeAt(0).toString(16).padStart(4, '0')}`,
  );
}

/**
 * At most `length` UTF-16 units of `text`, which UTF-8 can always encode: the cut splits no surrogate pair, and half a
 * pair that was there already becomes U+FFFD.
 */
export function truncate(text: string, length: number): string {
  const splitsPair = (text.codePointAt(length - 1) ?? 0) > 0xffff;
  return text.slice(0, splitsPair ? length - 1 : length).replace(/\p{Surrogate}/gu, '\uFFFD');
}

const MAX_QUOTED_CHARACTERS = 400;

/** Makes an endpoint's words safe to put in one line of a log or a terminal. */
export function quoteRemote(value: unknown): string {
  const text = typeof value === 'string' ? value : (JSON.stringify(value) ?? '');
  return truncate(text, MAX_QUOTED_CHARACTERS).replace(/[\p{Cc}\p{Cf}\p{Zl}\p{Zp}]+/gu, ' ');
}
