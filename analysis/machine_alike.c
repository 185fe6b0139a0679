// Runs two states of one machine side by side under every input. While both keep their deadlines or both set new ones,
// their clocks stay a fixed distance apart, so a pair of points stands for all the later points too and no zones are
// needed. Where only one side sets a new deadline and both clocks matter, the answer is no.
#include "analysis/machine_reduce.h"

enum { MOST_PAIRS = 200000 };

typedef struct {
  uint32_t state;
  uint32_t owed; // a state whose outputs have been sent in this instant and not yet compared, or NO_STATE
  Tick dwell;
} Spot;

// It is compared as bytes.
typedef struct {
  Spot spots[2];
  uint32_t rank; // within an instant: the least of an input that can still come
  uint16_t span; // it stands for every instant from this one on, with nothing done in it yet
  uint16_t wide; // within an instant: it also stands for later ones
} Pair;

typedef VEC(uint32_t) Events;

typedef struct {
  Reducer *reducer;
  VEC(Pair) work;
  Interner seen;
  VEC(Tick) earliest; // by the number of what was seen: for a span, how far on it starts
  Events sent[2];
} Walk;

// The `dwell` past which nothing changes.
static Tick horizon(const Reducer *r, uint32_t index) {
  const MachineState *state = reducer_state(r, index);
  if (state->duration != TICK_NEVER) return TICK_NEVER;
  for (const MachineMove *move = state->moves.items; move < state->moves.items + state->moves.count; move++)
    if (move->dwell || (move->keeps && move->target != index)) return r->last_cut;
  return 0;
}

static bool owes_the_same(const Reducer *r, const Spot *spots) {
  size_t counts[2];
  for (int i = 0; i < 2; i++)
    counts[i] = spots[i].owed == NO_STATE ? 0 : reducer_state(r, spots[i].owed)->outputs.count;
  return counts[0] == counts[1] &&
         (!counts[0] || !memcmp(reducer_state(r, spots[0].owed)->outputs.items,
                                reducer_state(r, spots[1].owed)->outputs.items, counts[0] * sizeof(uint32_t)));
}

static void offer(Walk *walk, Pair pair) {
  Spot *a = &pair.spots[0], *b = &pair.spots[1];
  bool resting[2];
  for (int i = 0; i < 2; i++) {
    Tick last = horizon(walk->reducer, pair.spots[i].state);
    resting[i] = pair.spots[i].dwell >= last;
    if (resting[i]) pair.spots[i].dwell = last;
  }
  if (owes_the_same(walk->reducer, pair.spots)) a->owed = b->owed = NO_STATE;
  if (!memcmp(a, b, sizeof *a)) return;
  Pair key = pair;
  Tick progress = !pair.span ? 0 : resting[0] ? b->dwell : a->dwell;
  for (int i = 0; i < 2 && pair.span; i++) key.spots[i].dwell = resting[i] ? TICK_NEVER : key.spots[i].dwell - progress;
  uint32_t number = intern(&walk->seen, &key, sizeof key);
  if (number == walk->earliest.count) vec_push(&walk->earliest, TICK_NEVER);
  if (walk->earliest.items[number] <= progress) return;
  walk->earliest.items[number] = progress;
  vec_push(&walk->work, pair);
}

static void enter(Reducer *r, Spot *spot, uint32_t state, bool keeps) {
  spot->state = keeps ? state : reducer_enter(r, state);
  if (!keeps) spot->dwell = 0;
}

// False if the clocks are left at a distance that depends on when the input came.
static bool keep_in_step(const Reducer *r, Pair *pair, const bool *keeps) {
  bool drifts = pair->wide && keeps[0] != keeps[1];
  pair->wide &= keeps[0] || keeps[1];
  return !drifts || !horizon(r, pair->spots[0].state) || !horizon(r, pair->spots[1].state);
}

static bool take_inputs(Walk *walk, Pair from) {
  Reducer *r = walk->reducer;
  for (size_t k = 0; k < r->inputs.count; k++) {
    Pair pair = from;
    pair.span = false;
    pair.rank = r->machine->events.items[r->inputs.items[k]].rank;
    if (pair.rank < from.rank) continue;
    bool keeps[2];
    for (int i = 0; i < 2; i++) {
      MachineMove move = machine_move(r->machine, pair.spots[i].state, r->inputs.items[k], pair.spots[i].dwell, 0);
      keeps[i] = move.keeps;
      enter(r, &pair.spots[i], move.target, move.keeps);
    }
    if (!keep_in_step(r, &pair, keeps)) return false;
    offer(walk, pair);
  }
  return true;
}

static void send(const Reducer *r, uint32_t state, Events *sent) {
  for (size_t i = 0; state != NO_STATE && i < reducer_state(r, state)->outputs.count; i++)
    vec_push(sent, reducer_state(r, state)->outputs.items[i]);
}

static bool settle(Walk *walk, Pair pair) {
  Reducer *r = walk->reducer;
  bool keeps[2] = {true, true};
  for (int i = 0; i < 2; i++) {
    Spot *spot = &pair.spots[i];
    walk->sent[i].count = 0;
    send(r, spot->owed, &walk->sent[i]);
    for (size_t steps = 0; !reducer_state(r, spot->state)->duration; steps++) {
      const MachineState *state = reducer_state(r, spot->state);
      if (steps > r->machine->states.count) return false;
      send(r, spot->state, &walk->sent[i]);
      keeps[i] &= state->next_keeps;
      enter(r, spot, state->next, state->next_keeps);
    }
    *spot = (Spot){spot->state, NO_STATE, spot->dwell + 1};
  }
  size_t count = walk->sent[0].count;
  if (count != walk->sent[1].count || !keep_in_step(r, &pair, keeps)) return false;
  if (count && memcmp(walk->sent[0].items, walk->sent[1].items, count * sizeof(uint32_t)) != 0) return false;
  offer(walk, (Pair){{pair.spots[0], pair.spots[1]}, .span = true});
  return true;
}

// How long until the spot's deadline, or until it takes some input in another way.
static Tick time_to_change(const Reducer *r, Spot spot) {
  const MachineState *state = reducer_state(r, spot.state);
  Tick change = state->duration;
  for (const MachineMove *move = state->moves.items; move < state->moves.items + state->moves.count; move++)
    if (move->dwell > spot.dwell && move->dwell < change) change = move->dwell;
  return change == TICK_NEVER ? change : change - spot.dwell;
}

static bool is_due(const Reducer *r, Spot spot) { return spot.dwell == reducer_state(r, spot.state)->duration; }

static bool let_time_pass(Walk *walk, Pair pair) {
  Reducer *r = walk->reducer;
  Spot *spots = pair.spots;
  while (!is_due(r, spots[0]) && !is_due(r, spots[1])) {
    Tick length = time_to_change(r, spots[0]), other = time_to_change(r, spots[1]);
    if (other < length) length = other;
    pair.wide = length > 1;
    if (!take_inputs(walk, pair)) return false;
    if (length == TICK_NEVER) return true;
    for (int i = 0; i < 2; i++)
      spots[i].dwell = spots[i].dwell > TICK_LAST - length ? TICK_LAST : spots[i].dwell + length;
  }
  for (int i = 0; i < 2; i++) {
    if (!is_due(r, spots[i])) continue;
    spots[i].owed = spots[i].state;
    enter(r, &spots[i], reducer_state(r, spots[i].state)->next, false);
  }
  offer(walk, (Pair){{spots[0], spots[1]}, .span = false});
  return true;
}

// A silent step resets `elapsed`, which this walk does not follow.
static bool reads_elapsed(const MachineState *state) {
  for (size_t i = 0; i < state->moves.count; i++)
    if (state->moves.items[i].elapsed) return true;
  return false;
}

static bool check(Walk *walk, Pair pair) {
  if (walk->seen.keys.count > MOST_PAIRS || reads_elapsed(reducer_state(walk->reducer, pair.spots[0].state)) ||
      reads_elapsed(reducer_state(walk->reducer, pair.spots[1].state)))
    return false;
  return pair.span ? let_time_pass(walk, pair) : take_inputs(walk, pair) && settle(walk, pair);
}

bool reducer_alike(Reducer *r, uint32_t state, uint32_t other) {
  Walk walk = {.reducer = r};
  Exposure exposure = r->exposures.items[state];
  Tick start = r->machine->head_start;
  bool initial = reducer_enter(r, r->machine->initial) == state;
  if (initial) offer(&walk, (Pair){{{state, NO_STATE, start}, {other, NO_STATE, start}}, .span = true});
  if (!initial || !exposure.earliest)
    offer(&walk, (Pair){{{state, NO_STATE, 0}, {other, NO_STATE, 0}}, .rank = exposure.rank});
  bool alike = true;
  for (size_t i = 0; i < walk.work.count && alike; i++) alike = check(&walk, walk.work.items[i]);
  vec_free(&walk.work);
  vec_free(&walk.earliest);
  vec_free(&walk.sent[0]);
  vec_free(&walk.sent[1]);
  intern_free(&walk.seen);
  return alike;
}
