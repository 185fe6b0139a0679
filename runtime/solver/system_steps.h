// What a system's events need of its steps. Nothing here owns memory.
#ifndef RUNTIME_SOLVER_SYSTEM_STEPS_H
#define RUNTIME_SOLVER_SYSTEM_STEPS_H

#include "runtime/solver/system.h"

// So many steps after a start are still of low order, and only as long as the tolerances allow for that.
enum { FEW_STEPS = 5 };

// Sets `saved` of each surface to what it is at a point. False after a fault.
bool system_probe(System *system, double time, const double *y);
// The variables at a time within the last step.
void system_interpolate(const System *system, double time, double *y);
// The most by which two vectors differ, in tolerances.
double system_distance(const System *system, const double *a, const double *b);
// If some surface differs at `*after` from what it holds, this moves `*after` back to just past a crossing.
bool system_locate(System *system, double before, double *after);

#endif
