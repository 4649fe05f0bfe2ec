import { existsSync, readFileSync } from 'node:fs';
import { expect, test } from 'vitest';

test('each row of the table of checks names a file and a test that exist', () => {
  const table = readFileSync('docs/checks.md', 'utf8');
  const rows = table.split('\n').filter((line) => line.startsWith('|') && line.includes('`'));
  expect(rows.length).toBeGreaterThan(80);
  for (const row of rows) {
    const [, , source, testFile, name] = row.split('|').map((cell) => cell.trim().replaceAll('`', ''));
    expect(existsSync(`node/${source}`), source).toBe(true);
    const titles = readFileSync(`node/${testFile}`, 'utf8').match(/(?:test|describe|\))\(\s*(['"]).+?\1,/g);
    expect(
      titles.some((title) => title.includes(name)),
      `${testFile}: ${name}`,
    ).toBe(true);
  }
});
