// Numbers grouped by a key, as for the edges that leave each vertex of a graph. Its holder frees it with groups_free.
#ifndef RUNTIME_SOLVER_GROUPS_H
#define RUNTIME_SOLVER_GROUPS_H

#include <stddef.h>
#include <stdint.h>

// Group k is from `first[k]` to `first[k + 1]` in `items`, in rising order.
typedef struct {
  uint32_t *first, *items;
} Groups;

// Groups the indices of `count` records of `size` bytes, by the uint32_t at `offset` in each. Keys are below `bound`.
Groups groups_make(const void *records, size_t count, size_t size, size_t offset, size_t bound);
void groups_free(Groups *groups);

#define groups_by(vec, key, bound)                                                                                     \
  groups_make((vec)->items, (vec)->count, sizeof *(vec)->items, offsetof(__typeof__(*(vec)->items), key), bound)

static inline uint32_t groups_size(const Groups *groups, uint32_t key) {
  return groups->first[key + 1] - groups->first[key];
}

#endif
