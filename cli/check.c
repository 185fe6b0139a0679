// `devsim check`: everything that a run does before time starts.
#include "cli/command.h"
#include "cli/load.h"
#include "cli/run.h"

// A model for others to use, such as a library's, cannot be built until its parameters are given.
static bool lacks_arguments(const Loaded *loaded) {
  const IrModel *root = loaded->program->ir->root;
  for (uint32_t i = 0; i < root->param_count && !loaded->settings.requests; i++)
    if (!root->vars[i]->value) return true;
  return false;
}

static ExitCode check_file(const char *path, const Arguments *args, Diag *diag) {
  LoadOptions options = {.front = {.path = path, .root_optional = !args_find(args, &option_set), .lint = true}};
  Loaded loaded = {0};
  ExitCode code = load_program(&loaded, &options, args, diag);
  if (code == EXIT_DONE) code = load_settings(&loaded, args, diag);
  if (code == EXIT_DONE && loaded.program->ir->root && !lacks_arguments(&loaded)) {
    code = load_network(&loaded, diag);
    if (code == EXIT_DONE && !run_check(loaded.network, diag)) code = EXIT_REFUSED;
  }
  load_free(&loaded);
  return code;
}

static ExitCode check(const Arguments *args, Diag *diag) {
  ExitCode worst = EXIT_DONE;
  for (size_t i = 0; i < args->operands.count && worst != EXIT_USAGE; i++) {
    ExitCode code = check_file(args->operands.items[i], args, diag);
    if (code != EXIT_DONE) worst = code;
    diag_flush(diag, stderr);
  }
  return worst;
}

static const Option *const options[] = {&option_top, &option_set, &option_mode, &option_resolution, NULL};

const Command command_check = {
    .name = "check",
    .operands = "MODEL.devs...",
    .summary = "compile only, and report every error and warning",
    .least_operands = 1,
    .most_operands = SIZE_MAX,
    .options = options,
    .run = check,
};
