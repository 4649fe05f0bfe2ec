/**
 * One correlation, in two messages: the receiver's request and the sender's reply. Steps 1 and 2 are an OT extension
 * with SoftSpokenOT's check. Steps 3 to 6 are the multiplication of DKLs23, with the gadget vector drawn last.
 */
import { concatBytes, equalBytes } from '@noble/curves/utils.js';
import { readAll } from '../wire.js';
import type { ReceiverSeeds, SenderSeeds } from './base-ot.js';
import { bitAt, entry, writeParts, xorInto } from './bits.js';
import type { Kernel } from './kernel.js';
import { blame } from './ot-failure.js';
import { H } from './oracles.js';
import {
  CHALLENGE_BYTES,
  CHECK_ROWS,
  COLUMN_BYTES,
  CORRECTIONS_BYTES,
  DIGEST_BYTES,
  PADS_BYTES,
  ROW_BYTES,
  SCALAR_BYTES,
  VECTOR_BYTES,
} from './parameters.js';
import { ORDER, packModulus, packScalars, scalarAt } from './scalars.js';

/** U, M·w and H(M·V). */
export const REQUEST_BYTES = CORRECTIONS_BYTES + CHECK_ROWS / 8 + DIGEST_BYTES;
/** Q, η and μ. */
export const REPLY_BYTES = PADS_BYTES + SCALAR_BYTES + DIGEST_BYTES;

const NO_OFFSET = new Uint8Array(ROW_BYTES);
const NO_CHOICES = new Uint8Array(COLUMN_BYTES);
const ZERO = packScalars([0n]);
const ONE = packScalars([1n]);
const MINUS_ONE = packScalars([-1n]);
const MODULUS = packModulus(ORDER);

const numberAt = (list: Uint8Array, index: number): Uint8Array => entry(list, SCALAR_BYTES, index);

/** What the receiver keeps between its request and the reply. */
export interface PendingCorrelation {
  context: Uint8Array;
  /** w. */
  choices: Uint8Array;
  /** V. */
  rows: Uint8Array;
  /** The whole request, with U replaced by its hash. */
  transcript: Uint8Array[];
}

/** The receiver's steps 1 and 2. Fills `request`. */
export function requestCorrelation(
  kernel: Kernel,
  seeds: ReceiverSeeds,
  context: Uint8Array,
  request: Uint8Array,
): PendingCorrelation {
  return kernel.scoped(() => {
    // Step 1.
    const zeroColumns = kernel.expandColumns(seeds.zeroSeeds, context);
    const columns = kernel.choicesAndCorrections(zeroColumns, kernel.expandColumns(seeds.oneSeeds, context));
    const [choices, corrections] = [columns.subarray(0, COLUMN_BYTES), columns.subarray(COLUMN_BYTES)];
    const rows = kernel.transpose(zeroColumns);

    // Step 2.
    const challengeKey = H.challenge(kernel, context, corrections);
    const challenge = kernel.expand(challengeKey, CHALLENGE_BYTES);
    const checkChoices = kernel.compressChoices(challenge, choices).slice();
    const checkDigest = H.checkRows(kernel, context, kernel.compressRows(challenge, rows));

    writeParts(request, [corrections, checkChoices, checkDigest]);
    const transcript = [challengeKey, checkChoices, checkDigest];
    return { context, choices: choices.slice(), rows: rows.slice(), transcript };
  });
}

/**
 * The sender's steps 1 to 4 and 6, with three random numbers `alpha`. Fills `reply`, and returns α₁, α₂, a₁ and a₂.
 * Whether it throws tells the receiver something about Δ, so after a throw the seeds must never be used again.
 */
export function answerCorrelation(
  kernel: Kernel,
  { delta, chosenSeeds }: SenderSeeds,
  context: Uint8Array,
  alpha: Uint8Array,
  request: Uint8Array,
  reply: Uint8Array,
): Uint8Array {
  const { corrections, checkChoices, checkDigest } = readAll(request, (reader) => ({
    corrections: reader.bytes(CORRECTIONS_BYTES),
    checkChoices: reader.bytes(CHECK_ROWS / 8),
    checkDigest: reader.bytes(DIGEST_BYTES),
  }));
  return kernel.scoped(() => {
    // Step 1: Wⱼ = Vⱼ ⊕ wⱼ·Δ.
    const rows = kernel.transpose(
      kernel.applyCorrections(kernel.expandColumns(chosenSeeds, context), delta, corrections),
    );

    // Step 2: M·V = M·W ⊕ (M·w)⊗Δ holds only if every column of U hides the same w.
    const challengeKey = H.challenge(kernel, context, corrections);
    const checkRows = kernel.compressRows(kernel.expand(challengeKey, CHALLENGE_BYTES), rows);
    for (let r = 0; r < CHECK_ROWS; r++) {
      if (bitAt(checkChoices, r)) xorInto(entry(checkRows, ROW_BYTES, r), delta);
    }
    if (!equalBytes(H.checkRows(kernel, context, checkRows), checkDigest)) blame('failed the OT extension check');

    // Step 3.
    const padKey = H.padKey(kernel, context);
    const zeroPads = kernel.pads(padKey, rows, NO_OFFSET);
    const onePads = kernel.pads(padKey, rows, delta);

    // Step 4.
    const masked = kernel.maskPads(zeroPads, onePads, alpha);
    const thetaKey = H.theta(kernel, context, challengeKey, checkChoices, checkDigest, masked);
    const theta = kernel.expand(thetaKey, 2 * SCALAR_BYTES);
    const [alpha1, alpha2, alpha3] = [numberAt(alpha, 0), numberAt(alpha, 1), numberAt(alpha, 2)];
    const lastTerms = kernel.mulAdd(alpha2, numberAt(theta, 1), alpha3, MODULUS);
    const eta = kernel.mulAdd(alpha1, numberAt(theta, 0), lastTerms, MODULUS);
    const mu = H.mu(kernel, context, kernel.project(zeroPads, theta, NO_CHOICES, ZERO));
    writeParts(reply, [masked, eta, mu]);

    // Step 6. θ's key already binds the request and Q.
    const gadget = kernel.expand(H.gadget(kernel, context, thetaKey, eta, mu), VECTOR_BYTES);
    const sums = kernel.weighPads(gadget, zeroPads);
    return concatBytes(
      ...[alpha1, alpha2].map((number) => kernel.mulAdd(number, ONE, ZERO, MODULUS)),
      ...[0, 1].map((c) => kernel.mulAdd(numberAt(sums, c), MINUS_ONE, ZERO, MODULUS)),
    );
  });
}

/**
 * The receiver's steps 3, 5 and 6. Returns β, b₁ and b₂. Whether it throws tells the sender something about w, so after
 * a throw the OT session must end.
 */
export function finishCorrelation(kernel: Kernel, pending: PendingCorrelation, reply: Uint8Array): Uint8Array {
  const { context, choices, rows, transcript } = pending;
  const { masked, eta, mu } = readAll(reply, (reader) => ({
    masked: reader.bytes(PADS_BYTES),
    eta: reader.bytes(SCALAR_BYTES),
    mu: reader.bytes(DIGEST_BYTES),
  }));
  return kernel.scoped(() => {
    if (!kernel.areScalars(masked) || !kernel.areScalars(eta)) blame('sent a scalar that is not reduced');

    // Steps 3 and 5: Yⱼ = T⁰ⱼ + wⱼ·α, if the sender used one α in every row.
    const values = kernel.unmaskPads(kernel.pads(H.padKey(kernel, context), rows, NO_OFFSET), choices, masked);
    const thetaKey = H.theta(kernel, context, ...transcript, masked);
    const theta = kernel.expand(thetaKey, 2 * SCALAR_BYTES);
    const projection = kernel.project(values, theta, choices, packScalars([-scalarAt(eta, 0)]));
    if (!equalBytes(H.mu(kernel, context, projection), mu)) blame('failed the multiplication check');

    // Step 6.
    const gadget = kernel.expand(H.gadget(kernel, context, thetaKey, eta, mu), VECTOR_BYTES);
    const [beta, sums] = [kernel.weighChoices(gadget, choices), kernel.weighPads(gadget, values)];
    return concatBytes(beta, sums);
  });
}
