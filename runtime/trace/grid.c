#include "runtime/trace/grid.h"

Tick grid_next(const Grid *grid, Tick now) {
  if (grid->step) {
    Tick last = now - now % grid->step;
    return last <= TICK_LAST - grid->step ? last + grid->step : TICK_NEVER;
  }
  if (!grid->parts || grid->end > TICK_LAST || now >= grid->end) return TICK_NEVER;
  __int128 span = grid->end - grid->start;
  __int128 part = ((__int128)(now - grid->start + 1) * grid->parts + span - 1) / span;
  return grid->start + (Tick)(part * span / grid->parts);
}
