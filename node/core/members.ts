import type { ContractState, Member } from '../../shared/contract/state.js';

/** A node knows members by peer id: while an identity is being replaced, one account has two. */
export function memberWithPeerId<M extends Member>(members: readonly M[], peerId: string): M | undefined {
  return members.find((member) => member.peer_id === peerId);
}

/** Current members and those that a key event is bringing in, each node once. */
export function listedNodes({ participants, key_event }: ContractState): Member[] {
  const all = [...participants, ...(key_event?.participants ?? [])];
  return [...new Map(all.map((node) => [node.peer_id, node])).values()];
}
