#include "runtime/solver/zeno.h"

#include <math.h>

enum { MAX_HASTY = 100, STEPS_AHEAD = 64 };
// A rebound is watched for so many steps. The first few are as short as the tolerances make those of low order.
enum { WATCHED_STEPS = 100, FEW_STEPS = 5 };

// Sets `saved` of each surface to what it is at a point. False after a fault.
static bool probe(System *system, double time, const double *y) {
  Equations *equations = &system->equations;
  if (!equations_look(equations, time, y)) return false;
  for (uint32_t i = 0; i < equations->surface_count; i++) equations->surfaces[i].saved = equations->surfaces[i].live->i;
  return true;
}

// Makes `trial` the point where each variable has gone from `from` towards `to`, but by no more than its tolerance.
static double *nudge(const System *system, const double *from, const double *to) {
  const Problem *problem = &system->equations.problem;
  for (uint32_t i = 0; i < problem->size; i++) {
    double tolerance = problem->rtol * fabs(from[i]) + problem->atol;
    system->trial[i] = fmin(fmax(to[i], from[i] - tolerance), from[i] + tolerance);
  }
  return system->trial;
}

// Makes `trial` the point that a straight line leads to. `rate` may be `trial`.
static double *extrapolate(const System *system, const double *from, const double *rate, double span) {
  const Problem *problem = &system->equations.problem;
  for (uint32_t i = 0; i < problem->size; i++) system->trial[i] = from[i] + span * rate[i];
  for (uint32_t i = 0; i < problem->unknown_count; i++)
    system->trial[problem->unknowns[i]] = integrator_state(system->integrator)[problem->unknowns[i]];
  return system->trial;
}

// Sets `saved` to where the flow at a point leads. It looks well beyond the step, which may be lost in rounding.
static bool probe_heading(System *system, double time, const double *y) {
  Problem *problem = &system->equations.problem;
  double span = STEPS_AHEAD * (system->horizon - system->start);
  return problem->evaluate(problem, time, y, system->trial) &&
         probe(system, time + span, extrapolate(system, y, system->trial, span));
}

// ---- Steps

static void keep_waypoint(System *system) {
  Waypoint *waypoints = system->waypoints;
  size_t bytes = system->equations.problem.size * sizeof(double);
  if (system->steps == 1) {
    waypoints[1].time = system->anchor_time;
    memcpy(waypoints[1].y, system->anchor, bytes);
  }
  if (system->horizon - system->anchor_time < 2 * (waypoints[1].time - system->anchor_time)) return;
  Waypoint later = {system->horizon, memcpy(waypoints[0].y, integrator_state(system->integrator), bytes)};
  waypoints[0] = waypoints[1];
  waypoints[1] = later;
}

static bool started_at(const System *system, const Surface *surface) {
  return surface->crossed == system->equations.origin && surface->last <= system->anchor_time;
}

// A `when` fired here at the last start, and the state has not been back since.
static bool is_beyond(const System *system, const Surface *surface) {
  return (surface->ir->kind == SURFACE_WHEN || surface->from) && surface->held->i != surface->from &&
         started_at(system, surface);
}

// Such a rule cannot fire again until its condition is seen false. So the state would sink through the surface if the
// rule turned it back, but by less than the solver can follow; or if the crossing itself was an artefact.
static void check_rebounds(System *system) {
  Equations *equations = &system->equations;
  Surface *surfaces = equations->surfaces;
  bool suspect = false;
  for (uint32_t i = 0; i < equations->surface_count && !suspect; i++) suspect = is_beyond(system, &surfaces[i]);
  if (!suspect) return;
  bool early = system->steps <= FEW_STEPS;
  double span = early ? system->horizon - system->anchor_time : equations->problem.max_step;
  const double *ahead = extrapolate(system, system->anchor, system->rate, span);
  bool probed = early ? probe(system, system->horizon, ahead)
                      : probe(system, system->anchor_time, nudge(system, system->anchor, ahead));
  const double *end = integrator_state(system->integrator);
  if (!probed || !equations_look(equations, system->horizon, end)) return;
  for (uint32_t i = 0; i < equations->surface_count; i++) {
    Surface *surface = &surfaces[i];
    int64_t far = surface->from ? -surface->from : true;
    if (!is_beyond(system, surface) || surface->live->i != far) continue;
    if (surface->saved != surface->from && !surface->blurred) continue;
    surface->blurred = true;
    // Steps too short to move the state past its rounding prove nothing while the flow still leads back.
    if (probe_heading(system, system->horizon, end) && surface->saved == surface->from) return;
    system->trouble = TROUBLE_SLIP;
    system->culprit = i;
    system->horizon = system->start;
    return;
  }
}

void zeno_note_step(System *system) {
  keep_waypoint(system);
  if (system->steps <= WATCHED_STEPS) check_rebounds(system);
}

// ---- Crossings

// Clears `near` of each surface that is more than the tolerances away from the point. False if none is left. From the
// other side of a surface, the point shows nothing, but the crossing since then does.
static bool keep_near(System *system, double time, const double *y) {
  Equations *equations = &system->equations;
  bool probed = probe(system, time, nudge(system, y, system->y)), any = false;
  for (uint32_t i = 0; i < equations->surface_count; i++) {
    Surface *surface = &equations->surfaces[i];
    bool same_side = surface->crossed < 0 || surface->last <= time;
    surface->near = surface->near && probed && surface->saved != surface->held->i && (same_side || surface->was_near);
    any = any || surface->near;
  }
  return any;
}

// Finds the surfaces that the state has never really left since the last start: it was near them then, and halfway.
static bool find_near(System *system) {
  Equations *equations = &system->equations;
  bool soon = system->integrator && system->steps && !system->ends_in_leap;
  for (uint32_t i = 0; i < equations->surface_count; i++) equations->surfaces[i].near = soon;
  if (!soon || !keep_near(system, system->anchor_time, system->anchor)) return false;
  double halfway = (system->anchor_time + system->at) / 2;
  if (halfway < system->start) return keep_near(system, system->waypoints[0].time, system->waypoints[0].y);
  system_interpolate(system, halfway, system->trial);
  return keep_near(system, halfway, system->trial);
}

static void condemn(System *system, Trouble trouble, const Surface *surface) {
  system_blame(system, trouble, surface - system->equations.surfaces);
  system->condemned = true;
}

static bool is_hasty(const System *system, const Surface *surface) {
  const Equations *equations = &system->equations;
  double interval = system->at - surface->last;
  if (surface->crossed < 0) return false;
  // A motion that has died away below the tolerances does no harm while its crossings are few.
  return interval * equations->sim->vm.clock.ticks_per_unit < 1 ||
         (surface->near && interval < 0.01 * equations->problem.max_step);
}

// Whether the flow has changed much less since the last start than it does within the tolerances.
static bool is_seamless(System *system) {
  Problem *problem = &system->equations.problem;
  double *here = system->waypoints[0].y, *there = system->waypoints[1].y; // the restart makes new ones
  for (uint32_t i = 0; i < problem->size; i++)
    system->trial[i] = system->y[i] + sin(2.0 * i + 2) * (problem->rtol * fabs(system->y[i]) + problem->atol);
  double later = system->at + 100 * (system->at - system->anchor_time);
  if (!problem->evaluate(problem, system->at, system->y, here) ||
      !problem->evaluate(problem, later, system->trial, there))
    return false;
  for (uint32_t i = 0; i < problem->size; i++)
    if (fabs(here[i] - system->rate[i]) > 0.1 * fabs(here[i] - there[i])) return false;
  return true;
}

// A flow such as sign(d)·sqrt(|d|) has no jump, and trembles as it turns round only because it is so steep there. The
// solver's error control does better without the event.
static void try_to_waive(System *system, Surface *mode) {
  if (!mode->waived || !system->integrator || !started_at(system, mode)) return;
  int64_t held = mode->held->i;
  mode->waived->i = true;
  mode->waived->i = is_seamless(system);
  mode->held->i = held;
  equations_look(&system->equations, system->at, system->y);
  system->restart = true;
  if (mode->waived->i) system->waived = mode;
}

// A rule on `a == b` fires just past the meeting. If it turns the state round, the way back is no second one.
static bool is_way_back(const System *system, const Surface *meeting) {
  return !meeting->held->i || (meeting->held->i == -meeting->from && (meeting->near || is_hasty(system, meeting)));
}

static void note_meeting(System *system, Surface *meeting) {
  if (is_way_back(system, meeting)) {
    meeting->turned = started_at(system, meeting);
    meeting->from = 0;
    return;
  }
  if (meeting->turned && meeting->blurred) condemn(system, TROUBLE_SLIP, meeting);
  meeting->from = (int8_t)meeting->held->i;
  meeting->waived->i = meeting->turned = false;
  equations_look(&system->equations, system->at, system->y);
}

static void note_crossing(System *system, Surface *surface, bool headed) {
  if (surface->from && surface->live->i != surface->from && is_way_back(system, surface)) return; // not yet back
  surface->hasty = is_hasty(system, surface) ? surface->hasty + 1 : 0;
  // Where the flow leads back from a crossing, only the solver's error has crossed.
  surface->blurred =
      headed && surface->near && surface->saved == surface->held->i && surface->crossed >= system->equations.origin;
  if (surface->ir->is_meeting)
    note_meeting(system, surface);
  else if (surface->hasty > MAX_HASTY / 2)
    try_to_waive(system, surface);
  if (surface->hasty >= MAX_HASTY) condemn(system, TROUBLE_PILE_UP, surface);
  surface->was_near = surface->near;
  surface->crossed = system->present;
  surface->last = system->at;
}

void zeno_note_crossings(System *system) {
  Equations *equations = &system->equations;
  bool headed = find_near(system) && probe_heading(system, system->at, system->y);
  equations_look(equations, system->at, system->y);
  for (uint32_t i = equations->surface_count; i--;) {
    Surface *surface = &equations->surfaces[i];
    if (surface->live->i != surface->held->i) note_crossing(system, surface, headed);
  }
}
