// Writes the rows of a Watcher as CSV, TSV, JSON Lines or text. The reader borrows both arguments until it is closed.
#ifndef RUNTIME_TRACE_TABLE_H
#define RUNTIME_TRACE_TABLE_H

#include "runtime/trace/sheet.h"
#include "runtime/trace/watch.h"

RowReader *table_new(const Columns *columns, Sheet *sheet);

#endif
