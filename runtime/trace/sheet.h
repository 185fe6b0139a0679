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
  // Text waits here with tabs between its cells, until there is a block of it to measure.
  Buffer ragged;
  VEC(size_t) widths;
} Sheet;

void sheet_open(Sheet *sheet, Format format, Sink *sink);
// These are false once nothing more can be written.
bool sheet_flush(Sheet *sheet);
static inline bool sheet_poll(Sheet *sheet) { return LIKELY(sheet->rows->length < SINK_BLOCK) || sheet_flush(sheet); }
// Hands what is left to the Sink.
void sheet_close(Sheet *sheet);

#endif
