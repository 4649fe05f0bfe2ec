/**
 * The bulk arithmetic of a correlation. A kernel makes no decision: the steps and their checks are written once, in
 * correlation.ts, and every kernel must give the same bytes as the one in reference-kernel.ts.
 *
 * Bit i of a string is bit `i % 8` of byte `i / 8`. A *number* is 32 little-endian bytes and stands for its residue
 * modulo q; a *scalar* is a number below q.
 */
export interface Kernel {
  /** SHA-256 of the parts, one after another. */
  sha256(parts: readonly Uint8Array[]): Uint8Array;

  /**
   * The methods below are called inside `work`. What they return lives in the kernel's own memory, which is erased
   * when `work` ends, so `work` copies what it keeps.
   */
  scoped<Result>(work: () => Result): Result;

  /** The first `length` bytes that BLAKE3 gives for an empty input under `key`. */
  expand(key: Uint8Array, length: number): Uint8Array;

  /** One column for each of `BASE_OTS` seeds: BLAKE3 of `context`, keyed with the seed. */
  expandColumns(seeds: Uint8Array, context: Uint8Array): Uint8Array;

  /** First w = t⁰₀ ⊕ t¹₀, then Uᵢ = t⁰ᵢ ⊕ t¹ᵢ ⊕ w for each i ≥ 1. */
  choicesAndCorrections(zeroColumns: Uint8Array, oneColumns: Uint8Array): Uint8Array;

  /** Column i becomes itself ⊕ Δᵢ·Uᵢ, for each i ≥ 1. */
  applyCorrections(columns: Uint8Array, delta: Uint8Array, corrections: Uint8Array): Uint8Array;

  /** Turns `BASE_OTS` columns into `ROWS` rows. */
  transpose(columns: Uint8Array): Uint8Array;

  /** M·rows over GF(2), where M = [X | I] and `challenge` is X: `CHECK_ROWS` rows. */
  compressRows(challenge: Uint8Array, rows: Uint8Array): Uint8Array;

  /** M·w over GF(2): `CHECK_ROWS` bits. */
  compressChoices(challenge: Uint8Array, choices: Uint8Array): Uint8Array;

  /** Three numbers for each payload row j: BLAKE3 under `key` of (rowⱼ ⊕ offset), then j in 4 little-endian bytes. */
  pads(key: Uint8Array, rows: Uint8Array, offset: Uint8Array): Uint8Array;

  /** The scalars Qⱼ = T⁰ⱼ − T¹ⱼ + α. */
  maskPads(zeroPads: Uint8Array, onePads: Uint8Array, alpha: Uint8Array): Uint8Array;

  /** The scalars Yⱼ = padⱼ + wⱼ·Qⱼ. */
  unmaskPads(pads: Uint8Array, choices: Uint8Array, masked: Uint8Array): Uint8Array;

  /** Whether every number of a public list is a scalar. */
  areScalars(numbers: Uint8Array): boolean;

  /** One scalar for each payload row: ⟨padⱼ, (θ₁, θ₂, 1)⟩ + wⱼ·shift. */
  project(pads: Uint8Array, theta: Uint8Array, choices: Uint8Array, shift: Uint8Array): Uint8Array;

  /** Two scalars: Σ gⱼ·padⱼ,c for c = 1, 2. */
  weighPads(gadget: Uint8Array, pads: Uint8Array): Uint8Array;

  /** One scalar: Σ gⱼ·wⱼ. */
  weighChoices(gadget: Uint8Array, choices: Uint8Array): Uint8Array;

  /** The number a·b + c, reduced by what `packModulus` made. All arithmetic on shares and nonces is built on it. */
  mulAdd(a: Uint8Array, b: Uint8Array, c: Uint8Array, modulus: Uint8Array): Uint8Array;
}
