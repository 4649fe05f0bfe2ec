// Arithmetic modulo q, the order of secp256k1.
//
// A number is eight 32-bit words, the lowest first. A sum is eight 64-bit columns, where column k has the weight 2^(32k).
// Terms are added without carrying. A column stays below 2^64 − 2^33, which leaves room for the carry into it.
#include "kernel.h"

enum { WORDS = 8, QUARTERS = 4 };

typedef uint32_t number[WORDS];
typedef number pad[ROW_SCALARS];

static const number ORDER = {0xd0364141, 0xbfd25e8c, 0xaf48a03b, 0xbaaedce6,
                             0xfffffffe, 0xffffffff, 0xffffffff, 0xffffffff};
// 2^256 − q, which is below 2^129. So 2^256 ≡ GAP.
static const number GAP = {0x2fc9bebf, 0x402da173, 0x50b75fc4, 0x45512319, 1, 0, 0, 0};
// 1 − GAP + q.
static const number ONE_MINUS_GAP = {0xa06c8283, 0x7fa4bd19, 0x5e914077, 0x755db9cd,
                                     0xfffffffd, 0xffffffff, 0xffffffff, 0xffffffff};

// Carries the columns into words, and returns what is left above them.
INLINE uint64_t carry(number words, const uint64_t sum[WORDS]) {
  uint64_t rest = 0;
  UNROLLED for (int k = 0; k < WORDS; k++) {
    rest += sum[k];
    words[k] = (uint32_t)rest;
    rest >>= 32;
  }
  return rest;
}

// The scalar that is congruent to the sum.
INLINE void reduce(number out, const uint64_t sum[WORDS]) {
  number words;
  uint64_t next[WORDS];
  uint64_t top = carry(words, sum);

  // The value is congruent to v = words + top·GAP, which is below 2q. v + GAP reaches 2^256 just when v ≥ q, and then
  // its low words are v − q. Otherwise adding q, modulo 2^256, takes the extra GAP away again.
  UNROLLED for (int k = 0; k < WORDS; k++) next[k] = words[k] + (top + 1) * GAP[k];
  uint64_t below_order = opaque(carry(words, next) - 1);
  UNROLLED for (int k = 0; k < WORDS; k++) next[k] = words[k] + (below_order & ORDER[k]);
  carry(out, next);
}

// Sets x to 256·x + sum, reduced.
static void shift_and_add(number x, const uint64_t sum[WORDS]) {
  uint64_t total[WORDS];
  UNROLLED for (int k = 0; k < WORDS; k++) total[k] = ((uint64_t)x[k] << 8) + sum[k];
  reduce(x, total);
}

// Products rest on the one multiplication that WebAssembly's vectors do fast: a·x + b·y for signed 16-bit values, in
// each of four 32-bit lanes. Here a and b are bytes, and x and y are the same 16-bit digit of two numbers.
//
// The 16 digits of two numbers, side by side, each less 2^15 so that it is a signed value.
typedef v128_t digit_pairs[QUARTERS];

INLINE void pair_digits(digit_pairs out, const number x, const number y) {
  v128_t sign = wasm_u16x8_splat(0x8000);
  UNROLLED for (int half = 0; half < 2; half++) {
    v128_t left = wasm_v128_xor(wasm_v128_load(x + 4 * half), sign);
    v128_t right = wasm_v128_xor(wasm_v128_load(y + 4 * half), sign);
    out[2 * half] = wasm_i16x8_shuffle(left, right, 0, 8, 1, 9, 2, 10, 3, 11);
    out[2 * half + 1] = wasm_i16x8_shuffle(left, right, 4, 12, 5, 13, 6, 14, 7, 15);
  }
}

// The 32 bytes of two numbers, side by side and 16 bits wide: byte i of x and of y make word i.
INLINE void pair_bytes(uint32_t out[SCALAR_BYTES], const number x, const number y) {
  UNROLLED for (int k = 0; k < WORDS; k += 2) {
    v128_t left = wasm_u16x8_load8x8(x + k), right = wasm_u16x8_load8x8(y + k);
    wasm_v128_store(out + 4 * k, wasm_i16x8_shuffle(left, right, 0, 8, 1, 9, 2, 10, 3, 11));
    wasm_v128_store(out + 4 * k + 4, wasm_i16x8_shuffle(left, right, 4, 12, 5, 13, 6, 14, 7, 15));
  }
}

// Adds a·x + b·y to the sum for each of `count` pairs of bytes, `stride` words apart, and pairs of numbers. The count
// is at most 128, so that a digit's 256 products fit a lane.
INLINE void add_products(uint64_t sum[WORDS], const uint32_t *bytes, int stride, const digit_pairs *digits, int count) {
  v128_t lanes[QUARTERS] = {0}, byte_totals = wasm_u16x8_splat(0);
  // V8 moves all loads of a loop's body to its start, so a longer body would not fit the registers.
  ROLLED for (const digit_pairs *end = digits + count; digits != end; digits++, bytes += stride) {
    v128_t pair = wasm_v128_load32_splat(bytes);
    byte_totals = wasm_i16x8_add(byte_totals, pair);
    UNROLLED for (int i = 0; i < QUARTERS; i++) {
      lanes[i] = wasm_i32x4_add(lanes[i], wasm_i32x4_dot_i16x8(pair, (*digits)[i]));
    }
  }

  // Give back the 2^15 that every digit lacked, and join each two digits into a column.
  v128_t lack = wasm_i32x4_shl(wasm_i32x4_dot_i16x8(byte_totals, wasm_i16x8_splat(1)), 15);
  UNROLLED for (int i = 0; i < QUARTERS; i++) {
    v128_t whole = wasm_i32x4_add(lanes[i], lack);
    v128_t low = wasm_u64x2_shr(wasm_i64x2_shl(whole, 32), 32), high = wasm_i64x2_shl(wasm_u64x2_shr(whole, 32), 16);
    wasm_v128_store(sum + 2 * i, wasm_i64x2_add(wasm_v128_load(sum + 2 * i), wasm_i64x2_add(low, high)));
  }
}

EXPORT("maskPads") void mask_pads(pad *out, const pad *zero, const pad *one, const pad alpha) {
  for (int c = 0; c < ROW_SCALARS; c++) {
    // Columns cannot be negative, so T¹ is subtracted as −x ≡ ~x + 1 − GAP, where ~x = 2^256 − 1 − x.
    uint64_t constant[WORDS];
    UNROLLED for (int k = 0; k < WORDS; k++) constant[k] = (uint64_t)alpha[c][k] + ONE_MINUS_GAP[k];

    for (int j = 0; j < PAYLOAD_ROWS; j++) {
      uint64_t sum[WORDS];
      UNROLLED for (int k = 0; k < WORDS; k++) sum[k] = constant[k] + zero[j][c][k] + ~one[j][c][k];
      reduce(out[j][c], sum);
    }
  }
}

EXPORT("unmaskPads") void unmask_pads(pad *out, const pad *pads, const uint8_t *choices, const pad *masked) {
  for (int j = 0; j < PAYLOAD_ROWS; j++) {
    uint64_t chosen = bit_mask(choices, j);
    for (int c = 0; c < ROW_SCALARS; c++) {
      uint64_t sum[WORDS];
      UNROLLED for (int k = 0; k < WORDS; k++) sum[k] = pads[j][c][k] + (chosen & masked[j][c][k]);
      reduce(out[j][c], sum);
    }
  }
}

// `numbers` is public.
EXPORT("areScalars") int are_scalars(const number *numbers, int count) {
  for (int index = 0; index < count; index++) {
    int k = WORDS - 1;
    while (k > 0 && numbers[index][k] == ORDER[k]) k--;
    if (numbers[index][k] >= ORDER[k]) return 0;
  }
  return 1;
}

EXPORT("project")
void project(number *out, const pad *pads, const number theta[2], const uint8_t *choices, const number shift) {
  // With θ·256^i reduced beforehand, a product is a short sum of multiples that needs only one small reduction.
  digit_pairs powers[SCALAR_BYTES];
  number power[2];
  __builtin_memcpy(power, theta, sizeof power);
  for (int i = 0; i < SCALAR_BYTES; i++) {
    pair_digits(powers[i], power[0], power[1]);
    for (int c = 0; c < 2; c++) shift_and_add(power[c], (const uint64_t[WORDS]){0});
  }

  for (int j = 0; j < PAYLOAD_ROWS; j++) {
    uint32_t bytes[SCALAR_BYTES];
    pair_bytes(bytes, pads[j][0], pads[j][1]);
    uint64_t sum[WORDS] = {0}, chosen = bit_mask(choices, j);
    add_products(sum, bytes, 1, powers, SCALAR_BYTES);
    UNROLLED for (int k = 0; k < WORDS; k++) sum[k] += pads[j][2][k] + (chosen & shift[k]);
    reduce(out[j], sum);
  }
}

// For each byte of g, the sum over the rows of that byte times the pad. Then Horner's rule, from the highest byte.
EXPORT("weighPads") void weigh_pads(number out[2], const number *gadget, const pad *pads) {
  enum { PAIRS = 58 }; // of rows, taken at a time
  _Static_assert(PAYLOAD_ROWS % (2 * PAIRS) == 0, "the runs cover the rows");
  uint64_t sums[SCALAR_BYTES][2][WORDS] = {0};
  for (int first = 0; first < PAYLOAD_ROWS; first += 2 * PAIRS) {
    uint32_t bytes[PAIRS][SCALAR_BYTES];
    digit_pairs digits[2][PAIRS];
    for (int n = 0, j = first; n < PAIRS; n++, j += 2) {
      pair_bytes(bytes[n], gadget[j], gadget[j + 1]);
      UNROLLED for (int c = 0; c < 2; c++) pair_digits(digits[c][n], pads[j][c], pads[j + 1][c]);
    }
    for (int i = 0; i < SCALAR_BYTES; i++) {
      for (int c = 0; c < 2; c++) add_products(sums[i][c], &bytes[0][i], SCALAR_BYTES, digits[c], PAIRS);
    }
  }
  __builtin_memset(out, 0, 2 * SCALAR_BYTES);
  for (int i = SCALAR_BYTES - 1; i >= 0; i--) {
    for (int c = 0; c < 2; c++) shift_and_add(out[c], sums[i][c]);
  }
}

EXPORT("weighChoices") void weigh_choices(number out, const number *gadget, const uint8_t *choices) {
  uint64_t sum[WORDS] = {0};
  for (int j = 0; j < PAYLOAD_ROWS; j++) {
    uint64_t chosen = bit_mask(choices, j);
    UNROLLED for (int k = 0; k < WORDS; k++) sum[k] += chosen & gadget[j][k];
  }
  reduce(out, sum);
}
