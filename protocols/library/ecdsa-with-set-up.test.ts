import { secp256k1 } from '@noble/curves/secp256k1.js';
import { expect, test, vi } from 'vitest';
import { restoreKeyShare, splitKey } from '../index.js';
import { OtSession } from '../ot/session.js';
import { decodeFrame, encodeFrame } from '../rounds/frame.js';
import { flipped, patched } from '../testing/network.js';
import { Writer } from '../wire.js';
import { signing } from './testing/table.js';

const [COLD, WARM] = [12, 6];
const requests = [{ message: Uint8Array.of(1) }];
const newShares = (members = [1, 2]) => splitKey({ curve: 'secp256k1', members, threshold: 2 });

/** Signs, verifies, and gives the number of rounds that it took. */
async function roundsToSign(shares, batch = requests) {
  const { results, log } = signing(shares, { requests: batch });
  const [signatures] = await results();
  const last = batch.length - 1;
  expect(secp256k1.verify(signatures[last].bytes, batch[last].message, shares[0].publicKey)).toBe(true);
  return Math.max(...log.map(({ data }) => decodeFrame(data).round));
}

const editing =
  (round, edit) =>
  ({ from, data }) => {
    const frame = decodeFrame(data);
    return from === 2 && frame.round === round && !frame.aborted
      ? encodeFrame({ ...frame, direct: edit(frame.direct) })
      : data;
  };

test('OT sessions are set up once for each pair, and again when one end has lost its own', async () => {
  const shares = newShares([1, 2, 3]);
  expect(await roundsToSign(shares.slice(0, 2))).toBe(COLD);
  expect(
    await roundsToSign(
      shares.slice(0, 2),
      Array.from({ length: 64 }, (_, i) => ({ message: Uint8Array.of(i) })),
    ),
  ).toBe(WARM);
  expect(await roundsToSign(shares)).toBe(COLD);
  expect(await roundsToSign(shares.slice(1))).toBe(WARM);
  expect(await roundsToSign([shares[0], restoreKeyShare(shares[1].toBytes())])).toBe(COLD);
});

test('honest signers sign twice, the second time on the OT session that they kept', async () => {
  const shares = newShares();
  expect([await roundsToSign(shares), await roundsToSign(shares)]).toEqual([COLD, WARM]);
});

test('an OT session is set up again when both ends hold different OT sessions', async () => {
  const shares = newShares();
  const copies = shares.map((share) => restoreKeyShare(share.toBytes()));
  await Promise.all([roundsToSign(shares), roundsToSign(copies)]);
  expect(await roundsToSign([shares[0], copies[1]])).toBe(COLD);
});

test('concurrent runs never share an OT session, and leave one that both ends keep', async () => {
  const shares = newShares();
  await roundsToSign(shares);
  expect(await Promise.all([1, 2, 3].map(() => roundsToSign(shares)))).toEqual([WARM, COLD, COLD]);
  expect(await roundsToSign(shares)).toBe(WARM);
});

test.each([
  [2, 'failed the OT extension check'],
  [3, 'failed the multiplication check'],
  [5, 'multiplied a value other than the one behind its point'],
])('a cheat in round %i is named, and its OT session is never used again', async (round, deed) => {
  const shares = newShares();
  await roundsToSign(shares);
  const [failure] = await signing(
    shares,
    { requests },
    editing(round, (direct) => flipped(direct, 31)),
  ).failures();
  expect(failure).toMatchObject({
    code: 'cheated',
    round,
    culprits: [2],
    message: `Round ${round} failed: member 2 ${deed}.`,
  });
  const { log, results } = signing(shares, { requests });
  await results();
  expect(decodeFrame(log.find(({ from }) => from === 1).data).broadcast.subarray(32)).toEqual(new Uint8Array(64));
});

test('a peer that makes correlations in another version is not blamed', async () => {
  const [failure] = await signing(
    newShares(),
    { requests },
    editing(2, (direct) => patched(direct, 4, [2])),
  ).failures();
  expect(failure).toMatchObject({ code: 'link-unavailable', round: 2, culprits: [] });
  expect(failure.message).toBe('Round 2 failed: the peer makes correlations in version 2, not 1.');
});

test('two parties of this release set up their OT session in version 2', async () => {
  const starts = vi.spyOn(OtSession.prototype, 'start');
  await roundsToSign(newShares());
  expect(starts.mock.calls).toEqual([[2], [2]]);
  starts.mockRestore();
});

test('a replay from an earlier run of the same session gets nobody blamed', async () => {
  const stored = newShares().map((share) => share.toBytes());
  const run = (carry?) => signing(stored.map(restoreKeyShare), { requests, session: 'reused' }, carry);
  const earlier = run();
  await earlier.results();
  const old = earlier.log.find(({ from, data }) => from === 2 && decodeFrame(data).round === 3).data;
  const [failure] = await run(({ from, data }) =>
    from === 2 && decodeFrame(data).round === 3 ? old : data,
  ).failures();
  expect(failure).toMatchObject({ code: 'disagreement', culprits: [] });
});

test('a peer that sends a request where its reply is due is named', async () => {
  const shares = newShares();
  await roundsToSign(shares);
  const refills = vi.spyOn(OtSession.prototype, 'refill');
  // Member 1 starts first, so member 2 is the first to end round 1 and to ask for correlations.
  const swap = () => new Writer().sized(refills.mock.contexts[0].refill(1)).finish();
  const [failure] = await signing(shares, { requests }, editing(3, swap)).failures();
  refills.mockRestore();
  expect(failure).toMatchObject({ round: 3, culprits: [2], message: expect.stringContaining('out of turn') });
});

test('a run that merely fails leaves no OT session either', async () => {
  const shares = newShares();
  const failures = await signing(
    shares,
    { requests },
    editing(11, (offer) => flipped(offer, offer.length - 1)),
  ).failures();
  expect(failures).toMatchObject([{ code: 'bad-result', round: 12 }, { code: 'bad-result' }]);
  expect(await roundsToSign(shares)).toBe(COLD);
});
