// A plan with its model compiled, and a network for each point of the sweep. A zeroed Study is empty. It borrows the
// Plan, must not move, and owns the rest until study_free, which is due after a failure too.
#ifndef CLI_EXPERIMENT_STUDY_H
#define CLI_EXPERIMENT_STUDY_H

#include <pthread.h>

#include "cli/experiment/plan.h"
#include "cli/experiment/results.h"
#include "cli/load.h"
#include "cli/run.h"

typedef struct Site Site;

typedef struct {
  const Plan *plan;
  Loaded loaded; // with no settings and no network
  RunOptions options;
  Results results; // with every run pending
  Site **sites;    // by point: NULL until it is built
  pthread_mutex_t lock;
} Study;

// `command_line` is what the plan was overridden with: a fault there is EXIT_USAGE. `front` can supply the model's
// text.
ExitCode study_load(Study *study, const Plan *plan, const Arguments *command_line, FrontOptions front, Diag *diag);
// Builds every point, so that a fault at any of them shows before the first run.
ExitCode study_survey(Study *study, Diag *diag);
void study_free(Study *study);

// Any thread may call these, in pairs. The first is NULL after an error, and needs no second then.
const RunPlan *study_enter(Study *study, size_t point, Diag *diag);
void study_leave(Study *study, size_t point);

#endif
