import { createInterface } from 'node:readline/promises';
import { progress } from '../output.js';

/** Asks on the terminal. Only "y" or "yes" agrees. */
export async function isConfirmed(question: string): Promise<boolean> {
  const terminal = createInterface({ input: process.stdin, output: process.stderr });
  try {
    return /^y(es)?$/i.test((await terminal.question(`${question} [y/N] `)).trim());
  } catch {
    // Ctrl-C or Ctrl-D, which leave the cursor on the question's line.
    progress('');
    return false;
  } finally {
    terminal.close();
  }
}
