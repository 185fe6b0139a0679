#include "analysis/rows.h"

#include <string.h>

static uint64_t mix(uint64_t hash, uint64_t word) {
  hash = (hash ^ word) * UINT64_C(0xff51afd7ed558ccd);
  return hash ^ hash >> 29;
}

uint64_t rows_hash(uint64_t seed, const void *bytes, size_t length) {
  const unsigned char *at = bytes;
  uint64_t word = 0;
  for (; length >= sizeof word; length -= sizeof word, at += sizeof word) {
    memcpy(&word, at, sizeof word);
    seed = mix(seed, word);
  }
  for (word = 0; length > 0; length--) word = word << 8 | *at++;
  return mix(mix(seed, word), 1);
}

static void grow_table(Rows *rows) {
  size_t size = rows->table_size ? 2 * rows->table_size : 16;
  uint64_t *table = mem_alloc(size, sizeof *table);
  for (size_t i = 0; i < rows->table_size; i++) {
    if (!rows->table[i]) continue;
    size_t at = rows->table[i] >> 32 & (size - 1);
    while (table[at]) at = (at + 1) & (size - 1);
    table[at] = rows->table[i];
  }
  free(rows->table);
  rows->table = table;
  rows->table_size = size;
}

uint32_t rows_add(Rows *rows, const void *row) {
  if (rows->count >= INT32_MAX) mem_exhausted();
  if (rows->count >= rows->table_size / 4 * 3) grow_table(rows);
  uint64_t hash = rows_hash(0, row, rows->width) >> 32;
  size_t at = hash & (rows->table_size - 1);
  for (; rows->table[at]; at = (at + 1) & (rows->table_size - 1)) {
    uint32_t number = (uint32_t)rows->table[at] - 1;
    if (rows->table[at] >> 32 == hash && (!rows->width || !memcmp(rows_at(rows, number), row, rows->width)))
      return number;
  }
  if (rows->count % ROWS_PER_PAGE == 0) {
    char *page = mem_resize(NULL, ROWS_PER_PAGE, rows->width + !rows->width);
    vec_push(&rows->pages, page);
  }
  if (rows->width) memcpy((void *)rows_at(rows, rows->count), row, rows->width);
  rows->table[at] = hash << 32 | ++rows->count;
  return rows->count - 1;
}

void rows_free(Rows *rows) {
  for (size_t i = 0; i < rows->pages.count; i++) free(rows->pages.items[i]);
  vec_free(&rows->pages);
  free(rows->table);
  *rows = (Rows){.width = rows->width};
}
