// The event queue: a radix heap on the ticks, six bits at a time. An entry lies in the bucket of the highest digit in
// which its deadline differs from the queue's time, and moves down as that time comes near. So it moves a few times at
// most, whatever the spread of the deadlines, and no two entries are ever compared.
//
// Nothing is searched for to be taken out: an entry counts only while its component is COMPONENT_QUEUED with that
// deadline. A zeroed Queue with its `memory` set is empty, and owns its entries until queue_free.
#ifndef RUNTIME_SIM_QUEUE_H
#define RUNTIME_SIM_QUEUE_H

#include "runtime/vm/component.h"

#define ALWAYS_INLINE static inline __attribute__((always_inline))

enum { QUEUE_DIGIT_BITS = 6, QUEUE_DIGITS = 1 << QUEUE_DIGIT_BITS, QUEUE_LEVELS = 11, QUEUE_BLOCK_BYTES = 512 };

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
  Tick time;            // no entry is earlier
  size_t entries, live; // those that count are live
  uint32_t levels;      // a bit for each level that is not empty
  uint64_t digits[QUEUE_LEVELS];
  Entry *spare;
  VEC(void *) slabs;
  Slot *memory;
  // Where each bucket's next entry goes. At the end of a block, or NULL, it needs another.
  Entry *ends[QUEUE_LEVELS * QUEUE_DIGITS];
} Queue;

// A list of components, by their offsets in memory. It never grows: it has room for all that it can be given.
typedef struct {
  uint32_t *items;
  size_t count;
} Offsets;

// Those that can be false are so when memory has run out.
bool queue_extend(Queue *queue, Entry **end);
// Finds the earliest deadline. If that is at most `limit`, it sets `*time`, and adds each component that has it to
// `due` as COMPONENT_IMMINENT. If not, no deadline before `limit` may be added from then on.
bool queue_take(Queue *queue, Tick limit, Offsets *due, Tick *time);
// Drops the entries that no longer count.
void queue_compact(Queue *queue);
void queue_reset(Queue *queue, Tick time);
void queue_free(Queue *queue);

ALWAYS_INLINE bool queue_file(Queue *queue, Entry entry) {
  unsigned level = (unsigned)(63 - __builtin_clzll((uint64_t)(entry.deadline ^ queue->time) | 1)) / QUEUE_DIGIT_BITS;
  unsigned digit = (uint64_t)entry.deadline >> level * QUEUE_DIGIT_BITS & (QUEUE_DIGITS - 1);
  Entry **end = &queue->ends[level * QUEUE_DIGITS + digit];
  if (UNLIKELY((uintptr_t)*end % QUEUE_BLOCK_BYTES == 0) && !queue_extend(queue, end)) return false;
  *(*end)++ = entry;
  queue->digits[level] |= 1ULL << digit;
  queue->levels |= 1U << level;
  return true;
}

ALWAYS_INLINE bool queue_add(Queue *queue, Component *component) {
  if (!queue_file(queue, (Entry){{component->deadline, component}})) return false;
  component->flags |= COMPONENT_QUEUED;
  queue->entries++;
  queue->live++;
  return true;
}

static inline void queue_cancel(Queue *queue, Component *component) {
  component->flags &= ~(uint32_t)COMPONENT_QUEUED;
  if (UNLIKELY(queue->entries > 2 * --queue->live + 256)) queue_compact(queue);
}

#endif
