#include "cli/experiment/report.h"

#include <inttypes.h>
#include <math.h>

#include "cli/experiment/plan.h"
#include "cli/output.h"
#include "cli/run.h"
#include "runtime/trace/gnuplot.h"
#include "runtime/trace/tool.h"

// The failures after these are named, without their messages.
enum { FAILURES_IN_FULL = 10 };

static bool read_format(Report *report, const Arguments *args, Diag *diag) {
  static const char *const names[] = {"csv", "tsv", "jsonl", "text", "summary", "none", NULL};
  static const Format formats[] = {FORMAT_CSV, FORMAT_TSV, FORMAT_JSONL, FORMAT_TEXT, FORMAT_CSV, FORMAT_NONE};
  int choice = -1;
  if (!args_choice(args, &option_format, names, &choice, diag)) return false;
  Format named = format_of_path(report->output);
  if (choice >= 0)
    report->format = formats[choice];
  else if (report->plot && output_is_standard(report->plot) && !report->output)
    report->format = FORMAT_NONE;
  else if (report->format == FORMAT_CSV && (named == FORMAT_TSV || named == FORMAT_JSONL || named == FORMAT_TEXT))
    report->format = named;
  return true;
}

bool report_read(Report *report, const Arguments *args, Diag *diag) {
  report->output = args_text(args, &option_output);
  report->plot = args_text(args, &option_plot);
  report->each |= args_find(args, &option_each) != NULL;
  if (!args_find(args, &option_format) && !output_takes_text(report->output, diag)) return false;
  if (report->plot && !gnuplot_accepts(report->plot, diag)) {
    Span place = args_find(args, &option_plot)->place;
    if (place.source) diag_note(diag, place, "the plan names it here");
    return false;
  }
  return read_format(report, args, diag) && output_distinct(report->output, report->plot, diag);
}

ExitCode report_check(const Report *report, const Results *results, Diag *diag) {
  if (report->plot && !results->axes.count) {
    diag_error(diag, NO_SPAN, "a plot needs a parameter to draw against, and the plan has no `sweep`");
    return EXIT_USAGE;
  }
  bool possible = output_possible(report->output, diag) &&
                  (!report->plot || (output_possible(report->plot, diag) && tool_check(TOOL_GNUPLOT, diag)));
  return possible ? EXIT_DONE : EXIT_FAILED;
}

bool report_write(const Report *report, const Results *results, Diag *diag) {
  return (report->format == FORMAT_NONE || report_table(report, results, diag)) &&
         (!report->plot || report_plot(report->plot, results, diag));
}

ExitCode report_failures(const Results *results, Diag *diag) {
  if (!results->failures.count) return EXIT_DONE;
  diag_flush(diag, stderr);
  Buffer point = {0};
  for (size_t i = 0; i < results->failures.count; i++, point.length = 0) {
    Failure failure = results->failures.items[i];
    results_name_point(results, failure.run / results->replications, 0, &point);
    (void)fprintf(stderr, "devsim: error: a run failed: %s%sseed %" PRIu64 ", replication %" PRIu64 "\n%s",
                  buffer_text(&point), point.length ? ", " : "", results->seed,
                  results->first_replication + failure.run % results->replications,
                  i < FAILURES_IN_FULL ? failure.message : "");
  }
  buffer_free(&point);
  diag_error(diag, NO_SPAN, "%zu of the runs failed, and the results leave them out", results->failures.count);
  diag_hint(diag, "repeat one alone with `devsim MODEL --set NAME=VALUE --seed S --replication K`");
  return EXIT_FAILED;
}

bool report_number(const char *text, double *value) {
  char *end = NULL;
  *value = strtod(text, &end);
  return end != text && !*end && isfinite(*value);
}
