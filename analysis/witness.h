// Ways through a search, with a time for every step, and the input that takes a run along them. A zeroed Way is empty.
// It owns its steps until way_free.
#ifndef ANALYSIS_WITNESS_H
#define ANALYSIS_WITNESS_H

#include "analysis/search.h"

#define NO_STATE_REACHED UINT32_MAX

typedef struct {
  Tick time;
  uint32_t label;
  uint32_t state; // after it; NO_STATE_REACHED for a mishap
} WayStep;

typedef struct {
  uint32_t initial; // state
  VEC(WayStep) steps;
  size_t loop; // how many of the last steps repeat for ever
} Way;

// Each step comes as early as it can at a round time. These are false, after an error, if the way is longer than the
// clock's range.
bool way_to_visit(Way *way, const Search *search, uint32_t visit, Diag *diag);
bool way_to_mishap(Way *way, const Search *search, Diag *diag);
bool way_to_loop(Way *way, const Search *search, Diag *diag);
void way_free(Way *way);

static inline Tick way_end(const Way *way) {
  return way->steps.count ? way->steps.items[way->steps.count - 1].time : 0;
}

// As a file for `--input`.
void way_write_input(const Way *way, const Automaton *system, Buffer *out);
// A line for each step, with what it changes on that side. The middle of a very long way is left out.
void way_describe(const Way *way, Automaton *system, uint32_t side, Buffer *out);
// Simulates a side on the way's input up to its end. False if the run fails, which it has then reported.
bool way_replay(const Way *way, const Automaton *system, uint32_t side, Diag *diag);

#endif
