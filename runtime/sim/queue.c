#include "runtime/sim/queue.h"

enum { BLOCK_ENTRIES = QUEUE_BLOCK_BYTES / sizeof(Entry), FIRST_SLAB_BLOCKS = 16, SLAB_DOUBLINGS = 7 };

static Entry *block_of(Entry *end) { return end - 1 - (uintptr_t)(end - 1) % QUEUE_BLOCK_BYTES / sizeof(Entry); }

static void give_block(Queue *queue, Entry *block) {
  block->previous = queue->spare;
  queue->spare = block;
}

static bool add_slab(Queue *queue) {
  size_t blocks = (size_t)FIRST_SLAB_BLOCKS
                  << (queue->slabs.count < SLAB_DOUBLINGS ? queue->slabs.count : SLAB_DOUBLINGS);
  char *slab = vec_try_reserve(&queue->slabs, 1) ? malloc((blocks + 1) * QUEUE_BLOCK_BYTES) : NULL;
  if (!slab) return false;
  queue->slabs.items[queue->slabs.count++] = slab;
  Entry *first = (Entry *)(slab + -(uintptr_t)slab % QUEUE_BLOCK_BYTES);
  while (blocks--) give_block(queue, first + blocks * BLOCK_ENTRIES);
  return true;
}

bool queue_extend(Queue *queue, Entry **end) {
  if (!queue->spare && !add_slab(queue)) return false;
  Entry *block = queue->spare;
  queue->spare = block->previous;
  block->previous = *end;
  *end = block + 1;
  return true;
}

static bool counts(Entry entry) {
  return entry.component->flags & COMPONENT_QUEUED && entry.component->deadline == entry.deadline;
}

static void mark_empty(Queue *queue, unsigned level, unsigned digit) {
  queue->digits[level] &= ~(1ULL << digit);
  queue->levels &= ~((uint32_t)!queue->digits[level] << level);
}

ALWAYS_INLINE void hand_over(Queue *queue, Entry entry, Offsets *due) {
  queue->entries--;
  if (!counts(entry)) return;
  queue->live--;
  entry.component->flags ^= COMPONENT_QUEUED | COMPONENT_IMMINENT;
  due->items[due->count++] = (uint32_t)((Slot *)entry.component - queue->memory);
}

static Tick earliest(Entry *end, Tick time) {
  for (Entry *block = NULL; end; end = block->previous) {
    block = block_of(end);
    for (const Entry *entry = block + 1; entry < end; entry++) time = entry->deadline < time ? entry->deadline : time;
  }
  return time;
}

// Turns a chain around, so that its entries come out in the order that they went in. That is most often model order.
static Entry *oldest_first(Entry *end) {
  Entry *later = NULL;
  while (block_of(end)->previous) {
    Entry *earlier = block_of(end)->previous;
    block_of(end)->previous = later;
    later = end;
    end = earlier;
  }
  block_of(end)->previous = later;
  return end;
}

// Hands over the bucket's entries that are at the queue's time, and files the rest lower down. An empty bucket keeps
// one block.
static bool spread(Queue *queue, Entry **bucket, Offsets *due) {
  // A small bucket is about to come due, so its components are fetched into the cache.
  bool near = !block_of(*bucket)->previous;
  for (Entry *end = oldest_first(*bucket); end;) {
    Entry *block = block_of(end);
    for (const Entry *entry = block + 1; entry < end; entry++) {
      if (near) __builtin_prefetch(entry->component, 1);
      if (entry->deadline == queue->time)
        hand_over(queue, *entry, due);
      else if (!queue_file(queue, *entry))
        return false;
    }
    end = block->previous;
    if (end)
      give_block(queue, block);
    else
      *bucket = block + 1;
  }
  return true;
}

bool queue_take(Queue *queue, Tick limit, Offsets *due, Tick *time) {
  while (queue->levels) {
    unsigned level = (unsigned)__builtin_ctz(queue->levels);
    unsigned digit = (unsigned)__builtin_ctzll(queue->digits[level]);
    Entry **bucket = &queue->ends[level * QUEUE_DIGITS + digit];
    Entry *last = *bucket - 1;
    unsigned shift = level * QUEUE_DIGIT_BITS;
    if (last->deadline >> shift > limit >> shift) break;
    if (last == block_of(*bucket) + 1 && !last[-1].previous) {
      if (last->deadline > limit) break;
      queue->time = last->deadline;
      *bucket = last;
      mark_empty(queue, level, digit);
      hand_over(queue, *last, due);
    } else {
      queue->time = earliest(*bucket, limit);
      mark_empty(queue, level, digit);
      if (!spread(queue, bucket, due)) return false;
    }
    if (!due->count) continue;
    *time = queue->time;
    break;
  }
  return true;
}

// Keeps the entries that count, or none, by filling each gap with the bucket's last entry.
static void filter_bucket(Queue *queue, Entry **bucket, bool keep) {
  for (Entry *end = *bucket; end;) {
    Entry *block = block_of(end);
    Entry *entry = end;
    end = block->previous;
    while (--entry > block) {
      if (keep && counts(*entry)) {
        // Until queue_compact sets this again, a second entry with the same deadline does not count.
        entry->component->flags &= ~(uint32_t)COMPONENT_QUEUED;
        continue;
      }
      *entry = *--*bucket;
      Entry *first = *bucket - 1;
      if ((uintptr_t)first % QUEUE_BLOCK_BYTES || !first->previous) continue;
      *bucket = first->previous;
      give_block(queue, first);
    }
  }
}

static void filter(Queue *queue, bool keep) {
  for (unsigned level = 0; level < QUEUE_LEVELS; level++) {
    for (uint64_t digits = queue->digits[level]; digits; digits &= digits - 1) {
      unsigned digit = (unsigned)__builtin_ctzll(digits);
      Entry **bucket = &queue->ends[level * QUEUE_DIGITS + digit];
      filter_bucket(queue, bucket, keep);
      if (*bucket == block_of(*bucket) + 1) mark_empty(queue, level, digit);
      for (Entry *end = *bucket; end; end = block_of(end)->previous)
        for (Entry *entry = block_of(end) + 1; entry < end; entry++) entry->component->flags |= COMPONENT_QUEUED;
    }
  }
}

void queue_compact(Queue *queue) {
  filter(queue, true);
  queue->entries = queue->live;
}

void queue_reset(Queue *queue, Tick time) {
  filter(queue, false);
  queue->entries = queue->live = 0;
  queue->time = time;
}

void queue_free(Queue *queue) {
  for (size_t i = 0; i < queue->slabs.count; i++) free(queue->slabs.items[i]);
  vec_free(&queue->slabs);
}
