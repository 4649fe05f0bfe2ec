import type { Cancel, Clock } from '../../shared/clock.js';

/** Runs a task once, a little later, however often it is asked for meanwhile. */
export class Coalesced {
  readonly #schedule: () => Cancel;
  #cancel: Cancel | undefined;
  #stopped = false;

  constructor(clock: Clock, delayMs: number, task: () => void) {
    this.#schedule = () =>
      clock.after(delayMs, () => {
        this.#cancel = undefined;
        task();
      });
  }

  request(): void {
    if (!this.#stopped) this.#cancel ??= this.#schedule();
  }

  stop(): void {
    this.#stopped = true;
    this.#cancel?.();
  }
}
