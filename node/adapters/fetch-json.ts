import { readBounded } from '../../shared/http.js';

export const MAX_DOCUMENT_BYTES = 256 * 1024;

export interface JsonReply {
  status: number;
  /** Undefined if the reply is not JSON. */
  value: unknown;
}

/** A GET, or a POST of `body`. It follows no redirect. Its errors are clauses that quote neither URL nor reply. */
export async function fetchJson(
  url: string,
  signal: AbortSignal,
  { body, maxBytes = MAX_DOCUMENT_BYTES }: { body?: object; maxBytes?: number } = {},
): Promise<JsonReply> {
  const failed = (): never => {
    throw new Error(signal.aborted ? 'it did not answer in time' : 'the connection failed');
  };
  const post = body && { method: 'POST', headers: { 'content-type': 'application/json' }, body: JSON.stringify(body) };
  const response = await fetch(url, { ...post, redirect: 'manual', signal }).catch(failed);
  const text = await readBounded(response, maxBytes).catch(failed);
  if (text === undefined) throw new Error(`it sent more than ${maxBytes >> 10} KiB`);
  try {
    return { status: response.status, value: JSON.parse(text) };
  } catch {
    return { status: response.status, value: undefined };
  }
}
