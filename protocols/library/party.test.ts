import { getEventListeners } from 'node:events';
import { setImmediate } from 'node:timers/promises';
import { afterEach, expect, test, vi } from 'vitest';
import { ProtocolFailure, signFrost, splitKey } from '../index.js';
import { decodeFrame } from '../rounds/frame.js';
import { flipped } from '../testing/network.js';
import { signing } from './testing/table.js';

const shares = splitKey({ curve: 'ed25519', members: [1, 2, 3], threshold: 3 });
const options = { suite: 'ed25519', requests: [{ message: Uint8Array.of(1) }] };
const withoutThird = ({ from, data }) => (from === 3 ? undefined : data);
afterEach(() => void vi.useRealTimers());

test('a party takes messages last first and twice over, and tells strays apart', async () => {
  const { parties, log, results } = signing(shares, options, () => undefined);
  await setImmediate();
  const first = parties.get(1);
  expect(first.receive(2, Uint8Array.of(9))).toEqual({ verdict: 'invalid', reason: 'it has version 9, not 1' });
  expect(first.receive(2, 'text')).toMatchObject({ verdict: 'invalid' });
  expect(first.receive(7, log.at(-2).data)).toMatchObject({ verdict: 'invalid' });
  while (log.length > 0) {
    const { from, to, data } = log.pop();
    expect([1, 2].map(() => parties.get(to).receive(from, data).verdict)).toEqual(['accepted', 'late']);
  }
  const [one, ...others] = await results();
  expect(others).toEqual([one, one]);
});

test('a wrong signature share ends the run with its round and its sender', async () => {
  const carry = ({ from, data }) =>
    from === 3 && decodeFrame(data).round === 2 ? flipped(data, data.length - 36) : data;
  const [failure] = await signing(shares, options, carry).failures();
  expect(failure).toBeInstanceOf(ProtocolFailure);
  expect(failure).toMatchObject({ code: 'cheated', round: 2, culprits: [3] });
  expect(failure.message).toBe('Round 2 failed: member 3 sent a wrong signature share.');
});

test('the deadline suspects whoever is silent', async () => {
  vi.useFakeTimers({ toFake: ['setTimeout', 'clearTimeout'] });
  const { parties, failures } = signing(shares, { ...options, timeoutMs: undefined }, withoutThird);
  await vi.advanceTimersByTimeAsync(59_999);
  expect(parties.get(1)).toMatchObject({ round: 1, waitingFor: [3] });
  await vi.advanceTimersByTimeAsync(1);
  expect((await failures())[0]).toMatchObject({ code: 'timed-out', round: 1, culprits: [], suspects: [3] });
});

test('a run that has ended leaves no timer and no listener', async () => {
  vi.useFakeTimers({ toFake: ['setTimeout', 'clearTimeout'] });
  const { signal } = new AbortController();
  await signing(shares, { ...options, signal }).results();
  expect([vi.getTimerCount(), getEventListeners(signal, 'abort')]).toEqual([0, []]);
});

test.each(['cancel', 'signal', 'a signal that has aborted'])('%s ends the run for all', async (way) => {
  const controller = new AbortController();
  if (way === 'a signal that has aborted') controller.abort();
  const { parties, failures } = signing(shares, (id) => ({
    ...options,
    signal: id === 2 ? controller.signal : undefined,
  }));
  if (way === 'cancel') parties.get(2).cancel();
  else controller.abort();
  const aborted = { code: 'peer-aborted', culprits: [] };
  expect(await failures()).toMatchObject([aborted, { code: 'cancelled' }, aborted]);
});

test.each([
  [
    'throws',
    () => {
      throw new Error('No route.');
    },
  ],
  ['rejects', () => Promise.reject(new Error('No route.'))],
])('a send that %s ends the run with its error', async (_, send) => {
  const party = signFrost({ ...options, session: 's', share: shares[0], signers: [1, 2, 3], send });
  await expect(party.result).rejects.toThrow('No route.');
  expect(party.receive(2, new Uint8Array()).verdict).toBe('late');
});

test('signers that were given different requests say so at once', async () => {
  const failures = await signing(shares, (id) => ({
    ...options,
    requests: [{ message: Uint8Array.of(id >> 1) }],
  })).failures();
  expect(failures[0]).toMatchObject({ code: 'disagreement', round: 1, culprits: [], suspects: [2, 3] });
});
