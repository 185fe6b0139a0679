// Stands in for sundials*.c. hybrid_plan refuses continuous models, so only solver_available is ever asked.
#include "runtime/solver/integrator.h"

#pragma GCC diagnostic ignored "-Wunused-parameter"

// NOLINTBEGIN(misc-unused-parameters)
bool solver_available(void) { return false; }
Solver *solver_new(void) { return NULL; }
Integrator *integrator_new(Solver *solver, Problem *problem) { return NULL; }
void solver_free(Solver *solver) {}
void integrator_free(Integrator *integrator) {}
void integrator_start(Integrator *integrator, double time, const double *y, const double *f) {}
StepResult integrator_step(Integrator *integrator, double *time) { return STEP_FAILED; }
const double *integrator_state(const Integrator *integrator) { return NULL; }
void integrator_interpolate(Integrator *integrator, double time, double *y) {}
RootResult solver_find_unknowns(Problem *problem, double time, double *y, double slack, uint32_t *culprit) {
  return ROOT_MISSED;
}
// NOLINTEND(misc-unused-parameters)
