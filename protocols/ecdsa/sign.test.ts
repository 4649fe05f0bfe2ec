import { createPublicKey, verify } from 'node:crypto';
import { secp256k1 } from '@noble/curves/secp256k1.js';
import { bytesToHex, concatBytes, numberToBytesBE } from '@noble/curves/utils.js';
import { sha256 } from '@noble/hashes/sha2.js';
import { describe, expect, test } from 'vitest';
import { verifySignature } from '../../shared/signatures.js';
import { KeyShare } from '../keys/key-share.js';
import { splitKey } from '../keys/trusted-dealer.js';
import { decodeFrame, encodeFrame } from '../rounds/frame.js';
import { RoundMachine } from '../rounds/round-machine.js';
import { expectBlame, expectBlameless } from '../testing/blame.js';
import { cheating, everyGroup, flipped, groups, patched, resultsOf, runAll, seededRandom } from '../testing/network.js';
import { secretFrom } from '../testing/secrets.js';
import { ecdsaSigners, otSessionsAmong } from '../testing/signers.js';
import { signEcdsa } from './sign.js';

const random = seededRandom('ecdsa');
const group = groups.secp256k1;
const backends = everyGroup.filter(({ curve }) => curve === 'secp256k1');
const q = group.scalars.ORDER;
const secret = 0xc0ffeen;
const all = splitKey({ group, members: [1, 2, 3, 4, 5], threshold: 3, random, secret });
const shares = all.slice(0, 3);
const request = (tweak = 7n) => ({ digest: random(32), tweak });
const signers = (options = {}) => ecdsaSigners({ group, shares, requests: [request(), request()], random, ...options });

/** noble recovers the key from the signature, which also checks the low s and the recovery id. */
function expectValid({ bigR, r, s, recoveryId }, { digest, tweak }) {
  const key = secp256k1.Point.BASE.multiply((secret + tweak) % q).toBytes();
  const bytes = concatBytes(numberToBytesBE(r, 32), numberToBytesBE(s, 32), Uint8Array.of(recoveryId));
  expect(verifySignature('Secp256k1', key, digest, bytes)).toBe(true);
  expect(bigR).toEqual(concatBytes(Uint8Array.of(2 + recoveryId), numberToBytesBE(r, 32)));
}

/** Member 3 changes what it sends in one round. */
function with3Editing(round, edit, options = {}) {
  const protocols = signers(options);
  return runAll(
    protocols.with(
      2,
      cheating(protocols[2], (outbox, now) => (now === round ? edit(outbox) : outbox)),
    ),
  );
}

const editingDirect = (edit) => (outbox) => ({
  ...outbox,
  direct: new Map(outbox.direct).set(1, edit(outbox.direct.get(1))),
});
const editingBroadcast = (edit) => (outbox) => ({ ...outbox, broadcast: edit(outbox.broadcast) });
const somePoint = group.encode(group.base(99n));

describe('honest signers', () => {
  test.each(backends)('sign a batch on $backend', (backend) => {
    const extremes = [new Uint8Array(32), new Uint8Array(32).fill(255)].map((digest) => ({ digest, tweak: 1n }));
    const requests = [request(0n), request(q - 1n), ...extremes];
    const [first, ...others] = resultsOf(signers({ group: backend, requests, shares: [all[4], all[0], all[2]] }));
    first.forEach((signature, index) => expectValid(signature, requests[index]));
    expect(others).toEqual([first, first]);
  });

  test('give signatures that OpenSSL accepts', () => {
    const messages = Array.from({ length: 8 }, () => random(40));
    const requests = messages.map((message) => ({ digest: sha256(message), tweak: 0n }));
    const point = Buffer.from(secp256k1.Point.BASE.multiply(secret).toBytes(false));
    const [x, y] = [1, 33].map((start) => point.toString('base64url', start, start + 32));
    const key = createPublicKey({ format: 'jwk', key: { kty: 'EC', crv: 'secp256k1', x, y } });
    resultsOf(signers({ requests }))[0].forEach(({ r, s }, index) => {
      const signature = concatBytes(numberToBytesBE(r, 32), numberToBytesBE(s, 32));
      expect(verify('sha256', messages[index], { key, dsaEncoding: 'ieee-p1363' }, signature)).toBe(true);
    });
  });

  test('sign across back ends, and with more signers than the threshold', () => {
    const [requests, runId, ids] = [[request()], random(32), [1, 2, 3, 4]];
    const otSessions = otSessionsAmong(ids, 1, random);
    const protocols = ids.map((id) =>
      signEcdsa({
        group: backends[id % backends.length],
        runId,
        share: all[id - 1],
        signers: ids,
        requests,
        otSessions: otSessions.get(id),
        random,
      }),
    );
    expectValid(resultsOf(protocols)[0][0], requests[0]);
  });

  test('sign 64 requests in three messages a peer, with a low s and its recovery id', () => {
    const requests = Array.from({ length: 64 }, (_, index) => request(BigInt(index)));
    const pair = splitKey({ group, members: [1, 2], threshold: 2, random, secret });
    let sent = 0;
    const intercept = ({ data }) => (sent++, data);
    const [signatures] = resultsOf(signers({ requests, shares: pair }), { intercept });
    signatures.forEach((signature, index) => expectValid(signature, requests[index]));
    expect(new Set(signatures.map(({ recoveryId }) => recoveryId))).toEqual(new Set([0, 1]));
    expect(sent).toBe(6);
  });

  test('run at once on the same OT sessions, whichever run each of them starts first', () => {
    const otSessions = otSessionsAmong([1, 2, 3], 2, random);
    const runs = [[request()], [request()]].map((requests) => ({
      requests,
      machines: signers({ requests, otSessions }).map((protocol) => new RoundMachine(protocol)),
    }));
    const inFlight = [];
    const post = (run, from, outgoing) =>
      outgoing.forEach(({ to, data }) => to.forEach((id) => inFlight.push({ run, from, id, data })));
    for (const id of [1, 2, 3]) {
      for (const run of id === 2 ? runs.toReversed() : runs) post(run, id, run.machines[id - 1].start());
    }
    for (const { run, from, id, data } of inFlight) post(run, id, run.machines[id - 1].receive(from, data).outgoing);
    for (const { requests, machines } of runs) expectValid(machines[0].outcome.result[0], requests[0]);
  });
});

describe('the nonce', () => {
  test('is new in every run and request, even when all else repeats', () => {
    const [same, runId] = [request(), random(32)];
    const points = [1, 2].flatMap(() => resultsOf(signers({ requests: [same, same], runId }))[0].map(({ r }) => r));
    expect(new Set(points).size).toBe(4);
  });

  test.each([{ digest: random(32) }, { tweak: 8n }])(
    'stays hidden unless all signers hold the same request (%#)',
    (other) => {
      const [agreed, runId, otSessions] = [request(), random(32), otSessionsAmong([1, 2, 3], 1, random)];
      const dissenter = signers({ requests: [{ ...agreed, ...other }], runId, otSessions })[2];
      const seen = [];
      const intercept = ({ data }) => (seen.push(decodeFrame(data)), data);
      const outcomes = runAll(signers({ requests: [agreed], runId, otSessions }).with(2, dissenter), { intercept });
      expectBlameless(outcomes, { witnesses: [1, 2, 3], code: 'disagreement', round: 1 });
      expect(seen.filter(({ round, aborted }) => round > 1 && !aborted)).toEqual([]);
    },
  );
});

test('the share behind Xᵢ is masked afresh in every run and request', () => {
  const [same, otSessions, points] = [request(), otSessionsAmong([1, 2, 3], 4, random), new Set()];
  const intercept = ({ from, to, data }) => {
    const { round, broadcast } = decodeFrame(data);
    if (from === 1 && to === 2 && round === 2)
      [-66, -33].forEach((at) => points.add(bytesToHex(broadcast.subarray(at).subarray(0, 33))));
    return data;
  };
  for (let run = 0; run < 2; run++) resultsOf(signers({ requests: [same, same], otSessions }), { intercept });
  expect(points.size).toBe(4);
});

test('the share behind Xᵢ is masked by a secret of the OT session, and not by what the run makes public', () => {
  const [requests, runId, points] = [[request()], random(32), new Set()];
  const intercept = ({ from, to, data }) => {
    const { round, broadcast } = decodeFrame(data);
    if (from === 1 && to === 2 && round === 2) points.add(bytesToHex(broadcast.subarray(-33)));
    return data;
  };
  for (let run = 0; run < 2; run++) resultsOf(signers({ requests, runId }), { intercept });
  expect(points.size).toBe(2);
});

describe('a cheat', () => {
  test.each([
    ['another signer', 1, (runId) => runId],
    ['another run', 3, () => random(32)],
  ])('is blamed for a commitment and opening copied from %s', (_, author, runOf) => {
    const [runId, copied] = [random(32), []];
    const intercept = ({ from, data }) => {
      const { round, broadcast } = decodeFrame(data);
      if (from === author) copied[round] = broadcast;
      return data;
    };
    resultsOf(signers({ runId: runOf(runId) }), { intercept });
    const protocols = signers({ runId });
    const cheat = cheating(protocols[2], (outbox, round) => ({ ...outbox, broadcast: copied[round] }));
    expectBlame(runAll(protocols.with(2, cheat)), {
      witnesses: [1, 2],
      culprit: 3,
      round: 2,
      reason: 'did not commit to',
    });
  });

  test('is blamed for a nonce that it did not commit to', () => {
    const outcomes = with3Editing(
      1,
      editingBroadcast((commitment) => flipped(commitment, 0)),
    );
    expectBlame(outcomes, { witnesses: [1, 2], culprit: 3, round: 2, reason: 'did not commit to' });
  });

  // Offsets in the second request's part of the offer, which starts at 162.
  test.each([
    ['γ₁', (offer) => flipped(offer, 162 + 31)],
    ['Γ₁', (offer) => patched(offer, 162 + 32, somePoint)],
    ['γ₂', (offer) => flipped(offer, 162 + 96)],
    ['Γ₂', (offer) => patched(offer, 162 + 97, somePoint)],
  ])('is blamed for a wrong %s, and loses its OT session', (_, edit) => {
    const otSessions = otSessionsAmong([1, 2, 3], 4, random);
    const outcomes = with3Editing(2, editingDirect(edit), { otSessions });
    expectBlame(outcomes, { witnesses: [1], culprit: 3, round: 2, reason: 'other than the one behind its point' });
    expect(outcomes.get(1).failure.brokenLinks).toEqual([3]);
    expect(otSessions.get(1).get(3).available).toBe(0);
    expect(otSessions.get(1).get(2).available).toBe(2);
    expectBlameless(runAll(signers({ otSessions })), { witnesses: [1], code: 'link-unavailable', round: 1 });
  });

  test('is blamed for an Xᵢ other than the one it multiplied', () => {
    const outcomes = with3Editing(
      2,
      editingBroadcast((opening) => patched(opening, opening.length - 33, somePoint)),
    );
    expectBlame(outcomes, { witnesses: [1, 2], culprit: 3, round: 2, reason: 'behind its point' });
  });

  test('that uses a wrong share throughout gets no fragment of a signature', () => {
    const wrong = new KeyShare(3, secretFrom(5n), all[2].publicPackage);
    expectBlameless(runAll(signers({ shares: shares.with(2, wrong) })), {
      witnesses: [1, 2],
      code: 'bad-result',
      round: 2,
    });
  });

  test('is blamed for another R', () => {
    const outcomes = with3Editing(
      3,
      editingBroadcast((closing) => patched(closing, 97, somePoint)),
    );
    expectBlame(outcomes, { witnesses: [1, 2], culprit: 3, round: 3, reason: 'another R' });
  });

  test.each([
    ['u', 3, editingBroadcast((closing) => flipped(closing, 97 + 64))],
    ['w', 3, editingBroadcast((closing) => flipped(closing, 97 + 96))],
    ['ψ', 2, editingDirect((offer) => flipped(offer, 161))],
  ])('spoils the run with a wrong %s, which cannot be pinned on anyone', (_, round, edit) => {
    expectBlameless(with3Editing(round, edit), { witnesses: [1, 2], code: 'bad-result', round: 3 });
  });

  test('that waits for our u and cancels it spoils the run, and nothing else', () => {
    const pair = splitKey({ group, members: [1, 2], threshold: 2, random });
    let ourU;
    const intercept = ({ from, data }) => {
      const frame = decodeFrame(data);
      if (frame.round < 3) return data;
      if (ourU === undefined) {
        ourU = { from, value: group.scalars.fromBytes(frame.broadcast.subarray(33, 65)) };
        return data;
      }
      return encodeFrame({ ...frame, broadcast: patched(frame.broadcast, 33, group.scalars.toBytes(q - ourU.value)) });
    };
    const outcomes = runAll(signers({ shares: pair }), { intercept });
    expectBlameless(outcomes, { witnesses: [ourU.from], code: 'bad-result', round: 3 });
  });

  test.each(backends)('that negates s, which an ordinary verifier accepts, spoils the run on $backend', (backend) => {
    const pair = splitKey({ group, members: [1, 2], threshold: 2, random });
    let ours;
    const intercept = ({ from, data }) => {
      const frame = decodeFrame(data);
      if (frame.round < 3) return data;
      const w = group.scalars.fromBytes(frame.broadcast.subarray(65, 97));
      ours ??= { from, w };
      if (from === ours.from) return data;
      const negating = group.scalars.toBytes(group.scalars.create(-w - 2n * ours.w));
      return encodeFrame({ ...frame, broadcast: patched(frame.broadcast, 65, negating) });
    };
    const outcomes = runAll(signers({ group: backend, shares: pair, requests: [request()] }), { intercept });
    expectBlameless(outcomes, { witnesses: [ours.from], code: 'bad-result', round: 3 });
  });

  test.each([1, 2, 3])('is blamed for a broadcast of the wrong length in round %i', (round) => {
    const outcomes = with3Editing(
      round,
      editingBroadcast((broadcast) => broadcast.subarray(0, -1)),
    );
    expectBlame(outcomes, { witnesses: [1, 2], culprit: 3, round, reason: 'too short' });
  });

  test('is blamed for naming a correlation twice, and loses its OT session', () => {
    const otSessions = otSessionsAmong([1, 2, 3], 4, random);
    let used;
    expect(
      with3Editing(
        1,
        editingDirect((name) => (used = name)),
        { otSessions },
      ).get(1).ok,
    ).toBe(true);
    const outcomes = with3Editing(
      1,
      editingDirect(() => used),
      { otSessions },
    );
    expectBlame(outcomes, { witnesses: [1], culprit: 3, round: 1, reason: 'had used before' });
    expect(outcomes.get(1).failure.brokenLinks).toEqual([3]);
  });

  test('is blamed for naming a correlation that was never made', () => {
    const outcomes = with3Editing(
      1,
      editingDirect((name) => flipped(name, 18)),
    );
    expectBlame(outcomes, { witnesses: [1], culprit: 3, round: 1, reason: 'never made' });
  });

  test('that shows two signers different commitments cannot make them blame each other', () => {
    const [requests, runId] = [[request()], random(32)];
    const [first, second] = [otSessionsAmong([1, 2, 3], 1, random), otSessionsAmong([1, 2, 3], 1, random)];
    const twin = new RoundMachine(signers({ requests, runId, otSessions: second })[2]).start()[0];
    const intercept = ({ from, to, data }) => {
      const frame = decodeFrame(data);
      const lie = from === 3 && to === 1 && frame.round === 1;
      return lie ? encodeFrame({ ...frame, broadcast: decodeFrame(twin.data).broadcast }) : data;
    };
    const outcomes = runAll(signers({ requests, runId, otSessions: first }), { intercept });
    expectBlameless(outcomes, { witnesses: [1, 2], code: 'disagreement', round: 2 });
  });
});

describe('nobody is blamed', () => {
  test('for an empty pool', () => {
    const outcomes = runAll(signers({ otSessions: otSessionsAmong([1, 2, 3], 1, random) }));
    expectBlameless(outcomes, { witnesses: [1, 2, 3], code: 'link-unavailable', round: 1 });
  });

  test('when one end has a newer OT session than the other', () => {
    const otSessions = otSessionsAmong([1, 2, 3], 2, random);
    otSessions.get(1).set(2, otSessionsAmong([1, 2], 2, random).get(1).get(2));
    expectBlameless(runAll(signers({ otSessions })), { witnesses: [1, 2], code: 'link-unavailable', round: 1 });
  });

  test('when a signer holds a share of an older sharing of the key', () => {
    const stale = splitKey({ group, members: [1, 2, 3, 4, 5], threshold: 3, random, secret })[2];
    expectBlameless(runAll(signers({ shares: shares.with(2, stale) })), {
      witnesses: [1, 2, 3],
      code: 'disagreement',
      round: 1,
    });
  });
});

test.each([
  [{ requests: [] }, '1 to 64 requests, not 0'],
  [{ requests: Array(65).fill(request()) }, '1 to 64 requests, not 65'],
  [{ requests: [request(), { digest: random(31), tweak: 0n }] }, 'digest of request 1'],
  [{ requests: [request(q)] }, 'tweak of request 0'],
  [{ signers: [1, 2] }, 'takes 3 signers, not 2'],
  [{ signers: [1, 2, 9] }, 'Signer 9 holds no share'],
  [{ otSessions: new Map() }, 'no OT session with signer 2'],
  [{ group: groups.ed25519 }, 'ECDSA needs secp256k1'],
])('wrong arguments are refused before the run (%#)', (wrong, message) => {
  const otSessions = otSessionsAmong([1, 2, 3], 0, random).get(1);
  const options = {
    group,
    runId: random(32),
    share: all[0],
    signers: [1, 2, 3],
    requests: [request()],
    otSessions,
    random,
  };
  expect(() => signEcdsa({ ...options, ...wrong })).toThrow(message);
});
