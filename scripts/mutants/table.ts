// Reads the table of docs/checks.md, which alone says where a check is made and which tests must fail without it.

/** The tests of a file whose names, behind those of their suites, hold `name`. */
export interface Selection {
  file: string;
  name: string;
}

export interface Row {
  check: string;
  source: string;
  tests: Selection;
}

const HEADING = /^## The table$/m;
const HEADER_LINES = 2;
const SECTION = /^\| \*\*[^|]+\*\* \|( +\|){3}$/;
const ROW = /^\| ([^|]+) \| `([^|`]+)` \| `([^|`]+)` \| ([^|]+) \|$/;

/** A line that is not understood throws, so no row can be passed over. */
export function parseTable(page: string): Row[] {
  const [, table = ''] = page.split(HEADING);
  const lines = table.split(/\r?\n/).filter((line) => line.trimStart().startsWith('|'));
  return lines
    .slice(HEADER_LINES)
    .filter((line) => !SECTION.test(line))
    .map((line) => {
      const [, check, source, file, name] = ROW.exec(line) ?? [];
      if (!check || !source || !file || !name?.trim()) {
        throw new Error(`A row needs a check, a \`source\`, a \`test file\` and part of a test's name: ${line}`);
      }
      return { check, source, tests: { file, name } };
    });
}
