// What the files of machine_reduce share. A Reducer lives for one round of it, which owns it.
#ifndef ANALYSIS_MACHINE_REDUCE_H
#define ANALYSIS_MACHINE_REDUCE_H

#include "analysis/machine.h"

// As a rank: no input can come, since the instant's first step is over.
#define RANK_NONE UINT32_MAX

// What input from outside can bring about in a state.
typedef struct {
  uint32_t rank;     // the least of an input that can meet it as it is entered
  Tick earliest;     // the least `dwell` that it can have; TICK_NEVER if it cannot be reached
  bool entered;      // afresh
  uint32_t stand_in; // a state that is entered in its place; NO_STATE if there is none
} Exposure;

#define UNEXPOSED ((Exposure){RANK_NONE, TICK_NEVER, false, NO_STATE})

typedef struct {
  Machine *machine;
  VEC(Exposure) exposures; // by state
  VEC(uint32_t) inputs;    // the events that are
  Tick last_cut;           // no move starts at a later `dwell`
} Reducer;

static inline MachineState *reducer_state(const Reducer *r, uint32_t state) { return &r->machine->states.items[state]; }

// The state that a move which enters this one afresh really enters.
uint32_t reducer_enter(Reducer *r, uint32_t state);
// Widens the state's exposure, and that of all that it leads to.
void reducer_expose(Reducer *r, uint32_t state, Exposure exposure);
void reducer_expose_start(Reducer *r);
// Makes `other` the state's stand-in.
void reducer_take_over(Reducer *r, uint32_t state, uint32_t other);

// machine_alike.c

// Whether `other` can be entered wherever `state` is, with no change in any output. It may be false though it can.
bool reducer_alike(Reducer *r, uint32_t state, uint32_t other);

// machine_fuse.c

// Gives a stand-in to each state whose silent step can be fused with the next. False if there is none.
bool reducer_fuse(Reducer *r);

#endif
