import { expect, test } from 'vitest';
import { tempFolder } from '../../../testing/temp-folder.js';
import { Ledger } from './ledger.js';

const DAY_MS = 86_400_000;

test('limits hold against a race and across a restart, for each kind apart, until midnight UTC', async () => {
  let now = 100 * DAY_MS - 5000;
  const folder = tempFolder();
  const open = () => Ledger.open(folder, { perUser: 2, total: 3 }, () => now);
  let ledger = await open();
  const users = ['a', 'a', 'a', 'b', 'c'];
  const charges = await Promise.allSettled(users.map((user) => ledger.charge(user, 'new accounts')));
  expect(charges.map(({ reason }) => reason?.message)).toEqual([
    undefined,
    undefined,
    expect.stringMatching(/2 transactions for each user/),
    undefined,
    expect.stringMatching(/3 new accounts/),
  ]);
  await ledger.close();

  ledger = await open();
  await expect(ledger.charge('c', 'new accounts')).rejects.toMatchObject({ status: 429, retryAfterMs: 5000 });
  await expect(ledger.charge('a', 'added keys')).rejects.toMatchObject({ status: 429 });
  await ledger.charge('c', 'added keys');
  now += 5000;
  await ledger.charge('a', 'new accounts');
  await ledger.close();
});
