// A set of small numbers in which finding the next one takes a few steps however sparse it is: each level has a bit
// for every word below it that is not empty. Its holder frees it with bitset_free.
#ifndef RUNTIME_SIM_BITSET_H
#define RUNTIME_SIM_BITSET_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#define BITSET_NONE UINT32_MAX

enum { BITSET_LEVELS = 6 };

typedef struct {
  uint64_t *levels[BITSET_LEVELS];
  int height;
} Bitset;

// For the numbers below `size`. False when memory has run out.
bool bitset_init(Bitset *set, uint32_t size);
void bitset_free(Bitset *set);
// The least member from `from` on, where `from` is at most the size; or BITSET_NONE.
uint32_t bitset_next(const Bitset *set, uint32_t from);
// Empties the set into `members`, in rising order. Returns how many there were.
size_t bitset_drain(Bitset *set, uint32_t *members);

static inline bool bitset_has(const Bitset *set, uint32_t number) {
  return set->levels[0][number / 64] >> number % 64 & 1;
}

static inline void bitset_add(Bitset *set, uint32_t number) {
  for (int level = 0; level < set->height; level++, number /= 64) {
    uint64_t before = set->levels[level][number / 64];
    set->levels[level][number / 64] = before | 1ULL << number % 64;
    if (before) break;
  }
}

static inline void bitset_remove(Bitset *set, uint32_t number) {
  for (int level = 0; level < set->height; level++, number /= 64)
    if (set->levels[level][number / 64] &= ~(1ULL << number % 64)) break;
}

#endif
