// The global state transition diagram that a complete search has found. A zeroed Diagram is empty. It owns its tables
// until diagram_free.
#ifndef ANALYSIS_DIAGRAM_H
#define ANALYSIS_DIAGRAM_H

#include "analysis/search.h"

typedef struct {
  uint32_t part, phase;
} PartPhase;

// Here states are numbered as in the search's `reached`, so the initial one is 0.
typedef struct {
  // By rising `from`. A step with several inputs, or with input and a deadline, is left out where the same number of
  // single events, or fewer, lead to the same state.
  VEC(Edge) edges;
  VEC(uint32_t) dead; // the states that have no edge
  VEC(PartPhase) unreached;
  uint32_t *numbers; // by the Automaton's number of a reached state
} Diagram;

void diagram_build(Diagram *diagram, const Search *search);
void diagram_free(Diagram *diagram);

// The Automaton's number of a state.
static inline uint32_t diagram_state(const Search *search, uint32_t number) {
  return search_state(search, search->reached.items[number]);
}

// The variable `phase` of a part, or NULL.
const IrVar *diagram_phase_var(const Automaton *system, uint32_t part);

// For two equivalent models: whether they make the same steps, with each state of one standing for just one state of
// the other. `pairs` then gets a joint state for each such pair, and the caller frees it.
bool diagram_pair(const Search *search, uint32_t **pairs, size_t *count);

#endif
