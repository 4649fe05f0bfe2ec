import { bytesToHex, concatBytes } from '@noble/curves/utils.js';
import { sha256 } from '@noble/hashes/sha2.js';
import { describe, expect, test } from 'vitest';
import { flipped, patched, seededRandom } from '../testing/network.js';
import { OtSessionEnd } from './session-end.js';
import { decodeMessage, encodeMessage, MAX_BATCH, MAX_MESSAGE_BYTES } from './messages.js';
import { PoolError } from './pool.js';
import {
  arithmetic,
  expectCorrelated,
  expectOtFailure,
  otSessionEnds,
  refill,
  rewritten,
  setUp,
} from './testing/real-sessions.js';

const random = seededRandom('link');
const connected = () => setUp(otSessionEnds(random));
const lastByteFlipped = (message) => flipped(message, message.length - 1);

test('batches cross in both directions at once, and no correlation repeats', () => {
  const [one, other] = connected();
  const [fromOne, fromOther] = [one, other].map((end) => [end.refill(MAX_BATCH), end.refill(3)]);
  const [toOne, toOther] = [fromOne.map((m) => other.receive(m)), fromOther.map((m) => one.receive(m))];
  toOne.forEach((reply) => one.receive(reply));
  toOther.forEach((reply) => other.receive(reply));
  expect([one.available, other.available]).toEqual([19, 19]);
  expect(new Set([...expectCorrelated(one, other, 19), ...expectCorrelated(other, one, 19)]).size).toBe(38);
});

test('the bytes on the wire are those of version 1', () => {
  const [one, other] = setUp(otSessionEnds(seededRandom('version 1')), undefined, 1);
  const request = one.refill(2);
  const reply = other.receive(request);
  one.receive(reply);
  expect(bytesToHex(sha256(concatBytes(request, reply, one.seed.expose())))).toMatchInlineSnapshot(
    `"5b2dadd4000428ab5dfb052679bf648382aac4fcdfda59add440ae2259aff428"`,
  );
  expect(expectCorrelated(one, other, 2)[1].toString(16)).toMatchInlineSnapshot(
    `"5e08882378da345af83be79e51a0b58c5d6e4348cb8e9c84c1e329aaae5fb445"`,
  );
});

describe('one failed check ends the OT session permanently', () => {
  function expectDestroyed(otSession, nextMessage) {
    expect([otSession.ready, otSession.available]).toEqual([false, 0]);
    expectOtFailure(() => otSession.receive(nextMessage), 'has ended', { blamed: false });
    expectOtFailure(() => otSession.refill(1), 'has ended', { blamed: false });
    expect(() => otSession.takeAsReceiver(1)).toThrow(PoolError);
    expect(() => otSession.seed).toThrow(PoolError);
  }

  test('at the sender, which answers none of the batch and takes no second try', () => {
    const [sender, receiver] = connected();
    refill(sender, receiver, 1);
    refill(receiver, sender, 1);
    const [request, next] = [receiver.refill(3), receiver.refill(1)];
    expectOtFailure(() => sender.receive(lastByteFlipped(request)), 'failed the OT extension check');
    expectDestroyed(sender, next);
    expect(() => sender.takeAsSender(receiver.takeAsReceiver(1).name, 1)).toThrow(PoolError);
  });

  test('at the receiver, which keeps none of the batch and takes no second try', () => {
    const [receiver, sender] = connected();
    refill(receiver, sender, 1);
    const reply = sender.receive(receiver.refill(3));
    expectOtFailure(() => receiver.receive(lastByteFlipped(reply)), 'failed the multiplication check');
    expectDestroyed(receiver, reply);
  });

  test('inside the end that holds the base OTs, without help from its owner', () => {
    const binding = random(32);
    const end = new OtSessionEnd({ selfId: 1, peerId: 2, binding }, { ...arithmetic, random });
    const bare = {
      start: (version) => end.handle({ type: 'start', version }).send,
      receive: (message) => end.handle({ type: 'receive', message: decodeMessage(message) }).send,
    };
    const [, receiver] = setUp([bare, otSessionEnds(random, { binding })[1]]);
    const [request, next] = [receiver.refill(1), receiver.refill(1)];
    expectOtFailure(() => bare.receive(lastByteFlipped(request)), 'failed the OT extension check');
    expectOtFailure(() => bare.receive(next), 'has ended', { blamed: false });
  });

  test('and the next OT session between the same members takes nothing of the old one', () => {
    const binding = random(32);
    const [[, oldReceiver], [sender]] = [0, 1].map(() => setUp(otSessionEnds(random, { binding })));
    expectOtFailure(() => sender.receive(oldReceiver.refill(1)), 'failed the OT extension check');
  });
});

describe('an OT session blames a peer', () => {
  test('that repeats a counter', () => {
    const [sender, receiver] = connected();
    const request = receiver.refill(2);
    sender.receive(request);
    expectOtFailure(() => sender.receive(request), 'repeated or skipped a correlation counter');
  });

  test('that skips a counter', () => {
    const [sender, receiver] = connected();
    receiver.refill(1);
    expectOtFailure(() => sender.receive(receiver.refill(1)), 'repeated or skipped a correlation counter');
  });

  test.each([0, MAX_BATCH + 1])('that asks for a batch of %i', (count) => {
    const [sender, receiver] = connected();
    const [first, second] = [MAX_BATCH, 1].map((part) => decodeMessage(receiver.refill(part)));
    const body = count === 0 ? new Uint8Array() : concatBytes(first.body, second.body);
    expectOtFailure(() => sender.receive(encodeMessage({ ...first, count, body })), 'its count is not from 1 to 16');
  });

  test('that gives an old request a new counter', () => {
    const [sender, receiver] = connected();
    const request = receiver.refill(1);
    sender.receive(request);
    expectOtFailure(() => sender.receive(rewritten(request, { first: 1 })), 'failed the OT extension check');
  });

  test('that reflects our request', () => {
    const [end] = connected();
    expectOtFailure(() => end.receive(end.refill(1)), 'failed the OT extension check');
  });

  test.each([{ first: 1 }, { count: 1 }])('whose reply is not the one that is due (%o)', (header) => {
    const [receiver, sender] = connected();
    const reply = sender.receive(receiver.refill(2));
    expectOtFailure(() => receiver.receive(rewritten(reply, header)), 'a reply that nothing asked for');
  });

  test.each([
    ['request', 'too long', (body) => concatBytes(body, Uint8Array.of(0))],
    ['reply', 'too short', (body) => body.subarray(1)],
  ])('whose %s is %s', (kind, text, edit) => {
    const [receiver, sender] = connected();
    const editIf = (message) => (decodeMessage(message).kind === kind ? rewritten(message, edit) : message);
    expectOtFailure(() => receiver.receive(editIf(sender.receive(editIf(receiver.refill(1))))), text);
  });

  test('that starts set-up again', () => {
    const [end] = connected();
    expectOtFailure(() => end.receive(rewritten(otSessionEnds(random)[1].start(2), { first: 5 })), 'out of turn');
  });

  test.each([
    ['out of turn', (hello) => rewritten(hello, { first: 1 })],
    ['before set-up had ended', (hello) => rewritten(hello, { kind: 'request' })],
    ['its kind is unknown', (hello) => patched(hello, 1, [3])],
    ['its count is not from 1 to 16', (hello) => rewritten(hello, { count: 0 })],
    ['its count is not from 1 to 16', (hello) => rewritten(hello, { count: 17 })],
    ['too long', (hello) => patched(new Uint8Array(MAX_MESSAGE_BYTES + 1), 0, hello)],
    ['too short', () => new Uint8Array()],
  ])('whose first message is wrong: %s', (text, edit) => {
    const [end, peer] = otSessionEnds(random);
    end.start(2);
    expectOtFailure(() => end.receive(edit(peer.start(2))), text);
  });
});

test('a peer of another version is told apart from a cheat', () => {
  const [end, peer] = otSessionEnds(random);
  end.start(2);
  expectOtFailure(() => end.receive(patched(peer.start(2), 0, [2])), 'version 2, not 1', { blamed: false });
});
