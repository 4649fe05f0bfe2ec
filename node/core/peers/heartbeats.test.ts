import { expect, test } from 'vitest';
import { Heartbeats, MAX_HEARTBEATS_PER_SECOND } from './heartbeats.js';

test("one peer's flood of heartbeats is ignored for the rest of the second, and another's are not", () => {
  let [now, sequence] = [0, 0];
  const context = { clock: { now: () => now }, random: (length) => new Uint8Array(length), metrics: { count() {} } };
  const heartbeats = new Heartbeats(context, undefined, undefined);
  const accepted = (peer, count) =>
    Array.from({ length: count }, () => heartbeats.receive(peer, { session: 1, sequence: ++sequence })).filter(
      (verdict) => verdict === 'accept',
    ).length;
  const [flooder, other] = [{ peerId: 'flooder' }, { peerId: 'other' }];
  expect(accepted(flooder, 1000)).toBe(MAX_HEARTBEATS_PER_SECOND);
  now = 999;
  expect([accepted(flooder, 1), accepted(other, 1)]).toEqual([0, 1]);
  now = 1000;
  expect(accepted(flooder, 1000)).toBe(MAX_HEARTBEATS_PER_SECOND);
});
