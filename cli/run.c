#include "cli/run.h"

#include <inttypes.h>

const Option option_until = {"--until", "T", "end at time T; by default, when nothing is due", 0};
const Option option_stop_when = {"--stop-when", "EXPR", "end once an instant settles with EXPR true", 0};
const Option option_seed = {"--seed", "N", "the seed of every random stream; by default 1", 0};
const Option option_replication = {"--replication", "K", "which replication of that seed; by default 0", 0};
const Option option_input = {"--input", "FILE", "events for the root's inputs; `-` is standard input", 0};
const Option option_max_instant = {"--max-instant", "N", "internal transitions allowed in one instant", 0};
const Option option_rtol = {"--rtol", "X", "the solver's relative tolerance; by default 1e-8", 0};
const Option option_atol = {"--atol", "X", "the solver's absolute tolerance; by default 1e-10", 0};
const Option option_max_step = {"--max-step", "DT", "never miss a `when` that holds this long", 0};
const Option option_watch = {"--watch", "LIST", "a table of these values instead of the event log", 0};
const Option option_sample = {"--sample", "DT", "table rows every DT instead of at changes", 0};
const Option option_warmup = {"--warmup", "T", "leave out what happens before T", 0};
const Option option_format = {"--format", "F", "csv, tsv, jsonl, vcd, text, summary or none", 0};
const Option option_plot = {"--plot", "FILE", "draw a .png, .svg or .pdf; `-` is the terminal", 0};
const Option option_counts = {"--counts", NULL, "end with a line of counts on standard error", 0};

typedef enum { TIME_END, TIME_POINT, TIME_STEP } TimeUse;

static bool refuse_for_clock(const Argument *argument, const char *why, Tick limit, const Clock *clock, Diag *diag) {
  char text[CLOCK_TEXT_MAX];
  clock_format(clock, limit, text);
  diag_error(diag, argument->place, "`%s` is %s, which is %s", args_name(argument), why, text);
  diag_hint(diag, "choose a %s tick with `resolution` in the model, or with `--resolution`",
            limit == TICK_LAST ? "coarser" : "finer");
  return false;
}

static bool read_time(const Arguments *args, const Option *option, TimeUse use, const Clock *clock, Tick *time,
                      Diag *diag) {
  const Argument *argument = args_find(args, option);
  if (!argument) return true;
  const char *wanted = use == TIME_STEP ? "a duration above 0" : "a time, 0 or more";
  if (!clock_parse(clock, argument->text, strlen(argument->text), time) || (*time == TICK_NEVER && use != TIME_END))
    return args_refuse(argument, wanted, diag);
  if (*time == TICK_BEYOND)
    return refuse_for_clock(argument, "past the end of the clock's range", TICK_LAST, clock, diag);
  if (*time || use != TIME_STEP) return true;
  if (strtod(argument->text, NULL) <= 0) return args_refuse(argument, wanted, diag);
  return refuse_for_clock(argument, "shorter than the clock's tick", 1, clock, diag);
}

static bool read_tolerance(const Arguments *args, const Option *option, double *tolerance, Diag *diag) {
  const Argument *argument = args_find(args, option);
  return !argument || (args_real(args, option, tolerance, diag) &&
                       (*tolerance > 0 || args_refuse(argument, "a number above 0", diag)));
}

static bool read_times(RunOptions *options, const Arguments *args, const Clock *clock, Diag *diag) {
  bool read = read_time(args, &option_until, TIME_END, clock, &options->sim.until, diag);
  read &= read_time(args, &option_warmup, TIME_POINT, clock, &options->trace.warmup, diag);
  read &= read_time(args, &option_sample, TIME_STEP, clock, &options->trace.sample, diag);
  read &= read_time(args, &option_max_step, TIME_STEP, clock, &options->hybrid.max_step, diag);
  if (!read || options->trace.warmup <= options->sim.until) return read;
  const Argument *warmup = args_find(args, &option_warmup);
  diag_error(diag, warmup->place, "the warm-up of %s is longer than the run, which ends at %s", warmup->text,
             args_text(args, &option_until));
  return false;
}

bool run_options_read(RunOptions *options, const Arguments *args, const Clock *clock, Diag *diag) {
  options->sim = (SimOptions){.until = TICK_NEVER, .seed = 1, .max_instant = SIM_DEFAULT_MAX_INSTANT};
  bool read = read_times(options, args, clock, diag);
  read &= args_whole(args, &option_seed, 0, UINT64_MAX, &options->sim.seed, diag);
  read &= args_whole(args, &option_replication, 0, UINT64_MAX, &options->sim.replication, diag);
  read &= args_whole(args, &option_max_instant, 1, INT64_MAX, &options->sim.max_instant, diag);
  read &= read_tolerance(args, &option_rtol, &options->hybrid.rtol, diag);
  read &= read_tolerance(args, &option_atol, &options->hybrid.atol, diag);

  for (const Argument *watch = NULL; (watch = args_next(args, &option_watch, watch));)
    vec_push(&options->watches, watch->span);
  options->trace.watches = options->watches.items;
  options->trace.watch_count = options->watches.count;
  const Argument *stop_when = args_find(args, &option_stop_when);
  if (stop_when) options->trace.stop_when = stop_when->span;
  options->trace.input = args_text(args, &option_input);
  return read;
}

void run_options_free(RunOptions *options) { vec_free(&options->watches); }

ExitCode run_plan(RunPlan *plan, Network *network, Program *program, const RunOptions *options, Diag *diag) {
  ExitCode code = EXIT_REFUSED;
  plan->network = network;
  plan->hybrid = hybrid_plan(network, &options->hybrid, diag);
  if (!plan->hybrid) return EXIT_REFUSED;
  const IrModel *endless = options->sim.until == TICK_NEVER ? hybrid_needs_until(plan->hybrid) : NULL;
  if (endless) {
    diag_error(diag, endless->span, "`%s` is a %s model, so the run needs an end time", endless->name,
               endless->kind == MODEL_DISCRETE ? "discrete" : "continuous");
    diag_hint(diag, "add `--until T` to the command, or `until: T` to a plan");
    return EXIT_USAGE;
  }
  plan->trace = trace_plan(network, program, &options->trace, &code, diag);
  if (!plan->trace) return code;
  FlattenOptions flattening = trace_plan_flattening(plan->trace);
  return network_flatten(network, &flattening, diag) ? EXIT_DONE : EXIT_REFUSED;
}

void run_plan_free(RunPlan *plan) {
  if (plan->trace) trace_plan_free(plan->trace);
  hybrid_plan_free(plan->hybrid);
  *plan = (RunPlan){0};
}

bool run_check(Network *network, Diag *diag) {
  HybridPlan *hybrid = hybrid_plan(network, &(HybridOptions){0}, diag);
  bool sound = hybrid && network_flatten(network, &(FlattenOptions){0}, diag);
  hybrid_plan_free(hybrid);
  return sound;
}

bool run_new(Run *run, const RunPlan *plan, const SimOptions *options, Diag *diag) {
  run->sim = sim_new(plan->network, options, diag);
  if (!run->sim) return false;
  run->hybrid = hybrid_attach(plan->hybrid, run->sim);
  run->trace = trace_new(plan->trace, run->sim);
  return true;
}

void run_free(Run *run) {
  if (run->trace) trace_free(run->trace);
  hybrid_detach(run->hybrid);
  if (run->sim) sim_free(run->sim);
  *run = (Run){0};
}

void run_counts_text(const Counts *counts, Buffer *out) {
  buffer_printf(out,
                "steps=%" PRIu64 " internal=%" PRIu64 " external=%" PRIu64 " confluent=%" PRIu64 " messages=%" PRIu64,
                counts->steps, counts->internal, counts->external, counts->confluent, counts->messages);
}
