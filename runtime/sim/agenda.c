#include "runtime/sim/agenda.h"

#include <stdlib.h>

#include "support/memory.h"

void agenda_init(Agenda *agenda, uint32_t bound) {
  *agenda = (Agenda){mem_alloc(bound, sizeof(AgendaEntry)), mem_alloc(bound, sizeof(uint32_t)), 0};
}

void agenda_free(Agenda *agenda) {
  free(agenda->heap);
  free(agenda->places);
}

static bool precedes(AgendaEntry a, AgendaEntry b) { return a.key < b.key || (a.key == b.key && a.item < b.item); }

static void put(Agenda *agenda, size_t at, AgendaEntry entry) {
  agenda->heap[at] = entry;
  agenda->places[entry.item] = at + 1;
}

static void sift(Agenda *agenda, size_t at, AgendaEntry entry) {
  const AgendaEntry *heap = agenda->heap;
  for (; at && precedes(entry, heap[(at - 1) / 2]); at = (at - 1) / 2) put(agenda, at, heap[(at - 1) / 2]);
  for (size_t child = 2 * at + 1; child < agenda->count; at = child, child = 2 * at + 1) {
    if (child + 1 < agenda->count && precedes(heap[child + 1], heap[child])) child++;
    if (!precedes(heap[child], entry)) break;
    put(agenda, at, heap[child]);
  }
  put(agenda, at, entry);
}

void agenda_set(Agenda *agenda, uint32_t item, int64_t key) {
  uint32_t place = agenda->places[item];
  if (key != AGENDA_ABSENT) {
    sift(agenda, place ? place - 1 : agenda->count++, (AgendaEntry){key, item});
  } else if (place) {
    agenda->places[item] = 0;
    if (place - 1 < --agenda->count) sift(agenda, place - 1, agenda->heap[agenda->count]);
  }
}
