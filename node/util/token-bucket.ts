import type { Clock } from '../../shared/clock.js';

/** A token bucket. It starts full, and refills at a steady rate without a timer. */
export class TokenBucket {
  readonly #clock: Clock;
  readonly #capacity: number;
  readonly #perSecond: number;
  #balance: number;
  #updatedAt: number;

  constructor(clock: Clock, capacity: number, perSecond: number) {
    this.#clock = clock;
    this.#capacity = capacity;
    this.#perSecond = perSecond;
    this.#balance = capacity;
    this.#updatedAt = clock.now();
  }

  earn(count: number): void {
    const now = this.#clock.now();
    const accrued = ((now - this.#updatedAt) * this.#perSecond) / 1000;
    this.#balance = Math.min(this.#capacity, this.#balance + accrued + count);
    this.#updatedAt = now;
  }

  /** Spends `count` and returns 0, or spends nothing and returns the milliseconds until it could. */
  spend(count: number): number {
    this.earn(0);
    if (this.#balance < count) return Math.ceil(((count - this.#balance) * 1000) / this.#perSecond);
    this.#balance -= count;
    return 0;
  }

  /** As `spend`, but the balance may go below zero. It waits only while an earlier overdraft is unpaid. */
  borrow(count: number): number {
    const waitMs = this.spend(0);
    if (waitMs === 0) this.#balance -= count;
    return waitMs;
  }
}
