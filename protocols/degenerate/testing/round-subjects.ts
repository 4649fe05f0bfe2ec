// The protocols that run in rounds, between an honest member 1 and a member 2 that lies.
import { concatBytes } from '@noble/curves/utils.js';
import { expect } from 'vitest';
import { signFrost } from '../../frost/sign.js';
import { taggedHash } from '../../hash.js';
import { generateKey, reshareKey } from '../../keys/generate.js';
import { packageDigest } from '../../keys/public-package.js';
import { splitKey } from '../../keys/trusted-dealer.js';
import { IdleOtSessions } from '../../library/idle-ot-sessions.js';
import { ecdsaWithSetUp } from '../../library/ecdsa-with-set-up.js';
import { arithmetic } from '../../ot/testing/real-sessions.js';
import { RoundMachine } from '../../rounds/round-machine.js';
import type { Outbox } from '../../rounds/protocol.js';
import { cheating, groups, runAll, seededRandom } from '../../testing/network.js';
import { ecdsaSigners, otSessionsAmong } from '../../testing/signers.js';
import { bytes, point, type Layout, type Subject } from './sweep.js';

const NOTHING = new Uint8Array();
const [members, threshold] = [[1, 2], 2];
const SALT = 32;

const sharesOf = (group) => splitKey({ group, members, threshold, random: seededRandom('key') });
const joined = ({ broadcast = NOTHING, direct }: Outbox, to: number) =>
  concatBytes(broadcast, direct?.get(to) ?? NOTHING);

/** Each member has a random source of its own, so that a lie changes nobody's choices. */
type Start = (runId: Uint8Array, randomOf: (who: number | string) => any) => any[];

function protocolsFor(start: Start, seed: string) {
  return start(taggedHash('test/run', seed), (who) => seededRandom(`${seed} ${who}`));
}

/** With `commit`, a lie in the second message is committed to in the first, as a real cheat's would be. */
function inRounds(layouts: Layout[], start: Start, commit?: (runId, opening) => Uint8Array): Subject {
  return {
    layouts,
    play(seed, lie) {
      const [honest, peer] = protocolsFor(start, seed);
      const [ours, theirs] = [[], []];
      const lying = (outbox: Outbox, round: number): Outbox => {
        theirs.push(joined(outbox, 1));
        if (commit && lie?.round === 1 && round === 1) return { ...outbox, broadcast: commit(peer.runId, lie.message) };
        if (lie?.round !== round - 1) return outbox;
        const split = outbox.broadcast?.length ?? 0;
        return { broadcast: lie.message.subarray(0, split), direct: new Map([[1, lie.message.subarray(split)]]) };
      };
      const outcome = runAll([
        cheating(honest, (outbox) => void ours.push(joined(outbox, 2))),
        cheating(peer, lying),
      ]).get(1);
      const isAnswered = outcome.ok || ours.length > (lie?.round ?? Infinity) + 1;
      // A refusal is a verdict on that very message, and not the peer's giving up.
      if (!isAnswered)
        expect(outcome).toMatchObject({
          failure: { code: expect.stringMatching(/cheated|bad-result|link-unavailable/), round: lie.round + 1 },
        });
      return { ours, theirs, isAnswered };
    },
  };
}

export function sharing(group, isResharing: boolean): Subject {
  const shares = sharesOf(group);
  const publicShare = [bytes('old id', 4), point('old public share', group)];
  const oldPackage = [bytes('old curve', 1), bytes('old threshold', 1), bytes('old count', 1), point('old key', group)];
  const opening = [
    bytes('salt'),
    ...[point('coefficient', group), point('coefficient', group)],
    ...[point('proof point', group), bytes('proof scalar')],
    ...(isResharing ? [...oldPackage, bytes('old chain code'), ...publicShare, ...publicShare] : []),
    bytes('share'),
  ];
  const start: Start = (runId, randomOf) =>
    shares.map((share) => {
      const options = { group, runId, self: share.id, members, threshold, random: randomOf(share.id) };
      const previousDigest = packageDigest(share.publicPackage);
      return isResharing ? reshareKey({ ...options, dealers: members, previousDigest, share }) : generateKey(options);
    });
  return inRounds(
    [
      { name: 'Sharing 1', fields: [bytes('commitment')] },
      { name: 'Sharing 2', fields: opening },
      { name: 'Sharing 3', fields: [] },
    ],
    start,
    (runId, message) => taggedHash('keygen/commitment', runId, 2, message.subarray(0, SALT + 2 * group.pointLength)),
  );
}

/** Two requests, so that a copy can repeat one's values in the other. */
const twice = (...fields) => [...fields, ...fields];
const digests = [1, 2].map((byte) => new Uint8Array(32).fill(byte));

export function ecdsa(group): Subject {
  const [shares, requests] = [sharesOf(group), digests.map((digest) => ({ digest, tweak: 5n }))];
  const product = [bytes('γ'), point('Γ', group)];
  return inRounds(
    [
      { name: 'ECDSA 1', fields: [bytes('commitment'), bytes('OT session', 16), bytes('counter', 8)] },
      {
        name: 'ECDSA 2',
        fields: [
          bytes('salt'),
          ...twice(point('R', group)),
          ...twice(point('X', group)),
          ...twice(...product, ...product, bytes('ψ')),
        ],
      },
      { name: 'ECDSA 3', fields: twice(point('R', group), bytes('u'), bytes('w')) },
    ],
    (runId, randomOf) => {
      // An earlier run has used the first correlations, so that a counter of zero is a lie.
      const otSessions = otSessionsAmong(members, 4, randomOf('links'));
      runAll(ecdsaSigners({ group, shares, requests, otSessions, random: randomOf('earlier') }));
      return members.map(
        (id) => ecdsaSigners({ group, shares, requests, otSessions, runId, random: randomOf(id) })[id - 1],
      );
    },
    (runId, message) => taggedHash('ecdsa/commitment', runId, 2, message.subarray(0, SALT + 2 * group.pointLength)),
  );
}

function frostSigners(group, suite): Start {
  const [shares, requests] = [sharesOf(group), digests.map((message) => ({ message, tweak: 5n }))];
  return (runId, randomOf) =>
    shares.map((share) =>
      signFrost({ group, suite, runId, share, signers: members, requests, random: randomOf(share.id) }),
    );
}

export function frost(group, suite): Subject {
  const layouts = [
    { name: 'FROST 1', fields: twice(point('D', group), point('E', group)) },
    { name: 'FROST 2', fields: twice(bytes('z')) },
  ];
  return inRounds(layouts, frostSigners(group, suite));
}

/** The first message of the library's ECDSA. The later ones are those of OT sessions and of signing. */
export function greeting(): Subject {
  const [shares, requests] = [sharesOf(arithmetic.group), [{ digest: digests[0], tweak: 0n }]];
  const start: Start = (runId, randomOf) =>
    shares.map((share) => {
      const options = { ...arithmetic, runId, share, signers: members, requests, idleOtSessions: new IdleOtSessions() };
      const protocol = ecdsaWithSetUp({ ...options, random: randomOf(share.id) });
      return {
        ...protocol,
        *run() {
          const rounds = protocol.run();
          rounds.next(yield rounds.next().value);
          rounds.return(undefined);
        },
      };
    });
  const fields = [
    bytes('marker', 15),
    bytes('version', 1),
    bytes('random bytes', 16),
    ...twice(bytes('OT session id')),
  ];
  return inRounds([{ name: 'Greeting', fields }], start);
}

/** What surrounds every round's message. The first round of FROST stands for all. */
export function frame(): Subject {
  const group = groups.ed25519;
  const start = frostSigners(group, 'ed25519');
  const header = [bytes('version', 1), bytes('run id'), bytes('sender', 4), bytes('recipient', 4), bytes('round', 1)];
  const body = [
    bytes('length', 4),
    { ...bytes('broadcast', 4 * group.pointLength), isSkipped: true },
    bytes('length', 4),
  ];
  return {
    layouts: [{ name: 'Frame', fields: [...header, bytes('abort flag', 1), bytes('echo'), ...body] }],
    play(seed, lie) {
      const [honest, peer] = protocolsFor(start, seed).map((protocol) => new RoundMachine(protocol));
      const [ours, theirs] = [honest, peer].map((machine) => machine.start().map(({ data }) => data));
      honest.receive(2, lie?.message ?? theirs[0]);
      return { ours, theirs, isAnswered: honest.round === 2 };
    },
  };
}
