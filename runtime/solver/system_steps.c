// Moves a system through time, and locates its crossings.
#include <float.h>
#include <math.h>

#include "runtime/solver/zeno.h"

enum { MAX_BISECTIONS = 64, MAX_DELAYS = 20, MAX_STALLS = 200, MANY_STEPS = 100000, STEPS_BETWEEN_LOOKS = 997 };
// Of a variable's size, in one step.
static const double least_stride = 1e-4;

static void copy_vector(const System *system, double *to, const double *from) {
  memcpy(to, from, system->equations.problem.size * sizeof(double));
}

void system_interpolate(const System *system, double time, double *y) {
  if (system->integrator) integrator_interpolate(system->integrator, time, y);
}

double system_distance(const System *system, const double *a, const double *b) {
  const Problem *problem = &system->equations.problem;
  double most = 0;
  for (uint32_t i = 0; i < problem->size; i++) {
    double part = fabs(a[i] - b[i]) / (problem->rtol * fabs(a[i]) + problem->atol);
    if (!(part <= most)) most = isnan(part) ? INFINITY : part;
  }
  return most;
}

// ---- Crossings

// A surface that has yet to settle does not count, and so is no companion to its own crossing.
// A fault counts as a change: it may come from a branch that no longer holds, and if not it is located likewise.
static bool differs(System *system, double time, const double *y) {
  Equations *equations = &system->equations;
  if (!equations_look(equations, time, y)) return true;
  for (uint32_t i = 0; i < equations->surface_count; i++) {
    const Surface *surface = &equations->surfaces[i];
    if (surface->live->i != surface->held->i && (system->crossing ? system->at : time) >= surface->past.settles)
      return true;
  }
  return false;
}

static bool differs_at(System *system, double time) {
  system_interpolate(system, time, system->trial);
  return differs(system, time, system->trial);
}

// Bisection asks only on which side of its surface each condition is. So it serves conditions of any form, and an
// exact zero is like any other point.
bool system_locate(System *system, double before, double *after) {
  system->loaded = false;
  if (!system->equations.surface_count || !(before < *after) || !differs_at(system, *after)) return false;
  for (int i = 0; i < MAX_BISECTIONS; i++) {
    double middle = before + (*after - before) / 2;
    if (middle <= before || middle >= *after) break;
    *(differs_at(system, middle) ? after : &before) = middle;
  }
  return true;
}

// Interpolated unknowns are not quite those of the equations. A new start would put them right, perhaps back before the
// surface, which would then be crossed twice. So the crossing is taken where the solved ones are past it too.
static void solve_at_crossing(System *system) {
  Equations *equations = &system->equations;
  uint32_t culprit;
  double delay = fmin(1e-3 / equations->sim->vm.clock.ticks_per_unit, 1e-6 * (system->horizon - system->start));
  for (int i = 0; i < MAX_DELAYS; i++) {
    double time = system->at + ldexp(delay, 2 * i);
    if (time >= system->horizon) return;
    system_interpolate(system, time, system->trial);
    if (solver_find_unknowns(&equations->problem, time, system->trial, 0, &culprit) != ROOT_FOUND) return;
    if (!differs(system, time, system->trial)) continue;
    system->at = time;
    copy_vector(system, system->y, system->trial);
    return;
  }
}

// ---- Steps

// A flow such as -sqrt(h) is undefined just past the surface that ends it, so no step can get there.
static void give_up(System *system) {
  Equations *equations = &system->equations;
  system->trouble = equations->has_undefined ? TROUBLE_UNDEFINED : TROUBLE_STUCK;
  bool endless = equations->endless;
  equations->endless = false;
  if (!equations->has_undefined || !equations->surface_count || endless) return;
  const double *last = integrator_state(system->integrator);
  if (system_distance(system, last, equations->undefined) > 1) return;
  if (!differs(system, equations->undefined_time, equations->undefined)) return;
  system->trouble = TROUBLE_NONE;
  system->ends_in_crossing = system->ends_in_leap = true;
  system->clear = system->horizon = fmax(system->horizon, equations->undefined_time);
}

static bool is_stride(System *system) {
  system_interpolate(system, system->start, system->trial);
  double tolerances = system_distance(system, system->trial, integrator_state(system->integrator));
  return tolerances * system->equations.problem.rtol > least_stride;
}

// A jump that is no event surface has the solver tremble on it for ever. A fast motion takes many steps too, but they
// move the state.
static void check_progress(System *system) {
  const Equations *equations = &system->equations;
  bool stalled = system->horizon - system->start <= 16 * DBL_EPSILON * fabs(system->horizon);
  system->stalls = stalled ? system->stalls + 1 : 0;
  if (system->stalls > MAX_STALLS) give_up(system);
  if (++system->steps % STEPS_BETWEEN_LOOKS == 0) system->strode = system->strode || is_stride(system);
  if (system->steps % MANY_STEPS) return;
  double covered = system->horizon - system->milestone, max_step = equations->problem.max_step;
  bool stands_still = covered < fmin(1e-4 * max_step, 1 / equations->sim->vm.clock.ticks_per_unit);
  if (stands_still || (!system->strode && covered < 10 * max_step)) system->trouble = TROUBLE_CRAWL;
  system->milestone = system->horizon;
  system->strode = false;
}

static void step(System *system) {
  Equations *equations = &system->equations;
  system->loaded = false;
  system->start = system->horizon;
  if (!system->integrator) {
    double next = fmax(system->horizon + equations->problem.max_step, nextafter(system->horizon, INFINITY));
    system->horizon = equations->timed && equations->surface_count ? next : INFINITY;
    return;
  }
  if (!system->stalls) equations->has_undefined = false;
  switch (integrator_step(system->integrator, &system->horizon)) {
  case STEP_NO_MEMORY: system->trouble = TROUBLE_MEMORY; return;
  case STEP_FAILED: give_up(system); return;
  case STEP_TAKEN: break;
  }
  check_progress(system);
  if (equations->surface_count && !system->trouble && !system->ends_in_leap) zeno_note_step(system);
}

static void move_origin(System *system) {
  Equations *equations = &system->equations;
  Tick origin = equations_tick(equations, system->at);
  double shift = equations_time(equations, origin);
  equations->origin = origin;
  system->at -= shift;
  for (uint32_t i = 0; i < equations->surface_count; i++) {
    equations->surfaces[i].past.last -= shift;
    equations->surfaces[i].past.settles -= shift;
  }
}

// A system at rest stays so until an event, whatever the length of the run.
static bool is_at_rest(const System *system) {
  const Problem *problem = &system->equations.problem;
  for (uint32_t i = 0; i < problem->size; i++)
    if (system->rate[i] != 0) return false;
  return !system->equations.timed;
}

static void restart(System *system) {
  Equations *equations = &system->equations;
  Problem *problem = &equations->problem;
  move_origin(system);
  system->restart = system->loaded = false;
  system->start = system->horizon = system->milestone = system->anchor_time = system->at;
  system->steps = system->stalls = 0;
  system->strode = false;
  if (!problem->size) return;
  if (!system->integrator) system->integrator = integrator_new(system->solver, problem);
  if (!system->integrator) {
    system->trouble = TROUBLE_MEMORY;
    return;
  }
  copy_vector(system, system->anchor, system->y);
  // It is false for a variable that is not finite, too.
  if (system_distance(system, system->y, system->y) != 0)
    system->trouble = TROUBLE_STUCK;
  else if (!problem->evaluate(problem, system->at, system->y, system->rate))
    system->trouble = TROUBLE_UNDEFINED;
  else if (is_at_rest(system))
    system->horizon = INFINITY;
  integrator_start(system->integrator, system->at, system->y, system->rate);
}

// Steps until the whole of this tick is behind the horizon, or something is in the way. On the way past the time
// `wanted`, it takes `y` from there.
static void explore(System *system, double wanted) {
  Equations *equations = &system->equations;
  Tick now = equations->sim->vm.now;
  for (;;) {
    if (!system->ends_in_crossing && !system->trouble) {
      double before = system->clear;
      system->clear = system->horizon;
      system->ends_in_crossing = isfinite(system->clear) && system_locate(system, before, &system->clear);
    }
    bool stopped = system->ends_in_crossing || system->trouble;
    if (!isnan(wanted) && (wanted <= system->horizon || stopped)) {
      system_interpolate(system, system->at = fmin(wanted, system->horizon), system->y);
      wanted = NAN;
    }
    if (stopped || (isnan(wanted) && equations_tick(equations, system->horizon) > now)) break;
    step(system);
  }
  system->due = equations_tick(equations, system->ends_in_crossing ? system->clear : system->horizon);
  if (system->trouble && system->due != TICK_NEVER) system->due++; // an event at its own tick may yet avert it
  system->crossed = system->ends_in_crossing && system->due <= now;
  if (!system->crossed) return;
  system->at = system->clear;
  if (system->ends_in_leap)
    copy_vector(system, system->y, equations->undefined);
  else
    system_interpolate(system, system->at, system->y);
  if (equations->problem.unknown_count && !system->ends_in_leap) solve_at_crossing(system);
}

void system_resume(System *system) {
  if (system->trouble) {
    system->due = system->present + 1;
    return;
  }
  if (system->restart) {
    restart(system);
    zeno_note_start(system);
  }
  system->clear = system->at;
  system->ends_in_crossing = system->ends_in_leap = false;
  explore(system, NAN);
}

bool system_reach(System *system) {
  Equations *equations = &system->equations;
  Tick now = equations->sim->vm.now;
  if (system->present == now) return true;
  double time = equations_time(equations, now);
  system->loaded = false;
  if (now < system->due)
    system_interpolate(system, system->at = time, system->y);
  else if (!system->trouble)
    explore(system, time);
  if (system->trouble && system->due <= now) return system_fail(system);
  system->present = now;
  return true;
}

bool system_load(System *system) {
  if (!system_reach(system)) return false;
  if (system->loaded) return true;
  // Just past a crossing, or amid trouble that waits to be reported, the modes are not those of the state.
  if (!equations_load(&system->equations, system->at, system->y) && !system->crossed && !system->trouble)
    return sim_fault(system->equations.sim, system->equations.faulty);
  system->loaded = true;
  return true;
}
