import { expect, test } from 'vitest';
import { KeyedBuckets } from './keyed-buckets.js';
import { TokenBucket } from './token-bucket.js';

function stoppedClock() {
  const clock = { time: 500, now: () => clock.time };
  return clock;
}

test('a bucket gives its capacity at once and then its rate, and saves up no more than its capacity', () => {
  const clock = stoppedClock();
  const bucket = new TokenBucket(clock, 3, 2);
  expect([bucket.spend(3), bucket.spend(1), bucket.spend(2)]).toEqual([0, 500, 1000]);
  clock.time += 500;
  expect([bucket.spend(1), bucket.spend(1)]).toEqual([0, 500]);
  clock.time += 60_000;
  bucket.earn(10);
  expect([bucket.spend(3), bucket.spend(1)]).toEqual([0, 500]);
});

test('an amount above the capacity can be borrowed, and nothing more until it is paid off', () => {
  const clock = stoppedClock();
  const bucket = new TokenBucket(clock, 10, 10);
  expect([bucket.borrow(40), bucket.borrow(1)]).toEqual([0, 3000]);
  clock.time += 2999;
  expect(bucket.borrow(1)).toBeGreaterThan(0);
  clock.time += 2;
  expect(bucket.borrow(40)).toBe(0);
});

test('a bucket that refills in steps gains nothing within a step, however often it is asked', () => {
  const clock = stoppedClock();
  const bucket = new TokenBucket(clock, 2, 2, 1000);
  bucket.spend(2);
  for (const left of [750, 500, 250]) {
    clock.time += 250;
    expect(bucket.spend(1)).toBe(left);
  }
  clock.time += 350;
  expect([bucket.spend(2), bucket.spend(1)]).toEqual([0, 900]);
});

test('keys are limited apart, and only those with a full bucket are forgotten', () => {
  const clock = stoppedClock();
  const buckets = new KeyedBuckets(clock, 1, 1000);
  for (let key = 0; key < 100; key++) expect(buckets.spend(`idle ${key}`)).toBe(0);
  clock.time += 900;
  expect(buckets.spend('busy')).toBe(0);
  clock.time += 100;
  expect([buckets.spend('busy'), buckets.size]).toEqual([900, 1]);
});
