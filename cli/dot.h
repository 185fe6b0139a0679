// Graphviz text: the quoting and the look that all pictures share. The caller owns the buffer.
#ifndef CLI_DOT_H
#define CLI_DOT_H

#include "support/diag.h"

#define DOT_FONT "Helvetica"
#define DOT_INK "#1f2d3d"
#define DOT_FAINT "#5c6b7a"
#define DOT_FILL "#dbe9f6"
#define DOT_ACCENT "#b4451f"

// Opens a digraph that runs from left to right.
void dot_begin(Buffer *out, const char *name);
// Text for an HTML-like label, on one line, with white space squeezed and a long text cut short.
void dot_text(Buffer *out, const char *text, size_t length);
void dot_span(Buffer *out, Span span);

#endif
