// Repeatable numbers for property tests (SplitMix64).
#ifndef TESTS_UNIT_SEEDED_H
#define TESTS_UNIT_SEEDED_H

#include <stdint.h>

static inline uint64_t seeded_bits(uint64_t *state) {
  uint64_t bits = *state += 0x9e3779b97f4a7c15;
  bits = (bits ^ bits >> 30) * 0xbf58476d1ce4e5b9;
  bits = (bits ^ bits >> 27) * 0x94d049bb133111eb;
  return bits ^ bits >> 31;
}

static inline uint32_t seeded_below(uint64_t *state, uint32_t bound) {
  return (uint32_t)((seeded_bits(state) >> 32) * bound >> 32);
}

// Check records where each assertion stands even when it holds, which is too slow for a long loop.
#define REQUIRE(condition)                                                                                             \
  do {                                                                                                                 \
    if (!(condition)) ck_abort_msg("%s", #condition);                                                                  \
  } while (0)

#endif
