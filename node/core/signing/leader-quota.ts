import { TokenBucket } from '../../util/token-bucket.js';
import type { Cancel, Clock } from '../../../shared/clock.js';

/** An honest leader has at most 127 under way for a source. The rest is for runs that it has ended before we have. */
export const MAX_SIGNATURES_FOLLOWED = 256;
export const QUOTA_SIGNATURES = 256;
/**
 * Well under the rate at which a peer replaces correlations that it never saw used. It also pays off the largest
 * overdraft, one full run, before a follower gives up waiting: otherwise the members of a committee could decline in
 * turn for ever, each charging the leader for the runs that another declined.
 */
export const QUOTA_PER_SECOND = 24;

interface Waiter {
  count: number;
  settle(isCharged: boolean): void;
}

/**
 * What one leader may make this node spend for one source, counted in signatures. Work is charged before it is done,
 * and refunded only if its run succeeds. A follower can spoil an honest leader's runs, so an overdrawn leader is made
 * to wait and is never shut out.
 */
export class LeaderQuota {
  readonly #clock: Clock;
  readonly #bucket: TokenBucket;
  /** In order of arrival. The limit on a leader's runs bounds it. */
  readonly #waiters = new Set<Waiter>();
  #cancelWake: Cancel | undefined;
  #underWay = 0;

  constructor(clock: Clock) {
    this.#clock = clock;
    this.#bucket = new TokenBucket(clock, QUOTA_SIGNATURES, QUOTA_PER_SECOND);
  }

  /** Charges `count` as soon as the leader is not overdrawn. Resolves with false if that is not so by `deadline`. */
  charge(count: number, deadline: number): Promise<boolean> {
    return new Promise((resolve) => {
      const cancel = this.#clock.after(deadline - this.#clock.now(), () => waiter.settle(false));
      const waiter: Waiter = {
        count,
        settle: (isCharged) => {
          cancel();
          this.#waiters.delete(waiter);
          resolve(isCharged);
        },
      };
      this.#waiters.add(waiter);
      this.#serve();
    });
  }

  refund(count: number): void {
    this.#bucket.earn(count);
    this.#serve();
  }

  /** Does the work of a run of `count` signatures, or gives nothing at once if the leader has too many under way. */
  async carry<T>(count: number, work: () => Promise<T>): Promise<T | undefined> {
    if (this.#underWay + count > MAX_SIGNATURES_FOLLOWED) return undefined;
    this.#underWay += count;
    try {
      return await work();
    } finally {
      this.#underWay -= count;
    }
  }

  #serve(): void {
    this.#cancelWake?.();
    for (const waiter of this.#waiters) {
      const waitMs = this.#bucket.borrow(waiter.count);
      if (waitMs > 0) {
        this.#cancelWake = this.#clock.after(waitMs, () => this.#serve());
        return;
      }
      waiter.settle(true);
    }
  }
}
