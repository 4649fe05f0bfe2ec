import { bytesToHex } from '@noble/curves/utils.js';
import { describe, expect, test } from 'vitest';
import { flipped, patched, seededRandom } from '../testing/network.js';
import { bitAt, entry, listOf } from './bits.js';
import { answerCorrelation, finishCorrelation, REPLY_BYTES, REQUEST_BYTES, requestCorrelation } from './correlation.js';
import * as parameters from './parameters.js';
import { referenceKernel } from './reference-kernel.js';
import { ORDER, packScalars, scalarAt } from './scalars.js';
import { arithmetic, expectOtFailure } from './testing/real-sessions.js';

const { COLUMN_BYTES, CORRECTIONS_BYTES, PADS_BYTES, PAD_BYTES } = parameters;
const { kernel } = arithmetic;
const random = seededRandom('correlation');
const receiverSeeds = { zeroSeeds: random(128 * 32), oneSeeds: random(128 * 32) };
const delta = random(16);
const chosenSeeds = listOf(128, 32, (i) => entry(receiverSeeds[bitAt(delta, i) ? 'oneSeeds' : 'zeroSeeds'], 32, i));

function ask(context = random(32), receiver = kernel) {
  const request = new Uint8Array(REQUEST_BYTES);
  return { context, request, pending: requestCorrelation(receiver, receiverSeeds, context, request) };
}

function answer({ context, request }, sender = kernel) {
  const reply = new Uint8Array(REPLY_BYTES);
  return { reply, half: answerCorrelation(sender, { delta, chosenSeeds }, context, random(PAD_BYTES), request, reply) };
}

/** A kernel that changes what one operation gives, and goes on honestly from there. */
const bending = (operation, bend) => ({
  ...kernel,
  [operation](...inputs) {
    const output = kernel[operation](...inputs);
    bend(output);
    return output;
  },
});
const positionOf = (bits, value, from) =>
  Array.from({ length: 128 }).findIndex((_, i) => i >= from && bitAt(bits, i) === value);

test('the parameters are those of the corrected DKLs23', () => {
  expect(parameters).toMatchObject({ BASE_OTS: 128, PAYLOAD_ROWS: 696, CHECK_ROWS: 136, ROW_SCALARS: 3 });
  expect([REQUEST_BYTES, REPLY_BYTES]).toEqual([127 * 104 + 17 + 32, 696 * 96 + 32 + 32]);
});

test('the halves are additive shares of α₁·β and α₂·β', () => {
  for (let trial = 0; trial < 8; trial++) {
    const asked = ask();
    const { reply, half } = answer(asked);
    const ours = finishCorrelation(kernel, asked.pending, reply);
    for (const c of [0, 1]) {
      expect((scalarAt(half, 2 + c) + scalarAt(ours, 1 + c)) % ORDER).toBe(
        (scalarAt(half, c) * scalarAt(ours, 0)) % ORDER,
      );
    }
  }
});

test('the halves fit on the reference kernel too', () => {
  const asked = ask(random(32), referenceKernel);
  const { reply, half } = answer(asked, referenceKernel);
  const ours = finishCorrelation(referenceKernel, asked.pending, reply);
  expect((scalarAt(half, 2) + scalarAt(ours, 1)) % ORDER).toBe((scalarAt(half, 0) * scalarAt(ours, 0)) % ORDER);
});

describe('the sender blames a receiver', () => {
  test.each([
    ['M·w', CORRECTIONS_BYTES + 16],
    ['H(M·V)', REQUEST_BYTES - 1],
    ['U where Δ has a one', (positionOf(delta, 1, 1) - 1) * COLUMN_BYTES],
    ['U where Δ has a zero', (positionOf(delta, 0, 1) - 1) * COLUMN_BYTES],
  ])('that changes %s', (_, offset) => {
    const { context, request } = ask();
    expectOtFailure(() => answer({ context, request: flipped(request, offset) }), 'failed the OT extension check');
  });

  test.each([0, 695, 696, 831])(
    'that hides another choice in one column of row %i, unless it guesses that bit of Δ',
    (row) => {
      const probe = (column) =>
        ask(
          random(32),
          bending(
            'choicesAndCorrections',
            (columns) => (columns[column * COLUMN_BYTES + (row >> 3)] ^= 1 << (row & 7)),
          ),
        );
      expectOtFailure(() => answer(probe(positionOf(delta, 1, 1))), 'failed the OT extension check');
      expect(answer(probe(positionOf(delta, 0, 1))).half).toHaveLength(128);
    },
  );

  test('that replays a request under another context', () => {
    expectOtFailure(() => answer({ ...ask(), context: random(32) }), 'failed the OT extension check');
  });
});

describe('the receiver blames a sender', () => {
  test.each([
    ['the first Q', 0],
    ['the last Q', PADS_BYTES - 32],
    ['η', PADS_BYTES],
    ['μ', REPLY_BYTES - 1],
  ])('that changes %s', (_, offset) => {
    const asked = ask();
    const reply = flipped(answer(asked).reply, offset);
    expectOtFailure(() => finishCorrelation(kernel, asked.pending, reply), 'failed the multiplication check');
  });

  test.each([0, 1, 2])('that uses another α%i in one row, unless it guesses that choice', (c) => {
    const asked = ask();
    const probe = (row) => {
      const sender = bending('maskPads', (masked) => (masked[row * PAD_BYTES + 32 * c] ^= 1));
      return finishCorrelation(kernel, asked.pending, answer(asked, sender).reply);
    };
    expectOtFailure(() => probe(positionOf(asked.pending.choices, 1, 0)), 'failed the multiplication check');
    expect(probe(positionOf(asked.pending.choices, 0, 0))).toHaveLength(96);
  });

  // In both cases q stands where the multiplication check would let it pass.
  const order = patched(packScalars([ORDER - 1n]), 0, [0x41]);

  test('whose Q is not reduced', () => {
    const asked = ask();
    const unchosen = positionOf(asked.pending.choices, 0, 0);
    const { reply } = answer(
      asked,
      bending('maskPads', (masked) => masked.set(order, unchosen * PAD_BYTES)),
    );
    expectOtFailure(() => finishCorrelation(kernel, asked.pending, reply), 'not reduced');
  });

  test('whose η is not reduced', () => {
    const { context, request, pending } = ask();
    const reply = new Uint8Array(REPLY_BYTES);
    // An α of zero gives an η of zero.
    answerCorrelation(kernel, { delta, chosenSeeds }, context, new Uint8Array(PAD_BYTES), request, reply);
    expectOtFailure(() => finishCorrelation(kernel, pending, patched(reply, PADS_BYTES, order)), 'not reduced');
  });
});

test('each challenge is derived from the context and from every byte that was sent before it', () => {
  const preimages = new Map<string, string[]>();
  const keys = { expand: [], pads: [] };
  const spy = { ...kernel };
  spy.sha256 = (parts) => {
    const digest = kernel.sha256(parts);
    preimages.set(bytesToHex(digest), parts.map(bytesToHex));
    return digest;
  };
  for (const name of Object.keys(keys))
    spy[name] = (key, ...rest) => (keys[name].push(bytesToHex(key)), kernel[name](key, ...rest));
  const sourcesOf = (hex) => [hex, ...(preimages.get(hex) ?? []).flatMap(sourcesOf)];

  const { context, request, pending } = ask(random(32), spy);
  const { reply } = answer({ context, request }, spy);
  finishCorrelation(spy, pending, reply);

  const sent = [
    context,
    request.subarray(0, CORRECTIONS_BYTES),
    request.subarray(CORRECTIONS_BYTES, -32),
    request.subarray(-32),
    reply.subarray(0, PADS_BYTES),
    reply.subarray(PADS_BYTES, -32),
    reply.subarray(-32),
  ].map(bytesToHex);
  const boundBy = (key) => sent.map((part) => Number(sourcesOf(key).includes(part))).join('');
  const [X, theta, g] = ['1100000', '1111100', '1111111'];
  expect(keys.expand.map(boundBy)).toEqual([X, X, theta, g, theta, g]);
  expect(keys.pads.map(boundBy)).toEqual(Array(3).fill('1000000'));
});
