// Growable arrays of any type. A zeroed one is empty; its holder frees it with vec_free.
// The macros evaluate `vec` more than once, and a push may move the items.
#ifndef SUPPORT_VEC_H
#define SUPPORT_VEC_H

#include <stdlib.h>

#include "support/memory.h"

#define VEC(Item)                                                                                                      \
  struct {                                                                                                             \
    Item *items;                                                                                                       \
    size_t count, capacity;                                                                                            \
  }

#define vec_item_size(vec) sizeof(__typeof__((vec)->items[0])[1])

// Room for `more` items beyond the count. The `try` form is false when memory has run out.
#define vec_try_reserve(vec, more)                                                                                     \
  (LIKELY((vec)->count + (more) <= (vec)->capacity) ||                                                                 \
   mem_try_grow(&(vec)->items, &(vec)->capacity, (vec)->count + (more), vec_item_size(vec)))
#define vec_reserve(vec, more) (vec_try_reserve(vec, more) ? (void)0 : mem_exhausted())

// The value must not itself read or change `vec`.
#define vec_push(vec, ...) (vec_reserve(vec, 1), (void)((vec)->items[(vec)->count++] = (__VA_ARGS__)))
#define vec_try_push(vec, ...) (vec_try_reserve(vec, 1) && ((vec)->items[(vec)->count++] = (__VA_ARGS__), true))
#define vec_pop(vec) ((vec)->items[--(vec)->count])
#define vec_last(vec) ((vec)->items[(vec)->count - 1])
#define vec_free(vec) (free((vec)->items), (vec)->items = NULL, (void)((vec)->count = (vec)->capacity = 0))

#endif
