// Errors and warnings with their place, a source line and a caret. A zeroed Diag is empty; it owns the text that it
// gathers until diag_free. Whoever loaded a Source owns it.
#ifndef SUPPORT_DIAG_H
#define SUPPORT_DIAG_H

#include <stdint.h>
#include <stdio.h>

#include "support/buffer.h"
#include "support/intern.h"

typedef struct {
  const char *name; // as messages show it: a path, or an option such as `--watch`
  const char *text; // UTF-8 with `\n` line ends and a NUL after it
  size_t length;
  size_t lines_before; // where the text is a piece of something longer
} Source;

// A stretch of a source, in bytes. With no source, a message starts with `devsim:` and shows no line.
typedef struct {
  const Source *source;
  uint32_t offset, length;
} Span;

#define NO_SPAN ((Span){0})

// Between two flushes, at most this many errors are shown, and as many warnings.
enum { DIAG_MAX_SHOWN = 50 };

// Where a message, with its hints and notes, starts in the text.
typedef struct {
  size_t start;
  Span span;
} DiagEntry;

// A message that repeats one at the same place, with no flush between them, is counted but not shown.
typedef struct {
  Buffer text;
  size_t errors, warnings;
  Interner seen;
  VEC(DiagEntry) entries;
  size_t shown_errors, shown_warnings;
  bool overflowed; // some were left out for their number
  bool muted;      // the last message was not shown, so its hints and notes are not
} Diag;

void diag_error(Diag *diag, Span span, const char *format, ...) PRINTF_LIKE(3, 4);
void diag_verror(Diag *diag, Span span, const char *format, va_list arguments) PRINTF_LIKE(3, 0);
void diag_warning(Diag *diag, Span span, const char *format, ...) PRINTF_LIKE(3, 4);
void diag_vwarning(Diag *diag, Span span, const char *format, va_list arguments) PRINTF_LIKE(3, 0);
// These add a line to the last message: `hint: …`, or `note: …` with a place of its own if the span has a source.
void diag_hint(Diag *diag, const char *format, ...) PRINTF_LIKE(2, 3);
void diag_note(Diag *diag, Span span, const char *format, ...) PRINTF_LIKE(3, 4);
// Puts the messages from entry number `first` on in the order of their places, file by file.
void diag_sort(Diag *diag, size_t first);
// Writes what was gathered and forgets it. The counts stay.
void diag_flush(Diag *diag, FILE *stream);
void diag_free(Diag *diag);

// Both count from 1. A column counts characters.
void span_position(Span span, uint32_t *line, uint32_t *column);
// From the start of one to the end of the other.
static inline Span span_join(Span first, Span last) {
  return (Span){first.source, first.offset, last.offset + last.length - first.offset};
}

// The two arguments that `%.*s` takes to print a span's text.
#define SPAN_TEXT(span) (int)(span).length, (span).source->text + (span).offset

#endif
