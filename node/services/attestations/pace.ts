import type { Clock } from '../../../shared/clock.js';

const BURST_MS = 1000;

/** A leaky bucket. It lets a second's worth through at once, and one larger amount at the price of a longer pause. */
export class Pace {
  readonly #clock: Clock;
  readonly #perSecond: number;
  #drainedAt = -Infinity;

  constructor(clock: Clock, perSecond: number) {
    this.#clock = clock;
    this.#perSecond = perSecond;
  }

  admit(amount: number): boolean {
    const now = this.#clock.now();
    if (this.#drainedAt - now >= BURST_MS) return false;
    this.#drainedAt = Math.max(now, this.#drainedAt) + (amount * 1000) / this.#perSecond;
    return true;
  }
}
