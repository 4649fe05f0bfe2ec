// Account recovery on one 3-of-4 network of real processes, with oauth2-mock-server as the issuer.
// The tests run in order: each leaves the network as the next one needs it.
import { randomBytes } from 'node:crypto';
import { mkdtempSync, readdirSync, readFileSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { base58 } from '@scure/base';
import { Account, JsonRpcProvider } from 'near-api-js';
import { pino } from 'pino';
import { afterAll, beforeAll, expect, onTestFinished, test } from 'vitest';
import { Child } from '../cli/devnet/child.js';
import { serveRecovery } from '../cli/devnet/recovery.js';
import { senderOf } from '../cli/devnet/set-up.js';
import { AccountRecovery } from '../client/recovery/index.js';
import { startDaemon } from '../node/daemon/daemon.js';
import { addKeyDelegate } from '../node/services/recovery/recovery-key.js';
import { SIGN_PATH } from '../node/services/recovery/requests.js';
import { newKey, post } from '../node/services/recovery/testing/users.js';
import { tempFolder } from '../node/testing/temp-folder.js';
import { AUDIENCE, MockIssuer } from '../scripts/bench/mock-issuer.js';
import { FINAL, LATEST } from '../near/rpc.js';
import { delegateHash } from '../near/server/sign-transaction.js';
import { recoveryTweak } from '../shared/recovery.js';
import { verifySignature } from '../shared/signatures.js';
import { eventually } from '../shared/testing/eventually.js';
import { isRunning, TestNetwork } from './testing/network.js';

const NEAR = 10n ** 24n;
const ACCOUNT = 'carol.test.near';
const dir = tempFolder(afterAll);
const issuer = new MockIssuer();
const tokens: string[] = [];
let network: TestNetwork;
let recovery: AccountRecovery;
let recoveryKey: string;

function connect(url = network.devnet.recoveryUrl) {
  return new AccountRecovery({ url, contractId: network.devnet.contractId, rpcUrl: network.devnet.rpcUrl });
}

async function logIn(claims = {}, intent = undefined) {
  const key = newKey();
  const idToken = await issuer.logIn(recovery.nonce(key.publicKey, intent), { sub: 'carol', ...claims });
  tokens.push(idToken);
  return { ...key, idToken };
}

/** Has a new key added to the account that the service finds, and proves it with a transfer by near-api-js. */
async function recoverAndSpend(service = recovery, claims = {}) {
  const login = await logIn(claims);
  const { accountId } = await service.addKey(login);
  expect((await network.rpc.accessKey(accountId, login.publicKey, FINAL)).value.permission).toBe('FullAccess');
  const balance = async () => (await network.rpc.account('bob.test.near', LATEST)).amount;
  const before = await balance();
  const account = new Account(accountId, new JsonRpcProvider({ url: network.devnet.rpcUrl }), login.secretKey);
  await account.transfer({ receiverId: 'bob.test.near', amount: NEAR / 100n });
  expect(await balance()).toBe(before + NEAR / 100n);
  return accountId;
}

async function carry(proposalId: number) {
  const votes = network.nodes
    .slice(1, 3)
    .map((node) => network.contract.call(senderOf(node), 'vote', { proposal_id: proposalId }));
  await Promise.all(votes);
}

beforeAll(async () => {
  await issuer.start();
  network = await TestNetwork.start({ nodes: 4, threshold: 3, dir, oidcIssuer: issuer.url, oidcAudience: [AUDIENCE] });
  recovery = connect();
});

afterAll(async () => {
  await network?.stop();
  await issuer.stop();
});

test('with a node down, a user creates an account, loses the key, recovers and spends, having paid nothing', async () => {
  // It is the one that the service asks first.
  await network.nodes[0].kill();
  const loginFor = async (purpose) => ({ ...(await logIn({}, { purpose, accountId: ACCOUNT })), accountId: ACCOUNT });
  ({ recoveryKey } = await recovery.createAccount(await loginFor('new_account')));
  expect((await network.rpc.accessKey(ACCOUNT, recoveryKey)).value.permission).toBe('FullAccess');

  await recovery.addKey(await loginFor('add_key'));
  expect((await network.rpc.account(ACCOUNT, LATEST)).amount).toBe(NEAR);
  expect(await recoverAndSpend()).toBe(ACCOUNT);
});

test('a dishonest service gets no signature', async () => {
  const { publicKey, idToken } = await logIn();
  const thief = await logIn({ sub: 'thief' });
  const creating = await logIn({}, { purpose: 'new_account', accountId: ACCOUNT });
  const honest = { near_account_id: ACCOUNT, public_key: publicKey, oidc_token: idToken };
  for (const { statusUrl } of network.nodes.slice(1)) {
    const ask = (change) => post(statusUrl + SIGN_PATH, { ...honest, ...change });
    expect(await ask({ public_key: thief.publicKey })).toMatchObject({
      status: 401,
      msg: expect.stringMatching(/another public key/),
    });
    expect(await ask({ public_key: thief.publicKey, oidc_token: thief.idToken })).toMatchObject({ status: 403 });
    expect(await ask({ public_key: creating.publicKey, oidc_token: creating.idToken })).toMatchObject({ status: 401 });
    expect(await ask({ actions: [{ Transfer: { deposit: '1' } }] })).toMatchObject({ status: 400 });
  }
});

test('sign never reaches the recovery domain', async () => {
  const request = { path: 'test', domain_id: 5, payload_v2: { Eddsa: randomBytes(32).toString('hex') } };
  await expect(network.request(request)).rejects.toThrow(/domain/i);
});

test('a dishonest leader, with its real share, gets no signature but the one that the user asked for', async () => {
  let host, jobs;
  const extension = {
    attach(given) {
      host = given;
      jobs = host.addSource({ name: 'recovery', purpose: 'Recovery', resolve: () => ({ items: [] }) });
    },
  };
  const services = { recovery: async () => ({ startService: () => ({ extension, stop() {} }) }) };
  const daemon = await startDaemon(network.nodes[0].home, { services, log: pino({ level: 'silent' }) });
  onTestFinished(() => daemon.stop());
  await network.nodes[0].ready();

  const [user, thief, expired] = [await logIn(), await logIn({ sub: 'thief' }), await logIn({ exp: 1 })];
  const honest = {
    version: 1,
    near_account_id: ACCOUNT,
    public_key: user.publicKey,
    oidc_token: user.idToken,
    nonce: (await network.rpc.accessKey(ACCOUNT, recoveryKey)).value.nonce + 1,
    max_block_height: host.view.height + 100,
  };
  const declined = () =>
    network.nodes
      .slice(1)
      .flatMap((node) => node.log().split('\n'))
      .filter((line) => line.includes('Declined a run'));
  /** Describes one grant to the committee, and runs the protocol on `signed`. */
  function propose(described, signed = addKeyDelegate(described, recoveryKey)) {
    const item = { payload: delegateHash(signed), tweak: recoveryTweak({ issuer: issuer.url, subject: 'carol' }) };
    const job = { domainId: 5, reference: Buffer.from(JSON.stringify(described)), items: [item], signatures: [] };
    jobs.add(Object.assign(job, { onSigned: (signatures) => (job.signatures = signatures) }));
    return job;
  }
  const deed = addKeyDelegate(honest, recoveryKey);
  const cheats = [
    [/another public key/, { ...honest, public_key: thief.publicKey }],
    [/no full access/, { ...honest, public_key: thief.publicKey, oidc_token: thief.idToken }],
    [/has expired/, { ...honest, public_key: expired.publicKey, oidc_token: expired.idToken }],
    [/too long/, { ...honest, max_block_height: 10 ** 9 }],
    [/run id does not match/, honest, addKeyDelegate({ ...honest, public_key: thief.publicKey }, recoveryKey)],
    [
      /run id does not match/,
      honest,
      { ...deed, receiverId: 'bob.test.near', actions: [{ kind: 'Transfer', deposit: 1n }] },
    ],
  ];
  const refused = [];
  for (const [reason, described, signed] of cheats) {
    const count = () => declined().filter((line) => reason.test(line)).length;
    const before = count();
    const job = propose(described, signed);
    refused.push(job);
    // More refusals than one committee can give, so the leader has tried again.
    await eventually(() => expect(count()).toBeGreaterThan(before + 2));
    jobs.withdraw(job);
  }

  const control = propose(honest);
  await eventually(() => expect(control.signatures).toHaveLength(1));
  const key = base58.decode(recoveryKey.slice('ed25519:'.length));
  expect(verifySignature('Ed25519', key, delegateHash(deed), control.signatures[0])).toBe(true);
  expect(refused.flatMap((job) => job.signatures)).toEqual([]);
});

test('recovery works after a resharing, and after the issuer replaces its key', async () => {
  const action = { ChangeParticipants: { add: [], remove: [network.nodes[0].accountId], threshold: 3 } };
  const { value: id } = await network.contract.call(senderOf(network.nodes[3]), 'propose', { action });
  await carry(id);
  for (const node of network.nodes.slice(1)) {
    await eventually(async () => expect(await node.status()).toMatchObject({ ready: true, chain: { epoch: 2 } }));
  }
  await recoverAndSpend();
  await issuer.start();
  await recoverAndSpend();
});

test('members allow another audience from the command line', async () => {
  await expect(recovery.addKey(await logIn({ aud: 'phone' }))).rejects.toThrow(/audience/);
  const { proposalId } = await network.cli(['propose', 'issuer', issuer.url, '--audience', 'phone'], network.nodes[3]);
  await carry(proposalId);
  const login = await logIn({ aud: 'phone' });
  await eventually(() => recovery.addKey(login), 200);
  expect(await network.cli(['recovery', 'key', '--issuer', issuer.url, '--subject', 'carol'])).toEqual({
    publicKey: recoveryKey,
  });
});

test('"recovery serve" finds an account after it is killed and started again', async () => {
  async function serve(logName: string) {
    const flags = ['--devnet', dir, '--dir', join(dir, 'own'), '--port', '0', '--initial-balance', '0.5'];
    const child = new Child('the service', ['recovery', 'serve', ...flags], join(dir, logName));
    onTestFinished(() => child.stop());
    const { url } = await eventually(() => JSON.parse(readFileSync(join(dir, logName), 'utf8')));
    return { pid: child.pid, client: connect(url) };
  }
  const first = await serve('first.log');
  await first.client.createAccount({ ...(await logIn({ sub: 'dave' })), accountId: 'dave.alice.test.near' });
  process.kill(first.pid, 'SIGKILL');
  await eventually(() => expect(isRunning(first.pid)).toBe(false));
  expect(await recoverAndSpend((await serve('second.log')).client, { sub: 'dave' })).toBe('dave.alice.test.near');
});

test("a devnet's homes alone bring its service back, and a lost index is fixed by naming the account", async () => {
  const service = await serveRecovery(
    mkdtempSync(join(dir, 'empty-')),
    network.contract,
    network.devnet.root,
    network.nodes,
  );
  onTestFinished(() => service.close());
  const client = connect(service.url);
  await expect(client.addKey(await logIn())).rejects.toMatchObject({ code: 404 });
  const login = await logIn();
  await client.addKey({ ...login, accountId: ACCOUNT });
  expect(await client.addKey(login)).toEqual({ accountId: ACCOUNT });
});

test('no token is in a log, an index or the chain', () => {
  const files = readdirSync(dir, { recursive: true }).map((name) => join(dir, name));
  const kept = files
    .filter((path) => statSync(path, { throwIfNoEntry: false })?.isFile())
    .map((path) => readFileSync(path));
  const everything = Buffer.concat(kept);
  expect(everything.includes(recoveryKey)).toBe(true);
  expect(tokens.flatMap((token) => token.split('.').slice(1)).filter((part) => everything.includes(part))).toEqual([]);
});
