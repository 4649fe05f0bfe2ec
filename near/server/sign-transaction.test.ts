import { base58 } from '@scure/base';
import { actions, createTransaction, encodeTransaction, KeyPair, KeyPairSigner, PublicKey } from 'near-api-js';
import { expect, it } from 'vitest';
import { generateSecretKey, signerFromSecretKey } from './signer.js';
import { signTransaction } from './sign-transaction.js';

it('gives the same bytes and hash as near-api-js for every action', async () => {
  const secretKey = generateSecretKey();
  const own = KeyPair.fromString(secretKey).getPublicKey();
  const other = `secp256k1:${base58.encode(Buffer.alloc(64, 9))}`;
  const [blockHash, code, deposit, nonce] = [Buffer.alloc(32, 5), Uint8Array.of(0, 97, 255), 10n ** 30n, 2 ** 50 + 1];
  const ours = [
    { kind: 'CreateAccount' },
    { kind: 'DeployContract', code },
    { kind: 'FunctionCall', method: 'sign', args: { path: 'путь' }, gas: 3n, deposit },
    { kind: 'FunctionCall', method: 'upgrade', args: code, gas: 3n },
    { kind: 'Transfer', deposit },
    { kind: 'AddKey', publicKey: other, permission: 'FullAccess' },
    {
      kind: 'AddKey',
      publicKey: other,
      permission: { receiverId: 'c.near', methodNames: ['a', 'b'], allowance: deposit },
    },
    { kind: 'AddKey', publicKey: other, permission: { receiverId: 'c.near', methodNames: [] } },
    { kind: 'DeleteKey', publicKey: own.toString() },
  ];
  const theirs = [
    actions.createAccount(),
    actions.deployContract(code),
    actions.functionCall('sign', { path: 'путь' }, 3n, deposit),
    actions.functionCall('upgrade', code, 3n, 0n),
    actions.transfer(deposit),
    actions.addFullAccessKey(PublicKey.from(other)),
    actions.addFunctionCallAccessKey(PublicKey.from(other), 'c.near', ['a', 'b'], deposit),
    actions.addFunctionCallAccessKey(PublicKey.from(other), 'c.near', []),
    actions.deleteKey(own),
  ];
  const signed = await signTransaction(
    { signerId: 'a.near', receiverId: 'b.near', nonce, blockHash: base58.encode(blockHash), actions: ours },
    signerFromSecretKey(secretKey),
  );
  const expected = await KeyPairSigner.fromSecretKey(secretKey).signTransaction(
    createTransaction('a.near', own, 'b.near', BigInt(nonce), theirs, blockHash),
  );
  expect(Buffer.from(signed.bytes)).toEqual(Buffer.from(encodeTransaction(expected.signedTransaction)));
  expect(signed.hash).toBe(base58.encode(expected.txHash));
});
