import type { ChainSnapshot } from '../../indexer/snapshot.js';
import type { ContractState } from '../../shared/contract/state.js';
import type { Cancel, Clock } from '../../shared/clock.js';

/** A healthy chain finalises a block about every second. */
const STALE_AFTER_MS = 30_000;

/** The newest final state that this node's own indexer has read: the only authority on members and keys. */
export class ChainView {
  readonly #clock: Clock;
  readonly #waiting = new Set<() => void>();
  #snapshot: ChainSnapshot;
  #advancedAt: number;
  #error: string | undefined;

  constructor(clock: Clock, first: ChainSnapshot) {
    this.#clock = clock;
    this.#snapshot = first;
    this.#advancedAt = clock.now();
  }

  get height(): number {
    return this.#snapshot.height;
  }

  /** The same object for as long as the state is unchanged. */
  get state(): ContractState {
    return this.#snapshot.state;
  }

  /** Why the view is stale, if it is. */
  get error(): string | undefined {
    if (this.#error !== undefined) return this.#error;
    const age = this.#clock.now() - this.#advancedAt;
    return age > STALE_AFTER_MS ? `No new final block has come for ${Math.round(age / 1000)} seconds.` : undefined;
  }

  reportError(reason: string): void {
    this.#error = reason;
  }

  advance(snapshot: ChainSnapshot): void {
    this.#snapshot = snapshot;
    this.#advancedAt = this.#clock.now();
    this.#error = undefined;
    for (const wake of this.#waiting) wake();
  }

  /** Resolves with whether a new snapshot came in time. Everything in the node has seen it by then. */
  nextSnapshot(withinMs: number): Promise<boolean> {
    return new Promise((resolve) => {
      const finish = (arrived: boolean): void => {
        cancel();
        this.#waiting.delete(wake);
        resolve(arrived);
      };
      const wake = (): void => finish(true);
      const cancel: Cancel = this.#clock.after(withinMs, () => finish(false));
      this.#waiting.add(wake);
    });
  }
}
