import { describe, expect, test, vi } from 'vitest';
import { signFrost } from './frost/sign.js';
import { generateKey, reshareKey } from './keys/generate.js';
import { KeyShare } from './keys/key-share.js';
import { packageDigest } from './keys/public-package.js';
import { splitKey } from './keys/trusted-dealer.js';
import { otSessionEnds, refill, setUp } from './ot/testing/real-sessions.js';
import { decodeFrame } from './rounds/frame.js';
import { RoundMachine } from './rounds/round-machine.js';
import { cheating, flipped, groups, runAll, seededRandom } from './testing/network.js';
import { memoryOfSecrets, unwiped } from './testing/secrets.js';
import { ecdsaSigners } from './testing/signers.js';

const random = seededRandom('wiping');
const group = groups.secp256k1;
const members = [1, 2];
const split = (on) => splitKey({ group: on, members, threshold: 2, random });
const [shares, edShares] = [split(group), split(groups.ed25519)];
const common = { group, runId: random(32), members, signers: members, threshold: 2, random };
const requests = [{ digest: random(32), message: random(32), tweak: 3n }];
const previousDigest = packageDigest(shares[0].publicPackage);

const PROTOCOLS = {
  ECDSA: () => ecdsaSigners({ group, shares, requests, random }),
  'FROST on secp256k1': () => shares.map((share) => signFrost({ ...common, suite: 'bip340', share, requests })),
  'FROST on Ed25519': () =>
    edShares.map((share) => signFrost({ ...common, group: groups.ed25519, suite: 'ed25519', share, requests })),
  'key generation': () => members.map((self) => generateKey({ ...common, self })),
  resharing: () =>
    shares.map((share) => reshareKey({ ...common, self: share.id, dealers: members, previousDigest, share })),
};

describe.each(Object.entries(PROTOCOLS))('%s leaves only zeros', (_, make) => {
  const rounds = Array.from({ length: make()[0].roundCount }, (_, index) => index + 1);

  /** Gives whether member 1 got its result. */
  function runAndCheck(protocols, network?): boolean {
    let outcomes;
    const made = () => [...outcomes.values()].map(({ result }) => result).filter((one) => one instanceof KeyShare);
    const lasting = () => [...shares, ...edShares, ...made()].map(KeyShare.secretOf);
    const memory = memoryOfSecrets(() => (outcomes = runAll(protocols, network)), lasting);
    expect(memory.length).toBeGreaterThan(10);
    expect(unwiped(memory)).toBe(0);
    expect(unwiped(lasting().map((secret) => secret.expose()))).toBe(lasting().length);
    return outcomes.get(1).ok;
  }

  test('when it succeeds', () => expect(runAndCheck(make())).toBe(true));

  test.each(rounds)('when it times out in round %i', (round) => {
    const intercept = ({ data }) => (decodeFrame(data).round < round ? data : undefined);
    expect(runAndCheck(make(), { intercept })).toBe(false);
  });

  test.each(rounds)('when a peer cheats in round %i', (round) => {
    const [honest, peer] = make();
    const lie = (outbox, now) => (now === round ? { ...outbox, broadcast: Uint8Array.of(1) } : outbox);
    const cheat = {
      ...peer,
      *run() {
        const inner = peer.run();
        try {
          return yield* cheating({ ...peer, run: () => inner }, lie).run();
        } finally {
          inner.return();
        }
      },
    };
    expect(runAndCheck([honest, cheat])).toBe(false);
  });
});

test.each(['it has read', 'came early'])('a round machine wipes a private message that %s', (when) => {
  const seen = [];
  const protocolOf = (self) => ({
    ...{ runId: common.runId, self, members, parameters: common.runId, roundCount: 2, maxPayloadLength: 9 },
    *run() {
      const inbox = yield { direct: new Map([[3 - self, Uint8Array.of(9, 9)]]) };
      seen.push(inbox.messages.get(2).direct);
      yield {};
    },
  });
  const [machine, [{ data }]] = [new RoundMachine(protocolOf(1)), new RoundMachine(protocolOf(2)).start()];
  const views = vi.spyOn(Map.prototype, 'set');
  machine.receive(2, data);
  const [, { direct }] = views.mock.calls.find(([, value]) => value?.direct);
  views.mockRestore();
  expect([...direct]).toEqual([9, 9]);
  if (when === 'came early') machine.cancel();
  else machine.start();
  expect([[...direct], seen.length]).toEqual([[0, 0], when === 'came early' ? 0 : 1]);
});

describe('an OT session leaves only zeros', () => {
  test.each([1, 2, 3, 4, 5, 6])('when set-up fails in round %i, at the end that fails and at the other', (round) => {
    const ends = otSessionEnds(random);
    const memory = memoryOfSecrets(() => {
      expect(() => setUp(ends, (now, body) => (now === round ? body.subarray(1) : body))).toThrow();
      ends[1].destroy();
    });
    expect(memory.length).toBeGreaterThan(round < 3 ? 1 : 500);
    expect(unwiped(memory)).toBe(0);
  });

  test.each(['request', 'reply'])('of a batch whose last %s fails', (kind) => {
    const [sender, receiver] = setUp(otSessionEnds(random));
    refill(receiver, sender, 1);
    const request = receiver.refill(2);
    const [victim, message] = kind === 'request' ? [sender, request] : [receiver, sender.receive(request)];

    // A half is 96 or 128 bytes, so the list of this batch's is 192 or 256.
    const copies = vi.spyOn(Uint8Array.prototype, 'set');
    expect(() => victim.receive(flipped(message, message.length - 1))).toThrow('check');
    const written = [...copies.mock.contexts];
    copies.mockRestore();
    const isOwn = (bytes) => bytes.buffer.byteLength === bytes.length && [96, 128, 192, 256].includes(bytes.length);
    expect(written.filter(isOwn).length).toBeGreaterThan(1);
    expect(unwiped(written.filter(isOwn))).toBe(0);
  });
});
