// Bags for receivers that may look at one as a whole. There is no end to them, so they are tried shortest first, and a
// bag is made longer only while that may show something new:
//   - it has led to a new zone, or
//   - it is short, and no bag with the same symbols in it has had the same outcome, or
//   - its last symbol has not yet come as often as the largest count that a receiver tests for.
#include "analysis/search_core.h"

enum { SHORT_BAG = 3, MOST_SHORT_BAGS = 256, MOST_TOLD_APART = 6 };

typedef struct {
  uint32_t shorter; // the bag without its last symbol
  uint32_t last;    // in `symbols`
  uint32_t size, run;
  uint64_t present;
} Bag;

typedef struct {
  Searcher *searcher;
  Zone zone;
  ActionKind action;
  Door door;
  VEC(uint32_t) symbols;
  uint32_t reach, ranks;
  bool looks; // some receiver may ask what a bag holds
  VEC(Bag) bags;
  Interner outcomes;
  Buffer outcome;
} BagSearch;

static uint32_t rank_of(const BagSearch *t, uint32_t symbol) {
  return t->searcher->alphabet->symbols.items[t->symbols.items[symbol]].rank;
}

static void extend(BagSearch *t, uint32_t index, uint32_t symbol) {
  Bag bag = t->bags.items[index];
  uint64_t bit = 0;
  if (t->looks && t->symbols.count <= MOST_TOLD_APART)
    bit = (uint64_t)1 << symbol;
  else if (t->looks && t->ranks <= MOST_TOLD_APART)
    bit = (uint64_t)1 << rank_of(t, symbol) % 64;
  vec_push(&t->bags, (Bag){index, symbol, bag.size + 1, symbol == bag.last ? bag.run + 1 : 1, bag.present | bit});
}

static void extend_by_all(BagSearch *t, uint32_t index) {
  uint32_t least = index ? rank_of(t, t->bags.items[index].last) : 0;
  for (uint32_t i = 0; i < t->symbols.count; i++)
    if (rank_of(t, i) >= least) extend(t, index, i);
}

static bool is_new_outcome(BagSearch *t, Bag bag) {
  const Moves *moves = &t->searcher->moves;
  Buffer *key = &t->outcome;
  uint64_t head[] = {bag.present, rank_of(t, bag.last)};
  key->length = 0;
  buffer_add(key, (const char *)head, sizeof head);
  for (size_t i = 0; i < moves->list.count; i++)
    buffer_add(key, (const char *)&moves->list.items[i].target, sizeof(uint32_t));
  buffer_add(key, (const char *)moves->maps.items, moves->maps.count * sizeof(uint32_t));
  buffer_add(key, (const char *)moves->bounds.items, moves->bounds.count * sizeof(Tick));
  size_t count = t->outcomes.keys.count;
  return intern(&t->outcomes, key->bytes, key->length) == count;
}

static bool try_bag(BagSearch *t, uint32_t index) {
  Searcher *s = t->searcher;
  Bag bag = t->bags.items[index];
  uint32_t symbols[SEARCH_MAX_BAG];
  for (const Bag *part = &bag; part->size; part = &t->bags.items[part->shorter])
    symbols[part->size - 1] = t->symbols.items[part->last];
  size_t visits = s->search->visits.count;
  if (!search_moves(s, t->zone, (Action){t->action, symbols, bag.size}, &s->moves)) return false;
  for (size_t i = 0; i < s->moves.list.count; i++)
    if (!store_move(s, &s->moves.list.items[i], t->action, t->door)) return false;
  bool is_short = bag.size < SHORT_BAG + t->ranks + t->reach && t->outcomes.keys.count < MOST_SHORT_BAGS;
  bool promising = (is_short && is_new_outcome(t, bag)) || bag.size == 1 || s->search->visits.count > visits;
  if (bag.size == SEARCH_MAX_BAG)
    s->search->bags_cut |= promising || bag.run < t->reach;
  else if (promising)
    extend_by_all(t, index);
  else if (bag.run < t->reach)
    extend(t, index, bag.last);
  return true;
}

bool search_bags(Searcher *s, Zone zone, ActionKind action, uint32_t first, uint32_t end, uint64_t set, Door door) {
  BagSearch t = {s, zone, action, .door = door};
  const Symbol *symbols = s->alphabet->symbols.items;
  for (uint32_t i = first; i < end; i++) {
    const Group *group = &s->alphabet->groups.items[i];
    if (!(set & group_bit(i))) continue;
    for (uint32_t k = 0; k < group->count; k++) vec_push(&t.symbols, group->first + k);
    t.ranks += symbols[group->first + group->count - 1].rank - symbols[group->first].rank + 1;
    t.looks |= !group->folds || group->reach;
    if (group->reach > t.reach) t.reach = group->reach;
  }
  vec_push(&t.bags, (Bag){.last = UINT32_MAX});
  extend_by_all(&t, 0);
  bool going = true;
  // The caller refuses a search that is past its limit, so there is no need to go further.
  for (uint32_t i = 1; going && i < t.bags.count && s->search->reached.count <= s->options->max_states; i++)
    going = try_bag(&t, i);
  vec_free(&t.symbols);
  vec_free(&t.bags);
  intern_free(&t.outcomes);
  buffer_free(&t.outcome);
  return going;
}
