import { expect } from 'vitest';
import { fastestArithmetic } from '../../../node/core/correlations/compute.js';
import { valuesOf } from '../../testing/secrets.js';
import { OtSession } from '../session.js';
import { OtFailure } from '../ot-failure.js';
import { decodeMessage, encodeMessage } from '../messages.js';
import { ORDER } from '../scalars.js';
import type { OtVersion } from '../version.js';

export const arithmetic = fastestArithmetic();

export function otSessionEnds(
  random,
  { tools = [arithmetic, arithmetic], binding = random(32) } = {},
): [OtSession, OtSession] {
  return [
    new OtSession({ selfId: 1, peerId: 2, binding }, { ...tools[0], random }),
    new OtSession({ selfId: 2, peerId: 1, binding }, { ...tools[1], random }),
  ];
}

/** The message with other header fields, or with the body that `edit` gives. */
export function rewritten(message: Uint8Array, edit: object | ((body: Uint8Array) => Uint8Array)): Uint8Array {
  const decoded = decodeMessage(message);
  return encodeMessage({ ...decoded, ...(typeof edit === 'function' ? { body: edit(decoded.body) } : edit) });
}

type Lie = (round: number, body: Uint8Array, ours: Uint8Array) => Uint8Array;

/** Sets the OT session up. `lie` may replace the body that `peer` sends in a round, given what `honest` sent in it. */
export function setUp([honest, peer]: OtSession[], lie: Lie = (_, body) => body, version: OtVersion = 2) {
  let [ours, theirs] = [honest.start(version), peer.start(version)];
  for (let round = 1; ours && theirs; round++) {
    const heard = rewritten(theirs, (body) => lie(round, body, decodeMessage(ours).body));
    [ours, theirs] = [honest.receive(heard), peer.receive(ours)];
  }
  return [honest, peer];
}

export function refill(receiver: OtSession, sender: OtSession, count: number): void {
  receiver.receive(sender.receive(receiver.refill(count)));
}

export function expectOtFailure(step: () => unknown, text: string, { blamed = true } = {}): void {
  let failure;
  try {
    step();
  } catch (error) {
    failure = error;
  }
  expect(failure).toBeInstanceOf(OtFailure);
  expect(failure.message).toContain(text);
  expect(failure.blamed).toBe(blamed);
}

/** The two ends take `count` correlations, whose halves must fit. Gives each β. */
export function expectCorrelated(receiver, sender, count: number): bigint[] {
  const { name, correlations } = receiver.takeAsReceiver(count);
  return sender
    .takeAsSender(name, count)
    .map(valuesOf)
    .map(({ alpha1, alpha2, a1, a2 }, index) => {
      const { beta, b1, b2 } = valuesOf(correlations[index]);
      expect([(a1 + b1) % ORDER, (a2 + b2) % ORDER]).toEqual([(alpha1 * beta) % ORDER, (alpha2 * beta) % ORDER]);
      expect(new Set([0n, alpha1, alpha2, beta]).size).toBe(4);
      return beta;
    });
}
