import { bytesToHex } from '@noble/hashes/utils.js';
import { MAX_LAG_BLOCKS } from '../peers/peer.js';
import type { RunInvitation } from '../wire.js';

/** An honest leader invites nobody who is this far ahead of it. */
const OLDEST_INVITATION_BLOCKS = 5 * MAX_LAG_BLOCKS;
const MAX_REMEMBERED_INVITATIONS = 8192;

/**
 * Accepts each of one leader's run ids once. A run id binds its leader and that leader's height, and old heights are
 * refused, so an id need only be remembered until its height is old.
 */
export class ReplayGuard {
  readonly #heights = new Map<string, number>();

  admit({ runId, height }: RunInvitation, ownHeight: number): 'admitted' | 'replayed' | 'late' | 'too-many' {
    const key = bytesToHex(runId);
    if (this.#heights.has(key)) return 'replayed';
    const oldest = ownHeight - OLDEST_INVITATION_BLOCKS;
    if (height < oldest) return 'late';
    for (const [remembered, itsHeight] of this.#heights) {
      if (itsHeight >= oldest) break;
      this.#heights.delete(remembered);
    }
    if (this.#heights.size >= MAX_REMEMBERED_INVITATIONS) return 'too-many';
    this.#heights.set(key, height);
    return 'admitted';
  }
}
