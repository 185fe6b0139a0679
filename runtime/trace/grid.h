// The times at which a trace takes samples. A zeroed Grid has none. Nothing here owns memory.
#ifndef RUNTIME_TRACE_GRID_H
#define RUNTIME_TRACE_GRID_H

#include "support/clock.h"

enum { GRID_TRACE_PARTS = 500 }; // for continuous values in a table or a log

// Every multiple of `step` after `start`; or, with no step, the ends of `parts` equal parts from `start` to `end`.
typedef struct {
  Tick start, end, step;
  uint32_t parts;
} Grid;

// The first after `now`, which is not before the start. TICK_NEVER if there is none.
Tick grid_next(const Grid *grid, Tick now);

#endif
