import { secp256k1 } from '@noble/curves/secp256k1.js';
import { numberToBytesBE, bytesToNumberBE } from '@noble/curves/utils.js';
import { expect, it } from 'vitest';
import { eventually } from '../../../shared/testing/eventually.js';
import { digestOf, messageBody } from '../../../shared/wormhole/vaa.js';
import { FALSE_VAA_HOLD_OFF_MS } from './exchange.js';
import { EMITTER, ScriptedEvm } from './testing/scripted-evm.js';
import { signDigest, TestAttester } from './testing/test-attester.js';
import { encodeNote } from './wire.js';

const PEER = { peerId: 'peer', accountId: 'peer.test.near' };

function signed(sequence, { payload = Uint8Array.of(1), key = undefined } = {}) {
  const id = { emitterChain: 2, emitterAddress: EMITTER, sequence: BigInt(sequence) };
  const body = messageBody.encode({ ...id, timestamp: 1, nonce: 0, consistencyLevel: 1, payload });
  return { body, signature: signDigest(digestOf(body), key) };
}

const announce = (node, vaas, from = PEER) => node.handlers.gossip(from, encodeNote({ TAG: 'signed', data: vaas }));
const holds = (node, count) => eventually(async () => expect(await node.metric('attestation_vaas')).toBe(count));

it("a leader's VAA reaches its peers, who stop offering the message", async () => {
  const evm = await ScriptedEvm.start();
  const [leader, follower] = [await TestAttester.start(evm), await TestAttester.start(evm)];
  leader.link(follower);
  evm.mine([{ sequence: 0, level: 200 }]);
  await eventually(() => expect([leader.offered, follower.offered]).toEqual([[0], [0]]));
  leader.sign();
  await eventually(() => expect(follower.offered).toEqual([]));
  await holds(leader, 1);
  expect(await follower.served(0)).toEqual(await leader.served(0));
});

it('stores no VAA that the guardian did not sign, or that ecrecover would read otherwise', async () => {
  const node = await TestAttester.start();
  const { body, signature } = signed(0);
  const [r, s, v] = [signature.subarray(0, 32), signature.subarray(32, 64), signature[64]];
  const highS = numberToBytesBE(secp256k1.Point.Fn.ORDER - bytesToNumberBE(s), 32);
  const forgeries = [
    signed(0, { key: new Uint8Array(32).fill(8) }),
    { body: signed(1).body, signature },
    { body, signature: Uint8Array.of(...r, ...s, v ^ 1) },
    { body, signature: Uint8Array.of(...r, ...s, v + 27) },
    { body, signature: Uint8Array.of(...r, ...highS, v ^ 1) },
    { body, signature: new Uint8Array(65) },
  ];
  forgeries.forEach((forgery, index) => announce(node, [forgery], { ...PEER, peerId: `${index}` }));
  announce(node, [signed(2)]);
  await eventually(async () => expect(await node.served(2)).toBeDefined());
  expect(await node.metric('attestation_vaas')).toBe(1);
  expect(await node.metric('peer_faults_total', { peer: PEER.accountId, fault: 'false-vaa' })).toBe(forgeries.length);
});

it("checks one of a peer's false VAAs, and then none of its announcements for a while", async () => {
  let now = 0;
  const node = await TestAttester.start(undefined, { clock: { now: () => now, after: () => () => undefined } });
  const forgery = signed(0, { key: new Uint8Array(32).fill(8) });
  for (let count = 0; count < 50; count++) announce(node, [forgery]);
  expect(await node.metric('peer_faults_total', { fault: 'false-vaa' })).toBe(1);
  expect(announce(node, [signed(1)], { ...PEER, peerId: 'another' })).toBe('accept');
  now += FALSE_VAA_HOLD_OFF_MS;
  announce(node, [signed(2)]);
  await holds(node, 2);
});

it('rejects what no honest member gossips, and ignores a later release and a flood', async () => {
  const node = await TestAttester.start(undefined, { clock: { now: () => 0, after: () => () => undefined } });
  const ask = encodeNote({ TAG: 'ask', data: { journal: '00'.repeat(16), next: 0 } });
  const verdicts = [Uint8Array.of(1, 0, 9), ask, Uint8Array.of(2)].map((bytes) => node.handlers.gossip(PEER, bytes));
  expect(verdicts).toEqual(['reject', 'reject', 'ignore']);
  const large = signed(0, { payload: new Uint8Array(60_000) });
  expect(Array.from({ length: 6 }, () => announce(node, [large]))).toEqual([...Array(5).fill('accept'), 'ignore']);
  expect(announce(node, [large], { ...PEER, peerId: 'another' })).toBe('accept');
});

it("reads a peer's journal page by page, and anew once that peer has lost its disk", async () => {
  const [away, peer] = [await TestAttester.start(), await TestAttester.start()];
  for (const sequence of [0, 1, 2]) {
    announce(peer, [signed(sequence, { payload: new Uint8Array(300_000) })], { ...PEER, peerId: `${sequence}` });
  }
  await holds(peer, 3);
  away.link(peer);
  await holds(away, 3);
  await peer.stop();

  const reborn = Object.assign(await TestAttester.start(), { peerId: peer.peerId });
  announce(
    reborn,
    [10, 11, 12, 13].map((sequence) => signed(sequence)),
  );
  await holds(reborn, 4);
  away.link(reborn);
  await Promise.all([holds(away, 7), holds(reborn, 7)]);
});

it('leads nothing before it has heard what its peers signed without it', async () => {
  const evm = await ScriptedEvm.start();
  evm.mine([{ sequence: 0, level: 200 }]);
  const node = await TestAttester.start(evm, { clock: { now: () => 0, after: () => () => undefined } });
  await eventually(() => expect(evm.calls.length).toBeGreaterThan(30));
  expect(node.offered).toEqual([]);
  expect(node.service.status()).toContainEqual({ label: 'VAAs', value: '0, and catching up with peers' });
});
