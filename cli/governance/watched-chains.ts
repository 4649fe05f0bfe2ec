import { isDeepStrictEqual } from 'node:util';
import type { Action } from '../../shared/contract/governance.js';
import type { WatchedChain } from '../../shared/contract/settings.js';

const without = (chains: WatchedChain[], id: number): WatchedChain[] =>
  chains.filter((chain) => chain.wormhole_chain_id !== id);

/** Adds a chain, or replaces the one of its id. */
export function watchAction(current: WatchedChain[], chain: WatchedChain): Action {
  if (current.some((one) => isDeepStrictEqual(one, chain))) {
    throw new Error(`Chain ${chain.wormhole_chain_id} is watched in just this way already.`);
  }
  return { ChangeSettings: { watched_chains: [...without(current, chain.wormhole_chain_id), chain] } };
}

export function unwatchAction(current: WatchedChain[], id: number): Action {
  const rest = without(current, id);
  if (rest.length === current.length) throw new Error(`Chain ${id} is not watched. See "quorumsig status --json".`);
  return { ChangeSettings: { watched_chains: rest } };
}

function describeChain(chain: WatchedChain): string {
  return `chain ${chain.wormhole_chain_id} (EVM chain ${chain.evm_chain_id}, core contract ${chain.core_contract})`;
}

/**
 * A proposal holds the whole list, so an older one can undo a newer. The voter is shown every difference, and then the
 * whole new list, since an RPC can hide an entry from the differences by claiming that it is there already.
 */
export function describeWatchChanges(current: WatchedChain[], next: WatchedChain[]): string[] {
  const lacking = (chains: WatchedChain[], from: WatchedChain[]): string[] =>
    chains.filter((chain) => !from.some((one) => isDeepStrictEqual(one, chain))).map(describeChain);
  const changes = [
    ...lacking(current, next).map((chain) => `Stop attesting ${chain}.`),
    ...lacking(next, current).map((chain) => `Attest every message of ${chain}. Your node needs an RPC for it.`),
  ];
  return [
    ...(changes.length > 0 ? changes : ['Leave the watched chains as they are.']),
    next.length > 0 ? 'The whole list of watched chains will be:' : 'No chain will be watched.',
    ...next.map((chain) => `  ${describeChain(chain)}`),
  ];
}
