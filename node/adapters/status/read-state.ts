import type { z } from 'zod';
import { httpRequest } from '../../../shared/http.js';

const TIMEOUT_MS = 5_000;
const MAX_STATE_BYTES = 16 * 1024 * 1024;

/** The part of a node's `/state` that `schema` describes. Undefined when no node answers there. */
export async function readNodeState<T>(statusUrl: string, schema: z.ZodType<T>): Promise<T | undefined> {
  try {
    const limits = { signal: AbortSignal.timeout(TIMEOUT_MS), maxBytes: MAX_STATE_BYTES };
    const { text } = await httpRequest(new URL('/state', statusUrl), limits);
    return schema.parse(JSON.parse(text));
  } catch {
    return undefined;
  }
}
