// Bags for receivers that may look at one as a whole. There is no end to them, so they are tried shortest first, and a
// bag is made longer only while that may show something new:
//   - it has led to a new location, or
//   - it is short, and no bag with the same symbols in it has had the same outcome, or
//   - its last symbol has not yet come as often as the largest count that a receiver tests for.
// Receivers that count get the trials of search_survey.c as well.
#include "analysis/search_core.h"

enum { SHORT_BAG = 3, MOST_SHORT_BAGS = 256, MOST_TOLD_APART = 6 };

static uint32_t rank_of(const Searcher *s, uint32_t symbol) {
  return s->alphabet->symbols.items[s->bags.symbols.items[symbol]].rank;
}

static void extend(Searcher *s, uint32_t index, uint32_t symbol) {
  BagSearch *b = &s->bags;
  Bag bag = b->bags.items[index];
  uint64_t bit = 0;
  if (b->looks && b->symbols.count <= MOST_TOLD_APART)
    bit = (uint64_t)1 << symbol;
  else if (b->looks && b->ranks <= MOST_TOLD_APART)
    bit = (uint64_t)1 << rank_of(s, symbol) % 64;
  vec_push(&b->bags, (Bag){index, symbol, bag.size + 1, symbol == bag.last ? bag.run + 1 : 1, bag.present | bit});
}

static void extend_by_all(Searcher *s, uint32_t index) {
  uint32_t least = index ? rank_of(s, s->bags.bags.items[index].last) : 0;
  for (uint32_t i = 0; i < s->bags.symbols.count; i++)
    if (rank_of(s, i) >= least) extend(s, index, i);
}

uint64_t bags_effect(const Moves *moves) {
  uint64_t hash = rows_hash(0, moves->maps.items, moves->maps.count * sizeof(uint32_t));
  for (size_t i = 0; i < moves->list.count; i++) hash = rows_hash(hash, &moves->list.items[i].target, sizeof(uint32_t));
  return rows_hash(hash, moves->bounds.items, moves->bounds.count * sizeof(Tick));
}

bool hashes_add(Hashes *hashes, uint64_t hash) {
  for (size_t i = hashes->count; i-- > 0;)
    if (hashes->items[i] == hash) return false;
  vec_push(hashes, hash);
  return true;
}

static bool is_new_outcome(Searcher *s, Bag bag) {
  uint64_t key[] = {bag.present, rank_of(s, bag.last)};
  return hashes_add(&s->bags.outcomes, rows_hash(bags_effect(&s->moves), key, sizeof key));
}

bool bags_store_moves(Searcher *s) {
  for (size_t i = 0; i < s->moves.list.count; i++)
    if (!store_move(s, &s->moves.list.items[i], s->bags.action, s->bags.door)) return false;
  return true;
}

static bool try_bag(Searcher *s, uint32_t index) {
  const BagSearch *b = &s->bags;
  Bag bag = b->bags.items[index];
  uint32_t symbols[SEARCH_MAX_BAG], newest = s->newest;
  for (const Bag *part = &bag; part->size; part = &b->bags.items[part->shorter])
    symbols[part->size - 1] = b->symbols.items[part->last];
  if (!search_moves(s, b->zone, (Action){b->action, symbols, bag.size}, &s->moves)) return false;
  if (!bags_store_moves(s)) return false;
  if (b->counts) survey_note(s, bag.size);
  bool is_short = bag.size < SHORT_BAG + b->ranks + b->reach && b->outcomes.count < MOST_SHORT_BAGS;
  bool promising = (is_short && is_new_outcome(s, bag)) || bag.size == 1 || s->newest > newest;
  if (bag.size == SEARCH_MAX_BAG)
    s->search->bags_cut |= promising || bag.run < b->reach;
  else if (promising)
    extend_by_all(s, index);
  else if (bag.run < b->reach)
    extend(s, index, bag.last);
  return true;
}

bool search_bags(Searcher *s, Zone zone, ActionKind action, uint32_t first, uint32_t end, uint64_t set, Door door) {
  BagSearch *b = &s->bags;
  *b = (BagSearch){zone, action, door, .symbols = b->symbols, .bags = b->bags, .outcomes = b->outcomes};
  b->symbols.count = b->bags.count = b->outcomes.count = 0;
  const Symbol *symbols = s->alphabet->symbols.items;
  for (uint32_t i = first; i < end; i++) {
    const Group *group = &s->alphabet->groups.items[i];
    if (!(set & group_bit(i))) continue;
    b->groups |= group_bit(i);
    for (uint32_t k = 0; k < group->count; k++) vec_push(&b->symbols, group->first + k);
    b->ranks += symbols[group->first + group->count - 1].rank - symbols[group->first].rank + 1;
    b->looks |= !group->appetite.folds || group->appetite.reach;
    b->counts |= group->appetite.counts;
    if (group->appetite.reach > b->reach) b->reach = group->appetite.reach;
  }
  if (b->counts) survey_begin(s);
  vec_push(&b->bags, (Bag){.last = UINT32_MAX});
  extend_by_all(s, 0);
  // The caller refuses a search that is past its limit, so there is no need to go further.
  for (uint32_t i = 1; i < b->bags.count && s->search->reached.count <= s->options->max_states; i++)
    if (!try_bag(s, i)) return false;
  return !b->counts || survey_finish(s);
}
