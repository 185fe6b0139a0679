// Makes the pending runs of a Study on threads. Each run fills in its own place in the results, so the order in which
// they end leaves no mark. Nothing outlives the call.
#ifndef CLI_EXPERIMENT_WORKERS_H
#define CLI_EXPERIMENT_WORKERS_H

#include "cli/experiment/journal.h"
#include "cli/experiment/study.h"

enum { WORKERS_MAX = 4096 };

// What this process has done.
typedef struct {
  uint64_t runs;
  Counts counts;
} Tally;

// The cores that this process may use.
uint64_t workers_cores(void);
// A failed run is kept in the results, and is no error here. False after an error, with runs left pending.
// After Ctrl-C or SIGTERM it does not return: the process dies by that signal.
bool workers_run(Study *study, Shard shard, uint64_t jobs, const Journal *journal, Tally *tally, Diag *diag);

#endif
