import { existsSync } from 'node:fs';
import { join } from 'node:path';
import { secp256k1 } from '@noble/curves/secp256k1.js';
import { expect, it, onTestFinished } from 'vitest';
import { encodePublicKey } from '../../../shared/keys.js';
import { digestOf, messageBody } from '../../../shared/wormhole/vaa.js';
import { loadGroups } from '../../../protocols/groups/native.js';
import { tempFolder } from '../../testing/temp-folder.js';
import { Guardian } from './guardian.js';
import { MAX_PAYLOAD_BYTES, statementOf } from './observation.js';
import { exportVaas, importVaas } from './store-export.js';
import { STORE_FOLDER, VaaStore } from './store.js';
import { EMITTER } from './testing/scripted-evm.js';
import { GUARDIAN_KEY, signDigest } from './testing/test-attester.js';

const domains = [{ id: 3, public_key: encodePublicKey('Secp256k1', secp256k1.getPublicKey(GUARDIAN_KEY)) }];
const guardian = Guardian.of({ domains }, loadGroups().secp256k1);

function signed(sequence, { timestamp = 1, payload = Uint8Array.of(1), key = GUARDIAN_KEY } = {}) {
  const id = { emitterChain: 2, emitterAddress: EMITTER, sequence: BigInt(sequence) };
  const body = messageBody.encode({ ...id, timestamp, nonce: 0, consistencyLevel: 200, payload });
  return { ...statementOf(body), signature: signDigest(digestOf(body), key) };
}

async function openStore(home = tempFolder()) {
  const store = await VaaStore.open(join(home, STORE_FOLDER));
  onTestFinished(() => store.close());
  return { home, store, file: join(tempFolder(), 'vaas.jsonl') };
}

it('carries the VAAs of a running node, its choice after a reorg, and its reading position to a new home', async () => {
  const { home, store, file } = await openStore();
  const [orphaned, moved] = [signed(0), signed(0, { timestamp: 2 })];
  const vaas = [orphaned, moved, signed(1, { payload: new Uint8Array(MAX_PAYLOAD_BYTES) })];
  await store.add(vaas);
  await store.prefer(moved);
  await store.advanceCursor('2/1/0xcore/', 77);
  expect(await exportVaas(home, file)).toBe(3);

  const newHome = tempFolder();
  expect(await importVaas(newHome, file, guardian)).toBe(3);
  const { store: restored } = await openStore(newHome);
  expect(vaas.map((vaa) => restored.has(vaa.digest))).toEqual([true, true, true]);
  expect(vaas.map((vaa) => restored.serves(vaa))).toEqual([false, true, true]);
  expect(restored.cursor('2/1/0xcore/')).toBe(77);
  // Peers' bookmarks in the old journal must not apply to the new one, whose order differs.
  expect(restored.end.journal).not.toBe(store.end.journal);
});

it('imports nothing from a file with one VAA that the guardian did not sign', async () => {
  const { home, store, file } = await openStore();
  await store.add([signed(0), signed(1, { key: new Uint8Array(32).fill(8) })]);
  await exportVaas(home, file);
  const newHome = tempFolder();
  await expect(importVaas(newHome, file, guardian)).rejects.toThrow(/2\/\w+\/1 in .* is not signed by 0x/);
  expect(existsSync(join(newHome, STORE_FOLDER))).toBe(false);
});
