// What the files of an Automaton share. automaton_free releases all of it.
#ifndef ANALYSIS_AUTOMATON_CORE_H
#define ANALYSIS_AUTOMATON_CORE_H

#include "analysis/automaton.h"
#include "analysis/part.h"

typedef VEC(uint32_t) Words;

// Each clock that can exist has a *name*: 0, then the shared one, then two for each part.
enum { SHARED_CLOCK = 1 };
static inline uint32_t clock_name(uint32_t part, ExprKind clock) { return 2 + 2 * part + (clock == EXPR_ELAPSED); }

typedef enum { SIDE_RUNS, SIDE_STOPPING, SIDE_STOPPED } Activity;

// A location's key is this, and then the local of each part.
typedef struct {
  uint8_t activity[AUTOMATON_MAX_SIDES];
  int8_t lead;
  uint8_t ahead;    // the side that has sent the surplus
  uint32_t surplus; // the outputs of this instant that the other side has yet to match; 0 for none
  uint32_t locals[];
} Key;

typedef struct {
  uint32_t state, timing;
} Location;

// A symbol as one side takes it.
typedef struct {
  const IrPort *port;
  Slot value;
} Input;

typedef struct {
  Observer observer;
  Automaton *system;
  Simulation *sim;
  Usage *usages; // by model
  Input *inputs;
  uint32_t model_count, first_part, end_part;
  bool chooses; // a `select` function looks at the whole imminent set
  Words outputs;
} Side;

struct Automaton {
  Diag *diag;
  Diag faults; // what the simulations report is dropped, since its time is not the real one
  Side sides[AUTOMATON_MAX_SIDES];
  uint32_t side_count, part_count;
  Part *parts;
  Alphabet alphabet;

  Rows keys, states;
  Interner timings, labels, surpluses, output_texts;
  VEC(Location) locations;
  VEC(Output) outputs;
  uint32_t initial;
  Tick *initial_values;

  // For the step in hand.
  Key *key;
  Tick *values;     // by name
  uint32_t *places; // by name: a clock's number in the location that the step leaves, or 0
  bool *reset;      // by name
  uint64_t entangled;
  Words fired, words;
  VEC(Tick) ticks, pieces;
  Buffer text;
};

static inline size_t automaton_key_size(const Automaton *system) {
  return sizeof(Key) + system->part_count * sizeof(uint32_t);
}
static inline const Key *automaton_key(const Automaton *system, uint32_t location) {
  return rows_at(&system->keys, location);
}

// The location of `system->key`.
uint32_t automaton_locate(Automaton *system);
// The name of each of the location's clocks.
const Tick *automaton_clock_names(const Automaton *system, uint32_t location);
// Sets the functions by which a side hears of what its steps do.
void automaton_observe(Side *side);

#endif
