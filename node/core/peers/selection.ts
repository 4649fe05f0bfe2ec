import { bytesToHex } from '@noble/hashes/utils.js';
import type { Member } from '../../../shared/contract/state.js';
import { taggedHash } from '../../../protocols/hash.js';

/** The search is exponential when members lie about their links. Honest networks need about one step a member. */
const MAX_SEARCH_STEPS = 10_000;

/** Rendezvous hashing: every node gets the same order, and a member's leaving moves nobody else. */
export function rendezvousOrder<M extends Member>(members: readonly M[], scheduleKey: string): M[] {
  return members
    .map((member) => ({ member, weight: bytesToHex(taggedHash('rendezvous', scheduleKey, member.id)) }))
    .sort((a, b) => (a.weight < b.weight ? -1 : 1))
    .map(({ member }) => member);
}

/** The earliest `count` candidates that all have links to each other. */
export function pickLinked<T>(
  candidates: readonly T[],
  count: number,
  areLinked: (a: T, b: T) => boolean,
): T[] | undefined {
  let steps = 0;
  const search = (pool: readonly T[], needed: number): T[] | undefined => {
    if (needed === 0) return [];
    for (const [position, first] of pool.entries()) {
      if (pool.length - position < needed || ++steps > MAX_SEARCH_STEPS) break;
      const linked = pool.slice(position + 1).filter((other) => areLinked(first, other));
      const rest = search(linked, needed - 1);
      if (rest) return [first, ...rest];
    }
    return undefined;
  };
  return search(candidates, count);
}
