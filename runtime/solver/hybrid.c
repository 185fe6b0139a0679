// The driver of discrete and continuous models. At an instant:
//
//   1. Each system that is due comes up to now. A crossing makes `when` rules and sensors due, and wakes their models.
//   2. The discrete models that step now do so, and their outputs are delivered.
//   3. The coordinator makes its steps. After each, the systems that it disturbed are examined, which may wake more.
//   4. Once nothing is imminent, those systems resume. One that meets a crossing within this tick leads back to 3.
#include "runtime/solver/plan.h"
#include "runtime/solver/system.h"

// The default --max-step is this part of the run.
enum { STEPS_IN_A_RUN = 1000 };

// Systems, each at most once.
typedef struct {
  uint32_t *items;
  bool *holds;
  uint32_t count;
} SystemSet;

struct Hybrid {
  Driver driver; // first, so that its functions can cast
  Discrete discrete;
  const HybridPlan *plan;
  Simulation *sim;
  Solver *solver;
  System *systems;
  Agenda times;        // of the systems
  SystemSet disturbed; // changed since they were last examined
  SystemSet unfired;   // examined since their `when` rules last were
  SystemSet halted;    // to be resumed
  Tick *sampled;       // by tap: its model's last step
  Arena arena;
};

static Hybrid *owner_of(Discrete *discrete) { return (Hybrid *)((char *)discrete - offsetof(Hybrid, discrete)); }

static void set_add(SystemSet *set, uint32_t system) {
  if (!set->holds[system]) set->items[set->count++] = system;
  set->holds[system] = true;
}

static uint32_t set_take(SystemSet *set) {
  uint32_t system = set->items[--set->count];
  set->holds[system] = false;
  return system;
}

// ---- Signals to discrete models

static bool feed_tap(Hybrid *hybrid, uint32_t index) {
  const Tap *tap = &hybrid->plan->taps.items[index];
  const Wire *wire = &hybrid->plan->wiring.wires.items[tap->wire];
  System *system = &hybrid->systems[tap->system];
  Component *component = sim_component(hybrid->sim, wire->node);
  if (!system_load(system)) return false;
  if (!equations_feed(&system->equations, wire)) return sim_fault(hybrid->sim, component);
  return discrete_revise(hybrid->sim, component);
}

static bool sample(Discrete *discrete, uint32_t tap) {
  Hybrid *hybrid = owner_of(discrete);
  hybrid->sampled[tap] = hybrid->sim->vm.now;
  return feed_tap(hybrid, tap);
}

// ---- Examining and resuming

// A jump reaches those who watch the system, and the discrete models that have sampled it in this instant.
static bool spread_jump(Hybrid *hybrid, uint32_t index) {
  const Equations *equations = &hybrid->systems[index].equations;
  const Groups *taps = &hybrid->plan->taps_of;
  for (uint32_t i = 0; i < equations->member_count; i++)
    if (!sim_touch(hybrid->sim, equations->members[i].component)) return false;
  for (uint32_t at = taps->first[index]; at < taps->first[index + 1]; at++)
    if (hybrid->sampled[taps->items[at]] == hybrid->sim->vm.now && !feed_tap(hybrid, taps->items[at])) return false;
  return true;
}

// While discrete outputs are still being delivered, the inputs are half old, and no `when` is judged by them.
static bool examine(Hybrid *hybrid, bool fire) {
  while (fire && hybrid->unfired.count) set_add(&hybrid->disturbed, set_take(&hybrid->unfired));
  while (hybrid->disturbed.count) {
    uint32_t index = set_take(&hybrid->disturbed);
    System *system = &hybrid->systems[index];
    system_examine(system, fire);
    set_add(fire ? &hybrid->halted : &hybrid->unfired, index);
    if (system->restart && !spread_jump(hybrid, index)) return false;
  }
  return true;
}

static bool staged(Discrete *discrete) { return examine(owner_of(discrete), false); }

// A system that has come to a crossing takes it, and any other waits until it is due.
static void proceed(Hybrid *hybrid, uint32_t index) {
  System *system = &hybrid->systems[index];
  agenda_set(&hybrid->times, index, system->crossed ? AGENDA_ABSENT : system->due);
  if (!system->crossed) return;
  system_cross(system);
  set_add(&hybrid->unfired, index);
}

// Trouble in a state that the instant's later events may yet change is reported only now, when there are none.
static bool finish(Hybrid *hybrid, bool input_follows) {
  Simulation *sim = hybrid->sim;
  for (;;) {
    if (!examine(hybrid, true)) return false;
    if (!hybrid->halted.count || sim_has_imminent(sim)) break;
    while (hybrid->halted.count) {
      uint32_t index = set_take(&hybrid->halted);
      System *system = &hybrid->systems[index];
      if (system->trouble && !input_follows) return system_fail(system);
      system_resume(system);
      proceed(hybrid, index);
    }
  }
  Tick due = agenda_first(&hybrid->times).key;
  if (due > discrete_due(&hybrid->discrete)) due = discrete_due(&hybrid->discrete);
  // These models never come to rest, so the run is never passive.
  hybrid->driver.due = due < TICK_BEYOND ? due : TICK_BEYOND;
  return true;
}

// ---- The driver

static bool open_instant(Driver *driver, Simulation *sim) {
  Hybrid *hybrid = (Hybrid *)driver;
  for (AgendaEntry first; (first = agenda_first(&hybrid->times)).key <= sim->vm.now;) {
    if (!system_reach(&hybrid->systems[first.item])) return false;
    proceed(hybrid, first.item);
  }
  if (discrete_due(&hybrid->discrete) == sim->vm.now && !discrete_step(&hybrid->discrete, sim)) return false;
  return finish(hybrid, sim->feed && sim->feed->due <= sim->vm.now);
}

static bool stepped(Driver *driver, Simulation *sim) {
  (void)sim;
  return finish((Hybrid *)driver, false);
}

// NULL for a component that is not continuous.
static Member *find_member(const Hybrid *hybrid, const Component *component, uint32_t *system) {
  const Partition *partition = &hybrid->plan->partition;
  uint32_t member = partition->member_of[component->rank];
  if (member == NO_MEMBER) return NULL;
  *system = partition->members.items[member].system;
  return &hybrid->systems[*system].equations.members[member - partition->systems.items[*system].first_member];
}

static bool refresh_system(Hybrid *hybrid, const Tie *tie, bool moved) {
  System *system = &hybrid->systems[tie->system];
  if (!moved) return system_load(system);
  if (tie->influences) {
    system->restart = true;
    set_add(&hybrid->disturbed, tie->system);
  }
  return true;
}

static bool follow_ties(Hybrid *hybrid, const Component *component, bool moved) {
  const Groups *ties = &hybrid->plan->ties_of;
  for (uint32_t at = ties->first[component->rank]; at < ties->first[component->rank + 1]; at++)
    if (!refresh_system(hybrid, &hybrid->plan->ties.items[ties->items[at]], moved)) return false;
  return true;
}

static bool refresh(Driver *driver, Simulation *sim, Component *component) {
  (void)sim;
  Hybrid *hybrid = (Hybrid *)driver;
  uint32_t index;
  Member *member = find_member(hybrid, component, &index);
  if (!member) return follow_ties(hybrid, component, false);
  if (!system_load(&hybrid->systems[index])) return false;
  system_before(member);
  return true;
}

// The coordinator would stop this loop too, but could not name the rule.
static bool count_firing(Simulation *sim, Member *member, Span span) {
  member->firings = member->fired_at == sim->vm.now ? member->firings + 1 : 1;
  member->fired_at = sim->vm.now;
  if (member->firings < sim->options.max_instant || member->firings < 2) return true;
  sim_fail(sim, member->component, span,
           "events pile up (chattering): `when %.*s` fires again and again in one instant", SPAN_TEXT(span));
  diag_hint(sim->diag, "the model is illegitimate: each event makes a condition true again. Part the thresholds");
  return false;
}

static bool moved(Driver *driver, Simulation *sim, Component *component, Transition *kind) {
  Hybrid *hybrid = (Hybrid *)driver;
  uint32_t index;
  Member *member = find_member(hybrid, component, &index);
  if (!member) return follow_ties(hybrid, component, true);
  System *system = &hybrid->systems[index];
  system_after(system, member);
  if (*kind == TRANSITION_WRITTEN) system->restart = true;
  set_add(&hybrid->disturbed, index);
  Slot *fired = member->ir->fired ? component_var(component, member->ir->fired) : NULL;
  if (!fired || !fired->i) return true;
  Span span = member->ir->surfaces[fired->i - 1].span;
  fired->i = 0;
  if (*kind == TRANSITION_INTERNAL) *kind = TRANSITION_WHEN;
  return count_firing(sim, member, span);
}

static void start_system(Hybrid *hybrid, uint32_t index) {
  const HybridPlan *plan = hybrid->plan;
  Simulation *sim = hybrid->sim;
  System *system = &hybrid->systems[index];
  Equations *equations = &system->equations;
  equations_init(equations, sim, &plan->wiring, &plan->partition, index, &hybrid->arena);
  Tick max_step = plan->options.max_step ? plan->options.max_step : sim->options.until / STEPS_IN_A_RUN;
  equations->problem.max_step = clock_units(&sim->vm.clock, max_step ? max_step : 1);
  equations->problem.rtol = plan->options.rtol;
  equations->problem.atol = plan->options.atol;
  system_init(system, hybrid->solver, &hybrid->arena);
  for (uint32_t i = 0; i < equations->member_count; i++) equations->members[i].component->flags |= COMPONENT_DRIVEN;
  set_add(&hybrid->disturbed, index);
}

static bool start(Driver *driver, Simulation *sim) {
  Hybrid *hybrid = (Hybrid *)driver;
  const HybridPlan *plan = hybrid->plan;
  size_t count = plan->partition.systems.count;
  if (count && !(hybrid->solver = solver_new())) return sim_fail(sim, NULL, NO_SPAN, "out of memory");
  for (uint32_t i = count; i--;) start_system(hybrid, i);
  for (size_t i = 0; i < plan->ties.count; i++)
    sim_component(sim, plan->network->atoms.items[plan->ties.items[i].rank])->flags |= COMPONENT_DRIVEN;
  driver->due = 0;
  return examine(hybrid, false);
}

static SystemSet new_set(Arena *arena, size_t bound) {
  return (SystemSet){arena_alloc(arena, bound, sizeof(uint32_t)), arena_alloc(arena, bound, sizeof(bool)), 0};
}

Hybrid *hybrid_attach(const HybridPlan *plan, Simulation *sim) {
  Hybrid *hybrid = mem_alloc(1, sizeof *hybrid);
  hybrid->plan = plan;
  if (!plan->timed) return hybrid;
  size_t count = plan->partition.systems.count;
  Arena *arena = &hybrid->arena;
  hybrid->driver =
      (Driver){.start = start, .open = open_instant, .refresh = refresh, .moved = moved, .stepped = stepped};
  hybrid->discrete = (Discrete){.plan = &plan->discrete, .sample = sample, .staged = staged};
  hybrid->sim = sim;
  hybrid->systems = arena_alloc(arena, count, sizeof(System));
  hybrid->disturbed = new_set(arena, count);
  hybrid->unfired = new_set(arena, count);
  hybrid->halted = new_set(arena, count);
  hybrid->sampled = arena_alloc(arena, plan->taps.count, sizeof(Tick));
  for (size_t i = 0; i < plan->taps.count; i++) hybrid->sampled[i] = -1;
  agenda_init(&hybrid->times, count);
  discrete_start(&hybrid->discrete, plan->network->program);
  sim_drive(sim, &hybrid->driver);
  return hybrid;
}

void hybrid_detach(Hybrid *hybrid) {
  if (!hybrid) return;
  for (size_t i = 0; i < hybrid->plan->partition.systems.count; i++) system_free(&hybrid->systems[i]);
  solver_free(hybrid->solver);
  agenda_free(&hybrid->times);
  discrete_free(&hybrid->discrete);
  arena_free(&hybrid->arena);
  free(hybrid);
}
