/** The kernel in plain TypeScript, written to be read. It defines what a faster kernel must compute. */
import { numberToBytesLE } from '@noble/curves/utils.js';
import { blake3 } from '@noble/hashes/blake3.js';
import { sha256 } from '@noble/hashes/sha2.js';
import { concatBytes } from '@noble/hashes/utils.js';
import { bitAt, entry, listOf, packBits, xor, xorInto } from './bits.js';
import type { Kernel } from './kernel.js';
import {
  BASE_OTS,
  CHECK_ROWS,
  COLUMN_BYTES,
  PAD_BYTES,
  PAYLOAD_ROWS,
  ROW_BYTES,
  ROW_SCALARS,
  ROWS,
  SCALAR_BYTES,
  SEED_BYTES,
} from './parameters.js';
import { ORDER, packScalars, scalarAt } from './scalars.js';

const column = (columns: Uint8Array, i: number): Uint8Array => entry(columns, COLUMN_BYTES, i);
const row = (rows: Uint8Array, j: number): Uint8Array => entry(rows, ROW_BYTES, j);
const padAt = (pads: Uint8Array, j: number, c: number): bigint => scalarAt(pads, j * ROW_SCALARS + c);
const choiceAt = (choices: Uint8Array, j: number): bigint => BigInt(bitAt(choices, j));

function eachPayloadRow<Value>(valueOf: (j: number) => Value): Value[] {
  return Array.from({ length: PAYLOAD_ROWS }, (_, j) => valueOf(j));
}

function eachPadScalar(valueOf: (j: number, c: number) => bigint): Uint8Array {
  return packScalars(eachPayloadRow((j) => [valueOf(j, 0), valueOf(j, 1), valueOf(j, 2)]).flat());
}

function sumOverPayloadRows(termOf: (j: number) => bigint): bigint {
  return eachPayloadRow(termOf).reduce((sum, term) => sum + term);
}

export const referenceKernel: Kernel = {
  scoped: (work) => work(),

  sha256: (parts) => sha256(concatBytes(...parts)),

  expand: (key, length) => blake3(new Uint8Array(), { key, dkLen: length }),

  expandColumns: (seeds, context) =>
    listOf(BASE_OTS, COLUMN_BYTES, (i) => blake3(context, { key: entry(seeds, SEED_BYTES, i), dkLen: COLUMN_BYTES })),

  choicesAndCorrections(zeroColumns, oneColumns) {
    const differences = xor(zeroColumns, oneColumns);
    const choices = column(differences, 0);
    return listOf(BASE_OTS, COLUMN_BYTES, (i) => (i === 0 ? choices : xor(column(differences, i), choices)));
  },

  applyCorrections: (columns, delta, corrections) =>
    listOf(BASE_OTS, COLUMN_BYTES, (i) =>
      i === 0 ? column(columns, 0) : xor(column(columns, i), column(corrections, i - 1), bitAt(delta, i)),
    ),

  transpose: (columns) => listOf(ROWS, ROW_BYTES, (j) => packBits(BASE_OTS, (i) => bitAt(columns, i * ROWS + j))),

  compressRows(challenge, rows) {
    const payload = eachPayloadRow((j) => row(rows, j));
    return listOf(CHECK_ROWS, ROW_BYTES, (r) => {
      const sum = new Uint8Array(row(rows, PAYLOAD_ROWS + r));
      payload.forEach((payloadRow, j) => xorInto(sum, payloadRow, bitAt(challenge, r * PAYLOAD_ROWS + j)));
      return sum;
    });
  },

  compressChoices: (challenge, choices) =>
    packBits(CHECK_ROWS, (r) => {
      let sum = bitAt(choices, PAYLOAD_ROWS + r);
      for (let j = 0; j < PAYLOAD_ROWS; j++) sum ^= bitAt(challenge, r * PAYLOAD_ROWS + j) & bitAt(choices, j);
      return sum;
    }),

  pads: (key, rows, offset) =>
    listOf(PAYLOAD_ROWS, PAD_BYTES, (j) => {
      const position = Uint8Array.of(j & 0xff, j >> 8, 0, 0);
      return blake3(concatBytes(xor(row(rows, j), offset), position), { key, dkLen: PAD_BYTES });
    }),

  maskPads: (zeroPads, onePads, alpha) =>
    eachPadScalar((j, c) => padAt(zeroPads, j, c) - padAt(onePads, j, c) + scalarAt(alpha, c)),

  unmaskPads: (pads, choices, masked) =>
    eachPadScalar((j, c) => padAt(pads, j, c) + choiceAt(choices, j) * padAt(masked, j, c)),

  areScalars: (numbers) =>
    Array.from({ length: numbers.length / SCALAR_BYTES }).every((_, index) => scalarAt(numbers, index) < ORDER),

  project(pads, theta, choices, shift) {
    const [theta1, theta2, ifChosen] = [scalarAt(theta, 0), scalarAt(theta, 1), scalarAt(shift, 0)];
    return packScalars(
      eachPayloadRow(
        (j) =>
          padAt(pads, j, 0) * theta1 + padAt(pads, j, 1) * theta2 + padAt(pads, j, 2) + choiceAt(choices, j) * ifChosen,
      ),
    );
  },

  weighPads: (gadget, pads) =>
    packScalars([0, 1].map((c) => sumOverPayloadRows((j) => scalarAt(gadget, j) * padAt(pads, j, c)))),

  weighChoices: (gadget, choices) =>
    packScalars([sumOverPayloadRows((j) => scalarAt(gadget, j) * choiceAt(choices, j))]),

  mulAdd: (a, b, c, modulus) =>
    numberToBytesLE((scalarAt(a, 0) * scalarAt(b, 0) + scalarAt(c, 0)) % scalarAt(modulus, 0), SCALAR_BYTES),
};
