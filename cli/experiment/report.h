// What `experiment` and `merge` write once every run is in. A Report borrows from the Arguments, and owns nothing.
#ifndef CLI_EXPERIMENT_REPORT_H
#define CLI_EXPERIMENT_REPORT_H

#include "cli/experiment/results.h"
#include "cli/options.h"

typedef struct {
  const char *output, *plot; // as in TraceOptions
  Format format;
  bool each;
} Report;

// Takes `-o`, `--plot`, `--format` and `--each`, over what the Report holds. False after an error.
bool report_read(Report *report, const Arguments *args, Diag *diag);
// Whether the files can be made, for a check before the runs.
ExitCode report_check(const Report *report, const Results *results, Diag *diag);
// Writes the table and the plot. False after an error.
bool report_write(const Report *report, const Results *results, Diag *diag);
// Names each failed run on standard error. EXIT_FAILED if there are any.
ExitCode report_failures(const Results *results, Diag *diag);

// Whether a swept value, as it was typed, is a finite number.
bool report_number(const char *text, double *value);
// The two halves of report_write.
bool report_table(const Report *report, const Results *results, Diag *diag);
bool report_plot(const char *path, const Results *results, Diag *diag);

#endif
