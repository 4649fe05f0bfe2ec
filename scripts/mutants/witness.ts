// Runs beside each test file, and notes on each test which mutants were evaluated in its thread.
import { afterEach } from 'vitest';

declare global {
  /** A mutated module adds its label here. */
  var evaluatedMutants: string[] | undefined;
}

declare module 'vitest' {
  interface TaskMeta {
    evaluatedMutants?: string[];
  }
}

afterEach(({ task }) => {
  task.meta.evaluatedMutants = globalThis.evaluatedMutants;
});
