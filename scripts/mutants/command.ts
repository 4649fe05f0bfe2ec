// The command: picks the trials, runs them side by side, and prints each verdict as it comes.
import { availableParallelism } from 'node:os';
import { Command } from 'commander';
import { print } from '../../cli/output.js';
import { planTrials, type Project, type Trial } from './plan.js';
import type { Selection } from './table.js';
import { Tester, type Report } from './tester.js';
import { judge, type Verdict } from './verdict.js';

/** Each tester holds a Vite server, and all of them share this process's main thread. */
const MAX_TESTERS = 4;

/** Ends the process, with 0 only if every chosen mutant was killed. */
export async function runCommand(project: Project, args: string[]): Promise<never> {
  const program = new Command('npm run test:mutants --')
    .description('Removes each check of docs/checks.md in turn, and requires that its test fails.')
    .argument('[filters...]', 'only the rows whose check or source file holds one of these, in any case')
    .option('--verbose', 'also print the failure that killed each mutant')
    .parse(args, { from: 'user' });
  try {
    const trials = chosen(planTrials(project), program.args);
    const allKilled = await tryAll(project.root, trials, program.opts<{ verbose?: boolean }>().verbose ?? false);
    return await exit(allKilled ? 0 : 1);
  } catch (error) {
    console.error(error instanceof Error ? error.message : error);
    return exit(1);
  }
}

/** Vitest sets an exit code of its own whenever a test fails, and a thread may be stuck. So this does not wait. */
function exit(code: number): Promise<never> {
  return new Promise(() => process.stdout.write('', () => process.exit(code)));
}

function chosen(trials: Trial[], filters: string[]): Trial[] {
  if (trials.length === 0) throw new Error('docs/checks.md lists no check.');
  const fits = ({ check, source }: Trial, filter: string): boolean =>
    [check, source].some((text) => text.toLowerCase().includes(filter.toLowerCase()));
  const idle = filters.find((filter) => !trials.some((trial) => fits(trial, filter)));
  if (idle !== undefined) throw new Error(`No check or source file in docs/checks.md holds "${idle}".`);
  return trials.filter((trial) => filters.length === 0 || filters.some((filter) => fits(trial, filter)));
}

async function tryAll(root: string, trials: Trial[], verbose: boolean): Promise<boolean> {
  const started = performance.now();
  const waiting = [...trials];
  const verdicts = new Map<Trial, Verdict>();
  const baselines = new Map<string, Promise<Report>>();

  async function work(): Promise<void> {
    const tester = await Tester.start(root);
    const unmutated = (selection: Selection): Promise<Report> => {
      const key = JSON.stringify(selection);
      const report = baselines.get(key) ?? tester.run(selection);
      baselines.set(key, report);
      return report;
    };
    for (let trial = waiting.shift(); trial; trial = waiting.shift()) {
      const verdict = await judge(trial, { unmutated, mutated: (selection) => tester.run(selection, trial) });
      verdicts.set(trial, verdict);
      print(`${verdicts.size}/${trials.length} ${verdict.outcome}: ${trial.label}`);
      if (verbose) print(`  ${verdict.reason}`);
    }
    await tester.close();
  }
  await Promise.all(Array.from({ length: Math.min(availableParallelism(), MAX_TESTERS, trials.length) }, work));

  const left = [...verdicts].filter(([, { outcome }]) => outcome !== 'killed');
  for (const [{ label, source, mutant }, { outcome, reason }] of left) {
    const edits = mutant.map(
      ({ piece, replacement }) => `  ${source}: ${JSON.stringify(piece)} → ${JSON.stringify(replacement)}`,
    );
    print('', `${outcome.toUpperCase()}: ${label}`, ...edits, `  ${reason}`);
  }
  const checks = new Set(trials.map(({ check }) => check)).size;
  const seconds = Math.round((performance.now() - started) / 1000);
  print('', `Killed ${trials.length - left.length} of ${trials.length} mutants of ${checks} checks in ${seconds} s.`);
  return left.length === 0;
}
