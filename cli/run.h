// From a built network to a running simulation, as a single run and an experiment both do it. Each struct starts
// zeroed, borrows the one before, and owns the rest until its own free function, which is due after a failure too.
#ifndef CLI_RUN_H
#define CLI_RUN_H

#include "cli/options.h"
#include "runtime/solver/hybrid.h"
#include "runtime/trace/trace.h"

extern const Option option_until, option_stop_when, option_seed, option_replication, option_input, option_max_instant,
    option_rtol, option_atol, option_max_step, option_watch, option_sample, option_warmup, option_format, option_plot,
    option_counts;

// It borrows from the Arguments.
typedef struct {
  SimOptions sim;
  TraceOptions trace; // the caller chooses the format, the output and the plot
  HybridOptions hybrid;
  VEC(Span) watches;
} RunOptions;

// False after errors.
bool run_options_read(RunOptions *options, const Arguments *args, const Clock *clock, Diag *diag);
void run_options_free(RunOptions *options);

// What every run of one network shares. Threads may share it too.
typedef struct {
  const Network *network;
  HybridPlan *hybrid;
  TracePlan *trace;
} RunPlan;

// Flattens the network. It adds to the program.
ExitCode run_plan(RunPlan *plan, Network *network, Program *program, const RunOptions *options, Diag *diag);
void run_plan_free(RunPlan *plan);
// The checks of run_plan, for a network that will not run. It is flattened. False after errors.
bool run_check(Network *network, Diag *diag);

typedef struct {
  Simulation *sim;
  Hybrid *hybrid;
  Trace *trace;
} Run;

// The next step is trace_run. False after an error, which is EXIT_FAILED.
bool run_new(Run *run, const RunPlan *plan, const SimOptions *options, Diag *diag);
void run_free(Run *run);

// `steps=9 internal=7 external=4 confluent=1 messages=5`
void run_counts_text(const Counts *counts, Buffer *out);

#endif
