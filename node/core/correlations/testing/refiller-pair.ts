import { setImmediate } from 'node:timers/promises';
import { decodeMessage } from '../../../../protocols/ot/messages.js';
import { seededRandom } from '../../../../protocols/testing/network.js';
import { Refiller } from '../refiller.js';
import { dealtCompute } from './dealt-compute.js';

class ManualClock {
  readonly timers = new Set<{ at: number; callback: () => void }>();
  #now = 0;

  now = () => this.#now;

  after(delayMs, callback) {
    const timer = { at: this.#now + delayMs, callback };
    this.timers.add(timer);
    return () => void this.timers.delete(timer);
  }

  advance(ms: number) {
    this.#now += ms;
    for (const timer of [...this.timers]) if (timer.at <= this.#now && this.timers.delete(timer)) timer.callback();
  }
}

/** Two refillers, 0 and 1, on a clock that the test moves. `wire.carry` may change a message, or drop it. */
export function refillerPair({ computes = [dealtCompute(), dealtCompute()], ...options } = {}) {
  const [clock, random] = [new ManualClock(), seededRandom('supply')];
  const wire: { carry: (message: Uint8Array, from: number) => Uint8Array | undefined } = {
    carry: (message) => message,
  };
  const [sent, failures] = [
    [[], []],
    [[], []],
  ];
  const ends: Refiller[] = [0, 1].map(
    (side) =>
      new Refiller({
        selfId: 1 + side,
        peerId: 2 - side,
        binding: new Uint8Array(32),
        clock,
        random,
        compute: computes[side],
        onFailure: (failure) => failures[side].push(failure),
        send(message) {
          const { kind, count } = decodeMessage(message);
          sent[side].push({ kind, count });
          const carried = wire.carry(message, side);
          if (carried) queueMicrotask(() => ends[1 - side].receive(carried));
        },
        ...options,
      }),
  );
  for (const end of ends) end.start(2);
  /** How many correlations the messages of one kind from one side covered. */
  const total = (side, kind) =>
    sent[side].reduce((sum, message) => sum + (message.kind === kind ? message.count : 0), 0);
  return { ends, clock, wire, sent, failures, total };
}

/** In-thread computation is all microtasks, so it has ended by the next turn of the event loop. */
export const settled = () => setImmediate();

/** Both ends' OT sessions for one run of `count` requests. */
export const reserveBoth = (ends, count: number) => Promise.all(ends.map((end) => end.reserve(count)));
