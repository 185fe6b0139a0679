// Fuses a silent step with the state that follows it. The fused state is made first, and kept only if it proves to
// behave as the original does. It never tests `dwell` at the seam: where input is taken differently on the two sides,
// the step stays. The states that can take over its deadline are fused with it.
#include "analysis/machine_reduce.h"

// A failure with this many states is not tried again from each of the others.
enum { MANY_STATES = 64 };

// The two halves of a new state. There is no first if it is only taken over in the second, and no second if it is
// partial or becomes passive.
typedef struct {
  uint32_t first, second;
} Halves;

typedef struct {
  Reducer *reducer;
  uint32_t base; // the first new state
  Tick seam, duration;
  bool passive; // the silent steps go on for ever
  VEC(Halves) halves;
  Interner firsts, seconds;
  VEC(uint32_t) of_first, of_second;
} Fusion;

static bool is_silent(const MachineState *state) {
  return !state->partial && state->duration != TICK_NEVER && !state->outputs.count;
}

static uint32_t successor(Reducer *r, uint32_t state) {
  uint32_t next = reducer_enter(r, reducer_state(r, state)->next);
  return reducer_state(r, next)->partial ? reducer_enter(r, reducer_state(r, next)->next) : next;
}

static uint32_t add_state(Fusion *f, Halves halves) {
  Reducer *r = f->reducer;
  const char *name = reducer_state(r, halves.first != NO_STATE ? halves.first : halves.second)->name;
  uint32_t state = machine_state(r->machine, NULL);
  reducer_state(r, state)->name = name;
  vec_push(&r->exposures, UNEXPOSED);
  vec_push(&f->halves, halves);
  if (halves.second != NO_STATE && intern(&f->seconds, &halves.second, sizeof(uint32_t)) == f->of_second.count)
    vec_push(&f->of_second, state);
  return state;
}

static uint32_t with_first(Fusion *f, uint32_t first) {
  uint32_t number = intern(&f->firsts, &first, sizeof first);
  if (number < f->of_first.count) return f->of_first.items[number];
  bool goes_on = !f->passive && is_silent(reducer_state(f->reducer, first));
  uint32_t state = add_state(f, (Halves){first, goes_on ? successor(f->reducer, first) : NO_STATE});
  vec_push(&f->of_first, state);
  return state;
}

static uint32_t with_second(Fusion *f, uint32_t second) {
  uint32_t number = intern_find(&f->seconds, &second, sizeof second);
  return number != INTERN_NONE ? f->of_second.items[number] : add_state(f, (Halves){NO_STATE, second});
}

// The moves of the second half that start with it are left out, if there is a first: its last ones run on.
static void copy_moves(Fusion *f, uint32_t state, Halves halves, bool second) {
  Reducer *r = f->reducer;
  uint32_t half = second ? halves.second : halves.first;
  for (size_t i = 0; i < reducer_state(r, half)->moves.count; i++) {
    MachineMove move = reducer_state(r, half)->moves.items[i];
    if (second && !move.dwell && halves.first != NO_STATE) continue;
    if (second && move.dwell) move.dwell += f->seam;
    if (move.keeps && move.target == half)
      move.target = state;
    else if (move.keeps)
      move.target = second ? with_second(f, move.target) : with_first(f, move.target);
    if (move.dwell > r->last_cut) r->last_cut = move.dwell;
    vec_push(&reducer_state(r, state)->moves, move);
  }
}

static void fill_partial(Fusion *f, uint32_t state, Halves halves) {
  Reducer *r = f->reducer;
  bool second = halves.first == NO_STATE;
  MachineState half = *reducer_state(r, second ? halves.second : halves.first);
  uint32_t next = !half.next_keeps ? half.next : second ? with_second(f, half.next) : with_first(f, half.next);
  MachineState *made = reducer_state(r, state);
  made->partial = true;
  made->duration = 0;
  made->next = next;
  made->next_keeps = half.next_keeps;
  copy_moves(f, state, halves, second);
}

static Tick joint_duration(Tick first, Tick second) {
  return second == TICK_NEVER ? TICK_NEVER : second < TICK_LAST - first ? first + second : TICK_BEYOND;
}

static bool fill(Fusion *f, uint32_t state) {
  Reducer *r = f->reducer;
  Halves halves = f->halves.items[state - f->base];
  if (reducer_state(r, halves.first != NO_STATE ? halves.first : halves.second)->partial) {
    fill_partial(f, state, halves);
    return true;
  }
  if (halves.first != NO_STATE && !is_silent(reducer_state(r, halves.first))) return false;
  if (halves.first != NO_STATE) copy_moves(f, state, halves, false);
  if (f->passive) return true;
  const MachineState *second = reducer_state(r, halves.second);
  MachineState *made = reducer_state(r, state);
  if (joint_duration(f->seam, second->duration) != f->duration) return false;
  made->duration = f->duration;
  made->next = second->next;
  for (size_t i = 0; i < second->outputs.count; i++) vec_push(&made->outputs, second->outputs.items[i]);
  copy_moves(f, state, halves, true);
  return true;
}

static void discard(Fusion *f, bool *hopeless) {
  Machine *machine = f->reducer->machine;
  while (machine->states.count > f->base) {
    vec_free(&vec_last(&machine->states).moves);
    vec_free(&vec_last(&machine->states).outputs);
    machine->states.count--;
  }
  f->reducer->exposures.count = f->base;
  *hopeless = f->halves.count > MANY_STATES;
}

static bool try_fusion(Reducer *r, uint32_t state, bool passive, Interner *skipped) {
  Fusion f = {r, (uint32_t)r->machine->states.count, reducer_state(r, state)->duration, .passive = passive};
  f.duration = joint_duration(f.seam, reducer_state(r, successor(r, state))->duration);
  with_first(&f, state);
  bool fused = passive || f.duration != TICK_BEYOND, hopeless = false;
  for (uint32_t i = f.base; fused && i < r->machine->states.count; i++) {
    fused = fill(&f, i);
    MachineState *made = reducer_state(r, i);
    made->moves.count = machine_tidy(made->moves.items, made->moves.count, i);
  }
  fused = fused && reducer_alike(r, state, f.base);
  if (fused)
    reducer_take_over(r, state, f.base);
  else
    discard(&f, &hopeless);
  for (size_t i = 0; hopeless && i < f.halves.count; i++) intern(skipped, &f.halves.items[i].first, sizeof(uint32_t));
  vec_free(&f.halves);
  vec_free(&f.of_first);
  vec_free(&f.of_second);
  intern_free(&f.firsts);
  intern_free(&f.seconds);
  return fused;
}

// Whether the state follows itself in silence and takes input at its end as at its start. It could be taken in for
// ever.
static bool is_endless(Reducer *r, uint32_t index) {
  const MachineState *state = reducer_state(r, index);
  if (!is_silent(state) || successor(r, index) != index) return false;
  for (size_t i = 0; i < r->inputs.count; i++) {
    MachineMove first = machine_move(r->machine, index, r->inputs.items[i], 0, 0);
    MachineMove last = machine_move(r->machine, index, r->inputs.items[i], state->duration, 0);
    if (first.target != last.target || first.keeps != last.keeps) return false;
  }
  return true;
}

static bool fuse_once(Reducer *r, uint32_t state, Interner *skipped) {
  if (!is_silent(reducer_state(r, state))) return false;
  uint32_t next = successor(r, state);
  bool instant = !reducer_state(r, state)->duration;
  if (next == state) return !instant && try_fusion(r, state, true, skipped);
  if (instant && reducer_alike(r, state, next)) {
    reducer_take_over(r, state, next);
    return true;
  }
  if (instant ? reducer_state(r, next)->duration != 0 : is_endless(r, next)) return false;
  return try_fusion(r, state, false, skipped);
}

// Going backwards, the state that follows has mostly been fused already, so a long chain takes one fusion a link.
bool reducer_fuse(Reducer *r) {
  Interner skipped = {0};
  bool fused = false;
  uint32_t count = (uint32_t)r->machine->states.count;
  for (uint32_t state = count; state-- > 0;) {
    if (!r->exposures.items[state].entered || intern_find(&skipped, &state, sizeof state) != INTERN_NONE) continue;
    for (uint32_t turns = 0; turns < count && fuse_once(r, reducer_enter(r, state), &skipped); turns++) fused = true;
  }
  intern_free(&skipped);
  return fused;
}
