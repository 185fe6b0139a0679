// What the files of the search share. A Searcher lives for one search_run, which owns it.
#ifndef ANALYSIS_SEARCH_CORE_H
#define ANALYSIS_SEARCH_CORE_H

#include "analysis/rows.h"
#include "analysis/search.h"

// One step leads from a closed visit to another.
typedef struct {
  uint32_t from, to;
} Instant;

// What can still join the bag after a move.
typedef struct {
  uint32_t rank;
  uint64_t barred;
} Door;

#define DOOR_SHUT ((Door){UINT32_MAX, 0})

typedef struct {
  uint32_t shorter; // the bag without its last symbol
  uint32_t last;    // in the search's `symbols`
  uint32_t size, run;
  uint64_t present;
} Bag;

typedef VEC(uint64_t) Hashes;

// The bags that are tried on one zone.
typedef struct {
  Zone zone;
  ActionKind action;
  Door door;
  uint32_t reach, ranks;
  uint64_t groups;
  bool looks; // some receiver may ask what a bag holds
  bool counts;
  VEC(uint32_t) symbols;
  VEC(Bag) bags;
  Hashes outcomes;
} BagSearch;

// The long bags that have proved to matter, for each *situation*: what the receivers' answer to a bag can depend on.
typedef struct {
  Rows situations;
  VEC(size_t) ends;    // by situation: of its bags in `found`
  VEC(uint32_t) found; // each bag's size, and then its symbols
  uint64_t spent;
  uint64_t situation; // of the zone in hand
  Hashes effects;     // that bags have had on it
} Survey;

typedef struct {
  Search *search;
  Automaton *system;
  const Alphabet *alphabet;
  const SearchOptions *options;
  Diag *diag;
  bool joins;
  SearchEnd end;
  uint32_t current;    // the visit being followed
  size_t layer_end;    // visits from here on are one move further from the start than the current one
  size_t bytes;        // of the zones
  VEC(uint32_t) heads; // by location: its list of open and fresh visits that nothing covers
  VEC(bool) seen;      // by state
  Interner closed;     // the location and zone of each closed visit
  VEC(uint32_t) closed_visits;
  VEC(Instant) instants; // by rising `from`
  Rows edges;
  uint32_t newest; // the highest location that a move has led to
  BagSearch bags;
  Survey survey;
  VEC(Tick) arrival, waited, pieces;
  Moves openings, moves;
} Searcher;

// search_store.c

// Records the visit, unless an earlier one covers it. The rest is as for search_wait, but the zone is left as it is.
void store_visit(Searcher *s, Visit visit, uint32_t arrived, Zone zone);
// Records the visits that a move of the current one leads to. False, with `end` set, if the search cannot go on.
bool store_move(Searcher *s, const Move *move, ActionKind action, Door door);
bool store_may_be_due(Clocks clocks, Zone zone);
bool store_can_settle(Clocks clocks, Zone zone);

// search.c

// Leaves the moves of the current visit's location in `moves`. False, with `end` set, after an error.
bool search_moves(Searcher *s, Zone zone, Action action, Moves *moves);

// search_bags.c

// Tries whole bags over the groups from `first` up to `end` that are in the set.
bool search_bags(Searcher *s, Zone zone, ActionKind action, uint32_t first, uint32_t end, uint64_t set, Door door);
// Records the Searcher's `moves` as those of a bag.
bool bags_store_moves(Searcher *s);
// The same for moves that lead to the same places.
uint64_t bags_effect(const Moves *moves);
// False if it was there.
bool hashes_add(Hashes *hashes, uint64_t hash);

// search_survey.c

// For the zone of `bags`: begin, note the `moves` of each bag that is tried on it, and finish, which tries the rest.
void survey_begin(Searcher *s);
void survey_note(Searcher *s, uint32_t size);
bool survey_finish(Searcher *s);
void survey_free(Survey *survey);

// search_loop.c

void search_find_loop(Searcher *s);

#endif
