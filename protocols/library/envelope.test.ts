import { ed25519 } from '@noble/curves/ed25519.js';
import { bytesToHex, concatBytes } from '@noble/curves/utils.js';
import { describe, expect, test } from 'vitest';
import { taggedHash } from '../hash.js';
import { createIdentity, generateKey } from '../index.js';
import { flipped, patched, seededRandom } from '../testing/network.js';
import { Envelope } from './envelope.js';
import { atTable } from './testing/table.js';

const random = seededRandom('envelope');
const members = [1, 2, 3];
const identities = members.map(() => createIdentity(random(32)));
const publicKeys = new Map(members.map((id) => [id, identities[id - 1].publicKey]));
const keysOf = (id) => ({ secretKey: identities[id - 1].secretKey, publicKeys });
const runId = random(32);
const envelopeOf = (self, run = runId, keys = keysOf(self)) => new Envelope({ runId: run, self, members }, keys);
const [one, two, three] = members.map((id) => envelopeOf(id));
const data = random(40);

test('a key is generated over a transport that forges, reflects and repeats', async () => {
  const verdicts = new Set();
  const start = (self, base) =>
    generateKey({ ...base, curve: 'ed25519', self, members, threshold: 2, envelope: keysOf(self) });
  const { parties, results } = atTable(members, start, ({ from, to, data }) => {
    verdicts.add(parties.get(to).receive(from, flipped(data, 80)).verdict);
    verdicts.add(parties.get(to).receive(6 - from - to, data).verdict);
    verdicts.add(parties.get(from).receive(to, data).verdict);
    return data;
  });
  expect(new Set((await results()).map(({ fingerprint }) => bytesToHex(fingerprint))).size).toBe(1);
  expect(verdicts).toContain('invalid');
  expect(verdicts).not.toContain('accepted');
});

describe.each([true, false])('a message (private: %s)', (isPrivate) => {
  const sealed = one.seal({ to: [2], data, isPrivate });

  test('opens, and is hidden if it is private', () => {
    expect(two.open(1, sealed)).toEqual(data);
    expect(bytesToHex(sealed).includes(bytesToHex(data))).toBe(!isPrivate);
  });

  test('is refused under another sender, in another run, or when any part is changed', () => {
    expect(() => two.open(3, sealed)).toThrow('did not sign it');
    expect(() => envelopeOf(2, random(32)).open(1, sealed)).toThrow('did not sign it');
    for (const offset of [5, 44, sealed.length - 64]) {
      expect(() => two.open(1, flipped(sealed, offset))).toThrow('did not sign it');
    }
    expect(() => two.open(1, patched(sealed, 1, [isPrivate ? 0 : 2]))).toThrow('did not sign it');
    expect(() => two.open(1, patched(sealed, 0, [2]))).toThrow('version 2, not 1');
    expect(() => two.open(1, sealed.subarray(0, 40))).toThrow('too short');
  });
});

test('each private message has its own key, which binds its sender and its recipient', () => {
  const [sealed, again] = [1, 2].map(() => one.seal({ to: [2], data, isPrivate: true }));
  expect(sealed.subarray(37, 77)).not.toEqual(again.subarray(37, 77));
  expect(() => three.open(1, sealed)).toThrow('meant for another member');

  const signedBy = (id, body) => {
    const key = taggedHash('envelope/signing-key', identities[id - 1].secretKey);
    return concatBytes(body, ed25519.sign(taggedHash('envelope/signature', runId, id, body), key));
  };
  const body = sealed.subarray(0, -64);
  expect(two.open(1, signedBy(1, body))).toEqual(data);
  expect(() => two.open(3, signedBy(3, body))).toThrow('did not encrypt it for us');
  expect(() => three.open(1, signedBy(1, patched(body, 1, [3])))).toThrow('did not encrypt it for us');
});

test('an identity stored in version 1 keeps its public key', () => {
  expect(bytesToHex(createIdentity(new Uint8Array(32).fill(1)).publicKey)).toMatchInlineSnapshot(
    `"b3f3eedaf1cd5313f02efb790390eb3d107504521264b3eaf5d6aadf9b910c0a7e4f5d8206dd71ef13c18941cc2467bd24417b539b5291d097f1a5caf96f8015"`,
  );
});

test.each([
  [3, undefined, 'member 3 is missing'],
  [3, random(32), 'must be 64 bytes'],
  [3, patched(publicKeys.get(3), 0, ed25519.Point.ZERO.toBytes()), 'not one that createIdentity gives'],
  [3, patched(publicKeys.get(3), 32, new Uint8Array(32)), 'not one that createIdentity gives'],
  [1, publicKeys.get(2), 'does not belong to our secret key'],
])('a wrong public key is refused (%#)', (id, publicKey, text) => {
  expect(() => envelopeOf(1, runId, { ...keysOf(1), publicKeys: new Map(publicKeys).set(id, publicKey) })).toThrow(
    text,
  );
});
