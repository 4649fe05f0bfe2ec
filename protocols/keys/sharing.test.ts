import { ed25519, ED25519_TORSION_SUBGROUP } from '@noble/curves/ed25519.js';
import { concatBytes } from '@noble/curves/utils.js';
import { describe, expect, test } from 'vitest';
import { sumScalars } from '../groups/group.js';
import { hashToScalar, taggedHash } from '../hash.js';
import { decodeFrame, encodeFrame } from '../rounds/frame.js';
import { expectBlame, expectBlameless } from '../testing/blame.js';
import { cheating, everyGroup, flipped, groups, patched, resultsOf, runAll, seededRandom } from '../testing/network.js';
import { secretFrom, valueOf } from '../testing/secrets.js';
import { Workspace } from '../workspace.js';
import { withNextNonce } from '../testing/proofs.js';
import { deal } from './dealing.js';
import { generateKey, reshareKey } from './generate.js';
import { KeyShare } from './key-share.js';
import { evaluate, lagrangeWeight } from './polynomial.js';
import { encodePublicPackage, packageDigest } from './public-package.js';
import { sharingProtocol } from './sharing.js';
import { splitKey } from './trusted-dealer.js';

const random = seededRandom('sharing');
const runId = random(32);
const SALT = 32;

function generators(group, members = [1, 2, 3], threshold = 2) {
  return members.map((self) => generateKey({ group, runId, self, members, threshold, random }));
}

function resharers(group, old, { dealers, members, threshold }) {
  const previousDigest = packageDigest(old[0].publicPackage);
  return [...new Set([...dealers, ...members])].map((self) => {
    const share = dealers.includes(self) ? old.find(({ id }) => id === self) : undefined;
    return reshareKey({ group, runId, self, dealers, members, threshold, previousDigest, share, random });
  });
}

/** The public key of the secret that these shares interpolate to. */
function rebuiltKey(group, shares) {
  const ids = shares.map(({ id }) => id);
  const summands = shares.map((share) => lagrangeWeight(group, ids, share.id) * valueOf(KeyShare.secretOf(share)));
  return group.encode(group.base(sumScalars(group, summands)));
}

function expectSharing(group, shares, threshold) {
  const { publicPackage } = shares[0];
  expect([...publicPackage.publicShares.keys()]).toEqual(shares.map(({ id }) => id));
  for (const share of shares) {
    expect(packageDigest(share.publicPackage)).toEqual(packageDigest(publicPackage));
    expect(group.encode(group.base(KeyShare.secretOf(share)))).toEqual(publicPackage.publicShares.get(share.id));
  }
  expect(rebuiltKey(group, shares.slice(0, threshold))).toEqual(publicPackage.publicKey);
  expect(rebuiltKey(group, shares.slice(-threshold))).toEqual(publicPackage.publicKey);
  expect(rebuiltKey(group, shares.slice(0, threshold - 1))).not.toEqual(publicPackage.publicKey);
}

describe.each(everyGroup)('$curve on $backend', (group) => {
  test('generates a key, and hands it to other members with another threshold', () => {
    const old = resultsOf(generators(group));
    expectSharing(group, old, 2);

    const [leaver, ...shares] = resultsOf(
      resharers(group, old, { dealers: [1, 3], members: [3, 4, 70_000, 2 ** 32 - 1], threshold: 3 }),
    );
    expect(leaver).toBeUndefined();
    expectSharing(group, shares, 3);
    const { publicKey, chainCode } = old[0].publicPackage;
    expect(shares[1].publicPackage).toMatchObject({ publicKey, chainCode, threshold: 3 });
  });
});

describe.each(Object.values(groups))('generating a key of $curve', (group) => {
  const context = { group, runId, threshold: 3, parameters: runId, secrets: new Workspace(group) };
  const members = [1, 2, 3, 4];

  /** Member 4 sends these messages, and members 1 to 3 are honest. */
  function against({ commitment, opening, polynomial }) {
    const protocols = generators(group, members, 3);
    const direct = new Map(members.map((id) => [id, group.scalars.toBytes(valueOf(evaluate(group, polynomial, id)))]));
    const script = [{ broadcast: commitment }, { broadcast: opening, direct }, {}];
    return runAll(
      protocols.with(
        3,
        cheating(protocols[3], (_, round) => script[round - 1]),
      ),
    );
  }

  const blames4 = (outcomes, reason) => expectBlame(outcomes, { witnesses: [1, 2, 3], culprit: 4, round: 2, reason });
  const dealing = (overrides = {}, dealer = 4) => deal({ ...context, ...overrides }, dealer, secretFrom(5n), random);

  /** The dealing with another opening, and a commitment that matches it. */
  function recommitted(original, opening) {
    const committed = opening.subarray(0, SALT + 3 * group.pointLength);
    return { ...original, opening, commitment: taggedHash('keygen/commitment', runId, 4, committed) };
  }

  test('accepts a sound dealing made outside the protocol', () => {
    const original = dealing();
    expect(against(recommitted(original, original.opening)).get(1).ok).toBe(true);
  });

  test('blames an opening that was not committed to', () => {
    blames4(against({ ...dealing(), commitment: dealing().commitment }), 'other than what it committed to');
  });

  test("blames a copy of another dealer's commitment and opening", () => {
    blames4(against(dealing({}, 1)), 'other than what it committed to');
  });

  test('blames a commitment and opening from another run', () => {
    blames4(against(dealing({ runId: random(32) })), 'other than what it committed to');
  });

  test.each([0, 2, 4])('blames a polynomial of %i coefficients when the threshold is 3', (length) => {
    const wrong = length === 0 ? { ...dealing(), opening: random(SALT) } : dealing({ threshold: length });
    blames4(against(wrong), '');
    blames4(against(recommitted(wrong, wrong.opening)), '');
  });

  test('blames a further coefficient behind a sound opening', () => {
    const original = dealing();
    blames4(against({ ...original, opening: concatBytes(original.opening, group.encode(group.base(1n))) }), 'too long');
  });

  test('blames a top coefficient of zero, though the proof and the shares fit it', () => {
    const identity = group.curve === 'ed25519' ? ed25519.Point.ZERO.toBytes() : new Uint8Array(33);
    const pointOf = (scalar) => (scalar === 0n ? identity : group.encode(group.base(scalar)));
    const dealt = (polynomial) => {
      const committed = concatBytes(random(SALT), ...polynomial.map(pointOf));
      const challenge = hashToScalar(group, 'keygen/proof', runId, 4, committed, pointOf(9n));
      const response = group.scalars.toBytes(group.scalars.create(9n + challenge * polynomial[0]));
      return recommitted({ polynomial: polynomial.map(secretFrom) }, concatBytes(committed, pointOf(9n), response));
    };
    expect(against(dealt([5n, 6n, 7n])).get(1).ok).toBe(true);
    blames4(against(dealt([5n, 6n, 0n])), 'invalid point');
  });

  test("blames a constant that would cancel another's, for lack of a proof", () => {
    const original = dealing();
    const opening = patched(original.opening, SALT, group.encode(group.negate(group.base(77n))));
    blames4(against(recommitted(original, opening)), 'did not prove');
  });

  test.each([
    ['dealer', () => dealing({}, 1)],
    ['run', () => dealing({ runId: random(32) })],
  ])('blames a proof taken from another %s', (_, make) => {
    const original = make();
    blames4(against(recommitted(original, original.opening)), 'did not prove');
  });

  test('blames a proof that was moved to another polynomial with the same constant', () => {
    const [original, other] = [dealing(), dealing()];
    const opening = patched(original.opening, 0, other.committed);
    blames4(against(recommitted(other, opening)), 'did not prove');
  });

  test('blames a proof that was moved to another nonce', () => {
    const original = dealing();
    blames4(against({ ...original, opening: withNextNonce(group, original.opening) }), 'did not prove');
  });

  test('blames a share that is off the polynomial, and then nobody finishes', () => {
    const protocols = generators(group);
    const cheat = cheating(protocols[2], ({ direct }) => void direct?.set(1, flipped(direct.get(1), 9)));
    const outcomes = runAll(protocols.with(2, cheat));
    expectBlame(outcomes, { witnesses: [1], culprit: 3, round: 2, reason: 'not on its polynomial' });
    expectBlameless(outcomes, { witnesses: [2], code: 'peer-aborted', round: 3 });
  });

  test.each([1, 3])('blames bytes that round %i has no place for', (extra) => {
    const protocols = generators(group);
    const direct = new Map([[1, Uint8Array.of(0)]]);
    const cheat = cheating(protocols[2], (outbox, round) => (round === extra ? { ...outbox, direct } : outbox));
    expectBlame(runAll(protocols.with(2, cheat)), { witnesses: [1], culprit: 3, round: extra, reason: 'too long' });
  });

  test('ends for nobody when a dealer shows two members different polynomials', () => {
    const other = deal({ ...context, threshold: 2 }, 3, secretFrom(5n), random);
    const direct = group.scalars.toBytes(valueOf(evaluate(group, other.polynomial, 1)));
    const lies = [{ broadcast: other.commitment }, { broadcast: other.opening, direct }];
    const intercept = ({ from, to, data }) => {
      const frame = decodeFrame(data);
      return from === 3 && to === 1 ? encodeFrame({ ...frame, ...lies[frame.round - 1] }) : data;
    };
    expectBlameless(runAll(generators(group), { intercept }), { witnesses: [1, 2], code: 'disagreement', round: 2 });
  });

  if (group.curve === 'ed25519') {
    test('blames a coefficient with a small-order part', () => {
      const original = dealing();
      const point = ed25519.Point.fromBytes(group.encode(original.points[1]));
      const twisted = point.add(ed25519.Point.fromHex(ED25519_TORSION_SUBGROUP[1])).toBytes();
      blames4(against(recommitted(original, patched(original.opening, SALT + 32, twisted))), 'invalid point');
    });
  }
});

describe('resharing', () => {
  const group = groups.secp256k1;
  const split = (members, threshold) => splitKey({ group, members, threshold, random });
  const old = split([1, 2, 3], 2);
  const previous = old[0].publicPackage;
  const previousDigest = packageDigest(previous);
  const change = { dealers: [1, 2], members: [2, 3, 4], threshold: 2 };
  const common = { group, runId, random, previousDigest, ...change };

  /** Member 1 deals without the checks that an honest dealer makes on itself. */
  function withDealer1(overrides) {
    const secret = (secrets) => secrets.mul(lagrangeWeight(group, [1, 2], 1), KeyShare.secretOf(old[0]));
    const dealer = sharingProtocol({ ...common, self: 1, previous, secret, ...overrides });
    return runAll(resharers(group, old, change).with(0, dealer));
  }

  const blames1 = (outcomes, reason) => expectBlame(outcomes, { witnesses: [2, 3, 4], culprit: 1, round: 2, reason });

  test('makes an old share useless beside a new one', () => {
    const fresh = resultsOf(resharers(group, old, { dealers: [1, 2, 3], members: [1, 2, 3], threshold: 2 }));
    expectSharing(group, fresh, 2);
    expect(rebuiltKey(group, [fresh[0], fresh[1]])).toEqual(previous.publicKey);
    expect(rebuiltKey(group, [old[0], fresh[1]])).not.toEqual(previous.publicKey);
    expect(packageDigest(fresh[0].publicPackage)).not.toEqual(previousDigest);
  });

  test('gives a share back to a member that lost it', () => {
    expectSharing(group, resultsOf(resharers(group, old, { dealers: [1, 2], members: [1, 2, 3], threshold: 2 })), 2);
  });

  test('can lower the threshold and replace every member', () => {
    const big = split([1, 2, 3, 4, 5], 4);
    const shares = resultsOf(resharers(group, big, { dealers: [1, 2, 4, 5], members: [6, 7], threshold: 2 })).slice(4);
    expectSharing(group, shares, 2);
    expect(shares[0].publicPackage.publicKey).toEqual(big[0].publicPackage.publicKey);
  });

  test('blames a dealer that deals something other than its old share', () => {
    expect(withDealer1({}).get(4).ok).toBe(true);
    blames1(withDealer1({ secret: () => secretFrom(5n) }), 'other than its old share');
  });

  test('blames a dealer that forges the old package to match', () => {
    const publicShares = new Map(previous.publicShares).set(1, group.encode(group.base(5n)));
    const secret = (secrets) => secrets.mul(lagrangeWeight(group, [1, 2], 1), 5n);
    blames1(withDealer1({ secret, previous: { ...previous, publicShares } }), 'false old public package');
  });

  test('blames a dealer that changes the chain code', () => {
    blames1(withDealer1({ previous: { ...previous, chainCode: random(32) } }), 'false old public package');
  });

  test.each([2, 4])('blames a polynomial of %i coefficients when the new threshold is 3', (threshold) => {
    const protocols = resharers(group, old, { ...change, threshold: 3 });
    const secrets = new Workspace(group);
    const constant = secrets.mul(lagrangeWeight(group, [1, 2], 1), KeyShare.secretOf(old[0]));
    const { commitment, opening } = deal({ group, runId, threshold, parameters: runId, secrets }, 1, constant, random);
    const broadcasts = [commitment, concatBytes(opening, encodePublicPackage(previous))];
    const cheat = cheating(protocols[0], (outbox, round) => ({ ...outbox, broadcast: broadcasts[round - 1] }));
    blames1(runAll(protocols.with(0, cheat)), 'other than what it committed to');
  });

  test('blames a dealer that never held a share', () => {
    const roles = { ...common, dealers: [8, 9], members: [3, 4] };
    const dealers = [8, 9].map((self) => sharingProtocol({ ...roles, self, previous, secret: () => secretFrom(5n) }));
    const { failure } = runAll([...dealers, ...[3, 4].map((self) => reshareKey({ ...roles, self }))]).get(4);
    expect(failure).toMatchObject({ culprits: [8, 9], message: expect.stringContaining('without holding') });
  });

  test('gives newcomers nothing when too few dealers take part', () => {
    const big = split([1, 2, 3], 3);
    const { publicPackage } = big[0];
    const roles = { ...common, members: [4, 5], previousDigest: packageDigest(publicPackage) };
    const dealers = big.slice(0, 2).map((share) => {
      const secret = (secrets) => secrets.mul(lagrangeWeight(group, [1, 2], share.id), KeyShare.secretOf(share));
      return sharingProtocol({ ...roles, self: share.id, previous: publicPackage, secret });
    });
    const outcomes = runAll([...dealers, ...[4, 5].map((self) => reshareKey({ ...roles, self }))]);
    expectBlameless(outcomes, { witnesses: [4, 5], code: 'bad-result', round: 2 });
  });

  test.each([{ threshold: 3 }, { previousDigest: random(32) }, { dealers: [1, 2, 3] }])(
    'blames nobody when a newcomer was told other session parameters (%#)',
    (parameters) => {
      const outcomes = runAll(resharers(group, old, change).with(3, reshareKey({ ...common, self: 4, ...parameters })));
      expectBlameless(outcomes, { witnesses: [1, 2, 3, 4], code: 'disagreement', round: 1 });
    },
  );

  test.each([
    [{ share: undefined }, 'needs its own old share'],
    [{ share: old[1] }, 'needs its own old share'],
    [{ previousDigest: random(32) }, 'does not belong'],
    [{ dealers: [1, 9] }, 'Dealer 9 holds no share'],
    [{ dealers: [1] }, 'at least the old threshold'],
    [{ group: groups.ed25519 }, 'is of secp256k1'],
    [{ members: [0, 1, 2] }, 'whole number'],
    [{ threshold: 1 }, 'threshold must be'],
  ])('a dealer refuses to start with wrong arguments (%#)', (wrong, message) => {
    expect(() => reshareKey({ ...common, self: 1, share: old[0], ...wrong })).toThrow(message);
  });
});
