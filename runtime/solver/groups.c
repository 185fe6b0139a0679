#include "runtime/solver/groups.h"

#include <stdlib.h>

#include "support/memory.h"

static uint32_t key_at(const void *records, size_t offset) {
  return *(const uint32_t *)((const char *)records + offset);
}

Groups groups_make(const void *records, size_t count, size_t size, size_t offset, size_t bound) {
  Groups groups = {mem_alloc(bound + 1, sizeof(uint32_t)), mem_alloc(count, sizeof(uint32_t))};
  for (size_t i = 0; i < count; i++) groups.first[key_at(records, i * size + offset)]++;
  for (size_t key = 0; key < bound; key++) groups.first[key + 1] += groups.first[key];
  for (size_t i = count; i--;) groups.items[--groups.first[key_at(records, i * size + offset)]] = i;
  return groups;
}

void groups_free(Groups *groups) {
  free(groups->first);
  free(groups->items);
}
