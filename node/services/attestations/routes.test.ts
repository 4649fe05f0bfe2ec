import { privateKeyToAddress } from 'viem/accounts';
import { toHex } from 'viem';
import { expect, it } from 'vitest';
import { eventually } from '../../../shared/testing/eventually.js';
import { EMITTER, ScriptedEvm } from './testing/scripted-evm.js';
import { GUARDIAN_KEY, TestAttester } from './testing/test-attester.js';

it('answers a malformed parameter with a 400 that names it, and an unknown message with a 404', async () => {
  const node = await TestAttester.start();
  const malformed = {
    'chain id': ['', 'eth', '-1', '65536', '2.0', '0x2'].map((chain) => `${chain}/${EMITTER}/0`),
    emitter: ['', `0x${EMITTER}`, EMITTER.slice(24), `${EMITTER}00`, 'z'.repeat(64)].map((emitter) => `2/${emitter}/0`),
    sequence: ['', 'one', '-1', '1e3', `${2n ** 64n}`].map((sequence) => `2/${EMITTER}/${sequence}`),
  };
  for (const [name, paths] of Object.entries(malformed)) {
    for (const path of paths) {
      const reply = await node.fetch(`/v1/signed_vaa/${path}`);
      const message = expect.stringContaining(`The ${name} must`);
      expect([reply.status, await reply.json()], path).toEqual([400, { code: 3, message, details: [] }]);
    }
  }
  const unknown = await node.fetch(`/v1/signed_vaa/65535/${EMITTER}/${2n ** 64n - 1n}`);
  expect([unknown.status, (await unknown.json()).code]).toEqual([404, 5]);
  expect(unknown.headers.get('access-control-allow-origin')).toBe('*');
  expect((await (await node.fetch('/reobserve/2/0x12', 'POST')).json()).message).toContain('The transaction must');
});

it("lets another site's page read, and not ask for a transaction to be read again", async () => {
  const { http } = await TestAttester.start();
  const headers = { origin: 'https://page.example' };
  expect((await fetch(`${http.url}/v1/guardianset/current`, { headers })).status).toBe(200);
  expect((await fetch(`${http.url}/reobserve/2/0x${'11'.repeat(32)}`, { method: 'POST', headers })).status).toBe(403);
});

it('serves VAAs under the configured guardian set, whatever the case of the emitter', async () => {
  const evm = await ScriptedEvm.start();
  const node = await TestAttester.start(evm, { section: { guardian_set_index: 1 } });
  evm.mine([{ sequence: 5, level: 200 }]);
  await node.readAll(evm);
  node.sign();
  await eventually(async () => expect(await node.served(5)).toMatchObject({ guardianSetIndex: 1, sequence: 5n }));
  expect((await node.fetch(`/v1/signed_vaa/2/${EMITTER.toUpperCase()}/005`)).status).toBe(200);
  expect(await (await node.fetch('/v1/guardianset/current')).json()).toEqual({
    guardianSet: { index: 1, addresses: [privateKeyToAddress(toHex(GUARDIAN_KEY)).toLowerCase()] },
  });
});

it('tells an operator of a voted chain without an RPC, and of a chain that is listed twice', async () => {
  const node = await TestAttester.start();
  expect(node.service.status().at(-1)).toMatchObject({ label: 'Chain 2', health: 'bad' });
  expect(await node.metric('attestation_chain_up', { chain: 2 })).toBe(0);
  const chains = Array(2).fill({ wormhole_chain_id: 2, url: 'http://127.0.0.1:1' });
  await expect(TestAttester.start(undefined, { section: { chains } })).rejects.toThrow(
    'each wormhole_chain_id only once',
  );
});
