// What all gnuplot scripts share: the terminal, the look, and safe text. The caller owns the script.
// A `path` ends in .png, .svg or .pdf, or is `-` for a drawing in characters on standard output.
#ifndef RUNTIME_TRACE_GNUPLOT_H
#define RUNTIME_TRACE_GNUPLOT_H

#include "support/diag.h"

enum { GNUPLOT_COLOURS = 8 }; // line types 1 to this are set

// False, after an error, for a path of any other kind.
bool gnuplot_accepts(const char *path, Diag *diag);

// The size of a picture in characters, for margins.
typedef struct {
  bool in_characters;
  double columns, lines;
} Canvas;

// Starts a script whose picture is tall enough for a stack of that many panels.
Canvas gnuplot_begin(Buffer *script, const char *path, size_t panels);
// Adds a string, with its quotes, that gnuplot shows as it is.
void gnuplot_quote(Buffer *script, const char *text);
// Runs the script and writes the picture. False after an error.
bool gnuplot_draw(const Buffer *script, const char *path, Diag *diag);

#endif
