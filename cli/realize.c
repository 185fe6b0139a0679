// `devsim realize`: a model from event logs.
#include "analysis/realize.h"
#include "cli/command.h"
#include "cli/load.h"
#include "cli/output.h"

static const Option option_observed = {"--until", "T", "the time observed; by default to the last row of each log", 0};
static const Option option_name = {"--top", "NAME", "the name of the model; by default Realization", 0};

static bool read_options(const Arguments *args, ObservationOptions *options, int *exponent, Diag *diag) {
  const Argument *until = args_find(args, &option_observed);
  const Argument *resolution = args_find(args, &option_resolution);
  const Argument *name = args_find(args, &option_name);
  Clock coarsest = clock_make(CLOCK_COARSEST_EXPONENT);
  Tick ticks = 0;
  double tick = 0;
  if (until && (!clock_parse(&coarsest, until->text, strlen(until->text), &ticks) || ticks == TICK_NEVER))
    return args_refuse(until, "a finite time that is not negative", diag);
  if (name && !realization_may_be_called(name->text)) return args_refuse(name, "a name that a model can have", diag);
  if (!args_real(args, &option_resolution, &tick, diag)) return false;
  if (resolution && !clock_exponent(tick, exponent))
    return args_refuse(resolution, "a power of ten from 1e-18 to 1e18", diag);
  *options = (ObservationOptions){args->operands.items, args->operands.count, until ? until->text : NULL,
                                  resolution ? exponent : NULL};
  for (size_t i = 0; i < options->count; i++)
    if (!output_spares(args_text(args, &option_output), options->paths[i], diag)) return false;
  return true;
}

static ExitCode write_model(const Observations *seen, const char *name, const char *path, Buffer *report, Diag *diag) {
  Realization realization = {0};
  realization_learn(&realization, seen);
  realization_simplify(&realization);
  realization_fit(&realization);
  ExitCode code = EXIT_FAILED;
  if (realization_reproduces(&realization)) {
    Buffer model = {0};
    realization_write(&realization, name ? name : "Realization", &model);
    code = output_write(path, &model, diag);
    buffer_free(&model);
  } else {
    diag_error(diag, NO_SPAN, "the model does not reproduce the logs, which is a fault in devsim");
  }
  if (code == EXIT_DONE) {
    buffer_printf(report, "states: %zu\n", realization.states.count);
    realization_report_splits(&realization, report);
  }
  realization_free(&realization);
  return code;
}

static ExitCode realize(const Arguments *args, Diag *diag) {
  const char *path = args_text(args, &option_output);
  ObservationOptions options = {0};
  int exponent = 0;
  if (!read_options(args, &options, &exponent, diag)) return EXIT_USAGE;
  if (!output_possible(path, diag)) return EXIT_FAILED;
  Observations seen = {0};
  Buffer report = {0};
  ExitCode code = EXIT_REFUSED;
  if (observations_read(&seen, &options, diag))
    code = observations_are_function(&seen, &report)
               ? write_model(&seen, args_text(args, &option_name), path, &report, diag)
               : EXIT_NO;
  // The report makes way for a model on standard output.
  if (output_is_standard(path))
    buffer_add(&diag->text, report.bytes, report.length);
  else if (output_write(NULL, &report, diag) != EXIT_DONE)
    code = EXIT_FAILED;
  buffer_free(&report);
  observations_free(&seen);
  return code;
}

static const Option *const options[] = {&option_output, &option_observed, &option_name, &option_resolution, NULL};

const Command command_realize = {
    .name = "realize",
    .operands = "LOG.csv...",
    .summary = "build a model that reproduces observed inputs and outputs",
    .details = "Reads the root's `input` and `output` rows of event logs that start from one\n"
               "initial state. The exit code is 4 if the same input gave different output.\n",
    .least_operands = 1,
    .most_operands = SIZE_MAX,
    .options = options,
    .run = realize,
};
