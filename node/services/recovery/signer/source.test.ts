import { createHash } from 'node:crypto';
import { actions, buildDelegateAction, encodeDelegateAction, PublicKey } from 'near-api-js';
import { expect, onTestFinished, test, vi } from 'vitest';
import { domainKey } from '../../../../contract/signer/testing/local-keys.js';
import { RpcError } from '../../../../near/errors.js';
import { recoveryNonce, recoveryTweak } from '../../../../shared/recovery.js';
import { systemClock } from '../../../adapters/system-clock.js';
import { recoveryKeyOf } from '../recovery-key.js';
import { CONTRACT, ISSUER, PaperIssuers, PUBLIC_KEY } from '../testing/paper-issuers.js';
import { newKey } from '../testing/users.js';
import { RecoveryLeader, SIGN_TIMEOUT_MS } from './leader.js';
import { GRANT_LIFETIME_BLOCKS, MAX_HEIGHT_LEAD, MAX_NONCE_LEAD, RecoverySource } from './source.js';

const USER = { issuer: ISSUER, subject: 'carol' };
const [HEIGHT, LAST_NONCE] = [500, 70];

async function member() {
  const issuers = new PaperIssuers();
  const state = {
    domains: [{ id: 5, ...domainKey(5, 1) }],
    settings: { oidc_issuers: issuers.allowed },
    participants: Array(4),
    threshold: 3,
  };
  const view = { height: HEIGHT, state, error: undefined };
  const recoveryKey = recoveryKeyOf(state, USER);
  const permissions = { 'carol.near': 'FullAccess', 'limited.near': { FunctionCall: {} } };
  const rpc = {
    accessKey: async (account, key) =>
      key === recoveryKey && permissions[account]
        ? { value: { nonce: LAST_NONCE, permission: permissions[account] } }
        : undefined,
  };
  const source = new RecoverySource(view, rpc, issuers.verifier);
  const request = { near_account_id: 'carol.near', public_key: PUBLIC_KEY, oidc_token: await issuers.token() };
  const grant = { version: 1, ...request, nonce: LAST_NONCE + 1, max_block_height: HEIGHT + 50 };
  const resolve = (change = {}) => source.resolve(Buffer.from(JSON.stringify({ ...grant, ...change })));
  return { issuers, view, rpc, recoveryKey, source, request, resolve };
}

const refused = (how: string, reason: RegExp) => ({ refused: how, reason: expect.stringMatching(reason) });

function fakeTimers() {
  vi.useFakeTimers({ toFake: ['setTimeout', 'clearTimeout'] });
  onTestFinished(() => vi.useRealTimers());
}

test("signs the hash that near-api-js gives for adding that one key, under the user's tweak", async () => {
  const { resolve, recoveryKey } = await member();
  const delegate = buildDelegateAction({
    senderId: 'carol.near',
    receiverId: 'carol.near',
    actions: [actions.addFullAccessKey(PublicKey.from(PUBLIC_KEY))],
    nonce: BigInt(LAST_NONCE + 1),
    maxBlockHeight: BigInt(HEIGHT + 50),
    publicKey: PublicKey.from(recoveryKey),
  });
  const payload = new Uint8Array(createHash('sha256').update(encodeDelegateAction(delegate)).digest());
  expect(await resolve()).toEqual({ items: [{ payload, tweak: recoveryTweak(USER) }] });
});

test.for([
  [{ public_key: newKey().publicKey }, /another public key/],
  [{ near_account_id: 'dave.near' }, /no full access/],
  [{ near_account_id: 'limited.near' }, /no full access/],
  [{ nonce: LAST_NONCE }, /nonce/],
  [{ nonce: LAST_NONCE + MAX_NONCE_LEAD + 2 }, /nonce/],
  [{ max_block_height: HEIGHT + GRANT_LIFETIME_BLOCKS + MAX_HEIGHT_LEAD + 1 }, /too long/],
  [{ actions: [] }, /nothing more/],
  [{ version: 2 }, /version/],
  [{ oidc_token: undefined }, /oidc_token/],
])('refuses a leader that changes %j', async ([change, reason]) => {
  expect(await (await member()).resolve(change)).toEqual(refused('permanent', reason));
});

test.for([
  ['new_account', 'carol.near', refused('permanent', /account or route/)],
  ['add_key', 'other.near', refused('permanent', /account or route/)],
  ['add_key', 'carol.near', { items: [expect.anything()] }],
])('a token for %s of %s counts for that alone', async ([purpose, accountId, resolution]) => {
  const { issuers, resolve } = await member();
  const nonce = recoveryNonce(CONTRACT, PUBLIC_KEY, { purpose, accountId });
  expect(await resolve({ oidc_token: await issuers.token({ nonce }) })).toEqual(resolution);
});

test("passes none of its RPC's words on to the leader", async () => {
  const { rpc, resolve } = await member();
  rpc.accessKey = () => Promise.reject(new RpcError('refused', 'The RPC at http://10.0.0.7:3030 said \ud83d'));
  expect(await resolve()).toEqual(refused('transient', /^The chain cannot be read[ -~]*RPC is failing\.$/));
});

test('follows the votes of the contract, and signs nothing while it cannot see them', async () => {
  const { view, resolve } = await member();
  expect(await resolve()).toHaveProperty('items');
  view.error = 'No new block.';
  expect(await resolve()).toEqual(refused('transient', /sight of the chain/));
  view.error = undefined;
  view.state.settings.oidc_issuers = [];
  expect(await resolve()).toEqual(refused('permanent', /issuer/));
});

test('declines with a transient refusal, and never goes silent, when its RPC or the issuer fails', async () => {
  const [cutOff, failing, hanging] = [await member(), await member(), await member()];
  cutOff.issuers.documents.clear();
  expect(await cutOff.resolve()).toEqual(refused('transient', /is down/));
  failing.rpc.accessKey = () => Promise.reject(new RpcError('unreachable', 'No answer.'));
  expect(await failing.resolve()).toEqual(refused('transient', /chain cannot be read/));

  fakeTimers();
  hanging.rpc.accessKey = () => new Promise(() => undefined);
  const resolution = hanging.resolve();
  vi.runAllTimers();
  expect(await resolution).toEqual(refused('transient', /too slow/));
});

async function leading() {
  const { view, source, request } = await member();
  const jobs = new Set();
  let onAdded;
  const added = new Promise((resolve) => (onAdded = resolve));
  const queue = { add: (job) => jobs.add(job) && onAdded(job), withdraw: (job) => jobs.delete(job) };
  const signing = new RecoveryLeader({ view, clock: systemClock, addSource: () => queue }, source).sign(request);
  return { jobs, job: await added, signing };
}

test('a leader outlasts one member that refuses, and gives up when too few are left', async () => {
  const { jobs, job, signing } = await leading();
  job.onRefused('a.near', 'a.near declined: no');
  job.onRefused('a.near', 'a.near declined: no');
  expect(jobs.size).toBe(1);
  job.onRefused('b.near', 'b.near declined: The token has expired.');
  await expect(signing).rejects.toThrow(/has expired/);
  expect(jobs.size).toBe(0);
});

test('a leader without a committee withdraws the job in time', async () => {
  fakeTimers();
  const { jobs, signing } = await leading();
  vi.advanceTimersByTime(SIGN_TIMEOUT_MS);
  await expect(signing).rejects.toMatchObject({ status: 503, message: expect.stringMatching(/Too few members/) });
  expect(jobs.size).toBe(0);
});
