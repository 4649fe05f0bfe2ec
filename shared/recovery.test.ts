import { createHash } from 'node:crypto';
import { bytesToHex } from '@noble/hashes/utils.js';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { recoveryNonce, recoveryTweak } from './recovery.js';

const tweak = (issuer: string, subject: string) => bytesToHex(recoveryTweak({ issuer, subject }));
const hash = (algorithm: string, text: string) => createHash(algorithm).update(text).digest('hex');

test('the nonce and the tweak are the documented hashes', () => {
  expect(recoveryNonce('signer.near', 'ed25519:abc')).toBe(
    hash('sha256', 'quorumsig-recovery:signer.near:ed25519:abc'),
  );
  expect(recoveryNonce('signer.near', 'ed25519:abc', { purpose: 'add_key', accountId: 'carol.near' })).toBe(
    hash('sha256', 'quorumsig-recovery-v2:signer.near:add_key:carol.near:ed25519:abc'),
  );
  expect(tweak('https://id.example', 'é"1')).toBe(
    hash('sha3-256', 'near-mpc-recovery v0.1.0 epsilon derivation:oidc,["https://id.example","é\\"1"]'),
  );
});

test('no two users share a key, wherever the issuer ends and whatever the subject holds', () => {
  const text = fc.string({ unit: fc.constantFrom(':', ',', '"', '\\', '/', 'a'), minLength: 1, maxLength: 4 });
  fc.assert(
    fc.property(
      text,
      text,
      text,
      (a, b, c) => tweak(a + b, c) !== tweak(a, b + c) && tweak(`${a}:${b}`, c) !== tweak(a, `${b}:${c}`),
    ),
    { seed: 5 },
  );
  const lookAlikes = ['\ud800', '\ud801', '\ufffd', '\\ud800', 'é', 'e\u0301', 'a', 'A'];
  expect(new Set(lookAlikes.map((subject) => tweak('https://id.example', subject))).size).toBe(lookAlikes.length);
});
