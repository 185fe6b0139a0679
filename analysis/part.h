// One atomic component within an Automaton: puts a stored state into it, and reads back what a step has made of it.
// Every step runs at time 0, with the component's past at negative times. A Part borrows its component and its Usage,
// and owns its tables until part_free.
//
// A *driven* part, which input can reach, has clocks of its own. All other parts move only when one of them is due, so
// they share one clock, and their distances from it are plain numbers.
#ifndef ANALYSIS_PART_H
#define ANALYSIS_PART_H

#include "analysis/finite.h"
#include "analysis/rows.h"
#include "runtime/sim/simulation.h"

typedef enum {
  TIMER_KNOWN,   // it holds `timer`
  TIMER_RUNNING, // it holds the time from the last transition to the deadline
  TIMER_LOST,    // it depends on when input came, which is harmless until the deadline is set from it
} TimerStatus;

// A part's share of a location. It is compared as bytes, so it has no padding.
typedef struct {
  uint32_t values, hidden; // the packed variables
  uint32_t phase;
  uint32_t status;     // a TimerStatus
  Tick duration;       // the value of its clock at the deadline
  Tick dwell, elapsed; // of a part that is not driven: what they were when the shared clock was 0
  double timer;
} Local;

// Where a clock's value starts to give another answer. One for `remaining` counts back from the deadline.
typedef struct {
  ExprKind clock;
  Tick at;
} Cut;

// The values of a clock that give the same answers.
typedef struct {
  Tick from, below;
} Cell;

// A timer's value cannot be known, so each step is tried with two made-up ones, to see what it does with them.
typedef struct {
  double given, elapsed, left;
  Tick deadline;
} Trial;

typedef struct {
  Simulation *sim;
  Component *component;
  const Usage *usage;
  const IrVar *timer; // NULL unless it is driven. It is packed as `inf` with no deadline, and else as 0
  uint32_t side, reach;
  bool driven;
  bool touched, fired; // by the last step
  bool wrecked;        // a run-time error has left its variables unfit even to release
  VEC(Cut) cuts;
  uint32_t *first_cut; // by phase. Those for any phase come last
  uint32_t phase_count;
  Interner packed;
  Rows locals;
  uint32_t loaded[2];       // the `values` and `hidden` that the component holds, or INTERN_NONE
  size_t most_bytes, bytes; // that its variables may take, and that all those packed do
  Buffer scratch;
  Trial trials[2];
} Part;

// The component has its initial state.
void part_init(Part *part, Simulation *sim, Component *component, const Usage *usage);
void part_free(Part *part);

static inline const Local *part_local(const Part *part, uint32_t local) { return rows_at(&part->locals, local); }

// Around `value`, for EXPR_DWELL or EXPR_ELAPSED.
Cell part_cell(const Part *part, const Local *local, ExprKind clock, Tick value);
static inline Tick part_last_cut(const Part *part, const Local *local, ExprKind clock) {
  return part->cuts.count ? part_cell(part, local, clock, TICK_LAST).from : 0;
}

void part_load_values(Part *part, uint32_t values);
// `clock` is its `dwell` if it is driven, and else the shared clock. `trial` is 0 or 1.
void part_load(Part *part, const Local *local, Tick clock, Tick elapsed, int trial);
void part_end_trial(Part *part, int trial);

// Reads the component as a local. `before` is NULL at the start. `*restarted` tells whether the deadline of a driven
// part was set anew. False after an error.
bool part_read(Part *part, const Local *before, uint32_t *local, bool *restarted, Diag *diag);

// The variable with the most values in a sample of those that were read, and that count.
const IrVar *part_busiest(Part *part, size_t *count);

#endif
