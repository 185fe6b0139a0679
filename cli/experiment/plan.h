// An experiment's plan, as its YAML file gives it. A zeroed Plan is empty. It owns all that it points to until
// plan_free, which is due after a failure too.
#ifndef CLI_EXPERIMENT_PLAN_H
#define CLI_EXPERIMENT_PLAN_H

#include "cli/options.h"
#include "cli/yaml.h"

extern const Option option_replications, option_each, option_jobs;

// A parameter with its one value from `set`, or its values from `sweep`.
typedef struct {
  const YamlNode *name;
  const Span *values;
  size_t count;
} PlanParameter;

typedef struct {
  YamlFile file;
  const char *model; // its path from the working directory
  Arguments args;    // the other keys, as options. Paths are from the working directory here too
  VEC(PlanParameter) set, sweep;
  size_t points;
} Plan;

// These are false after errors.
bool plan_read(Plan *plan, const char *path, Diag *diag);
bool plan_parse(Plan *plan, const Source *source, Diag *diag);
// Adds a command line's options, which then count over the plan's. It borrows from them.
void plan_override(Plan *plan, const Arguments *args);
void plan_free(Plan *plan);

#endif
