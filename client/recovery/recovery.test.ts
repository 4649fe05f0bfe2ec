// Against stand-ins for the service and the RPC. node/services/recovery/service/service.test.ts has the client on a real chain.
import { ed25519 } from '@noble/curves/ed25519.js';
import { UnsecuredJWT } from 'jose';
import { expect, onTestFinished, test, vi } from 'vitest';
import { localServer } from '../../indexer/testing/local-server.js';
import { derivePublicKey } from '../../shared/derivation.js';
import { encodePublicKey } from '../../shared/keys.js';
import { recoveryTweak } from '../../shared/recovery.js';
import { AccountRecovery } from './index.js';

const ROOT = ed25519.keygen().publicKey;
const rootKey = encodePublicKey('Ed25519', ROOT);
const tweak = recoveryTweak({ issuer: 'https://accounts.google.com', subject: 'carol' });
const recoveryKey = encodePublicKey('Ed25519', derivePublicKey('Ed25519', ROOT, tweak));
const login = {
  publicKey: encodePublicKey('Ed25519', ed25519.keygen().publicKey),
  idToken: new UnsecuredJWT({ iss: 'accounts.google.com', sub: 'carol' }).encode(),
};

/** The service always reports success. `keys` gives what the RPC shows, or nothing if it lacks the account. */
async function clientOf(keys: () => string[] | undefined) {
  const url = await localServer(({ public_key: key }, response) =>
    response.end(
      JSON.stringify({ near_account_id: 'carol.near', user_public_key: key, user_recovery_public_key: recoveryKey }),
    ),
  );
  const rpcUrl = await localServer((_, response) => {
    const held = keys()?.map((key) => ({ public_key: key, access_key: { permission: 'FullAccess' } }));
    const result = { block_hash: '2'.repeat(44), code_hash: '1'.repeat(32), keys: held };
    const error = { name: 'HANDLER_ERROR', cause: { name: 'UNKNOWN_ACCOUNT' }, code: -32000, message: 'Server error' };
    response.end(JSON.stringify({ jsonrpc: '2.0', ...(held ? { result } : { error }) }));
  });
  return new AccountRecovery({ url, contractId: 'signer.near', rpcUrl, rootKey });
}

test("waits for an RPC that is behind the service's", async () => {
  let calls = 0;
  const client = await clientOf(() => (calls++ > 0 ? [login.publicKey, recoveryKey] : undefined));
  const accountId = 'carol.near';
  expect(await client.createAccount({ ...login, accountId })).toEqual({ accountId, recoveryKey });
  expect(await client.addKey(login)).toEqual({ accountId });
});

test('does not believe in an account or a key that the chain lacks', async () => {
  const [noAccount, noKey] = [await clientOf(() => undefined), await clientOf(() => [recoveryKey])];
  let now = 0;
  const clock = vi.spyOn(performance, 'now').mockImplementation(() => (now += 60_000));
  onTestFinished(() => clock.mockRestore());
  await expect(noAccount.createAccount({ ...login, accountId: 'carol.near' })).rejects.toThrow(/does not show/);
  await expect(noKey.addKey(login)).rejects.toThrow(/does not show carol.near/);
});

test('refuses settings that would check or bind nothing', async () => {
  const options = { url: 'http://127.0.0.1:1', contractId: 'signer.near' };
  expect(() => new AccountRecovery({ ...options, rootKey })).toThrow(/needs rpcUrl/);
  expect(() => new AccountRecovery({ ...options, rpcUrl: '' })).toThrow(/RPC URL/);
  const client = await clientOf(() => []);
  expect(() => client.nonce(login.publicKey, { purpose: 'addKey', accountId: 'a.near' })).toThrow(/"add_key"/);
  expect(() => client.nonce(login.publicKey, { purpose: 'add_key' })).toThrow(/not a NEAR account id/);
  await expect(client.addKey({ ...login, idToken: 'a.b.c' })).rejects.toThrow(/idToken/);
});
