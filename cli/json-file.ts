import type { z } from 'zod';
import { readTextFile } from '../node/adapters/home/layout.js';

/** Reads a JSON file of a known shape. Errors never quote the file, which may hold keys. */
export async function readJsonFile<T>(path: string, schema: z.ZodType<T>): Promise<T> {
  const text = await readTextFile(path);
  let value: unknown;
  try {
    value = JSON.parse(text);
  } catch {
    throw new Error(`${path} is not valid JSON.`);
  }
  const parsed = schema.safeParse(value);
  if (parsed.success) return parsed.data;
  const [issue] = parsed.error.issues;
  throw new Error(`${path}: ${issue?.path.join('.') || 'the content'} is not valid. ${issue?.message}.`);
}
