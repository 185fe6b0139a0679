// The S(Λ)-realization of observed behaviour: a state is a response to no further input, split only where an input
// tells two such states apart. A zeroed Realization is empty. It borrows its Observations, and owns its states until
// realization_free.
#ifndef ANALYSIS_REALIZE_H
#define ANALYSIS_REALIZE_H

#include "analysis/realize_log.h"

// What an input did at the elapsed times from `first` to `last`. It also serves the times that are nearer to those than
// to another reaction's. A reaction at the deadline itself is `due`, and serves no other time.
typedef struct {
  uint32_t input, target;
  bool keeps; // the deadline stands, and the target has the same delay
  bool due;
  Tick first, last;
} Reaction;

typedef struct {
  Tick delay; // TICK_NEVER for a passive state
  uint32_t bag, next;
  bool defers;             // input at the deadline comes before the output, and not after it
  VEC(Reaction) reactions; // by input and then time. An input that has none is ignored
} RealizedState;

typedef struct {
  const Observations *seen;
  VEC(RealizedState) states; // the first is the initial one
} Realization;

// The observations must be a function. The result reproduces every log, with a reaction for each observed time.
void realization_learn(Realization *realization, const Observations *seen);
// Drops the states, reactions and distinctions of time that the logs do not need.
void realization_simplify(Realization *realization);
// Puts a smaller table in its place, if a bounded search finds one.
void realization_fit(Realization *realization);
bool realization_reproduces(Realization *realization);
void realization_free(Realization *realization);

// A reaction to an input that has several, or NULL.
static inline const Reaction *realized_timed_reaction(const RealizedState *state) {
  for (size_t i = 1; i < state->reactions.count; i++)
    if (state->reactions.items[i].input == state->reactions.items[i - 1].input) return &state->reactions.items[i];
  return NULL;
}

// The least elapsed time that `later` serves, where it follows `earlier`.
Tick reaction_boundary(const Reaction *earlier, const Reaction *later);

// If the system lacks event-determinacy, says so, with a line for each response to no input that goes with several
// responses to an input. State k is called `sk`, here and in the model.
void realization_report_splits(const Realization *realization, Buffer *report);
bool realization_may_be_called(const char *name);
// Appends the model as .devs text.
void realization_write(const Realization *realization, const char *name, Buffer *out);

#endif
