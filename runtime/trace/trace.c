#include "runtime/trace/trace.h"

#include <unistd.h>

#include "runtime/trace/log.h"
#include "runtime/trace/plan.h"
#include "runtime/trace/plot.h"
#include "runtime/trace/table.h"
#include "runtime/trace/vcd.h"

// A stop condition on a continuous value is also checked at the ends of this many parts of the run.
enum { STOP_PARTS = 10000, PLOT_PARTS = 2000 };

struct Trace {
  RowReader stopper;
  const TracePlan *plan;
  Simulation *sim;
  Input *input;
  bool writing; // the sink and the sheet are open
  bool gave_up; // `attend` ended the wait for input
  Sink sink;
  Sheet sheet;
  Log *log;
  RowReader *readers[VIEW_COUNT];
  Watcher *watchers[VIEW_COUNT];
  double statistics[];
};

static bool check_stop(RowReader *reader, const Row *row) {
  Trace *trace = (Trace *)reader;
  const Column *columns = trace->plan->views[VIEW_STOP].list.items;
  for (const uint32_t *at = row->fresh; at < row->fresh + row->fresh_count; at++)
    trace->sim->vm.stop |= columns[*at].probe.type->kind == TYPE_NONE || row->cells[*at]->i;
  return true;
}

Trace *trace_new(const TracePlan *plan, Simulation *sim) {
  Trace *trace = mem_alloc(1, sizeof *trace + plan->statistics.count * sizeof(double));
  trace->stopper.row = check_stop;
  trace->plan = plan;
  trace->sim = sim;
  return trace;
}

static bool flush(Trace *trace, bool urgent) {
  return !trace->writing || (trace->log && !log_can_flush(trace->log)) || sheet_flush(&trace->sheet, urgent);
}

bool trace_flush(Trace *trace) { return flush(trace, trace->writing && isatty(trace->sink.descriptor)); }

bool trace_unread(const Trace *trace) { return trace->sink.state == SINK_UNREAD; }
const double *trace_statistics(const Trace *trace) { return trace->statistics; }
void trace_free(Trace *trace) { free(trace); }

// What has been traced must reach its reader before the run waits, since the next input may depend on it.
static bool wait_for_input(void *context) {
  Trace *trace = context;
  const SimOptions *options = &trace->sim->options;
  trace->gave_up = !flush(trace, true) ||
                   (options->attention && *options->attention && !options->attend(options->context, trace->sim));
  return !trace->gave_up;
}

static Grid grid_of(const Trace *trace, uint32_t parts) {
  const TraceOptions *options = &trace->plan->options;
  return (Grid){.start = options->warmup, .end = trace->sim->options.until, .step = options->sample, .parts = parts};
}

static WatchOptions watch_options(const Trace *trace, View view) {
  const TraceOptions *options = &trace->plan->options;
  if (view == VIEW_STOP)
    return (WatchOptions){
        .grid = {.end = trace->sim->options.until, .parts = STOP_PARTS}, .skip_jumps = true, .every_instant = true};
  if (view == VIEW_PLOT || options->format != FORMAT_SUMMARY)
    return (WatchOptions){.grid = grid_of(trace, view == VIEW_PLOT ? PLOT_PARTS : GRID_TRACE_PARTS),
                          .grid_only = options->sample != 0};
  // Samples take nothing from a summary. They can only make the mean of a continuous value finer.
  Grid grid = grid_of(trace, SUMMARY_PARTS);
  if (!trace->plan->views[view].continuous.count || grid.step > (grid.end - grid.start) / SUMMARY_PARTS) grid.step = 0;
  return (WatchOptions){.grid = grid};
}

static RowReader *new_reader(Trace *trace, View view) {
  const TraceOptions *options = &trace->plan->options;
  const Columns *columns = &trace->plan->views[view];
  if (view == VIEW_STOP) return &trace->stopper;
  if (view == VIEW_PLOT) return plot_new(columns, options->plot);
  if (options->format == FORMAT_SUMMARY) return summary_new(columns, trace->statistics);
  return options->format == FORMAT_VCD ? vcd_new(columns, &trace->sink) : table_new(columns, &trace->sheet);
}

static bool open_output(Trace *trace) {
  const TracePlan *plan = trace->plan;
  if (plan->options.format != FORMAT_NONE && !plan->options.numbers_only) {
    if (!sink_open(&trace->sink, plan->options.output, trace->sim->diag)) return false;
    sheet_open(&trace->sheet, plan->options.format, &trace->sink, &trace->sim->counts.steps);
    trace->writing = true;
  }
  for (View view = 0; view < VIEW_COUNT; view++) {
    if (!plan->viewed[view]) continue;
    WatchOptions options = watch_options(trace, view);
    trace->readers[view] = new_reader(trace, view);
    trace->watchers[view] = watch_new(&plan->views[view], &options, trace->readers[view], trace->sim);
  }
  Grid grid = grid_of(trace, GRID_TRACE_PARTS);
  if (plan->logs) trace->log = log_new(&trace->sheet, &grid, trace->sim);
  return true;
}

// Writes the rows of the end time, if the states are `whole`. False after a failure.
static bool finish_rows(Trace *trace, bool whole) {
  bool done = !trace->log || log_finish(trace->log, trace->sim, whole);
  for (View view = VIEW_TRACE; view < VIEW_COUNT && whole && done; view++)
    if (trace->watchers[view]) done = watch_finish(trace->watchers[view], trace->sim);
  return done;
}

static bool close_view(Trace *trace, View view) {
  RowReader *reader = trace->readers[view];
  if (!reader) return true;
  watch_free(trace->watchers[view], trace->sim);
  return !reader->close || reader->close(reader, trace->sim->vm.now, trace->sim->diag);
}

// The plot comes last, since it may share standard output with the trace.
static bool close_output(Trace *trace) {
  bool done = close_view(trace, VIEW_STOP);
  done &= close_view(trace, VIEW_TRACE);
  if (trace->log) log_free(trace->log);
  if (trace->writing) {
    if (trace->plan->options.format == FORMAT_SUMMARY)
      summary_write(&trace->plan->statistics, trace->statistics, &trace->sink.buffer);
    sheet_close(&trace->sheet);
    done &= sink_close(&trace->sink, trace->sim->diag);
    trace->writing = false;
  }
  return close_view(trace, VIEW_PLOT) && done;
}

static ExitCode run(Trace *trace, Ending *ending) {
  Simulation *sim = trace->sim;
  size_t errors = sim->diag->errors;
  if (sim_start(sim)) *ending = sim_run(sim);
  bool cut_short = trace->gave_up || trace_unread(trace);
  if (*ending == ENDED_FAILED && cut_short && sim->diag->errors == errors) *ending = ENDED_INTERRUPTED;
  if (!finish_rows(trace, *ending != ENDED_FAILED && trace->sink.state == SINK_OPEN) && !trace_unread(trace))
    *ending = ENDED_FAILED;
  if (!close_output(trace)) {
    *ending = ENDED_FAILED;
    return EXIT_FAILED;
  }
  if (trace->input && input_failed(trace->input) && !trace->gave_up) return EXIT_REFUSED;
  if ((*ending == ENDED_PASSIVE || *ending == ENDED_STOP) && sim->vm.now < trace->plan->options.warmup)
    diag_warning(sim->diag, NO_SPAN, "the run ended within its warm-up, so nothing of it was recorded");
  return *ending == ENDED_FAILED ? EXIT_FAILED : EXIT_DONE;
}

ExitCode trace_run(Trace *trace, Ending *ending) {
  *ending = ENDED_FAILED;
  if (trace->plan->options.input) {
    trace->input = input_open(&trace->plan->input, &(CsvPatience){wait_for_input, trace}, trace->sim);
    if (trace->gave_up) *ending = ENDED_INTERRUPTED;
    if (!trace->input) return trace->gave_up ? EXIT_DONE : EXIT_REFUSED;
  }
  ExitCode code = open_output(trace) ? run(trace, ending) : EXIT_FAILED;
  input_close(trace->input);
  return code;
}
