#include "runtime/solver/zeno.h"

#include <float.h>
#include <math.h>

enum { MAX_HASTY = 100 };
// A rebound is watched for so many steps. The first few are as short as the tolerances make those of low order.
enum { WATCHED_STEPS = 300, FEW_STEPS = 5 };
// Of the longest in a series of rebounds.
static const double least_flight = 1e-4;
// Of the time since the last start, up to the longest step.
static const double blur_part = 1e-7;

// Sets `saved` of each surface to what it is at a point. False after a fault.
static bool probe(System *system, double time, const double *y) {
  Equations *equations = &system->equations;
  if (!equations_look(equations, time, y)) return false;
  for (uint32_t i = 0; i < equations->surface_count; i++) equations->surfaces[i].saved = equations->surfaces[i].live->i;
  return true;
}

// The same, where a straight line leads the states in a span of time. It moves each by more than its rounding, and
// solves for the unknowns there. `rate` may be `trial`.
static bool probe_ahead(System *system, double time, const double *y, const double *rate, double span) {
  Problem *problem = &system->equations.problem;
  span = fmax(span, system->blur);
  for (uint32_t i = 0; i < problem->size; i++) {
    double rounding = 4 * DBL_EPSILON * fabs(y[i]) + 1e-4 * problem->atol;
    double move = rate[i] == 0 ? 0 : fmax(span * fabs(rate[i]), rounding);
    system->trial[i] = y[i] + copysign(move, rate[i]);
  }
  for (uint32_t i = 0; i < problem->unknown_count; i++) system->trial[problem->unknowns[i]] = y[problem->unknowns[i]];
  uint32_t culprit;
  if (problem->unknown_count && solver_find_unknowns(problem, time + span, system->trial, 0, &culprit) != ROOT_FOUND)
    return false;
  return probe(system, time + span, system->trial);
}

// The same, where the flow at a point leads in as long as the last step took.
static bool probe_heading(System *system, double time, const double *y) {
  Problem *problem = &system->equations.problem;
  return problem->evaluate(problem, time, y, system->trial) &&
         probe_ahead(system, time, y, system->trial, system->horizon - system->start);
}

// ---- Steps

// Where the new flow leads back through a surface that was just crossed, a change back is real.
static void heed_returns(System *system) {
  Surface *surfaces = system->equations.surfaces;
  uint32_t count = system->equations.surface_count, first = 0;
  while (first < count && surfaces[first].past.settles <= system->at) first++;
  bool probed = first < count && !system->trouble && probe_ahead(system, system->at, system->y, system->rate, 0);
  for (uint32_t i = first; i < count; i++) {
    Past *past = &surfaces[i].past;
    int64_t onward = past->from ? -past->from : surfaces[i].held->i;
    if (!probed || surfaces[i].saved != onward) past->settles = -INFINITY;
  }
}

void zeno_note_start(System *system) {
  heed_returns(system);
  // Past rebounds foretell nothing once a rule changes more of the flow than it did for them, as to let the state rest.
  if (system->switched || system->changes > system->last_changes)
    for (uint32_t i = 0; i < system->equations.surface_count; i++) system->equations.surfaces[i].past.dwindled = false;
  system->last_changes = system->changes;
  system->changes = 0;
  system->switched = false;
}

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
  return surface->past.crossed == system->equations.origin && surface->past.last <= system->anchor_time;
}

// A `when` fired here at the last start, and the state has not been back since.
static bool is_beyond(const System *system, const Surface *surface) {
  return (surface->ir->kind == SURFACE_WHEN || surface->past.from) && surface->held->i != surface->past.from &&
         started_at(system, surface);
}

// Such a rule cannot fire again until the state is seen back. So the state would sink through the surface if the rule
// turned it round, but by less than the solver can follow; or if the crossing itself was an artefact.
static bool has_sunk(System *system, const Surface *surface) {
  const double *end = integrator_state(system->integrator);
  const Past *past = &surface->past;
  if (!is_beyond(system, surface) || !(past->rebounds || past->blurred || past->dwindled)) return false;
  if (!equations_look(&system->equations, system->horizon, end)) return false;
  if (surface->live->i != (past->from ? -past->from : true)) return false;
  return probe_heading(system, system->horizon, end) && surface->saved != past->from;
}

static void check_rebounds(System *system) {
  Surface *surfaces = system->equations.surfaces;
  uint32_t count = system->equations.surface_count, first = 0;
  while (first < count && !is_beyond(system, &surfaces[first])) first++;
  if (first < count && system->steps <= FEW_STEPS) {
    double span = system->horizon - system->anchor_time;
    bool probed = probe_ahead(system, system->anchor_time, system->anchor, system->rate, span);
    for (uint32_t i = first; i < count; i++)
      surfaces[i].past.rebounds = probed && surfaces[i].saved == surfaces[i].past.from;
  }
  for (uint32_t i = first; i < count && !system->trouble; i++) {
    if (!has_sunk(system, &surfaces[i])) continue;
    system->trouble = TROUBLE_SLIP;
    system->culprit = i;
    system->horizon = system->start;
  }
}

void zeno_note_step(System *system) {
  keep_waypoint(system);
  if (system->steps <= WATCHED_STEPS) check_rebounds(system);
}

// ---- Crossings

// Makes `trial` the point where each variable has gone from `from` towards `to`, but by no more than its tolerance.
static double *nudge(const System *system, const double *from, const double *to) {
  const Problem *problem = &system->equations.problem;
  for (uint32_t i = 0; i < problem->size; i++) {
    double tolerance = problem->rtol * fabs(from[i]) + problem->atol;
    system->trial[i] = fmin(fmax(to[i], from[i] - tolerance), from[i] + tolerance);
  }
  return system->trial;
}

// Clears `near` of each surface that is more than the tolerances away from the point. False if none is left. From the
// other side of a surface, the point shows nothing, but the crossing since then does.
static bool keep_near(System *system, double time, const double *y) {
  Equations *equations = &system->equations;
  bool probed = probe(system, time, nudge(system, y, system->y)), any = false;
  for (uint32_t i = 0; i < equations->surface_count; i++) {
    Surface *surface = &equations->surfaces[i];
    Past *past = &surface->past;
    bool same_side = past->crossed < 0 || past->last <= time;
    past->near = past->near && probed && surface->saved != surface->held->i && (same_side || past->was_near);
    any = any || past->near;
  }
  return any;
}

// Finds the surfaces that the state has never really left since the last start: it was near them then, and halfway.
static bool find_near(System *system) {
  Equations *equations = &system->equations;
  bool soon = system->integrator && system->steps && !system->ends_in_leap;
  for (uint32_t i = 0; i < equations->surface_count; i++) equations->surfaces[i].past.near = soon;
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
  double interval = system->at - surface->past.last;
  if (surface->past.crossed < 0) return false;
  // A motion that has died away below the tolerances does no harm while its crossings are few.
  return interval * equations->sim->vm.clock.ticks_per_unit < 1 ||
         (surface->past.near && interval < 0.01 * equations->problem.max_step);
}

// Whether the flow has changed much less since the last start than it does within the tolerances.
static bool is_seamless(System *system) {
  Problem *problem = &system->equations.problem;
  double *here = system->spare, *there = system->trial;
  for (uint32_t i = 0; i < problem->size; i++)
    there[i] = system->y[i] + sin(2.0 * i + 2) * (problem->rtol * fabs(system->y[i]) + problem->atol);
  double later = system->at + 100 * (system->at - system->anchor_time);
  if (!problem->evaluate(problem, system->at, system->y, here) || !problem->evaluate(problem, later, there, there))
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
  if (!mode->waived->i) return;
  system->restart = true;
  system->waived = mode;
}

// Where the surface moves or bends, rounding hides which way the last rebounds lead. Those before them foretell it.
static void note_firing(Past *past, double time) {
  double flight = time - past->fired;
  bool bounced = fabs(past->left - past->fired) < least_flight * past->longest;
  past->longest = bounced ? fmax(past->longest, flight) : flight;
  past->dwindled = flight < least_flight * past->longest;
  past->fired = time;
}

// A rule on `a == b` fires just past the meeting. If it turns the state round, the way back is no second one.
static bool is_way_back(const System *system, const Surface *meeting) {
  return !meeting->held->i ||
         (meeting->held->i == -meeting->past.from && (meeting->past.near || is_hasty(system, meeting)));
}

static void note_meeting(System *system, Surface *meeting) {
  Past *past = &meeting->past;
  if (is_way_back(system, meeting)) {
    past->turned = started_at(system, meeting);
    past->left = system_time(system);
    past->from = 0;
    return;
  }
  note_firing(past, system_time(system));
  // Within the tolerances, a way back cannot be told from a meeting.
  if (past->turned && past->near && (past->blurred || past->dwindled)) condemn(system, TROUBLE_SLIP, meeting);
  past->from = (int8_t)meeting->held->i;
  meeting->waived->i = past->turned = false;
  equations_look(&system->equations, system->at, system->y);
}

static void note_crossing(System *system, Surface *surface, bool headed) {
  Past *past = &surface->past;
  past->settles = system->at + system->blur;
  if (past->from && is_way_back(system, surface)) {
    surface->waived->i = true;
    if (surface->live->i != past->from) return;
  }
  past->hasty = is_hasty(system, surface) ? past->hasty + 1 : 0;
  // Where the flow leads back from a crossing, only the solver's error has crossed.
  past->blurred =
      headed && past->near && surface->saved == surface->held->i && past->crossed >= system->equations.origin;
  if (surface->ir->is_meeting)
    note_meeting(system, surface);
  else if (surface->ir->kind == SURFACE_WHEN && surface->live->i)
    note_firing(past, system_time(system));
  else if (past->hasty > MAX_HASTY / 2)
    try_to_waive(system, surface);
  if (past->hasty >= MAX_HASTY) condemn(system, TROUBLE_PILE_UP, surface);
  past->was_near = past->near;
  past->crossed = system->present;
  past->last = system->at;
}

void zeno_note_crossings(System *system) {
  Equations *equations = &system->equations;
  system->blur = blur_part * fmin(system->horizon - system->anchor_time, equations->problem.max_step);
  bool headed = find_near(system) && probe_heading(system, system->at, system->y);
  equations_look(equations, system->at, system->y);
  for (uint32_t i = equations->surface_count; i--;) {
    Surface *surface = &equations->surfaces[i];
    if (surface->live->i != surface->held->i) note_crossing(system, surface, headed);
  }
}
