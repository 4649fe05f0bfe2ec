// Parties of release 0.1.0 and of this one, in the same runs.
import { ed25519 } from '@noble/curves/ed25519.js';
import { schnorr, secp256k1 } from '@noble/curves/secp256k1.js';
import { expect, test } from 'vitest';
import * as current from '../../protocols/index.js';
import { atTable } from '../../protocols/library/testing/table.js';
import { decodeFrame, encodeFrame } from '../../protocols/rounds/frame.js';
import { patched } from '../../protocols/testing/network.js';
import { importFromRelease } from './testing/release.js';

const old = await importFromRelease('0.1.0', 'node/protocols/index.js');

const members = [1, 2, 3];
const releaseOf = (id: number) => (id === 1 ? old : current);
const message = new Uint8Array(32).fill(7);

const generate = (curve) =>
  atTable(members, (self, run) =>
    releaseOf(self).generateKey({ ...run, curve, self, members, threshold: 2 }),
  ).results();

function signing(shares, suite?, carry?) {
  const signers = shares.map(({ id }) => id);
  const start = (id, run) => {
    const options = { ...run, share: shares[signers.indexOf(id)], signers, requests: [{ message }] };
    return suite ? releaseOf(id).signFrost({ ...options, suite }) : releaseOf(id).signEcdsa(options);
  };
  return atTable(signers, start, carry);
}

test('they make a key, refresh it, and sign ECDSA over new links and then over kept ones', async () => {
  const first = await generate('secp256k1');
  const shares = await atTable(members, (id, run) =>
    releaseOf(id).refreshKey({ ...run, share: first[id - 1] }),
  ).results();
  // With all three, one run sets up links of both versions.
  for (const signers of [shares, shares.slice(0, 2), shares.slice(1)]) {
    for (const [{ bytes }] of await signing(signers).results()) {
      expect(secp256k1.verify(bytes, message, first[0].publicKey)).toBe(true);
    }
  }
});

test.each([
  ['ed25519', 'ed25519', (signature, key) => ed25519.verify(signature, message, key)],
  ['bip340', 'secp256k1', (signature, key) => schnorr.verify(signature, message, key.subarray(1))],
])('they sign %s', async (suite, curve, verifies) => {
  const shares = await generate(curve);
  for (const [signature] of await signing(shares.slice(0, 2), suite).results()) {
    expect(verifies(signature, shares[0].publicKey)).toBe(true);
  }
});

test('a party of 0.1.0 that sends a zero entry is blamed, and gets no answer', async () => {
  const shares = await generate('secp256k1');
  // Round 1 compares links, so the challenge, set-up's fourth message, is in round 5, behind a length and a header.
  const [challengeRound, challengeOffset] = [5, 4 + 11];
  const { failures, log } = signing(shares.slice(0, 2), undefined, ({ from, data }) => {
    const frame = decodeFrame(data);
    if (from !== 1 || frame.round !== challengeRound) return data;
    return encodeFrame({ ...frame, direct: patched(frame.direct, challengeOffset, new Uint8Array(32)) });
  });
  expect((await failures())[1]).toMatchObject({ culprits: [1], message: expect.stringContaining('a zero entry') });
  const answers = log
    .filter(({ from }) => from === 2)
    .map(({ data }) => decodeFrame(data))
    .filter(({ round }) => round > challengeRound);
  expect(answers).toMatchObject([{ aborted: true, direct: new Uint8Array() }]);
});
