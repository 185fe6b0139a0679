#include "runtime/trace/plan.h"

#include "runtime/trace/plot.h"
#include "runtime/trace/tool.h"
#include "runtime/trace/vcd.h"

// Some of the plan's probes.
typedef struct {
  size_t first, end;
} Range;

typedef void AddColumns(Columns *columns, const Probe *probe);

static void add_as_is(Columns *columns, const Probe *probe) { columns_add(columns, probe, watch_is_event(probe)); }

// A table of changes shows when a sensor or a discrete output sends. Samples show the value that it holds.
static void add_as_sent(Columns *columns, const Probe *probe) {
  columns_add(columns, probe, watch_is_event(probe) || watch_is_held(probe));
}

static void add_view(TracePlan *plan, View view, Range range, AddColumns *add) {
  plan->viewed[view] = true;
  plan->views[view].probes = &plan->probes;
  for (size_t i = range.first; i < range.end; i++) add(&plan->views[view], &plan->probes.list.items[i]);
}

static Range add_root_outputs(Probes *probes) {
  size_t first = probes->list.count;
  probes_add_ports(probes, ROOT_NODE, false);
  return (Range){first, probes->list.count};
}

// What the event log shows, or its state alone.
static Range add_everything(Probes *probes, bool ports) {
  size_t first = probes->list.count;
  for (uint32_t node = ROOT_NODE; node != NO_NODE; node = network_next(probes->network, node)) {
    probes_add_state(probes, node);
    if (!ports || (node != ROOT_NODE && network_is_coupled(probes->network, node))) continue;
    probes_add_ports(probes, node, true);
    probes_add_ports(probes, node, false);
  }
  return (Range){first, probes->list.count};
}

static void plan_summary(TracePlan *plan, Range watched, Diag *diag) {
  add_view(plan, VIEW_TRACE, plan->options.watch_count ? watched : add_root_outputs(&plan->probes),
           summary_add_columns);
  summary_list(&plan->views[VIEW_TRACE], &plan->statistics);
  if (plan->statistics.count) return;
  diag_warning(diag, NO_SPAN, "the summary is empty: %s",
               plan->options.watch_count ? "a string has no statistics" : "the root has no output ports");
  diag_hint(diag, "name numbers, phases or ports with --watch");
}

static void plan_trace(TracePlan *plan, Range watched, Diag *diag) {
  const TraceOptions *options = &plan->options;
  if (options->format == FORMAT_NONE) return;
  if (options->format == FORMAT_SUMMARY)
    plan_summary(plan, watched, diag);
  else if (options->format == FORMAT_VCD)
    add_view(plan, VIEW_TRACE, options->watch_count ? watched : add_everything(&plan->probes, true), vcd_add_columns);
  else if (options->watch_count)
    add_view(plan, VIEW_TRACE, watched, options->sample ? add_as_is : add_as_sent);
  else
    plan->logs = true;
}

static bool plan_plot(TracePlan *plan, Range watched, Diag *diag) {
  if (!plan->options.watch_count) watched = add_root_outputs(&plan->probes);
  if (watched.first == watched.end) watched = add_everything(&plan->probes, false);
  add_view(plan, VIEW_PLOT, watched, plot_add_columns);
  return plot_check(&plan->views[VIEW_PLOT], diag);
}

static bool has_continuous_model(const Network *network) {
  for (size_t i = 0; i < network->atoms.count; i++)
    if (network_model(network, network->atoms.items[i])->kind == MODEL_CONTINUOUS) return true;
  return false;
}

static bool plan_views(TracePlan *plan, Diag *diag) {
  const TraceOptions *options = &plan->options;
  Probes *probes = &plan->probes;
  bool read = true;
  for (size_t i = 0; i < options->watch_count; i++) read &= probes_add_list(probes, options->watches[i], diag);
  Range watched = {0, probes->list.count};
  if (options->stop_when.source) {
    read &= probes_add_condition(probes, options->stop_when, diag);
    add_view(plan, VIEW_STOP, (Range){watched.end, probes->list.count}, add_as_is);
  }
  if (!read) return false;
  plan_trace(plan, watched, diag);
  if (plan->logs && options->sample && !options->plot && !has_continuous_model(probes->network)) {
    diag_warning(diag, NO_SPAN, "--sample does nothing to the event log of a model with no continuous state");
    diag_hint(diag, "--watch gives a table to sample");
  }
  return !options->plot || plan_plot(plan, watched, diag);
}

TracePlan *trace_plan(Network *network, Program *program, const TraceOptions *options, ExitCode *code, Diag *diag) {
  TracePlan *plan = mem_alloc(1, sizeof *plan);
  plan->options = *options;
  plan->probes = (Probes){.network = network, .program = program, .ports = true};
  *code = EXIT_DONE;
  if (!plan_views(plan, diag))
    *code = EXIT_USAGE;
  else if (options->input && !input_plan(&plan->input, network, program, options->input, diag))
    *code = EXIT_REFUSED;
  else if (options->plot && !tool_check(TOOL_GNUPLOT, diag))
    *code = EXIT_FAILED;
  if (*code != EXIT_DONE) {
    trace_plan_free(plan);
    return NULL;
  }
  for (int view = 0; view < VIEW_COUNT; view++) columns_index(&plan->views[view], network);
  return plan;
}

FlattenOptions trace_plan_flattening(const TracePlan *plan) { return (FlattenOptions){.exits = plan->logs}; }

const Statistic *trace_plan_statistics(const TracePlan *plan, size_t *count) {
  *count = plan->statistics.count;
  return plan->statistics.items;
}

void trace_plan_free(TracePlan *plan) {
  if (!plan) return;
  for (int view = 0; view < VIEW_COUNT; view++) columns_free(&plan->views[view]);
  vec_free(&plan->statistics);
  input_plan_free(&plan->input);
  probes_free(&plan->probes);
  free(plan);
}
