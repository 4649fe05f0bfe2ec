import { afterAll, expect, test } from 'vitest';
import { eventually } from '../../../shared/testing/eventually.js';
import { decodeMessage } from '../../../protocols/ot/messages.js';
import { expectCorrelated } from '../../../protocols/ot/testing/real-sessions.js';
import { flipped } from '../../../protocols/testing/network.js';
import { inThreadCompute } from '../../core/correlations/compute.js';
import { reserveBoth, refillerPair } from '../../core/correlations/testing/refiller-pair.js';
import { stackOf } from '../../util/stack.js';
import { WorkerCompute } from './worker-compute.js';

const worker = new WorkerCompute();
afterAll(() => worker.close());

async function sign({ ends }) {
  const [one, other] = await reserveBoth(ends, 2);
  return [...expectCorrelated(one, other, 2), ...expectCorrelated(other, one, 2)];
}

const pairOn = (compute) => refillerPair({ computes: [compute, inThreadCompute()], idlePoolSize: 0 });

test('the thread computes what the calling thread would, from the same entropy', async () => {
  expect(await sign(pairOn(worker))).toEqual(await sign(pairOn(inThreadCompute())));
});

test('blame crosses from the thread, and ends only the OT session that earned it', async () => {
  const [honest, cheating] = [pairOn(worker), pairOn(worker)];
  cheating.wire.carry = (message, from) =>
    from === 1 && decodeMessage(message).kind === 'reply' ? flipped(message, 100) : message;
  await expect(cheating.ends[0].reserve(1)).rejects.toMatchObject({ reason: 'stale' });
  expect(cheating.failures[0]).toMatchObject([{ blamed: true, message: 'The peer failed the multiplication check.' }]);
  expect(await sign(honest)).toHaveLength(4);
});

test('an unexpected error crosses from the thread with its stack', async () => {
  const otSession = worker.open({ selfId: 1, peerId: 2, binding: new Uint8Array(32) }, new Uint8Array(32));
  const failure = await otSession.handle({ type: 'refill', count: 1 }).catch((error) => error);
  otSession.destroy();
  expect(failure.blamed).toBe(false);
  expect(stackOf(failure.cause)).toMatch(/^at .*session-end\.[jt]s/);
});

test('an OT session whose thread has stopped ends without blame, and the next OT session gets a new thread', async () => {
  const old = pairOn(worker);
  await sign(old);
  await worker.close();
  await expect(old.ends[0].reserve(1)).rejects.toMatchObject({ reason: 'stale' });
  expect(old.failures[0]).toMatchObject([{ blamed: false, message: expect.stringContaining('has stopped') }]);
  expect(await sign(pairOn(worker))).toHaveLength(4);
});

test('a thread that cannot start ends its OT sessions without blame', async () => {
  const broken = new WorkerCompute('/nowhere/worker.js');
  const { failures } = pairOn(broken);
  await eventually(() =>
    expect(failures[0]).toMatchObject([{ blamed: false, message: expect.stringContaining('failed') }]),
  );
  await broken.close();
});
