import { createHash } from 'node:crypto';
import { readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { secp256k1 } from '@noble/curves/secp256k1.js';
import { base58 } from '@scure/base';
import { decodeSignedTransaction } from 'near-api-js';
import { expect, it, onTestFinished } from 'vitest';
import { signTransaction } from '../../../near/server/sign-transaction.js';
import { createHome } from '../home/create.js';
import { parseKeyUri } from '../home/key-uri.js';
import { readHomeIdentity } from '../home/open.js';
import { homeSettings } from '../home/testing/home-settings.js';
import { kmsSigner, toNearSignature } from './signer.js';
import { kmsStub, SEALING_KEY, SIGNING_KEY } from './testing/kms-stub.js';

const hashOf = (text) => createHash('sha256').update(text).digest();

async function signerOnStub() {
  const stub = await kmsStub();
  const signer = await kmsSigner(parseKeyUri(`amazonkms://${SIGNING_KEY}`));
  onTestFinished(() => signer.close());
  return { stub, signer };
}

it('turns DER with either s into the one signature that NEAR takes', () => {
  const secret = hashOf('key');
  const seen = new Set();
  for (let index = 0; index < 16; index++) {
    const hash = hashOf(`${index}`);
    const der = secp256k1.sign(hash, secret, { prehash: false, lowS: false, format: 'der' });
    const [recoveryId, ...compact] = secp256k1.sign(hash, secret, { prehash: false, format: 'recovered' });
    expect([...toNearSignature(der, hash, secp256k1.getPublicKey(secret, false))]).toEqual([...compact, recoveryId]);
    seen.add(`${secp256k1.Signature.fromBytes(der, 'der').hasHighS()} ${recoveryId}`);
  }
  expect(seen.size).toBe(4);
});

it('signs through the SDK, past throttling and an attempt that hangs', async () => {
  const { stub, signer } = await signerOnStub();
  expect(signer.publicKey).toBe(`secp256k1:${base58.encode(stub.publicKey.subarray(1))}`);
  Object.assign(stub, { throttleNext: 1, hangNext: 1 });
  const signature = await signer.sign(hashOf('a'));
  expect(secp256k1.verify(signature.subarray(0, 64), hashOf('a'), stub.publicKey, { prehash: false })).toBe(true);
  expect(stub.calls).toEqual(['GetPublicKey', 'Sign', 'Sign', 'Sign']);
});

it('signs a transaction for near-api-js with one call to KMS', async () => {
  const { stub, signer } = await signerOnStub();
  const unsigned = { signerId: 'a.near', receiverId: 'b.near', nonce: 1, blockHash: '1'.repeat(32), actions: [] };
  const { transaction, signature } = decodeSignedTransaction((await signTransaction(unsigned, signer)).bytes);
  const compact = Uint8Array.from(signature.secp256k1Signature.data.slice(0, 64));
  expect(transaction.publicKey.toString()).toBe(signer.publicKey);
  expect(secp256k1.verify(compact, hashOf(transaction.encode()), stub.publicKey, { prehash: false })).toBe(true);
  expect(stub.calls).toEqual(['GetPublicKey', 'Sign']);
});

it("refuses a signature by another key, and passes on KMS's own refusal", async () => {
  const { stub, signer } = await signerOnStub();
  stub.signWith = hashOf('another key');
  await expect(signer.sign(hashOf('a'))).rejects.toThrow(/does not match its public key/);
  await expect(kmsSigner(parseKeyUri(`amazonkms://${SEALING_KEY}`))).rejects.toThrow(
    `KMS GetPublicKey with ${SEALING_KEY} failed: AccessDeniedException: Denied`,
  );
});

it('makes a home with no key on disk, which only the same KMS key opens', async () => {
  await kmsStub();
  const settings = homeSettings({
    transactionKey: `amazonkms://${SIGNING_KEY}`,
    storeKey: `amazonkms://${SEALING_KEY}`,
  });
  const identity = await createHome(settings);
  expect(readdirSync(settings.home).sort()).toEqual(['config.toml', 'store']);
  expect(await readHomeIdentity(settings.home)).toEqual(identity);
  const config = join(settings.home, 'config.toml');
  writeFileSync(config, readFileSync(config, 'utf8').replace(SEALING_KEY, SIGNING_KEY));
  await expect(readHomeIdentity(settings.home)).rejects.toThrow(/KMS Decrypt with .* failed/);
});
