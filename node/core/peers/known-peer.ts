import type { Reputation } from './reputation.js';

/** Who is at the other end of a link, and what we think of it. Each peer has one such object, which outlives links. */
export interface KnownPeer {
  readonly peerId: string;
  readonly accountId: string;
  readonly reputation: Reputation;
}
