import fc from 'fast-check';
import { expect, test } from 'vitest';
import { flipped, seededRandom } from '../testing/network.js';
import { RECEIVER_HALF_BYTES, SENDER_HALF_BYTES, SENDER_WINDOW, CorrelationPool } from './pool.js';
import { dealtOtSessions } from './testing/dealt-sessions.js';
import { expectCorrelated } from './testing/real-sessions.js';

const random = seededRandom('stock');

function refusalOf(take) {
  try {
    take();
  } catch (error) {
    return error.reason;
  }
}

test('the receiver gets each correlation once, all that it asks for or none', () => {
  const [receiver, sender] = dealtOtSessions(5, random);
  const betas = expectCorrelated(receiver, sender, 2);
  expect(refusalOf(() => receiver.takeAsReceiver(4))).toBe('empty');
  betas.push(...expectCorrelated(receiver, sender, 3));
  expect(new Set(betas).size).toBe(5);
  expect(refusalOf(() => receiver.takeAsReceiver(1))).toBe('empty');
});

test('the sender gives each correlation once, whatever ranges the peer names', () => {
  const ranges = fc.array(fc.tuple(fc.nat(13), fc.integer({ min: 1, max: 4 })), { maxLength: 20 });
  const property = fc.property(ranges, (named) => {
    const [receiver, sender] = dealtOtSessions(12, random);
    const { name } = receiver.takeAsReceiver(1);
    const given = new Set<number>();
    for (const [first, count] of named) {
      name[16] = first;
      const counters = Array.from({ length: count }, (_, index) => first + index);
      const reused = counters.some((counter) => given.has(counter)) ? 'reused' : undefined;
      const expected = first + count > 12 ? 'unknown' : reused;
      expect(refusalOf(() => sender.takeAsSender(name, count))).toBe(expected);
      if (!expected) counters.forEach((counter) => given.add(counter));
    }
  });
  fc.assert(property, { seed: 1, numRuns: 40 });
});

test("a name of another OT session is stale, which is nobody's fault", () => {
  const [receiver, sender] = dealtOtSessions(1, random);
  const { name } = receiver.takeAsReceiver(1);
  expect(refusalOf(() => sender.takeAsSender(flipped(name, 0), 1))).toBe('stale');
  expect(refusalOf(() => sender.takeAsSender(name.subarray(1), 1))).toBe('unknown');
});

test('halves that are never named are erased once they leave the window', () => {
  const [receiver, sender] = dealtOtSessions(2, random);
  sender.addAsSender(new Uint8Array((SENDER_WINDOW - 1) * SENDER_HALF_BYTES));
  expect(sender.heldAsSender).toBe(SENDER_WINDOW);
  expect(refusalOf(() => sender.takeAsSender(receiver.takeAsReceiver(1).name, 1))).toBe('stale');
  expectCorrelated(receiver, sender, 1);
});

test('taking a half erases it, and destroying the pool erases the rest and the seed', () => {
  const [seed, asSender, asReceiver] = [random(32), random(SENDER_HALF_BYTES), random(2 * RECEIVER_HALF_BYTES)];
  const pool = new CorrelationPool(random(32), seed);
  pool.addAsSender(asSender);
  pool.addAsReceiver(asReceiver);
  const seedOfRun = pool.seed.expose();
  const { name } = pool.takeAsReceiver(1);
  expect([asReceiver.subarray(0, RECEIVER_HALF_BYTES).some(Boolean), asReceiver.some(Boolean)]).toEqual([false, true]);

  pool.destroy();
  expect([seed, asSender, asReceiver, seedOfRun].map((bytes) => bytes.some(Boolean))).toEqual([
    false,
    false,
    false,
    true,
  ]);
  for (const use of [() => pool.seed, () => pool.takeAsReceiver(1), () => pool.takeAsSender(name, 1)]) {
    expect(refusalOf(use)).toBe('stale');
  }
});
