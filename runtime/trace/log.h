// The event log, as CSV, TSV, JSON Lines or text. A Log borrows its Sheet, and owns the rest until log_free.
#ifndef RUNTIME_TRACE_LOG_H
#define RUNTIME_TRACE_LOG_H

#include "runtime/sim/simulation.h"
#include "runtime/trace/grid.h"
#include "runtime/trace/sheet.h"

typedef struct Log Log;

// Whether the `event` column can hold this word, in any letter case.
bool log_is_event(const char *word);

// It adds itself to the observers. Rows start at the grid's start, and continuous states are sampled on it.
Log *log_new(Sheet *sheet, const Grid *grid, Simulation *sim);
// False within a step whose rows are not yet in order. The Sheet may then not be flushed.
bool log_can_flush(const Log *log);
// Writes what is owed at the end time: `whole` is false after a run that failed. False after a failure.
bool log_finish(Log *log, Simulation *sim, bool whole);
void log_free(Log *log);

#endif
