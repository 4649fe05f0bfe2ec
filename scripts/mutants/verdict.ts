// Decides whether a mutant was killed. Whatever is in doubt counts against the table.
import type { Trial } from './plan.js';
import type { Selection } from './table.js';
import type { Report } from './tester.js';

export interface Verdict {
  /** An `unproven` trial shows nothing about the check, and fails the command as a survivor does. */
  outcome: 'killed' | 'survived' | 'unproven';
  reason: string;
}

export interface Runs {
  unmutated(selection: Selection): Promise<Report>;
  mutated(selection: Selection): Promise<Report>;
}

/** These come from a badly written mutant or a slow machine, and not from a missing check. */
const ACCIDENT = /^(ReferenceError|SyntaxError):|^Error: (Test|Hook) timed out/;

export async function judge({ label, tests, honestRun }: Trial, runs: Runs): Promise<Verdict> {
  const unproven = (reason: string): Verdict => ({ outcome: 'unproven', reason });

  const before = await runs.unmutated(tests);
  const unsound = flawOf(before, []) ?? failureOf(before);
  if (unsound) return unproven(`without the mutant, ${unsound}`);

  const after = await runs.mutated(tests);
  const flaw = flawOf(after, [label]);
  if (flaw) return unproven(`with the mutant, ${flaw}`);
  const failure = failureOf(after);
  if (!failure) return { outcome: 'survived', reason: `every test of ${tests.file} with "${tests.name}" passes` };

  // A mutant that breaks everything fails any test, whatever that test checks.
  const honest = await runs.mutated(honestRun);
  const breakage = flawOf(honest, [label]) ?? failureOf(honest);
  return breakage ? unproven(`in the honest run, ${breakage}`) : { outcome: 'killed', reason: failure };
}

/** Why the report cannot be relied on, given the mutants that each test should have run with. */
function flawOf({ tests, otherErrors }: Report, expected: readonly string[]): string | undefined {
  if (otherErrors.length > 0) return `an error came outside any test: ${otherErrors[0]}`;
  if (tests.length === 0) return 'no test has the name';
  for (const { name, state, errors, mutants } of tests) {
    if (state !== 'passed' && state !== 'failed') return `"${name}" was skipped`;
    const accident = errors.find((error) => ACCIDENT.test(error));
    if (accident) return `"${name}" broke: ${accident}`;
    const stray = mutants.find((mutant) => !expected.includes(mutant));
    if (stray) return `"${name}" loaded another mutant: ${stray}`;
    if (!expected.every((mutant) => mutants.includes(mutant))) return `"${name}" never loaded the mutated module`;
  }
  return undefined;
}

function failureOf({ tests }: Report): string | undefined {
  const failed = tests.find(({ state }) => state === 'failed');
  return failed && `"${failed.name}" fails: ${failed.errors[0]}`;
}
