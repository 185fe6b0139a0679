#include "analysis/machine_reduce.h"

#include "analysis/minimize.h"

// Each round that changes anything makes the machine smaller or its silent steps longer. This bounds the latter.
enum { MOST_ROUNDS = 100 };
// Pairs of states are compared one by one only in a machine of this many states, and this many times in a round.
enum { MOST_PAIRED = 1000 };

uint32_t reducer_enter(Reducer *r, uint32_t state) {
  Exposure *exposures = r->exposures.items;
  uint32_t last = state;
  while (exposures[last].stand_in != NO_STATE) last = exposures[last].stand_in;
  while (state != last) {
    uint32_t next = exposures[state].stand_in;
    exposures[state].stand_in = last;
    state = next;
  }
  return last;
}

typedef struct {
  uint32_t state;
  Exposure exposure;
} Arrival;

typedef VEC(Arrival) Arrivals;

// Whether a run can make the move, in a tidy list.
static bool is_live(const Reducer *r, uint32_t state, size_t index) {
  const MachineState *from = reducer_state(r, state);
  const MachineMove *move = &from->moves.items[index], *next = index + 1 < from->moves.count ? move + 1 : NULL;
  Exposure exposure = r->exposures.items[state];
  if (!from->duration) return r->machine->events.items[move->input].rank >= exposure.rank;
  return !next || next->input != move->input || next->elapsed != move->elapsed || next->dwell > exposure.earliest;
}

static void spread(const Reducer *r, uint32_t index, Arrivals *arrivals) {
  const MachineState *state = reducer_state(r, index);
  Tick earliest = r->exposures.items[index].earliest;
  if (state->next != NO_STATE) {
    // Input that comes at a deadline meets the next state.
    uint32_t rank = state->duration ? 0 : RANK_NONE;
    vec_push(arrivals, (Arrival){state->next, {rank, state->next_keeps ? earliest : 0, .entered = !state->next_keeps}});
  }
  for (size_t i = 0; i < state->moves.count; i++) {
    const MachineMove *move = &state->moves.items[i];
    if (!is_live(r, index, i)) continue;
    Tick dwell = move->dwell > earliest ? move->dwell : earliest;
    Exposure exposure = {r->machine->events.items[move->input].rank, move->keeps ? dwell : 0, .entered = !move->keeps};
    vec_push(arrivals, (Arrival){move->target, exposure});
  }
}

void reducer_expose(Reducer *r, uint32_t state, Exposure exposure) {
  Arrivals arrivals = {0};
  vec_push(&arrivals, (Arrival){state, exposure});
  while (arrivals.count) {
    Arrival arrival = vec_pop(&arrivals);
    if (arrival.exposure.entered) arrival.state = reducer_enter(r, arrival.state);
    Exposure *known = &r->exposures.items[arrival.state];
    known->entered |= arrival.exposure.entered;
    if (arrival.exposure.rank >= known->rank && arrival.exposure.earliest >= known->earliest) continue;
    if (arrival.exposure.rank < known->rank) known->rank = arrival.exposure.rank;
    if (arrival.exposure.earliest < known->earliest) known->earliest = arrival.exposure.earliest;
    spread(r, arrival.state, &arrivals);
  }
  vec_free(&arrivals);
}

void reducer_expose_start(Reducer *r) {
  uint32_t initial = reducer_enter(r, r->machine->initial);
  reducer_expose(r, initial, (Exposure){RANK_NONE, r->machine->head_start, .entered = true});
  const MachineState *state = reducer_state(r, initial);
  if (!state->duration) reducer_expose(r, state->next, (Exposure){.entered = true});
}

void reducer_take_over(Reducer *r, uint32_t state, uint32_t other) {
  Exposure exposure = r->exposures.items[state];
  r->exposures.items[state].stand_in = other;
  reducer_expose(r, other, exposure);
  reducer_expose_start(r);
}

static Reducer start_round(Machine *machine) {
  Reducer r = {.machine = machine};
  vec_reserve(&r.exposures, machine->states.count + 1);
  for (uint32_t i = 0; i < machine->events.count; i++)
    if (machine->ports.items[machine->events.items[i].port].is_input) vec_push(&r.inputs, i);
  for (uint32_t i = 0; i < machine->states.count; i++) {
    const MachineState *state = reducer_state(&r, i);
    vec_push(&r.exposures, UNEXPOSED);
    for (size_t k = 0; k < state->moves.count; k++)
      if (state->moves.items[k].dwell > r.last_cut) r.last_cut = state->moves.items[k].dwell;
  }
  reducer_expose_start(&r);
  return r;
}

// A silent one is left to fusing: in place of the one that it leads to, it would follow itself.
static bool is_sender(const Reducer *r, uint32_t state) {
  const Exposure *exposure = &r->exposures.items[state];
  return exposure->entered && exposure->stand_in == NO_STATE && reducer_state(r, state)->outputs.count;
}

// Only some inputs can meet a state that takes no time, or that has a head start. One with another table may do.
static bool merge_sheltered(Reducer *r) {
  uint32_t count = (uint32_t)r->machine->states.count, tries = 0;
  bool merged = false;
  for (uint32_t state = 0; state < count && count <= MOST_PAIRED; state++) {
    const MachineState *own = reducer_state(r, state);
    if (own->duration && !r->exposures.items[state].earliest) continue;
    for (uint32_t other = 0; other < count && is_sender(r, state) && tries < MOST_PAIRED; other++) {
      const MachineState *rival = reducer_state(r, other);
      if (other == state || !is_sender(r, other) || own->duration != rival->duration ||
          !machine_sends_alike(own, rival))
        continue;
      tries++;
      if (!reducer_alike(r, state, other)) continue;
      reducer_take_over(r, state, other);
      merged = true;
    }
  }
  return merged;
}

static bool use_stand_ins(Reducer *r) {
  if (!reducer_fuse(r) && !merge_sheltered(r)) return false;
  r->machine->initial = reducer_enter(r, r->machine->initial);
  for (uint32_t i = 0; i < r->machine->states.count; i++) {
    MachineState *state = reducer_state(r, i);
    if (state->next != NO_STATE && !state->next_keeps) state->next = reducer_enter(r, state->next);
    for (MachineMove *move = state->moves.items; move < state->moves.items + state->moves.count; move++)
      if (!move->keeps) move->target = reducer_enter(r, move->target);
  }
  return true;
}

// At a `dwell` of 0, keeping the deadline is the same as setting an equal one. True if that is all that sets the move
// apart from the one before it.
static bool could_start_at_once(const Reducer *r, uint32_t state, MachineMove move) {
  if (move.dwell != 1 || reducer_state(r, move.target)->duration != reducer_state(r, state)->duration) return false;
  return machine_move(r->machine, state, move.input, 0, move.elapsed).target == move.target;
}

static bool drop_first_ticks(Reducer *r, uint32_t index) {
  MachineState *state = reducer_state(r, index);
  bool changed = false;
  for (MachineMove *move = state->moves.items; move < state->moves.items + state->moves.count; move++) {
    if (!could_start_at_once(r, index, *move)) continue;
    bool follows = move > state->moves.items && move[-1].input == move->input && move[-1].elapsed == move->elapsed;
    if (follows)
      move[-1].keeps = move->keeps;
    else
      move->dwell = 0;
    changed = true;
  }
  return changed;
}

// The first move that a run can make for an input takes over the time before it. True if anything has changed.
static bool drop_dead_moves(Reducer *r, uint32_t index) {
  MachineState *state = reducer_state(r, index);
  Tick earliest = r->exposures.items[index].earliest;
  bool changed = false;
  size_t kept = 0;
  for (size_t i = 0; i < state->moves.count; i++) {
    MachineMove move = state->moves.items[i];
    if (!is_live(r, index, i)) continue;
    changed |= move.dwell && move.dwell <= earliest;
    if (move.dwell <= earliest) move.dwell = 0;
    state->moves.items[kept++] = move;
  }
  changed |= kept < state->moves.count;
  state->moves.count = kept;
  return changed;
}

static bool change_each(Reducer *r, bool (*change)(Reducer *r, uint32_t state)) {
  bool changed = false;
  for (uint32_t i = 0; i < r->machine->states.count; i++) changed |= change(r, i);
  return changed;
}

static bool reduce_once(Machine *machine) {
  machine_merge_alike(machine);
  Reducer r = start_round(machine);
  bool changed = change_each(&r, drop_first_ticks) || use_stand_ins(&r) || change_each(&r, drop_dead_moves);
  vec_free(&r.exposures);
  vec_free(&r.inputs);
  return changed;
}

// Where no deadline of another length can stand, a move between states that take no time may as well enter afresh.
// Each is then written as a phase of its own.
static void separate_instant_states(Machine *machine) {
  MachineState *states = machine->states.items;
  for (size_t i = 0; i < machine->states.count; i++)
    for (MachineMove *move = states[i].moves.items; move < states[i].moves.items + states[i].moves.count; move++)
      if (move->keeps && !states[i].partial && !states[move->target].partial &&
          !states[i].duration != !states[move->target].duration)
        return;
  for (size_t i = 0; i < machine->states.count; i++)
    for (MachineMove *move = states[i].moves.items; move < states[i].moves.items + states[i].moves.count; move++)
      if (!states[i].duration && !states[i].partial && !states[move->target].partial && move->target != i)
        move->keeps = false;
}

void machine_reduce(Machine *machine) {
  for (int round = 0; round < MOST_ROUNDS && reduce_once(machine);) round++;
  machine_merge(machine);
  separate_instant_states(machine);
}
