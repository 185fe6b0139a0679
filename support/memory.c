#include "support/memory.h"

#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "support/exit_code.h"

_Noreturn void mem_exhausted(void) {
  (void)fputs("devsim: error: out of memory\n", stderr);
  exit(EXIT_FAILED);
}

void *mem_alloc(size_t count, size_t size) {
  void *block = calloc(count ? count : 1, size ? size : 1);
  if (!block) mem_exhausted();
  return block;
}

static void *try_resize(void *block, size_t count, size_t size) {
  size_t bytes = 0;
  if (__builtin_mul_overflow(count, size, &bytes) || bytes > PTRDIFF_MAX) return NULL;
  return realloc(block, bytes ? bytes : 1);
}

void *mem_resize(void *block, size_t count, size_t size) {
  void *moved = try_resize(block, count, size);
  if (!moved) mem_exhausted();
  return moved;
}

char *mem_strdup(const char *text) {
  size_t size = strlen(text) + 1;
  return memcpy(mem_alloc(size, 1), text, size);
}

bool mem_try_grow(void *items, size_t *capacity, size_t needed, size_t size) {
  if (needed <= *capacity) return true;
  size_t larger = *capacity < 4 ? 8 : *capacity * 2;
  if (larger < needed) larger = needed;
  void *block = NULL;
  memcpy(&block, items, sizeof block);
  block = try_resize(block, larger, size);
  if (!block) return false;
  memcpy(items, &block, sizeof block);
  *capacity = larger;
  return true;
}

void mem_grow(void *items, size_t *capacity, size_t needed, size_t size) {
  if (!mem_try_grow(items, capacity, needed, size)) mem_exhausted();
}
