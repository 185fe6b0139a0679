// Moves a system through time, and locates its crossings.
#include <float.h>
#include <math.h>

#include "runtime/solver/system_steps.h"

enum { MAX_BISECTIONS = 64, MAX_STALLS = 200, MANY_STEPS = 100000 };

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

// A fault counts as a change: it may come from a branch that no longer holds, and if not it is located likewise.
static bool differs(System *system, double time, const double *y) {
  Equations *equations = &system->equations;
  if (!equations_look(equations, time, y)) return true;
  for (uint32_t i = 0; i < equations->surface_count; i++)
    if (equations->surfaces[i].live->i != equations->surfaces[i].held->i) return true;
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

bool system_probe(System *system, double time, const double *y) {
  Equations *equations = &system->equations;
  if (!equations_look(equations, time, y)) return false;
  for (uint32_t i = 0; i < equations->surface_count; i++) equations->surfaces[i].saved = equations->surfaces[i].live->i;
  return true;
}

// A `when` that fired at the last start, and whose condition has held ever since.
static bool is_beyond(const System *system, const Surface *surface) {
  return surface->ir->kind == SURFACE_WHEN && surface->held->i && surface->crossed == system->equations.origin &&
         surface->last <= system->anchor_time;
}

// Such a rule cannot fire again until its condition is seen false. So the state would sink through the surface if the
// rule turned it back, but by less than the solver can follow; or if the last rebound was already that small.
static void check_rebounds(System *system) {
  Equations *equations = &system->equations;
  const Problem *problem = &equations->problem;
  bool suspect = false;
  for (uint32_t i = 0; i < equations->surface_count && !suspect; i++)
    suspect = is_beyond(system, &equations->surfaces[i]);
  if (!suspect) return;
  const double *end = integrator_state(system->integrator);
  for (uint32_t i = 0; i < problem->size; i++)
    system->trial[i] = system->anchor[i] + (system->horizon - system->anchor_time) * system->rate[i];
  for (uint32_t i = 0; i < problem->unknown_count; i++) system->trial[problem->unknowns[i]] = end[problem->unknowns[i]];
  if (!system_probe(system, system->horizon, system->trial) || !equations_look(equations, system->horizon, end)) return;
  for (uint32_t i = 0; i < equations->surface_count; i++) {
    const Surface *surface = &equations->surfaces[i];
    if (!is_beyond(system, surface) || !surface->live->i || (surface->saved && !surface->blurred)) continue;
    system->trouble = TROUBLE_SLIP;
    system->culprit = i;
    system->horizon = system->start;
  }
}

// ---- Steps

// A flow such as -sqrt(h) is undefined just past the surface that ends it, so no step can get there.
static void give_up(System *system) {
  Equations *equations = &system->equations;
  system->trouble = equations->has_undefined ? TROUBLE_UNDEFINED : TROUBLE_STUCK;
  if (!equations->has_undefined || !equations->surface_count) return;
  const double *last = integrator_state(system->integrator);
  if (system_distance(system, last, equations->undefined) > 1) return;
  if (!differs(system, equations->undefined_time, equations->undefined)) return;
  system->trouble = TROUBLE_NONE;
  system->ends_in_crossing = system->ends_in_leap = true;
  system->clear = system->horizon = fmax(system->horizon, equations->undefined_time);
}

static void check_progress(System *system) {
  const Problem *problem = &system->equations.problem;
  bool stalled = system->horizon - system->start <= 16 * DBL_EPSILON * fabs(system->horizon);
  system->stalls = stalled ? system->stalls + 1 : 0;
  if (system->stalls > MAX_STALLS) give_up(system);
  if (++system->steps % MANY_STEPS) return;
  if (system->horizon - system->milestone < 1e-4 * problem->max_step) system->trouble = TROUBLE_CRAWL;
  system->milestone = system->horizon;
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
  if (system->steps <= FEW_STEPS) check_rebounds(system);
}

static void move_origin(System *system) {
  Equations *equations = &system->equations;
  Tick origin = equations_tick(equations, system->at);
  double shift = equations_time(equations, origin);
  equations->origin = origin;
  system->at -= shift;
  for (uint32_t i = 0; i < equations->surface_count; i++) equations->surfaces[i].last -= shift;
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
}

void system_resume(System *system) {
  if (system->trouble) {
    system->due = system->present + 1;
    return;
  }
  if (system->restart) restart(system);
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
