import type { Clock } from '../../shared/clock.js';

/**
 * The node's rate limiter. It starts full, and refills without a timer: steadily, or with `stepMs` only at the end of
 * each step of that length.
 */
export class TokenBucket {
  readonly #clock: Pick<Clock, 'now'>;
  readonly #capacity: number;
  readonly #perSecond: number;
  readonly #stepMs: number | undefined;
  #balance: number;
  #refilledAt: number;

  constructor(clock: Pick<Clock, 'now'>, capacity: number, perSecond: number, stepMs?: number) {
    this.#clock = clock;
    this.#capacity = capacity;
    this.#perSecond = perSecond;
    this.#stepMs = stepMs;
    this.#balance = capacity;
    this.#refilledAt = clock.now();
  }

  get isFull(): boolean {
    this.#refill();
    return this.#balance === this.#capacity;
  }

  earn(count: number): void {
    this.#refill();
    this.#balance = Math.min(this.#capacity, this.#balance + count);
  }

  /** Spends `count` and returns 0, or spends nothing and returns the milliseconds until it could. */
  spend(count: number): number {
    const intoStepMs = this.#refill();
    if (this.#balance >= count) {
      this.#balance -= count;
      return 0;
    }
    const steadyMs = ((count - this.#balance) * 1000) / this.#perSecond;
    return Math.ceil(this.#stepMs ? Math.ceil(steadyMs / this.#stepMs) * this.#stepMs - intoStepMs : steadyMs);
  }

  /** As `spend`, but the balance may go below zero. It waits only while an earlier overdraft is unpaid. */
  borrow(count: number): number {
    const waitMs = this.spend(0);
    if (waitMs === 0) this.#balance -= count;
    return waitMs;
  }

  /** Returns how long the current step has lasted, which has earned nothing yet. */
  #refill(): number {
    const now = this.#clock.now();
    const elapsedMs = now - this.#refilledAt;
    const intoStepMs = this.#stepMs ? elapsedMs % this.#stepMs : 0;
    this.#balance = Math.min(this.#capacity, this.#balance + ((elapsedMs - intoStepMs) * this.#perSecond) / 1000);
    this.#refilledAt = now - intoStepMs;
    return intoStepMs;
  }
}
