// The event queue: a short sorted run of the entries that come next, and behind it a radix heap on the ticks.
//
// In the heap, an entry lies in the bucket of the highest six-bit digit in which its deadline differs from the heap's
// time, and moves down as that time comes near. So it moves a few times at most, whatever the spread of the deadlines.
// The first buckets become the run once they are small. A model with few deadlines lives in the run alone.
//
// Nothing is searched for to be taken out: an entry counts only while its component is COMPONENT_QUEUED with that
// deadline. A zeroed Queue needs its `memory` and a queue_reset, must not move, and owns its entries until queue_free.
#ifndef RUNTIME_SIM_QUEUE_H
#define RUNTIME_SIM_QUEUE_H

#include "runtime/vm/component.h"

#define ALWAYS_INLINE static inline __attribute__((always_inline))

enum { CACHE_LINE = 64 };
enum { QUEUE_DIGIT_BITS = 6, QUEUE_DIGITS = 1 << QUEUE_DIGIT_BITS, QUEUE_LEVELS = 11, QUEUE_BLOCK_BYTES = 512 };
enum { QUEUE_RUN = 32, QUEUE_TRAY = 64, QUEUE_LANES = 4, QUEUE_FORESEEN = 2048 };

typedef int32_t QueueLanes __attribute__((vector_size(QUEUE_LANES * sizeof(int32_t))));

// A bucket is a chain of aligned blocks. The first entry of each is the way back to the block before.
typedef union Entry Entry;
union Entry {
  struct {
    Tick deadline;
    Component *component;
  };
  Entry *previous;
};

typedef struct {
  size_t entries, live; // those that count are live
  Tick horizon;         // every entry up to this is in the run, and no other
  Entry *next, *end;    // the run. Before it is an entry that has passed, and at its end one that never comes
  Entry run[2 * QUEUE_RUN];
  // Later entries wait here until the heap is next needed. Filing one at once would make the next step wait for the
  // arithmetic that gives its deadline, which the processor can otherwise finish on the side.
  size_t tray_count;
  Entry tray[QUEUE_TRAY];
  union {
    int32_t each[QUEUE_RUN];
    QueueLanes lanes[QUEUE_RUN / QUEUE_LANES];
  } keys, ranks;   // for sorting the run
  Tick time;       // of the heap
  uint32_t levels; // a bit for each level that is not empty
  uint64_t digits[QUEUE_LEVELS];
  Entry *spare;
  VEC(void *) slabs;
  Slot *memory;
  // Hears of entries that will soon be due, or is NULL.
  void (*foresee)(const void *context, const Entry *entries, size_t count);
  const void *context;
  // Where each bucket's next entry goes. At the end of a block, or NULL, it needs another.
  Entry *ends[QUEUE_LEVELS * QUEUE_DIGITS];
} Queue;

// A list of components, by their offsets in memory. It never grows: it has room for all that it can be given.
typedef struct {
  uint32_t *items;
  size_t count;
} Offsets;

// Those that can be false are so when memory has run out.
bool queue_file_tray(Queue *queue);
bool queue_make_room_in_run(Queue *queue);
// For an empty run: refills it, or hands over as queue_take does, unless the heap has nothing up to `limit`.
bool queue_refill(Queue *queue, Tick limit, Offsets *due);
// Drops the entries that no longer count.
void queue_compact(Queue *queue);
void queue_reset(Queue *queue, Tick time);
void queue_free(Queue *queue);

static inline bool queue_counts(Entry entry) {
  return entry.component->flags & COMPONENT_QUEUED && entry.component->deadline == entry.deadline;
}

ALWAYS_INLINE bool queue_add(Queue *queue, Component *component) {
  Entry entry = {{component->deadline, component}};
  if (entry.deadline > queue->horizon) {
    queue->tray[queue->tray_count++] = entry;
    if (UNLIKELY(queue->tray_count == QUEUE_TRAY) && !queue_file_tray(queue)) return false;
  } else {
    Entry *place = queue->end++;
    for (; place[-1].deadline > entry.deadline; place--) *place = place[-1];
    *place = entry;
    queue->end->deadline = TICK_NEVER;
    if (UNLIKELY(queue->end == &queue->run[2 * QUEUE_RUN - 1]) && !queue_make_room_in_run(queue)) return false;
  }
  component->flags |= COMPONENT_QUEUED;
  queue->entries++;
  queue->live++;
  return true;
}

static inline void queue_cancel(Queue *queue, Component *component) {
  component->flags &= ~(uint32_t)COMPONENT_QUEUED;
  if (UNLIKELY(queue->entries > 2 * --queue->live + 256)) queue_compact(queue);
}

ALWAYS_INLINE void queue_hand_over(Queue *queue, Entry entry, Offsets *due) {
  queue->entries--;
  if (UNLIKELY(!queue_counts(entry))) return;
  queue->live--;
  entry.component->flags ^= COMPONENT_QUEUED | COMPONENT_IMMINENT;
  due->items[due->count++] = (uint32_t)((Slot *)entry.component - queue->memory);
}

// Finds the earliest deadline. If that is at most `limit`, it sets `*time`, and fills the empty `due` with the
// components that have it, as COMPONENT_IMMINENT. If not, only deadlines after `limit` may be added from then on.
ALWAYS_INLINE bool queue_take(Queue *queue, Tick limit, Offsets *due, Tick *time) {
  for (;;) {
    Entry *next = queue->next;
    Tick deadline = next->deadline;
    if (LIKELY(deadline <= limit)) {
      do queue_hand_over(queue, *next++, due);
      while (next->deadline == deadline);
      queue->next = next;
    } else {
      if (next != queue->end) return true;
      if (!queue_refill(queue, limit, due)) return false;
      if (!due->count && queue->next == queue->end) return true;
      deadline = queue->time;
    }
    if (!due->count) continue;
    *time = deadline;
    return true;
  }
}

#endif
