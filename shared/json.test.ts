import fc from 'fast-check';
import { expect, it } from 'vitest';
import { parseJson } from './json.js';

it('keeps every digit of a number when asked, and changes nothing else', () => {
  expect(parseJson('[18446744073709551615, 0.10, "1\\"2"]', true)).toEqual(['18446744073709551615', '0.10', '1"2']);
  const property = fc.property(fc.json(), (text) => {
    const expected = JSON.parse(text, (_, value) => (typeof value === 'number' ? JSON.stringify(value) : value));
    expect(parseJson(text, true)).toEqual(expected);
  });
  fc.assert(property, { seed: 7, numRuns: 200 });
});
