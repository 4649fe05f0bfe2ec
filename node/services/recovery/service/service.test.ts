import { join } from 'node:path';
import { secp256k1 } from '@noble/curves/secp256k1.js';
import { base58 } from '@scure/base';
import { decodeJwt, decodeProtectedHeader, SignJWT, UnsecuredJWT } from 'jose';
import { afterAll, beforeAll, expect, test } from 'vitest';
import { AccountRecovery } from '../../../../client/recovery/index.js';
import { localServer } from '../../../../indexer/testing/local-server.js';
import { encodePublicKey } from '../../../../shared/keys.js';
import { signerFromSecretKey } from '../../../../near/server/signer.js';
import { transact } from '../../../../near/server/transact.js';
import { SIGN_PATH } from '../requests.js';
import { tempFolder } from '../../../testing/temp-folder.js';
import { signingKey } from '../testing/paper-issuers.js';
import { CONTRACT, startTestBed } from '../testing/test-service.js';
import { newKey, post } from '../testing/users.js';
import { MAX_ACCOUNTS_PER_USER } from './accounts.js';
import { exportLedger, importLedger } from './ledger-export.js';

/** A JWT's header and the start of its claims. Three letters alone would turn up in a random key now and then. */
const TOKEN = /eyJ[\w-]+\.[\w-]{8}/;

const NEAR = 10n ** 24n;
const folder = tempFolder(afterAll);
let bed, url;

beforeAll(async () => {
  bed = await startTestBed(folder);
  url = await bed.serve();
});
afterAll(async () => {
  await bed.stop();
});

const refused = (status: number, msg: RegExp) => ({ status, msg: expect.stringMatching(msg) });
const addKey = async (sub: string, more = {}, at = url) =>
  post(`${at}/add_key`, { ...(await bed.logIn(sub)), ...more });
const create = async (sub: string, name = sub, at = url) =>
  post(`${at}/new_account`, { ...(await bed.logIn(sub)), near_account_id: `${name}.test.near` });

/** An account that the service did not make. */
async function outsideAccount(accountId: string, publicKeys: string[]) {
  const { publicKey, secretKey } = newKey();
  const keys = [publicKey, ...publicKeys].map((key) => ({ kind: 'AddKey', publicKey: key, permission: 'FullAccess' }));
  await transact(bed.rpc, bed.payer, accountId, [
    { kind: 'CreateAccount' },
    { kind: 'Transfer', deposit: 5n * NEAR },
    ...keys,
  ]);
  const owner = { accountId, signer: signerFromSecretKey(secretKey) };
  return { owner, act: (...actions) => transact(bed.rpc, owner, accountId, actions) };
}

async function expectNoPayment(requests: () => Promise<void>) {
  const before = await bed.payerNonce();
  await requests();
  expect(await bed.payerNonce()).toBe(before);
}

test('repeats, even at the same moment, get the same answer and are paid for once', async () => {
  const before = await bed.payerNonce();
  const thrice = (path, body) => Promise.all([1, 2, 3].map(() => post(url + path, body)));
  const [first, second] = [await bed.logIn('again'), await bed.logIn('again')];
  for (const reply of await thrice('/new_account', { ...first, near_account_id: 'again.test.near' })) {
    expect(reply).toMatchObject({ status: 200, near_account_id: 'again.test.near', user_public_key: first.public_key });
    expect((await bed.rpc.accessKey('again.test.near', reply.user_recovery_public_key)).value.permission).toBe(
      'FullAccess',
    );
  }
  for (const reply of await thrice('/add_key', { ...second, near_account_id: null })) {
    expect(reply).toMatchObject({
      status: 200,
      near_account_id: 'again.test.near',
      user_public_key: second.public_key,
    });
  }
  expect(await bed.payerNonce()).toBe(before + 2);
});

test('bad input gets a 4xx that names the cause, costs nothing, and leaves no token in the log', async () => {
  const { user_recovery_public_key: recoveryKey } = await create('victim');
  const good = await bed.logIn('victim');
  const claims = decodeJwt(good.oidc_token);
  const forged = await new SignJWT(claims)
    .setProtectedHeader(decodeProtectedHeader(good.oidc_token))
    .sign(signingKey('', 'RS256').privateKey);
  const identityPoint = `ed25519:${base58.encode(Uint8Array.of(1, ...new Uint8Array(31)))}`;
  const cases = [
    ...['', 'a', 'Upper.test.near', ' x.test.near', 'a..test.near', `${'a'.repeat(60)}.test.near`, 7].map((name) => [
      { near_account_id: name },
      400,
      /near_account_id/,
    ]),
    ...[undefined, '', 'ed25519:0OIl', 'ed25519:abc', 'rsa:abc', identityPoint, `ed25519:${'2'.repeat(50_000)}`].map(
      (key) => [{ public_key: key }, 400, /public_key/],
    ),
    ...[undefined, 'token', `a.${'b'.repeat(20_000)}.c`].map((token) => [{ oidc_token: token }, 400, /oidc_token/]),
    [await bed.logIn('victim', {}, recoveryKey), 400, /not the recovery key/],
    [await bed.logIn('victim', { exp: Math.floor(Date.now() / 1000) - 1 }), 401, /expired/],
    [{ oidc_token: new UnsecuredJWT(claims).encode() }, 401, /unsigned/],
    [{ oidc_token: forged }, 401, /signature/],
    [await bed.logIn('victim', { aud: 'other' }), 401, /audience/],
    [await bed.logIn('victim', { azp: 'other' }), 401, /"azp"/],
    [await bed.logIn('victim', { iss: `${bed.issuer.url}/other` }), 401, /issuer/],
    [{ public_key: newKey().publicKey }, 401, /another public key/],
  ];
  await expectNoPayment(async () => {
    for (const [path, name] of [
      ['/new_account', 'free.test.near'],
      ['/add_key', 'victim.test.near'],
    ]) {
      for (const [change, status, msg] of cases) {
        expect(await post(url + path, { ...good, near_account_id: name, ...change })).toMatchObject(
          refused(status, msg),
        );
      }
      for (const body of ['', `{"oidc_token": "${good.oidc_token}"`, Uint8Array.of(0xc3, 0x28), '['.repeat(60_000)]) {
        expect(await post(url + path, body)).toMatchObject(refused(400, /not valid JSON/));
      }
      for (const body of ['null', '[]', '7'])
        expect(await post(url + path, body)).toMatchObject(refused(400, /JSON object/));
      expect(await post(url + path, ' '.repeat(70_000))).toMatchObject(refused(413, /at most/));
    }
    for (const name of ['test.near', 'near', 'x.near', 'a.b.test.near', 'xtest.near', 'f'.repeat(64)]) {
      expect(await post(`${url}/new_account`, { ...good, near_account_id: name })).toMatchObject(
        refused(400, /<name>\.test\.near/),
      );
    }
    expect(await create('other', 'victim')).toMatchObject(refused(409, /taken/));
    expect(await create('victim')).toMatchObject(refused(409, /taken/));
    expect(await addKey('other', { near_account_id: 'victim.test.near' })).toMatchObject(
      refused(403, /no full access/),
    );
    expect(await addKey('victim', { near_account_id: 'free.test.near' })).toMatchObject(refused(403, /does not exist/));
    expect(await addKey('other')).toMatchObject(refused(404, /No account/));
  });
  expect(bed.logged.join('')).toMatch(/has expired/);
  expect(bed.logged.join('')).not.toMatch(TOKEN);
});

test('a token whose nonce names a route and an account is good for no other, at the service or at a node', async () => {
  await create('bound', 'bound-old');
  const [fresh, old] = ['bound-new.test.near', 'bound-old.test.near'];
  const [creating, adding] = [
    await bed.logInFor('bound', 'new_account', fresh),
    await bed.logInFor('bound', 'add_key', old),
  ];
  const ask = (at: string, login, accountId?: string) => post(at, { ...login, near_account_id: accountId });
  const [newAccount, addKeyTo, sign] = [`${url}/new_account`, `${url}/add_key`, bed.nodeUrl + SIGN_PATH];
  expect(await ask(newAccount, creating, fresh)).toMatchObject({ status: 200 });
  await expectNoPayment(async () => {
    for (const misuse of [
      [newAccount, creating, 'bound-third.test.near'],
      [newAccount, adding, old],
      [addKeyTo, creating],
      [addKeyTo, adding],
      ...[addKeyTo, sign].flatMap((at) => [
        [at, creating, old],
        [at, creating, fresh],
        [at, adding, fresh],
      ]),
    ]) {
      expect(await ask(...misuse)).toMatchObject(refused(401, /its nonce must be/));
    }
  });
  expect(await ask(addKeyTo, adding, old)).toMatchObject({ status: 200 });
});

test('takes a secp256k1 key, in a request that was saved as UTF-16', async () => {
  await create('windows');
  const key = encodePublicKey('Secp256k1', secp256k1.keygen().publicKey);
  const body = Buffer.from(`\ufeff${JSON.stringify(await bed.logIn('windows', {}, key))}\r\n`, 'utf16le');
  expect(await post(`${url}/add_key`, body)).toMatchObject({ status: 200, user_public_key: key });
});

test("a stranger's account that holds the user's keys does not pass for the user's own", async () => {
  const { user_recovery_public_key: recoveryKey } = await create('target');
  const login = await bed.logIn('target');
  await outsideAccount('trap.test.near', [login.public_key, recoveryKey]);
  expect(await post(`${url}/new_account`, { ...login, near_account_id: 'trap.test.near' })).toMatchObject(
    refused(409, /taken/),
  );
});

test('of many users at once, each gets an account, and only one gets a name that they all want', async () => {
  const users = Array.from({ length: 12 }, (_, index) => `crowd${index}`);
  const statuses = async (replies) => (await Promise.all(replies)).map(({ status }) => status).sort();
  expect(await statuses(users.map((user) => create(user, 'wanted')))).toEqual([200, ...Array(11).fill(409)]);
  expect(await statuses(users.map((user) => create(user)))).toEqual(Array(12).fill(200));
  expect(await statuses(users.map((user) => addKey(user)))).toEqual([...Array(11).fill(200), 409]);
});

test('an existing account is linked by adding the recovery key, and unlinked by deleting it', async () => {
  const { user_recovery_public_key: recoveryKey } = await create('linked');
  const { act } = await outsideAccount('older.test.near', [recoveryKey]);
  expect(await addKey('linked', { near_account_id: 'older.test.near' })).toMatchObject({ status: 200 });
  expect(await addKey('linked')).toMatchObject(refused(409, /one of linked\.test\.near, older\.test\.near/));

  const login = await bed.logIn('linked');
  await act({ kind: 'AddKey', publicKey: login.public_key, permission: { receiverId: 'game.near', methodNames: [] } });
  expect(await post(`${url}/add_key`, { ...login, near_account_id: 'older.test.near' })).toMatchObject(
    refused(409, /limited access/),
  );

  await act({ kind: 'DeleteKey', publicKey: recoveryKey });
  expect(await addKey('linked')).toMatchObject({ status: 200, near_account_id: 'linked.test.near' });
});

test('an index that was exported while the service ran lets another service find an unnamed account', async () => {
  const [old, moved, file] = ['old', 'moved', 'ledger.jsonl'].map((name) => join(folder, name));
  await create('mover', 'mover', await bed.serve({ dir: old }));
  expect(await exportLedger(old, file)).toBe(1);
  await expect(importLedger(old, file)).rejects.toThrow(/Stop the recovery service/);
  expect(await importLedger(moved, file)).toBe(1);
  expect(await addKey('mover', {}, await bed.serve({ dir: moved }))).toMatchObject({
    status: 200,
    near_account_id: 'mover.test.near',
  });
});

test('an account without NEAR holds eight keys, and is told how to hold more', async () => {
  await create('poor');
  for (let keys = 2; keys < 8; keys++) expect(await addKey('poor')).toMatchObject({ status: 200 });
  expect(await addKey('poor')).toMatchObject(refused(409, /Send it 0\.01 NEAR/));
  await transact(bed.rpc, bed.payer, 'poor.test.near', [{ kind: 'Transfer', deposit: NEAR / 100n }]);
  expect(await addKey('poor')).toMatchObject({ status: 200 });
});

test('past a limit the answer is 429, and no signature is asked for', async () => {
  let asked = 0;
  const node = await localServer((_, response) => response.end(`${++asked}`));
  const strict = await bed.serve({ limits: { perUser: 1, total: 2 }, nodeUrls: [node] });
  await Promise.all([create('thrifty1', 'thrifty1', strict), create('thrifty2', 'thrifty2', strict)]);
  await expectNoPayment(async () => {
    const reply = await addKey('thrifty1', {}, strict);
    expect(reply).toMatchObject(refused(429, /limit of 1 transactions for each user/));
    expect(Number(reply.headers['retry-after'])).toBeGreaterThan(0);
    expect(await create('thrifty3', 'thrifty3', strict)).toMatchObject(refused(429, /limit of 2 new accounts/));
  });
  expect(asked).toBe(0);
});

test('one login has a bounded number of accounts', async () => {
  const generous = await bed.serve({ limits: { perUser: 100, total: 100 } });
  for (let count = 0; count < MAX_ACCOUNTS_PER_USER; count++) await create('many', `many${count}`, generous);
  expect(await create('many', 'more', generous)).toMatchObject(refused(409, /at most 16 accounts/));
});

test('a node that lies is passed over, is never paid for, and cannot put the token in the log', async () => {
  await create('patient');
  const account = { near_account_id: 'patient.test.near' };
  const liars = [
    await localServer((_, response) =>
      response.end(JSON.stringify({ nonce: 1, max_block_height: 1, signature: '0'.repeat(128) })),
    ),
    await localServer(({ oidc_token: token }, response) =>
      response.writeHead(401).end(JSON.stringify({ msg: `No to ${token}` })),
    ),
  ];
  const misled = await bed.serve({ nodeUrls: liars });
  await expectNoPayment(async () =>
    expect(await addKey('patient', account, misled)).toMatchObject(refused(503, /no signature/)),
  );
  expect(await addKey('patient', account, await bed.serve({ nodeUrls: [...liars, bed.nodeUrl] }))).toMatchObject({
    status: 200,
  });
  expect(bed.logged.join('')).not.toMatch(TOKEN);
});

test('a payer without funds is named as the cause, and one without its key cannot start', async () => {
  const { owner } = await outsideAccount('broke.test.near', []);
  const broke = await bed.serve({ payer: owner, initialBalance: 100n * NEAR });
  expect(await create('hopeful', 'hopeful.broke', broke)).toMatchObject(refused(503, /too little NEAR/));
  await expect(bed.serve({ payer: { ...owner, signer: bed.payer.signer } })).rejects.toThrow(/no full access/);
});

test('a name that the user failed to get does not pass for theirs once another has it', async () => {
  const { user_recovery_public_key: recoveryKey } = await create('unlucky');
  const spendthrift = await bed.serve({ initialBalance: 10n ** 36n });
  const request = { ...(await bed.logIn('unlucky')), near_account_id: 'missed.test.near' };
  expect(await post(`${spendthrift}/new_account`, request)).toMatchObject({ status: 503 });
  await outsideAccount('missed.test.near', [request.public_key, recoveryKey]);
  expect(await post(`${spendthrift}/new_account`, request)).toMatchObject(refused(409, /taken/));
});

test('a page on another origin may call, and may read a refusal', async () => {
  const { headers } = await fetch(`${url}/add_key`, { method: 'OPTIONS' });
  expect(headers.get('access-control-allow-headers')).toBe('content-type');
  expect((await post(`${url}/add_key`, '')).headers['access-control-allow-origin']).toBe('*');
});

test('the client tells a refusal from an answer for another account', async () => {
  const { public_key: publicKey, oidc_token: idToken } = await bed.logIn('nobody');
  const client = (at) => new AccountRecovery({ url: at, contractId: CONTRACT });
  await expect(client(url).addKey({ publicKey, idToken })).rejects.toMatchObject({
    name: 'RefusedError',
    code: 404,
    message: expect.stringMatching(/^No account/),
  });
  const liar = await localServer((_, response) =>
    response.end(JSON.stringify({ near_account_id: 'b.near', user_public_key: publicKey })),
  );
  await expect(client(liar).addKey({ publicKey, idToken, accountId: 'a.near' })).rejects.toThrow(
    /another key or account/,
  );
});

const checkingClient = (at: string, rpcUrl = bed.rpcUrl) =>
  new AccountRecovery({ url: at, contractId: CONTRACT, rpcUrl, rootKey: bed.rootKey });

async function clientLogin(sub: string) {
  const { public_key: publicKey, oidc_token: idToken } = await bed.logIn(sub);
  return { publicKey, idToken };
}

/** A service that does nothing, and says that all went well. */
const boaster = (recoveryKey: string) =>
  localServer(({ near_account_id, public_key }, response) =>
    response.end(
      JSON.stringify({ near_account_id, user_public_key: public_key, user_recovery_public_key: recoveryKey }),
    ),
  );

test('a client with an RPC accepts a new account only with its two keys and no code', async () => {
  const login = await clientLogin('wary');
  const { recoveryKey } = await checkingClient(url).createAccount({ ...login, accountId: 'wary.test.near' });
  const key = (publicKey, permission = 'FullAccess') => ({ kind: 'AddKey', publicKey, permission });
  const [own, recovery, planted] = [login.publicKey, recoveryKey, newKey().publicKey];
  const limited = { receiverId: 'game.near', methodNames: [] };
  const cases = [
    [/other keys/, [key(own), key(recovery), key(planted)]],
    [/other keys/, [key(own), key(recovery), key(planted, limited)]],
    [/contract on it/, [key(own), key(recovery), { kind: 'DeployContract', code: Uint8Array.of(0) }]],
    [/lacks/, [key(own, limited), key(recovery)]],
    [/lacks/, [key(own), key(planted)]],
    [/another recovery key/, [key(own), key(planted)], planted],
  ];
  for (const [index, [message, actions, claimed = recovery]] of cases.entries()) {
    const accountId = `planted${index}.test.near`;
    await transact(bed.rpc, bed.payer, accountId, [{ kind: 'CreateAccount' }, ...actions]);
    await expect(checkingClient(await boaster(claimed)).createAccount({ ...login, accountId })).rejects.toMatchObject({
      name: 'InvalidResponseError',
      message: expect.stringMatching(message),
    });
  }

  for (const field of ['global_contract_hash', 'global_contract_account_id']) {
    const withGlobalContract = await localServer(async (call, response) => {
      const reply = await (await fetch(bed.rpcUrl, { method: 'POST', body: JSON.stringify(call) })).json();
      response.end(JSON.stringify({ ...reply, result: { ...reply.result, [field]: 'wallet.near' } }));
    });
    await expect(
      checkingClient(url, withGlobalContract).createAccount({ ...login, accountId: 'wary.test.near' }),
    ).rejects.toThrow(/contract on it/);
  }
});

test('an issuer that is down gives a 503 that says so', async () => {
  const [fresh, login] = [await bed.serve(), await bed.logIn('late')];
  await bed.issuer.stop();
  expect(await post(`${fresh}/add_key`, login)).toMatchObject(refused(503, /issuer .* is down/));
  const client = new AccountRecovery({ url: fresh, contractId: CONTRACT });
  await expect(client.addKey({ publicKey: login.public_key, idToken: login.oidc_token })).rejects.toMatchObject({
    retryable: true,
  });
});
