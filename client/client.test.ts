import { schnorr } from '@noble/curves/secp256k1.js';
import { sha256 } from '@noble/hashes/sha2.js';
import { p2tr } from '@scure/btc-signer';
import { Account } from 'near-api-js';
import { afterAll, beforeEach, describe, expect, it, onTestFinished } from 'vitest';
import { deployExample } from '../contract/examples/testing/examples.js';
import { rootKey } from '../contract/signer/testing/local-keys.js';
import { signerFromSecretKey } from '../near/server/signer.js';
import {
  Client,
  encodePublicKey,
  InsufficientBalanceError,
  InvalidInputError,
  InvalidResponseError,
  offlineKeys,
  PendingError,
  RefusedError,
  RequestTimeoutError,
  UnavailableError,
} from './index.js';
import { serveSigner } from './testing/served-signer.js';

const served = await serveSigner({ settings: { max_pending_requests: 32 } });
const { signer, rpcUrl, contractId } = served;
const { accountId, secretKey } = signer.alice;
afterAll(served.stop);
beforeEach(served.reset);

const libraryAccount = () => new Account(accountId, rpcUrl, secretKey);
const clientWith = (options = {}) => new Client({ rpcUrl, contractId, account: libraryAccount(), ...options });
const request = (changes = {}) => ({ scheme: 'Secp256k1', path: 'a', payload: sha256(Uint8Array.of(1)), ...changes });
const requestsMade = () => signer.summary().next_request_id;
const failure = (promise) =>
  promise.then(
    () => expect.unreachable('It succeeded.'),
    (error) => error,
  );
const rpcError = (name, data = name) => ({
  jsonrpc: '2.0',
  id: 1,
  error: { name: 'HANDLER_ERROR', cause: { name }, data },
});

/** Has the RPC report `change(value)` as what a transaction returned. */
function changeResult(change) {
  served.intercept = async ({ method }, answer) => {
    const reply = await answer();
    if (method === 'tx')
      reply.result.status = {
        SuccessValue: btoa(JSON.stringify(change(JSON.parse(atob(reply.result.status.SuccessValue))))),
      };
    return reply;
  };
}

describe('keys', () => {
  it.each([
    ['Secp256k1', 0],
    ['Ed25519', 1],
    ['Bip340', 4],
  ])('derives on %s what the contract derives', async (scheme, domain_id) => {
    const offline = offlineKeys({ [scheme]: signer.view('public_key', { domain_id }) });
    const client = clientWith({ account: undefined });
    for (const path of ['', ' a,1 ', 'é', 'e\u0301', '🔑"\\\n']) {
      const expected = signer.view('derived_public_key', { predecessor: accountId, path, domain_id });
      for (const keys of [client, offline]) {
        expect(encodePublicKey(scheme, await keys.publicKey({ scheme, accountId, path }))).toBe(expected);
      }
    }
    expect(served.methods).toEqual(['query']);
  });

  it.each([
    { accountId: 'Alice.near' },
    { path: 'x'.repeat(2049) },
    { path: '\ud800' },
    { path: 1 },
    { scheme: 'rsa' },
  ])('refuses a key that nobody could sign with (%#)', async (changes) => {
    const name = { scheme: 'Secp256k1', accountId, path: '', ...changes };
    await expect(clientWith().publicKey(name)).rejects.toThrow(InvalidInputError);
  });

  it('stops at a root key that the contract does not have, even one of another scheme', async () => {
    const [right, wrong] = [0, 4].map((domain) => ({ Secp256k1: encodePublicKey('Secp256k1', rootKey(domain)) }));
    await expect(clientWith({ rootKeys: wrong }).sign(request({ scheme: 'Ed25519' }))).rejects.toThrow(
      /not the one given/,
    );
    expect(served.methods).not.toContain('send_tx');
    await clientWith({ rootKeys: right }).sign(request());
  });

  it('gives no state that lists another root key than the one given', async () => {
    const [right, wrong] = [4, 0].map((domain) => ({ Bip340: encodePublicKey('Bip340', rootKey(domain)) }));
    await clientWith({ rootKeys: right }).state();
    await expect(clientWith({ rootKeys: wrong }).state()).rejects.toThrow(/Bip340 root key .* not the one given/);
  });

  it('warns once of a scheme that the given root keys leave out', async () => {
    const warnings = [];
    const rootKeys = { Secp256k1: encodePublicKey('Secp256k1', rootKey(0)) };
    const client = clientWith({ rootKeys, onWarning: (message) => warnings.push(message) });
    for (const scheme of ['Secp256k1', 'Bip340', 'Bip340']) await client.publicKey({ scheme, accountId, path: '' });
    expect(warnings).toEqual([expect.stringContaining('no Bip340 key')]);
  });

  it('reads the state, and says when there is no contract or no key yet', async () => {
    expect(await clientWith().state()).toMatchObject({ phase: 'Running', threshold: 2 });
    await expect(clientWith({ contractId: accountId }).state()).rejects.toThrow(/no contract at alice/);
    const young = await serveSigner({ until: 'Initializing' });
    onTestFinished(young.stop);
    expect(await failure(clientWith({ rpcUrl: young.rpcUrl }).sign(request()))).toMatchObject({ retryable: true });
  });
});

describe('signing', () => {
  it('signs a batch of every scheme in one transaction, with Taproot as a Bitcoin library tweaks it', async () => {
    const client = clientWith();
    const taproot = request({ scheme: 'Bip340', taproot: { merkleRoot: null } });
    const withTree = request({ scheme: 'Bip340', taproot: { merkleRoot: new Uint8Array(32) } });
    const batch = [taproot, withTree, request(), request({ scheme: 'Ed25519', payload: new Uint8Array(1232) })];
    const signatures = await client.signBatch(batch);
    expect(signatures.map(({ bytes }) => bytes.length)).toEqual([64, 64, 65, 64]);
    expect(served.methods.filter((method) => method === 'send_tx')).toHaveLength(1);
    const internal = await client.publicKey({ scheme: 'Bip340', accountId, path: 'a' });
    expect(schnorr.verify(signatures[0].bytes, taproot.payload, p2tr(internal.subarray(1)).tweakedPubkey)).toBe(true);
  });

  it.each([
    [[]],
    [Array(33).fill(request())],
    [[request({ payload: new Uint8Array(31) })]],
    [[request({ payload: '11'.repeat(16) })]],
    [[request({ scheme: 'Ed25519', payload: new Uint8Array(1233) })]],
    [[request({ taproot: { merkleRoot: null } })]],
    [[request({ scheme: 'Bip340', taproot: {} })]],
  ])('refuses a bad batch before sending (%#)', async (batch) => {
    await expect(clientWith().signBatch(batch)).rejects.toThrow(InvalidInputError);
    expect(served.methods).not.toContain('send_tx');
  });

  it('takes an account of near-api-js 6, whose signer answers with a pair', async () => {
    const inner = libraryAccount().getSigner();
    const signTransaction = (transaction) =>
      inner.signTransaction(transaction).then(({ txHash, signedTransaction }) => [txHash, signedTransaction]);
    const getSigner = () => ({ getPublicKey: () => inner.getPublicKey(), signTransaction });
    await clientWith({ account: { accountId, getSigner, signAndSendTransaction: () => expect.unreachable() } }).sign(
      request(),
    );
  });

  it('shares one key among concurrent calls and clients', async () => {
    const key = signerFromSecretKey(secretKey);
    const clients = [clientWith(), clientWith({ account: { accountId, ...key } })];
    const before = requestsMade();
    await Promise.all([0, 1, 2, 3, 4, 5].map((index) => clients[index % 2].sign(request({ path: `${index}` }))));
    expect(requestsMade()).toBe(before + 6);
  });

  it("verifies a contract's signature under that contract's key", async () => {
    const caller = deployExample(signer, 'caller').accountId;
    const args = {
      request: { path: 'a', domain_id: 0, payload_v2: { Ecdsa: Buffer.from(request().payload).toString('hex') } },
    };
    const call = { contractId: caller, method: 'sign', args, gas: 100n * 10n ** 12n, deposit: 1n };
    const client = clientWith();
    const signature = await client.signThrough(call, request());
    expect(signature.publicKey).toEqual(await client.publicKey({ scheme: 'Secp256k1', accountId: caller, path: 'a' }));
    expect(await client.resume(signature.transactionHash, [request()], caller)).toEqual([signature]);
    await expect(client.resume(signature.transactionHash, [request()])).rejects.toThrow(InvalidResponseError);

    served.nodesAreUp = false;
    await expect(client.signThrough(call, request())).rejects.toThrow(RequestTimeoutError);
  });

  it("needs only what v1.signer has for one signature, and reads its older versions' uppercase hex", async () => {
    const sent = [];
    changeResult((value) => JSON.parse(JSON.stringify(value).replace(/"[0-9a-f]{64,}"/g, (hex) => hex.toUpperCase())));
    const wallet = {
      accountId,
      signAndSendTransaction: (tx) => (sent.push(tx), libraryAccount().signAndSendTransaction(tx)),
    };
    await clientWith({ account: wallet }).signBatch([request({ payload: new Uint8Array(32).fill(0xab) })]);
    const { methodName, args, gas, deposit } = sent[0].actions[0].functionCall;
    expect([methodName, gas >= 15n * 10n ** 12n, deposit]).toEqual(['sign', true, 1n]);
    expect(JSON.parse(Buffer.from(args))).toEqual({
      request: { path: 'a', payload_v2: { Ecdsa: 'ab'.repeat(32) }, domain_id: 0 },
    });
  });

  it.each([
    ['in the wrong order', (values) => values.toReversed()],
    ['with one missing', (values) => values.slice(0, 1)],
    ['with a wrong recovery id', (values) => values.map((value) => ({ ...value, recovery_id: value.recovery_id ^ 1 }))],
    ['that are no signatures', () => 'signed'],
  ])('returns no signatures %s', async (_, change) => {
    changeResult(change);
    await expect(clientWith().signBatch([request(), request({ path: 'b' })])).rejects.toThrow(InvalidResponseError);
  });
});

describe('a slow or failing network', () => {
  it('asks after a slow request by its hash, through timeouts and lost connections', async () => {
    const troubles = [() => rpcError('TIMEOUT_ERROR'), () => Promise.reject(new Error('dropped'))];
    served.intercept = ({ method }, answer) => ((method === 'tx' && troubles.shift()) || answer)();
    await clientWith().sign(request());
    expect(served.methods.slice(-4)).toEqual(['send_tx', 'tx', 'tx', 'tx']);
  });

  it.each([
    ['takes it again', (answer) => answer()],
    [
      'calls its nonce used',
      () => rpcError('INVALID_TRANSACTION', { TxExecutionError: { InvalidTxError: { InvalidNonce: {} } } }),
    ],
  ])('makes one request when the answer to its transaction is lost and the RPC %s', async (_, second) => {
    const sends = [(answer) => answer().then(() => Promise.reject(new Error('dropped'))), second];
    served.intercept = ({ method }, answer) =>
      method === 'send_tx' && sends.length > 0 ? sends.shift()(answer) : answer();
    const before = requestsMade();
    await clientWith().sign(request());
    expect(requestsMade()).toBe(before + 1);
  });

  it('gives the hash when it tires of waiting, and resumes from it', async () => {
    const heard = [];
    served.intercept = ({ method }, answer) => (method === 'tx' ? rpcError('TIMEOUT_ERROR') : answer());
    const error = await failure(clientWith({ waitMs: 1, onSent: (hash) => heard.push(hash) }).sign(request()));
    expect(error).toBeInstanceOf(PendingError);
    expect(error).toMatchObject({ retryable: false, transactionHash: heard[0] });
    served.reset();
    expect(await clientWith().resume(error.transactionHash, [request()])).toHaveLength(1);
    expect(served.methods).not.toContain('send_tx');
  });

  it('says that trying again can help after a timeout, a full queue or an outage', async () => {
    served.nodesAreUp = false;
    const timedOut = await failure(clientWith().sign(request()));
    signer.request(Array(32).fill({ path: '', domain_id: 1, payload_v2: { Eddsa: '' } }), {
      caller: signer.members[1],
    });
    const full = await failure(clientWith().sign(request()));
    signer.net.produceBlocks(205);
    served.intercept = () => Promise.reject(new Error('dropped'));
    const down = await failure(clientWith().sign(request()));
    expect([timedOut, full, down].map((error) => [error.constructor, error.retryable])).toEqual([
      [RequestTimeoutError, true],
      [UnavailableError, true],
      [UnavailableError, true],
    ]);
  });

  it('says that it cannot after a refusal, an empty account or a wrong key', async () => {
    const poor = signer.net.createAccount('poor.test.near', 1n);
    const errors = [
      await failure(clientWith().sign(request({ payload: new Uint8Array(32).fill(255) }))),
      await failure(clientWith({ account: new Account(poor.accountId, rpcUrl, poor.secretKey) }).sign(request())),
      await failure(clientWith({ account: new Account(accountId, rpcUrl, poor.secretKey) }).sign(request())),
    ];
    expect(errors.map((error) => [error.constructor, error.retryable])).toEqual([
      [RefusedError, false],
      [InsufficientBalanceError, false],
      [InvalidInputError, false],
    ]);
    expect(errors[0].message).toMatch(/^The digest must be below the group order/);
  });
});

describe("an RPC's word on a nonce", () => {
  const refusal = (reason) =>
    rpcError('INVALID_TRANSACTION', { TxExecutionError: { InvalidTxError: { [reason]: {} } } });

  /** The RPC runs each transaction, and says that its nonce was taken. */
  function runAndRefuse({ denies }) {
    served.intercept = async ({ method }, answer) => {
      if (method === 'tx' && denies) return rpcError('UNKNOWN_TRANSACTION');
      const reply = await answer();
      return method === 'send_tx' ? refusal('InvalidNonce') : reply;
    };
  }
  const callsSent = () => served.methods.filter((method) => method === 'send_tx').length;

  it.each([0, 9])('gives way to the hash, with %i retries allowed', async (nonceRetries) => {
    runAndRefuse({ denies: false });
    const before = requestsMade();
    await clientWith({ nonceRetries }).sign(request());
    expect([callsSent(), requestsMade()]).toEqual([1, before + 1]);
  });

  it.each([
    [undefined, 1],
    [2, 3],
  ])(
    'has a call signed only as often as was allowed (%s retries), and leaves its hash',
    async (nonceRetries, times) => {
      runAndRefuse({ denies: true });
      const error = await failure(clientWith({ nonceRetries }).sign(request()));
      expect([error.constructor, error.retryable, callsSent()]).toEqual([PendingError, false, times]);
      expect(error.message).toContain('two programs share a key');
      served.reset();
      expect(await clientWith().resume(error.transactionHash, [request()])).toHaveLength(1);
    },
  );

  it.each([-1, 10, 0.5, '1', true])('is not retried %s times', (nonceRetries) => {
    expect(() => clientWith({ nonceRetries })).toThrow(InvalidInputError);
  });

  it('is never provoked by the clients of one process, even if its view of the key lags', async () => {
    let stale;
    served.intercept = ({ params }, answer) =>
      params.request_type === 'view_access_key' ? (stale ??= answer()) : answer();
    const before = requestsMade();
    await Promise.all([0, 1, 2, 3, 4, 5].map(() => clientWith().sign(request())));
    expect([callsSent(), requestsMade()]).toEqual([6, before + 6]);
  });

  it('spoils one call, and not the next, when it is far too high', async () => {
    served.intercept = async ({ params }, answer) => {
      const reply = await answer();
      if (params.request_type === 'view_access_key') reply.result.nonce = 2 ** 52;
      return reply;
    };
    const client = clientWith();
    await expect(client.sign(request())).rejects.toThrow('NonceTooLarge');
    served.reset();
    await client.sign(request());
  });

  it('holds up a later call for no longer than that call will wait', async () => {
    let release;
    served.intercept = ({ method }, answer) =>
      method === 'send_tx' && !release ? new Promise((resolve) => (release = resolve)).then(answer) : answer();
    const first = clientWith().sign(request());
    await expect.poll(() => release).toBeDefined();
    await expect(clientWith({ waitMs: 1 }).sign(request())).rejects.toThrow('this one was not signed');
    const third = clientWith().sign(request());
    release();
    await Promise.all([first, third]);
    expect(callsSent()).toBe(2);
  });
});

describe('a wallet', () => {
  const through = (signAndSendTransaction) => clientWith({ account: { accountId, signAndSendTransaction } });

  it('is followed by the hash in its timeout, and not asked twice', async () => {
    const before = requestsMade();
    const impatient = through(async (transaction) => {
      const { transaction_outcome } = await libraryAccount().signAndSendTransaction(transaction);
      throw Object.assign(new Error('Timeout'), { context: { transactionHash: transaction_outcome.id } });
    });
    await impatient.sign(request());
    expect(requestsMade()).toBe(before + 1);
  });

  it('that declines or redirects is reported', async () => {
    await expect(through(() => Promise.reject(new Error('User rejected'))).sign(request())).rejects.toThrow(
      RefusedError,
    );
    await expect(through(async () => undefined).sign(request())).rejects.toThrow(/resume/);
  });
});
