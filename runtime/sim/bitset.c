#include "runtime/sim/bitset.h"

#include <stdlib.h>

bool bitset_init(Bitset *set, uint32_t size) {
  size_t starts[BITSET_LEVELS];
  size_t total = 0;
  size_t words = size;
  *set = (Bitset){0};
  // Each level has room for one bit more than it needs, so that a search can step off the end.
  do {
    words = words / 64 + 1;
    starts[set->height++] = total;
    total += words;
  } while (words > 1);
  set->levels[0] = calloc(total, sizeof(uint64_t));
  if (!set->levels[0]) return false;
  for (int level = 1; level < set->height; level++) set->levels[level] = set->levels[0] + starts[level];
  return true;
}

void bitset_free(Bitset *set) {
  free(set->levels[0]);
  *set = (Bitset){0};
}

uint32_t bitset_next(const Bitset *set, uint32_t from) {
  for (int level = 0; level < set->height; level++, from = from / 64 + 1) {
    uint64_t word = set->levels[level][from / 64] >> from % 64;
    if (!word) continue;
    from += (uint32_t)__builtin_ctzll(word);
    while (level-- > 0) from = from * 64 + (uint32_t)__builtin_ctzll(set->levels[level][from]);
    return from;
  }
  return BITSET_NONE;
}

static uint32_t *drain_word(Bitset *set, int level, uint32_t index, uint32_t *members) {
  uint64_t word = set->levels[level][index];
  set->levels[level][index] = 0;
  for (; word; word &= word - 1) {
    uint32_t number = index * 64 + (uint32_t)__builtin_ctzll(word);
    if (level)
      members = drain_word(set, level - 1, number, members);
    else
      *members++ = number;
  }
  return members;
}

size_t bitset_drain(Bitset *set, uint32_t *members) {
  return (size_t)(drain_word(set, set->height - 1, 0, members) - members);
}
