// A finite model as a timed automaton that is built as it is asked for. The real interpreter and coordinator make every
// move. A *location* is the variables with the length of each pending deadline, and a *state* is the variables alone.
// Two models can run side by side on the same input, as one Automaton that compares their outputs.
// An Automaton borrows its subjects and its Diag, and owns all that it hands out until automaton_free.
#ifndef ANALYSIS_AUTOMATON_H
#define ANALYSIS_AUTOMATON_H

#include "analysis/alphabet.h"
#include "analysis/zone.h"
#include "runtime/sim/probe.h"

enum { AUTOMATON_MAX_SIDES = 2 };

#define NO_LOCATION UINT32_MAX

typedef struct Automaton Automaton;

typedef struct {
  Program *program;
  Network *network; // built; automaton_new flattens it
} Subject;

// The programs must have been compiled with `all_clocks`.
// NULL, after errors, if a model is not finite or fails as it starts. `*failed` tells which.
Automaton *automaton_new(const Subject *subjects, uint32_t count, bool *failed, Diag *diag);
void automaton_free(Automaton *system);
const Alphabet *automaton_alphabet(const Automaton *system);
uint32_t automaton_side_count(const Automaton *system);
const Network *automaton_network(const Automaton *system, uint32_t side);

// The clocks that matter in a location, by their number in its zones. Entry 0 is for the clock that is always zero.
typedef struct {
  uint32_t size;
  const Tick *limit;   // the value at which a component is imminent, or TICK_NEVER
  const Tick *largest; // for zone_extrapolate
} Clocks;

Clocks automaton_clocks(const Automaton *system, uint32_t location);
// Keeps the values at which no deadline has passed. False if there are none.
bool clocks_bound(Clocks clocks, Zone zone);
// The same for those at which none is due.
bool clocks_settle(Clocks clocks, Zone zone);
// The location at time 0, and the values of its clocks.
uint32_t automaton_initial(const Automaton *system, const Tick **values);
// The same for equal variables. States are numbered from 0 as they are met.
uint32_t automaton_state(const Automaton *system, uint32_t location);
// Where the model is once an instant has settled, with the same clocks. It is the same location unless a model has
// called stop() or two sides are out of step, and NO_LOCATION while one side has yet to match the other's output.
uint32_t automaton_settle(Automaton *system, uint32_t location);
// Whether input joins the first step of its instant on some side, rather than coming before it.
bool automaton_input_joins(const Automaton *system);
// How many more steps the first side has made in this instant than the second: -1, 0 or 1.
int automaton_lead(const Automaton *system, uint32_t location);
// An estimate of the memory that the locations take.
size_t automaton_bytes(const Automaton *system);

typedef enum {
  ACTION_STEP,    // one step of the coordinator with no input
  ACTION_DELIVER, // the bag as a step of its own: each receiver runs δext
  ACTION_OPEN,    // the first step of an instant with the bag, where it is a step that input joins
} ActionKind;

typedef struct {
  ActionKind kind;
  const uint32_t *bag; // symbols of the alphabet
  uint32_t count;
} Action;

typedef enum {
  MOVE_MADE,
  MOVE_IDLE,    // nothing is imminent, so there is no such step
  MOVE_FAULTS,  // a run-time error
  MOVE_DIFFERS, // the two sides have sent different outputs
} MoveKind;

typedef struct {
  MoveKind kind;
  Zone guard;           // the clock values before the move for which it goes this way
  uint32_t target;      // a location. This and `from` are only for MOVE_MADE
  const uint32_t *from; // for zone_map: from the guard's clocks to the target's
  uint32_t label;
  bool still;         // no variable and no deadline has changed, and nothing has fired
  uint64_t entangled; // the alphabet's groups whose input could not just follow this step
} Move;

// A zeroed Moves is empty. It owns the guards and maps until it is filled again, or until moves_free.
typedef struct {
  VEC(Move) list;
  VEC(Tick) bounds;
  VEC(uint32_t) maps;
} Moves;

// Divides the zone, which must lie within the location's limits, among the ways that the action can go.
// False, after an error, if the model turns out not to be finite.
bool automaton_moves(Automaton *system, uint32_t location, Zone zone, Action action, Moves *moves);
void moves_free(Moves *moves);
// Where such errors go from now on. Returns where they went before.
Diag *automaton_report_to(Automaton *system, Diag *diag);

// A value at an output of the root.
typedef struct {
  const IrPort *port;
  uint32_t index;
  const char *value; // its literal; NULL if the port is bare
  const char *text;  // `out[2]!ON`
} Output;

// What a move shows. Equal ones have one number.
typedef struct {
  const uint32_t *inputs;                       // symbols
  const uint32_t *fired;                        // the parts that were activated
  const uint32_t *outputs[AUTOMATON_MAX_SIDES]; // in order, for automaton_output
  uint32_t input_count, fired_count, output_count[AUTOMATON_MAX_SIDES];
} Label;

Label automaton_label(const Automaton *system, uint32_t label);
Output automaton_output(const Automaton *system, uint32_t output);

// The atomic components of all sides, in model order, are the system's *parts*.
uint32_t automaton_part_count(const Automaton *system);
uint32_t automaton_part_node(const Automaton *system, uint32_t part, uint32_t *side);
// A number that is the same where the part has the same share of two locations.
uint32_t automaton_local(const Automaton *system, uint32_t location, uint32_t part);
// Its place among the part's phases; 0 if the part has none.
uint32_t automaton_phase(const Automaton *system, uint32_t location, uint32_t part);
// Whether the variable only counts down to a deadline, as in `sigma -= elapsed`. It is then a clock, and a state has
// only whether it runs: automaton_load gives it `inf` if it does not.
bool automaton_is_timer(const Automaton *system, uint32_t part, const IrVar *var);
// Gives the state to the components of a side's simulation, for probes and for component_var, until the next call here.
Simulation *automaton_load(Automaton *system, uint32_t state, uint32_t side);
// For each part, a number that is the same for equal variables.
const uint32_t *automaton_state_parts(const Automaton *system, uint32_t state);
// The variable that has taken the most values so far, and how many at least; NULL if there are no variables.
const IrVar *automaton_busiest(Automaton *system, uint32_t *part, size_t *count);
// The first values past 0 at which a part tells `dwell`, or `elapsed`, from the values before. TICK_NEVER past the
// last.
Tick automaton_next_cut(const Automaton *system, uint32_t location, uint32_t part, ExprKind clock, Tick after);
// The number of a part's `dwell` or `elapsed` among a location's clocks, or 0 if it does not matter there.
uint32_t automaton_part_clock(const Automaton *system, uint32_t location, uint32_t part, ExprKind clock);

#endif
