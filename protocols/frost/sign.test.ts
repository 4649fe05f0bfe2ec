import { createPublicKey, verify } from 'node:crypto';
import { ed25519, ed25519_FROST, ED25519_TORSION_SUBGROUP } from '@noble/curves/ed25519.js';
import { schnorr, schnorr_FROST, secp256k1_FROST } from '@noble/curves/secp256k1.js';
import { concatBytes } from '@noble/curves/utils.js';
import { p2tr } from '@scure/btc-signer';
import { taprootTweakPubkey } from '@scure/btc-signer/utils.js';
import { describe, expect, test } from 'vitest';
import { KeyShare } from '../keys/key-share.js';
import { splitKey } from '../keys/trusted-dealer.js';
import { decodeFrame, encodeFrame } from '../rounds/frame.js';
import { expectBlame, expectBlameless } from '../testing/blame.js';
import { cheating, everyGroup, flipped, groups, patched, resultsOf, runAll, seededRandom } from '../testing/network.js';
import { secretFrom } from '../testing/secrets.js';
import { signFrost } from './sign.js';
import { SUITES } from './suites.js';

const random = seededRandom('frost');
const NOBLE = { ed25519: ed25519_FROST, secp256k1: secp256k1_FROST, bip340: schnorr_FROST };
const request = (tweak = 7n) => ({ message: random(32), tweak });

function frostSigners(suite, shares, requests, { group = groups[SUITES[suite].curve], runId = random(32) } = {}) {
  const signers = shares.map(({ id }) => id);
  return shares.map((share) => signFrost({ group, suite, runId, share, signers, requests, random }));
}

const cases = Object.keys(SUITES).flatMap((suite) =>
  everyGroup
    .filter(({ curve }) => curve === SUITES[suite].curve)
    .map((group) => ({ suite, group, backend: group.backend })),
);

describe.each(cases)('$suite on $backend', ({ suite, group }) => {
  test("signs in one committee with noble's FROST", () => {
    const noble = NOBLE[suite];
    const dealt = noble.trustedDealer({ min: 2, max: 3 }, undefined, undefined, random);
    const identifier = (id) => noble.Identifier.fromNumber(id);
    const publicPackage = {
      curve: group.curve,
      threshold: 2,
      publicKey: dealt.public.commitments[0],
      chainCode: new Uint8Array(32),
      publicShares: new Map([1, 2, 3].map((id) => [id, dealt.public.verifyingShares[identifier(id)]])),
    };
    const share = new KeyShare(
      1,
      secretFrom(group.scalars.fromBytes(dealt.secretShares[identifier(1)].signingShare)),
      publicPackage,
    );
    const message = random(40);
    const ours = signFrost({
      group,
      suite,
      runId: random(32),
      share,
      signers: [1, 3],
      requests: [{ message, tweak: 0n }],
      random,
    }).run();
    const from3 = (round, broadcast) => ({ round, messages: new Map([[3, { broadcast, direct: new Uint8Array() }]]) });

    const theirSecret = dealt.secretShares[identifier(3)];
    const { nonces, commitments } = noble.commit(theirSecret, random);
    const { broadcast } = ours.next().value;
    const [hiding, binding] = [broadcast.slice(0, group.pointLength), broadcast.slice(group.pointLength)];
    const list = [{ identifier: identifier(1), hiding, binding }, commitments];
    const ourShare = ours.next(from3(1, concatBytes(commitments.hiding, commitments.binding))).value.broadcast;
    const theirShare = noble.signShare(theirSecret, dealt.public, nonces, list, message);
    const [signature] = ours.next(from3(2, theirShare)).value;

    const signatureShares = { [identifier(1)]: ourShare, [identifier(3)]: theirShare };
    expect(noble.aggregate(dealt.public, list, message, signatureShares)).toEqual(signature);
    expect(noble.verify(signature, message, publicPackage.publicKey)).toBe(true);
  });
});

test('OpenSSL accepts Ed25519 signatures of any length of message, under tweaked keys', () => {
  const shares = splitKey({ group: groups.ed25519, members: [1, 2, 3, 4], threshold: 3, random, secret: 1000n });
  const requests = [0, 1, 31, 1232].map((length) => ({ message: random(length), tweak: BigInt(length) }));
  const [signatures, ...others] = resultsOf(frostSigners('ed25519', shares.slice(1), requests));
  expect(others).toEqual([signatures, signatures]);
  requests.forEach(({ message, tweak }, index) => {
    const x = Buffer.from(ed25519.Point.BASE.multiply(1000n + tweak).toBytes()).toString('base64url');
    const key = createPublicKey({ format: 'jwk', key: { kty: 'OKP', crv: 'Ed25519', x } });
    expect(verify(null, message, key, signatures[index])).toBe(true);
  });
});

test("BIP 340 signatures verify under @scure/btc-signer's Taproot keys, for every parity", () => {
  const group = groups.secp256k1;
  const shares = splitKey({ group, members: [1, 2, 3], threshold: 2, random, secret: 1000n }).slice(1);
  const taproots = [undefined, { merkleRoot: null }, { merkleRoot: random(32) }];
  const requests = Array.from({ length: 48 }, (_, index) => ({
    ...request(BigInt(index)),
    taproot: taproots[index % 3],
  }));
  const [signatures] = resultsOf(frostSigners('bip340', shares, requests));

  const parities = new Set();
  requests.forEach(({ message, tweak, taproot }, index) => {
    const internal = group.encode(group.base(1000n + tweak));
    const xOnly = internal.subarray(1);
    const [output, parity] = taproot
      ? taprootTweakPubkey(xOnly, taproot.merkleRoot ?? new Uint8Array())
      : [xOnly, 'none'];
    if (taproot?.merkleRoot === null) expect(output).toEqual(p2tr(xOnly).tweakedPubkey);
    expect(schnorr.verify(signatures[index], message, output)).toBe(true);
    parities.add(`${internal[0]} ${parity}`);
  });
  // Each nonce point is odd with probability one half, so 48 of them cover both parities too.
  expect(parities.size).toBe(6);
});

describe.each(Object.keys(SUITES))('in the %s suite', (suite) => {
  const group = groups[SUITES[suite].curve];
  const split = () => splitKey({ group, members: [1, 2, 3], threshold: 2, random, secret: 1000n });
  const shares = split();

  function with3Editing(round, edit, requests = [request(), request()]) {
    const protocols = frostSigners(suite, shares, requests);
    const cheat = cheating(protocols[2], (outbox, now) =>
      now === round ? { broadcast: edit(outbox.broadcast) } : outbox,
    );
    return runAll(protocols.with(2, cheat));
  }

  test('a wrong signature share names its sender, whatever the parity of key and nonce', () => {
    for (let tweak = 0n; tweak < 8n; tweak++) {
      const taproot = suite === 'bip340' ? { merkleRoot: null } : undefined;
      const outcomes = with3Editing(2, (values) => flipped(values, 32 + 9), [
        request(),
        { ...request(tweak), taproot },
      ]);
      expectBlame(outcomes, { witnesses: [1, 2], culprit: 3, round: 2, reason: 'wrong signature share' });
    }
  });

  test('an old share is useless beside new ones', () => {
    const stale = new KeyShare(3, KeyShare.secretOf(split()[2]), shares[2].publicPackage);
    const outcomes = runAll(frostSigners(suite, shares.with(2, stale), [request()]));
    expectBlame(outcomes, { witnesses: [1, 2], culprit: 3, round: 2, reason: 'wrong signature share' });
    expectBlameless(outcomes, { witnesses: [3], code: 'bad-result', round: 2 });
  });

  test.each([0, 1])('a commitment outside the group names its sender (point %i)', (position) => {
    const twisted = ed25519.Point.BASE.add(ed25519.Point.fromHex(ED25519_TORSION_SUBGROUP[1])).toBytes();
    const bad = suite === 'ed25519' ? twisted : new Uint8Array(33);
    const outcomes = with3Editing(1, (points) => patched(points, position * group.pointLength, bad));
    expectBlame(outcomes, { witnesses: [1, 2], culprit: 3, round: 1, reason: 'invalid point' });
  });

  test('showing two signers different commitments cannot make them blame each other', () => {
    const intercept = ({ from, to, data }) => {
      const frame = decodeFrame(data);
      const broadcast = concatBytes(group.encode(group.base(2n)), group.encode(group.base(3n)));
      return from === 3 && to === 1 && frame.round === 1 ? encodeFrame({ ...frame, broadcast }) : data;
    };
    const outcomes = runAll(frostSigners(suite, shares, [request()]), { intercept });
    expectBlameless(outcomes, { witnesses: [1, 2], code: 'disagreement', round: 2 });
  });

  test.each([{ message: random(32) }, { tweak: 8n }])(
    'no share is made unless all hold the same request (%#)',
    (other) => {
      const [agreed, runId] = [request(), random(32)];
      const dissenter = frostSigners(suite, shares, [{ ...agreed, ...other }], { runId })[2];
      const outcomes = runAll(frostSigners(suite, shares, [agreed], { runId }).with(2, dissenter));
      expectBlameless(outcomes, { witnesses: [1, 2, 3], code: 'disagreement', round: 1 });
    },
  );

  test('running the same protocol again uses new nonces', () => {
    const protocols = frostSigners(suite, shares, [request()]);
    expect(resultsOf(protocols)[0]).not.toEqual(resultsOf(protocols)[0]);

    const [first, second] = [1, 2].map(() => protocols[0].run().next().value.broadcast);
    for (const start of [0, group.pointLength]) {
      const pointOf = (points) => points.subarray(start, start + group.pointLength);
      expect(pointOf(first)).not.toEqual(pointOf(second));
    }
  });
});

describe('a signer with another', () => {
  // The key 1 has an even y, so that both suites of secp256k1 sign with the same point.
  const split = () => splitKey({ group: groups.secp256k1, members: [1, 2], threshold: 2, random, secret: 1n });
  const shares = split();

  test.each([
    ['suite', 'bip340', shares],
    ['sharing of the key', 'secp256k1', split()],
  ])('%s is not blamed, and gets no share', (_, suite, held) => {
    const [requests, runId] = [[request(0n)], random(32)];
    const [ours] = frostSigners('secp256k1', shares, requests, { runId });
    const [, theirs] = frostSigners(suite, held, requests, { runId });
    expectBlameless(runAll([ours, theirs]), { witnesses: [1, 2], code: 'disagreement', round: 1 });
  });
});

test.each([
  ['ed25519', 'ed25519', { taproot: { merkleRoot: null } }, 'Only BIP 340'],
  ['bip340', 'secp256k1', { taproot: { merkleRoot: random(31) } }, 'Merkle root must be 32 bytes'],
  ['bip340', 'ed25519', {}, 'needs a key of secp256k1'],
  ['secp256k1', 'secp256k1', { tweak: groups.secp256k1.scalars.neg(1000n) }, 'cancels the key'],
])('wrong arguments are refused before the run (%#)', (suite, curve, wrong, message) => {
  const shares = splitKey({ group: groups[curve], members: [1, 2], threshold: 2, random, secret: 1000n });
  expect(() => frostSigners(suite, shares, [{ ...request(), ...wrong }])).toThrow(message);
});
