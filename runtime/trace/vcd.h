// Writes the rows of a Watcher as a value change dump (IEEE 1364), with GTKWave's strings for phases and enums. The
// reader borrows both arguments until it is closed.
#ifndef RUNTIME_TRACE_VCD_H
#define RUNTIME_TRACE_VCD_H

#include "runtime/trace/sink.h"
#include "runtime/trace/watch.h"

// Adds the columns that show a probe.
void vcd_add_columns(Columns *columns, const Probe *probe);
RowReader *vcd_new(const Columns *columns, Sink *sink);

#endif
