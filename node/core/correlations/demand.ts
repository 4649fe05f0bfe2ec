import type { Clock } from '../../../shared/clock.js';

/** Enough for a few lone requests to sign at once. */
export const IDLE_STOCK = 8;
/** Four full runs. */
export const MAX_STOCK = 256;
const HALF_LIFE_MS = 2000;

/** Sizes a stock at about three seconds of recent use. It needs no timer, so an idle link costs nothing. */
export class Demand {
  readonly #clock: Clock;
  readonly #idleStock: number;
  #used = 0;
  #usedAt: number;

  constructor(clock: Clock, idleStock: number) {
    this.#clock = clock;
    this.#idleStock = idleStock;
    this.#usedAt = clock.now();
  }

  /** How many correlations to hold now. */
  get target(): number {
    return this.#idleStock === 0 ? 0 : Math.min(MAX_STOCK, Math.max(this.#idleStock, Math.round(this.#recent())));
  }

  record(count: number): void {
    this.#used = this.#recent() + count;
    this.#usedAt = this.#clock.now();
  }

  #recent(): number {
    return this.#used * 0.5 ** ((this.#clock.now() - this.#usedAt) / HALF_LIFE_MS);
  }
}
