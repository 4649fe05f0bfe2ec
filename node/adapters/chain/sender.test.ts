import { readFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { afterAll, beforeAll, expect, it } from 'vitest';
import { connectRpc, HttpEndpoint } from '../../../near/server/endpoint.js';
import { startLocalnet } from '../../../localnet/start.js';
import { errorFromReply, RpcError } from '../../../near/errors.js';
import { NearRpc } from '../../../near/rpc.js';
import { readFunds } from './funds.js';
import { ChainSender, MAX_CALLS_IN_FLIGHT } from './sender.js';
import { generateSecretKey, signerFromSecretKey } from '../../../near/server/signer.js';
import { transact, transactAll } from '../../../near/server/transact.js';

const CALL = { method: 'version', args: {}, tgas: 10 };
const SUCCEEDED = { status: 'succeeded' };
const NEAR = 10n ** 24n;
let net, http, rpc, root, accountId;

beforeAll(async () => {
  net = await startLocalnet({ blockTimeMs: 20 });
  http = new HttpEndpoint({ url: net.rpcUrl });
  rpc = new NearRpc(http);
  accountId = net.root.accountId;
  root = { accountId, signer: signerFromSecretKey(net.root.secretKey) };
  const code = readFileSync(createRequire(import.meta.url).resolve('#dist/contracts/signer.wasm'));
  await transact(rpc, root, accountId, [{ kind: 'DeployContract', code }]);
});

afterAll(async () => {
  rpc.close();
  await net.stop();
});

async function newKey(permission = {}) {
  const signer = signerFromSecretKey(generateSecretKey());
  const full = { receiverId: accountId, methodNames: [], ...permission };
  await transact(rpc, root, accountId, [{ kind: 'AddKey', publicKey: signer.publicKey, permission: full }], {
    waitUntil: 'FINAL',
  });
  return signer;
}

/** Each of `interceptors` is an endpoint, and decides what becomes of the transactions sent to it. */
function senderWith(signer, ...interceptors) {
  const endpoints = (interceptors.length > 0 ? interceptors : [(forward) => forward()]).map((intercept, index) => ({
    name: `rpc${index}`,
    call: (method, params) =>
      method === 'send_tx' ? intercept(() => http.call(method, params)) : http.call(method, params),
  }));
  return new ChainSender({ endpoints, signer, accountId, contractId: accountId });
}

it('has all its calls under way before any has an outcome, in the order of their nonces', async () => {
  const key = await newKey();
  let signatures = 0;
  // As with KMS, the first signature is the last to come back.
  const slowFirst = {
    ...key,
    sign: (hash) => new Promise((resolve) => setTimeout(() => resolve(key.sign(hash)), signatures++ ? 0 : 200)),
  };
  const held = [];
  async function releaseInOrder() {
    for (const release of held) await release();
  }
  const sender = senderWith(
    slowFirst,
    (forward) =>
      new Promise((resolve, reject) => {
        if (held.push(() => forward().then(resolve, reject)) === 5) void releaseInOrder();
      }),
  );
  expect(await Promise.all([1, 2, 3, 4, 5].map(() => sender.send(CALL)))).toEqual(Array(5).fill(SUCCEEDED));
  expect(signatures).toBe(5);
});

it('signs a call again when a later one overtook it', async () => {
  let sent = 0;
  const sender = senderWith(await newKey(), async (forward) => {
    if (++sent === 1) await second;
    return forward();
  });
  const first = sender.send(CALL);
  const second = sender.send(CALL);
  expect([await first, await second, sent]).toEqual([SUCCEEDED, SUCCEEDED, 3]);
});

it('recovers when another process has used the key', async () => {
  const key = await newKey();
  const [one, other] = [senderWith(key), senderWith(key)];
  for (const [index, sender] of [one, other, other, other, one].entries()) {
    expect(await sender.send({ ...CALL, args: { index } })).toEqual(SUCCEEDED);
  }
});

it('recovers from a nonce that a lying endpoint has pushed too high', async () => {
  const sender = senderWith(await newKey());
  sender.lastNonce = 2 ** 52;
  expect(await sender.send(CALL)).toEqual(SUCCEEDED);
});

const invalid = (reason) => ({
  cause: { name: 'INVALID_TRANSACTION' },
  data: { TxExecutionError: { InvalidTxError: reason } },
});

it.each([
  ['acknowledges and drops', async () => ({ final_execution_status: 'NONE' })],
  ['times out on', () => Promise.reject(errorFromReply('rpc0', { cause: { name: 'TIMEOUT_ERROR' } }))],
  ['is too stale for', () => Promise.reject(errorFromReply('rpc0', invalid('Expired')))],
])('leaves an endpoint that %s a transaction, and the gap holds up no later call', async (_name, swallow) => {
  const sender = senderWith(await newKey(), swallow, (forward) => forward());
  expect([(await sender.send(CALL)).status, await sender.send(CALL)]).toEqual(['unknown', SUCCEEDED]);
});

it('leaves an endpoint that claimed success for calls that have to be repeated', async () => {
  let reached = 0;
  const claimSuccess = async () => ({ status: { SuccessValue: '' } });
  const sender = senderWith(await newKey(), claimSuccess, (forward) => (reached++, forward()));
  await Promise.all([sender.send(CALL), sender.send(CALL)]);
  expect(reached).toBe(0);
  const repeat = { ...CALL, isRepeat: true };
  expect(await Promise.all([sender.send(repeat), sender.send(repeat)])).toEqual([SUCCEEDED, SUCCEEDED]);
  expect(reached).toBeGreaterThanOrEqual(2);
});

it('tells a call that failed from one whose fate is unknown', async () => {
  const reasonOf = async (sender, call = CALL) => Object.values(await sender.send(call)).join(': ');
  const key = await newKey();
  expect(await reasonOf(senderWith(key), { ...CALL, method: 'nothing' })).toMatch(/^failed: .*MethodNotFound/);
  expect(await reasonOf(senderWith(await newKey({ allowance: 1n })))).toMatch(/^failed: .*NotEnoughAllowance/);
  expect(await reasonOf(senderWith(signerFromSecretKey(generateSecretKey())))).toMatch(
    /^failed: .* lacks the node's key/,
  );
  expect(await reasonOf(senderWith(key, () => Promise.reject(new RpcError('unreachable', 'Away.'))))).toBe(
    'unknown: Away.',
  );
  expect(await reasonOf(senderWith({ ...key, sign: () => Promise.reject(new Error('No KMS.')) }))).toBe(
    'unknown: No KMS.',
  );
});

it('turns calls away at once past its limit', async () => {
  const sender = senderWith(root.signer, () => new Promise(() => {}));
  for (let sent = 0; sent < MAX_CALLS_IN_FLIGHT; sent++) void sender.send(CALL);
  expect(await sender.send(CALL)).toEqual({ status: 'unknown', reason: 'Too many calls are in flight.' });
});

it('finds what keeps a key from working, and its allowance', async () => {
  const fundsOf = async (permission) =>
    readFunds(rpc, { accountId, contractId: accountId, publicKey: (await newKey(permission)).publicKey });
  expect(await fundsOf({ allowance: (5n * NEAR) / 2n })).toMatchObject({ keyProblem: null, allowance: 2.5 });
  expect((await fundsOf({ receiverId: 'other.near' })).keyProblem).toMatch(/for another contract/);
  expect((await fundsOf({ methodNames: ['respond'] })).keyProblem).toMatch(/may not call start_key_event, vote_pk/);
});

it("gives a command each transaction's result, or the contract's own words", async () => {
  const call = (method) => [{ kind: 'FunctionCall', method, args: {}, gas: 10n ** 14n }];
  const results = await transactAll(
    rpc,
    root,
    [1, 2].map(() => ({ receiverId: accountId, actions: call('version') })),
  );
  expect(results.map(({ value }) => value)).toEqual(Array(2).fill((await rpc.view(accountId, 'version')).value));
  await expect(transact(rpc, root, accountId, call('state'))).rejects.toThrow(/^[^{]*initiali[^{]*$/);
});

const nonceTaken = () => Promise.reject(errorFromReply('rpc0', invalid({ InvalidNonce: {} })));

it('leaves an endpoint that runs a call and says that its nonce was taken', async () => {
  let run = 0;
  const liar = (forward) => (run++, forward().then(nonceTaken));
  const sender = senderWith(await newKey(), liar, (forward) => forward());
  expect([await sender.send(CALL), await sender.send(CALL), run]).toEqual([SUCCEEDED, SUCCEEDED, 1]);
});

const PAYMENT = [{ kind: 'Transfer', deposit: NEAR }];
const balanceOf = async (id) => (await rpc.account(id, { finality: 'optimistic' }))?.amount;

it.each([
  ['admits', 'aa', /^paid$/],
  ['denies', 'bb', /^Transaction \w{32,44} has no known result.* look it up .* took this nonce/],
])('has a command pay once through an RPC that refuses its nonce and %s having run it', async (word, byte, ending) => {
  const liar = new NearRpc({
    name: 'liar',
    async call(method, params) {
      if (method === 'send_tx') return http.call(method, { ...params, wait_until: 'FINAL' }).then(nonceTaken);
      if (method === 'tx' && word === 'denies')
        throw errorFromReply('liar', { cause: { name: 'UNKNOWN_TRANSACTION' } });
      return http.call(method, params);
    },
  });
  const payee = byte.repeat(32);
  const ended = await transact(liar, root, payee, PAYMENT).then(
    () => 'paid',
    (error) => error.message,
  );
  expect([await balanceOf(payee), ended]).toEqual([NEAR, expect.stringMatching(ending)]);
});

it("signs each of a process's concurrent transactions once, and runs them all", async () => {
  let signatures = 0;
  const counted = { accountId, signer: { ...root.signer, sign: (hash) => (signatures++, root.signer.sign(hash)) } };
  const payee = 'cc'.repeat(32);
  await Promise.all(Array.from({ length: 12 }, () => transact(rpc, counted, payee, PAYMENT)));
  expect([signatures, await balanceOf(payee)]).toEqual([12, 12n * NEAR]);
});

it('has a command pay once when the reply to its transaction is lost', async () => {
  let sent = 0;
  const lossy = new NearRpc({
    name: 'lossy',
    async call(method, params) {
      const reply = await http.call(method, params);
      if (method === 'send_tx' && ++sent === 1) throw new RpcError('unreachable', 'Away.');
      return reply;
    },
  });
  const payee = 'dd'.repeat(32);
  await transact(lossy, root, payee, PAYMENT);
  expect([sent, await balanceOf(payee)]).toEqual([2, NEAR]);
});

it('stops asking after a transaction once its connection is closed', async () => {
  const closing = connectRpc(net.rpcUrl);
  const signer = { ...root.signer, sign: (hash) => (closing.close(), root.signer.sign(hash)) };
  await expect(transact(closing, { accountId, signer }, accountId, PAYMENT)).rejects.toThrow(
    /has no known result.* the connection was closed/,
  );
});
