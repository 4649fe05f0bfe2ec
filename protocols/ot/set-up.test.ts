import { bytesToHex, concatBytes } from '@noble/curves/utils.js';
import { describe, expect, test } from 'vitest';
import { nobleGroups } from '../groups/noble.js';
import { flipped, patched, seededRandom } from '../testing/network.js';
import { withNextNonce } from '../testing/proofs.js';
import { chooseSeeds, offerSeeds } from './base-ot.js';
import { bitAt, entry, listOf, xor } from './bits.js';
import { OtSession } from './session.js';
import { decodeMessage } from './messages.js';
import { H, littleEndian } from './oracles.js';
import { referenceKernel } from './reference-kernel.js';
import {
  arithmetic,
  expectCorrelated,
  expectOtFailure,
  otSessionEnds,
  refill,
  rewritten,
  setUp,
} from './testing/real-sessions.js';

const random = seededRandom('set-up');
const SEED_SHARE = 32;
const POINT = 33;

/** Runs the base OTs up to the base-OT receiver's choices. */
function baseOts(version = 2) {
  const setting = { ...arithmetic, random, version, direction: random(32) };
  const baseOtSender = offerSeeds(setting);
  const baseOtReceiver = chooseSeeds(setting, baseOtSender.next().value);
  return { setting, baseOtSender, baseOtReceiver, choices: baseOtReceiver.next().value };
}

test.each([1, 2])(
  'base OTs of version %i give the base-OT receiver the seed that each bit picks, and no two alike',
  (version) => {
    const { baseOtSender, baseOtReceiver, choices } = baseOts(version);
    const openings = baseOtSender.next(baseOtReceiver.next(baseOtSender.next(choices).value).value).value;
    const [{ delta, chosenSeeds }, { zeroSeeds, oneSeeds }] = [
      baseOtReceiver.next(openings).value,
      baseOtSender.next().value,
    ];
    expect(chosenSeeds).toEqual(listOf(128, 32, (i) => entry(bitAt(delta, i) ? oneSeeds : zeroSeeds, 32, i)));
    expect(new Set(bytesToHex(concatBytes(zeroSeeds, oneSeeds)).match(/.{64}/g)).size).toBe(256);
  },
);

test('a base-OT receiver that repeats one choice still meets 256 different seeds', () => {
  const setting = { ...arithmetic, random, version: 2, direction: random(32) };
  const baseOtSender = offerSeeds(setting);
  const baseOtReceiver = chooseSeeds(
    { ...setting, random: (length) => new Uint8Array(length).fill(1) },
    baseOtSender.next().value,
  );
  const choices = baseOtReceiver.next().value;
  expect(entry(choices, POINT, 1)).toEqual(entry(choices, POINT, 2));
  baseOtSender.next(baseOtReceiver.next(baseOtSender.next(choices).value).value);
  const { zeroSeeds, oneSeeds } = baseOtSender.next().value;
  expect(new Set(bytesToHex(concatBytes(zeroSeeds, oneSeeds)).match(/.{64}/g)).size).toBe(256);
});

test('an end on noble and the reference kernel works with an end on the fastest arithmetic', () => {
  const [one, other] = setUp(
    otSessionEnds(random, { tools: [{ group: nobleGroups.secp256k1, kernel: referenceKernel }, arithmetic] }),
  );
  expect(one.seed.expose()).toEqual(other.seed.expose());
  for (const [receiver, sender] of [
    [one, other],
    [other, one],
  ]) {
    refill(receiver, sender, 1);
    expectCorrelated(receiver, sender, 1);
  }
});

test('either end alone makes the seed and the correlations of an OT session fresh', () => {
  const binding = random(32);
  const otSessions = [0, 1, 2].map((changed) =>
    setUp(
      [1, 2].map((selfId) => {
        const own = seededRandom(selfId === changed ? 'changed' : `end ${selfId}`);
        return new OtSession({ selfId, peerId: 3 - selfId, binding }, { ...arithmetic, random: own });
      }),
    ),
  );
  expect(new Set(otSessions.map(([one]) => bytesToHex(one.seed.expose()))).size).toBe(3);
  expect(new Set(otSessions.map(([one]) => bytesToHex(one.id))).size).toBe(3);
  for (const [one, other] of otSessions) refill(one, other, 1);
  expect(new Set(otSessions.flatMap(([one, other]) => expectCorrelated(one, other, 1))).size).toBe(3);
});

test.each([{ binding: new Uint8Array(32) }, { selfId: 3 }])(
  'ends with other session parameters blame nobody (%#)',
  (other) => {
    const [binding, tools] = [random(32), { ...arithmetic, random }];
    const ends = [
      { selfId: 1, peerId: 2 },
      { selfId: 2, peerId: 1, ...other },
    ].map((ids) => new OtSession({ binding, ...ids }, tools));
    expectOtFailure(() => setUp(ends), 'another network, other member ids', { blamed: false });
  },
);

test('ends that start in different versions blame nobody', () => {
  const [one, other] = otSessionEnds(random);
  one.start(2);
  expectOtFailure(() => one.receive(other.start(1)), 'another version', { blamed: false });
});

test("in version 2 the sides' digests of one opening differ, so equal openings cannot open a zero entry", () => {
  const { baseOtSender, baseOtReceiver, choices, setting } = baseOts();
  const challenges = baseOtSender.next(choices).value;
  const openings = baseOtSender.next(baseOtReceiver.next(challenges).value).value;
  const digest = (side, opening) =>
    H.sidedDigest(setting.kernel, setting.direction, littleEndian(0), opening, Uint8Array.of(side));
  const [zero, one] = [entry(openings, 32, 0), entry(openings, 32, 128)];
  expect(entry(challenges, 32, 0)).toEqual(xor(digest(0, zero), digest(1, one)));
  expect(digest(0, zero)).not.toEqual(digest(1, zero));
});

describe('set-up blames a peer', () => {
  function expectCaught(lie, text) {
    const ends = otSessionEnds(random);
    expectOtFailure(() => setUp(ends, lie), text);
    expect(ends[0].ready).toBe(false);
    expectOtFailure(() => ends[0].refill(1), 'has ended', { blamed: false });
  }
  const inRound = (wanted, edit) => (round, body) => (round === wanted ? edit(body) : body);

  test('that opens another seed than it committed to', () => {
    expectCaught(
      inRound(2, (body) => flipped(body, 0)),
      'another seed',
    );
  });

  test('that reflects our commitment and our opening', () => {
    expectCaught((round, body, ours) => ours, 'another seed');
  });

  test('that does not know its base OT key', () => {
    expectCaught(
      inRound(2, (body) => flipped(body, body.length - 1)),
      'does not know its base OT key',
    );
  });

  test('that reflects our base OT key and its proof', () => {
    const lie = (round, body, ours) => (round === 2 ? patched(body, SEED_SHARE, ours.subarray(SEED_SHARE)) : body);
    expectCaught(lie, 'does not know its base OT key');
  });

  test('that moves a base OT proof to another nonce', () => {
    const { group } = arithmetic;
    const setting = { ...arithmetic, random, version: 2, direction: random(32) };
    const moved = withNextNonce(group, offerSeeds(setting).next().value);
    expectOtFailure(() => chooseSeeds(setting, moved).next(), 'does not know its base OT key');
  });

  test('that moves a base OT proof to another key', () => {
    const { group } = arithmetic;
    const setting = { ...arithmetic, random, version: 2, direction: random(32) };
    const offer = offerSeeds(setting).next().value;
    let challenge;
    const multiplyPublic = (point, scalar) => group.multiplyPublic(point, (challenge = scalar));
    chooseSeeds({ ...setting, group: { ...group, multiplyPublic } }, offer).next();

    // (B + G, R, z + c) holds if the challenge c ignores B.
    const key = group.sum([group.decode(offer.subarray(0, POINT)), group.base(1n)]);
    const proof = group.scalars.add(group.scalars.fromBytes(offer.subarray(-32)), challenge);
    const moved = concatBytes(group.encode(key), offer.subarray(POINT, -32), group.scalars.toBytes(proof));
    expectOtFailure(() => chooseSeeds(setting, moved).next(), 'does not know its base OT key');
  });

  test('that chooses with our own point', () => {
    let offer;
    expectCaught((round, body, ours) => {
      if (round === 2) offer = ours.subarray(SEED_SHARE, SEED_SHARE + POINT);
      return round === 3 ? patched(body, 127 * POINT, offer) : body;
    }, 'our own base OT point');
  });

  test.each([
    [2, SEED_SHARE],
    [3, 127 * POINT],
  ])('that sends an invalid point in round %i', (round, offset) => {
    expectCaught(
      inRound(round, (body) => patched(body, offset, new Uint8Array(POINT))),
      'invalid point',
    );
  });

  test('that fails the base OT challenge', () => {
    expectCaught(
      inRound(5, (body) => flipped(body, body.length - 1)),
      'failed the base OT challenge',
    );
  });

  test.each([1, 2, 3, 4, 5, 6])('whose message of round %i is too long', (round) => {
    const text = round === 5 ? 'failed the base OT challenge' : 'too long';
    expectCaught(
      inRound(round, (body) => concatBytes(body, Uint8Array.of(0))),
      text,
    );
  });

  test('that cannot open the crooked challenge with which it probed a bit of Δ', () => {
    let honestAnswer;
    const [honest, peer] = otSessionEnds(seededRandom('probe'));
    setUp([honest, peer], (round, body, ours) => (round === 5 && (honestAnswer = ours), body));

    // The same run again. The peer takes the answer that it expected, and so goes on to open its true seeds.
    const [victim, prober] = otSessionEnds(seededRandom('probe'));
    const receive = prober.receive.bind(prober);
    prober.receive = (message) =>
      receive(decodeMessage(message).first === 4 ? rewritten(message, () => honestAnswer) : message);
    const probe = inRound(4, (challenges) => flipped(challenges, 0));
    expectOtFailure(() => setUp([victim, prober], probe), 'could not open its base OT challenge');
    expect(victim.ready).toBe(false);
  });

  test.each([1, 2])('that puts a zero entry anywhere in a challenge of version %i, before any answer', (version) => {
    for (let position = 0; position < 128; position++) {
      const challenges = patched(random(128 * 32), 32 * position, new Uint8Array(32));
      expectOtFailure(() => baseOts(version).baseOtReceiver.next(challenges), 'a zero entry');
    }
  });

  test('that opens a challenge made of other seeds than ours', () => {
    const { setting, baseOtReceiver } = baseOts(1);
    const [zero, one] = [random(128 * 32), random(128 * 32)];
    const digests = (openings) =>
      listOf(128, 32, (i) => H.baseDigest(setting.kernel, setting.direction, littleEndian(i), entry(openings, 32, i)));
    baseOtReceiver.next(xor(digests(zero), digests(one)));
    expectOtFailure(() => baseOtReceiver.next(concatBytes(zero, one)), 'seeds that are not ours');
  });
});
