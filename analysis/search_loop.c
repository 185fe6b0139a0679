// Legitimacy: a depth-first search for a cycle among the steps that take no time.
#include "analysis/search_core.h"

typedef enum { UNSEEN, ON_PATH, DONE } Colour;

typedef struct {
  uint32_t visit;
  size_t next; // in the instants
} Descent;

static size_t first_instant(const Searcher *s, uint32_t visit) {
  size_t low = 0, high = s->instants.count;
  while (low < high) {
    size_t middle = low + (high - low) / 2;
    if (s->instants.items[middle].from < visit)
      low = middle + 1;
    else
      high = middle;
  }
  return low;
}

void search_find_loop(Searcher *s) {
  uint8_t *colours = mem_alloc(s->search->visits.count, 1);
  VEC(Descent) path = {0};
  for (size_t start = 0; start < s->instants.count && !s->search->loop.count; start++) {
    uint32_t next = s->instants.items[start].from;
    do {
      if (colours[next] == ON_PATH) {
        for (size_t i = 0; i < path.count; i++)
          if (s->search->loop.count || path.items[i].visit == next) vec_push(&s->search->loop, path.items[i].visit);
        break;
      }
      if (colours[next] == UNSEEN) {
        vec_push(&path, (Descent){next, first_instant(s, next)});
        colours[next] = ON_PATH;
      }
      while (path.count && (vec_last(&path).next == s->instants.count ||
                            s->instants.items[vec_last(&path).next].from != vec_last(&path).visit))
        colours[vec_pop(&path).visit] = DONE;
      if (path.count) next = s->instants.items[vec_last(&path).next++].to;
    } while (path.count);
  }
  vec_free(&path);
  free(colours);
}
