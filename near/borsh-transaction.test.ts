import { base58 } from '@scure/base';
import { expect, it } from 'vitest';
import { appendSignature, encodeTransaction, withHash } from './borsh-transaction.js';
import { signTransaction } from './server/sign-transaction.js';

const TRANSACTION = {
  signerId: 'a.near',
  receiverId: 'b.near',
  nonce: 2 ** 50 + 1,
  blockHash: base58.encode(Buffer.alloc(32, 5)),
  actions: [
    { kind: 'FunctionCall', method: 'sign', args: { path: 'путь' }, gas: 3n, deposit: 10n ** 30n },
    { kind: 'FunctionCall', method: 'upgrade', args: Buffer.from('code'), gas: 3n },
    { kind: 'Transfer', deposit: 10n ** 30n },
  ],
};

it.each([
  ['ed25519', 32, 64],
  ['secp256k1', 64, 65],
])('gives the same bytes and hash as near-api-js under a key of %s', async (curve, keyBytes, signatureBytes) => {
  const publicKey = `${curve}:${base58.encode(Buffer.alloc(keyBytes, 9))}`;
  const signature = Buffer.alloc(signatureBytes, 1);
  const signed = appendSignature(encodeTransaction(TRANSACTION, publicKey), signature);
  const expected = await signTransaction(TRANSACTION, { publicKey, sign: async () => signature });
  expect(withHash(signed, curve === 'ed25519')).toEqual(expected);
});

it.each(['1'.repeat(32), `ed25519:${'1'.repeat(31)}`, `secp256k1:${'1'.repeat(32)}`, `rsa:${'1'.repeat(32)}`])(
  'refuses the public key %s, as nodes and commands do',
  async (publicKey) => {
    expect(() => encodeTransaction(TRANSACTION, publicKey)).toThrow('Expected a NEAR public key');
    await expect(signTransaction(TRANSACTION, { publicKey })).rejects.toThrow('Expected a NEAR public key');
  },
);
