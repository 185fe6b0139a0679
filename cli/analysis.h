// What the commands that search a model share. A zeroed Analysis is empty. It owns its parts until analysis_free, which
// is due after a failure too. It must not move.
#ifndef CLI_ANALYSIS_H
#define CLI_ANALYSIS_H

#include "analysis/search.h"
#include "cli/load.h"

extern const Option option_max_states, option_witness;

typedef struct {
  System *system;
  Search search;
} Analysis;

// Makes the System of one model, or of two side by side.
ExitCode analysis_open(Analysis *analysis, Loaded *loaded, uint32_t count, Diag *diag);
// Searches it, with progress on a terminal, up to `--max-states`. A run-time error that can be reached is reported with
// the way there, which `--witness` writes. EXIT_NO means that two models differ, as `search.mishap` tells.
ExitCode analysis_search(Analysis *analysis, const Arguments *args, Diag *diag);
// Reports, as an error, the loop that the search has found. It is EXIT_FAILED.
ExitCode analysis_illegitimate(Analysis *analysis, const Arguments *args, Diag *diag);
// Adds the probes of a condition over states. False after an error.
bool analysis_condition(const Analysis *analysis, Probes *probes, Span text, Diag *diag);
void analysis_free(Analysis *analysis);

#endif
