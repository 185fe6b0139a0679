#include "support/arena.h"

#include <stdalign.h>
#include <stdint.h>
#include <stdlib.h>
#include <string.h>

#include "support/memory.h"

enum { CHUNK_BYTES = 16 * 1024 };

struct ArenaChunk {
  ArenaChunk *next;
  alignas(max_align_t) char bytes[];
};

static char *add_chunk(Arena *arena, size_t bytes) {
  ArenaChunk *chunk = mem_alloc(1, sizeof *chunk + bytes);
  chunk->next = arena->chunks;
  arena->chunks = chunk;
  return chunk->bytes;
}

void *arena_alloc(Arena *arena, size_t count, size_t size) {
  size_t bytes = 0;
  if (__builtin_mul_overflow(count, size, &bytes) || bytes > PTRDIFF_MAX) mem_exhausted();
  bytes = ((bytes ? bytes : 1) + alignof(max_align_t) - 1) & ~(alignof(max_align_t) - 1);
  if (bytes > CHUNK_BYTES / 4) return add_chunk(arena, bytes);
  if (bytes > arena->room) {
    arena->next = add_chunk(arena, CHUNK_BYTES);
    arena->room = CHUNK_BYTES;
  }
  char *block = arena->next;
  arena->next += bytes;
  arena->room -= bytes;
  return block;
}

void *arena_copy(Arena *arena, const void *items, size_t count, size_t size) {
  void *copy = arena_alloc(arena, count, size);
  if (count) memcpy(copy, items, count * size);
  return copy;
}

char *arena_text(Arena *arena, const char *text, size_t length) {
  char *copy = arena_alloc(arena, length + 1, 1);
  if (length) memcpy(copy, text, length);
  return copy;
}

void arena_free(Arena *arena) {
  while (arena->chunks) {
    ArenaChunk *chunk = arena->chunks;
    arena->chunks = chunk->next;
    free(chunk);
  }
  *arena = (Arena){0};
}
