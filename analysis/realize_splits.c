// The part of analysis/realize.h that finds where a realization has more states than responses to no input.
#include "analysis/realize.h"

enum { MAX_SPLITS_SHOWN = 10 };

// Gives equal numbers to states whose responses to no input are equal. Each round doubles the outputs compared.
static uint32_t *number_responses(const Realization *realization) {
  size_t count = realization->states.count;
  uint32_t *block = mem_alloc(4 * count, sizeof *block);
  uint32_t *responses = block;
  uint32_t *ahead = block + count;
  uint32_t *fresh = block + 2 * count;
  size_t known = 0;
  for (bool first = true;; first = false) {
    Interner distinct = {0};
    for (uint32_t i = 0; i < count; i++) {
      const RealizedState *state = &realization->states.items[i];
      int64_t key[] = {first ? state->delay : responses[i], first ? state->bag : responses[ahead[i]]};
      fresh[i] = intern(&distinct, key, sizeof key);
      fresh[count + i] = !first ? ahead[ahead[i]] : state->delay == TICK_NEVER ? i : state->next;
    }
    memcpy(block, fresh, 2 * count * sizeof *block);
    bool settled = distinct.keys.count == known;
    known = distinct.keys.count;
    intern_free(&distinct);
    if (settled) return responses;
  }
}

// Two states that each stay as they are do the same.
static const Reaction *find_difference(const RealizedState *states, uint32_t a, uint32_t b) {
  for (size_t i = 0, k = 0; i < states[a].reactions.count && k < states[b].reactions.count;) {
    const Reaction *one = &states[a].reactions.items[i];
    const Reaction *other = &states[b].reactions.items[k];
    bool same_target = one->target == other->target || (one->target == a && other->target == b);
    if (one->input == other->input && one->due == other->due && (!same_target || one->keeps != other->keeps))
      return one;
    if (one->input < other->input || (one->input == other->input && one->last < other->last))
      i++;
    else
      k++;
  }
  return NULL;
}

// In a state with a deadline, each elapsed time is a response of its own. In a passive one they are all the same.
static const Reaction *find_timed_reaction(const RealizedState *state) {
  return state->delay == TICK_NEVER ? realized_timed_reaction(state) : NULL;
}

static void add_split(const Realization *realization, size_t *count, uint32_t first, uint32_t later,
                      const Reaction *reaction, Buffer *report) {
  if (!*count) buffer_add_text(report, "the system lacks event-determinacy, so states were split:\n");
  if (++*count > MAX_SPLITS_SHOWN) return;
  if (first == later)
    buffer_printf(report, "  s%u sends nothing by itself, but its response to ", first);
  else
    buffer_printf(report, "  s%u and s%u have the same response to no input, and different responses to ", first,
                  later);
  observations_event_text(realization->seen, reaction->input, report);
  buffer_add_text(report, first == later ? " changes as time passes\n" : "\n");
}

void realization_report_splits(const Realization *realization, Buffer *report) {
  enum { MAX_PARTNERS = 100 };
  const RealizedState *states = realization->states.items;
  uint32_t *responses = number_responses(realization);
  // Each state is linked to the one before it with the same response. These hold a state's number plus one.
  uint32_t *previous = mem_alloc(realization->states.count, sizeof *previous);
  uint32_t *latest = mem_alloc(realization->states.count, sizeof *latest);
  size_t count = 0;
  for (uint32_t i = 0; i < realization->states.count; i++) {
    const Reaction *reaction = find_timed_reaction(&states[i]);
    if (reaction) add_split(realization, &count, i, i, reaction, report);
    previous[i] = latest[responses[i]];
    latest[responses[i]] = i + 1;
    reaction = NULL;
    for (uint32_t other = previous[i], tried = 0; other && !reaction && tried++ < MAX_PARTNERS;
         other = previous[other - 1]) {
      reaction = find_difference(states, other - 1, i);
      if (reaction) add_split(realization, &count, other - 1, i, reaction, report);
    }
  }
  if (count > MAX_SPLITS_SHOWN) buffer_printf(report, "  and %zu more\n", count - MAX_SPLITS_SHOWN);
  free(responses);
  free(previous);
  free(latest);
}
