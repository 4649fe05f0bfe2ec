import { afterEach, expect, it, vi } from 'vitest';
import { timing } from '../../../indexer/testing/scripted-chain.js';
import { FundsWatch } from './funds.js';

const HOUR = 3_600_000;

afterEach(() => void vi.useRealTimers());

function watch(fundsAfter) {
  vi.useFakeTimers({ now: 0 });
  const warnings = [];
  const read = async () => ({ keyProblem: null, balance: 1000, allowance: null, ...fundsAfter(Date.now() / HOUR) });
  const funds = new FundsWatch(read, 2, timing, { warn: (_fields, message) => warnings.push(message) });
  funds.start();
  return { funds, warnings };
}

it('warns a week before the allowance runs out, hourly, until it is renewed', async () => {
  const { funds, warnings } = watch((hours) => ({ allowance: hours < 36 ? 200 - hours : 500 }));
  await vi.advanceTimersByTimeAsync(31 * HOUR);
  expect(warnings).toEqual([]);
  await vi.advanceTimersByTimeAsync(4.5 * HOUR);
  expect(warnings).toHaveLength(4);
  expect(warnings[0]).toMatch(
    /allowance is down to 16\d.* about 7.0 days of gas. Renew it with "quorumsig node add-key"/,
  );
  await vi.advanceTimersByTimeAsync(HOUR);
  expect(funds.status).toMatchObject({ warning: null, allowance: 500 });
});

it('warns at once of a low balance, and notices within seconds that a missing key was added', async () => {
  const { warnings } = watch((hours) => (hours === 0 ? { keyProblem: 'No key.' } : { balance: 1.5 }));
  await vi.advanceTimersByTimeAsync(6000);
  expect(warnings).toEqual(['No key.', "The account's balance is down to 1.5 NEAR. Send it more."]);
});
