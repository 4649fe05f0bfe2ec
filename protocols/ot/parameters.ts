/** The sizes of the OT extension and of the multiplication on top of it. docs/protocols.md gives their sources. */

/** Base OTs in each direction: the columns of the matrix, and the bits of the sender's secret Δ. */
export const BASE_OTS = 128;
/** The OTs that one correlation is made of. */
export const PAYLOAD_ROWS = 696;
/** Further OTs that mask the consistency check, and are then thrown away. */
export const CHECK_ROWS = 136;
export const ROWS = PAYLOAD_ROWS + CHECK_ROWS;
/** Scalars in a row's pad: two that signing multiplies, and one that masks the check. */
export const ROW_SCALARS = 3;

export const SEED_BYTES = 32;
export const DIGEST_BYTES = 32;
export const SCALAR_BYTES = 32;
export const ROW_BYTES = BASE_OTS / 8;
export const COLUMN_BYTES = ROWS / 8;
export const PAD_BYTES = ROW_SCALARS * SCALAR_BYTES;

/** U, without its first column, which is always zero. */
export const CORRECTIONS_BYTES = (BASE_OTS - 1) * COLUMN_BYTES;
/** X, as one row of `PAYLOAD_ROWS` bits after another. */
export const CHALLENGE_BYTES = (PAYLOAD_ROWS * CHECK_ROWS) / 8;
/** A pad for each payload row: the size of T⁰, Q and Y. */
export const PADS_BYTES = PAYLOAD_ROWS * PAD_BYTES;
/** A scalar for each payload row: the size of g. */
export const VECTOR_BYTES = PAYLOAD_ROWS * SCALAR_BYTES;
