// Notices events that pile up. Close to a surface, the solver cannot follow a motion that is smaller than its
// tolerances: it may cross again and again, or miss a crossing and let the state sink through. Nothing here owns
// memory. Each function may set the system's `trouble`, and uses its `trial` and its components as scratch.
#ifndef RUNTIME_SOLVER_ZENO_H
#define RUNTIME_SOLVER_ZENO_H

#include "runtime/solver/system_steps.h"

// After each new start.
void zeno_note_start(System *system);
// After each step of the solver.
void zeno_note_step(System *system);
// With `y` just past a crossing, before any surface has accepted it.
void zeno_note_crossings(System *system);

#endif
