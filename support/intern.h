// Gives each distinct string of bytes a number, counting from 0, and one lasting copy. With an array indexed by that
// number it is also a map. A zeroed Interner is empty, and owns the copies until intern_free.
#ifndef SUPPORT_INTERN_H
#define SUPPORT_INTERN_H

#include <stdint.h>

#include "support/arena.h"
#include "support/vec.h"

#define INTERN_NONE UINT32_MAX

typedef struct {
  const char *bytes; // aligned for any type, with a NUL after them
  uint32_t length, hash;
} Interned;

typedef struct {
  VEC(Interned) keys;
  uint32_t *table; // a key's number plus one, or zero
  size_t table_size;
  Arena copies;
} Interner;

// The key is new if the number returned is the count of keys before the call.
uint32_t intern(Interner *interner, const void *bytes, size_t length);
uint32_t intern_find(const Interner *interner, const void *bytes, size_t length);
// The lasting copy: equal names have equal pointers.
const char *intern_name(Interner *interner, const char *text, size_t length);
void intern_free(Interner *interner);

#endif
