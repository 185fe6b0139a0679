// Statistics of the rows of a Watcher, in constant memory. The reader borrows its arguments until it is closed.
#ifndef RUNTIME_TRACE_SUMMARY_H
#define RUNTIME_TRACE_SUMMARY_H

#include "runtime/trace/trace.h"
#include "runtime/trace/watch.h"

// The trapezoid rule gives the mean of a continuous value, on at least this many parts of the run.
enum { SUMMARY_PARTS = 20000 };

typedef VEC(Statistic) Statistics;

// Adds the columns that summarize a probe.
void summary_add_columns(Columns *columns, const Probe *probe);
// Lists the rows of the summary. The Probes own their texts.
void summary_list(const Columns *columns, Statistics *statistics);
// Closing it fills `values`, one for each row.
RowReader *summary_new(const Columns *columns, double *values);
void summary_write(const Statistics *statistics, const double *values, Buffer *out);

#endif
