import { messageOf, QuorumsigError } from '../../../shared/errors.js';
import { stackOf } from '../../util/stack.js';
import { RpcError } from '../../../near/errors.js';
import type { Log } from '../../core/ports.js';
import { type HttpReply, json } from '../../adapters/status/http.js';

/** Why a request is not served, with its HTTP status. The message reaches peers and logs, so it quotes no token. */
export class HttpError extends QuorumsigError {
  constructor(
    readonly status: number,
    message: string,
    readonly retryAfterMs?: number,
  ) {
    super(message);
  }
}

/** Undefined for an error that nobody foresaw. */
export function asHttpError(error: unknown): HttpError | undefined {
  // An RPC's address and words are the operator's own, so they go only to the log.
  if (error instanceof RpcError) return new HttpError(503, "The chain cannot be read: this server's RPC is failing.");
  return error instanceof HttpError ? error : undefined;
}

/** 200 with what `work` gives, or the status and the `msg` of its refusal. */
export async function replyWith(log: Log, work: () => Promise<object>): Promise<HttpReply> {
  try {
    return json(200, await work());
  } catch (error) {
    const httpError = asHttpError(error);
    if (!httpError) {
      log.error({ reason: messageOf(error), stack: stackOf(error) }, 'a recovery request broke down');
      return json(500, { msg: "The request failed; the server's log says why." });
    }
    const { status, message: msg, retryAfterMs } = httpError;
    log[status >= 500 ? 'warn' : 'debug']({ status, reason: messageOf(error) }, 'refused a recovery request');
    if (retryAfterMs === undefined) return json(status, { msg });
    return { ...json(status, { msg }), headers: { 'retry-after': String(Math.ceil(retryAfterMs / 1000)) } };
  }
}

/** Gives up waiting for `work`, which goes on by itself. */
export function within<T>(limitMs: number, work: Promise<T>, late: () => HttpError): Promise<T> {
  return new Promise((resolve, reject) => {
    const timer = setTimeout(() => reject(late()), limitMs);
    void work.then(resolve, reject).finally(() => clearTimeout(timer));
  });
}
