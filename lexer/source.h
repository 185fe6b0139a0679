// Reads a text file into a Source, decoded as support/decode.h says. The caller owns the result until source_free.
#ifndef LEXER_SOURCE_H
#define LEXER_SOURCE_H

#include "support/diag.h"

enum { SOURCE_MAX_BYTES = 64 * 1024 * 1024 };

// NULL after an error, which is reported at `origin`: the place that named the file, or NO_SPAN.
Source *source_read(const char *path, Span origin, Diag *diag);
// The same for bytes that are already in memory. They and the name are copied.
Source *source_from_bytes(const char *name, const char *bytes, size_t length, Span origin, Diag *diag);
// A copy of the lines that `*span` lies in. The span is moved into the copy.
Source *source_excerpt(Span *span);
void source_free(Source *source);

#endif
