// From a model's file to its network, as every command does it. A zeroed Loaded is empty. It owns its parts until
// load_free, which is due after a failure too. It must not move, and the Arguments must outlive it.
#ifndef CLI_LOAD_H
#define CLI_LOAD_H

#include "cli/options.h"
#include "runtime/sim/network.h"
#include "support/exit_code.h"

// The functions below obey these, where a command lists them.
extern const Option option_top, option_set, option_mode, option_resolution;

typedef struct {
  FrontOptions front; // `--top` overrides its `top`
  bool all_clocks;    // as in ProgramOptions
} LoadOptions;

typedef struct {
  Front *front;
  Program *program;
  Settings settings;
  Mode mode;
  Network *network; // built, and not yet flattened
} Loaded;

// The next three in turn, for a caller that has no settings of its own.
ExitCode load_model(Loaded *loaded, const LoadOptions *options, const Arguments *args, Diag *diag);
ExitCode load_program(Loaded *loaded, const LoadOptions *options, const Arguments *args, Diag *diag);
// Adds each `--set`. What the caller has added to `settings` before is overridden by them.
ExitCode load_settings(Loaded *loaded, const Arguments *args, Diag *diag);
ExitCode load_network(Loaded *loaded, Diag *diag);
void load_free(Loaded *loaded);

// What load_settings does, for other Settings. False after errors.
bool load_settings_into(Settings *settings, Program *program, const Arguments *args, Diag *diag);
// The two sides of one `--set`. False after an error.
bool load_split_setting(const Argument *setting, Span *name, Span *value, Diag *diag);

#endif
