import { createRequire } from 'node:module';
import { JsonRpcProvider } from '@near-js/providers';
import * as near from 'near-api-js';
import { afterAll, expect, test, vi } from 'vitest';
import { startLocalnet } from './start.js';
import { expectNearResponse } from './testing/checked-rpc.js';
import { NEAR, TGAS } from './testing/test-chain.js';
import { TOY_CONTRACT } from './testing/toy-contract.js';

const localnet = await startLocalnet({ blockTimeMs: 10, waitTimeoutMs: 60_000 });
const { rpcUrl: url, root } = localnet;
afterAll(() => localnet.stop());

// Whatever the clients below are answered is checked against NEAR's schemas.
const plainFetch = fetch;
vi.stubGlobal('fetch', async (target, init) => {
  const response = await plainFetch(target, init);
  expectNearResponse(JSON.parse(init.body).method, await response.clone().json());
  return response;
});

const provider = new near.JsonRpcProvider({ url }, { retries: 1 });
const rootAccount = new near.Account(root.accountId, provider, root.secretKey as any);
await rootAccount.deployContract(TOY_CONTRACT);

async function createAccount(name: string, curve = 'ed25519') {
  const key = near.KeyPair.fromRandom(curve as any);
  await rootAccount.createSubAccount({
    accountOrPrefix: name,
    publicKey: key.getPublicKey(),
    nearToTransfer: 9n * NEAR,
  });
  const accountId = `${name}.test.near`;
  return { accountId, secretKey: key.toString(), account: new near.Account(accountId, provider, key.toString()) };
}

test.for(['ed25519', 'secp256k1'])('near-api-js 7 calls and delegates with an %s key', async (curve) => {
  const { account, accountId } = await createAccount(curve, curve);
  expect(await account.callFunction({ contractId: 'test.near', methodName: 'echo', args: { a: 1 } })).toEqual({ a: 1 });

  const actions = [near.actions.functionCall('caller', {}, 10n * TGAS, 0n)];
  const { signedDelegate } = await account.createSignedMetaTransaction({ receiverId: 'test.near', actions });
  const relayed = await rootAccount.relayMetaTransaction(signedDelegate);
  expect(relayed.receipts_outcome[1].outcome.status).toEqual({ SuccessValue: btoa(accountId) });
});

test('near-api-js 7 recognises the errors', async () => {
  const errors = await import('near-api-js/rpc-errors');
  const publicKey = near.KeyPair.fromRandom('ed25519').getPublicKey();
  const finalityQuery = { finality: 'optimistic' } as const;
  await expect(provider.viewAccount({ accountId: 'nobody.near' })).rejects.toThrow(errors.AccountDoesNotExistError);
  await expect(provider.viewAccessKey({ accountId: 'test.near', publicKey, finalityQuery })).rejects.toThrow(
    errors.AccessKeyDoesNotExistError,
  );
  await expect(
    provider.callFunction({ contractId: 'test.near', method: 'missing', args: {}, blockQuery: finalityQuery }),
  ).rejects.toThrow(errors.ContractMethodNotFoundError);
  await expect(rootAccount.callFunction({ contractId: 'test.near', methodName: 'panic', args: {} })).rejects.toThrow(
    'Smart contract panicked: as asked',
  );
  await expect(rootAccount.transfer({ receiverId: 'test.near', amount: 10n ** 34n })).rejects.toThrow(/balance/i);
});

test('@near-js/providers reads the chain and recognises the errors', async () => {
  const reader = new JsonRpcProvider({ url }, { retries: 1 });
  expect(await reader.callFunction('test.near', 'echo', { b: 2 }, { finality: 'optimistic' })).toEqual({ b: 2 });
  expect(await reader.getNetworkId()).toBe('localnet');
  expect((await reader.viewAccessKeyList('test.near')).keys).toHaveLength(1);
  await expect(reader.viewAccount('nobody.near')).rejects.toMatchObject({ type: 'AccountDoesNotExist' });
});

test.for([
  ['near-ca', ['near-api-js', 'near-api-js', 'near-api-js']],
  ['chainsig.js', ['@near-js/accounts', '@near-js/providers', '@near-js/signers']],
] as const)('the NEAR client that %s depends on sends a call', async ([dependent, packages]) => {
  const load = createRequire(new URL(`../node_modules/${dependent}/package.json`, import.meta.url));
  const [{ Account }, providers, { KeyPairSigner }] = packages.map((name) => load(name));
  const { accountId, secretKey } = await createAccount(dependent.replace('.', '-'));
  const theirProvider = new (providers.providers ?? providers).JsonRpcProvider({ url });
  const account = new Account(accountId, theirProvider, KeyPairSigner.fromSecretKey(secretKey));
  expect(await account.callFunction({ contractId: 'test.near', methodName: 'echo', args: { c: 3 } })).toEqual({ c: 3 });
});

test('browsers are allowed in', async () => {
  const preflight = await plainFetch(url, { method: 'OPTIONS' });
  expect(preflight.headers.get('access-control-allow-methods')).toContain('POST');
  const status = await plainFetch(`${url}/status`);
  expect(status.headers.get('access-control-allow-origin')).toBe('*');
  expect(await status.json()).toMatchObject({ chain_id: 'localnet' });
});

test.for([
  ['https://page.example', 403],
  ['http://localhost.page.example:3030', 403],
  ['http://127.0.0.1.page.example', 403],
  ['null', 403],
  ['http://localhost:5173', 200],
  ['http://[::1]:5173', 200],
] as const)('a page at %s may read, and gets %i for a patch', async ([origin, status]) => {
  const post = (method: string, params: object) =>
    plainFetch(url, { method: 'POST', headers: { origin }, body: JSON.stringify({ method, params }) });
  expect((await post('block', { finality: 'final' })).status).toBe(200);
  expect((await post('sandbox_patch_state', { records: [] })).status).toBe(status);
  if (status === 403) expect((await post('sandbox_fast_forward', { delta_height: 1 })).status).toBe(403);
});

test.for([
  ['no JSON', '{', 400],
  ['a batch', '[]', 400],
  ['an unknown method', '{"method":"constructor"}', 400],
  ['over 10 MiB', ' '.repeat(10 * 2 ** 20 + 1), 413],
] as const)('a request that is %s is refused', async ([, body, status]) => {
  const response = await plainFetch(url, { method: 'POST', body });
  expect(response.status).toBe(status);
  expectNearResponse('block', await response.json());
});

test('a wait that times out has status 408', async ({ onTestFinished }) => {
  const impatient = await startLocalnet({ blockTimeMs: 10, waitTimeoutMs: 1 });
  onTestFinished(() => impatient.stop());
  const body = JSON.stringify({ method: 'tx', params: ['1'.repeat(32), 'test.near'] });
  expect((await fetch(impatient.rpcUrl, { method: 'POST', body })).status).toBe(408);
});

test('time stays ahead after a fast-forward, and keeps running', async () => {
  await provider.sendJsonRpc('sandbox_fast_forward' as any, { delta_height: 360_000 } as any);
  const { timestamp } = localnet.chain.head;
  expect(Number(timestamp) / 1e6).toBeGreaterThan(Date.now() + 3_000_000);
  await expect.poll(() => localnet.chain.head.timestamp - timestamp, { timeout: 60_000 }).toBeGreaterThan(10_000_000n);
});

test('a taken port and a senseless block time are refused', async () => {
  await expect(startLocalnet({ port: Number(new URL(url).port) })).rejects.toThrow(/^Port \d+ is taken/);
  await expect(startLocalnet({ blockTimeMs: NaN })).rejects.toThrow('The block time must be');
});
