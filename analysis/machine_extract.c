// Reads an atomic model's table off the interpreter: each location is tried with each input, in each stretch of its
// clocks. Some of those tries cannot happen in a run. Their outcomes are kept for now, within a budget, since two
// copies of one state then have equal tables even if runs use them differently.
#include "analysis/describe.h"
#include "analysis/minimize.h"

enum { SPARE_LOCATIONS = 1000, LONGEST_BAG = 4096, MOST_ENDINGS = 400 };

typedef VEC(uint32_t) Numbers;

// Where a bag, or a deadline, meets the model.
typedef struct {
  uint32_t location;
  ActionKind action;
  Tick dwell, elapsed;
} Meeting;

// It is compared as bytes. The location is NO_LOCATION where the model fails, which no run then reaches.
typedef struct {
  uint32_t location;
  uint16_t keeps;
  uint16_t spent; // the deadline stands, and is now
} Outcome;

// What a state of the machine stands for: a location, or with `meeting` and `bag` a point within a bag.
typedef struct {
  Outcome outcome;
  Meeting meeting;
  const uint32_t *bag;
  uint32_t size;
  bool partial, by_elapsed;
} Origin;

typedef struct {
  Machine *machine;
  Automaton *system;
  const Alphabet *alphabet;
  const IrModel *model;
  Care care;
  bool folds;
  size_t spare;
  VEC(bool) admitted; // by location
  Interner keys;      // by state
  VEC(Origin) origins;
  Numbers bag;
  VEC(Outcome) signature;
  Moves moves;
  Arena arena;
} Extraction;

static const Outcome unknown = {NO_LOCATION, false, false};

static Tick duration_of(const Extraction *e, uint32_t location) {
  uint32_t clock = automaton_part_clock(e->system, location, 0, EXPR_DWELL);
  return automaton_clocks(e->system, location).limit[clock];
}

static Tick next_elapsed(const Extraction *e, uint32_t location, Tick after) {
  return automaton_next_cut(e->system, location, 0, EXPR_ELAPSED, after);
}

static bool *admission(Extraction *e, uint32_t location) {
  while (e->admitted.count <= location) vec_push(&e->admitted, false);
  return &e->admitted.items[location];
}

// At a `dwell` of 0, keeping a deadline is the same as setting an equal one.
static Outcome make_outcome(const Extraction *e, Meeting at, uint32_t target, bool keeps) {
  Tick duration = duration_of(e, at.location);
  if (!at.dwell)
    keeps = automaton_part_clock(e->system, at.location, 0, EXPR_DWELL) && duration_of(e, target) == duration;
  if (at.action == ACTION_DELIVER)
    return (Outcome){target, keeps && automaton_settle(e->system, target) == target, false};
  return (Outcome){target, false, keeps && duration > 0};
}

static Outcome try_bag(Extraction *e, Meeting at, const uint32_t *bag, uint32_t size, const Move **made) {
  Tick values[3] = {0}, bounds[3 * 3];
  values[automaton_part_clock(e->system, at.location, 0, EXPR_DWELL)] = at.dwell;
  values[automaton_part_clock(e->system, at.location, 0, EXPR_ELAPSED)] = at.elapsed;
  values[0] = 0;
  Zone zone = {bounds, automaton_clocks(e->system, at.location).size};
  zone_point(zone, values);
  if (!automaton_moves(e->system, at.location, zone, (Action){at.action, bag, size}, &e->moves)) return unknown;
  const Move *move = e->moves.list.items;
  if (move->kind != MOVE_MADE) return unknown;
  bool *admitted = admission(e, move->target);
  if (!*admitted && !e->spare) return unknown;
  e->spare -= !*admitted;
  *admitted = true;
  if (made) *made = move;
  return make_outcome(e, at, move->target,
                      move->from[automaton_part_clock(e->system, move->target, 0, EXPR_DWELL)] != 0);
}

// After the phase, or else after the first variable that is an enum.
static const char *name_of(const Extraction *e, uint32_t location) {
  const Simulation *sim = automaton_load(e->system, automaton_state(e->system, location), 0);
  for (VarCursor at = {0}; describe_next_var(e->system, 0, &at);)
    if (at.var->type->kind == TYPE_ENUM)
      return at.var->type->members[component_var(sim_component(sim, at.node), at.var)->i];
  return NULL;
}

static uint32_t state_of(Extraction *e, Outcome outcome) {
  outcome.keeps = false;
  uint32_t state = intern(&e->keys, &outcome, sizeof outcome);
  if (state == e->origins.count) {
    machine_state(e->machine, name_of(e, outcome.location));
    vec_push(&e->origins, (Origin){.outcome = outcome});
  }
  return state;
}

// ---- Whole bags

static uint32_t rank_after(const Extraction *e, const uint32_t *bag, size_t size) {
  return size ? e->alphabet->symbols.items[bag[size - 1]].rank : 0;
}

typedef struct {
  Meeting at, onward; // `onward` is where the rest of the bag would meet the state that its beginning leads to
  bool kept;          // the deadline, by that beginning
  uint32_t size;      // of the beginning
  bool plain;         // so far, that state takes every ending as the bag's rest is taken
} Comparing;

static void try_ending(Extraction *e, Comparing *c) {
  uint32_t size = (uint32_t)e->bag.count;
  Outcome whole = try_bag(e, c->at, e->bag.items, size, NULL);
  vec_push(&e->signature, whole);
  if (!c->plain || whole.location == NO_LOCATION) return;
  Outcome split = try_bag(e, c->onward, e->bag.items + c->size, size - c->size, NULL);
  if (split.location != NO_LOCATION) split = make_outcome(e, c->at, split.location, c->kept && split.keeps);
  c->plain = !memcmp(&whole, &split, sizeof whole);
}

static void try_endings(Extraction *e, Comparing *c, uint32_t depth) {
  for (uint32_t symbol = 0; depth && symbol < e->alphabet->symbols.count; symbol++) {
    if (e->alphabet->symbols.items[symbol].rank < rank_after(e, e->bag.items, e->bag.count)) continue;
    vec_push(&e->bag, symbol);
    try_ending(e, c);
    try_endings(e, c, depth - 1);
    e->bag.count--;
  }
}

static void try_repeats(Extraction *e, Comparing *c) {
  for (uint32_t symbol = 0; symbol < e->alphabet->symbols.count; symbol++) {
    const Symbol *one = &e->alphabet->symbols.items[symbol];
    Appetite appetite = e->alphabet->groups.items[one->group].appetite;
    uint32_t reach = appetite.counts && e->care.long_bags ? SEARCH_MAX_BAG : appetite.reach;
    if (one->rank < rank_after(e, e->bag.items, c->size)) continue;
    for (uint32_t count = 1; count <= reach && count <= SEARCH_MAX_BAG; count++) {
      vec_push(&e->bag, symbol);
      if (count > e->care.depth) try_ending(e, c);
    }
    e->bag.count = c->size;
  }
}

// The state after the beginning in `e->bag`: the one that it leads to, if the rest is simply taken from there.
static MachineMove follow_bag(Extraction *e, Meeting at, Outcome outcome) {
  Comparing c = {at,
                 {outcome.location, ACTION_DELIVER, outcome.keeps ? at.dwell : 0, 0},
                 outcome.keeps,
                 (uint32_t)e->bag.count,
                 !outcome.spent};
  e->signature.count = 0;
  vec_push(&e->signature, (Outcome){.location = rank_after(e, e->bag.items, c.size)});
  vec_push(&e->signature, outcome);
  try_endings(e, &c, e->care.depth);
  try_repeats(e, &c);
  if (c.plain || c.size == LONGEST_BAG) return (MachineMove){.target = state_of(e, outcome), .keeps = outcome.keeps};
  uint32_t state = intern(&e->keys, e->signature.items, e->signature.count * sizeof(Outcome));
  if (state == e->origins.count) {
    machine_state(e->machine, NULL);
    const uint32_t *bag = arena_copy(&e->arena, e->bag.items, c.size, sizeof(uint32_t));
    vec_push(&e->origins, (Origin){outcome, at, bag, c.size, .partial = true});
  }
  return (MachineMove){.target = state, .keeps = true};
}

// ---- The table

// Adds the move for the last symbol of `e->bag`. Where the model fails, the move before it runs on.
static void add_move(Extraction *e, uint32_t state, Meeting at, Tick dwell, Tick elapsed) {
  Outcome outcome = try_bag(e, at, e->bag.items, (uint32_t)e->bag.count, NULL);
  if (outcome.location == NO_LOCATION) return;
  MachineMove move = e->folds && at.action == ACTION_DELIVER
                         ? (MachineMove){.target = state_of(e, outcome), .keeps = outcome.keeps}
                         : follow_bag(e, at, outcome);
  move.input = vec_last(&e->bag);
  move.dwell = dwell;
  move.elapsed = elapsed;
  vec_push(&e->machine->states.items[state].moves, move);
}

static void add_moves(Extraction *e, uint32_t state, uint32_t location) {
  Tick duration = duration_of(e, location), end = duration ? duration : 1;
  for (Tick elapsed = 0; elapsed < end; elapsed = next_elapsed(e, location, elapsed)) {
    for (Tick dwell = 0, below = 0; below < end; dwell = below) {
      below = automaton_next_cut(e->system, location, 0, EXPR_DWELL, dwell);
      // Past 0, keeping the deadline shows as such.
      Meeting at = {location, ACTION_DELIVER, dwell ? dwell : below > 1 && duration > 0, elapsed};
      for (uint32_t symbol = 0; symbol < e->alphabet->symbols.count; symbol++) {
        e->bag.count = 0;
        vec_push(&e->bag, symbol);
        add_move(e, state, at, dwell, elapsed);
      }
    }
  }
}

// The state that input meets at a deadline, under the model's own `confluent`. That can depend on how long ago the last
// input came, and the first value of the bag then has moves for each stretch of `elapsed`.
static uint32_t follow_collision(Extraction *e, Meeting at, Outcome outcome) {
  e->bag.count = 0;
  uint32_t usual = follow_bag(e, at, outcome).target;
  bool varies = false, stands = e->model->diagram != NULL;
  for (uint32_t i = 0; i < e->model->var_count; i++) stands |= automaton_is_timer(e->system, 0, e->model->vars[i]);
  for (at.elapsed = 0; stands && at.elapsed < at.dwell; at.elapsed = next_elapsed(e, at.location, at.elapsed))
    varies |= follow_bag(e, at, outcome).target != usual;
  if (!varies) return usual;
  uint32_t state = intern(&e->keys, &at.location, sizeof at.location);
  machine_state(e->machine, NULL);
  vec_push(&e->origins, (Origin){outcome, at, .partial = true, .by_elapsed = true});
  return state;
}

static void add_deadline(Extraction *e, uint32_t index, Outcome origin) {
  Tick duration = duration_of(e, origin.location);
  if (duration == TICK_NEVER) return;
  Meeting at = {origin.location, ACTION_OPEN, duration, origin.spent ? 0 : duration};
  const Move *made = NULL;
  Outcome outcome = try_bag(e, at, NULL, 0, &made);
  if (outcome.location == NO_LOCATION) return;
  Label label = automaton_label(e->system, made->label);
  for (uint32_t i = 0; i < label.output_count[0]; i++) {
    Output output = automaton_output(e->system, label.outputs[0][i]);
    uint32_t event = machine_event(e->machine, output.port->index, output.index, output.value);
    vec_push(&e->machine->states.items[index].outputs, event);
  }
  bool collides = e->care.depth && e->model->own_confluent && e->alphabet->symbols.count && !origin.spent;
  uint32_t next = collides ? follow_collision(e, at, outcome) : state_of(e, outcome);
  e->machine->states.items[index].next = next;
  e->machine->states.items[index].duration = origin.spent ? 0 : duration;
}

static void fill_partial(Extraction *e, uint32_t index, Origin origin) {
  uint32_t next = state_of(e, origin.outcome);
  MachineState *state = &e->machine->states.items[index];
  state->partial = true;
  state->duration = 0;
  state->next = next;
  state->next_keeps = origin.outcome.keeps;
  for (uint32_t symbol = 0; symbol < e->alphabet->symbols.count; symbol++) {
    if (e->alphabet->symbols.items[symbol].rank < rank_after(e, origin.bag, origin.size)) continue;
    e->bag.count = 0;
    for (uint32_t i = 0; i < origin.size; i++) vec_push(&e->bag, origin.bag[i]);
    vec_push(&e->bag, symbol);
    Meeting at = origin.meeting;
    if (!origin.by_elapsed) add_move(e, index, at, 0, 0);
    for (at.elapsed = 0; origin.by_elapsed && at.elapsed <= at.dwell;
         at.elapsed = next_elapsed(e, at.location, at.elapsed))
      add_move(e, index, at, 0, at.elapsed);
  }
}

static void fill(Extraction *e, uint32_t index) {
  Origin origin = e->origins.items[index];
  if (origin.partial) {
    fill_partial(e, index, origin);
    return;
  }
  uint32_t location = origin.outcome.location, settled = automaton_settle(e->system, location);
  if (!origin.outcome.spent) add_moves(e, index, location);
  if (settled == location || origin.outcome.spent || !duration_of(e, location)) {
    add_deadline(e, index, origin.outcome);
    return;
  }
  // The model has called stop(), so it takes the rest of this bag, and then nothing more.
  uint32_t next = state_of(e, (Outcome){.location = settled});
  e->machine->states.items[index].duration = 0;
  e->machine->states.items[index].next = next;
}

// The first events are the symbols, in their order.
static void add_ports(Extraction *e) {
  const Network *network = automaton_network(e->system, 0);
  for (uint32_t i = 0; i < e->model->port_count; i++) {
    const IrPort *port = e->model->ports[i];
    machine_port(e->machine,
                 (MachinePort){port->name, port->type->kind == TYPE_NONE ? NULL : port->type->name, port->is_input,
                               port->size != NULL, network_port_size(network, ROOT_NODE, port)});
  }
  for (size_t i = 0; i < e->alphabet->symbols.count; i++) {
    const Symbol *symbol = &e->alphabet->symbols.items[i];
    uint32_t event = machine_event(e->machine, symbol->port->index, symbol->index, symbol->literal);
    e->machine->events.items[event].rank = symbol->rank;
    e->folds &= !e->care.depth || e->alphabet->groups.items[symbol->group].appetite.folds;
  }
}

// Tries that no run makes are told from the others by `dwell` alone, so there must be nothing else to tell.
static void admit_locations(Extraction *e, const Search *search) {
  bool plain = e->folds && !e->model->own_confluent;
  for (size_t i = 0; i < search->visits.count; i++) {
    uint32_t location = search->visits.items[i].location;
    *admission(e, location) = true;
    plain &= !automaton_part_clock(e->system, location, 0, EXPR_ELAPSED);
  }
  e->spare = plain ? SPARE_LOCATIONS + e->admitted.count : 0;
}

void machine_extract(Machine *machine, const Search *search, Care care) {
  Automaton *system = search->system;
  const Network *network = automaton_network(system, 0);
  Extraction e = {machine, system, automaton_alphabet(system), network_model(network, ROOT_NODE), care, .folds = true};
  e.care.depth = care.depth > 0;
  for (size_t endings = e.alphabet->symbols.count; e.care.depth < care.depth && endings <= MOST_ENDINGS; e.care.depth++)
    endings *= e.alphabet->symbols.count;
  Diag ignored = {0};
  Diag *diag = automaton_report_to(system, &ignored);
  machine->name = e.model->name;
  machine->clock = network->program->clock;
  add_ports(&e);
  admit_locations(&e, search);
  const Tick *values;
  uint32_t initial = automaton_initial(system, &values);
  machine->head_start = values[automaton_part_clock(system, initial, 0, EXPR_DWELL)];
  if (!machine->head_start) machine->head_start = values[automaton_part_clock(system, initial, 0, EXPR_ELAPSED)];
  machine->initial = state_of(&e, (Outcome){.location = initial});
  for (uint32_t i = 0; i < e.origins.count; i++) fill(&e, i);
  automaton_report_to(system, diag);
  diag_free(&ignored);
  vec_free(&e.admitted);
  vec_free(&e.origins);
  vec_free(&e.bag);
  vec_free(&e.signature);
  intern_free(&e.keys);
  moves_free(&e.moves);
  arena_free(&e.arena);
}
