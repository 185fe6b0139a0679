// Searches for the smallest table that fits the logs, among those whose reactions do not depend on the elapsed time.
// Merging is greedy, so one early mistake can cost it many states. This follows the logs with a table that has gaps,
// tries each way to fill a gap when it comes to one, and backs up at a contradiction. That takes exponential time, so
// it gives up after a fixed amount of work.
#include "analysis/realize.h"

#define UNKNOWN UINT8_MAX
#define NO_BAG UINT32_MAX

// A table has to explain more outputs than it could by chance. The first two also bound the depth of the recursion.
enum { MAX_STATES = 12, MAX_INPUTS = 32, OUTPUTS_PER_STATE = 2, CREDIT = 2000000, CREDIT_PER_OUTPUT = 4000 };
enum { MAX_GAP_OUTPUTS = 10000, MAX_GAP_EVENTS = 12 };

typedef struct {
  Tick delay, quiet; // of the states whose `owner` this is; TICK_NEVER until one has sent
  uint32_t bag;
  uint8_t next;
  uint8_t owner; // states that hand a deadline to each other share a delay
} Row;

typedef struct {
  uint8_t target;
  bool keeps;
} Rule;

typedef enum { BEFORE_INPUT, AMID_INPUT, AFTER_INPUT, SENDING_FIRST, SENDING_LAST } Stage;

// All that a wrong guess can spoil, other than the rules.
typedef struct {
  Row rows[MAX_STATES];
  uint8_t count, state;
  bool returned; // to the initial state
  Stage stage;
  const SeenLog *log;
  size_t instant, taken, sent;
  Tick entered;
} Attempt;

typedef struct {
  const Observations *seen;
  uint8_t *columns; // for each event that is an input
  uint32_t inputs[MAX_INPUTS];
  size_t input_count;
  Rule rules[MAX_STATES][MAX_INPUTS];
  size_t most_states;
  bool starts_passive;
  bool must_return; // to the initial state
  bool choosy;      // a delay must be one of the gaps, which rules out most wrong guesses at once
  Interner gaps;    // the times from an event to an output that were seen more than once
  int64_t credit;
  Attempt found;
} Fitter;

// FITS and FAILS are about all the logs.
typedef enum { GOES_ON, FITS, FAILS } Outcome;

static bool fit(Fitter *fitter, Attempt attempt);

static Row *timing(Attempt *attempt, uint8_t state) { return &attempt->rows[attempt->rows[state].owner]; }
static const SeenInstant *present(const Attempt *attempt) { return &attempt->log->instants.items[attempt->instant]; }

// Notes that the state is silent up to and at that elapsed time. False if it is known not to be.
static bool stay_quiet(Attempt *attempt, Tick elapsed) {
  Row *row = timing(attempt, attempt->state);
  if (elapsed > row->quiet) row->quiet = elapsed;
  return elapsed < row->delay;
}

static void add_row(Attempt *attempt, uint8_t owner) {
  attempt->rows[attempt->count++] = (Row){TICK_NEVER, -1, NO_BAG, UNKNOWN, owner};
}

static bool may_send(const Fitter *fitter, Attempt *attempt, Tick elapsed) {
  const Row *row = timing(attempt, attempt->state);
  if (row->delay != TICK_NEVER) return row->delay == elapsed;
  if (elapsed <= row->quiet || (fitter->starts_passive && row == attempt->rows)) return false;
  return !fitter->choosy || !elapsed || intern_find(&fitter->gaps, &elapsed, sizeof elapsed) != INTERN_NONE;
}

// Outputs before the input may be any of the instant's first few. Those after it are all the rest.
static Outcome guess_bag(Fitter *fitter, Attempt *attempt) {
  const SeenInstant *instant = present(attempt);
  size_t total = 0;
  const uint32_t *rest = observations_bag(fitter->seen, instant->bag, &total) + attempt->sent;
  for (size_t count = total - attempt->sent; count; count--) {
    uint32_t bag = intern_find(&fitter->seen->bags, rest, count * sizeof *rest);
    attempt->rows[attempt->state].bag = bag;
    fitter->credit -= (int64_t)count;
    if (bag != INTERN_NONE && fit(fitter, *attempt)) return FITS;
    if (attempt->stage == SENDING_LAST) break;
  }
  return FAILS;
}

static Outcome guess_next(Fitter *fitter, const Attempt *attempt) {
  for (uint8_t next = 0; next <= attempt->count && next < fitter->most_states; next++) {
    Attempt guess = *attempt;
    if (next == guess.count) add_row(&guess, next);
    guess.rows[guess.state].next = next;
    if (fit(fitter, guess)) return FITS;
  }
  return FAILS;
}

static Outcome send(Fitter *fitter, Attempt *attempt) {
  const SeenInstant *instant = present(attempt);
  const Row *row = &attempt->rows[attempt->state];
  timing(attempt, attempt->state)->delay = instant->time - attempt->entered;
  if (row->bag == NO_BAG) return guess_bag(fitter, attempt);
  size_t count = 0;
  if (!observations_sends(fitter->seen, instant, attempt->sent, row->bag, &count)) return FAILS;
  if (row->next == UNKNOWN) return guess_next(fitter, attempt);
  attempt->sent += count;
  attempt->state = row->next;
  attempt->entered = instant->time;
  attempt->stage = attempt->stage == SENDING_FIRST ? AMID_INPUT : AFTER_INPUT;
  return stay_quiet(attempt, 0) ? GOES_ON : FAILS;
}

static bool try_rule(Fitter *fitter, Attempt attempt, Rule *rule, Rule guess) {
  if (guess.target == attempt.count) {
    if (attempt.count == fitter->most_states) return false;
    add_row(&attempt, guess.keeps ? attempt.rows[attempt.state].owner : guess.target);
  }
  const Row *own = timing(&attempt, attempt.state);
  const Row *other = timing(&attempt, guess.target);
  if (guess.keeps && own != other && (own->delay != other->delay || own->delay == TICK_NEVER)) return false;
  *rule = guess;
  if (fit(fitter, attempt)) return true;
  rule->target = UNKNOWN;
  return false;
}

// The plainest first: the input is ignored, it starts a state, or it changes the state and leaves the deadline.
static Outcome guess_rule(Fitter *fitter, const Attempt *attempt, Rule *rule) {
  bool passive = fitter->starts_passive && attempt->state == 0;
  if (try_rule(fitter, *attempt, rule, (Rule){attempt->state, true})) return FITS;
  for (int keeps = 0; keeps <= !passive; keeps++)
    for (uint8_t target = 0; target <= attempt->count; target++)
      if ((target != attempt->state || !(keeps || passive)) && try_rule(fitter, *attempt, rule, (Rule){target, keeps}))
        return FITS;
  return FAILS;
}

static Outcome take_input(Fitter *fitter, Attempt *attempt) {
  const SeenInstant *instant = present(attempt);
  if (attempt->taken == instant->input_count) {
    attempt->stage = AFTER_INPUT;
    return GOES_ON;
  }
  Rule *rule = &fitter->rules[attempt->state][fitter->columns[instant->inputs[attempt->taken].event]];
  if (rule->target == UNKNOWN) return guess_rule(fitter, attempt, rule);
  attempt->taken++;
  attempt->state = rule->target;
  if (!rule->keeps) attempt->entered = instant->time;
  return GOES_ON;
}

static Outcome end_log(Fitter *fitter, Attempt *attempt) {
  if (!stay_quiet(attempt, attempt->log->end - attempt->entered)) return FAILS;
  attempt->instant = attempt->state = 0;
  attempt->entered = 0;
  if (++attempt->log < fitter->seen->logs.items + fitter->seen->logs.count) return GOES_ON;
  fitter->found = *attempt;
  return attempt->returned || !fitter->must_return ? FITS : FAILS;
}

// An output that falls due at an input's time comes before it.
static Outcome open_instant(Fitter *fitter, Attempt *attempt) {
  if (attempt->instant == attempt->log->instants.count) return end_log(fitter, attempt);
  const SeenInstant *instant = present(attempt);
  Tick elapsed = instant->time - attempt->entered;
  attempt->taken = attempt->sent = 0;
  attempt->stage = instant->input_count ? SENDING_FIRST : AFTER_INPUT;
  if (!instant->input_count || timing(attempt, attempt->state)->delay == elapsed) return GOES_ON;
  if (instant->output_count && may_send(fitter, attempt, elapsed) && fit(fitter, *attempt)) return FITS;
  attempt->stage = AMID_INPUT;
  return stay_quiet(attempt, elapsed) ? GOES_ON : FAILS;
}

static Outcome close_instant(Fitter *fitter, Attempt *attempt) {
  Tick elapsed = present(attempt)->time - attempt->entered;
  if (attempt->sent < present(attempt)->output_count) {
    attempt->stage = SENDING_LAST;
    return may_send(fitter, attempt, elapsed) ? GOES_ON : FAILS;
  }
  attempt->stage = BEFORE_INPUT;
  attempt->returned |= attempt->state == 0 && attempt->sent > 0;
  attempt->instant++;
  return stay_quiet(attempt, elapsed) ? GOES_ON : FAILS;
}

static bool fit(Fitter *fitter, Attempt attempt) {
  Outcome outcome = GOES_ON;
  while (outcome == GOES_ON && fitter->credit-- > 0) {
    switch (attempt.stage) {
    case BEFORE_INPUT: outcome = open_instant(fitter, &attempt); break;
    case AMID_INPUT: outcome = take_input(fitter, &attempt); break;
    case AFTER_INPUT: outcome = close_instant(fitter, &attempt); break;
    case SENDING_FIRST:
    case SENDING_LAST: outcome = send(fitter, &attempt); break;
    }
  }
  return outcome == FITS;
}

static bool fit_with(Fitter *fitter, size_t states, bool starts_passive) {
  Attempt attempt = {.log = fitter->seen->logs.items};
  add_row(&attempt, 0);
  fitter->most_states = states;
  fitter->starts_passive = starts_passive;
  for (size_t state = 0; state < states; state++)
    for (size_t input = 0; input < fitter->input_count; input++) fitter->rules[state][input].target = UNKNOWN;
  return states && fit(fitter, attempt);
}

// A state that shares a deadline, and was never seen to reach it, does what another of them does.
static RealizedState found_state(Fitter *fitter, uint8_t number) {
  Attempt *found = &fitter->found;
  RealizedState state = {.delay = timing(found, number)->delay};
  const Row *row = &found->rows[number];
  for (const Row *other = found->rows; row->bag == NO_BAG && other < found->rows + found->count; other++)
    if (other->owner == row->owner && other->bag != NO_BAG) row = other;
  if (state.delay != TICK_NEVER) {
    state.bag = row->bag;
    state.next = row->next;
  }
  for (size_t i = 0; i < fitter->input_count; i++) {
    Rule rule = fitter->rules[number][i];
    bool keeps = rule.keeps && state.delay != TICK_NEVER;
    if (rule.target != UNKNOWN)
      vec_push(&state.reactions, (Reaction){.input = fitter->inputs[i], .target = rule.target, .keeps = keeps});
  }
  return state;
}

// False if there are no inputs, so that merging makes no mistakes, or too many.
static bool list_inputs(Fitter *fitter) {
  const Observations *seen = fitter->seen;
  for (uint32_t event = 0; event < seen->events.count; event++) {
    if (!observations_is_input(seen, event)) continue;
    if (fitter->input_count == MAX_INPUTS) return false;
    fitter->columns[event] = (uint8_t)fitter->input_count;
    fitter->inputs[fitter->input_count++] = event;
  }
  return fitter->input_count > 0;
}

// Notes each time from an event to an output soon after it, for the first outputs. Returns how many outputs there are.
static size_t list_gaps(Fitter *fitter) {
  size_t outputs = 0;
  Interner once = {0};
  for (const SeenLog *log = fitter->seen->logs.items; log < fitter->seen->logs.items + fitter->seen->logs.count; log++)
    for (size_t i = 0; i < log->instants.count; i++) {
      const SeenInstant *instant = &log->instants.items[i];
      if (!instant->output_count || ++outputs > MAX_GAP_OUTPUTS) continue;
      for (size_t back = 1; back <= i + 1 && back <= MAX_GAP_EVENTS; back++) {
        Tick gap = instant->time - (back <= i ? log->instants.items[i - back].time : 0);
        size_t count = once.keys.count;
        if (intern(&once, &gap, sizeof gap) < count) intern(&fitter->gaps, &gap, sizeof gap);
      }
    }
  intern_free(&once);
  return outputs;
}

// The most states that would be an improvement, and that the logs can support.
static size_t worthwhile_states(const Realization *realization, size_t outputs) {
  size_t most = realization->states.count - 1;
  for (size_t i = 0; i < realization->states.count; i++)
    if (realized_timed_reaction(&realization->states.items[i]) || realization->states.items[i].defers)
      most = realization->states.count;
  if (most > outputs / OUTPUTS_PER_STATE) most = outputs / OUTPUTS_PER_STATE;
  return most < MAX_STATES ? most : MAX_STATES;
}

static bool improve(Fitter *fitter, Realization *realization, size_t states, bool starts_passive) {
  if (!fit_with(fitter, states, starts_passive)) return false;
  realization_free(realization);
  for (uint8_t i = 0; i < fitter->found.count; i++) vec_push(&realization->states, found_state(fitter, i));
  realization_simplify(realization);
  return true;
}

static bool search(Fitter *fitter, Realization *realization, size_t outputs) {
  size_t most = worthwhile_states(realization, outputs);
  bool passive = realization->states.items[0].delay == TICK_NEVER;
  bool fits = false;
  fitter->credit = CREDIT + CREDIT_PER_OUTPUT * (int64_t)(outputs < MAX_GAP_OUTPUTS ? outputs : MAX_GAP_OUTPUTS);
  for (size_t states = 1; states <= most && !fits; states++) {
    // To suppose that the initial state sends, if it was never seen to, counts as one more state. A passive one that
    // the logs come back to is likelier still.
    fits = passive && improve(fitter, realization, states - 1, false);
    fitter->must_return = fits;
    fits |= improve(fitter, realization, states, passive);
  }
  return fits;
}

void realization_fit(Realization *realization) {
  const Observations *seen = realization->seen;
  Fitter fitter = {.seen = seen, .columns = mem_alloc(seen->events.count, 1), .choosy = true};
  size_t outputs = list_inputs(&fitter) ? list_gaps(&fitter) : 0;
  if (!search(&fitter, realization, outputs)) {
    fitter.choosy = false;
    search(&fitter, realization, outputs);
  }
  free(fitter.columns);
  intern_free(&fitter.gaps);
}
