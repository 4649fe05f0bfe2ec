import { printable } from '../shared/text.js';

/** Writes lines of a result to standard output. Whatever they quote from a chain or a peer stays text. */
export function print(...lines: string[]): void {
  printAll(lines);
}

function printAll(lines: readonly string[]): void {
  process.stdout.write(lines.map((line) => `${printable(line)}\n`).join(''));
}

/** Writes a command's result: `value` under `--json`, and otherwise `lines`. */
export function printResult(options: { json?: boolean }, value: unknown, lines: string[]): void {
  // JSON leaves some control characters as they are. The escapes that `print` gives them are JSON's own.
  printAll(options.json ? JSON.stringify(value, null, 2).split('\n') : lines);
}

/** Says what a command is doing. It goes to standard error, so that piped results stay clean. */
export function progress(line: string): void {
  process.stderr.write(`${printable(line)}\n`);
}

/** Says why a command failed, on one line. */
export function printFailure(reason: string): void {
  progress(`quorumsig: ${reason.trim().replace(/\s*\n\s*/g, ' ')}`);
}

/** Pads the cells of `rows` into aligned columns. */
export function columns(rows: string[][], indent = '  '): string[] {
  const width = (column: number): number => Math.max(...rows.map((row) => row[column]?.length ?? 0));
  return rows.map((row) => (indent + row.map((cell, column) => cell.padEnd(width(column))).join('  ')).trimEnd());
}
