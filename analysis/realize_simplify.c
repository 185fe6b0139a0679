// Learning decides each observed time apart, and never goes back on a decision. This tries simpler tables, and keeps
// those that still reproduce the logs.
#include "analysis/realize.h"
#include "analysis/roundest.h"

#define NONE UINT32_MAX

enum { CREDIT = 40000000 }; // instants replayed and states compared

typedef struct {
  Realization *realization;
  RealizedState *states;
  uint32_t merged, merged_into; // on trial: the one state stands for the other
  bool noting;                  // `first` and `last` of each reaction are gathered afresh, in `uses`
  Reaction **uses;
  int64_t credit;
} Simplifier;

// One log, run as the simulator would run the written model.
typedef struct {
  Simplifier *simplifier;
  uint32_t state;
  Tick entered;
  const SeenInstant *instant;
  size_t sent;
} Replay;

Tick reaction_boundary(const Reaction *earlier, const Reaction *later) {
  return roundest_time(earlier->last + 1, later->first);
}

static size_t position_after(const RealizedState *state, uint32_t input, Tick elapsed) {
  size_t low = 0;
  for (size_t high = state->reactions.count; low < high;) {
    size_t middle = low + (high - low) / 2;
    const Reaction *reaction = &state->reactions.items[middle];
    if (reaction->input < input || (reaction->input == input && reaction->first <= elapsed))
      low = middle + 1;
    else
      high = middle;
  }
  return low;
}

static const Reaction *find_reaction(const RealizedState *state, uint32_t input, Tick elapsed) {
  size_t position = position_after(state, input, elapsed);
  const Reaction *before = position ? &state->reactions.items[position - 1] : NULL;
  const Reaction *after = position < state->reactions.count ? &state->reactions.items[position] : NULL;
  bool due = elapsed > 0 && elapsed == state->delay;
  if (before && (before->input != input || before->due != due)) before = NULL;
  if (after && (after->input != input || after->due != due)) after = NULL;
  if (before && after) return elapsed < reaction_boundary(before, after) ? before : after;
  return before ? before : after;
}

static void enter(Replay *replay, uint32_t state, bool keeps) {
  replay->state = state == replay->simplifier->merged ? replay->simplifier->merged_into : state;
  if (!keeps) replay->entered = replay->instant->time;
}

static void take_input(Replay *replay, uint32_t input) {
  Simplifier *simplifier = replay->simplifier;
  const RealizedState *state = &simplifier->states[replay->state];
  Tick elapsed = replay->instant->time - replay->entered;
  const Reaction *reaction = find_reaction(state, input, elapsed);
  if (!reaction) return;
  if (simplifier->noting) {
    Reaction *use = &simplifier->uses[replay->state][reaction - state->reactions.items];
    if (elapsed < use->first) use->first = elapsed;
    if (elapsed > use->last) use->last = elapsed;
  }
  enter(replay, reaction->target, reaction->keeps);
}

// Sends if that is due. False if the log does not have those outputs next.
static bool send_if_due(Replay *replay) {
  const RealizedState *state = &replay->simplifier->states[replay->state];
  if (state->delay != replay->instant->time - replay->entered) return true;
  size_t count = 0;
  if (!observations_sends(replay->simplifier->realization->seen, replay->instant, replay->sent, state->bag, &count))
    return false;
  replay->sent += count;
  enter(replay, state->next, false);
  return true;
}

// A step that a state takes by itself never leads to one with no delay, so an instant has at most two.
static bool replay_instant(Replay *replay) {
  const RealizedState *state = &replay->simplifier->states[replay->state];
  if (state->delay < replay->instant->time - replay->entered) return false;
  replay->sent = 0;
  if (!state->defers && !send_if_due(replay)) return false;
  for (size_t i = 0; i < replay->instant->input_count; i++) take_input(replay, replay->instant->inputs[i].event);
  return send_if_due(replay) && replay->sent == replay->instant->output_count;
}

static bool reproduces(Simplifier *simplifier) {
  const Observations *seen = simplifier->realization->seen;
  for (const SeenLog *log = seen->logs.items; log < seen->logs.items + seen->logs.count; log++) {
    Replay replay = {.simplifier = simplifier};
    for (size_t i = 0; i < log->instants.count; i++) {
      replay.instant = &log->instants.items[i];
      simplifier->credit--;
      if (!replay_instant(&replay)) return false;
    }
    if (simplifier->states[replay.state].delay <= log->end - replay.entered) return false;
  }
  return true;
}

static bool same_action(const Reaction *a, const Reaction *b) { return a->target == b->target && a->keeps == b->keeps; }
static bool same_case(const Reaction *a, const Reaction *b) { return a->input == b->input && a->due == b->due; }

// Keeps the reactions that were used, and joins neighbours that do the same.
static void keep_used(RealizedState *state, const Reaction *uses) {
  size_t kept = 0;
  for (size_t i = 0; i < state->reactions.count; i++) {
    Reaction *last = kept ? &state->reactions.items[kept - 1] : NULL;
    if (uses[i].last < 0) continue;
    if (last && same_case(last, &uses[i]) && same_action(last, &uses[i]))
      last->last = uses[i].last;
    else
      state->reactions.items[kept++] = uses[i];
  }
  state->reactions.count = kept;
}

static void drop_unused_reactions(Simplifier *simplifier) {
  size_t count = simplifier->realization->states.count;
  Arena arena = {0};
  simplifier->uses = arena_alloc(&arena, count, sizeof(Reaction *));
  for (size_t i = 0; i < count; i++) {
    const RealizedState *state = &simplifier->states[i];
    Reaction *uses = simplifier->uses[i] =
        arena_copy(&arena, state->reactions.items, state->reactions.count, sizeof *uses);
    for (size_t k = 0; k < state->reactions.count; k++) {
      uses[k].first = TICK_NEVER;
      uses[k].last = -1;
    }
  }
  simplifier->noting = true;
  if (reproduces(simplifier))
    for (size_t i = 0; i < count; i++) keep_used(&simplifier->states[i], simplifier->uses[i]);
  simplifier->noting = false;
  arena_free(&arena);
}

typedef struct {
  uint32_t *numbers; // the new number of each state plus one, or 0
  uint32_t *order, count;
} Numbering;

static uint32_t renumber(Numbering *numbering, uint32_t state) {
  if (!numbering->numbers[state]) {
    numbering->order[numbering->count] = state;
    numbering->numbers[state] = ++numbering->count;
  }
  return numbering->numbers[state] - 1;
}

static void drop_unreached_states(Simplifier *simplifier) {
  Realization *realization = simplifier->realization;
  size_t count = realization->states.count;
  Numbering numbering = {mem_alloc(count, sizeof(uint32_t)), mem_alloc(count, sizeof(uint32_t)), 0};
  Realization kept = {.seen = realization->seen};
  vec_reserve(&kept.states, count + 1);
  renumber(&numbering, 0);
  if (simplifier->merged != NONE) {
    uint32_t number = renumber(&numbering, simplifier->merged_into);
    numbering.numbers[simplifier->merged] = number + 1;
  }
  for (uint32_t i = 0; i < numbering.count; i++) {
    RealizedState state = simplifier->states[numbering.order[i]];
    simplifier->states[numbering.order[i]] = (RealizedState){0};
    state.next = state.delay == TICK_NEVER ? 0 : renumber(&numbering, state.next);
    for (size_t k = 0; k < state.reactions.count; k++)
      state.reactions.items[k].target = renumber(&numbering, state.reactions.items[k].target);
    vec_push(&kept.states, state);
  }
  realization_free(realization);
  *realization = kept;
  simplifier->states = kept.states.items;
  simplifier->merged = NONE;
  simplifier->credit -= (int64_t)count;
  free(numbering.numbers);
  free(numbering.order);
}

// Gives `count` reactions the action of `model`, if the logs allow it.
static bool try_action(Simplifier *simplifier, Reaction *reactions, size_t count, Reaction model) {
  if (simplifier->credit <= 0) return false;
  Reaction *saved = memcpy(mem_alloc(count, sizeof *saved), reactions, count * sizeof *saved);
  simplifier->credit -= (int64_t)count;
  for (size_t i = 0; i < count; i++) {
    reactions[i].target = model.target;
    reactions[i].keeps = model.keeps;
  }
  bool ok = reproduces(simplifier);
  if (!ok) memcpy(reactions, saved, count * sizeof *saved);
  free(saved);
  return ok;
}

static bool could_be_ignored(const Simplifier *simplifier, uint32_t number, const Reaction *reaction) {
  const RealizedState *state = &simplifier->states[number];
  const RealizedState *target = &simplifier->states[reaction->target];
  return !reaction->keeps && state->delay != TICK_NEVER && state->delay > reaction->first && reaction->first > 0 &&
         (target->delay == TICK_NEVER || target->delay == state->delay - reaction->first);
}

// The reactions of one state to one input: one action for all of them, or else for two that are neighbours.
static bool simplify_run(Simplifier *simplifier, uint32_t state, Reaction *run, size_t count) {
  Reaction ignore = {.target = state, .keeps = true};
  if (could_be_ignored(simplifier, state, run) && try_action(simplifier, run, count, ignore)) return true;
  if (count == 1) return false;
  for (size_t i = 0; i < count; i++)
    if (try_action(simplifier, run, count, run[i])) return true;
  bool changed = false;
  for (size_t i = 1; i < count && count > 2; i++)
    if (!same_action(&run[i - 1], &run[i]))
      changed |= try_action(simplifier, &run[i], 1, run[i - 1]) || try_action(simplifier, &run[i - 1], 1, run[i]);
  return changed;
}

static bool simplify_state(Simplifier *simplifier, uint32_t number) {
  RealizedState *state = &simplifier->states[number];
  bool changed = false;
  if (state->defers) {
    state->defers = false;
    changed = reproduces(simplifier);
    state->defers = !changed;
  }
  Reaction *reactions = state->reactions.items;
  for (size_t first = 0, end = 0; first < state->reactions.count; first = end) {
    while (end < state->reactions.count && same_case(&reactions[first], &reactions[end])) end++;
    if (!reactions[first].due) changed |= simplify_run(simplifier, number, reactions + first, end - first);
  }
  return changed;
}

// The kept state's own reactions, and the other's for the cases that it lacks.
static RealizedState joined(const RealizedState *kept, const RealizedState *other) {
  RealizedState state = {kept->delay, kept->bag, kept->next, kept->defers || other->defers, {0}};
  const Reaction *own = kept->reactions.items;
  size_t at = 0;
  for (size_t i = 0; i < other->reactions.count; i++) {
    const Reaction *added = &other->reactions.items[i];
    while (at < kept->reactions.count &&
           (own[at].input < added->input || (own[at].input == added->input && own[at].due <= added->due)))
      vec_push(&state.reactions, own[at++]);
    if (!at || !same_case(&own[at - 1], added)) vec_push(&state.reactions, *added);
  }
  while (at < kept->reactions.count) vec_push(&state.reactions, own[at++]);
  return state;
}

// Where the two differ, the earlier has its way, or else the later, which may have been learned from more.
static bool try_merge(Simplifier *simplifier, uint32_t into, uint32_t merged, bool later_wins) {
  RealizedState *kept = &simplifier->states[into];
  const RealizedState *other = &simplifier->states[merged];
  simplifier->credit--;
  if (kept->delay != other->delay || kept->bag != other->bag) return false;
  RealizedState saved = *kept;
  *kept = later_wins ? joined(other, kept) : joined(kept, other);
  simplifier->credit -= (int64_t)kept->reactions.count;
  simplifier->merged = merged;
  simplifier->merged_into = into;
  if (reproduces(simplifier)) {
    vec_free(&saved.reactions);
    drop_unreached_states(simplifier);
    return true;
  }
  vec_free(&kept->reactions);
  *kept = saved;
  simplifier->merged = NONE;
  return false;
}

static bool merge_states(Simplifier *simplifier) {
  bool changed = false;
  for (uint32_t later = 1; later < simplifier->realization->states.count; later++)
    for (uint32_t first = 0; first < later && later < simplifier->realization->states.count; first++) {
      if (simplifier->credit <= 0) return changed;
      changed |= try_merge(simplifier, first, later, false) || try_merge(simplifier, first, later, true);
    }
  return changed;
}

static Simplifier simplifier_start(Realization *realization) {
  return (Simplifier){
      .realization = realization, .states = realization->states.items, .merged = NONE, .credit = CREDIT};
}

void realization_simplify(Realization *realization) {
  Simplifier simplifier = simplifier_start(realization);
  for (bool changed = true;;) {
    drop_unused_reactions(&simplifier);
    drop_unreached_states(&simplifier);
    if (!changed || simplifier.credit <= 0) return;
    changed = false;
    for (uint32_t i = 0; i < realization->states.count && simplifier.credit > 0; i++)
      changed |= simplify_state(&simplifier, i);
    if (!changed) changed = merge_states(&simplifier);
  }
}

bool realization_reproduces(Realization *realization) {
  Simplifier simplifier = simplifier_start(realization);
  return reproduces(&simplifier);
}
