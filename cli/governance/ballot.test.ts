// The members' commands against the real contract, with no nodes.
import { createHash } from 'node:crypto';
import { afterAll, expect, test } from 'vitest';
import { serveSigner } from '../../client/testing/served-signer.js';
import { identityOf, signerCode, succeeded } from '../../contract/signer/testing/test-signer.js';
import { generateSecretKey, signerFromSecretKey } from '../../near/server/signer.js';
import { transact } from '../../near/server/transact.js';
import { withConnection } from '../network/connection.js';
import { runAs } from './testing/in-process.js';

const { signer, rpcUrl, contractId, stop } = await serveSigner({ domains: [0] });
const [first, second] = signer.members;
afterAll(stop);

const run = (command: string, member = first) =>
  runAs(member, [...command.split(' '), '--rpc', rpcUrl, '--contract', contractId]);

test.each([
  ['members --remove node1.test.near,node2.test.near', /2 to 40|threshold of 1/],
  ['members --add alice.test.near', /has not applied/],
  ['domain 7', /no domain 7/],
  ['settings max_pending_requests=99999', /from 1 to 16384/],
  ['settings oidc_issuers=[{"issuer":"https://a.example","audiences":["web"],"azp":"tv"}]', /wrong shape/],
])('a dry run refuses what the contract would: %s', async (proposal, reason) => {
  await expect(run(`propose ${proposal} --dry-run`)).rejects.toThrow(reason);
});

test('an account that is no member is told who is', async () => {
  await expect(run('propose refresh', signer.alice)).rejects.toThrow(/--account with one of: node0\.test\.near, node1/);
});

test('a proposal is not made twice, nor voted for twice', async () => {
  const [, id] = /Proposal (\d+) is open/.exec(await run('propose refresh --yes'))!;
  await expect(run('propose refresh --yes', second)).rejects.toThrow(`quorumsig vote ${id}`);
  await expect(run(`vote ${id}`)).rejects.toThrow('node0.test.near has already voted for this.');
  expect(signer.state().proposals).toMatchObject([{ votes: [first.accountId] }]);
});

test("an upgrade's hash is shown as sha256sum prints it", async () => {
  expect(await run('propose upgrade --dry-run')).toContain(createHash('sha256').update(signerCode()).digest('hex'));
});

test('status shows a candidate with the peer id that members must confirm', async () => {
  succeeded(signer.apply('node3.test.near'));
  expect(await run('status')).toContain(`Candidates\n  node3.test.near  ${identityOf('node3.test.near').peer_id}`);
});

test("a vote with a node's key asks for the full-access key", async () => {
  const secretKey = generateSecretKey();
  const permission = { receiverId: contractId, methodNames: ['respond'] };
  const addKey = { kind: 'AddKey', publicKey: signerFromSecretKey(secretKey).publicKey, permission };
  const operator = { accountId: second.accountId, signer: signerFromSecretKey(second.secretKey) };
  await withConnection({ rpc: rpcUrl, contract: contractId }, ({ contract }) =>
    transact(contract.rpc, operator, second.accountId, [addKey]),
  );
  await expect(run('propose domain 1 --yes', { accountId: second.accountId, secretKey })).rejects.toThrow(
    /only a function-call key of node1\.test\.near\. Give its full-access key/,
  );
});

test('an account that cannot pay is told so', async () => {
  const sender = { accountId: first.accountId, signer: signerFromSecretKey(first.secretKey) };
  const sent = withConnection({ rpc: rpcUrl, contract: contractId }, ({ contract }) =>
    transact(contract.rpc, sender, second.accountId, [{ kind: 'Transfer', deposit: 10n ** 34n }]),
  );
  await expect(sent).rejects.toThrow('node0.test.near has too little NEAR');
});
