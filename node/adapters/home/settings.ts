// Building blocks for the config and for services' sections of it. Each says what it expects, and none repeats the
// value that it was given, which could be an API key.
import { z } from 'zod';

/** Text that `parse` turns into a value, or refuses by returning undefined. Spaces around it do not count. */
export function text<T>(expected: string, parse: (value: string) => T | undefined): z.ZodType<T, string> {
  return z.string({ error: expected }).transform((value, context) => {
    const parsed = parse(value.trim());
    if (parsed === undefined) context.addIssue(expected);
    return parsed ?? z.NEVER;
  });
}

export function oneOf<const Word extends string>(...words: Word[]): z.ZodType<Word, string> {
  const expected = `one of ${words.map((word) => `"${word}"`).join(', ')}`;
  return text(expected, (value) => words.find((word) => word === value.toLowerCase()));
}

export function wholeNumber(min: number, max: number): z.ZodInt {
  const error = min === max ? `the number ${min}` : `a whole number from ${min} to ${max}, without quotes`;
  return z.int({ error }).min(min, { error }).max(max, { error });
}

export function list<Item extends z.ZodType>(item: Item, min: number, max: number): z.ZodArray<Item> {
  const error = `a list of ${min} to ${max} entries`;
  return z.array(item, { error }).min(min, { error }).max(max, { error });
}

/** A table that refuses keys it does not know, since a misspelt setting would otherwise silently take its default. */
export function table<Shape extends z.ZodRawShape>(shape: Shape): z.ZodObject<Shape, z.core.$strict> {
  const known = `one of ${Object.keys(shape).join(', ')}`;
  return z.strictObject(shape, { error: (issue) => (issue.code === 'unrecognized_keys' ? known : 'a table') });
}

function keyName(path: readonly PropertyKey[]): string {
  return path
    .map((part) => (typeof part === 'number' ? `[${part}]` : `.${String(part).slice(0, 64)}`))
    .join('')
    .slice(1);
}

export class SettingError extends Error {
  override readonly name = 'SettingError';

  constructor(
    file: string,
    readonly key: string,
    problem: string,
    readonly expected: string,
  ) {
    super(`${file}: ${key} ${problem}; expected ${expected}.`);
  }
}

/** Checks `value`, which stands under `section` in `file`. The error names the file, the key and what was expected. */
export function parseSettings<T>(schema: z.ZodType<T>, value: unknown, file: string, section: string[] = []): T {
  const parsed = schema.safeParse(value, { reportInput: true });
  if (parsed.success) return parsed.data;
  // A misspelt key also shows as a missing one, and the misspelling is the more useful to hear of.
  const { issues } = parsed.error;
  const issue = issues.find(({ code }) => code === 'unrecognized_keys') ?? issues[0];
  const path = [...section, ...(issue?.path ?? [])];
  if (issue?.code === 'unrecognized_keys') {
    throw new SettingError(file, keyName([...path, issue.keys[0] ?? '']), 'is an unknown key', issue.message);
  }
  const problem = issue?.code === 'invalid_type' && issue.input === undefined ? 'is missing' : 'is not valid';
  throw new SettingError(file, keyName(path), problem, issue?.message ?? '');
}
