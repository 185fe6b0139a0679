// Everything that watches or feeds a run. A TracePlan is made once; it borrows its Network and the options' strings,
// and never changes, so threads can share it. A Trace serves one Simulation, and borrows that and the plan. In order:
// trace_plan, network_flatten; then for each run sim_new, trace_new, trace_run, trace_free, sim_free.
#ifndef RUNTIME_TRACE_TRACE_H
#define RUNTIME_TRACE_TRACE_H

#include "runtime/sim/simulation.h"
#include "runtime/trace/format.h"
#include "support/exit_code.h"

typedef struct TracePlan TracePlan;
typedef struct Trace Trace;

typedef struct {
  Format format;
  const char *output;  // NULL or `-` for standard output
  bool numbers_only;   // with FORMAT_SUMMARY: write nothing, and keep the numbers for trace_statistics
  const Span *watches; // each is a list with commas
  size_t watch_count;
  Span stop_when;      // NO_SPAN for none
  Tick sample, warmup; // 0 for none
  const char *input;   // NULL for none. `-`, standard input, can serve only one run
  const char *plot;    // NULL for none, else a path that gnuplot_accepts
} TraceOptions;

// Adds taps to the network, which is not yet flattened, and code to its program. An input that is a regular file is
// checked here from end to end. NULL after errors, with `*code` set: EXIT_USAGE for an expression, EXIT_REFUSED for the
// input, and EXIT_FAILED if gnuplot is missing.
TracePlan *trace_plan(Network *network, Program *program, const TraceOptions *options, ExitCode *code, Diag *diag);
// What network_flatten must be given.
FlattenOptions trace_plan_flattening(const TracePlan *plan);
void trace_plan_free(TracePlan *plan);

// It opens nothing yet.
Trace *trace_new(const TracePlan *plan, Simulation *sim);
// Opens the input and then the output, calls sim_start and sim_run, closes the trace and draws the plot. Add any
// drivers first. Errors go to the simulation's Diag. A closed pipe is ENDED_INTERRUPTED with EXIT_DONE, as is a false
// `attend`.
ExitCode trace_run(Trace *trace, Ending *ending);
// For the simulation's `attend`, which should call it several times a second so that a slow trace still streams. False
// if the run should end, because nothing more can be written. `attend` is also called while the run waits for input.
bool trace_flush(Trace *trace);
// Whether the trace's reader has closed the pipe. Nothing should then go to standard error.
bool trace_unread(const Trace *trace);
void trace_free(Trace *trace);

// One row of the summary.
typedef struct {
  const char *name, *statistic;
} Statistic;

// The rows of a FORMAT_SUMMARY, which are the same for every run of the plan.
const Statistic *trace_plan_statistics(const TracePlan *plan, size_t *count);
// Their values after trace_run, until trace_free. NaN stands for none, such as the mean of no events.
const double *trace_statistics(const Trace *trace);

#endif
