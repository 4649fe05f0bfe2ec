// What became of a transaction that was sent.
import { base64 } from '@scure/base';
import { NOT_RUNNING, QUEUE_FULL, REQUEST_TIMED_OUT } from '../shared/contract/requests.js';
import { describeFailure, ENDPOINT_CLOSED, hasRpcCode } from './errors.js';
import type { NearRpc, Outcome } from './rpc.js';
import {
  type ClientError,
  PendingError,
  RefusedError,
  RequestTimeoutError,
  UnavailableError,
} from '../shared/client-errors.js';
import { parseJson } from '../shared/json.js';
import { pause } from '../shared/pause.js';
import { rethrow, toClientError } from './to-client-error.js';

/** Longer than the 200 blocks after which a request times out. */
export const DEFAULT_WAIT_MS = 300_000;
const RETRY_PAUSE_MS = 500;

/** How far a transaction must have come before its result is taken. */
export type Finality = 'EXECUTED_OPTIMISTIC' | 'FINAL';

/** Pauses after a failure that may pass. Any other, or the deadline, leaves the fate of transaction `hash` unknown. */
export async function pauseOrGiveUp(thrown: unknown, hash: string, deadline: number): Promise<void> {
  const cause = toClientError(thrown);
  if (!(cause instanceof UnavailableError) || hasRpcCode(thrown, ENDPOINT_CLOSED))
    throw new PendingError(hash, { cause });
  const wait = Math.max(RETRY_PAUSE_MS, cause.retryAfterMs ?? 0);
  if (performance.now() + wait > deadline) throw new PendingError(hash, { cause });
  await pause(wait);
}

/** The error for a failure that a contract or a wallet put in these words. */
export function failureError(words: string, options?: ErrorOptions): ClientError {
  if (words.includes(REQUEST_TIMED_OUT)) {
    return new RequestTimeoutError('The request timed out: too few of the nodes are up. Try again later.', options);
  }
  const passes = words.includes(QUEUE_FULL) || words.includes(NOT_RUNNING);
  return passes ? new UnavailableError(words, options) : new RefusedError(words, options);
}

function failureOf(status: Outcome['status']): unknown {
  return typeof status === 'object' ? status.Failure : undefined;
}

/** What a transaction returned, read as JSON. If it failed, throws what `toError` makes of the failure's words. */
export function returnedValue(
  { status, receipts_outcome: receipts }: Outcome,
  toError: (words: string) => Error = failureError,
): unknown {
  if (typeof status === 'object' && status.SuccessValue !== undefined) {
    return parseJson(new TextDecoder().decode(base64.decode(status.SuccessValue)));
  }
  // A contract between the caller and the signer learns only that its promise failed. The first failure says why.
  const first = receipts.map(({ outcome }) => failureOf(outcome.status)).find((failure) => failure !== undefined);
  throw toError(describeFailure(first ?? failureOf(status) ?? 'it has no result'));
}

/** Asks after a transaction by its hash until it has run. Nothing is sent. */
export async function follow(
  rpc: NearRpc,
  hash: string,
  senderId: string,
  deadline: number,
  waitUntil: Finality = 'EXECUTED_OPTIMISTIC',
): Promise<Outcome> {
  for (;;) {
    try {
      const outcome = await rpc.transaction(hash, senderId, waitUntil);
      if (typeof outcome.status === 'object') return outcome;
      throw new UnavailableError('The transaction is still running.');
    } catch (error) {
      if (hasRpcCode(error, 'INVALID_TRANSACTION')) rethrow(error);
      await pauseOrGiveUp(error, hash, deadline);
    }
  }
}
