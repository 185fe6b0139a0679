// Runs gnuplot or dot, with no shell. The caller owns the buffers. The process must ignore SIGPIPE.
#ifndef RUNTIME_TRACE_TOOL_H
#define RUNTIME_TRACE_TOOL_H

#include "support/diag.h"

typedef enum { TOOL_GNUPLOT, TOOL_DOT } Tool;

// False, after an error that names the package, if it is not installed. Call it before a long run.
bool tool_check(Tool tool, Diag *diag);
// Gives it `input` on standard input and one argument, which may be NULL, and appends its standard output to `output`.
// It never learns a user's path. False after an error, which quotes its complaint.
bool tool_run(Tool tool, const char *argument, const Buffer *input, Buffer *output, Diag *diag);

#endif
