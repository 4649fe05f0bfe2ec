import type { HttpReply } from '../shared/http.js';
import { parseJson } from '../shared/json.js';
import { errorFromReply, RpcError } from './errors.js';

export interface CallOptions {
  timeoutMs?: number;
}

/** Anything that answers JSON-RPC calls: one endpoint, or several behind one face. */
export interface JsonRpc {
  /** For messages. It holds no path, query or password, since providers put API keys there. */
  readonly name: string;
  call(method: string, params: unknown, options?: CallOptions): Promise<unknown>;
  /** Ends the calls in flight and closes the sockets. */
  close(): void;
}

/** A provider may quote the API key that it refuses, and its words end up in logs and on pages. */
function without(secrets: readonly string[], error: unknown): unknown {
  return JSON.parse(JSON.stringify(error), (_name, value: unknown) =>
    typeof value === 'string' ? secrets.reduce((text, secret) => text.replaceAll(secret, '…'), value) : value,
  );
}

/** The result in a reply from the endpoint called `name`. Anything else is an `RpcError`. */
export function resultOfReply(name: string, reply: HttpReply, secrets: readonly string[] = []): unknown {
  if (reply.status === 429) {
    throw new RpcError('throttled', `The RPC at ${name} limits our rate (HTTP 429).`, {
      retryAfterMs: reply.retryAfterMs,
    });
  }
  // nearcore sends some of its errors with a 4xx or 5xx status, so the body is read first.
  const body = parseJson(reply.text);
  const message = typeof body === 'object' && body !== null ? body : {};
  if ('jsonrpc' in message && 'error' in message) throw errorFromReply(name, without(secrets, message.error));
  if (reply.status !== 200) {
    const fix = reply.status === 401 || reply.status === 403 ? ' Check its API key.' : '';
    throw new RpcError('unreachable', `The RPC at ${name} answered HTTP ${reply.status}.${fix}`);
  }
  if ('result' in message) return message.result;
  throw new RpcError('malformed', `The server at ${name} does not answer in JSON-RPC. Check the URL.`);
}
