// `devsim MODEL.devs`: one run, and its trace.
#include <inttypes.h>
#include <sys/stat.h>
#include <unistd.h>

#include "cli/command.h"
#include "cli/load.h"
#include "cli/output.h"
#include "cli/progress.h"
#include "cli/run.h"
#include "cli/signals.h"
#include "runtime/trace/gnuplot.h"

typedef struct {
  Loaded loaded;
  RunOptions options;
  RunPlan plan;
  Run run;
  Progress progress;
} Job;

static bool read_destination(TraceOptions *trace, const Arguments *args, Diag *diag) {
  trace->output = args_text(args, &option_output);
  trace->plot = args_text(args, &option_plot);
  if (!args_find(args, &option_format) && !output_takes_text(trace->output, diag)) return false;
  int format = trace->plot && !trace->output ? FORMAT_NONE : (int)format_of_path(trace->output);
  if (!args_choice(args, &option_format, format_names, &format, diag)) return false;
  trace->format = (Format)format;
  return (!trace->plot || gnuplot_accepts(trace->plot, diag)) && output_distinct(trace->output, trace->plot, diag);
}

static ExitCode check_file(const Job *job, const char *path, Diag *diag) {
  if (!output_spares_sources(path, job->loaded.front, diag) || !output_spares(path, job->options.trace.input, diag))
    return EXIT_USAGE;
  return output_possible(path, diag) ? EXIT_DONE : EXIT_FAILED;
}

static bool check_input(const Arguments *args, Diag *diag) {
  const Argument *input = args_next(args, &option_input, NULL);
  if (!input) return true;
  if (args_next(args, &option_input, input)) {
    diag_error(diag, NO_SPAN, "`--input` is given twice, and a run reads only one file");
    diag_hint(diag, "put the events in one file, in order of time");
    return false;
  }
  if (strcmp(input->text, "-") != 0 || strcmp(args->operands.items[0], "-") != 0) return true;
  diag_error(diag, NO_SPAN, "standard input cannot hold both the model and its input");
  return false;
}

static void hint_other_command(const char *path, Diag *diag) {
  if (format_has_extension(path, ".yaml") || format_has_extension(path, ".yml"))
    diag_note(diag, NO_SPAN, "a plan runs with `devsim experiment %s`, and a specification with `devsim control`",
              path);
  if (format_has_extension(path, ".csv"))
    diag_note(diag, NO_SPAN, "events are given to a model as `devsim MODEL.devs --input %s`", path);
}

static ExitCode prepare(Job *job, const Arguments *args, Diag *diag) {
  Loaded *loaded = &job->loaded;
  TraceOptions *trace = &job->options.trace;
  if (!read_destination(trace, args, diag) || !check_input(args, diag)) return EXIT_USAGE;
  ExitCode code = load_program(loaded, &(LoadOptions){.front.path = args->operands.items[0]}, args, diag);
  if (code == EXIT_REFUSED) hint_other_command(args->operands.items[0], diag);
  if (code != EXIT_DONE) return code;
  if (!run_options_read(&job->options, args, &loaded->program->clock, diag)) return EXIT_USAGE;
  code = check_file(job, trace->output, diag);
  if (code == EXIT_DONE && trace->plot) code = check_file(job, trace->plot, diag);
  if (code == EXIT_DONE) code = load_settings(loaded, args, diag);
  if (code == EXIT_DONE) code = load_network(loaded, diag);
  return code == EXIT_DONE ? run_plan(&job->plan, loaded->network, loaded->program, &job->options, diag) : code;
}

static bool shares_terminal(const char *path) {
  struct stat file;
  struct stat terminal;
  if (output_is_standard(path) ? fstat(STDOUT_FILENO, &file) : stat(path, &file)) return false;
  return S_ISCHR(file.st_mode) && ((fstat(STDERR_FILENO, &terminal) == 0 && file.st_rdev == terminal.st_rdev) ||
                                   (path && strcmp(path, "/dev/tty") == 0));
}

static Progress start_progress(const TraceOptions *trace) {
  Progress progress = progress_start();
  if ((trace->format != FORMAT_NONE && shares_terminal(trace->output)) || (trace->plot && shares_terminal(trace->plot)))
    progress.enabled = false;
  return progress;
}

static bool attend(void *context, Simulation *sim) {
  Job *job = context;
  signals_attention = 0;
  if (signals_interrupted() || !trace_flush(job->run.trace)) return false;
  Tick until = sim->options.until;
  double fraction = until == TICK_NEVER || !until ? PROGRESS_UNKNOWN : (double)sim->vm.now / (double)until;
  progress_show(&job->progress, fraction, "time %.6g, %" PRIu64 " steps",
                clock_units(&job->loaded.program->clock, sim->vm.now), sim->counts.steps);
  return true;
}

static void write_counts(const Simulation *sim, Ending ending) {
  static const char *const endings[] = {[ENDED_UNTIL] = "until",
                                        [ENDED_PASSIVE] = "passive",
                                        [ENDED_STOP] = "stop",
                                        [ENDED_INTERRUPTED] = "interrupt",
                                        [ENDED_FAILED] = "error"};
  Buffer counts = {0};
  run_counts_text(&sim->counts, &counts);
  (void)fprintf(stderr, "components=%zu %s ended=%s\n", sim->network->atoms.count, buffer_text(&counts),
                endings[ending]);
  buffer_free(&counts);
}

static ExitCode execute(Job *job, const Arguments *args, Diag *diag) {
  SimOptions options = job->options.sim;
  options.attention = &signals_attention;
  options.attend = attend;
  options.context = job;
  job->progress = start_progress(&job->options.trace);
  diag_flush(diag, stderr);
  if (!run_new(&job->run, &job->plan, &options, diag)) return EXIT_FAILED;

  signals_catch();
  signals_heartbeat(true);
  Ending ending = ENDED_FAILED;
  ExitCode code = trace_run(job->run.trace, &ending);
  signals_heartbeat(false);
  progress_clear(&job->progress);
  if (code == EXIT_DONE && trace_unread(job->run.trace)) diag_free(diag);
  diag_flush(diag, stderr);
  if (args_find(args, &option_counts) && !trace_unread(job->run.trace))
    write_counts(job->run.sim, code == EXIT_DONE ? ending : ENDED_FAILED);
  return code;
}

static ExitCode simulate(const Arguments *args, Diag *diag) {
  Job job = {0};
  ExitCode code = prepare(&job, args, diag);
  if (code == EXIT_DONE) code = execute(&job, args, diag);
  run_free(&job.run);
  run_plan_free(&job.plan);
  run_options_free(&job.options);
  load_free(&job.loaded);
  return code;
}

static const Option *const options[] = {&option_until,      &option_stop_when,   &option_top,
                                        &option_set,        &option_seed,        &option_replication,
                                        &option_input,      &option_watch,       &option_sample,
                                        &option_warmup,     &option_format,      &option_output,
                                        &option_plot,       &option_counts,      &option_mode,
                                        &option_resolution, &option_max_instant, &option_rtol,
                                        &option_atol,       &option_max_step,    NULL};

const Command command_simulate = {
    .name = "simulate",
    .operands = "MODEL.devs",
    .summary = "simulate a DEVS model, and write its trace to standard output",
    .details = "  devsim shop.devs --until 100\n"
               "  devsim shop.devs --until 100 --watch cpu.phase --plot shop.png\n",
    .least_operands = 1,
    .most_operands = 1,
    .options = options,
    .run = simulate,
};
