// A finite timed machine as a table, with its events as source text, and its form as a readable atomic model.
// A zeroed Machine is empty. It owns its tables and its arena until machine_free, and borrows every text: put in the
// arena what would not last as long.
#ifndef ANALYSIS_MACHINE_H
#define ANALYSIS_MACHINE_H

#include "support/buffer.h"
#include "support/clock.h"
#include "support/intern.h"

#define NO_STATE UINT32_MAX

typedef struct {
  const char *name;
  const char *type; // as the source writes it; NULL if it is bare
  bool is_input, is_array;
  uint32_t size; // of an array
} MachinePort;

typedef struct {
  uint32_t port, index;
  const char *value; // a literal; NULL if the port is bare.
  uint32_t rank;     // of an input: its place in a bag, which is taken port by port
} MachineEvent;

// How a state takes an input from a `dwell` and an `elapsed` on, until another move for that input takes over.
// An input that no move covers is ignored, and so is one whose move keeps the deadline and has the state as its target.
typedef struct {
  uint32_t input; // an event
  uint32_t target;
  Tick dwell, elapsed;
  bool keeps; // the deadline stands, and `dwell` runs on
} MachineMove;

typedef struct {
  const char *name;      // a wish: the writer makes it legal and unique. May be NULL
  Tick duration;         // TICK_NEVER if it is passive
  VEC(uint32_t) outputs; // events, sent once the duration has passed
  uint32_t next;         // entered then
  VEC(MachineMove) moves;
  // No state of the model, but a point within one bag, where bags are not taken value by value. It has no duration
  // and no outputs, and the moves to it keep the deadline. `next` is where the bag's end leads.
  bool partial;
  bool next_keeps; // of a partial state
} MachineState;

typedef struct {
  const char *name;
  Clock clock;
  VEC(MachinePort) ports;
  VEC(MachineEvent) events;
  VEC(MachineState) states;
  uint32_t initial;
  Tick head_start; // how long the initial state has lasted at time 0
  Interner taken;  // names in scope that a phase should not have, other than the ports
  Interner event_keys;
  Arena arena;
} Machine;

uint32_t machine_port(Machine *machine, MachinePort port);
// Equal events get one number. The value is copied.
uint32_t machine_event(Machine *machine, uint32_t port, uint32_t index, const char *value);
// A passive state with no moves. The name is copied.
uint32_t machine_state(Machine *machine, const char *name);
void machine_free(Machine *machine);

// The move that a state makes, which for an input that is ignored keeps the deadline and stays.
MachineMove machine_move(const Machine *machine, uint32_t state, uint32_t input, Tick dwell, Tick elapsed);
bool machine_sends_alike(const MachineState *a, const MachineState *b);
// Sorts a state's moves by input, elapsed and dwell, and drops those that change nothing. Returns how many are left.
size_t machine_tidy(MachineMove *moves, size_t count, uint32_t state);
// Drops the states that no move leads to, and numbers the rest breadth first from the initial one.
void machine_trim(Machine *machine);
// For each state, whether a deadline can pass in it: its own, or one that stands. The caller frees the array.
bool *machine_timed(const Machine *machine);

// Drops what cannot be reached and merges the states that have the same table. The machine takes the same steps as
// before wherever it is coupled in. The states are numbered afresh, breadth first from the initial one.
void machine_merge(Machine *machine);
// The same, but states of unlike durations stay apart, even where one is only entered with a deadline that stands.
void machine_merge_alike(Machine *machine);

// Writes `atomic Name { … }`. The types of the ports, and a `resolution`, are the caller's to declare.
void machine_write(const Machine *machine, Buffer *out);

#endif
