import fc from 'fast-check';
import { toHex } from 'viem';
import { privateKeyToAddress } from 'viem/accounts';
import { expect, it } from 'vitest';
import { localServer } from '../../indexer/testing/local-server.js';
import { CORE, EMITTER, messageLog } from '../../node/services/attestations/testing/scripted-evm.js';
import { GUARDIAN_KEY, signDigest } from '../../node/services/attestations/testing/test-attester.js';
import { readPublication } from '../../shared/wormhole/event.js';
import { digestOf, messageBody, vaa } from '../../shared/wormhole/vaa.js';
import { InvalidInputError, InvalidResponseError, RefusedError, UnavailableError } from '../../shared/client-errors.js';
import { publishedMessages, waitForVaa } from './index.js';

const ID = { emitterChain: 2, emitterAddress: EMITTER, sequence: 5n };
const guardian = privateKeyToAddress(toHex(GUARDIAN_KEY));
const NOT_YET = [404, { code: 5 }];

function vaaOf(id, key = GUARDIAN_KEY) {
  const body = messageBody.encode({ ...id, timestamp: 1, nonce: 0, consistencyLevel: 1, payload: Uint8Array.of(1) });
  return vaa.encode({ guardianSetIndex: 0, signature: signDigest(digestOf(body), key), body });
}

const found = (bytes) => [200, { vaaBytes: Buffer.from(bytes).toString('base64') }];

/** A node that gives each reply in turn, and then the last for ever. */
const node = (...replies) =>
  localServer((_body, response) => {
    const [status, body] = replies.length > 1 ? replies.shift() : replies[0];
    response.writeHead(status).end(JSON.stringify(body));
  });

it('waits past a node that is down and one that lies, until another has the VAA', async () => {
  const forged = vaaOf(ID, new Uint8Array(32).fill(8));
  const nodes = [await node([502, {}]), await node(found(forged)), await node(NOT_YET, NOT_YET, found(vaaOf(ID)))];
  const id = { ...ID, emitterAddress: `0x${EMITTER.slice(24).toUpperCase()}` };
  expect(await waitForVaa(id, { nodes, guardian, pollIntervalMs: 1 })).toEqual(vaaOf(ID));
});

it('says why it gives up', async () => {
  const wait = async (reply, options = {}, id = ID) => waitForVaa(id, { nodes: [await node(reply)], ...options });
  await expect(wait(NOT_YET, { waitMs: 0 })).rejects.toThrow(UnavailableError);
  await expect(wait([404, { msg: 'There is nothing at this path.' }])).rejects.toThrow(RefusedError);
  await expect(wait(found(vaaOf({ ...ID, sequence: 6n })))).rejects.toThrow(InvalidResponseError);
  await expect(wait(NOT_YET, { signal: AbortSignal.abort(new Error('enough')) })).rejects.toThrow('enough');
  for (const bad of [{ emitterAddress: '../state' }, { emitterChain: 65536 }, { sequence: -1n }]) {
    await expect(wait(NOT_YET, {}, { ...ID, ...bad })).rejects.toThrow(InvalidInputError);
  }
});

it("names a receipt's messages, and no other contract's", () => {
  const logs = [messageLog({ sequence: 4, address: `0x${'ff'.repeat(20)}` }), messageLog({ sequence: 5 })];
  const chain = { wormholeChainId: 2, coreContract: `0x${CORE.slice(2).toUpperCase()}` };
  expect(publishedMessages({ logs }, chain)).toEqual([ID]);
});

it('reads any event as viem writes it, and none with a word that overflows or a payload cut short', () => {
  const events = fc.record({
    sequence: fc.bigInt(0n, 2n ** 64n - 1n),
    nonce: fc.nat(2 ** 32 - 1),
    level: fc.nat(255),
    payload: fc.uint8Array({ maxLength: 100 }),
  });
  const property = fc.property(events, ({ sequence, nonce, level, payload }) => {
    const log = messageLog({ sequence, nonce, level, payload: toHex(payload) });
    const read = (data) => readPublication({ ...log, data }, CORE);
    expect(read(log.data)).toEqual({ emitterAddress: EMITTER, sequence, nonce, consistencyLevel: level, payload });
    expect(read(`0x01${log.data.slice(4)}`)).toBeUndefined();
    expect(read(log.data.slice(0, -64))).toBeUndefined();
  });
  fc.assert(property, { seed: 1 });
});
