// Runs tests with one module replaced in memory. Nothing is written to the working tree.
import { realpathSync } from 'node:fs';
import { posix, sep } from 'node:path';
import { fileURLToPath } from 'node:url';
import { createVitest, type TestCase, type TestRunResult, type Vitest } from 'vitest/node';
import type { Trial } from './plan.js';
import type { Selection } from './table.js';

export interface TestReport {
  name: string;
  state: 'passed' | 'failed' | 'skipped' | 'pending';
  /** Each as its type and message. */
  errors: string[];
  /** The labels of the mutants that its thread evaluated. */
  mutants: string[];
}

export interface Report {
  /** Only the selected ones. */
  tests: TestReport[];
  /** Errors of no test: from parsing, importing or collecting, from a suite's hooks, or unhandled. */
  otherErrors: string[];
}

/** Limits for a hung test and for an endless loop, far above what a selection takes on a busy machine. */
const TEST_TIMEOUT_MS = 60_000;
const RUN_TIMEOUT_MS = 180_000;

/** One Vitest, which makes one run at a time. Each run gets a new thread, and so evaluates every module anew. */
export class Tester {
  readonly #vitest: Vitest;
  readonly #root: string;
  /** The text that stands in for a file. */
  readonly #replaced: Map<string, string>;

  private constructor(vitest: Vitest, root: string, replaced: Map<string, string>) {
    this.#vitest = vitest;
    this.#root = root;
    this.#replaced = replaced;
  }

  static async start(root: string): Promise<Tester> {
    const replaced = new Map<string, string>();
    const vitest = await createVitest(
      'test',
      {
        root,
        config: false,
        watch: false,
        cache: false,
        // Threads end with this process, even in an endless loop.
        pool: 'threads',
        reporters: [{}],
        // A snapshot that is missing or differs fails, and is never written.
        update: 'none',
        setupFiles: [fileURLToPath(new URL('witness.js', import.meta.url))],
        testTimeout: TEST_TIMEOUT_MS,
      },
      { plugins: [{ name: 'mutant', enforce: 'pre', load: (id) => replaced.get(id) }] },
    );
    // Vite names a module by its real path, with forward slashes.
    return new Tester(vitest, realpathSync(root).replaceAll(sep, posix.sep), replaced);
  }

  /** Without `trial`, the source is left as it is. */
  async run(selection: Selection, trial?: Trial): Promise<Report> {
    if (!trial) return this.#runSelected(selection);
    const path = posix.join(this.#root, trial.source);
    const announcement = `(globalThis.evaluatedMutants ??= []).push(${JSON.stringify(trial.label)});`;
    this.#replaced.set(path, `${trial.mutatedSource}\n;${announcement}`);
    this.#vitest.invalidateFile(path);
    try {
      return await this.#runSelected(selection);
    } finally {
      this.#replaced.delete(path);
      this.#vitest.invalidateFile(path);
    }
  }

  close(): Promise<void> {
    return this.#vitest.close();
  }

  async #runSelected({ file, name }: Selection): Promise<Report> {
    const testNamePattern = new RegExp(name.replace(/[\\^$.*+?()[\]{}|]/g, '\\$&'));
    const specification = this.#vitest
      .getRootProject()
      .createSpecification(posix.join(this.#root, file), { testNamePattern });
    this.#vitest.state.clearErrors();
    const { testModules, unhandledErrors } = await withinLimit(
      this.#vitest.runTestSpecifications([specification]),
      file,
    );

    // Vitest also gives the modules of earlier runs.
    const modules = testModules.filter(({ moduleId }) => moduleId === specification.moduleId);
    const suites = modules.flatMap((module) => [module, ...module.children.allSuites()]);
    return {
      tests: modules
        .flatMap((module) => [...module.children.allTests()].map(reportOf))
        .filter((test) => test.name.includes(name)),
      otherErrors: [...suites.flatMap((suite) => suite.errors()), ...unhandledErrors].map(summaryOf),
    };
  }
}

function withinLimit(run: Promise<TestRunResult>, file: string): Promise<TestRunResult> {
  return new Promise((resolve, reject) => {
    const overdue = new Error(`${file} ran for more than ${RUN_TIMEOUT_MS / 1000} s. A mutant may loop without end.`);
    const timer = setTimeout(reject, RUN_TIMEOUT_MS, overdue);
    run.finally(() => clearTimeout(timer)).then(resolve, reject);
  });
}

function reportOf(test: TestCase): TestReport {
  const { state, errors = [] } = test.result();
  // Joined as a name pattern sees them.
  let name = test.name;
  for (let suite = test.parent; suite.type === 'suite'; suite = suite.parent) name = `${suite.name} ${name}`;
  return { name, state, errors: errors.map(summaryOf), mutants: test.meta().evaluatedMutants ?? [] };
}

function summaryOf(error: unknown): string {
  const { name = 'Error', message = String(error) } = Object(error) as Partial<Error>;
  return `${name}: ${message.split('\n')[0]}`;
}
