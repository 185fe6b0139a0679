#include "runtime/solver/equations.h"

#include <float.h>
#include <math.h>

typedef struct {
  Slot *to; // NULL where the wire needs more than a copy
  const Wire *wire;
} Outlet;

struct Signal {
  Component *component;
  const Instruction *code;
  const Slot *value;
  Outlet *outlets; // to members
  uint32_t outlet_count;
};

// ---- Time

Tick equations_tick(const Equations *equations, double time) {
  double ticks = floor(time * equations->sim->vm.clock.ticks_per_unit + 0.5);
  return ticks < 0.999999 * (double)(TICK_LAST - equations->origin) ? equations->origin + (Tick)ticks : TICK_NEVER;
}

// The time of a tick is rounded before the skew is added. Near the next tick, that could make the sum run backward.
static double limit_skew(const Clock *clock, Tick tick, double skew) {
  double now = clock_units(clock, tick);
  if (LIKELY((fabs(skew) + 2 * DBL_EPSILON * now) * clock->ticks_per_unit < 0.5)) return skew;
  double room = (now + clock_units(clock, skew < 0 ? tick - 1 : tick + 1)) / 2 - now;
  return fabs(room) < fabs(skew) ? room : skew;
}

static void put(Equations *equations, double time, const double *y) {
  for (uint32_t i = 0; i < equations->problem.size; i++) equations->variables[i]->r = y[i];
  if (!equations->timed) return;
  Tick tick = equations_tick(equations, time);
  equations->tick = tick < TICK_LAST ? tick : TICK_LAST;
  double skew =
      limit_skew(&equations->sim->vm.clock, equations->tick, time - equations_time(equations, equations->tick));
  for (uint32_t i = 0; i < equations->member_count; i++)
    if (equations->members[i].skew) equations->members[i].skew->r = skew;
}

// What the Vm had before it was lent to a trial, which must not show.
typedef struct {
  Tick now;
  FILE *prints;
} Loan;

static Loan borrow(const Equations *equations) {
  Vm *vm = &equations->sim->vm;
  Loan loan = {vm->now, vm->prints};
  vm->now = equations->tick;
  vm->prints = NULL;
  return loan;
}

static bool give_back(const Equations *equations, Loan loan, bool result) {
  equations->sim->vm.now = loan.now;
  equations->sim->vm.prints = loan.prints;
  return result;
}

// ---- Signals

static bool blame(Equations *equations, const Component *component) {
  equations->faulty = component;
  return false;
}

static inline bool run(Equations *equations, Component *component, const Instruction *code) {
  return !code || LIKELY(vm_run(&equations->sim->vm, code, component->slots)) || blame(equations, component);
}

static bool store(Simulation *sim, Component *component, const Wire *wire, Slot value) {
  const IrInput *input = wire->input;
  Slot *to = component_var(component, input->var);
  if (input->store && to->list->object.refs != 1) {
    Slot args[] = {{.i = wire->index}, value};
    return vm_call(&sim->vm, program_model_code(sim->vm.program, input->store), component->slots, args, NULL);
  }
  *(input->store ? list_at(to->list, wire->index) : to) = value;
  return true;
}

bool equations_feed(Equations *equations, const Wire *wire) {
  Simulation *sim = equations->sim;
  const Wiring *wiring = equations->wiring;
  const Emitter *emitter = &wiring->emitters.items[wire->emitter];
  Component *component = sim_component(sim, wire->node);
  Slot value = *component_var(sim_component(sim, emitter->node), emitter->output->value);
  for (uint32_t i = 0; i < wire->map_count; i++) {
    const Translation *z = &sim->network->translations.items[wiring->maps.items[wire->first_map + i]];
    const Slot *result;
    if (!sim_try_translate(sim, z, &value, &result)) return blame(equations, component);
    value = *result;
  }
  return store(sim, component, wire, value) || blame(equations, component);
}

static bool run_signals(Equations *equations, uint32_t count) {
  for (const Signal *signal = equations->signals; count--; signal++) {
    if (!run(equations, signal->component, signal->code)) return false;
    for (uint32_t i = 0; i < signal->outlet_count; i++) {
      const Outlet *outlet = &signal->outlets[i];
      if (LIKELY(outlet->to))
        *outlet->to = *signal->value;
      else if (!equations_feed(equations, outlet->wire))
        return false;
    }
  }
  return true;
}

bool equations_load(Equations *equations, double time, const double *y) {
  put(equations, time, y);
  Loan loan = borrow(equations);
  return give_back(equations, loan, run_signals(equations, equations->signal_count));
}

// ---- Surfaces

bool equations_look(Equations *equations, double time, const double *y) {
  for (uint32_t i = 0; i < equations->surface_count; i++) *equations->surfaces[i].live = *equations->surfaces[i].held;
  put(equations, time, y);
  Loan loan = borrow(equations);
  bool sound = run_signals(equations, equations->signal_count);
  for (const Member *member = equations->members; sound && member < equations->members + equations->member_count;
       member++)
    sound = (!member->ir->flow_has_modes || run(equations, member->component, member->flow)) &&
            run(equations, member->component, member->look);
  return give_back(equations, loan, sound);
}

Surface *equations_adopt(Equations *equations, SurfaceKind kind) {
  Surface *first = NULL;
  for (uint32_t i = equations->surface_count; i--;) {
    Surface *surface = &equations->surfaces[i];
    if (surface->ir->kind != kind || surface->held->i == surface->live->i) continue;
    *surface->held = *surface->live;
    first = surface;
  }
  return first;
}

// ---- The flow

static bool gather(Equations *equations, uint32_t first, uint32_t end, double *f) {
  double poison = 0; // stays 0 unless a result is not finite
  for (uint32_t i = first; i < end; i++) poison += 0 * (f[i] = equations->results[i]->r);
  return poison == 0 || blame(equations, NULL);
}

static bool run_flows(Equations *equations, double *f) {
  if (!run_signals(equations, equations->inner_count)) return false;
  for (uint32_t i = 0; i < equations->member_count; i++)
    if (!run(equations, equations->members[i].component, equations->members[i].flow)) return false;
  return gather(equations, 0, equations->problem.size, f);
}

// A step may reach past a surface into where the branch at hand is undefined, as in `if h > 0 then -sqrt(h) else 0`.
// The branch that holds there then serves.
static bool run_flows_beyond(Equations *equations, double *f) {
  Surface *surfaces = equations->surfaces;
  bool sound = false;
  for (uint32_t i = 0; i < equations->surface_count; i++) surfaces[i].saved = surfaces[i].held->i;
  for (uint32_t round = 0; !sound && round < equations->mode_count && equations_adopt(equations, SURFACE_MODE); round++)
    sound = run_flows(equations, f);
  for (uint32_t i = 0; i < equations->surface_count; i++) surfaces[i].held->i = surfaces[i].saved;
  return sound;
}

static bool evaluate(Problem *problem, double time, const double *y, double *f) {
  Equations *equations = (Equations *)problem;
  if (UNLIKELY(equations->endless)) return false;
  put(equations, time, y);
  Loan loan = borrow(equations);
  if (give_back(equations, loan, LIKELY(run_flows(equations, f)) || run_flows_beyond(equations, f))) return true;
  equations->has_undefined = true;
  equations->endless = equations->faulty && equations->sim->vm.fault.endless;
  equations->undefined_time = time;
  memmove(equations->undefined, y, problem->size * sizeof(double));
  return false;
}

static bool evaluate_block(Problem *problem, uint32_t block, const double *y, double *f) {
  Equations *equations = (Equations *)problem;
  const Member *member = &equations->members[block];
  uint32_t first = problem->blocks[block], end = problem->blocks[block + 1];
  for (uint32_t i = first; i < end; i++) equations->variables[i]->r = y[i];
  Loan loan = borrow(equations);
  return give_back(equations, loan,
                   run(equations, member->component, member->flow) && gather(equations, first, end, f));
}

const IrContinuous *equations_variable(const Equations *equations, uint32_t index, const Member **member) {
  uint32_t block = 0;
  while (equations->problem.blocks[block + 1] <= index) block++;
  *member = &equations->members[block];
  return &(*member)->ir->continuous[index - equations->problem.blocks[block]];
}

// ---- Binding a plan to the components

#define new_array(arena, count, Item) ((Item *)arena_alloc(arena, count, sizeof(Item)))

static const Instruction *entry_of(const Simulation *sim, const IrProc *proc) {
  return proc ? program_model_code(sim->vm.program, proc)->instructions : NULL;
}

static Slot *slot_of(Component *component, const IrVar *var) { return var ? component_var(component, var) : NULL; }

static void bind_members(Equations *equations, const MemberPlan *plans, Arena *arena) {
  Simulation *sim = equations->sim;
  equations->members = new_array(arena, equations->member_count, Member);
  for (uint32_t k = 0; k < equations->member_count; k++) {
    Component *component = sim_component(sim, plans[k].node);
    const IrHybrid *ir = component->layout->ir->hybrid;
    size_t seen = 0;
    for (uint32_t i = 0; i < ir->driver_count; i++) seen += ir->drivers[i]->type->width;
    equations->members[k] = (Member){.component = component,
                                     .ir = ir,
                                     .flow = entry_of(sim, ir->flow),
                                     .look = entry_of(sim, ir->look),
                                     .skew = slot_of(component, ir->skew),
                                     .seen = new_array(arena, seen, Slot),
                                     .is_opaque = ir->flow_is_opaque || plans[k].is_read};
    equations->surface_count += ir->surface_count;
    equations->problem.unknown_count += ir->unknown_count;
    equations->timed = equations->timed || ir->skew;
  }
}

static void bind_variables(Equations *equations, Arena *arena) {
  Problem *problem = &equations->problem;
  uint32_t *blocks = new_array(arena, equations->member_count + 1, uint32_t);
  uint32_t *unknowns = new_array(arena, problem->unknown_count, uint32_t);
  problem->blocks = blocks;
  problem->unknowns = unknowns;
  equations->variables = new_array(arena, problem->size, Slot *);
  equations->results = new_array(arena, problem->size, Slot *);
  equations->undefined = new_array(arena, problem->size, double);
  for (uint32_t k = 0, at = 0; k < equations->member_count; blocks[++k] = at) {
    const Member *member = &equations->members[k];
    for (uint32_t i = 0; i < member->ir->state_count + member->ir->unknown_count; i++, at++) {
      equations->variables[at] = component_var(member->component, member->ir->continuous[i].var);
      equations->results[at] = component_var(member->component, member->ir->continuous[i].result);
      if (i >= member->ir->state_count) *unknowns++ = at;
    }
  }
}

static void bind_surfaces(Equations *equations, Arena *arena) {
  Surface *surface = equations->surfaces = new_array(arena, equations->surface_count, Surface);
  for (Member *member = equations->members; member < equations->members + equations->member_count; member++) {
    for (uint32_t i = 0; i < member->ir->surface_count; i++) {
      const IrSurface *ir = &member->ir->surfaces[i];
      *surface++ = (Surface){ir,
                             member,
                             slot_of(member->component, ir->live),
                             slot_of(member->component, ir->held),
                             slot_of(member->component, ir->waived),
                             .past = {.crossed = -1, .settles = -INFINITY}};
      equations->mode_count += ir->kind == SURFACE_MODE;
    }
  }
}

static bool feeds_member(const Wiring *wiring, const Wire *wire) {
  return network_model(wiring->network, wire->node)->kind == MODEL_CONTINUOUS;
}

static uint32_t count_outlets(const Wiring *wiring, const Emitter *emitter) {
  uint32_t count = 0;
  for (uint32_t i = 0; i < emitter->wire_count; i++)
    count += feeds_member(wiring, &wiring->wires.items[emitter->first_wire + i]);
  return count;
}

static void bind_signal(Equations *equations, const Emitter *emitter, uint32_t outlets, Arena *arena) {
  Simulation *sim = equations->sim;
  Component *component = sim_component(sim, emitter->node);
  Signal *signal = &equations->signals[equations->signal_count++];
  *signal = (Signal){component, entry_of(sim, emitter->output->proc), component_var(component, emitter->output->value),
                     new_array(arena, outlets, Outlet), 0};
  for (uint32_t i = 0; i < emitter->wire_count; i++) {
    const Wire *wire = &equations->wiring->wires.items[emitter->first_wire + i];
    if (!feeds_member(equations->wiring, wire)) continue;
    bool is_plain = !wire->map_count && !wire->input->store;
    signal->outlets[signal->outlet_count++] =
        (Outlet){is_plain ? component_var(sim_component(sim, wire->node), wire->input->var) : NULL, wire};
  }
}

static void bind_signals(Equations *equations, const Partition *partition, uint32_t system, Arena *arena) {
  const Groups *groups = &partition->signals_of;
  equations->signals = new_array(arena, groups_size(groups, system), Signal);
  for (int inner = 1; inner >= 0; inner--) {
    equations->inner_count = equations->signal_count;
    for (uint32_t at = groups->first[system]; at < groups->first[system + 1]; at++) {
      const Emitter *emitter = &equations->wiring->emitters.items[partition->signals.items[groups->items[at]].emitter];
      uint32_t outlets = count_outlets(equations->wiring, emitter);
      if (inner ? outlets > 0 : !outlets && emitter->output->proc) bind_signal(equations, emitter, outlets, arena);
    }
  }
}

void equations_init(Equations *equations, Simulation *sim, const Wiring *wiring, const Partition *partition,
                    uint32_t system, Arena *arena) {
  const SystemPlan *plan = &partition->systems.items[system];
  *equations = (Equations){.problem = {.size = plan->size,
                                       .lower = plan->lower,
                                       .upper = plan->upper,
                                       .block_count = plan->member_count,
                                       .evaluate = evaluate,
                                       .evaluate_block = evaluate_block},
                           .sim = sim,
                           .wiring = wiring,
                           .member_count = plan->member_count};
  bind_members(equations, &partition->members.items[plan->first_member], arena);
  bind_variables(equations, arena);
  bind_surfaces(equations, arena);
  bind_signals(equations, partition, system, arena);
}
