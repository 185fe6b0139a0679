// What the commands that search a model share. A zeroed Analysis is empty. It owns its parts until analysis_free, which
// is due after a failure too. It must not move.
#ifndef CLI_ANALYSIS_H
#define CLI_ANALYSIS_H

#include "analysis/witness.h"
#include "cli/load.h"

extern const Option option_max_states, option_witness;

typedef struct {
  Automaton *system;
  Search search;
} Analysis;

// Checks that `-o` and `--witness` can be written, and are none of the model's files.
ExitCode analysis_check_outputs(const Loaded *loaded, const Arguments *args, Diag *diag);
// Loads a model with all its clocks, and makes that check.
ExitCode analysis_load(Loaded *loaded, const char *path, const Arguments *args, Diag *diag);
// Makes the Automaton of one model, or of two side by side.
ExitCode analysis_open(Analysis *analysis, Loaded *loaded, uint32_t count, Diag *diag);
// Searches it, with progress on a terminal, up to `--max-states`. A run-time error that can be reached is reported with
// the way there, which `--witness` writes. EXIT_NO means that two models differ, as `search.mishap` tells.
ExitCode analysis_search(Analysis *analysis, const Arguments *args, Diag *diag);
// Reports, as an error, the loop that the search has found. It is EXIT_FAILED.
ExitCode analysis_illegitimate(Analysis *analysis, const Arguments *args, Diag *diag);
// Writes a report where `-o` says. The answer is no if there is a `way` that shows it, which `--witness` then writes.
ExitCode analysis_answer(const Analysis *analysis, const Buffer *report, const Way *way, const Arguments *args,
                         Diag *diag);
// Adds a line to a report if the search has left long bags untried.
void analysis_note_bags(const Search *search, Buffer *out);
// Adds the probes of a condition over states. False after an error.
bool analysis_condition(const Analysis *analysis, Probes *probes, Span text, Diag *diag);
void analysis_free(Analysis *analysis);

#endif
