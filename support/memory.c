#include "support/memory.h"

#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>

#include "support/exit_code.h"

_Noreturn void mem_exhausted(void) {
  (void)fputs("devsim: error: out of memory\n", stderr);
  exit(EXIT_FAILED);
}

// A large model would spend most of its time to build in page faults, so large blocks ask for huge pages. One of
// middling size is aligned to them, and rounded up. A larger one loses little without, and realloc need not copy it.
enum { PAGE = 4096, HUGE_PAGE = 2 << 20, MIDDLING = 256 << 10, LARGE = 16 << 20 };

static bool is_middling(size_t bytes) {
#ifdef __SANITIZE_ADDRESS__
  return bytes == SIZE_MAX; // rounding up would hide overflows
#else
  return bytes >= MIDDLING && bytes < LARGE;
#endif
}

static void *advise_huge_pages(void *block, size_t bytes) {
#ifdef MADV_HUGEPAGE
  size_t before = (uintptr_t)block % PAGE;
  // It is only advice, so a refusal does no harm.
  if (block && bytes >= HUGE_PAGE) (void)madvise((char *)block - before, before + bytes, MADV_HUGEPAGE);
#endif
  return block;
}

static void *try_middling(size_t *bytes) {
  *bytes += -*bytes % HUGE_PAGE;
  return advise_huge_pages(aligned_alloc(HUGE_PAGE, *bytes), *bytes);
}

void *mem_prepare_heap(void) {
  if (!is_middling(HUGE_PAGE)) return NULL; // under AddressSanitizer
  // Once glibc has freed a block that it had mapped apart, it takes smaller ones from its heap.
  char *volatile block = malloc(2 * HUGE_PAGE + PAGE);
  free(block);
  block = malloc((size_t)2 * HUGE_PAGE);
  if (!block) return NULL;
  size_t gap = HUGE_PAGE - (uintptr_t)block % HUGE_PAGE;
  advise_huge_pages(block + gap, HUGE_PAGE);
  char *kept = realloc(block, gap);
  return kept ? kept : block;
}

// SIZE_MAX if it is too many.
static size_t bytes_for(size_t count, size_t size) {
  size_t bytes = 0;
  if (__builtin_mul_overflow(count, size, &bytes) || bytes > PTRDIFF_MAX) return SIZE_MAX;
  return bytes ? bytes : 1;
}

void *mem_alloc(size_t count, size_t size) {
  size_t bytes = bytes_for(count, size);
  if (bytes == SIZE_MAX) mem_exhausted();
  size_t rounded = bytes;
  void *block = is_middling(bytes) ? try_middling(&rounded) : NULL;
  if (block) return memset(block, 0, bytes);
  block = advise_huge_pages(calloc(bytes, 1), bytes);
  if (!block) mem_exhausted();
  return block;
}

static void *try_resize(void *block, size_t count, size_t size) {
  size_t bytes = bytes_for(count, size);
  if (bytes == SIZE_MAX) return NULL;
  return !block && is_middling(bytes) ? try_middling(&bytes) : advise_huge_pages(realloc(block, bytes), bytes);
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
  size_t bytes = bytes_for(larger, size);
  void *moved = bytes != SIZE_MAX && is_middling(bytes) ? try_middling(&bytes) : NULL;
  if (moved) {
    if (block) memcpy(moved, block, *capacity * size);
    free(block);
    larger = bytes / size;
  } else {
    moved = try_resize(block, larger, size);
    if (!moved) return false;
  }
  memcpy(items, &moved, sizeof moved);
  *capacity = larger;
  return true;
}

void mem_grow(void *items, size_t *capacity, size_t needed, size_t size) {
  if (!mem_try_grow(items, capacity, needed, size)) mem_exhausted();
}
