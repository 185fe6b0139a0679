#include "runtime/sim/queue.h"

enum {
  BLOCK_ENTRIES = QUEUE_BLOCK_BYTES / sizeof(Entry),
  FIRST_SLAB_BLOCKS = 16,
  SLAB_DOUBLINGS = 5,
  SHORTEST_RUN = 12,
  FEW = 4
};

static Entry *block_of(Entry *end) { return end - 1 - (uintptr_t)(end - 1) % QUEUE_BLOCK_BYTES / sizeof(Entry); }

static void give_block(Queue *queue, Entry *block) {
  block->previous = queue->spare;
  queue->spare = block;
}

static bool add_slab(Queue *queue) {
  size_t wanted = (size_t)FIRST_SLAB_BLOCKS
                  << (queue->slabs.count < SLAB_DOUBLINGS ? queue->slabs.count : SLAB_DOUBLINGS);
  char *slab = NULL;
  size_t blocks = 0;
  if (!vec_try_reserve(&queue->slabs, 1) || !mem_try_grow(&slab, &blocks, wanted, QUEUE_BLOCK_BYTES)) return false;
  queue->slabs.items[queue->slabs.count++] = slab;
  // Aligning them costs one.
  Entry *first = (Entry *)(slab + -(uintptr_t)slab % QUEUE_BLOCK_BYTES);
  for (size_t i = blocks - 2; i > 0; i--) give_block(queue, first + i * BLOCK_ENTRIES);
  give_block(queue, first);
  return true;
}

static bool extend(Queue *queue, Entry **end) {
  if (!queue->spare && !add_slab(queue)) return false;
  Entry *block = queue->spare;
  queue->spare = block->previous;
  block->previous = *end;
  *end = block + 1;
  return true;
}

ALWAYS_INLINE bool file(Queue *queue, Entry entry) {
  unsigned level = (unsigned)(63 - __builtin_clzll((uint64_t)(entry.deadline ^ queue->time) | 1)) / QUEUE_DIGIT_BITS;
  unsigned digit = (uint64_t)entry.deadline >> level * QUEUE_DIGIT_BITS & (QUEUE_DIGITS - 1);
  Entry **end = &queue->ends[level * QUEUE_DIGITS + digit];
  if (UNLIKELY((uintptr_t)*end % QUEUE_BLOCK_BYTES == 0) && !extend(queue, end)) return false;
  *(*end)++ = entry;
  queue->digits[level] |= 1ULL << digit;
  queue->levels |= 1U << level;
  return true;
}

static bool file_all(Queue *queue, const Entry *entry, const Entry *end) {
  for (; entry < end; entry++)
    if (!file(queue, *entry)) return false;
  return true;
}

bool queue_file_tray(Queue *queue) {
  size_t count = queue->tray_count;
  queue->tray_count = 0;
  return file_all(queue, queue->tray, queue->tray + count);
}

static void mark_empty(Queue *queue, unsigned level, unsigned digit) {
  queue->digits[level] &= ~(1ULL << digit);
  queue->levels &= ~((uint32_t)!queue->digits[level] << level);
}

static void prefetch_beyond(const Entry *block) {
  for (size_t i = 0; block->previous && i < BLOCK_ENTRIES; i += CACHE_LINE / sizeof(Entry))
    __builtin_prefetch(block_of(block->previous) + i);
}

static Tick earliest(Entry *end, Tick time) {
  for (Entry *block = NULL; end; end = block->previous) {
    block = block_of(end);
    prefetch_beyond(block);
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

// Hands over the bucket's entries that are at the queue's time, and files the rest lower down. Its chain starts at
// `end`. Where the components are `cached`, it is cheap to drop those that no longer count. An empty bucket keeps one
// block.
static bool spread(Queue *queue, Entry **bucket, Entry *end, bool cached, Offsets *due) {
  while (end) {
    Entry *block = block_of(end);
    prefetch_beyond(block);
    for (const Entry *entry = block + 1; entry < end; entry++) {
      if (entry->deadline == queue->time || (cached && !queue_counts(*entry)))
        queue_hand_over(queue, *entry, due);
      else if (!file(queue, *entry))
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

static void set_run(Queue *queue, size_t count) {
  queue->next = queue->run + 1;
  queue->end = queue->next + count;
  queue->end->deadline = TICK_NEVER;
}

bool queue_make_room_in_run(Queue *queue) {
  size_t count = (size_t)(queue->end - queue->next);
  if (count > QUEUE_RUN) {
    if (!file_all(queue, queue->next, queue->end)) return false;
    queue->horizon = 0;
    count = 0;
  }
  memmove(queue->run + 1, queue->next, count * sizeof(Entry));
  set_run(queue, count);
  return true;
}

// A sort that branches on its keys mispredicts about once for each. So this counts the keys below each one, four at a
// time. A key has only the leading bits of its deadline, and an insertion sort mends the rare pair that those misplace.
static void sort_into_run(Queue *queue, const Entry *entries, size_t count, Tick last) {
  enum { INDEX_BITS = 5, KEY_BITS = 31 - INDEX_BITS };
  int shift = 64 - __builtin_clzll((uint64_t)(last - queue->time) | 1 << (KEY_BITS - 1)) - KEY_BITS;
  for (size_t i = 0; i < count; i++)
    queue->keys.each[i] = (int32_t)((entries[i].deadline - queue->time) >> shift << INDEX_BITS | (Tick)i);
  for (size_t group = 0; group * QUEUE_LANES < count; group += 2) {
    QueueLanes below[2] = {0};
    for (size_t i = 0; i < count; i++) {
      below[0] -= queue->keys.each[i] < queue->keys.lanes[group];
      below[1] -= queue->keys.each[i] < queue->keys.lanes[group + 1];
    }
    queue->ranks.lanes[group] = below[0];
    queue->ranks.lanes[group + 1] = below[1];
  }
  set_run(queue, count);
  Entry *run = queue->next;
  for (size_t i = 0; i < count; i++) {
    run[queue->ranks.each[i]] = entries[i];
    __builtin_prefetch(entries[i].component, 1);
    __builtin_prefetch((char *)entries[i].component + CACHE_LINE, 1);
  }
  for (Entry *at = run + 1; shift && at < queue->end; at++) {
    for (Entry *place = at; UNLIKELY(place[-1].deadline > place->deadline); place--) {
      Entry later = place[-1];
      place[-1] = *place;
      *place = later;
    }
  }
}

typedef struct {
  unsigned level, digit;
  Entry **end;
  Tick first, last; // the times that it stands for
} Bucket;

static inline Bucket first_bucket(Queue *queue) {
  unsigned level = (unsigned)__builtin_ctz(queue->levels);
  unsigned digit = (unsigned)__builtin_ctzll(queue->digits[level]);
  Entry **end = &queue->ends[level * QUEUE_DIGITS + digit];
  Tick within = (Tick)((1ULL << level * QUEUE_DIGIT_BITS) - 1);
  return (Bucket){level, digit, end, (*end)[-1].deadline & ~within, (*end)[-1].deadline | within};
}

// Takes whole buckets, of which the first must fit.
static void gather_run(Queue *queue, Bucket bucket) {
  Entry entries[QUEUE_RUN + FEW];
  size_t count = 0;
  Tick last = 0;
  queue->time = bucket.first;
  for (;;) {
    Entry *block = block_of(*bucket.end);
    size_t size = (size_t)(*bucket.end - block - 1);
    if (block->previous || count + size > QUEUE_RUN) break;
    // Copying a few too many costs less than the branch that would avoid it.
    memcpy(entries + count, block + 1, FEW * sizeof(Entry));
    if (size > FEW) memcpy(entries + count + FEW, block + 1 + FEW, (size - FEW) * sizeof(Entry));
    count += size;
    *bucket.end = block + 1;
    mark_empty(queue, bucket.level, bucket.digit);
    last = bucket.last;
    if (!queue->levels || count >= SHORTEST_RUN) break;
    bucket = first_bucket(queue);
  }
  queue->horizon = queue->levels ? last : TICK_BEYOND;
  sort_into_run(queue, entries, count, last);
}

// A bucket is announced as it is spread, once it is small enough for its components to stay in the cache until due.
static bool announce(const Queue *queue, Entry *end) {
  Entry entries[QUEUE_FORESEEN];
  size_t count = 0;
  for (Entry *block = NULL; end; end = block->previous) {
    block = block_of(end);
    size_t size = (size_t)(end - block - 1);
    if (count + size > QUEUE_FORESEEN) return false;
    memcpy(entries + count, block + 1, size * sizeof(Entry));
    count += size;
  }
  queue->foresee(queue->context, entries, count);
  return true;
}

bool queue_refill(Queue *queue, Tick limit, Offsets *due) {
  if (!queue_file_tray(queue)) return false;
  while (queue->levels && !due->count) {
    Bucket bucket = first_bucket(queue);
    if (bucket.first > limit) break;
    if (!block_of(*bucket.end)->previous) {
      gather_run(queue, bucket);
      break;
    }
    // Tied entries are best handed over at once and in order. For the others, that would cost two more passes.
    bool tied = (*bucket.end)[-1].deadline == block_of(*bucket.end)->previous[-1].deadline;
    queue->time = tied ? earliest(*bucket.end, limit) : bucket.first;
    bool cached = queue->foresee && announce(queue, *bucket.end);
    mark_empty(queue, bucket.level, bucket.digit);
    if (!spread(queue, bucket.end, tied ? oldest_first(*bucket.end) : *bucket.end, cached, due)) return false;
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
      if (keep && queue_counts(*entry)) {
        // Until queue_compact sets this again, a second entry with the same deadline does not count.
        entry->component->flags &= ~(uint32_t)COMPONENT_QUEUED;
        continue;
      }
      *entry = *--*bucket;
      queue->entries--;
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

void queue_compact(Queue *queue) { filter(queue, true); }

void queue_reset(Queue *queue, Tick time) {
  if (queue->levels) filter(queue, false);
  set_run(queue, 0);
  queue->horizon = TICK_BEYOND;
  queue->entries = queue->live = queue->tray_count = 0;
  queue->time = time;
}

void queue_free(Queue *queue) {
  for (size_t i = 0; i < queue->slabs.count; i++) free(queue->slabs.items[i]);
  vec_free(&queue->slabs);
}
