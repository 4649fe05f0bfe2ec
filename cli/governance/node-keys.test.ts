// `apply` from a member's new home, while a thief holds the key of its earlier node.
import { join } from 'node:path';
import { afterEach, beforeEach, expect, onTestFinished, test, vi } from 'vitest';
import { serveSigner } from '../../client/testing/served-signer.js';
import { succeeded } from '../../contract/signer/testing/test-signer.js';
import { signerFromSecretKey } from '../../near/server/signer.js';
import { readHomeIdentity } from '../../node/adapters/home/open.js';
import { tempFolder } from '../../node/testing/temp-folder.js';
import { NODE_METHODS } from '../../shared/contract/costs.js';
import { isConfirmed } from './confirm.js';
import { runAs } from './testing/in-process.js';

vi.mock('./confirm.js');

let served, signer, member, thief, home;

const keyOf = (account) => signerFromSecretKey(account.secretKey).publicKey;
const hasKey = (account) => signer.net.accounts.accessKey(account.accountId, account.key.publicKey) !== undefined;
const apply = (...flags) => runAs(member, ['apply', '--home', home, ...flags]);

function setTerminal(isTTY: boolean) {
  const before = process.stdin.isTTY;
  process.stdin.isTTY = isTTY;
  onTestFinished(() => void (process.stdin.isTTY = before));
}

beforeEach(async () => {
  served = await serveSigner({ domains: [0] });
  ({ signer } = served);
  member = signer.members[2];
  thief = member.addFunctionCallKey(served.contractId, NODE_METHODS);
  home = join(tempFolder(), 'node');
  const network = ['--rpc', served.rpcUrl, '--contract', served.contractId, '--announce', '127.0.0.1:1'];
  await runAs(member, ['node', 'init', '--home', home, '--account', member.accountId, ...network]);
  await runAs(member, ['node', 'add-key', '--home', home]);
  setTerminal(false);
});
afterEach(() => served.stop());

test('once the old key is deleted, it cannot abort its own replacement, which completes', async () => {
  await apply('--delete-key', ` ${keyOf(thief)} `);
  signer.carry({ ReplaceIdentity: { account_id: member.accountId } });
  const { voters, vote } = signer.startAttempt();
  expect(() => signer.call(thief, 'abort_key_event', vote)).toThrow(/AccessKeyNotFound/);
  for (const voter of voters) succeeded(signer.call(voter, 'vote_pk', vote));
  const { peerId } = await readHomeIdentity(home);
  expect(signer.state()).toMatchObject({ phase: 'Running', participants: [{}, {}, { peer_id: peerId }] });
});

test('a script is warned of every other key that can act as the node, and deletes none', async () => {
  const others = [[], ['abort_key_event']].map((methods) => member.addFunctionCallKey(served.contractId, methods));
  member.addFunctionCallKey(served.contractId, ['sign']);
  member.addFunctionCallKey(signer.alice.accountId);
  const warned = (await apply()).match(/(?<=--delete-key )\S+/g);
  expect(warned.sort()).toEqual([thief, ...others].map(keyOf).sort());
  expect([thief, ...others].every(hasKey)).toBe(true);
});

test('a terminal is asked about each key', async () => {
  const kept = member.addFunctionCallKey(served.contractId);
  setTerminal(true);
  vi.mocked(isConfirmed).mockImplementation(async (question) => question.includes(keyOf(thief)));
  await apply();
  expect([thief, kept].map(hasKey)).toEqual([false, true]);
});

test("neither the node's key nor the operator's is deleted, even if the RPC lists it as an old node's", async () => {
  served.intercept = async (_request, answer) => {
    const reply = await answer();
    const permission = { FunctionCall: { receiver_id: served.contractId, method_names: [] } };
    for (const key of reply.result?.keys ?? []) key.access_key.permission = permission;
    return reply;
  };
  for (const key of [keyOf(member), (await readHomeIdentity(home)).publicKey, '']) {
    await expect(apply('--delete-key', key)).rejects.toThrow(`Give --delete-key one of: ${keyOf(thief)}.`);
  }
  expect(signer.view('applications').total).toBe(0);
});

test('an RPC that lists no keys does not stop an application', async () => {
  served.intercept = async (_request, answer) => {
    const reply = await answer();
    delete reply.result?.keys;
    return reply;
  };
  expect(await apply()).toMatch(/could not be checked.*has applied/s);
});
