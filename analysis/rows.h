// Gives each distinct row of a fixed number of bytes a number, counting from 0. A search holds tens of millions, so
// this keeps less for each than an Interner does. A Rows starts as `{.width = bytes}`, and owns its copies until
// rows_free. They never move, and are aligned as far as their width is.
#ifndef ANALYSIS_ROWS_H
#define ANALYSIS_ROWS_H

#include <stdint.h>

#include "support/vec.h"

enum { ROWS_PER_PAGE = 256 };

typedef struct {
  size_t width;
  uint32_t count;
  VEC(char *) pages;
  uint64_t *table; // a hash above a row's number plus one, or zero
  size_t table_size;
} Rows;

// The row is new if the number returned is the count before the call.
uint32_t rows_add(Rows *rows, const void *row);
void rows_free(Rows *rows);
uint64_t rows_hash(uint64_t seed, const void *bytes, size_t length);

static inline const void *rows_at(const Rows *rows, uint32_t number) {
  return rows->pages.items[number / ROWS_PER_PAGE] + number % ROWS_PER_PAGE * rows->width;
}

static inline size_t rows_bytes(const Rows *rows) {
  return rows->count * rows->width + rows->table_size * sizeof(uint64_t);
}

#endif
