// The commands in this process, on the real contract. NEAR stands in for the other chain.
import { mkdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { Command } from 'commander';
import { afterAll, afterEach, beforeEach, expect, it, vi } from 'vitest';
import { serveSigner } from '../../client/testing/served-signer.js';
import { NEAR } from '../../localnet/testing/test-chain.js';
import { tempFolder } from '../../node/testing/temp-folder.js';
import * as address from '../commands/address.js';
import * as balance from '../commands/balance.js';
import * as gatekeeper from '../commands/gatekeeper.js';
import * as send from '../commands/send.js';
import * as sign from '../commands/sign.js';

const served = await serveSigner();
const { signer } = served;
const { alice } = signer;
const bob = signer.account('bob.test.near');
const SETTINGS = {
  NEAR_RPC_URL: served.rpcUrl,
  MPC_CONTRACT_ID: served.contractId,
  NEAR_ACCOUNT_ID: alice.accountId,
  NEAR_PRIVATE_KEY: alice.secretKey,
  MPC_PATH: 'savings',
  MPC_CHAIN: 'NEAR',
};
const SEND = ['send', '--to', bob.accountId, '--amount', '0.25'];

let home: string;
beforeEach(() => {
  served.reset();
  vi.stubEnv('HOME', (home = tempFolder()));
  for (const name of Object.keys(process.env)) if (/^(NEAR|MPC)_/.test(name)) vi.stubEnv(name, undefined);
});
afterEach(() => vi.unstubAllEnvs());
afterAll(served.stop);

async function run(args: string[], settings = {}) {
  const file = join(home, 'settings');
  writeFileSync(
    file,
    Object.entries({ ...SETTINGS, ...settings })
      .map(([name, value]) => `${name}="${value}"\n`)
      .join(''),
  );
  const program = new Command().exitOverride();
  for (const { register } of [address, balance, gatekeeper, send, sign]) register(program);
  const [stdout, stderr] = [process.stdout, process.stderr].map((stream) =>
    vi.spyOn(stream, 'write').mockReturnValue(true),
  );
  try {
    await program.parseAsync([...args, '--env', file, '--json'], { from: 'user' });
    return JSON.parse(stdout.mock.calls.map(([text]) => text).join(''));
  } finally {
    for (const spy of [stdout, stderr]) spy.mockRestore();
  }
}

async function funded() {
  const { address } = await run(['address']);
  alice.send(address, [{ type: 'Transfer', deposit: NEAR }]);
  return address;
}

it('gives the same address from settings, from flags that override them, and offline', async () => {
  const publicKey = signer.view('derived_public_key', { predecessor: bob.accountId, path: ' A ' });
  const account = await run(['address', 'ethereum'], { NEAR_ACCOUNT_ID: bob.accountId, MPC_PATH: ' A ' });
  expect(account).toEqual({ address: expect.stringMatching(/^0x/), publicKey });
  const flags = ['address', 'Ethereum', '--account', bob.accountId, '--path', ' A '];
  expect(await run(flags)).toEqual(account);
  served.reset();
  expect(await run([...flags, '--offline'], { MPC_PUBLIC_KEY: signer.view('public_key') })).toEqual(account);
  expect(served.methods).toEqual([]);
});

it('shows on a dry run, which needs no key, what it then sends', async () => {
  const from = await funded();
  const planned = await run([...SEND, '--dry-run'], { NEAR_PRIVATE_KEY: '' });
  expect(planned).toMatchObject({ from, amount: '0.25', fee: '0.002', symbol: 'NEAR', transactionId: null });
  expect(served.methods).not.toContain('send_tx');

  const before = bob.balance();
  expect(await run(SEND)).toMatchObject({ details: planned.details, transactionId: expect.any(String) });
  expect(bob.balance()).toBe(before + NEAR / 4n);
  expect(await run(['balance', '--address', bob.accountId], { MPC_CONTRACT_ID: '' })).toMatchObject({
    balance: '1000.25',
  });
});

it("takes another account's key from ~/.near-credentials, and not from NEAR_PRIVATE_KEY", async () => {
  const args = ['sign', '--message', 'hi', '--account', bob.accountId];
  await expect(run(args)).rejects.toThrow('Found no key for bob.test.near');
  const folder = join(home, '.near-credentials', 'localnet');
  mkdirSync(folder, { recursive: true });
  const credentials = JSON.stringify({ account_id: bob.accountId, private_key: bob.secretKey }, null, 2);
  writeFileSync(join(folder, 'bob.test.near.json'), `\uFEFF${credentials.replaceAll('\n', '\r\n')}`, 'utf16le');
  expect((await run(args)).publicKey).toBe(
    signer.view('derived_public_key', { predecessor: bob.accountId, path: 'savings' }),
  );
});

const PROXY = { NEAR_PROXY_CONTRACT: 'true', NEAR_PROXY_ACCOUNT_ID: bob.accountId };
const WRONG_ROOT = { MPC_PUBLIC_KEY: signer.view('public_key', { domain_id: 4 }) };

it.each([
  [SEND, WRONG_ROOT, "MPC_PUBLIC_KEY is not the contract's"],
  [['address'], WRONG_ROOT, "MPC_PUBLIC_KEY is not the contract's"],
  [['sign', '--message', 'hi'], WRONG_ROOT, "MPC_PUBLIC_KEY is not the contract's"],
  [SEND, { MPC_PUBLIC_KEY: 'secp256k1:abc' }, 'MPC_PUBLIC_KEY: '],
  [
    SEND,
    { NEAR_PRIVATE_KEY: alice.secretKey.slice(0, -9) },
    /^NEAR_PRIVATE_KEY: Expected a NEAR secret key: "ed25519:" and about 88 base58 characters.$/,
  ],
  [SEND, { MPC_CHAIN: '[ethereum|bitcoin]' }, 'MPC_CHAIN: Give one of ethereum, bitcoin'],
  [
    SEND,
    { NEAR_RPC_URL: '', MPC_CHAIN: 'ethereum', ETHEREUM_RPC_URL: served.rpcUrl },
    'give --rpc, or set NEAR_RPC_URL',
  ],
  [SEND, { NEAR_NONCE_RETRIES: 'true' }, 'NEAR_NONCE_RETRIES: '],
  [SEND, PROXY, 'A gatekeeper signs only for ethereum'],
  [SEND, { NEAR_PROXY_ACCOUNT: 'true' }, 'set NEAR_PROXY_ACCOUNT_ID too'],
  [['address', 'ethereum'], PROXY, 'bob.test.near does not answer "config" as the example gatekeeper does'],
  [['sign', '--message', 'hi'], PROXY, 'signs only whole EVM transactions'],
  [[...SEND, '--amount', '1,000'], {}, 'thousands or decimals'],
  [[...SEND, '--amount', '900'], {}, 'but this needs 900.002 NEAR'],
  [[...SEND, '--memo', '42'], {}, '--memo is for oraichain, and not for near.'],
  [[...SEND, '--controller', bob.accountId], {}, '--controller needs --from'],
  [[...SEND, '--chain-rpc', served.rpcUrl.replace('//', '//me:secret@')], {}, 'Set NEAR_RPC_URL instead'],
  [
    ['gatekeeper', 'deploy'],
    { NEAR_ACCOUNT_ID: served.contractId, NEAR_PRIVATE_KEY: signer.contract.secretKey },
    'has a contract already',
  ],
])('stops before anything is signed (%#)', async (args, settings, cause) => {
  await funded();
  await expect(run(args, settings)).rejects.toThrow(cause);
  expect(served.methods).not.toContain('send_tx');
});

it('warns that a transaction may have arrived when its broadcast has no clear answer', async () => {
  await funded();
  let sends = 0;
  served.intercept = ({ method }, answer) => (method === 'send_tx' && ++sends === 2 ? { result: 'garbled' } : answer());
  await expect(run(SEND)).rejects.toThrow('The transaction may have arrived');
});

it('signs a call anew after a taken nonce only if NEAR_NONCE_RETRIES allows it', async () => {
  const data = { TxExecutionError: { InvalidTxError: { InvalidNonce: {} } } };
  const taken = { jsonrpc: '2.0', error: { cause: { name: 'INVALID_TRANSACTION' }, data } };
  const signAfterOneRefusal = (settings) => {
    let sends = 0;
    served.intercept = ({ method }, answer) => (method === 'send_tx' && ++sends === 1 ? taken : answer());
    return run(['sign', '--message', 'hi'], settings);
  };
  await expect(signAfterOneRefusal({})).rejects.toThrow('two programs share a key');
  expect(await signAfterOneRefusal({ NEAR_NONCE_RETRIES: '1' })).toHaveProperty('signature');
});
