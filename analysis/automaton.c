// The making of an Automaton, and its tables of locations, states and clocks.
#include "analysis/automaton_core.h"

// ---- Locations

static void add_clock(Automaton *system, uint32_t name, Tick limit, Tick largest) {
  vec_push(&system->pieces, name);
  vec_push(&system->pieces, limit);
  vec_push(&system->pieces, limit != TICK_NEVER ? limit : largest);
}

static void add_shared_clock(Automaton *system) {
  bool active = false;
  Tick limit = TICK_NEVER;
  for (uint32_t i = 0; i < system->part_count; i++) {
    const Part *part = &system->parts[i];
    if (part->driven) continue;
    Tick duration = part_local(part, system->key->locals[i])->duration;
    active |= duration != TICK_NEVER;
    if (duration < limit && system->key->activity[part->side] != SIDE_STOPPED) limit = duration;
  }
  if (active) add_clock(system, SHARED_CLOCK, limit, 0);
}

// A timing is three rows of ticks: the names, the limits and the largest constants.
static uint32_t find_timing(Automaton *system) {
  size_t base = system->pieces.count;
  add_clock(system, 0, TICK_NEVER, 0);
  add_shared_clock(system);
  for (uint32_t i = 0; i < system->part_count; i++) {
    const Part *part = &system->parts[i];
    if (!part->driven) continue;
    const Local *local = part_local(part, system->key->locals[i]);
    Tick dwell = part_last_cut(part, local, EXPR_DWELL), elapsed = part_last_cut(part, local, EXPR_ELAPSED);
    Tick limit = system->key->activity[part->side] == SIDE_STOPPED ? TICK_NEVER : local->duration;
    if (local->duration != TICK_NEVER || dwell) add_clock(system, clock_name(i, EXPR_DWELL), limit, dwell);
    if (elapsed) add_clock(system, clock_name(i, EXPR_ELAPSED), TICK_NEVER, elapsed);
  }
  system->ticks.count = 0;
  for (size_t row = 0; row < 3; row++)
    for (size_t i = base + row; i < system->pieces.count; i += 3) vec_push(&system->ticks, system->pieces.items[i]);
  system->pieces.count = base;
  return intern(&system->timings, system->ticks.items, system->ticks.count * sizeof(Tick));
}

uint32_t automaton_locate(Automaton *system) {
  uint32_t location = rows_add(&system->keys, system->key);
  if (location < system->locations.count) return location;
  system->words.count = 0;
  for (uint32_t i = 0; i < system->part_count; i++)
    vec_push(&system->words, part_local(&system->parts[i], system->key->locals[i])->values);
  Location made = {rows_add(&system->states, system->words.items), find_timing(system)};
  vec_push(&system->locations, made);
  return location;
}

const Tick *automaton_clock_names(const Automaton *system, uint32_t location) {
  return (const Tick *)system->timings.keys.items[system->locations.items[location].timing].bytes;
}

Clocks automaton_clocks(const Automaton *system, uint32_t location) {
  const Interned *timing = &system->timings.keys.items[system->locations.items[location].timing];
  uint32_t size = timing->length / (3 * sizeof(Tick));
  const Tick *names = (const Tick *)timing->bytes;
  return (Clocks){size, names + size, names + 2 * (size_t)size};
}

bool clocks_bound(Clocks clocks, Zone zone) {
  for (uint32_t i = 1; i < clocks.size; i++)
    if (!zone_at_most(zone, i, clocks.limit[i])) return false;
  return true;
}

bool clocks_settle(Clocks clocks, Zone zone) {
  for (uint32_t i = 1; i < clocks.size; i++)
    if (clocks.limit[i] != TICK_NEVER && !zone_at_most(zone, i, clocks.limit[i] - 1)) return false;
  return true;
}

uint32_t automaton_part_clock(const Automaton *system, uint32_t location, uint32_t part, ExprKind clock) {
  uint32_t name = system->parts[part].driven || clock == EXPR_ELAPSED ? clock_name(part, clock) : SHARED_CLOCK;
  const Tick *names = automaton_clock_names(system, location);
  uint32_t place = automaton_clocks(system, location).size - 1;
  while (place && names[place] != name) place--;
  return place;
}

uint32_t automaton_local(const Automaton *system, uint32_t location, uint32_t part) {
  return automaton_key(system, location)->locals[part];
}

uint32_t automaton_phase(const Automaton *system, uint32_t location, uint32_t part) {
  return part_local(&system->parts[part], automaton_key(system, location)->locals[part])->phase;
}

Tick automaton_next_cut(const Automaton *system, uint32_t location, uint32_t part, ExprKind clock, Tick after) {
  const Part *one = &system->parts[part];
  return part_cell(one, part_local(one, automaton_key(system, location)->locals[part]), clock, after).below;
}

uint32_t automaton_settle(Automaton *system, uint32_t location) {
  const Key *key = automaton_key(system, location);
  if (key->surplus) return NO_LOCATION;
  if (!key->lead && key->activity[0] != SIDE_STOPPING && key->activity[1] != SIDE_STOPPING) return location;
  memcpy(system->key, key, automaton_key_size(system));
  system->key->lead = 0;
  for (uint32_t i = 0; i < system->side_count; i++)
    if (key->activity[i] == SIDE_STOPPING) system->key->activity[i] = SIDE_STOPPED;
  return automaton_locate(system);
}

// ---- The start

static bool check_models(Side *side, const Subject *subject, Diag *diag) {
  const Network *network = subject->network;
  uint32_t count = subject->program->ir->model_count;
  bool *checked = mem_alloc(count, sizeof(bool)), finite = true;
  side->usages = arena_alloc(&side->system->alphabet.arena, count, sizeof(Usage));
  for (uint32_t node = 0; node < network->nodes.count; node++) {
    const IrModel *model = network_model(network, node);
    if (!checked[model->index]) finite &= finite_check(subject->program, model, &side->usages[model->index], diag);
    checked[model->index] = true;
  }
  for (size_t i = 0; i < network->selections.count; i++) side->chooses |= network->selections.items[i].function != NULL;
  free(checked);
  return finite;
}

static bool start_side(Automaton *system, uint32_t index) {
  Side *side = &system->sides[index];
  const Network *network = side->sim->network;
  side->sim->vm.prints = NULL;
  automaton_observe(side);
  sim_observe(side->sim, &side->observer);
  if (!sim_start(side->sim)) return false;
  side->sim->diag = &system->faults;
  system->key->activity[index] = side->sim->vm.stop ? SIDE_STOPPING : SIDE_RUNS;
  for (uint32_t i = side->first_part; i < side->end_part; i++) {
    Component *component = sim_component(side->sim, network->atoms.items[i - side->first_part]);
    part_init(&system->parts[i], side->sim, component, &side->usages[component->layout->ir->index]);
    system->parts[i].side = index;
  }
  return true;
}

static bool connect_inputs(Automaton *system, const Network *const *networks) {
  Appetite *appetites = mem_alloc(system->part_count, sizeof *appetites);
  for (uint32_t i = 0; i < system->part_count; i++)
    appetites[i] = (Appetite){system->parts[i].usage->folds, system->parts[i].usage->counts, system->parts[i].reach};
  Alphabet *alphabet = &system->alphabet;
  alphabet_build(alphabet, networks, system->side_count, appetites);
  free(appetites);
  for (uint32_t i = 0; i < system->side_count; i++) {
    Input *inputs = system->sides[i].inputs = arena_alloc(&alphabet->arena, alphabet->symbols.count, sizeof(Input));
    const IrModel *root = network_model(networks[i], ROOT_NODE);
    for (size_t k = 0; k < alphabet->symbols.count; k++)
      inputs[k].port = alphabet_translate(&alphabet->symbols.items[k], root, &inputs[k].value);
  }
  bool finite = true;
  for (uint32_t i = 0; i < system->part_count; i++) {
    Part *part = &system->parts[i];
    // An atomic root has no part to share a clock with, and its own keeps its initial elapsed time in sight.
    bool alone = sim_node(part->sim, part->component) == ROOT_NODE && !part->usage->measured.source;
    part->driven = alphabet->driven[i] || alone;
    if (!part->driven || !part->usage->measured.source) continue;
    part->timer = part->usage->timer;
    if (!part->timer) finite = finite_refuse_elapsed(part->usage, system->diag);
  }
  return finite;
}

static bool read_initial(Automaton *system) {
  for (uint32_t i = 0; i < system->part_count; i++) {
    Part *part = &system->parts[i];
    const Component *component = part->component;
    bool restarted = false;
    if (!part_read(part, NULL, &system->key->locals[i], &restarted, system->diag)) return false;
    system->values[clock_name(i, EXPR_DWELL)] = -component->slots[component->layout->entered].i;
    system->values[clock_name(i, EXPR_ELAPSED)] = -component->slots[component->layout->last].i;
  }
  system->initial = automaton_locate(system);
  uint32_t size = automaton_clocks(system, system->initial).size;
  system->initial_values = mem_alloc(size, sizeof(Tick));
  for (uint32_t i = 0; i < size; i++)
    system->initial_values[i] = system->values[automaton_clock_names(system, system->initial)[i]];
  return true;
}

static bool prepare(Automaton *system, const Subject *subjects, bool *failed) {
  const Network *networks[AUTOMATON_MAX_SIDES] = {0};
  bool finite = true;
  for (uint32_t i = 0; i < system->side_count; i++) {
    Side *side = &system->sides[i];
    networks[i] = subjects[i].network;
    *side = (Side){.system = system, .first_part = system->part_count};
    side->end_part = system->part_count += (uint32_t)networks[i]->atoms.count;
    side->model_count = subjects[i].program->ir->model_count;
    finite &= check_models(side, &subjects[i], system->diag);
  }
  if (!alphabet_check(networks, system->side_count, system->diag) || !finite) return false;
  uint32_t names = clock_name(system->part_count, EXPR_DWELL);
  system->parts = mem_alloc(system->part_count, sizeof(Part));
  system->key = mem_alloc(1, automaton_key_size(system));
  system->keys.width = automaton_key_size(system);
  system->states.width = system->part_count * sizeof(uint32_t);
  system->values = mem_alloc(names, sizeof(Tick));
  system->places = mem_alloc(names, sizeof(uint32_t));
  system->reset = mem_alloc(names, sizeof(bool));
  intern(&system->surpluses, "", 0);
  for (uint32_t i = 0; i < system->side_count; i++) {
    if (!network_flatten(subjects[i].network, &(FlattenOptions){.exits = true}, system->diag)) return false;
    SimOptions options = {.until = TICK_NEVER, .max_instant = UINT64_MAX};
    system->sides[i].sim = sim_new(networks[i], &options, system->diag);
    *failed = !start_side(system, i);
    if (*failed) return false;
  }
  return connect_inputs(system, networks) && read_initial(system);
}

Automaton *automaton_new(const Subject *subjects, uint32_t count, bool *failed, Diag *diag) {
  Automaton *system = mem_alloc(1, sizeof *system);
  *system = (Automaton){.diag = diag, .side_count = count};
  *failed = false;
  if (prepare(system, subjects, failed)) return system;
  automaton_free(system);
  return NULL;
}

void automaton_free(Automaton *system) {
  if (!system) return;
  for (uint32_t i = 0; system->parts && i < system->part_count; i++) part_free(&system->parts[i]);
  for (uint32_t i = 0; i < system->side_count; i++) {
    Side *side = &system->sides[i];
    for (uint32_t k = 0; k < side->model_count; k++) usage_free(&side->usages[k]);
    sim_free(side->sim);
    vec_free(&side->outputs);
  }
  rows_free(&system->keys);
  rows_free(&system->states);
  Interner *tables[] = {&system->timings, &system->labels, &system->surpluses, &system->output_texts};
  for (size_t i = 0; i < COUNT_OF(tables); i++) intern_free(tables[i]);
  void *blocks[] = {system->parts,         system->key,         system->values,
                    system->places,        system->reset,       system->initial_values,
                    system->fired.items,   system->words.items, system->locations.items,
                    system->outputs.items, system->ticks.items, system->pieces.items};
  for (size_t i = 0; i < COUNT_OF(blocks); i++) free(blocks[i]);
  alphabet_free(&system->alphabet);
  buffer_free(&system->text);
  diag_free(&system->faults);
  free(system);
}

// ---- What it tells

const Alphabet *automaton_alphabet(const Automaton *system) { return &system->alphabet; }
uint32_t automaton_side_count(const Automaton *system) { return system->side_count; }
const Network *automaton_network(const Automaton *system, uint32_t side) { return system->sides[side].sim->network; }
uint32_t automaton_state(const Automaton *system, uint32_t location) { return system->locations.items[location].state; }
int automaton_lead(const Automaton *system, uint32_t location) { return automaton_key(system, location)->lead; }
uint32_t automaton_part_count(const Automaton *system) { return system->part_count; }
Output automaton_output(const Automaton *system, uint32_t output) { return system->outputs.items[output]; }
bool automaton_is_timer(const Automaton *system, uint32_t part, const IrVar *var) {
  return system->parts[part].timer == var;
}

Diag *automaton_report_to(Automaton *system, Diag *diag) {
  Diag *before = system->diag;
  system->diag = diag;
  return before;
}

uint32_t automaton_initial(const Automaton *system, const Tick **values) {
  *values = system->initial_values;
  return system->initial;
}

bool automaton_input_joins(const Automaton *system) {
  bool joins = false;
  for (uint32_t i = 0; i < system->side_count; i++) joins |= !automaton_network(system, i)->inputs_first;
  return joins && system->alphabet.symbols.count;
}

uint32_t automaton_part_node(const Automaton *system, uint32_t part, uint32_t *side) {
  const Part *one = &system->parts[part];
  if (side) *side = one->side;
  return sim_node(one->sim, one->component);
}

const uint32_t *automaton_state_parts(const Automaton *system, uint32_t state) {
  return rows_at(&system->states, state);
}

Simulation *automaton_load(Automaton *system, uint32_t state, uint32_t side) {
  const Side *one = &system->sides[side];
  for (uint32_t i = one->first_part; i < one->end_part; i++)
    part_load_values(&system->parts[i], automaton_state_parts(system, state)[i]);
  one->sim->diag = system->diag;
  return one->sim;
}

const IrVar *automaton_busiest(Automaton *system, uint32_t *part, size_t *count) {
  *part = 0;
  for (uint32_t i = 1; i < system->part_count; i++)
    if (system->parts[i].packed.keys.count > system->parts[*part].packed.keys.count) *part = i;
  return system->part_count ? part_busiest(&system->parts[*part], count) : NULL;
}

size_t automaton_bytes(const Automaton *system) {
  size_t bytes = rows_bytes(&system->keys) + rows_bytes(&system->states) + system->locations.count * sizeof(Location);
  for (uint32_t i = 0; i < system->part_count; i++)
    bytes += system->parts[i].bytes + rows_bytes(&system->parts[i].locals);
  return bytes;
}
