import type { PendingRequest } from '../shared/contract/requests.js';
import type { ContractState } from '../shared/contract/state.js';

/** The contract at one final block, and how its queue differs from the snapshot before. Heights only grow. */
export interface ChainSnapshot {
  height: number;
  hash: string;
  /** The same object for as long as the contract's state is unchanged. */
  state: ContractState;
  /** By ascending id. The first snapshot holds every pending request that this release knows how to sign. */
  added: PendingRequest[];
  /** The ids of requests that were pending before and are no longer pending. */
  removed: number[];
}
