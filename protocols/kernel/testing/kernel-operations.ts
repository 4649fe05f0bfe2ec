import { CHALLENGE_BYTES, COLUMN_BYTES, CORRECTIONS_BYTES, PADS_BYTES, VECTOR_BYTES } from '../../ot/parameters.js';
import { ORDER, packModulus } from '../../ot/scalars.js';

const MATRIX_BYTES = 128 * COLUMN_BYTES;
const secret = (length: number) => ({ length, isSecret: true });
const known = (length: number) => ({ length, isSecret: false });
const exactly = (bytes: Uint8Array) => ({ ...known(bytes.length), bytes });

/** The kernel's operations on bytes, with the length of each input and whether it may be secret. */
export const OPERATIONS = {
  expandColumns: [secret(128 * 32), known(32)],
  choicesAndCorrections: [secret(MATRIX_BYTES), secret(MATRIX_BYTES)],
  applyCorrections: [secret(MATRIX_BYTES), secret(16), known(CORRECTIONS_BYTES)],
  transpose: [secret(MATRIX_BYTES)],
  compressRows: [known(CHALLENGE_BYTES), secret(MATRIX_BYTES)],
  compressChoices: [known(CHALLENGE_BYTES), secret(COLUMN_BYTES)],
  pads: [known(32), secret(MATRIX_BYTES), secret(16)],
  maskPads: [secret(PADS_BYTES), secret(PADS_BYTES), secret(96)],
  unmaskPads: [secret(PADS_BYTES), secret(COLUMN_BYTES), known(PADS_BYTES)],
  project: [secret(PADS_BYTES), known(64), secret(COLUMN_BYTES), known(32)],
  weighPads: [known(VECTOR_BYTES), secret(PADS_BYTES)],
  weighChoices: [known(VECTOR_BYTES), secret(COLUMN_BYTES)],
  mulAdd: [secret(32), secret(32), secret(32), exactly(packModulus(ORDER))],
};
