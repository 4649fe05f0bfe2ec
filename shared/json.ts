const JSON_STRING_OR_NUMBER = /"[^"\\]*(?:\\.[^"\\]*)*"?|-?\d[\d.eE+-]*/g;

/** Undefined for text that is not JSON. With `exactNumbers`, each number comes back as the string of its digits. */
export function parseJson(text: string, exactNumbers = false): unknown {
  const quote = (token: string): string => (token.startsWith('"') ? token : `"${token}"`);
  try {
    return JSON.parse(exactNumbers ? text.replace(JSON_STRING_OR_NUMBER, quote) : text);
  } catch {
    return undefined;
  }
}
