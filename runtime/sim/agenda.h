// A priority queue of the numbers below a bound, each with a key that can move. Of equal keys, the lower number comes
// first. An Agenda owns its arrays until agenda_free, and allocates nothing after agenda_init.
#ifndef RUNTIME_SIM_AGENDA_H
#define RUNTIME_SIM_AGENDA_H

#include <stdint.h>

// The key of a number that is not in the queue.
#define AGENDA_ABSENT INT64_MAX

typedef struct {
  int64_t key;
  uint32_t item;
} AgendaEntry;

typedef struct {
  AgendaEntry *heap;
  uint32_t *places; // of each number in the heap, plus one; or 0
  uint32_t count;
} Agenda;

void agenda_init(Agenda *agenda, uint32_t bound);
void agenda_free(Agenda *agenda);
// Adds, moves or removes the item.
void agenda_set(Agenda *agenda, uint32_t item, int64_t key);

static inline AgendaEntry agenda_first(const Agenda *agenda) {
  return agenda->count ? agenda->heap[0] : (AgendaEntry){AGENDA_ABSENT, 0};
}

#endif
