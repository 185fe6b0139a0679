// A receiver that counts may do nothing new until a bag is long, as with `len(a) > len(b) + 7`. So in each situation,
// once, hundreds of bags are tried blindly: every order, then every mix, then each symbol alone, all shortest first.
// The few that have a new effect are kept, and tried on every zone with that situation.
#include "analysis/search_core.h"

// The credit is in values delivered. Once it is spent, as much again goes on fewer tries for each situation.
enum { MANY_TRIES = 320, FEW_TRIES = 32, CREDIT = 600000 };

typedef enum { BAGS_IN_ANY_ORDER, BAGS_SORTED, BAGS_OF_ONE_SYMBOL } BagKind;

typedef struct {
  Searcher *searcher;
  BagKind kind;
  uint32_t size, left; // of the bags, and of the tries
  uint32_t bag[SEARCH_MAX_BAG];
} Sweep;

static void add_to_situation(Searcher *s, int64_t word) {
  s->survey.situation = rows_hash(s->survey.situation, &word, sizeof word);
}

void survey_begin(Searcher *s) {
  s->survey.effects.count = 0;
  s->survey.situation = s->bags.action;
}

static void add_part(Searcher *s, uint32_t part, Zone guard) {
  uint32_t location = s->search->visits.items[s->current].location;
  add_to_situation(s, automaton_local(s->system, location, part));
  const ExprKind clocks[] = {EXPR_DWELL, EXPR_ELAPSED};
  for (size_t i = 0; i < COUNT_OF(clocks); i++) {
    Tick least = zone_least(guard, automaton_part_clock(s->system, location, part, clocks[i]));
    add_to_situation(s, automaton_next_cut(s->system, location, part, clocks[i], least));
  }
}

// The moves of the single values show which parts take part, and which of their thresholds the zone has passed.
void survey_note(Searcher *s, uint32_t size) {
  hashes_add(&s->survey.effects, bags_effect(&s->moves));
  for (const Move *move = s->moves.list.items; size == 1 && move < s->moves.list.items + s->moves.list.count; move++) {
    Label label = automaton_label(s->system, move->label);
    add_to_situation(s, move->label);
    for (uint32_t i = 0; i < label.fired_count; i++) add_part(s, label.fired[i], move->guard);
    for (uint32_t part = 0; part < automaton_part_count(s->system); part++) {
      uint32_t group = s->alphabet->group_of[part];
      if (group != NO_GROUP && s->bags.groups & group_bit(group)) add_part(s, part, move->guard);
    }
  }
}

static bool try_bag(Searcher *s, const uint32_t *bag, uint32_t size) {
  return search_moves(s, s->bags.zone, (Action){s->bags.action, bag, size}, &s->moves);
}

static bool try_blindly(Sweep *sweep) {
  Searcher *s = sweep->searcher;
  sweep->left--;
  s->survey.spent += sweep->size;
  if (!try_bag(s, sweep->bag, sweep->size)) return false;
  if (!hashes_add(&s->survey.effects, bags_effect(&s->moves))) return true;
  vec_push(&s->survey.found, sweep->size);
  for (uint32_t i = 0; i < sweep->size; i++) vec_push(&s->survey.found, sweep->bag[i]);
  return bags_store_moves(s);
}

static bool may_follow(const Sweep *sweep, uint32_t last, uint32_t next) {
  const Symbol *symbols = sweep->searcher->alphabet->symbols.items;
  if (sweep->kind == BAGS_IN_ANY_ORDER) return symbols[next].rank >= symbols[last].rank;
  return sweep->kind == BAGS_SORTED ? next >= last : next == last;
}

// Tries every way to go on from the first `filled` symbols.
static bool fill(Sweep *sweep, uint32_t filled) {
  if (filled == sweep->size) return try_blindly(sweep);
  const BagSearch *bags = &sweep->searcher->bags;
  for (size_t i = 0; i < bags->symbols.count && sweep->left; i++) {
    sweep->bag[filled] = bags->symbols.items[i];
    if ((!filled || may_follow(sweep, sweep->bag[filled - 1], sweep->bag[filled])) && !fill(sweep, filled + 1))
      return false;
  }
  return true;
}

// Each kind is among the one before, so it starts at the size that that one did not finish.
static bool sweep_all(Searcher *s, uint32_t tries) {
  Sweep sweep = {s, .size = 2};
  for (sweep.kind = BAGS_IN_ANY_ORDER; sweep.kind <= BAGS_OF_ONE_SYMBOL; sweep.kind++)
    for (sweep.left = tries; sweep.left && sweep.size <= SEARCH_MAX_BAG; sweep.size += sweep.left > 0)
      if (!fill(&sweep, 0)) return false;
  return true;
}

bool survey_finish(Searcher *s) {
  Survey *survey = &s->survey;
  uint32_t situation = rows_add(&survey->situations, &survey->situation);
  if (situation < survey->ends.count) {
    for (size_t at = situation ? survey->ends.items[situation - 1] : 0; at < survey->ends.items[situation];
         at += 1 + survey->found.items[at])
      if (!try_bag(s, survey->found.items + at + 1, survey->found.items[at]) || !bags_store_moves(s)) return false;
    return true;
  }
  uint32_t tries = survey->spent < CREDIT ? MANY_TRIES : survey->spent / 2 < CREDIT ? FEW_TRIES : 0;
  s->search->bags_cut |= tries < MANY_TRIES && survey->found.count;
  bool going = sweep_all(s, tries);
  vec_push(&survey->ends, survey->found.count);
  return going;
}

void survey_free(Survey *survey) {
  rows_free(&survey->situations);
  vec_free(&survey->ends);
  vec_free(&survey->found);
  vec_free(&survey->effects);
}
