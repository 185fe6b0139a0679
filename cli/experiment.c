// `devsim experiment`: every point of a plan's sweep, many times over.
#include <ctype.h>
#include <inttypes.h>

#include "cli/command.h"
#include "cli/experiment/report.h"
#include "cli/experiment/workers.h"
#include "cli/output.h"
#include "runtime/trace/sink.h"

static const Option option_shard = {"--shard", "I/N", "run share I of N, and write a part for `merge`", 0};
static const Option option_resume = {"--resume", NULL, "with -o: keep the runs that were finished before", 0};

typedef struct {
  Plan plan;
  Study study;
  Report report;
  Journal journal;
  Shard shard;
  bool sharded, resume;
  uint64_t jobs;
} Experiment;

static bool read_shard(Shard *shard, const Argument *argument, Diag *diag) {
  char *end = NULL;
  if (isdigit((unsigned char)*argument->text)) shard->index = strtoull(argument->text, &end, 10);
  bool divided = end && end[0] == '/' && isdigit((unsigned char)end[1]);
  if (divided) shard->count = strtoull(end + 1, &end, 10);
  if (divided && !*end && shard->index >= 1 && shard->index <= shard->count && shard->count <= RESULTS_MAX_RUNS)
    return true;
  return args_refuse(argument, "I/N with I from 1 to N, as in `2/8`", diag);
}

// For the command line alone, and then for it together with the plan.
static bool read_options(Experiment *experiment, const Arguments *args, Diag *diag) {
  experiment->report = (Report){0};
  return report_read(&experiment->report, args, diag) &&
         args_whole(args, &option_jobs, 1, WORKERS_MAX, &experiment->jobs, diag);
}

static bool read_command_line(Experiment *experiment, const Arguments *args, Diag *diag) {
  const Argument *shard = args_find(args, &option_shard);
  experiment->shard = (Shard){1, 1};
  experiment->sharded = shard != NULL;
  experiment->resume = args_find(args, &option_resume) != NULL;
  experiment->jobs = workers_cores();
  if (!read_options(experiment, args, diag) || (shard && !read_shard(&experiment->shard, shard, diag))) return false;
  if (!shard || !experiment->report.plot) return true;
  diag_error(diag, NO_SPAN, "a shard has too few of the runs for a plot");
  diag_hint(diag, "give `--plot` to `devsim merge`");
  return false;
}

static bool spares_inputs(const Experiment *experiment, const char *path, const char *plan, Diag *diag) {
  return output_spares(path, plan, diag) && output_spares(path, experiment->study.options.trace.input, diag) &&
         output_spares_sources(path, experiment->study.loaded.front, diag);
}

static ExitCode check_files(const Experiment *experiment, const char *plan, Diag *diag) {
  const Report *report = &experiment->report;
  if (experiment->resume && !journal_possible(report->output)) {
    diag_error(diag, NO_SPAN, "`--resume` needs `-o FILE`, beside which the finished runs are kept");
    return EXIT_USAGE;
  }
  if (!spares_inputs(experiment, report->output, plan, diag) ||
      (report->plot && !spares_inputs(experiment, report->plot, plan, diag)))
    return EXIT_USAGE;
  return report_check(report, &experiment->study.results, diag);
}

static ExitCode prepare(Experiment *experiment, const Arguments *args, Diag *diag) {
  const char *path = args->operands.items[0];
  Plan *plan = &experiment->plan;
  if (!read_command_line(experiment, args, diag)) return EXIT_USAGE;
  if (!plan_read(plan, path, diag)) {
    if (format_has_extension(path, ".devs")) diag_hint(diag, "an experiment takes a YAML plan, which names the model");
    return EXIT_REFUSED;
  }
  plan_override(plan, args);
  if (!read_options(experiment, &plan->args, diag)) return EXIT_REFUSED;
  // The files that a plan names are for the whole result, and shards would overwrite one another there.
  if (experiment->sharded) {
    experiment->report.output = args_text(args, &option_output);
    experiment->report.plot = NULL;
    if (!args_find(&plan->args, &option_format)) experiment->report.format = FORMAT_CSV;
  }
  ExitCode code = study_load(&experiment->study, plan, args, (FrontOptions){0}, diag);
  if (code == EXIT_DONE) code = check_files(experiment, path, diag);
  if (code == EXIT_DONE) code = study_survey(&experiment->study, diag);
  if (code != EXIT_DONE || !journal_possible(experiment->report.output)) return code;
  return journal_open(&experiment->journal, experiment->report.output, experiment->resume, experiment->shard,
                      &experiment->study.results, diag);
}

static bool write_part(const Experiment *experiment, Diag *diag) {
  const Results *results = &experiment->study.results;
  const Report *report = &experiment->report;
  Shard shard = experiment->shard;
  Sink sink;
  if (!sink_open(&sink, report->output, diag)) return false;
  ledger_add_head(&sink.buffer, &(LedgerHead){LEDGER_PART, shard, report->each, report->format}, results);
  const Failure *failure = results->failures.items;
  for (uint64_t run = shard.index - 1; run < results->runs && sink_poll(&sink); run += shard.count) {
    if (results->states[run] == RUN_DONE)
      ledger_add_run(&sink.buffer, results, run);
    else
      ledger_add_failure(&sink.buffer, failure++);
  }
  ledger_add_end(&sink.buffer);
  return sink_close(&sink, diag);
}

static void write_tally(const Tally *tally, Diag *diag) {
  Buffer counts = {0};
  run_counts_text(&tally->counts, &counts);
  diag_flush(diag, stderr);
  (void)fprintf(stderr, "runs=%" PRIu64 " %s\n", tally->runs, buffer_text(&counts));
  buffer_free(&counts);
}

static ExitCode execute(Experiment *experiment, Diag *diag) {
  Results *results = &experiment->study.results;
  Tally tally = {0};
  diag_flush(diag, stderr);
  if (!workers_run(&experiment->study, experiment->shard, experiment->jobs, &experiment->journal, &tally, diag))
    return EXIT_FAILED;
  results_sort_failures(results);
  bool written = experiment->sharded ? write_part(experiment, diag) : report_write(&experiment->report, results, diag);
  journal_close(&experiment->journal, written);
  ExitCode code = report_failures(results, diag);
  if (args_find(&experiment->plan.args, &option_counts)) write_tally(&tally, diag);
  return written ? code : EXIT_FAILED;
}

static ExitCode run_experiment(const Arguments *args, Diag *diag) {
  Experiment experiment = {0};
  ExitCode code = prepare(&experiment, args, diag);
  if (code == EXIT_DONE) code = execute(&experiment, diag);
  journal_close(&experiment.journal, false);
  study_free(&experiment.study);
  plan_free(&experiment.plan);
  return code;
}

static const Option *const options[] = {
    &option_each,   &option_plot,         &option_output, &option_format, &option_jobs,   &option_shard, &option_resume,
    &option_counts, &option_replications, &option_seed,   &option_until,  &option_warmup, &option_set,   NULL};

const Command command_experiment = {
    .name = "experiment",
    .operands = "PLAN.yaml",
    .summary = "run sweeps and replications, with confidence intervals",
    .details = "  model: mm1.devs\n"
               "  until: 20000\n"
               "  sweep: {arrival: [2, 1.5], servers: {from: 1, to: 3, step: 1}}\n"
               "  replications: 30\n"
               "  watch: [len(station.queue)]\n"
               "\n"
               "Any option of a simulation is a key. Options given here count over the plan's.\n",
    .least_operands = 1,
    .most_operands = 1,
    .options = options,
    .run = run_experiment,
};
