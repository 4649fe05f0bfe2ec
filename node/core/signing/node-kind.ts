import type { PendingRequest } from '../../../shared/contract/requests.js';
import type { SigningSource } from './source.js';

/**
 * The node's part in one kind of the contract's requests. It queues a job for each request that it accepts, and sends
 * the answer. Its `resolve` is each follower's own check of what a leader asks for, and may refuse.
 */
export interface NodeKind extends SigningSource {
  readonly pendingRequests: number;
  readonly unconfirmedAnswers: number;
  /** Hears of each final block. `added` holds only this kind's requests, and `removed` the ids of any kind. */
  follow(added: readonly PendingRequest[], removed: readonly number[]): void;
  stop(): void;
}
