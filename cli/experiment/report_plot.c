// Means and intervals against the first swept parameter: a panel for each thing watched, and in it a line for each
// combination of the other parameters.
#include <math.h>

#include "cli/experiment/interval.h"
#include "cli/experiment/report.h"
#include "runtime/trace/gnuplot.h"
#include "support/number.h"

enum { MOST_PANELS = 12, MOST_LINES = 64 };

typedef struct {
  const Results *results;
  Statistic panels[MOST_PANELS];
  size_t panel_count, lines, stride; // `stride` points lie between two values of the first axis
  bool numeric, clipped;
  Student student;
  Buffer script;
} Chart;

static bool same_row(Statistic a, Statistic b) {
  return strcmp(a.name, b.name) == 0 && strcmp(a.statistic, b.statistic) == 0;
}

static size_t find_row(const Statistic *rows, size_t count, Statistic wanted) {
  size_t row = 0;
  while (row < count && !same_row(rows[row], wanted)) row++;
  return row;
}

// The mean says most of a number, the shares of an enum, and the count of any other event.
static bool is_drawn(const Shape *shape, size_t row) {
  const char *statistic = shape->rows[row].statistic;
  if (strcmp(statistic, "count") != 0) return strcmp(statistic, "mean") == 0 || strncmp(statistic, "share(", 6) == 0;
  return find_row(shape->rows, shape->count, (Statistic){shape->rows[row].name, "mean"}) == shape->count;
}

static void choose_panels(Chart *chart) {
  for (size_t i = 0; i < chart->results->shapes.count; i++) {
    const Shape *shape = &chart->results->shapes.items[i];
    for (size_t row = 0; row < shape->count && !chart->clipped; row++) {
      if (!is_drawn(shape, row) || find_row(chart->panels, chart->panel_count, shape->rows[row]) < chart->panel_count)
        continue;
      chart->clipped = chart->panel_count == MOST_PANELS;
      if (!chart->clipped) chart->panels[chart->panel_count++] = shape->rows[row];
    }
  }
}

static void add_number(Buffer *script, double value) {
  char text[NUMBER_TEXT_MAX];
  number_format_real(value, text);
  buffer_printf(script, " %s", text);
}

static double x_of(const Chart *chart, size_t position) {
  double x = (double)position;
  if (chart->numeric) (void)report_number(chart->results->axes.items[0].values.items[position], &x);
  return x;
}

typedef struct {
  double x;
  Interval interval;
} Mark;

static int by_x(const void *a, const void *b) {
  double first = ((const Mark *)a)->x;
  double second = ((const Mark *)b)->x;
  return (first > second) - (first < second);
}

// With no lines to join them, the bars of one category stand side by side.
static double shift_of(const Chart *chart, size_t line) {
  return chart->numeric ? 0 : ((double)line - (double)(chart->lines - 1) / 2) * 0.6 / (double)(chart->lines + 2);
}

// False if the line has no point.
static bool add_line_data(Chart *chart, size_t panel, size_t line) {
  VEC(Mark) marks = {0};
  for (size_t point = line; point < chart->results->points.count; point += chart->stride) {
    const Shape *shape = results_rows(chart->results, point);
    size_t row = find_row(shape->rows, shape->count, chart->panels[panel]);
    if (row == shape->count) continue;
    Mark mark = {x_of(chart, point / chart->stride), interval_of(chart->results, point, row, &chart->student)};
    if (isfinite(mark.interval.mean)) vec_push(&marks, mark);
  }
  if (!marks.count) return false;
  qsort(marks.items, marks.count, sizeof(Mark), by_x);
  buffer_printf(&chart->script, "$line%zu_%zu << END\n", panel, line);
  for (size_t i = 0; i < marks.count; i++) {
    Interval interval = marks.items[i].interval;
    add_number(&chart->script, marks.items[i].x + shift_of(chart, line));
    add_number(&chart->script, interval.mean);
    add_number(&chart->script, isfinite(interval.low) ? interval.low : interval.mean);
    add_number(&chart->script, isfinite(interval.high) ? interval.high : interval.mean);
    buffer_add_char(&chart->script, '\n');
  }
  buffer_add_text(&chart->script, "END\n");
  vec_free(&marks);
  return true;
}

static void add_setting(Buffer *script, const char *name, const char *text) {
  buffer_printf(script, "set %s ", name);
  gnuplot_quote(script, text);
  buffer_add_char(script, '\n');
}

static void add_x_axis(Chart *chart) {
  const Axis *axis = &chart->results->axes.items[0];
  Buffer *script = &chart->script;
  double low = INFINITY;
  double high = -INFINITY;
  bool whole = true;
  for (size_t i = 0; i < axis->values.count; i++) {
    low = fmin(low, x_of(chart, i));
    high = fmax(high, x_of(chart, i));
    whole &= x_of(chart, i) == floor(x_of(chart, i));
  }
  double margin = !chart->numeric ? 0.5 : high > low ? (high - low) / 20 : fabs(low) / 2 + 1;
  buffer_printf(script, "set xrange [%.17e:%.17e]\n", low - margin, high + margin);
  if (chart->numeric && whole && high - low < 10) buffer_add_text(script, "set xtics 1\n");
  for (size_t i = 0; !chart->numeric && i < axis->values.count; i++) {
    buffer_add_text(script, i ? ", " : "set xtics (");
    gnuplot_quote(script, axis->values.items[i]);
    buffer_printf(script, " %zu%s", i, i + 1 < axis->values.count ? "" : ")\n");
  }
}

static void add_panel(Chart *chart, size_t panel) {
  Buffer *script = &chart->script;
  Buffer plot = {0};
  Buffer text = {0};
  for (size_t line = 0; line < chart->lines; line++, text.length = 0) {
    if (!add_line_data(chart, panel, line)) continue;
    buffer_printf(&plot, "%s$line%zu_%zu using 1:2:3:4 with %s linetype %zu pointtype 7 title ",
                  plot.length ? ", " : "", panel, line, chart->numeric ? "yerrorlines" : "yerrorbars",
                  line % GNUPLOT_COLOURS + 1);
    results_name_point(chart->results, line, 1, &text);
    gnuplot_quote(&plot, buffer_text(&text));
  }
  buffer_printf(&text, "%s: %s", chart->panels[panel].name, chart->panels[panel].statistic);
  add_setting(script, "title", buffer_text(&text));
  if (panel + 1 == chart->panel_count) add_setting(script, "xlabel", chart->results->axes.items[0].name);
  buffer_printf(script, "plot %s\n", plot.length ? buffer_text(&plot) : "[][0:1] -1 notitle");
  buffer_free(&plot);
  buffer_free(&text);
}

bool report_plot(const char *path, const Results *results, Diag *diag) {
  const Axis *axis = &results->axes.items[0];
  Chart chart = {.results = results, .stride = results->points.count / axis->values.count, .numeric = true};
  chart.lines = chart.stride < MOST_LINES ? chart.stride : MOST_LINES;
  for (size_t i = 0; i < axis->values.count; i++) chart.numeric &= report_number(axis->values.items[i], &(double){0});
  choose_panels(&chart);
  if (chart.clipped) diag_warning(diag, NO_SPAN, "the plot shows only the first %d panels", MOST_PANELS);
  if (chart.lines < chart.stride) diag_warning(diag, NO_SPAN, "the plot shows only the first %d lines", MOST_LINES);

  (void)gnuplot_begin(&chart.script, path, chart.panel_count);
  add_x_axis(&chart);
  buffer_add_text(&chart.script, "set lmargin 10\n");
  buffer_add_text(&chart.script, chart.lines > 1 ? "set key outside right top\n" : "unset key\n");
  buffer_printf(&chart.script, "set multiplot layout %zu, 1\n", chart.panel_count);
  for (size_t panel = 0; panel < chart.panel_count; panel++) add_panel(&chart, panel);
  buffer_add_text(&chart.script, "unset multiplot\n");
  bool drawn = gnuplot_draw(&chart.script, path, diag);
  buffer_free(&chart.script);
  return drawn;
}
