// a·b + c modulo a number that the caller names, by Barrett's reduction. Numbers are 32-bit words, the lowest first.
#include "kernel.h"

enum { WORDS = 8, WIDE = WORDS + 1 };

// Public. 2^224 < m < 2^256, and the reciprocal is ⌊2^512 / m⌋.
typedef struct {
  uint32_t m[WORDS], reciprocal[WIDE];
} modulus;

// Adds x·y to `sum`, which has x_words + y_words words and is zero above its first y_words.
INLINE void add_product(uint32_t *sum, const uint32_t *x, int x_words, const uint32_t *y, int y_words) {
  ROLLED for (int i = 0; i < x_words; i++) {
    // At most (2^32 − 1)² + 2·(2^32 − 1), which is 2^64 − 1.
    uint64_t rest = 0;
    UNROLLED for (int k = 0; k < y_words; k++) {
      rest += (uint64_t)x[i] * y[k] + sum[i + k];
      sum[i + k] = (uint32_t)rest;
      rest >>= 32;
    }
    sum[i + y_words] = (uint32_t)rest;
  }
}

// x − y modulo 2^288. Returns all ones if y is the larger, otherwise zero.
INLINE uint64_t subtract(uint32_t out[WIDE], const uint32_t x[WIDE], const uint32_t y[WIDE]) {
  uint64_t borrow = 0;
  UNROLLED for (int k = 0; k < WIDE; k++) {
    uint64_t difference = (uint64_t)x[k] - y[k] - borrow;
    out[k] = (uint32_t)difference;
    borrow = difference >> 63;
  }
  return opaque(-borrow);
}

EXPORT("mulAdd")
void mul_add(uint32_t *out, const uint32_t *a, const uint32_t *b, const uint32_t *c, const modulus *mod) {
  // x = a·b + c, which is below 2^512 for any three numbers.
  uint32_t x[2 * WORDS] = {0};
  __builtin_memcpy(x, c, SCALAR_BYTES);
  add_product(x, a, WORDS, b, WORDS);

  // ⌊⌊x / 2^224⌋ · reciprocal / 2^288⌋ is ⌊x / m⌋, or less by one or two.
  uint32_t scaled[2 * WIDE] = {0}, multiple[WIDE + WORDS] = {0};
  add_product(scaled, x + WORDS - 1, WIDE, mod->reciprocal, WIDE);
  add_product(multiple, scaled + WIDE, WIDE, mod->m, WORDS);

  // So what is left is below 3m, and its low nine words are all of it. Twice, take m away unless that borrows.
  uint32_t left[WIDE], less[WIDE], m[WIDE] = {0};
  __builtin_memcpy(m, mod->m, SCALAR_BYTES);
  subtract(left, x, multiple);
  for (int pass = 0; pass < 2; pass++) {
    uint32_t borrowed = (uint32_t)subtract(less, left, m);
    UNROLLED for (int k = 0; k < WIDE; k++) left[k] = less[k] ^ (borrowed & (less[k] ^ left[k]));
  }
  __builtin_memcpy(out, left, SCALAR_BYTES);
}
