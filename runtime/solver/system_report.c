// Says what has stopped a system, in the model's own terms.
#include <math.h>

#include "runtime/solver/system_steps.h"

static const char *const zeno_hint = "give the motion a phase to end in, or the switch some hysteresis. If it is real, "
                                     "make `resolution` and --atol finer";

static bool is_unknown(const Member *member, const IrContinuous *variable) {
  return variable - member->ir->continuous >= member->ir->state_count;
}

static void report_fault(System *system) {
  Equations *equations = &system->equations;
  equations_look(equations, system->at, system->y);
  sim_fault(equations->sim, equations->faulty);
}

static void report_pile_up(System *system) {
  Equations *equations = &system->equations;
  Simulation *sim = equations->sim;
  const Surface *surface = &equations->surfaces[system->culprit];
  const Component *component = surface->member->component;
  Span span = surface->ir->span;
  equations_load(equations, system->at, system->y);
  if (system->trouble == TROUBLE_INDECISION) {
    sim_fail(sim, component, span,
             "the equations have no solution that agrees with `%.*s`: each branch leads to the other", SPAN_TEXT(span));
    return;
  }
  if (system->trouble == TROUBLE_SLIP)
    sim_fail(sim, component, span,
             "events pile up (Zeno behaviour): the rebound after `when %.*s` is too small to follow", SPAN_TEXT(span));
  else if (surface->ir->kind == SURFACE_WHEN || surface->ir->is_meeting)
    sim_fail(sim, component, span,
             "events pile up (Zeno behaviour or chattering): `when %.*s` fires again and again with no time between",
             SPAN_TEXT(span));
  else if (surface->ir->sensor)
    sim_fail(sim, component, span,
             "events pile up (chattering): the sensor `%s` changes again and again with no time between",
             surface->ir->sensor->port->name);
  else
    sim_fail(sim, component, span, "events pile up (chattering): `%.*s` changes again and again with no time between",
             SPAN_TEXT(span));
  diag_hint(sim->diag, "%s", zeno_hint);
}

static void report_unknown(System *system, uint32_t index) {
  Equations *equations = &system->equations;
  Simulation *sim = equations->sim;
  const Member *member;
  const IrContinuous *unknown = equations_variable(equations, index, &member);
  const char *name = unknown->var->name;
  equations_load(equations, system->at, system->y);
  if (system->trouble == TROUBLE_SINGULAR) {
    sim_fail(sim, member->component, unknown->span, "the equations are singular: they do not determine `%s`", name);
    diag_hint(sim->diag, "each unknown must matter to an equation, and no equation may follow from the others");
  } else if (system->trouble == TROUBLE_UNSOLVED) {
    sim_fail(sim, member->component, unknown->span, "the equations are singular, or have no solution near this `%s`",
             name);
    diag_hint(sim->diag, "if they have one, give the unknown a better first guess");
  } else {
    sim_fail(sim, member->component, unknown->span,
             "the equations turn singular: `%s` has no solution to follow from here", name);
  }
}

// The variable that moves fastest against its size. An unknown has no rate, so its way since the last start serves.
static uint32_t find_fastest(System *system) {
  Problem *problem = &system->equations.problem;
  problem->evaluate(problem, system->at, system->y, system->trial);
  uint32_t fastest = 0;
  double most = -1, span = fmax(system->horizon - system->milestone, 1e-300);
  for (uint32_t i = 0, unknown = 0; i < problem->size; i++) {
    double rate = system->trial[i], size = fabs(system->y[i]);
    if (!isfinite(size)) return i;
    if (unknown < problem->unknown_count && problem->unknowns[unknown] == i) {
      unknown++;
      rate = 1e3 * (system->y[i] - system->anchor[i]) / span;
      size = fmax(size, fabs(system->anchor[i]));
    }
    double speed = fabs(rate) / (size + problem->atol / problem->rtol);
    if (!(speed > most)) continue;
    most = speed;
    fastest = i;
  }
  return fastest;
}

static void report_stuck(System *system) {
  Equations *equations = &system->equations;
  Simulation *sim = equations->sim;
  if (system->integrator) {
    memcpy(system->y, integrator_state(system->integrator), equations->problem.size * sizeof(double));
    system->at = system->horizon;
  }
  uint32_t index = find_fastest(system);
  const Member *member;
  const IrContinuous *state = equations_variable(equations, index, &member);
  const char *name = state->var->name;
  double size = fabs(system->y[index]);
  if (isnan(size)) {
    sim_fail(sim, member->component, state->span, "`%s` is not a number (NaN)", name);
  } else if (is_unknown(member, state)) {
    report_unknown(system, index);
  } else if (isinf(size) || size > 1e3 * fmax(fabs(system->anchor[index]), 1)) {
    sim_fail(sim, member->component, state->span, "`%s` blows up: it grows without bound", name);
  } else {
    sim_fail(sim, member->component, state->span, "`%s` changes too abruptly for the solver to follow", name);
    diag_hint(sim->diag, "its derivative blows up here, or is chattering on a jump, such as an `if` in a loop");
  }
}

static void report_undefined(System *system) {
  Equations *equations = &system->equations;
  Simulation *sim = equations->sim;
  Problem *problem = &equations->problem;
  problem->evaluate(problem, equations->undefined_time, equations->undefined, system->trial);
  if (equations->faulty) {
    sim_fault(sim, equations->faulty);
    return;
  }
  uint32_t index = 0;
  while (index + 1 < problem->size && isfinite(system->trial[index])) index++;
  const Member *member;
  const IrContinuous *variable = equations_variable(equations, index, &member);
  const char *what = isnan(system->trial[index]) ? "not a number (NaN)" : "infinite";
  if (is_unknown(member, variable))
    sim_fail(sim, member->component, variable->span, "a side of this equation is %s", what);
  else if (!(fabs(equations->undefined[index]) < 1e100))
    sim_fail(sim, member->component, variable->span, "`%s` blows up: it grows without bound", variable->var->name);
  else
    sim_fail(sim, member->component, variable->span, "the derivative of `%s` is %s", variable->var->name, what);
}

bool system_fail(System *system) {
  Simulation *sim = system->equations.sim;
  Tick now = sim->vm.now, then = equations_tick(&system->equations, system->horizon);
  sim->vm.now = then < now ? then : now;
  if (system->trouble == TROUBLE_CRAWL && system->waived)
    system_blame(system, TROUBLE_PILE_UP, system->waived - system->equations.surfaces);
  switch (system->trouble) {
  case TROUBLE_NONE:
  case TROUBLE_MEMORY: sim_fail(sim, NULL, NO_SPAN, "out of memory"); break;
  case TROUBLE_FAULT: report_fault(system); break;
  case TROUBLE_UNDEFINED: report_undefined(system); break;
  case TROUBLE_STUCK:
  case TROUBLE_CRAWL: report_stuck(system); break;
  case TROUBLE_SINGULAR:
  case TROUBLE_UNSOLVED: report_unknown(system, system->culprit); break;
  case TROUBLE_PILE_UP:
  case TROUBLE_SLIP:
  case TROUBLE_INDECISION: report_pile_up(system); break;
  }
  return false;
}
