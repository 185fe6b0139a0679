// `devsim flatten`: the same system as one coupled model of atomic ones.
#include "cli/command.h"
#include "cli/flat.h"
#include "cli/load.h"
#include "cli/output.h"
#include "cli/run.h"

// What a run would refuse is refused here too. The check uses up its network.
static ExitCode load_sound_network(Loaded *loaded, Diag *diag) {
  if (load_network(loaded, diag) != EXIT_DONE || !run_check(loaded->network, diag)) return EXIT_REFUSED;
  network_free(loaded->network);
  return load_network(loaded, diag);
}

static ExitCode flatten(const Arguments *args, Diag *diag) {
  const char *path = args_text(args, &option_output);
  Loaded loaded = {0};
  LoadOptions options = {.front = {.path = args->operands.items[0], .outline = true}};
  ExitCode code = load_program(&loaded, &options, args, diag);
  if (code == EXIT_DONE && !output_spares_sources(path, loaded.front, diag)) code = EXIT_USAGE;
  if (code == EXIT_DONE) code = load_settings(&loaded, args, diag);
  if (code == EXIT_DONE) code = load_sound_network(&loaded, diag);
  if (code == EXIT_DONE) {
    Buffer text = {0};
    flat_write(loaded.network, &text);
    code = output_write(path, &text, diag);
    buffer_free(&text);
  }
  load_free(&loaded);
  return code;
}

static const Option *const options[] = {&option_top,        &option_set,    &option_mode,
                                        &option_resolution, &option_output, NULL};

const Command command_flatten = {
    .name = "flatten",
    .operands = "MODEL.devs",
    .summary = "write the same system as one coupled model of atomic ones",
    .least_operands = 1,
    .most_operands = 1,
    .options = options,
    .run = flatten,
};
