// What the parts of a System share. Nothing here owns memory.
#ifndef RUNTIME_SOLVER_SYSTEM_STEPS_H
#define RUNTIME_SOLVER_SYSTEM_STEPS_H

#include "runtime/solver/system.h"

// The time of the present state, from the start of the run.
static inline double system_time(const System *system) {
  return clock_units(&system->equations.sim->vm.clock, system->equations.origin) + system->at;
}

// Stops the system at its present state, and is false.
bool system_blame(System *system, Trouble trouble, uint32_t culprit);
// The variables at a time within the last step.
void system_interpolate(const System *system, double time, double *y);
// The most by which two vectors differ, in tolerances.
double system_distance(const System *system, const double *a, const double *b);
// If some surface differs at `*after` from what it holds, this moves `*after` back to just past a crossing.
bool system_locate(System *system, double before, double *after);

#endif
