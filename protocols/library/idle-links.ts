import { bytesToHex } from '@noble/curves/utils.js';
import type { MemberId } from '../members.js';
import type { Link } from '../ot/link.js';

/**
 * The links that a share keeps in memory between runs, at most one for each peer. A run takes a link out, and gives it
 * back only if it ends in signatures. So no two runs share a link, and no link outlives a failure of any kind.
 */
export class IdleLinks {
  readonly #links = new Map<MemberId, Link>();

  take(peer: MemberId): Link | undefined {
    const link = this.#links.get(peer);
    this.#links.delete(peer);
    return link;
  }

  /** Concurrent runs leave several links. Both ends keep the one with the lowest id, whichever run ended first. */
  giveBack(peer: MemberId, link: Link): void {
    const other = this.take(peer);
    const [kept, spare] = other && bytesToHex(other.id) < bytesToHex(link.id) ? [other, link] : [link, other];
    spare?.destroy();
    this.#links.set(peer, kept);
  }
}
