// Pairs each row of the table with its mutants.
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { mutate, type Catalogue, type Mutant } from './mutant.js';
import { parseTable, type Row, type Selection } from './table.js';

export interface Project {
  root: string;
  catalogues: readonly Catalogue[];
  /** For a source file or a folder, tests in which nobody cheats. The longest path that fits is taken. */
  honestRuns: Readonly<Record<string, Selection>>;
}

export interface Trial extends Row {
  /** The check, and which of its mutants this is. */
  label: string;
  mutant: Mutant;
  mutatedSource: string;
  honestRun: Selection;
}

/** One trial for each mutant, in the table's order. Throws one error that lists all that does not correspond. */
export function planTrials(project: Project): Trial[] {
  const rows = parseTable(readFileSync(join(project.root, 'docs/checks.md'), 'utf8'));
  const entries = project.catalogues.flatMap((catalogue) => Object.entries(catalogue));
  const [listed, catalogued] = [rows.map(({ check }) => check), entries.map(([check]) => check)];
  const problems = [
    ...repeated(listed).map((check) => `${check}: it has two rows`),
    ...repeated(catalogued).map((check) => `${check}: it is in two catalogues`),
    ...catalogued.filter((check) => !listed.includes(check)).map((check) => `${check}: it has mutants and no row`),
  ];
  const mutants = new Map(entries);
  const trials = rows.flatMap((row) => {
    try {
      return trialsOf(project, row, mutants.get(row.check) ?? []);
    } catch (error) {
      problems.push(`${row.check}: ${error instanceof Error ? error.message : String(error)}`);
      return [];
    }
  });
  if (problems.length === 0) return trials;
  throw new Error(['docs/checks.md, scripts/mutants/catalogue/ and the source must agree.', ...problems].join('\n  '));
}

function trialsOf({ root, honestRuns }: Project, row: Row, mutants: readonly Mutant[]): Trial[] {
  if (mutants.length === 0) throw new Error('it has no mutant');
  const [, honestRun] =
    Object.entries(honestRuns)
      .filter(([path]) => row.source.startsWith(path))
      .sort(([one], [other]) => other.length - one.length)[0] ?? [];
  if (!honestRun) throw new Error(`no honest run is listed for ${row.source}`);

  // Git may have checked the file out with other line ends.
  const source = readFileSync(join(root, row.source), 'utf8').replaceAll('\r\n', '\n');
  return mutants.map((mutant, index) => ({
    ...row,
    label: mutants.length > 1 ? `${row.check} (${index + 1} of ${mutants.length})` : row.check,
    mutant,
    mutatedSource: mutate(source, mutant),
    honestRun,
  }));
}

function repeated(items: readonly string[]): string[] {
  return items.filter((item, index) => items.indexOf(item) !== index);
}
