import type { Clock } from '../../../shared/clock.js';

interface Timer {
  at: number;
  callback: (() => void) | undefined;
}

const settlePromises = () => new Promise((resolve) => setImmediate(resolve));

/** A clock that jumps from one timer to the next. Timers of the same moment fire in the order in which they were set. */
export class SimulatedTime implements Clock {
  private time = 0;
  /** The latest first. */
  private readonly timers: Timer[] = [];

  now = (): number => this.time;

  after = (delayMs: number, callback: () => void) => {
    const timer: Timer = { at: this.time + Math.max(0, delayMs), callback };
    const position = this.timers.findLastIndex((other) => other.at > timer.at) + 1;
    this.timers.splice(position, 0, timer);
    return () => void (timer.callback = undefined);
  };

  /** Fires timers, with all the promises that each one settles, until `isDone` or for `limitMs`. */
  async runUntil(isDone: () => boolean, limitMs: number): Promise<boolean> {
    const end = this.time + limitMs;
    await settlePromises();
    while (!isDone()) {
      if (!(this.timers.at(-1)?.at <= end)) {
        this.time = end;
        return false;
      }
      const { at, callback } = this.timers.pop();
      if (!callback) continue;
      this.time = at;
      callback();
      await settlePromises();
    }
    return true;
  }
}

/** The life of one process. When it ends, none of its timers fires and none of its waits returns. */
export class Lifetime implements Clock {
  isOver = false;
  readonly now: () => number;

  constructor(private readonly time: SimulatedTime) {
    this.now = time.now;
  }

  after = (delayMs: number, callback: () => void) => this.time.after(delayMs, () => this.isOver || callback());

  sleep(delayMs: number): Promise<void> {
    return new Promise((resolve) => this.after(delayMs, resolve));
  }
}
