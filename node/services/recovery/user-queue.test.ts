import { expect, test } from 'vitest';
import { MAX_REQUESTS_PER_USER_MINUTE, MAX_UNDER_WAY, MAX_UNDER_WAY_PER_USER, UserQueue } from './user-queue.js';

const done = async () => 'done';

test("refuses one user's excess for the rest of the minute, and nobody else", async () => {
  let now = 0;
  const queue = new UserQueue(() => now);
  for (let count = 0; count < MAX_REQUESTS_PER_USER_MINUTE; count++) await queue.run('carol', done);
  now = 45_000;
  await expect(queue.run('carol', done)).rejects.toMatchObject({ status: 429, retryAfterMs: 15_000 });
  expect(await queue.run('dave', done)).toBe('done');
  now = 60_000;
  expect(await queue.run('carol', done)).toBe('done');
});

test.for([
  ['one user', MAX_UNDER_WAY_PER_USER, () => 'carol'],
  ['everybody', MAX_UNDER_WAY, (index) => `user${index}`],
])('bounds what %s has under way, and failures free their places', async ([, limit, userAt]) => {
  const queue = new UserQueue();
  let fail;
  const stuck = new Promise((_, reject) => (fail = reject));
  const running = Promise.allSettled(
    Array.from({ length: limit }, (_, index) => queue.run(userAt(index), () => stuck)),
  );
  await expect(queue.run('carol', done)).rejects.toMatchObject({ status: 429 });
  fail(new Error('failed'));
  await running;
  expect(await queue.run('carol', done)).toBe('done');
});
