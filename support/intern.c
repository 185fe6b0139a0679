#include "support/intern.h"

#include <string.h>

static uint32_t hash_bytes(const char *bytes, size_t length) {
  uint64_t hash = length;
  for (size_t at = 0; at < length; at += sizeof(uint64_t)) {
    uint64_t word = 0;
    if (length - at >= sizeof word)
      memcpy(&word, bytes + at, sizeof word);
    else
      memcpy(&word, bytes + at, length - at);
    hash = (hash ^ word) * UINT64_C(0x9e3779b97f4a7c15);
    hash ^= hash >> 32;
  }
  return (uint32_t)(hash * UINT64_C(0x9e3779b97f4a7c15) >> 32);
}

// The table entry that holds the key, or the empty one where it belongs.
static uint32_t *probe(const Interner *interner, const void *bytes, size_t length, uint32_t hash) {
  for (size_t at = hash;; at++) {
    uint32_t *entry = &interner->table[at & (interner->table_size - 1)];
    if (!*entry) return entry;
    const Interned *key = &interner->keys.items[*entry - 1];
    if (key->hash == hash && key->length == length && (!length || memcmp(key->bytes, bytes, length) == 0)) return entry;
  }
}

static void grow_table(Interner *interner) {
  free(interner->table);
  interner->table_size = interner->table_size ? interner->table_size * 2 : 16;
  interner->table = mem_alloc(interner->table_size, sizeof *interner->table);
  for (uint32_t i = 0; i < interner->keys.count; i++) {
    const Interned *key = &interner->keys.items[i];
    *probe(interner, key->bytes, key->length, key->hash) = i + 1;
  }
}

uint32_t intern(Interner *interner, const void *bytes, size_t length) {
  if (length > UINT32_MAX || interner->keys.count >= INT32_MAX) mem_exhausted();
  if (interner->keys.count >= interner->table_size / 2) grow_table(interner);
  uint32_t hash = hash_bytes(bytes, length);
  uint32_t *entry = probe(interner, bytes, length, hash);
  if (!*entry) {
    Interned key = {arena_text(&interner->copies, bytes, length), (uint32_t)length, hash};
    vec_push(&interner->keys, key);
    *entry = (uint32_t)interner->keys.count;
  }
  return *entry - 1;
}

uint32_t intern_find(const Interner *interner, const void *bytes, size_t length) {
  if (!interner->table) return INTERN_NONE;
  return *probe(interner, bytes, length, hash_bytes(bytes, length)) - 1;
}

const char *intern_name(Interner *interner, const char *text, size_t length) {
  uint32_t number = intern(interner, text, length);
  return interner->keys.items[number].bytes;
}

void intern_free(Interner *interner) {
  vec_free(&interner->keys);
  free(interner->table);
  arena_free(&interner->copies);
  *interner = (Interner){0};
}
