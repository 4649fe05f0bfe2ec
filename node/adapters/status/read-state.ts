import type { z } from 'zod';
import { fetchJson } from '../fetch-json.js';

const TIMEOUT_MS = 5_000;
const MAX_STATE_BYTES = 16 * 1024 * 1024;

/** The part of a node's `/state` that `schema` describes. Undefined when no node answers there. */
export async function readNodeState<T>(statusUrl: string, schema: z.ZodType<T>): Promise<T | undefined> {
  try {
    const url = new URL('/state', statusUrl).href;
    const { value } = await fetchJson(url, AbortSignal.timeout(TIMEOUT_MS), { maxBytes: MAX_STATE_BYTES });
    return schema.parse(value);
  } catch {
    return undefined;
  }
}
