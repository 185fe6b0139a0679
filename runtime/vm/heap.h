// Memory for strings and lists. A zeroed Heap is empty. It owns every block that it hands out, so a run that fails in
// the middle of a transition needs no unwinding: heap_free takes all that is left.
#ifndef RUNTIME_VM_HEAP_H
#define RUNTIME_VM_HEAP_H

#include <stddef.h>

enum { HEAP_GRAIN = 16, HEAP_CLASSES = 32 };

typedef struct HeapLink HeapLink;
typedef struct {
  void *spare[HEAP_CLASSES + 1]; // freed small blocks, by size
  char *next;                    // the unused part of the newest chunk
  size_t room;
  HeapLink *chunks; // what came from malloc: chunks of small blocks, and each large block
  size_t live;      // blocks in use
} Heap;

// These give NULL when memory has run out, and then leave the block as it was.
void *heap_take(Heap *heap, size_t bytes);
void *heap_resize(Heap *heap, void *block, size_t bytes, size_t larger);
void heap_give(Heap *heap, void *block, size_t bytes);
void heap_free(Heap *heap);

#endif
