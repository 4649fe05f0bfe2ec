import { execFile } from 'node:child_process';
import { mkdirSync, mkdtempSync, readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { dirname, join, resolve } from 'node:path';
import { pathToFileURL } from 'node:url';
import { afterAll, describe, expect, test } from 'vitest';
import { never, replace } from './mutant.js';
import { planTrials } from './plan.js';

const GATE = `
export function admit(age: number): string {
  if (age < 0) throw new Error('negative');
  if (age > 150) throw new Error('too old');
  return 'welcome';
}
`;

const GATE_TEST = `
import { describe, expect, test } from 'vitest';
import { admit } from './gate.js';

test('honest', () => expect(admit(30)).toBe('welcome'));
describe('refuses', () => test('a negative age (-1)', () => expect(() => admit(-1)).toThrow('negative')));
test('is lax', () => expect(admit(150)).toBe('welcome'));
test('always fails', () => expect(admit(30)).toBe('goodbye'));
test.skip('is skipped', () => {});
`;

const NEGATIVE = 'refuses a negative age (-1)';

/** For each planted check: its mutant, the name of its test, and its source if that is not the gate. */
const PLANTED = {
  sound: [never('age < 0'), NEGATIVE],
  untested: [never('age > 150'), 'is lax'],
  'breaks everything': [replace("if (age < 0) throw new Error('negative');", "throw new Error('no');"), NEGATIVE],
  'does not parse': [replace('age < 0', 'age <'), NEGATIVE],
  'has a typo': [replace('age > 150', 'age > 149 && typo'), 'is lax'],
  'is never imported': [never('age < 0'), NEGATIVE, 'unused.ts'],
  'fails anyway': [never('age < 0'), 'always fails'],
  'has a skipped test': [never('age < 0'), 'is skipped'],
  'has no test': [never('age < 0'), 'no such name'],
};

const scratch = mkdtempSync(join(tmpdir(), 'quorumsig-mutants-'));
afterAll(() => rmSync(scratch, { recursive: true, force: true }));

const row = (check, name = NEGATIVE, source = 'gate.ts') =>
  `| ${check} | \`node/${source}\` | \`node/gate.test.ts\` | ${name} |`;

function plant(rows: string[], catalogue) {
  const root = mkdtempSync(join(scratch, 'project-'));
  const files = {
    'docs/checks.md': ['## The table', '| Check | Made in | Test | Name |', '| --- | --- | --- | --- |', ...rows].join(
      '\n',
    ),
    'node/gate.ts': GATE,
    'node/unused.ts': GATE,
    'node/gate.test.ts': GATE_TEST,
  };
  for (const [path, text] of Object.entries(files)) {
    mkdirSync(dirname(join(root, path)), { recursive: true });
    writeFileSync(join(root, path), text);
  }
  return { root, catalogues: [catalogue], honestRuns: { 'node/': { file: 'node/gate.test.ts', name: 'honest' } } };
}

describe('the command', () => {
  const planted = Object.entries(PLANTED);
  const project = plant(
    planted.map(([check, [, name, source]]) => row(check, name, source)),
    Object.fromEntries(planted.map(([check, [mutant]]) => [check, [mutant]])),
  );

  function run(...args: string[]): Promise<{ code: number; output: string }> {
    const command = JSON.stringify(pathToFileURL(resolve('dist/scripts/mutants/command.js')));
    const script = join(scratch, 'main.mjs');
    writeFileSync(script, `(await import(${command})).runCommand(...${JSON.stringify([project, args])});`);
    return new Promise((resolve) =>
      execFile(process.execPath, [script], (error, stdout, stderr) =>
        resolve({ code: error ? error.code : 0, output: stdout + stderr }),
      ),
    );
  }

  test('exits with 0 when each chosen mutant is killed, and leaves the files as they were', async () => {
    const before = readdirSync(project.root, { recursive: true });
    const { code, output } = await run('SOUND');
    expect(output).toContain('1/1 killed: sound');
    expect(code).toBe(0);
    expect(readdirSync(project.root, { recursive: true })).toEqual(before);
    expect(readFileSync(join(project.root, 'node/gate.ts'), 'utf8')).toBe(GATE);
  });

  test('exits with 1 on a survivor, and shows its edit', async () => {
    const { code, output } = await run('untested');
    expect(output).toContain('SURVIVED: untested\n  node/gate.ts: "age > 150" → "false"');
    expect(code).toBe(1);
  });

  test('takes nothing for a kill but the failure of a sound test under a loaded mutant', async () => {
    const { code, output } = await run();
    for (const [check, reason] of [
      ['breaks everything', 'in the honest run, "honest" fails'],
      ['does not parse', 'with the mutant, an error came outside any test'],
      ['has a typo', 'with the mutant, "is lax" broke: ReferenceError'],
      ['is never imported', 'never loaded the mutated module'],
      ['fails anyway', 'without the mutant, "always fails" fails'],
      ['has a skipped test', 'without the mutant, "is skipped" was skipped'],
      ['has no test', 'without the mutant, no test has the name'],
    ]) {
      expect(
        output.split('\n\n').find((part) => part.startsWith(`UNPROVEN: ${check}\n`)),
        output,
      ).toContain(reason);
    }
    expect(output).toContain('Killed 1 of 9 mutants');
    expect(code).toBe(1);
  });

  test('refuses a filter that fits nothing', async () => {
    expect(await run('sound', 'nonsense')).toEqual({ code: 1, output: expect.stringContaining('holds "nonsense"') });
  });
});

test.each([
  ['a: it has no mutant', [row('a')], {}],
  ['a: it has mutants and no row', [], { a: [never('age < 0')] }],
  ['a: it has two rows', [row('a'), row('a')], { a: [never('age < 0')] }],
  ['"age < 1" does not occur', [row('a')], { a: [never('age < 1')] }],
  ['"throw" occurs more than once', [row('a')], { a: [never('throw')] }],
  ['"age < 0" is replaced by itself', [row('a')], { a: [replace('age < 0', 'age < 0')] }],
  ['A row needs a check', ['| a | gate.ts |  |  |'], {}],
])('the plan is refused with: %s', (message, rows, catalogue) => {
  expect(() => planTrials(plant(rows, catalogue))).toThrow(message);
});
