// The breadth-first search of an Automaton's zones under every input segment. A zeroed Search is empty. It borrows its
// Automaton, and owns the rest until search_free.
//
// Input comes only in the first step of an instant, so the search tells three moments apart: before anything has
// happened in an instant, while more values can still join its bag, and when only the coordinator's steps remain.
#ifndef ANALYSIS_SEARCH_H
#define ANALYSIS_SEARCH_H

#include "analysis/automaton.h"

enum { SEARCH_DEFAULT_MAX_STATES = 5000000, SEARCH_MAX_BAG = 64 };

#define NO_VISIT UINT32_MAX
#define NO_WAIT (-1)

typedef struct Search Search;

typedef struct {
  uint64_t max_states;
  void (*progress)(void *context, const Search *search); // called now and then; may be NULL
  void *context;
} SearchOptions;

typedef enum { MOMENT_FRESH, MOMENT_OPEN, MOMENT_CLOSED } Moment;

// A location with a zone, and how the search first came to it.
typedef struct {
  Tick *bounds;
  uint64_t barred; // the groups whose input can no longer join the bag
  uint32_t location;
  uint32_t parent, label; // NO_VISIT for the first
  uint32_t next;          // in its location's list
  uint32_t rank;          // the least that can still join the bag
  uint8_t moment;
  uint8_t action;   // an ActionKind, with the label's inputs as its bag
  int8_t wait;      // the least ticks since the move, or NO_WAIT if no time passes
  bool covered : 1; // by a larger zone, so that it need not be followed
  bool united : 1;  // no move led to it: what `parent` does not hold of its zone, the visit `label` stands for
} Visit;

typedef struct {
  uint32_t from, label, to; // states
} Edge;

// A move that the search could not go past.
typedef struct {
  uint32_t visit;
  ActionKind action;
  uint32_t label;
  MoveKind kind;
} Mishap;

typedef enum {
  SEARCH_COMPLETE,
  SEARCH_REFUSED, // not finite, or past the limit. It has been reported
  SEARCH_MISHAP,  // it has not: see witness.h
} SearchEnd;

struct Search {
  Automaton *system;
  VEC(Visit) visits;
  size_t passed;            // how many of them have had their turn
  size_t followed;          // how many of those were not covered by then
  VEC(uint32_t) layer_ends; // in `visits`: those of a layer are equally many steps from the start
  VEC(uint32_t) reached;    // the first visit of each reachable state, in the order found
  VEC(Edge) edges;          // distinct
  VEC(uint32_t) loop;       // visits that follow each other for ever in one instant; empty if the model is legitimate
  Mishap mishap;
  bool bags_cut; // bags of SEARCH_MAX_BAG values were still leading to new locations, or the survey ran out of credit
  bool uneven;   // of two sides: they do not always make the same steps with the same outputs
  Arena zones;
};

SearchEnd search_run(Search *search, Automaton *system, const SearchOptions *options, Diag *diag);
void search_free(Search *search);

// These are for a complete search. A visit *can last* if a move leads to it after which time can pass.
uint32_t search_layer_end(const Search *search, uint32_t visit);
bool search_can_last(const Search *search, uint32_t visit);

// Turns the clock values with which a move has `arrived` into the zone of a visit to `location`, which is the same one
// or what it settles into. False if there is none.
bool search_wait(const Automaton *system, uint32_t arrived, uint32_t location, int wait, Zone zone);

static inline Zone search_zone(const Search *search, uint32_t visit) {
  const Visit *one = &search->visits.items[visit];
  return (Zone){one->bounds, automaton_clocks(search->system, one->location).size};
}

static inline uint32_t search_state(const Search *search, uint32_t visit) {
  return automaton_state(search->system, search->visits.items[visit].location);
}

#endif
