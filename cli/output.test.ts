import { expect, test, vi } from 'vitest';
import { printResult } from './output.js';

test("JSON output keeps a peer's text whole, and lets none of it steer a terminal", () => {
  const write = vi.spyOn(process.stdout, 'write').mockReturnValue(true);
  const value = { reason: 'a\u009b2J\u202e\u007f\n\u2028é' };
  printResult({ json: true }, value, []);
  const [[printed]] = write.mock.calls as [string][];
  write.mockRestore();
  expect(JSON.parse(printed)).toEqual(value);
  expect(printed).toMatch(/^[ -~\né]+$/);
});
