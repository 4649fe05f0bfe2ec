import { bytesToHex, concatBytes } from '@noble/curves/utils.js';
import { sha256 } from '@noble/hashes/sha2.js';
import { describe, expect, test } from 'vitest';
import { flipped, patched, seededRandom } from '../testing/network.js';
import { LinkEnd } from './link-end.js';
import { decodeMessage, encodeMessage, MAX_BATCH, MAX_MESSAGE_BYTES } from './messages.js';
import { StockError } from './stock.js';
import {
  arithmetic,
  expectCorrelated,
  expectLinkFailure,
  linkEnds,
  refill,
  rewritten,
  setUp,
} from './testing/real-links.js';

const random = seededRandom('link');
const connected = () => setUp(linkEnds(random));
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
  const [one, other] = setUp(linkEnds(seededRandom('version 1')), undefined, 1);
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

describe('one failed check ends the link for good', () => {
  function expectDestroyed(link, nextMessage) {
    expect([link.ready, link.available]).toEqual([false, 0]);
    expectLinkFailure(() => link.receive(nextMessage), 'has ended', { blamed: false });
    expectLinkFailure(() => link.refill(1), 'has ended', { blamed: false });
    expect(() => link.takeAsReceiver(1)).toThrow(StockError);
    expect(() => link.seed).toThrow(StockError);
  }

  test('at the sender, which answers none of the batch and takes no second try', () => {
    const [sender, receiver] = connected();
    refill(sender, receiver, 1);
    refill(receiver, sender, 1);
    const [request, next] = [receiver.refill(3), receiver.refill(1)];
    expectLinkFailure(() => sender.receive(lastByteFlipped(request)), 'failed the OT extension check');
    expectDestroyed(sender, next);
    expect(() => sender.takeAsSender(receiver.takeAsReceiver(1).name, 1)).toThrow(StockError);
  });

  test('at the receiver, which keeps none of the batch and takes no second try', () => {
    const [receiver, sender] = connected();
    refill(receiver, sender, 1);
    const reply = sender.receive(receiver.refill(3));
    expectLinkFailure(() => receiver.receive(lastByteFlipped(reply)), 'failed the multiplication check');
    expectDestroyed(receiver, reply);
  });

  test('inside the end that holds the base OTs, without help from its owner', () => {
    const binding = random(32);
    const end = new LinkEnd({ selfId: 1, peerId: 2, binding }, { ...arithmetic, random });
    const bare = {
      start: (version) => end.handle({ type: 'start', version }).send,
      receive: (message) => end.handle({ type: 'receive', message: decodeMessage(message) }).send,
    };
    const [, receiver] = setUp([bare, linkEnds(random, { binding })[1]]);
    const [request, next] = [receiver.refill(1), receiver.refill(1)];
    expectLinkFailure(() => bare.receive(lastByteFlipped(request)), 'failed the OT extension check');
    expectLinkFailure(() => bare.receive(next), 'has ended', { blamed: false });
  });

  test('and the next link between the same members takes nothing of the old one', () => {
    const binding = random(32);
    const [[, oldReceiver], [sender]] = [0, 1].map(() => setUp(linkEnds(random, { binding })));
    expectLinkFailure(() => sender.receive(oldReceiver.refill(1)), 'failed the OT extension check');
  });
});

describe('a link blames a peer', () => {
  test('that repeats a counter', () => {
    const [sender, receiver] = connected();
    const request = receiver.refill(2);
    sender.receive(request);
    expectLinkFailure(() => sender.receive(request), 'repeated or skipped a correlation counter');
  });

  test('that skips a counter', () => {
    const [sender, receiver] = connected();
    receiver.refill(1);
    expectLinkFailure(() => sender.receive(receiver.refill(1)), 'repeated or skipped a correlation counter');
  });

  test.each([0, MAX_BATCH + 1])('that asks for a batch of %i', (count) => {
    const [sender, receiver] = connected();
    const [first, second] = [MAX_BATCH, 1].map((part) => decodeMessage(receiver.refill(part)));
    const body = count === 0 ? new Uint8Array() : concatBytes(first.body, second.body);
    expectLinkFailure(() => sender.receive(encodeMessage({ ...first, count, body })), 'its count is not from 1 to 16');
  });

  test('that gives an old request a new counter', () => {
    const [sender, receiver] = connected();
    const request = receiver.refill(1);
    sender.receive(request);
    expectLinkFailure(() => sender.receive(rewritten(request, { first: 1 })), 'failed the OT extension check');
  });

  test('that reflects our request', () => {
    const [end] = connected();
    expectLinkFailure(() => end.receive(end.refill(1)), 'failed the OT extension check');
  });

  test.each([{ first: 1 }, { count: 1 }])('whose reply is not the one that is due (%o)', (header) => {
    const [receiver, sender] = connected();
    const reply = sender.receive(receiver.refill(2));
    expectLinkFailure(() => receiver.receive(rewritten(reply, header)), 'a reply that nothing asked for');
  });

  test.each([
    ['request', 'too long', (body) => concatBytes(body, Uint8Array.of(0))],
    ['reply', 'too short', (body) => body.subarray(1)],
  ])('whose %s is %s', (kind, text, edit) => {
    const [receiver, sender] = connected();
    const editIf = (message) => (decodeMessage(message).kind === kind ? rewritten(message, edit) : message);
    expectLinkFailure(() => receiver.receive(editIf(sender.receive(editIf(receiver.refill(1))))), text);
  });

  test('that starts set-up again', () => {
    const [end] = connected();
    expectLinkFailure(() => end.receive(rewritten(linkEnds(random)[1].start(2), { first: 5 })), 'out of turn');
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
    const [end, peer] = linkEnds(random);
    end.start(2);
    expectLinkFailure(() => end.receive(edit(peer.start(2))), text);
  });
});

test('a peer of another version is told apart from a cheat', () => {
  const [end, peer] = linkEnds(random);
  end.start(2);
  expectLinkFailure(() => end.receive(patched(peer.start(2), 0, [2])), 'version 2, not 1', { blamed: false });
});
