import { bytesToHex } from '@noble/curves/utils.js';
import type { MemberId } from '../members.js';
import type { OtSession } from '../ot/session.js';

/**
 * The OT sessions that a share keeps in memory between runs, at most one for each peer. A run takes one out, and gives
 * it back only if it ends in signatures. So no two runs share one, and none outlives a failure of any kind.
 */
export class IdleOtSessions {
  readonly #otSessions = new Map<MemberId, OtSession>();

  take(peer: MemberId): OtSession | undefined {
    const otSession = this.#otSessions.get(peer);
    this.#otSessions.delete(peer);
    return otSession;
  }

  /**
   * Concurrent runs leave several OT sessions. Both ends keep the one with the lowest id, whichever run ended first.
   */
  giveBack(peer: MemberId, otSession: OtSession): void {
    const other = this.take(peer);
    const [kept, spare] =
      other && bytesToHex(other.id) < bytesToHex(otSession.id) ? [other, otSession] : [otSession, other];
    spare?.destroy();
    this.#otSessions.set(peer, kept);
  }
}
