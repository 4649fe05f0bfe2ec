// A dApp's test as its developer would write it: near-workspaces starts the sandbox, and a devnet joins that chain.
import { randomBytes } from 'node:crypto';
import type { NearAccount, Worker } from 'near-workspaces';
import { afterAll, beforeAll, expect, test } from 'vitest';
import { exampleCode } from '../contract/examples/testing/examples.js';
import { SIGN_GAS, TGAS } from '../shared/contract/costs.js';
import { ecdsaRequest, opensslAccepts } from './testing/network.js';
import { SandboxNetwork } from './testing/sandbox-network.js';

const PATH = 'ethereum,1';

let worker: Worker;
let network: SandboxNetwork;
let signer: NearAccount;
let dave: NearAccount;

beforeAll(async () => {
  network = await SandboxNetwork.start({ nodes: 2 });
  ({ worker } = network);
  signer = worker.rootAccount.getAccount(network.devnet.contractId);
  dave = await worker.rootAccount.createSubAccount('dave');
});

afterAll(() => network?.stop());

async function verifiesFor({ accountId }: NearAccount, message: Uint8Array, response: unknown) {
  const key = await signer.view<string>('derived_public_key', { path: PATH, predecessor: accountId });
  return opensslAccepts(key, message, response);
}

test.concurrent('an account gets a signature from the nodes', async () => {
  const message = randomBytes(16);
  const request = ecdsaRequest(message, PATH);
  const response = await dave.call(signer, 'sign', { request }, { attachedDeposit: 1n, gas: SIGN_GAS });
  expect(await verifiesFor(dave, message, response)).toBe(true);
});

test.concurrent("a contract gets one in its callback, under its own key and not its user's", async () => {
  const caller = await worker.rootAccount.createSubAccount('caller');
  await caller.deploy(exampleCode('caller'));
  await caller.call(caller, 'init', { signer_id: signer.accountId });

  const user = await worker.rootAccount.createSubAccount('erin');
  const message = randomBytes(16);
  const request = ecdsaRequest(message, PATH);
  const response = await user.call(caller, 'sign', { request }, { attachedDeposit: 1n, gas: 50n * TGAS });
  expect(await caller.view('last_signature')).toEqual(response);
  expect(await verifiesFor(caller, message, response)).toBe(true);
  expect(await verifiesFor(user, message, response)).toBe(false);
});
