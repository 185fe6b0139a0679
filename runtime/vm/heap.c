#include "runtime/vm/heap.h"

#include <stdbool.h>
#include <stdint.h>
#include <stdlib.h>
#include <string.h>

enum { CHUNK_BYTES = 16 * 1024 };

struct HeapLink {
  HeapLink *next, *previous;
};

// AddressSanitizer sees only what comes straight from malloc.
static bool is_small(size_t bytes) {
#ifdef __SANITIZE_ADDRESS__
  return bytes == 0;
#else
  return bytes <= (size_t)HEAP_GRAIN * HEAP_CLASSES;
#endif
}

static size_t class_of(size_t bytes) { return (bytes + HEAP_GRAIN - 1) / HEAP_GRAIN; }

static void attach(Heap *heap, HeapLink *link) {
  *link = (HeapLink){.next = heap->chunks};
  if (link->next) link->next->previous = link;
  heap->chunks = link;
}

static void detach(Heap *heap, const HeapLink *link) {
  if (link->next) link->next->previous = link->previous;
  if (link->previous)
    link->previous->next = link->next;
  else
    heap->chunks = link->next;
}

static void *take_large(Heap *heap, size_t bytes) {
  HeapLink *link = bytes < PTRDIFF_MAX / 2 ? malloc(sizeof *link + bytes) : NULL;
  if (!link) return NULL;
  attach(heap, link);
  return link + 1;
}

static void *take_small(Heap *heap, size_t size_class) {
  void *block = heap->spare[size_class];
  if (block) {
    memcpy(&heap->spare[size_class], block, sizeof block);
    return block;
  }
  size_t bytes = size_class * HEAP_GRAIN;
  if (heap->room < bytes) {
    char *chunk = take_large(heap, CHUNK_BYTES);
    if (!chunk) return NULL;
    heap->next = chunk;
    heap->room = CHUNK_BYTES;
  }
  block = heap->next;
  heap->next += bytes;
  heap->room -= bytes;
  return block;
}

void *heap_take(Heap *heap, size_t bytes) {
  void *block = is_small(bytes) ? take_small(heap, class_of(bytes)) : take_large(heap, bytes);
  heap->live += block != NULL;
  return block;
}

void *heap_resize(Heap *heap, void *block, size_t bytes, size_t larger) {
  if (is_small(bytes)) {
    void *moved = heap_take(heap, larger);
    if (!moved) return NULL;
    memcpy(moved, block, bytes);
    heap_give(heap, block, bytes);
    return moved;
  }
  if (larger >= PTRDIFF_MAX / 2) return NULL;
  HeapLink *link = (HeapLink *)block - 1;
  detach(heap, link);
  HeapLink *moved = realloc(link, sizeof *link + larger);
  attach(heap, moved ? moved : link);
  return moved ? moved + 1 : NULL;
}

void heap_give(Heap *heap, void *block, size_t bytes) {
  heap->live--;
  if (is_small(bytes)) {
    memcpy(block, &heap->spare[class_of(bytes)], sizeof block);
    heap->spare[class_of(bytes)] = block;
    return;
  }
  HeapLink *link = (HeapLink *)block - 1;
  detach(heap, link);
  free(link);
}

void heap_free(Heap *heap) {
  while (heap->chunks) {
    HeapLink *link = heap->chunks;
    heap->chunks = link->next;
    free(link);
  }
  *heap = (Heap){0};
}
