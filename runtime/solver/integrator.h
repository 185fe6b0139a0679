// Numerical integration, one step at a time, and the solution of equations for their unknowns. It knows nothing of
// models or events, and prints nothing. A Solver serves one thread and outlives its Integrators. An Integrator borrows
// its Problem.
#ifndef RUNTIME_SOLVER_INTEGRATOR_H
#define RUNTIME_SOLVER_INTEGRATOR_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

typedef struct Solver Solver;
typedef struct Integrator Integrator;

// y' = f(t, y) for the states, and 0 = f(t, y) for the unknowns. The variables come in blocks, one for each model.
typedef struct Problem Problem;
struct Problem {
  uint32_t size, lower, upper; // the Jacobian is zero further below and above its diagonal
  const uint32_t *unknowns;    // their indices, rising
  uint32_t unknown_count;
  const uint32_t *blocks; // where each starts, and then `size`
  uint32_t block_count;
  double rtol, atol, max_step;
  // These are false where f is undefined or not finite. The second follows the first, and evaluates one block as if
  // only its own variables had changed. Both take whole vectors, and in the first `f` may be `y`.
  bool (*evaluate)(Problem *problem, double time, const double *y, double *f);
  bool (*evaluate_block)(Problem *problem, uint32_t block, const double *y, double *f);
};

// False in a build without SUNDIALS, where nothing else here works.
bool solver_available(void);
// These two give NULL when memory has run out.
Solver *solver_new(void);
Integrator *integrator_new(Solver *solver, Problem *problem);
void solver_free(Solver *solver);
void integrator_free(Integrator *integrator);

typedef enum { STEP_TAKEN, STEP_FAILED, STEP_NO_MEMORY } StepResult;

// Forgets the past. `f` belongs to `y`, whose unknowns are solved.
void integrator_start(Integrator *integrator, double time, const double *y, const double *f);
// Sets `*time` to the end of the step.
StepResult integrator_step(Integrator *integrator, double *time);
// The variables at the end of the last step that was taken.
const double *integrator_state(const Integrator *integrator);
// The variables at a time within that step, unless a step has failed since.
void integrator_interpolate(Integrator *integrator, double time, double *y);

typedef enum { ROOT_FOUND, ROOT_UNDEFINED, ROOT_SINGULAR, ROOT_MISSED, ROOT_NO_MEMORY } RootResult;

// Solves for the unknowns in `y`. It leaves them alone if they are already within `slack` of the tolerances, or if it
// fails. `*culprit` is then the index of an unknown that is to blame.
RootResult solver_find_unknowns(Problem *problem, double time, double *y, double slack, uint32_t *culprit);

#endif
