// Many small blocks that die together. A zeroed Arena is empty, and owns its blocks until arena_free.
#ifndef SUPPORT_ARENA_H
#define SUPPORT_ARENA_H

#include <stddef.h>

typedef struct ArenaChunk ArenaChunk;
typedef struct {
  ArenaChunk *chunks;
  char *next;
  size_t room;
} Arena;

// Room for `count` items, zeroed and aligned for any type.
void *arena_alloc(Arena *arena, size_t count, size_t size) __attribute__((returns_nonnull));
void *arena_copy(Arena *arena, const void *items, size_t count, size_t size) __attribute__((returns_nonnull));
// A copy of `length` bytes with a NUL after them.
char *arena_text(Arena *arena, const char *text, size_t length) __attribute__((returns_nonnull));
void arena_free(Arena *arena);

#define arena_new(arena, Item) ((Item *)arena_alloc(arena, 1, sizeof(Item)))

#endif
