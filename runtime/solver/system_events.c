// What happens to a system at an instant: crossings, transitions, and what follows from them.
#include <float.h>
#include <math.h>

#include "runtime/solver/zeno.h"

enum { BOLD_ROUNDS = 3, SPARE_ROUNDS = 50 };

void system_init(System *system, Solver *solver, Arena *arena) {
  uint32_t size = system->equations.problem.size;
  system->solver = solver;
  system->restart = true;
  double **vectors[] = {&system->y,     &system->anchor,         &system->rate,          &system->trial,
                        &system->spare, &system->waypoints[0].y, &system->waypoints[1].y};
  for (size_t i = 0; i < COUNT_OF(vectors); i++) *vectors[i] = arena_alloc(arena, size, sizeof(double));
  for (uint32_t i = 0; i < size; i++) system->y[i] = system->equations.variables[i]->r;
  for (uint32_t i = 0; i < system->equations.surface_count; i++) {
    const Surface *surface = &system->equations.surfaces[i];
    if (surface->ir->sensor) component_var(surface->member->component, surface->ir->due)->i = true;
  }
}

void system_free(System *system) { integrator_free(system->integrator); }

// ---- Transitions

void system_before(Member *member) {
  Slot *seen = member->seen;
  for (uint32_t i = 0; i < member->ir->driver_count; i++) {
    const IrVar *var = member->ir->drivers[i];
    const Slot *value = component_var(member->component, var);
    for (uint32_t k = 0; k < var->type->width; k++) *seen++ = value[k];
  }
}

// A transition that leaves the flow alone, such as taking a sample, leaves the solver's steps alone too.
void system_after(System *system, const Member *member) {
  const Equations *equations = &system->equations;
  const uint32_t *block = &equations->problem.blocks[member - equations->members];
  const Slot *seen = member->seen;
  uint32_t changes = 0;
  system->restart = system->restart || member->is_opaque;
  for (uint32_t i = 0; i < member->ir->driver_count; seen += member->ir->drivers[i++]->type->width) {
    const IrVar *var = member->ir->drivers[i];
    if (!memcmp(seen, component_var(member->component, var), var->type->width * sizeof(Slot))) continue;
    system->restart = true;
    changes += !ir_continuous(member->component->layout->ir, var);
  }
  if (system->changes < changes) system->changes = changes;
  for (uint32_t i = block[0]; i < block[1]; i++) system->y[i] = equations->variables[i]->r;
}

// ---- Modes and unknowns

bool system_blame(System *system, Trouble trouble, uint32_t culprit) {
  system->trouble = trouble;
  system->culprit = culprit;
  system->horizon = system->at;
  system->restart = true;
  return false;
}

static bool find_unknowns(System *system) {
  static const Trouble troubles[] = {[ROOT_UNDEFINED] = TROUBLE_UNDEFINED,
                                     [ROOT_SINGULAR] = TROUBLE_SINGULAR,
                                     [ROOT_MISSED] = TROUBLE_UNSOLVED,
                                     [ROOT_NO_MEMORY] = TROUBLE_MEMORY};
  uint32_t culprit = 0;
  RootResult result = solver_find_unknowns(&system->equations.problem, system->at, system->y, 1, &culprit);
  return result == ROOT_FOUND || system_blame(system, troubles[result], culprit);
}

static bool leaves_modes(System *system, const double *y) {
  Equations *equations = &system->equations;
  equations_look(equations, system->at, y);
  for (const Surface *surface = equations->surfaces; surface < equations->surfaces + equations->surface_count;
       surface++)
    if (surface->ir->kind == SURFACE_MODE && surface->live->i != surface->held->i) return true;
  return false;
}

// The solution of one branch may lie beyond the next, and the other way round, as for an amplifier between its two
// limits. So the unknowns go only as far as the first change of mode: Katzenelson's method.
static bool find_unknowns_warily(System *system) {
  uint32_t size = system->equations.problem.size;
  double *inside = memcpy(system->spare, system->y, size * sizeof(double));
  if (!find_unknowns(system)) return false;
  if (!leaves_modes(system, system->y)) return true;
  for (int halvings = 0; halvings < DBL_MANT_DIG; halvings++) {
    for (uint32_t i = 0; i < size; i++) system->trial[i] = inside[i] + (system->y[i] - inside[i]) / 2;
    memcpy(leaves_modes(system, system->trial) ? system->y : inside, system->trial, size * sizeof(double));
  }
  return true;
}

// A new mode can bring another to light, or move the unknowns. It ends with a look at the state that it settled on.
static bool settle_modes(System *system) {
  Equations *equations = &system->equations;
  bool solved = !system->restart || !equations->problem.unknown_count;
  for (uint32_t rounds = 0;;) {
    bool sound = equations_look(equations, system->at, system->y);
    const Surface *changed = equations_adopt(equations, SURFACE_MODE);
    if (changed) {
      if (++rounds > 2 * equations->mode_count + SPARE_ROUNDS)
        return system_blame(system, TROUBLE_INDECISION, changed - equations->surfaces);
      system->restart = system->switched = true;
      solved = !equations->problem.unknown_count;
    } else if (solved) {
      return sound || system_blame(system, TROUBLE_FAULT, 0);
    } else if (!(solved = rounds < BOLD_ROUNDS ? find_unknowns(system) : find_unknowns_warily(system))) {
      return false;
    }
  }
}

// ---- `when` rules and sensors

static bool in_phase(const Surface *surface) {
  const Component *component = surface->member->component;
  return surface->ir->phase == PHASE_CURRENT ||
         component_var(component, component->layout->ir->phase)->i == surface->ir->phase;
}

// A `when` that has come due fires even if another event of the instant undoes its condition, unless its phase is left.
// A sensor sends nothing if it is back at what it last sent.
static void fire_surfaces(System *system) {
  Equations *equations = &system->equations;
  for (uint32_t i = 0; i < equations->surface_count; i++) {
    Surface *surface = &equations->surfaces[i];
    if (!surface->ir->due) continue;
    Component *component = surface->member->component;
    Slot *due = component_var(component, surface->ir->due);
    if (surface->ir->sensor)
      due->i =
          surface->live->i != component_var(component, surface->ir->sensor->value)->i || (due->i && !system->present);
    else
      due->i = (due->i && in_phase(surface)) || (surface->live->i && !surface->held->i);
    if (surface->held->i && !surface->live->i) surface->past.left = system_time(system);
    *surface->held = *surface->live;
    if (due->i) sim_wake(equations->sim, component);
  }
}

// A meeting is waived once its rule is due, so that putting the state just on it is no second one. That lasts until the
// next meeting, or until a later event finds the state off it.
static void waive_meetings(const System *system, bool crossing) {
  for (uint32_t i = 0; i < system->equations.surface_count; i++) {
    const Surface *surface = &system->equations.surfaces[i];
    if (!surface->ir->is_meeting) continue;
    bool just_met = surface->past.crossed == system->present;
    if (crossing && just_met && surface->past.from) surface->waived->i = true;
    if (!crossing && (!in_phase(surface) || (!just_met && surface->held->i))) surface->waived->i = false;
  }
}

// Trouble that lay ahead is met again if it is still there. Steps that have left this instant behind cannot be reused.
static void reopen(System *system) {
  if (system->trouble || system->ends_in_leap || (system->integrator && system->at < system->start))
    system->restart = true;
  if (!system->integrator) system->start = system->horizon = system->at;
  system->trouble = TROUBLE_NONE;
}

void system_examine(System *system, bool fire) {
  Equations *equations = &system->equations;
  if (system->condemned) return;
  reopen(system);
  system->loaded = true;
  waive_meetings(system, false);
  if (!settle_modes(system)) {
    equations_load(equations, system->at, system->y);
    return;
  }
  // A jump across `a == b` is no meeting.
  if (equations_adopt(equations, SURFACE_MARK)) equations_look(equations, system->at, system->y);
  if (fire) fire_surfaces(system);
}

// ---- Crossings

// Crossings within one tick are simultaneous, so the rules of the first must not hide the others.
static bool find_companion(System *system) {
  const Equations *equations = &system->equations;
  if (system->ends_in_leap || (system->restart && equations->problem.unknown_count)) return false;
  double end = equations_time(equations, system->present) + 0.5 / equations->sim->vm.clock.ticks_per_unit;
  if (system->integrator) end = fmin(end, system->horizon);
  if (!system_locate(system, system->at, &end)) return false;
  system_interpolate(system, system->at = end, system->y);
  return true;
}

void system_cross(System *system) {
  system->crossed = false;
  system->crossing = true;
  do {
    zeno_note_crossings(system);
    if (system->trouble || !settle_modes(system)) break;
    fire_surfaces(system);
    waive_meetings(system, true);
    equations_adopt(&system->equations, SURFACE_MARK);
  } while (find_companion(system));
  system->crossing = false;
}
