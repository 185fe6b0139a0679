// Errors and warnings with their place, a source line and a caret. A zeroed Diag is empty; it owns the text that it
// gathers until diag_free. Whoever loaded a Source owns it.
#ifndef SUPPORT_DIAG_H
#define SUPPORT_DIAG_H

#include <stdint.h>
#include <stdio.h>

#include "support/buffer.h"

typedef struct {
  const char *name; // as messages show it: a path, or an option such as `--watch`
  const char *text; // UTF-8 with `\n` line ends and a NUL after it
  size_t length;
} Source;

// A stretch of a source, in bytes. With no source, a message starts with `devsim:` and shows no line.
typedef struct {
  const Source *source;
  uint32_t offset, length;
} Span;

#define NO_SPAN ((Span){0})

typedef struct {
  Buffer text;
  size_t errors, warnings;
} Diag;

void diag_error(Diag *diag, Span span, const char *format, ...) PRINTF_LIKE(3, 4);
void diag_verror(Diag *diag, Span span, const char *format, va_list arguments) PRINTF_LIKE(3, 0);
void diag_warning(Diag *diag, Span span, const char *format, ...) PRINTF_LIKE(3, 4);
// These add a line to the last message: `hint: …`, or `note: …` with a place of its own if the span has a source.
void diag_hint(Diag *diag, const char *format, ...) PRINTF_LIKE(2, 3);
void diag_note(Diag *diag, Span span, const char *format, ...) PRINTF_LIKE(3, 4);
// Writes what was gathered and forgets it. The counts stay.
void diag_flush(Diag *diag, FILE *stream);
void diag_free(Diag *diag);

// Both count from 1. A column counts characters.
void span_position(Span span, uint32_t *line, uint32_t *column);

#endif
