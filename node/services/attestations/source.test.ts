// What a member answers to a leader, whose word counts for nothing.
import { encodePacked, hexToBytes, keccak256 } from 'viem';
import { expect, it } from 'vitest';
import { GOVERNANCE_EMITTER } from '../../../shared/wormhole/vaa.js';
import { systemClock } from '../../adapters/system-clock.js';
import { reference } from './reference.js';
import {
  MAX_LOOK_UPS_PER_SECOND,
  MAX_LOOK_UPS_UNDER_WAY,
  MAX_REOBSERVATIONS_PER_SECOND,
  Observer,
} from './observer.js';
import { EvmRpc } from '../../adapters/evm-rpc.js';
import { CORE, EMITTER, ScriptedEvm } from './testing/scripted-evm.js';
import { TestAttester } from './testing/test-attester.js';

/** Of a message in block 1, worked out by viem. */
function digestOf({ level = 1, payload = '0x01', emitter = EMITTER }) {
  const types = ['uint32', 'uint32', 'uint16', 'bytes32', 'uint64', 'uint8', 'bytes'];
  return keccak256(keccak256(encodePacked(types, [1_700_000_001, 7, 2, `0x${emitter}`, 0n, level, payload])));
}

function named(transaction, message = {}, emitterChain = 2) {
  const id = { emitterChain, emitterAddress: message.emitter ?? EMITTER, sequence: 0n };
  return reference.encode({ id, transaction, digest: digestOf(message).slice(2) });
}

/** Its watcher is shown no logs, so each answer comes from a look-up. */
async function member() {
  const evm = await ScriptedEvm.start();
  evm.maxRange = 0;
  return { evm, node: await TestAttester.start(evm, { clock: systemClock, chain: { poll_interval_ms: 60_000 } }) };
}

it('signs the digest that it builds from its own RPC, under the root key', async () => {
  const { evm, node } = await member();
  const transaction = evm.mine([{ sequence: 0 }]);
  evm.finalize();
  const items = [{ payload: hexToBytes(digestOf({})), tweak: new Uint8Array(32) }];
  await expect.poll(() => node.source.resolve(named(transaction), 3), { timeout: 60_000 }).toEqual({ items });
});

const finalized = (message, options?) => (evm) => {
  const transaction = evm.mine([{ sequence: 0, ...message }], options);
  evm.finalize();
  return transaction;
};

const CASES = {
  'another payload': ['permanent', 'saw another message', {}, finalized({ payload: '0x02' })],
  'a lower level than the event has': ['permanent', 'saw another message', { level: 200 }, finalized({})],
  "another contract's log": ['permanent', 'no such message', {}, finalized({ address: `0x${'ff'.repeat(20)}` })],
  'a failed transaction': ['permanent', 'transaction failed', {}, finalized({}, { status: 0 })],
  'the governance emitter': [
    'permanent',
    'governance',
    { emitter: GOVERNANCE_EMITTER },
    finalized({ emitter: GOVERNANCE_EMITTER }),
  ],
  'an unknown transaction': ['transient', 'does not know', {}, () => `0x${'11'.repeat(32)}`],
  'a block that is not final': ['transient', 'not finalized yet', {}, (evm) => evm.mine([{ sequence: 0 }])],
  'an orphaned block whose receipt is still served': [
    'transient',
    'not on the chain',
    {},
    (evm) => {
      const transaction = evm.mine([{ sequence: 0 }]);
      evm.drop(1);
      evm.finalize();
      return transaction;
    },
  ],
  'a block that is not under the final head that was read': [
    'transient',
    'not on the chain',
    {},
    (evm) => {
      const transaction = finalized({})(evm);
      const result = { ...evm.blocks[2], hash: `0x${'22'.repeat(32)}` };
      evm.intercept = ({ params }, response) => params[0] === 'finalized' && response.end(JSON.stringify({ result }));
      return transaction;
    },
  ],
  'an RPC that hangs': [
    'transient',
    'RPC is slow',
    {},
    (evm) => {
      evm.intercept = () => true;
      return finalized({})(evm);
    },
  ],
};

it('refuses what its own RPC does not bear out, and reports a contradiction', async () => {
  const checks = Object.entries(CASES).map(async ([name, [refused, reason, claim, prepare]]) => {
    const { evm, node } = await member();
    const bytes = named(prepare(evm), claim);
    let answer;
    // On a busy machine the first answer may be that the RPC is slow.
    do answer = await node.source.resolve(bytes, 3);
    while (answer.reason?.includes('RPC is slow') && reason !== 'RPC is slow');
    expect(answer, name).toEqual({ refused, reason: expect.stringContaining(reason) });
    expect(await node.metric('attestation_conflicts_total'), name).toBe(refused === 'permanent' ? 1 : 0);
  });
  await Promise.all(checks);
});

it('refuses a request reference that is not one, and a chain that it does not watch', async () => {
  const { evm, node } = await member();
  const transaction = finalized({})(evm);
  expect(await node.source.resolve(hexToBytes(digestOf({})), 3)).toMatchObject({ refused: 'permanent' });
  expect(await node.source.resolve(named(transaction, {}, 4), 3)).toMatchObject({ refused: 'transient' });
});

it("does not let others spend its RPC's quota, nor its HTTP port spend the leaders' part", async () => {
  const evm = await ScriptedEvm.start();
  const rpc = new EvmRpc(evm);
  const observer = new Observer(rpc, { wormhole_chain_id: 2, evm_chain_id: 1, core_contract: CORE }, { now: () => 0 });
  async function receiptsAfterFlood(asker) {
    await Promise.all(Array.from({ length: 200 }, (_, index) => observer.lookUp(`0x${asker}${index}`, asker)));
    return evm.calls.filter(({ method }) => method === 'eth_getTransactionReceipt').length;
  }
  expect(await receiptsAfterFlood('operator')).toBe(MAX_REOBSERVATIONS_PER_SECOND);
  expect(await receiptsAfterFlood('leader')).toBe(MAX_REOBSERVATIONS_PER_SECOND + MAX_LOOK_UPS_PER_SECOND);
  rpc.close();
});

it('lets only so many look-ups wait for a stalled RPC, and has room again once they have failed', async () => {
  let now = 0;
  const failures = [];
  const rpc = { header: () => new Promise((_, reject) => failures.push(reject)) };
  const observer = new Observer(rpc, {}, { now: () => (now += 1000) });
  for (let round = 0; round < 2; round++) {
    const lookUps = Array.from({ length: 200 }, (_, index) => observer.lookUp(`0x${index}`, 'leader'));
    expect(failures).toHaveLength(MAX_LOOK_UPS_UNDER_WAY);
    for (const fail of failures.splice(0)) fail(new Error('timed out'));
    await Promise.all(lookUps);
  }
});
