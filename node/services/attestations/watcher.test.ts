import { expect, it } from 'vitest';
import { eventually } from '../../../shared/testing/eventually.js';
import { GOVERNANCE_EMITTER } from '../../../shared/wormhole/vaa.js';
import { MAX_OFFERED, MAX_WAITING_MESSAGES } from './backlog.js';
import { MAX_PAYLOAD_BYTES } from './observation.js';
import { ScriptedEvm } from './testing/scripted-evm.js';
import { TestAttester } from './testing/test-attester.js';

const messages = (count, from = 0) => Array.from({ length: count }, (_, index) => ({ sequence: from + index }));

async function watched(chain = {}) {
  const evm = await ScriptedEvm.start();
  return { evm, node: await TestAttester.start(evm, { chain }) };
}

it('offers each message at its own level, though one transaction holds them all', async () => {
  const { evm, node } = await watched();
  evm.mine([200, 201, 0, 1, 202].map((level, sequence) => ({ sequence, level })));
  await node.readAll(evm);
  expect(node.offered).toEqual([0]);
  evm.safe = 1;
  evm.mine();
  await node.readAll(evm);
  expect(node.offered).toEqual([0, 1]);
  evm.finalize();
  await node.readAll(evm);
  expect(node.offered).toEqual([0, 1, 2, 3, 4]);
});

it('skips a failed transaction, a foreign log, the governance emitter and an oversized payload, and reads on', async () => {
  const { evm, node } = await watched();
  evm.mine([{ sequence: 0 }], { status: 0 });
  evm.mine([
    { sequence: 1, address: `0x${'ff'.repeat(20)}` },
    { sequence: 2, emitter: GOVERNANCE_EMITTER },
    { sequence: 3, payload: `0x${'00'.repeat(MAX_PAYLOAD_BYTES + 1)}` },
    { sequence: 4 },
  ]);
  evm.finalize();
  await node.readAll(evm);
  expect(node.offered).toEqual([4]);
  expect(await node.metric('attestation_skipped_total')).toBe(3);
});

it("pages within a provider's range, waits out its rate limit, and loses nothing", async () => {
  const evm = await ScriptedEvm.start();
  evm.maxRange = 7;
  for (let block = 0; block < 100; block++) evm.mine(block % 5 === 0 ? [{ sequence: block / 5 }] : []);
  evm.finalize();
  // Every other receipt is throttled, so no page gets through without waiting.
  const throttled = new Set();
  evm.intercept = ({ method, params: [hash] }, response) =>
    method === 'eth_getTransactionReceipt' &&
    !throttled.delete(hash) &&
    throttled.add(hash) &&
    response.writeHead(429, { 'retry-after': '0' }).end();
  const node = await TestAttester.start(evm);
  await node.readAll(evm);
  expect(node.offered).toEqual([...Array(20).keys()]);
  expect(node.logs.map(({ message }) => message)).not.toContain('A watched chain cannot be read');
});

it('reads nothing from an RPC of another chain, and says so without its API key', async () => {
  const evm = await ScriptedEvm.start();
  evm.chainId = 5;
  evm.mine([{ sequence: 0, level: 200 }]);
  const node = await TestAttester.start(evm, { chain: { url: `${evm.url}/SECRET` } });
  const value = `The RPC at ${evm.url} serves EVM chain 5, not 1. Change its url.`;
  await eventually(() => expect(node.service.status()).toContainEqual({ label: 'Chain 2', value, health: 'bad' }));
  expect([node.offered, await node.metric('attestation_chain_up')]).toEqual([[], 0]);
  expect(JSON.stringify(node.logs)).not.toContain('SECRET');
  evm.chainId = 1;
  await eventually(() => expect(node.offered).toEqual([0]));
});

it('withdraws an instant message that a reorg removes, and finds the one that takes its height', async () => {
  const { evm, node } = await watched();
  for (const sequence of [0, 1, 2]) {
    evm.mine([{ sequence, level: 200 }]);
    await node.readAll(evm);
  }
  evm.drop(2);
  evm.mine([{ sequence: 9, level: 200 }]);
  evm.mine();
  evm.mine();
  await eventually(() => expect(node.offered).toEqual([0, 9]));
});

it('signs the final message although a reorged one had its id, and serves the final one', async () => {
  const { evm, node } = await watched();
  evm.mine([{ sequence: 0, level: 200, payload: '0xaa' }]);
  await node.readAll(evm);
  node.sign();
  await eventually(async () => expect((await node.served(0)).payload).toEqual(Buffer.of(0xaa)));
  evm.drop(1);
  evm.mine([{ sequence: 0, payload: '0xbb' }]);
  evm.finalize();
  await node.readAll(evm);
  node.sign();
  await eventually(async () => expect((await node.served(0)).payload).toEqual(Buffer.of(0xbb)));
});

it('leaves a flood on its chain, and after a restart reads on from the first unsigned message', async () => {
  const { evm, node } = await watched({ max_block_range: 1 });
  for (let block = 0; block < 15; block++) evm.mine(messages(100, block * 100));
  evm.finalize();
  const isPaused = async () => {
    expect(await node.metric('attestation_waiting')).toBeGreaterThanOrEqual(MAX_WAITING_MESSAGES);
    const calls = evm.calls.length;
    await eventually(() => expect(evm.calls.length).toBeGreaterThan(calls + 20));
  };
  await eventually(isPaused);
  expect([await node.metric('attestation_waiting'), node.jobs.size]).toEqual([1100, MAX_OFFERED]);
  expect(await node.metric('attestation_lag_blocks', { level: 'finalized' })).toBe(5);
  for (let signed = MAX_OFFERED; signed <= 128; signed += MAX_OFFERED) {
    node.sign();
    await eventually(() => expect(node.offered[0]).toBe(signed));
  }
  await eventually(isPaused);
  await node.stop();

  evm.calls = [];
  const restarted = await TestAttester.start(evm, { home: node.home });
  await eventually(() => expect(restarted.offered[0]).toBe(128));
  expect(evm.calls.find(({ method }) => method === 'eth_getLogs').params[0].fromBlock).toBe('0x2');
  expect(await restarted.served(127)).toBeDefined();
});

it('lets messages that nobody confirms rest, so that later ones are signed, and offers them again', async () => {
  const { evm, node } = await watched();
  evm.mine(messages(MAX_OFFERED + 1));
  evm.finalize();
  await node.readAll(evm);
  node.advance(100);
  expect([node.offered, await node.metric('attestation_stuck')]).toEqual([[MAX_OFFERED], MAX_OFFERED]);
  node.advance(100);
  expect(node.offered).toEqual([...Array(MAX_OFFERED).keys()]);
});

it('begins near the finalized block, and reaches older messages by start_block or by reobserving', async () => {
  const evm = await ScriptedEvm.start();
  const [old] = [evm.mine([{ sequence: 0 }]), evm.mine([{ sequence: 1 }])];
  for (let block = 0; block < 1001; block++) evm.finalize();
  const node = await TestAttester.start(evm);
  await node.readAll(evm);
  expect(node.offered).toEqual([]);
  const reobserve = async () => (await (await node.fetch(`/reobserve/2/${old}`, 'POST')).json()).messages;
  expect(await reobserve()).toEqual([{ id: expect.stringMatching(/^2\/0+(e1)+\/0$/), status: 'queued' }]);
  expect([...node.jobs].map(({ scheduleKey }) => scheduleKey)).toEqual([undefined]);
  node.sign();
  await eventually(async () => expect(await reobserve()).toMatchObject([{ status: 'signed' }]));
  await node.stop();

  const restarted = await TestAttester.start(evm, { home: node.home, chain: { start_block: 0 } });
  await restarted.readAll(evm);
  expect(restarted.offered).toEqual([1]);
});

it('drops what it holds when the members vote for another core contract', async () => {
  const { evm, node } = await watched();
  const address = `0x${'dd'.repeat(20)}`;
  evm.mine([
    { sequence: 0, level: 200 },
    { sequence: 1, level: 200, address },
  ]);
  await eventually(() => expect(node.offered).toEqual([0]));
  node.view.state.settings.watched_chains = [{ wormhole_chain_id: 2, evm_chain_id: 1, core_contract: address }];
  node.advance(1);
  await eventually(() => expect(node.offered).toEqual([1]));
});
