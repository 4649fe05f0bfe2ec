import { expect, test, vi } from 'vitest';
import { KeyShare } from '../../../protocols/keys/key-share.js';
import { splitKey } from '../../../protocols/keys/trusted-dealer.js';
import { groups, seededRandom } from '../../../protocols/testing/network.js';
import { KeyRing, loadRecords } from './key-ring.js';
import { digestOf, encodeRecord } from './share-record.js';

const random = seededRandom('key ring');
const WIPED = 'after it had been wiped';

function recordOf(epoch: number) {
  const [share] = splitKey({ group: groups.secp256k1, members: [1, 2], threshold: 2, random, secret: 5n });
  const record = { epoch, attempt: 1, openedAt: 1, height: 1, shares: new Map([[0, share]]) };
  return { share, record, use: () => KeyShare.secretOf(share).expose() };
}

/** A member's ring, under a contract whose epoch is that of `current`. */
function ringOf(current, store) {
  const domains = [{ id: 0, package_digest: digestOf(current.share) }];
  const view = { height: 9, state: { epoch: current.record.epoch, domains, participants: [{ peer_id: 'us' }] } };
  const log = { info: vi.fn(), error: vi.fn() };
  return { log, ring: new KeyRing({ view, store, log, peerId: 'us', clock: { now: () => 0 } }, new Map()) };
}

test.each([0, 2])("an erased epoch's share is wiped once the %i runs that hold it have ended", async (count) => {
  const [old, current] = [recordOf(1), recordOf(2)];
  const { ring, log } = ringOf(current, { save: async () => {}, erase: async () => {} });
  for (const { record } of [old, current]) await ring.save(record);
  const runs = Array.from({ length: count }, () => new AbortController());
  for (const { signal } of runs) KeyShare.hold(old.share, signal);
  const memory = old.use();

  ring.followBlock();
  await vi.waitFor(() => expect(log.info).toHaveBeenCalled());
  for (const run of runs) {
    expect(old.use().some(Boolean)).toBe(true);
    run.abort();
  }
  expect(old.use).toThrow(WIPED);
  expect([memory.some(Boolean), current.use().some(Boolean)]).toEqual([false, true]);
});

test('a share that could not be stored is wiped', async () => {
  const held = recordOf(1);
  const { ring } = ringOf(held, { save: () => Promise.reject(new Error('full')) });
  await expect(ring.save(held.record)).rejects.toThrow('full');
  expect(held.use).toThrow(WIPED);
});

test("a record's plaintext is wiped after it is saved, and after it is loaded", async () => {
  const held = recordOf(1);
  const expected = encodeRecord(held.record);
  let saved, asSaved;
  const save = async (_, bytes) => ([saved, asSaved] = [bytes, bytes.slice()]);
  await ringOf(held, { save }).ring.save(held.record);
  expect(asSaved).toEqual(expected);

  const records = await loadRecords({ groups, store: { load: async () => new Map([['one', asSaved]]) } });
  expect([saved.some(Boolean), asSaved.some(Boolean)]).toEqual([false, false]);
  expect(encodeRecord(records.get('one'))).toEqual(expected);
});
