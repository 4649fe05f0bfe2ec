import type { Clock } from '../../shared/clock.js';
import { TokenBucket } from './token-bucket.js';

/**
 * Allows each key `limit` uses per period. A full bucket is as good as a new one and is dropped, so only keys of the
 * last two periods take up memory.
 */
export class KeyedBuckets {
  readonly #clock: Pick<Clock, 'now'>;
  readonly #limit: number;
  readonly #periodMs: number;
  readonly #buckets = new Map<string, TokenBucket>();
  #sweptAt = -Infinity;

  constructor(clock: Pick<Clock, 'now'>, limit: number, periodMs: number) {
    this.#clock = clock;
    this.#limit = limit;
    this.#periodMs = periodMs;
  }

  get size(): number {
    return this.#buckets.size;
  }

  /** Counts one use and returns 0, or returns the milliseconds until the key's period ends. */
  spend(key: string): number {
    this.#sweep();
    const bucket =
      this.#buckets.get(key) ??
      new TokenBucket(this.#clock, this.#limit, (this.#limit * 1000) / this.#periodMs, this.#periodMs);
    this.#buckets.set(key, bucket);
    return bucket.spend(1);
  }

  #sweep(): void {
    const now = this.#clock.now();
    if (now - this.#sweptAt < this.#periodMs) return;
    this.#sweptAt = now;
    for (const [key, bucket] of this.#buckets) if (bucket.isFull) this.#buckets.delete(key);
  }
}
