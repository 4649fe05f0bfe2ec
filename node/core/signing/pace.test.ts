import { expect, test } from 'vitest';
import { Pace } from './pace.js';

test.for([
  [2, 64],
  [3, 32],
  [7, 10],
  [20, 4],
])('at a threshold of %i a leader starts with %i signatures under way', ([threshold, limit]) => {
  expect(new Pace(threshold).limit).toBe(limit);
});

test('only the successes of a busy leader raise the limit, and no further than a full run', () => {
  const pace = new Pace(3);
  pace.noteSuccess(32, false);
  expect(pace.limit).toBe(32);
  pace.noteSuccess(32, true);
  expect(pace.limit).toBe(36);
  pace.noteSuccess(1000, true);
  expect(pace.limit).toBe(64);
});

test('only slow failures lower the limit, and never to nothing', () => {
  const pace = new Pace(2);
  pace.noteFailure(100);
  expect(pace.limit).toBe(64);
  pace.noteFailure(5000);
  expect(pace.limit).toBe(32);
  for (let failure = 0; failure < 10; failure++) pace.noteFailure(5000);
  expect(pace.limit).toBe(4);
});
