// Draws the rows of a Watcher with gnuplot, as a stack of panels on one time axis. The reader borrows both arguments
// until it is closed, which draws the picture.
#ifndef RUNTIME_TRACE_PLOT_H
#define RUNTIME_TRACE_PLOT_H

#include "runtime/trace/watch.h"

enum { PLOT_MOST_PANELS = 40, PLOT_MOST_CURVES = 1000 };

// Adds the columns that show a probe.
void plot_add_columns(Columns *columns, const Probe *probe);
// False, after an error, if there is nothing to draw or too much.
bool plot_check(const Columns *columns, Diag *diag);
RowReader *plot_new(const Columns *columns, const char *path);

#endif
