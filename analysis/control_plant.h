// A plant as a controller meets it: deterministic, with exact clocks. A *total state* is a location with the values of
// its clocks. A Plant borrows its Automaton, its Objectives and its options, and owns the rest until plant_free.
#ifndef ANALYSIS_CONTROL_PLANT_H
#define ANALYSIS_CONTROL_PLANT_H

#include "analysis/automaton.h"

#define NO_COMMAND UINT32_MAX
#define NO_LOOP SIZE_MAX

// It holds where any of its probes does.
typedef struct {
  Span text;
  size_t first, count;
} Condition;

typedef VEC(Condition) Conditions;

typedef struct {
  Probes probes;
  Conditions never, visit, path;
  Conditions never_step; // in pairs
  size_t loop;           // the entry of `path` that follows the last, or NO_LOOP
} Objectives;

typedef struct {
  uint64_t max_states;
  void (*progress)(void *context, uint64_t states); // called now and then; may be NULL
  void *context;
} PlantOptions;

// Why the work had to end with no answer. It has been reported.
typedef enum { TROUBLE_NONE, TROUBLE_REFUSED, TROUBLE_FAILED } Trouble;

typedef struct {
  Automaton *system;
  const Objectives *objectives;
  const PlantOptions *options;
  Diag *diag;
  Trouble trouble;
  Interner totals;       // the location, and then the clocks from 1 on
  VEC(uint8_t) truths;   // of conditions, as far as they are known: a row for each state
  VEC(Tick) key, bounds; // scratch
  Moves moves;
} Plant;

typedef enum { GRADE_VERY_STRONG, GRADE_STRONG, GRADE_WEAK, GRADE_NONE } Grade;

// Who goes first when the plant and the controller are both due. In the last case the controller could act between any
// two steps, which serves for grading, although no real one can.
typedef enum { PLANT_FIRST, CONTROLLER_FIRST, CONTROLLER_ANYWHERE } Precedence;

// One transition of the plant, by itself or on a command.
typedef struct {
  uint32_t from, to; // total states
  Tick wait;
  uint32_t command; // a symbol of the alphabet, or NO_COMMAND
  uint32_t label;
  bool faults; // the plant has a run-time error instead, and there is no `to`
  size_t leg;  // on a given path, the entry that it leads on from; NO_LOOP on the way to the first
} Step;

typedef VEC(Step) Steps;

// An endless run: after the last step comes step `loop` again. If `loop` is their count, the plant is then at rest.
typedef struct {
  Steps steps;
  size_t loop;
  Precedence precedence;
} Course;

void plant_free(Plant *plant);
// Counts the states of one search. False, after an error, once they are too many or there is other trouble.
bool plant_may_go_on(Plant *plant, uint64_t states);
// automaton_moves, with a refusal noted as trouble. The list is then empty.
void plant_moves(Plant *plant, uint32_t location, Zone zone, uint32_t command, Moves *moves);

uint32_t plant_start(Plant *plant);
uint32_t plant_location(const Plant *plant, uint32_t total);
uint32_t plant_state(const Plant *plant, uint32_t total);
// Fills `values`, from clock 0 on.
void plant_clocks(const Plant *plant, uint32_t total, Tick *values);
// Whether it has called stop(), so that no more time passes.
bool plant_has_stopped(Plant *plant, uint32_t location);
// The time to its next own step, or TICK_NEVER.
Tick plant_rest(const Plant *plant, uint32_t total);

// These are false if there is no such step.
bool plant_own_step(Plant *plant, uint32_t total, Step *step);
bool plant_command(Plant *plant, uint32_t total, Tick wait, uint32_t command, Step *step);
// Whether the controller hears of the step: it is a command, or a sensor event goes with it.
bool plant_discloses(const Plant *plant, const Step *step);
// Whether the command leads to `state` from everywhere in the zone, however long it waits short of a deadline.
bool plant_zone_obeys(Plant *plant, uint32_t location, Zone zone, uint32_t command, uint32_t state);
// The same from a total state, for as long as the plant stays in that state.
bool plant_always_obeys(Plant *plant, uint32_t total, uint32_t command, uint32_t state);

// The condition is one of the Objectives.
bool plant_holds(Plant *plant, const Condition *condition, uint32_t state);

// A `never_step` pair, or with no `from` a `never` condition, or with neither nothing.
typedef struct {
  const Condition *from, *to;
} Breach;

// What going from one state to the other would break.
Breach plant_breach(Plant *plant, uint32_t from, uint32_t to);
// Whether the step breaks nothing, and is no run-time error.
bool plant_allows(Plant *plant, const Step *step);

// A sum that stops at TICK_BEYOND.
static inline Tick plant_later(Tick time, Tick wait) { return time > TICK_BEYOND - wait ? TICK_BEYOND : time + wait; }

// Starts the loop as early as it can, which leaves the run the same.
void course_tighten(Course *course);
// The time that one turn of the loop takes, up to TICK_BEYOND.
Tick course_period(const Course *course);

static inline bool course_takes_no_time(const Course *course) {
  return course->loop < course->steps.count && !course_period(course);
}

// The number of steps with the loop taken twice, and one of those steps.
static inline size_t course_unrolled(const Course *course) { return 2 * course->steps.count - course->loop; }
static inline const Step *course_step(const Course *course, size_t index) {
  return &course->steps.items[index < course->steps.count ? index : index - course->steps.count + course->loop];
}

#endif
