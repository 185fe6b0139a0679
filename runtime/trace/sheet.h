// Rows of cells on their way to a Sink, as CSV, TSV, JSON Lines or aligned text. The caller owns the Sheet, which must
// not move. It borrows the Sink, and holds memory until sheet_close.
#ifndef RUNTIME_TRACE_SHEET_H
#define RUNTIME_TRACE_SHEET_H

#include "runtime/trace/format.h"
#include "runtime/trace/sink.h"
#include "support/vec.h"

typedef struct {
  Format format;
  char separator;
  Buffer *rows; // append whole rows to it, and then call sheet_poll
  Sink *sink;
  // Text waits here with tabs between its cells. Its opening rows are measured together, and each later one as it
  // comes, so the moments at which it is flushed leave no mark.
  Buffer ragged;
  VEC(size_t) widths;
  bool gathering; // the opening rows
  size_t opening; // their length
  const uint64_t *steps;
  uint64_t last_step; // that can add to them
} Sheet;

// `steps` counts those of the run. It bounds the wait for the opening rows, as a clock could not do repeatably.
void sheet_open(Sheet *sheet, Format format, Sink *sink, const uint64_t *steps);
// These are false once nothing more can be written.
// Unless it is `urgent`, text that still gathers its opening rows keeps them.
bool sheet_flush(Sheet *sheet, bool urgent);
bool sheet_take_rows(Sheet *sheet);
static inline bool sheet_poll(Sheet *sheet) {
  return LIKELY(sheet->rows->length < SINK_BLOCK && !sheet->gathering) || sheet_take_rows(sheet);
}
// Hands what is left to the Sink.
void sheet_close(Sheet *sheet);

#endif
