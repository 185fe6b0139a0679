// Steps with CVODE, or with IDA where there are unknowns. CVODE starts with the Adams methods, which need no Jacobian,
// and changes for good to BDF once the system proves stiff. A narrow Jacobian is a band, and a wide one is never
// formed.
//
// SUNDIALS' own root finding is not used: it is blind to a function that starts at zero. Its time runs from 0 at each
// start, so the first steps may be as short as they need to be, and no target is ever too close.
#include "runtime/solver/sundials.h"

#include <cvode/cvode.h>
#include <ida/ida.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>
#include <sunlinsol/sunlinsol_band.h>
#include <sunlinsol/sunlinsol_spgmr.h>
#include <sunmatrix/sunmatrix_band.h>
#include <sunnonlinsol/sunnonlinsol_fixedpoint.h>

enum { ADAMS_MAX_ORDER = 8, KRYLOV_SIZE = 20, MAX_RETRIES = 60, OPENING_STEPS = 3, STEPS_BETWEEN_CHECKS = 32 };
enum { MANY_FAILURES = 12, CALM_CHECKS = 16 };

typedef enum { METHOD_ADAMS, METHOD_BDF, METHOD_IDA } Method;

// Errors add up from step to step, so each gets this part of the tolerances.
static const double margins[] = {[METHOD_ADAMS] = 0.05, [METHOD_BDF] = 0.02, [METHOD_IDA] = 0.02};
// The first steps are of order 1, and err to the same side after every event. So they get a part of that again.
static const double opening_margin = 0.01;
static const double finest_rtol = 1e-14;
// An unknown can magnify what GMRES leaves of the error in its neighbours.
static const double ida_krylov_margin = 1e-5;
static const double least_slack = 1e-12, most_slack = 1e-4;

struct Solver {
  SUNContext context;
  N_Vector model;
};

struct Integrator {
  Solver *solver;
  Problem *problem;
  Method method;
  void *memory; // CVODE's or IDA's
  SUNNonlinearSolver iteration;
  SUNLinearSolver linear;
  SUNMatrix matrix;
  Preconditioner preconditioner;
  double gamma; // of the preconditioner
  N_Vector y, rate, probe, view;
  double origin;       // the caller's time of the start
  double begin, end;   // of the last step, from the start
  uint64_t steps;      // since the start
  uint32_t all_steps;  // it may wrap
  uint32_t suspicions; // of stiffness
  // An unknown has all the rounding of the larger terms in its equation, which no shorter step makes smaller. So it may
  // be off by `slack` of the largest size that it has had, and that grows while IDA struggles.
  double slack, *peaks;
  long failures; // IDA's count at the last check
  uint32_t calm_checks;
};

bool solver_available(void) { return true; }

Solver *solver_new(void) {
  Solver *solver = calloc(1, sizeof *solver);
  if (!solver) return NULL;
#if SUNDIALS_VERSION_MAJOR >= 7
  if (!SUNContext_Create(SUN_COMM_NULL, &solver->context)) SUNContext_ClearErrHandlers(solver->context);
#else
  SUNContext_Create(NULL, &solver->context);
#endif
  solver->model = solver->context ? N_VNewEmpty_Serial(0, solver->context) : NULL;
  if (!solver->model) {
    solver_free(solver);
    return NULL;
  }
  vector_tune(solver->model);
  return solver;
}

void solver_free(Solver *solver) {
  if (!solver) return;
  if (solver->model) N_VDestroy_Serial(solver->model);
  if (solver->context) SUNContext_Free(&solver->context);
  free(solver);
}

// ---- What SUNDIALS calls. A result of 1 has it try a shorter step.

static int give_rate(double time, N_Vector y, N_Vector rate, void *context) {
  Integrator *integrator = context;
  return !integrator->problem->evaluate(integrator->problem, integrator->origin + time, NV_DATA_S(y), NV_DATA_S(rate));
}

static int give_residual(double time, N_Vector y, N_Vector rate, N_Vector residual, void *context) {
  const Problem *problem = ((Integrator *)context)->problem;
  double *result = NV_DATA_S(residual);
  if (give_rate(time, y, residual, context)) return 1;
  for (uint32_t i = 0, unknown = 0; i < problem->size; i++) {
    bool is_unknown = unknown < problem->unknown_count && problem->unknowns[unknown] == i;
    result[i] = (is_unknown ? 0 : NV_Ith_S(rate, i)) - result[i];
    unknown += is_unknown;
  }
  return 0;
}

static int give_weights(N_Vector y, N_Vector weights, void *context) {
  const Integrator *integrator = context;
  const Problem *problem = integrator->problem;
  bool is_opening = integrator->method == METHOD_ADAMS && integrator->steps < OPENING_STEPS;
  double margin = margins[integrator->method] * (is_opening ? opening_margin : 1);
  double rtol = fmax(problem->rtol * margin, finest_rtol);
  double atol = integrator->method == METHOD_IDA ? problem->atol : problem->atol * margin;
  for (uint32_t i = 0; i < problem->size; i++) NV_Ith_S(weights, i) = 1 / (rtol * fabs(NV_Ith_S(y, i)) + atol);
  for (uint32_t k = 0; k < problem->unknown_count; k++) {
    uint32_t i = problem->unknowns[k];
    integrator->peaks[k] = fmax(integrator->peaks[k], fabs(NV_Ith_S(y, i)));
    double noise = integrator->slack * (integrator->peaks[k] + problem->atol / problem->rtol);
    if (noise * NV_Ith_S(weights, i) > 1) NV_Ith_S(weights, i) = 1 / noise;
  }
  return 0;
}

static int set_blocks(Integrator *integrator, double time, N_Vector y, double shift) {
  return !preconditioner_set(&integrator->preconditioner, integrator->problem, integrator->origin + time, NV_DATA_S(y),
                             shift);
}

static int apply_blocks(const Integrator *integrator, double factor, N_Vector right, N_Vector result) {
  N_VScale(factor, right, result);
  preconditioner_apply(&integrator->preconditioner, integrator->problem, NV_DATA_S(result));
  return 0;
}

#pragma GCC diagnostic push
#pragma GCC diagnostic ignored "-Wunused-parameter"
// NOLINTBEGIN(misc-unused-parameters)
static int set_bdf_blocks(double time, N_Vector y, N_Vector f, sunbooleantype reuse, sunbooleantype *is_current,
                          double gamma, void *context) {
  *is_current = true;
  ((Integrator *)context)->gamma = gamma;
  return set_blocks(context, time, y, 1 / gamma);
}

static int apply_bdf_blocks(double time, N_Vector y, N_Vector f, N_Vector right, N_Vector result, double gamma,
                            double tolerance, int side, void *context) {
  return apply_blocks(context, 1 / ((Integrator *)context)->gamma, right, result);
}

static int set_ida_blocks(double time, N_Vector y, N_Vector rate, N_Vector residual, double shift, void *context) {
  return set_blocks(context, time, y, shift);
}

static int apply_ida_blocks(double time, N_Vector y, N_Vector rate, N_Vector residual, N_Vector right, N_Vector result,
                            double shift, double tolerance, void *context) {
  return apply_blocks(context, 1, right, result);
}
// NOLINTEND(misc-unused-parameters)
#pragma GCC diagnostic pop

// ---- Setting up. Each is false when memory has run out.

static void release(Integrator *integrator) {
  (integrator->method == METHOD_IDA ? IDAFree : CVodeFree)(&integrator->memory);
  if (integrator->iteration) SUNNonlinSolFree(integrator->iteration);
  if (integrator->linear) SUNLinSolFree(integrator->linear);
  if (integrator->matrix) SUNMatDestroy(integrator->matrix);
  preconditioner_free(&integrator->preconditioner, integrator->problem);
  integrator->iteration = NULL;
  integrator->linear = NULL;
  integrator->matrix = NULL;
}

static bool make_linear(Integrator *integrator) {
  const Problem *problem = integrator->problem;
  SUNContext context = integrator->solver->context;
  if (band_is_wide(problem->size, problem->lower, problem->upper)) {
    if (!preconditioner_init(&integrator->preconditioner, problem)) return false;
    integrator->linear = SUNLinSol_SPGMR(integrator->y, SUN_PREC_LEFT, KRYLOV_SIZE, context);
  } else {
    integrator->matrix = SUNBandMatrix(problem->size, problem->upper, problem->lower, context);
    if (integrator->matrix) integrator->linear = SUNLinSol_Band(integrator->y, integrator->matrix, context);
  }
  return integrator->linear;
}

static bool make_cvode(Integrator *integrator) {
  SUNContext context = integrator->solver->context;
  bool is_adams = integrator->method == METHOD_ADAMS;
  void *memory = integrator->memory = CVodeCreate(is_adams ? CV_ADAMS : CV_BDF, context);
  if (!memory) return false;
#if SUNDIALS_VERSION_MAJOR < 7
  CVodeSetErrFile(memory, NULL);
#endif
  if (is_adams) CVodeSetMaxOrd(memory, ADAMS_MAX_ORDER);
  if (CVodeInit(memory, give_rate, 0, integrator->y) || CVodeWFtolerances(memory, give_weights)) return false;
  CVodeSetUserData(memory, integrator);
  CVodeSetMaxStep(memory, integrator->problem->max_step);
  CVodeSetMaxHnilWarns(memory, -1);
  CVodeSetMaxErrTestFails(memory, MAX_RETRIES);
  CVodeSetMaxConvFails(memory, MAX_RETRIES);
  if (is_adams) {
    integrator->iteration = SUNNonlinSol_FixedPoint(integrator->y, 0, context);
    return integrator->iteration && !CVodeSetNonlinearSolver(memory, integrator->iteration);
  }
  return make_linear(integrator) && !CVodeSetLinearSolver(memory, integrator->linear, integrator->matrix) &&
         (integrator->matrix ||
          (!CVodeSetPreconditioner(memory, set_bdf_blocks, apply_bdf_blocks) && !CVodeSetLSNormFactor(memory, 1)));
}

static bool make_ida(Integrator *integrator) {
  void *memory = integrator->memory = IDACreate(integrator->solver->context);
  if (!memory) return false;
#if SUNDIALS_VERSION_MAJOR < 7
  IDASetErrFile(memory, NULL);
#endif
  if (IDAInit(memory, give_residual, 0, integrator->y, integrator->rate) || IDAWFtolerances(memory, give_weights))
    return false;
  IDASetUserData(memory, integrator);
  IDASetMaxStep(memory, integrator->problem->max_step);
  IDASetMaxErrTestFails(memory, MAX_RETRIES);
  IDASetMaxConvFails(memory, MAX_RETRIES);
  return make_linear(integrator) && !IDASetLinearSolver(memory, integrator->linear, integrator->matrix) &&
         (integrator->matrix || (!IDASetPreconditioner(memory, set_ida_blocks, apply_ida_blocks) &&
                                 !IDASetLSNormFactor(memory, 1) && !IDASetEpsLin(memory, ida_krylov_margin)));
}

static bool prepare(Integrator *integrator) {
  bool is_ida = integrator->method == METHOD_IDA;
  if (integrator->memory)
    return !(is_ida ? IDAReInit(integrator->memory, 0, integrator->y, integrator->rate)
                    : CVodeReInit(integrator->memory, 0, integrator->y));
  if (is_ida ? make_ida(integrator) : make_cvode(integrator)) return true;
  release(integrator);
  return false;
}

Integrator *integrator_new(Solver *solver, Problem *problem) {
  Integrator *integrator = calloc(1, sizeof *integrator);
  if (!integrator) return NULL;
  *integrator = (Integrator){.solver = solver,
                             .problem = problem,
                             .method = problem->unknown_count ? METHOD_IDA : METHOD_ADAMS,
                             .peaks = calloc(problem->unknown_count + 1, sizeof(double)),
                             .y = vector_new(solver->model, problem->size),
                             .rate = vector_new(solver->model, problem->size),
                             .probe = vector_new(solver->model, problem->size),
                             .view = vector_new(solver->model, problem->size)};
  if (integrator->peaks && integrator->y && integrator->rate && integrator->probe && integrator->view)
    return integrator;
  integrator_free(integrator);
  return NULL;
}

void integrator_free(Integrator *integrator) {
  if (!integrator) return;
  release(integrator);
  N_VDestroy(integrator->y);
  N_VDestroy(integrator->rate);
  N_VDestroy(integrator->probe);
  N_VDestroy(integrator->view);
  free(integrator->peaks);
  free(integrator);
}

// ---- Stiffness

// The size of a change, against that of the variables.
static double relative_size(const Integrator *integrator, const double *change) {
  const Problem *problem = integrator->problem;
  double most = 0, least = problem->atol / problem->rtol;
  for (uint32_t i = 0; i < problem->size; i++)
    most = fmax(most, fabs(change[i]) / (fabs(NV_Ith_S(integrator->y, i)) + least));
  return most;
}

// The rate of the fastest motion near the trajectory, by two turns of the power method. They start from the error of
// the last step, in which that motion stands out when it limits the steps.
static double fastest_rate(Integrator *integrator) {
  static const double nudge = 1e-7;
  N_Vector direction = integrator->view, probe = integrator->probe;
  CVodeGetEstLocalErrors(integrator->memory, direction);
  if (give_rate(integrator->end, integrator->y, integrator->rate, integrator)) return 0;
  double size = relative_size(integrator, NV_DATA_S(direction)), growth = 1;
  for (int turn = 0; turn < 2; turn++) {
    if (!(size > 1e-290)) return 0;
    N_VLinearSum(1, integrator->y, nudge / size, direction, probe);
    if (give_rate(integrator->end, probe, direction, integrator)) return 0;
    N_VLinearSum(1, direction, -1, integrator->rate, direction);
    size = relative_size(integrator, NV_DATA_S(direction));
    growth *= size / nudge;
  }
  return sqrt(growth);
}

// Whether the fastest motion has died away, so that only stability keeps the steps short. Steps that follow a motion
// are much shorter than its time scale, and the variables then change about as fast as it does.
static bool is_held_back(Integrator *integrator) {
  double step = integrator->end - integrator->begin;
  if (step > 0.5 * integrator->problem->max_step) return false;
  double rate = fastest_rate(integrator);
  return step * rate > 0.3 ||
         (step * rate > 0.01 && relative_size(integrator, NV_DATA_S(integrator->rate)) < 0.01 * rate);
}

static bool proves_stiff(Integrator *integrator) {
  bool held_back = is_held_back(integrator);
  integrator->suspicions = held_back ? integrator->suspicions + 2 : integrator->suspicions - !!integrator->suspicions;
  return integrator->suspicions >= 6;
}

static void start_here(Integrator *integrator, double time) {
  integrator->origin = time;
  integrator->begin = integrator->end = 0;
  integrator->steps = integrator->failures = 0;
}

static void change_to_bdf(Integrator *integrator) {
  release(integrator);
  integrator->method = METHOD_BDF;
  start_here(integrator, integrator->origin + integrator->end);
}

// ---- Rounding in the unknowns

static bool loosen(Integrator *integrator) {
  integrator->calm_checks = 0;
  if (2 * integrator->slack > most_slack) return false;
  integrator->slack = fmax(10 * integrator->slack, least_slack);
  return true;
}

static void adjust_slack(Integrator *integrator) {
  long tests = 0, iterations = 0, before = integrator->failures;
  IDAGetNumErrTestFails(integrator->memory, &tests);
  IDAGetNumNonlinSolvConvFails(integrator->memory, &iterations);
  integrator->failures = tests + iterations;
  if (integrator->failures - before >= MANY_FAILURES)
    loosen(integrator);
  else if (++integrator->calm_checks % CALM_CHECKS == 0)
    integrator->slack = integrator->slack > least_slack ? integrator->slack / 10 : 0;
}

// ---- Stepping

void integrator_start(Integrator *integrator, double time, const double *y, const double *f) {
  const Problem *problem = integrator->problem;
  memcpy(NV_DATA_S(integrator->y), y, problem->size * sizeof(double));
  memcpy(NV_DATA_S(integrator->rate), f, problem->size * sizeof(double));
  for (uint32_t i = 0; i < problem->unknown_count; i++) NV_Ith_S(integrator->rate, problem->unknowns[i]) = 0;
  start_here(integrator, time);
}

static StepResult try_step(Integrator *integrator) {
  if (!integrator->steps && !prepare(integrator)) return STEP_NO_MEMORY;
  // In this mode the target only bounds the first step.
  double target = integrator->problem->max_step, end = 0;
  N_Vector y = integrator->probe;
  int flag = integrator->method == METHOD_IDA
                 ? IDASolve(integrator->memory, target, &end, y, integrator->rate, IDA_ONE_STEP)
                 : CVode(integrator->memory, target, y, &end, CV_ONE_STEP);
  if (flag < 0) return STEP_FAILED;
  integrator->steps++;
  integrator->probe = integrator->y;
  integrator->y = y;
  integrator->begin = integrator->end;
  integrator->end = end;
  return STEP_TAKEN;
}

StepResult integrator_step(Integrator *integrator, double *time) {
  if (integrator->steps && ++integrator->all_steps % STEPS_BETWEEN_CHECKS == 0) {
    if (integrator->method == METHOD_IDA) adjust_slack(integrator);
    if (integrator->method == METHOD_ADAMS && proves_stiff(integrator)) change_to_bdf(integrator);
  }
  StepResult result = try_step(integrator);
  if (result == STEP_FAILED && integrator->method == METHOD_ADAMS) {
    change_to_bdf(integrator);
    result = try_step(integrator);
  }
  while (result == STEP_FAILED && integrator->method == METHOD_IDA && loosen(integrator)) {
    start_here(integrator, integrator->origin + integrator->end);
    result = try_step(integrator);
  }
  *time = integrator->origin + integrator->end;
  return result;
}

const double *integrator_state(const Integrator *integrator) { return NV_DATA_S(integrator->y); }

void integrator_interpolate(Integrator *integrator, double time, double *y) {
  // Rounding can put the time just outside the step, which SUNDIALS would refuse.
  double within = fmin(fmax(time - integrator->origin, integrator->begin), integrator->end);
  bool done = within < integrator->end && !(integrator->method == METHOD_IDA ? IDAGetDky : CVodeGetDky)(
                                              integrator->memory, within, 0, integrator->view);
  N_Vector source = done ? integrator->view : integrator->y;
  memcpy(y, NV_DATA_S(source), integrator->problem->size * sizeof(double));
}
