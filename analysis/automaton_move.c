// The moves of an Automaton. A step depends on the clocks only through a few thresholds: each deadline, and each
// constant that a clock is compared with. So the step is run once, at the latest values in the zone. It goes the same
// way for all values that pass the same thresholds of the parts that it touched, and the rest of the zone is tried in
// turn.
#include "analysis/automaton_core.h"
#include "runtime/vm/value_text.h"

// ---- Hearing what a step does

static uint32_t find_output(Automaton *system, PortRef port, const Slot *value) {
  Buffer *text = &system->text;
  bool bare = port.port->type->kind == TYPE_NONE;
  text->length = 0;
  alphabet_port_name(text, port.port, port.index);
  buffer_add_char(text, '!');
  size_t start = text->length;
  if (!bare) value_literal(text, port.port->type, value);
  uint32_t output = intern(&system->output_texts, text->bytes, text->length);
  const char *kept = system->output_texts.keys.items[output].bytes;
  if (output == system->outputs.count)
    vec_push(&system->outputs, (Output){port.port, port.index, bare ? NULL : kept + start, kept});
  return output;
}

static void entangle(Automaton *system, uint32_t part) {
  uint32_t group = system->alphabet.group_of[part];
  if (group != NO_GROUP) system->entangled |= group_bit(group);
}

static bool hear_event(Observer *observer, Simulation *sim, PortRef port, const Slot *value) {
  Side *side = (Side *)observer;
  if (port.node == ROOT_NODE && !port.port->is_input) {
    uint32_t output = find_output(side->system, port, value);
    vec_push(&side->outputs, output);
  } else if (port.node != ROOT_NODE && port.port->is_input) {
    entangle(side->system, side->first_part + sim->network->nodes.items[port.node].rank);
  }
  return true;
}

static bool hear_transition(Observer *observer, Simulation *sim, Component *component, Transition kind) {
  Side *side = (Side *)observer;
  Automaton *system = side->system;
  uint32_t index = side->first_part + component->rank;
  Part *part = &system->parts[index];
  part->touched = true;
  part->loaded[0] = part->loaded[1] = INTERN_NONE;
  if (kind != TRANSITION_INTERNAL && kind != TRANSITION_CONFLUENT) return true;
  part->fired = true;
  vec_push(&system->fired, index);
  if (component->layout->ir->own_confluent) entangle(system, index);
  if (sim->network->links.count) system->entangled = UINT64_MAX;
  return true;
}

void automaton_observe(Side *side) { side->observer = (Observer){.event = hear_event, .after = hear_transition}; }

// ---- Running it

static void load_side(Automaton *system, const Key *key, Side *side, int trial) {
  for (uint32_t i = side->first_part; i < side->end_part; i++) {
    Part *part = &system->parts[i];
    Tick clock = system->values[part->driven ? clock_name(i, EXPR_DWELL) : SHARED_CLOCK];
    part_load(part, part_local(part, key->locals[i]), clock, system->values[clock_name(i, EXPR_ELAPSED)], trial);
  }
  side->sim->diag = &system->faults;
  side->sim->vm.stop = false;
  side->outputs.count = 0;
  if (!sim_reload(side->sim)) mem_exhausted();
}

// Of two sides, the one that is behind in output, or else in steps, goes alone.
static void choose_steppers(const Automaton *system, const Key *key, Action action, bool *steps) {
  for (uint32_t i = 0; i < system->side_count; i++) {
    const Simulation *sim = system->sides[i].sim;
    bool may = action.kind == ACTION_STEP || (action.kind == ACTION_OPEN && !sim->network->inputs_first);
    steps[i] = may && key->activity[i] != SIDE_STOPPED && sim_has_imminent(sim);
  }
  if (key->surplus)
    steps[key->ahead] = false;
  else if (key->lead && steps[key->lead > 0])
    steps[key->lead < 0] = false;
}

static bool act(const Automaton *system, const Side *side, Action action, bool steps) {
  for (uint32_t i = 0; i < action.count; i++) {
    const Input *input = &side->inputs[action.bag[i]];
    if (!sim_input(side->sim, input->port, system->alphabet.symbols.items[action.bag[i]].index, &input->value))
      return false;
  }
  return steps ? sim_step(side->sim) : !action.count || sim_deliver(side->sim);
}

static MoveKind run(Automaton *system, const Key *key, Action action, int trial, bool *steps) {
  system->fired.count = 0;
  system->entangled = 0;
  for (uint32_t i = 0; i < system->side_count; i++) load_side(system, key, &system->sides[i], trial);
  choose_steppers(system, key, action, steps);
  if (!steps[0] && !steps[1] && !action.count) return key->surplus ? MOVE_DIFFERS : MOVE_IDLE;
  for (uint32_t i = 0; i < system->side_count; i++) {
    if (key->activity[i] == SIDE_STOPPED || act(system, &system->sides[i], action, steps[i])) continue;
    for (uint32_t k = 0; k < system->part_count; k++) system->parts[k].wrecked = true;
    diag_free(&system->faults);
    system->faults = (Diag){0};
    return MOVE_FAULTS;
  }
  return MOVE_MADE;
}

// The first part whose timer the step has touched, if any.
static const Part *end_trials(Automaton *system, int trial) {
  const Part *first = NULL;
  for (uint32_t i = system->part_count; i-- > 0;) {
    if (!system->parts[i].timer || !system->parts[i].touched) continue;
    part_end_trial(&system->parts[i], trial);
    first = &system->parts[i];
  }
  return first;
}

static bool run_trials(Automaton *system, const Key *key, Action action, bool *steps, MoveKind *kind) {
  *kind = run(system, key, action, 0, steps);
  const Part *timed = *kind == MOVE_MADE ? end_trials(system, 0) : NULL;
  if (!timed) return true;
  if (run(system, key, action, 1, steps) != MOVE_MADE) return finite_refuse_elapsed(timed->usage, system->diag);
  end_trials(system, 1);
  return true;
}

// ---- Reading the outcome

static uint32_t find_label(Automaton *system, Action action) {
  Words *words = &system->words;
  const Words *lists[] = {&(Words){(uint32_t *)action.bag, action.count, 0}, &system->fired, &system->sides[0].outputs,
                          &system->sides[1].outputs};
  words->count = 0;
  for (size_t i = 0; i < COUNT_OF(lists); i++) vec_push(words, (uint32_t)lists[i]->count);
  for (size_t i = 0; i < COUNT_OF(lists); i++)
    for (size_t k = 0; k < lists[i]->count; k++) vec_push(words, lists[i]->items[k]);
  return intern(&system->labels, words->items, words->count * sizeof(uint32_t));
}

Label automaton_label(const Automaton *system, uint32_t label) {
  const uint32_t *words = (const uint32_t *)system->labels.keys.items[label].bytes;
  Label read = {words + 4, .input_count = words[0], .fired_count = words[1], .output_count = {words[2], words[3]}};
  read.fired = read.inputs + read.input_count;
  read.outputs[0] = read.fired + read.fired_count;
  read.outputs[1] = read.outputs[0] + read.output_count[0];
  return read;
}

// Sets the surplus of the new key. False if the sides have sent different things.
static bool match_outputs(Automaton *system, const Key *key) {
  const Interned *surplus = &system->surpluses.keys.items[key->surplus];
  const Words *other = &system->sides[!key->ahead].outputs, *own = &system->sides[key->ahead].outputs;
  Words *ahead = &system->words;
  ahead->count = 0;
  for (size_t i = 0; i < surplus->length / sizeof(uint32_t); i++)
    vec_push(ahead, ((const uint32_t *)surplus->bytes)[i]);
  for (size_t i = 0; i < own->count; i++) vec_push(ahead, own->items[i]);
  size_t matched = 0;
  for (; matched < ahead->count && matched < other->count; matched++)
    if (ahead->items[matched] != other->items[matched]) return false;
  const Words *longer = other->count > matched ? other : ahead;
  size_t left = longer->count - matched;
  system->key->ahead = left && key->ahead != (longer == other);
  system->key->surplus = left ? intern(&system->surpluses, longer->items + matched, left * sizeof(uint32_t)) : 0;
  return true;
}

static bool read_part(Automaton *system, const Key *key, uint32_t index, bool *still) {
  Part *part = &system->parts[index];
  const Local *before = part_local(part, key->locals[index]);
  bool restarted = false;
  if (!part_read(part, before, &system->key->locals[index], &restarted, system->diag)) return false;
  const Local *after = part_local(part, system->key->locals[index]);
  uint32_t dwell = clock_name(index, EXPR_DWELL), elapsed = clock_name(index, EXPR_ELAPSED);
  system->reset[dwell] = restarted && system->values[dwell] > 0;
  system->reset[elapsed] = system->values[elapsed] > 0;
  *still &= after->values == before->values && after->duration == before->duration &&
            !(system->reset[dwell] && system->places[dwell]);
  return true;
}

static bool read_target(Automaton *system, const Key *key, const bool *steps, Move *move) {
  bool shared = false;
  for (size_t i = 0; i < system->fired.count; i++) shared |= !system->parts[system->fired.items[i]].driven;
  system->reset[SHARED_CLOCK] = shared;
  move->still = !system->fired.count;
  for (uint32_t i = 0; i < system->part_count; i++) {
    const Part *part = &system->parts[i];
    system->reset[clock_name(i, EXPR_DWELL)] = system->reset[clock_name(i, EXPR_ELAPSED)] = false;
    bool moved = part->driven ? part->touched : shared && key->activity[part->side] != SIDE_STOPPED;
    if (moved && !read_part(system, key, i, &move->still)) return false;
  }
  for (uint32_t i = 0; i < system->side_count; i++)
    if (system->sides[i].sim->vm.stop) system->key->activity[i] = SIDE_STOPPING;
  int lead = system->side_count > 1 ? key->lead + steps[0] - steps[1] : 0;
  system->key->lead = (int8_t)((lead > 0) - (lead < 0));
  move->target = automaton_locate(system);
  return true;
}

// ---- Dividing the zone

static Zone piece_at(const Automaton *system, size_t offset, uint32_t size) {
  return (Zone){system->pieces.items + offset, size};
}

// Keeps the values with the clock at `least` or more, and leaves the others to be tried later.
static void require(Automaton *system, Zone guard, uint32_t name, Tick least) {
  uint32_t clock = system->places[name];
  if (!clock || zone_least(guard, clock) >= least) return;
  vec_reserve(&system->pieces, zone_cells(guard.size));
  Zone rest = piece_at(system, system->pieces.count, guard.size);
  zone_copy(rest, guard);
  if (zone_at_most(rest, clock, least - 1)) system->pieces.count += zone_cells(guard.size);
  zone_at_least(guard, clock, least);
}

// After a fault it is not known which parts had a hand in it.
static void require_thresholds(Automaton *system, const Key *key, Zone guard, Action action, bool faulted) {
  for (uint32_t i = 0; i < system->part_count; i++) {
    const Part *part = &system->parts[i];
    bool contends = faulted || (system->sides[part->side].chooses && action.kind != ACTION_DELIVER);
    if (!part->touched && !contends) continue;
    const Local *local = part_local(part, key->locals[i]);
    uint32_t own = part->driven ? clock_name(i, EXPR_DWELL) : SHARED_CLOCK, elapsed = clock_name(i, EXPR_ELAPSED);
    if ((part->fired || contends) && system->values[own] == local->duration)
      require(system, guard, own, local->duration);
    if (!part->driven || !part->cuts.count || !(part->touched || faulted)) continue;
    require(system, guard, own, part_cell(part, local, EXPR_DWELL, system->values[own]).from);
    require(system, guard, elapsed, part_cell(part, local, EXPR_ELAPSED, system->values[elapsed]).from);
  }
}

// A clock that does not matter is at 1, so that a reset of it still shows.
static void set_clocks(Automaton *system, uint32_t location, Zone zone) {
  Clocks clocks = automaton_clocks(system, location);
  const Tick *names = automaton_clock_names(system, location);
  for (uint32_t name = 0; name < clock_name(system->part_count, EXPR_DWELL); name++) {
    system->values[name] = name > SHARED_CLOCK;
    system->places[name] = 0;
  }
  for (uint32_t i = 1; i < clocks.size; i++) {
    Tick most = zone_most(zone, i), least = zone_least(zone, i);
    if (most == ZONE_UNBOUNDED) most = least > clocks.largest[i] ? least : clocks.largest[i] + 1;
    system->values[names[i]] = most;
    system->places[names[i]] = i;
  }
}

static void add_map(const Automaton *system, uint32_t target, Moves *moves) {
  const Tick *names = automaton_clock_names(system, target);
  for (uint32_t i = 0, size = automaton_clocks(system, target).size; i < size; i++)
    vec_push(&moves->maps, system->reset[names[i]] ? 0 : system->places[names[i]]);
}

static bool add_move(Automaton *system, uint32_t location, Zone guard, Action action, Moves *moves) {
  const Key *key = automaton_key(system, location);
  Move move = {.target = NO_LOCATION};
  bool steps[AUTOMATON_MAX_SIDES] = {0};
  set_clocks(system, location, guard);
  if (!run_trials(system, key, action, steps, &move.kind)) return false;
  if (move.kind == MOVE_MADE || move.kind == MOVE_FAULTS)
    require_thresholds(system, key, guard, action, move.kind == MOVE_FAULTS);
  move.label = find_label(system, action);
  move.entangled = system->entangled;
  memcpy(system->key, key, automaton_key_size(system));
  if (move.kind == MOVE_MADE && system->side_count > 1 && !match_outputs(system, key)) move.kind = MOVE_DIFFERS;
  if (move.kind == MOVE_MADE) {
    if (!read_target(system, key, steps, &move)) return false;
    add_map(system, move.target, moves);
  }
  vec_push(&moves->list, move);
  return true;
}

bool automaton_moves(Automaton *system, uint32_t location, Zone zone, Action action, Moves *moves) {
  size_t cells = zone_cells(zone.size);
  moves->list.count = moves->bounds.count = moves->maps.count = system->pieces.count = 0;
  vec_reserve(&system->pieces, cells);
  zone_copy(piece_at(system, 0, zone.size), zone);
  for (system->pieces.count = cells; system->pieces.count; moves->bounds.count += cells) {
    vec_reserve(&moves->bounds, cells);
    Zone guard = {moves->bounds.items + moves->bounds.count, zone.size};
    zone_copy(guard, piece_at(system, system->pieces.count -= cells, zone.size));
    if (!add_move(system, location, guard, action, moves)) return false;
  }
  const uint32_t *map = moves->maps.items;
  for (size_t i = 0; i < moves->list.count; i++) {
    Move *move = &moves->list.items[i];
    move->guard = (Zone){moves->bounds.items + i * cells, zone.size};
    if (move->kind != MOVE_MADE) continue;
    move->from = map;
    map += automaton_clocks(system, move->target).size;
  }
  return true;
}

void moves_free(Moves *moves) {
  vec_free(&moves->list);
  vec_free(&moves->bounds);
  vec_free(&moves->maps);
}
