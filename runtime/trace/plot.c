#include "runtime/trace/plot.h"

#include <math.h>

#include "runtime/trace/gnuplot.h"
#include "runtime/trace/series.h"
#include "support/decode.h"
#include "support/number.h"

enum {
  ROOMY_PANELS = 8,      // with more columns than this, the numbers of one wildcard share a panel
  STRETCHES = 2560,      // of a curve's time: two for each pixel, since up to half may go unused
  ALL_STRETCHES = 64000, // shared among the curves where there are many
  MOST_NAMED_LEVELS = 24,
  MOST_LABEL_LETTERS = 24,
  MOST_HEADED_STEMS = 200,
  MOST_BOLD_TURNS = 400,
  MOST_KEYS = GNUPLOT_COLOURS,
  FOOT_LINES = 3, // for the time axis
  HEAD_LINES = 2, // for each panel's title
};

typedef struct {
  Series series;
  Interner strings; // the levels of a string, in the order that they came
} Curve;

typedef struct {
  RowReader reader;
  const Columns *columns;
  const char *path;
  size_t stretches;
  Tick start; // negative before the first row
  Curve curves[];
} Plot;

typedef struct {
  size_t first, count; // of the columns
  size_t number;       // from the top
  double least, most;
  double lines;             // its height
  VEC(const char *) labels; // of a panel with named levels, by height
  VEC(double) heights;      // of each member of an enum
} Panel;

void plot_add_columns(Columns *columns, const Probe *probe) {
  bool event = watch_is_event(probe);
  if (event && probe->type->kind == TYPE_RECORD)
    columns_add_pulse(columns, probe);
  else
    columns_add_scalars(columns, probe, event);
}

static size_t panel_size(const Columns *columns, size_t first) {
  const Column *lead = &columns->list.items[first];
  size_t count = 1;
  TypeKind kind = lead->probe.type->kind;
  // Curves with few levels hide one another, so they share a panel only where they must.
  size_t roomy = kind == TYPE_INT || kind == TYPE_REAL ? ROOMY_PANELS : PLOT_MOST_PANELS;
  if (columns->list.count <= roomy || kind == TYPE_STRING) return count;
  for (const Column *next = lead + 1; first + count < columns->list.count; next++, count++)
    if (next->probe.item != lead->probe.item || next->probe.type != lead->probe.type || next->event != lead->event)
      break;
  return count;
}

static size_t panel_count(const Columns *columns) {
  size_t panels = 0;
  for (size_t first = 0; first < columns->list.count; first += panel_size(columns, first)) panels++;
  return panels;
}

bool plot_check(const Columns *columns, Diag *diag) {
  size_t panels = panel_count(columns);
  if (panels && panels <= PLOT_MOST_PANELS && columns->list.count <= PLOT_MOST_CURVES) return true;
  if (panels)
    diag_error(diag, NO_SPAN, "a plot holds at most %d curves in %d panels, and this one needs %zu in %zu",
               PLOT_MOST_CURVES, PLOT_MOST_PANELS, columns->list.count, panels);
  else
    diag_error(diag, NO_SPAN, "there is nothing to plot");
  diag_hint(diag, "name the values to draw with --watch");
  return false;
}

// ---- Gathering

static double height_of(Curve *curve, const Type *type, const Slot *value) {
  if (type->kind == TYPE_NONE) return 1;
  if (type->kind == TYPE_REAL) return isfinite(value->r) ? value->r : NAN;
  if (type->kind != TYPE_STRING) return (double)value->i;
  const char *text = string_text(value->string);
  uint32_t level = curve->strings.keys.count < MOST_NAMED_LEVELS
                       ? intern(&curve->strings, text, string_length(value->string))
                       : intern_find(&curve->strings, text, string_length(value->string));
  return level == INTERN_NONE ? intern(&curve->strings, "(other)", strlen("(other)")) : level;
}

static bool add_row(RowReader *reader, const Row *row) {
  Plot *plot = (Plot *)reader;
  if (plot->start < 0) plot->start = row->time;
  for (size_t i = 0; i < row->fresh_count; i++) {
    uint32_t column = row->fresh[i];
    Curve *curve = &plot->curves[column];
    double height = height_of(curve, plot->columns->list.items[column].probe.type, row->cells[column]);
    series_add(&curve->series, (Point){row->time, height}, plot->stretches);
  }
  return true;
}

// ---- Panels

// Of a long enum, only the members that occur get a level.
static void name_members(const Plot *plot, Panel *panel, const Type *type) {
  for (uint32_t i = 0; i < type->count; i++) vec_push(&panel->heights, type->count <= MOST_NAMED_LEVELS / 2);
  for (size_t i = panel->first; i < panel->first + panel->count; i++)
    for (size_t k = 0; k < plot->curves[i].series.points.count; k++)
      panel->heights.items[(size_t)plot->curves[i].series.points.items[k].value] = 1;
  for (uint32_t i = 0; i < type->count; i++) {
    if (panel->heights.items[i] == 0) continue;
    panel->heights.items[i] = (double)panel->labels.count;
    vec_push(&panel->labels, type->members[i]);
  }
}

static void name_levels(const Plot *plot, Panel *panel) {
  const Type *type = plot->columns->list.items[panel->first].probe.type;
  const Interner *strings = &plot->curves[panel->first].strings;
  if (type->kind == TYPE_ENUM) name_members(plot, panel, type);
  for (size_t i = 0; i < strings->keys.count; i++) vec_push(&panel->labels, strings->keys.items[i].bytes);
  if (type->kind != TYPE_BOOL) return;
  vec_push(&panel->labels, "false");
  vec_push(&panel->labels, "true");
}

static Panel make_panel(const Plot *plot, size_t first, size_t number) {
  Panel panel = {first, panel_size(plot->columns, first), number, .least = INFINITY, .most = -INFINITY};
  name_levels(plot, &panel);
  for (size_t i = first; i < first + panel.count; i++) {
    const Series *series = &plot->curves[i].series;
    for (size_t k = 0; k < series->points.count; k++) {
      panel.least = fmin(panel.least, series->points.items[k].value);
      panel.most = fmax(panel.most, series->points.items[k].value);
    }
  }
  if (panel.least > panel.most) panel.least = panel.most = 0;
  if (plot->columns->list.items[first].event) {
    panel.least = fmin(panel.least, 0);
    panel.most = fmax(panel.most, 0);
  }
  return panel;
}

static size_t letters_in(const char *text) {
  size_t letters = 0;
  for (; *text; text++) letters += !utf8_continues(*text);
  return letters < MOST_LABEL_LETTERS ? letters : MOST_LABEL_LETTERS;
}

// gnuplot reads a label as a format.
static void add_label(Buffer *script, const char *text) {
  Buffer label = {0};
  for (size_t letters = 0; *text && (letters += !utf8_continues(*text)) <= MOST_LABEL_LETTERS; text++)
    buffer_add(&label, *text == '%' ? "%%" : text, *text == '%' ? 2 : 1);
  gnuplot_quote(script, buffer_text(&label));
  buffer_free(&label);
}

// 1, 2 or 5 times a power of ten, such that `span` holds at most `most` of them.
static double round_step(double span, double most) {
  double power = pow(10, floor(log10(span / most)));
  double ratio = span / most / power;
  return power * (ratio <= 1 ? 1 : ratio <= 2 ? 2 : ratio <= 5 ? 5 : 10);
}

// An axis of numbers.
typedef struct {
  double low, high, step;
  int digits; // that its labels need
} Scale;

static Scale make_scale(double least, double most, double most_steps, bool whole) {
  // gnuplot's own sums must neither overflow nor vanish.
  least = fmin(fmax(least, -1e300), 1e300);
  most = fmin(fmax(most, -1e300), 1e300);
  double size = fmax(fabs(least), fabs(most));
  if (most - least <= fmax(size * 1e-12, 1e-290)) {
    double reach = size > 1e-290 ? fmax(size / 10, whole) : 1;
    least -= size > 1e-290 ? reach : 0;
    most += reach;
  }
  double step = fmax(round_step(most - least, most_steps), whole);
  int digits = (int)(floor(log10(fmax(size, step))) - floor(log10(step))) + 1;
  return (Scale){least, most, step, digits > 7 ? digits : 7};
}

static Scale value_scale(const Plot *plot, const Panel *panel) {
  bool whole = plot->columns->list.items[panel->first].probe.type->kind != TYPE_REAL;
  return make_scale(panel->least, panel->most, fmax(fmin(panel->lines * 0.9, 8), 4), whole);
}

static size_t widest_label(const Plot *plot, const Panel *panel) {
  size_t widest = 0;
  for (size_t i = 0; i < panel->labels.count; i++)
    if (letters_in(panel->labels.items[i]) > widest) widest = letters_in(panel->labels.items[i]);
  Scale scale = value_scale(plot, panel);
  for (int i = 0; !panel->labels.count && (ceil(scale.low / scale.step) + i) * scale.step <= scale.high; i++) {
    size_t length = (size_t)snprintf(NULL, 0, "%.*g", scale.digits, (ceil(scale.low / scale.step) + i) * scale.step);
    if (length > widest) widest = length;
  }
  return widest;
}

static void add_named_axis(Buffer *script, const Panel *panel, bool event) {
  size_t count = panel->labels.count;
  size_t stride = (size_t)ceil((double)count / fmax(panel->lines * 2.2, 2));
  buffer_printf(script, "set yrange [%g:%g]\nset ytics (", event ? -0.7 : -0.35, (double)count - 0.65);
  for (size_t i = 0; i < count; i += stride) {
    buffer_add_text(script, i ? ", " : "");
    add_label(script, panel->labels.items[i]);
    buffer_printf(script, " %zu", i);
  }
  // Names that would overlap are set smaller.
  buffer_printf(script, ") font '%s'\n", (double)count > panel->lines * 1.3 ? "sans,10" : "");
}

static void add_value_axis(Buffer *script, const Plot *plot, const Panel *panel) {
  const Column *column = &plot->columns->list.items[panel->first];
  if (panel->labels.count) {
    add_named_axis(script, panel, column->event);
  } else if (column->probe.type->kind == TYPE_NONE) {
    buffer_add_text(script, "set yrange [0:1.3]\nset ytics ('' 0)\n");
  } else {
    Scale scale = value_scale(plot, panel);
    double margin = (scale.high - scale.low) * 0.08;
    buffer_printf(script, "set yrange [%.17g:%.17g]\nset ytics %.17g font ''\nset format y '%%.%dg'\n",
                  column->event && scale.low == 0 ? 0 : scale.low - margin, scale.high + margin, scale.step,
                  scale.digits);
  }
}

static void add_point(Buffer *script, const Clock *clock, Tick time, double value) {
  char text[CLOCK_TEXT_MAX];
  buffer_add(script, text, clock_format(clock, time, text));
  buffer_add_char(script, ' ');
  buffer_add(script, text, number_format_real(value, text));
  buffer_add_char(script, '\n');
}

// Steps and stems are spelt out as lines, so that a step beside a gap keeps its length. An empty line lifts the pen.
static void add_data(Buffer *script, const Plot *plot, const Panel *panel, size_t number, Tick end) {
  const Column *column = &plot->columns->list.items[number];
  const Clock *clock = &plot->columns->probes->program->clock;
  const Series *series = &plot->curves[number].series;
  bool slopes = (column->continuous || column->timed) && column->probe.type->kind == TYPE_REAL;
  buffer_printf(script, "$curve%zu << END\n", number);
  for (size_t i = 0; i < series->points.count; i++) {
    Point point = series->points.items[i];
    if (panel->heights.count) point.value = panel->heights.items[(size_t)point.value];
    if (!isnan(point.value)) {
      if (column->event) add_point(script, clock, point.time, panel->labels.count ? -0.7 : 0);
      add_point(script, clock, point.time, point.value);
      if (!column->event && !slopes)
        add_point(script, clock, i + 1 < series->points.count ? series->points.items[i + 1].time : end, point.value);
    }
    if (column->event || isnan(point.value)) buffer_add_char(script, '\n');
  }
  buffer_add_text(script, "END\n");
}

// How often the curve changes direction. Bold lines would blur a busy one.
static size_t turns_of(const Series *series) {
  size_t turns = 0;
  bool rising = true;
  for (size_t i = 1; i < series->points.count; i++) {
    double change = series->points.items[i].value - series->points.items[i - 1].value;
    if (rising ? change < 0 : change > 0) {
      rising = !rising;
      turns++;
    }
  }
  return turns;
}

// The start and the end that the names in a panel have in common, up to the marks that part their words.
typedef struct {
  size_t start, end;
} Affixes;

static Affixes affixes_of(const Column *columns, size_t count) {
  const char *lead = columns[0].probe.name;
  size_t length = strlen(lead);
  Affixes shared = {length, length};
  size_t shortest = length;
  for (size_t i = 1; i < count; i++) {
    const char *name = columns[i].probe.name;
    size_t size = strlen(name);
    Affixes same = {0};
    if (size < shortest) shortest = size;
    while (same.start < shared.start && name[same.start] == lead[same.start]) same.start++;
    while (same.end < shared.end && same.end < size && name[size - same.end - 1] == lead[length - same.end - 1])
      same.end++;
    shared = same;
  }
  while (shared.start && !strchr(".[( ", lead[shared.start - 1])) shared.start--;
  while (shared.end && (shared.start + shared.end > shortest || !strchr(".]) ", lead[length - shared.end])))
    shared.end--;
  return shared;
}

// What tells the curve from the others in its panel.
static void add_key(Buffer *script, const Column *columns, size_t count, size_t number) {
  Buffer key = {0};
  if (count > 1 && count <= MOST_KEYS) {
    Affixes shared = affixes_of(columns, count);
    const char *name = columns[number].probe.name;
    buffer_add(&key, name + shared.start, strlen(name) - shared.start - shared.end);
  }
  gnuplot_quote(script, buffer_text(&key));
  buffer_free(&key);
}

static void add_curves(Buffer *script, const Plot *plot, const Panel *panel, const Canvas *canvas) {
  const Column *columns = plot->columns->list.items + panel->first;
  // gnuplot draws no axes without a curve, and a port may never have fired.
  buffer_add_text(script, "plot NaN notitle");
  for (size_t i = 0; i < panel->count; i++) {
    size_t curve = panel->first + i;
    const Series *series = &plot->curves[curve].series;
    if (!series->points.count) continue;
    // The first half of the colours are the strong ones.
    size_t colour =
        canvas->in_characters || panel->count > 1 ? i % GNUPLOT_COLOURS : panel->number % (GNUPLOT_COLOURS / 2);
    bool bold = panel->count <= MOST_KEYS &&
                (columns[i].event ? series->points.count <= MOST_HEADED_STEMS : turns_of(series) <= MOST_BOLD_TURNS);
    buffer_printf(script, ", $curve%zu with lines linetype %zu linewidth %g title ", curve, colour + 1, bold ? 2.5 : 1);
    add_key(script, columns, panel->count, i);
    if (columns[i].event && bold)
      buffer_printf(script, ", $curve%zu every ::1 with points linetype %zu pointtype %s notitle", curve, colour + 1,
                    canvas->in_characters ? "'o'" : "7 pointsize 0.9");
  }
  buffer_add_char(script, '\n');
}

static void add_title(Buffer *script, const Plot *plot, const Panel *panel, const Canvas *canvas) {
  const Column *columns = plot->columns->list.items + panel->first;
  const char *name = columns[0].probe.name;
  Buffer title = {0};
  buffer_add_text(&title, name);
  if (panel->count > 1) {
    Affixes shared = affixes_of(columns, panel->count);
    title.length = shared.start;
    buffer_printf(&title, "*%s", name + strlen(name) - shared.end);
  }
  buffer_add_text(script, "set label 1 ");
  gnuplot_quote(script, buffer_text(&title));
  buffer_printf(script, " at graph 0, 1 offset 0, %g left front\n", canvas->in_characters ? 1 : 0.75);
  buffer_free(&title);
}

// ---- The picture

// The lines that a panel would like.
static double weight_of(const Plot *plot, const Panel *panel) {
  if (plot->columns->list.items[panel->first].probe.type->kind == TYPE_NONE) return 2.5;
  return panel->labels.count ? fmin((double)panel->labels.count + 1, MOST_NAMED_LEVELS / 2.0) : 6;
}

static void share_height(const Plot *plot, Panel *panels, size_t count, const Canvas *canvas) {
  double total = 0;
  for (size_t i = 0; i < count; i++) total += weight_of(plot, &panels[i]);
  double room = canvas->lines - FOOT_LINES - (double)count * HEAD_LINES;
  for (size_t i = 0; i < count; i++) {
    panels[i].lines = room * weight_of(plot, &panels[i]) / total;
    if (canvas->in_characters) panels[i].lines = floor(panels[i].lines);
  }
}

static Scale time_scale(const Plot *plot, Tick end, const Canvas *canvas) {
  const Clock *clock = &plot->columns->probes->program->clock;
  double first = clock_units(clock, plot->start < 0 ? end : plot->start);
  double last = clock_units(clock, end);
  Scale scale = make_scale(first, last, 10, false);
  double label = snprintf(NULL, 0, "%.*g", scale.digits + 1, (floor(last / scale.step) - 1) * scale.step);
  return make_scale(first, last, fmin(canvas->columns * 0.8 / (label + 4), 10), false);
}

// In characters, it aims inside the line, so that rounding cannot miss it.
static double screen_height(const Canvas *canvas, double lines) {
  return canvas->in_characters ? (lines + 0.25) / (canvas->lines - 1) : lines / canvas->lines;
}

static void write_script(Buffer *script, const Plot *plot, Tick end) {
  size_t count = panel_count(plot->columns);
  Canvas canvas = gnuplot_begin(script, plot->path, count);
  Panel *panels = mem_alloc(count, sizeof(Panel));
  for (size_t i = 0, first = 0; i < count; first += panels[i++].count) panels[i] = make_panel(plot, first, i);
  share_height(plot, panels, count, &canvas);
  double widest = 0;
  double top = FOOT_LINES;
  for (const Panel *panel = panels; panel < panels + count; panel++) {
    widest = fmax(widest, (double)widest_label(plot, panel));
    top += panel->lines + HEAD_LINES;
    for (size_t i = 0; i < panel->count; i++) add_data(script, plot, panel, panel->first + i, end);
  }
  Scale time = time_scale(plot, end, &canvas);
  buffer_printf(script,
                "set xrange [%.17g:%.17g]\nset xtics %.17g\nset format x ''\n"
                "set key at graph 1, 1 right bottom horizontal maxrows 1 reverse Left samplen 1.5\n"
                "set lmargin at screen %g\nset rmargin at screen %g\nset multiplot\n",
                time.low, time.high, time.step, (widest + 4) / canvas.columns, 1 - 5 / canvas.columns);
  for (Panel *panel = panels; panel < panels + count; panel++) {
    top -= HEAD_LINES;
    buffer_printf(script, "set tmargin at screen %g\n", screen_height(&canvas, top));
    top -= panel->lines;
    buffer_printf(script, "set bmargin at screen %g\n", screen_height(&canvas, top));
    if (panel->number + 1 == count)
      buffer_printf(script, "set format x '%%.%dg'\nset xlabel 'time' offset 0, 0.3\n", time.digits + 1);
    add_title(script, plot, panel, &canvas);
    add_value_axis(script, plot, panel);
    add_curves(script, plot, panel, &canvas);
    vec_free(&panel->labels);
    vec_free(&panel->heights);
  }
  buffer_add_text(script, "unset multiplot\n");
  free(panels);
}

static bool close_plot(RowReader *reader, Tick end, Diag *diag) {
  Plot *plot = (Plot *)reader;
  for (size_t i = 0; i < plot->columns->list.count; i++) series_thin(&plot->curves[i].series, plot->stretches);
  Buffer script = {0};
  write_script(&script, plot, end);
  bool drawn = gnuplot_draw(&script, plot->path, diag);
  buffer_free(&script);
  for (size_t i = 0; i < plot->columns->list.count; i++) {
    series_free(&plot->curves[i].series);
    intern_free(&plot->curves[i].strings);
  }
  free(plot);
  return drawn;
}

RowReader *plot_new(const Columns *columns, const char *path) {
  size_t count = columns->list.count;
  Plot *plot = mem_alloc(1, sizeof *plot + count * sizeof(Curve));
  plot->reader = (RowReader){add_row, close_plot};
  plot->columns = columns;
  plot->path = path;
  plot->stretches = count * STRETCHES > ALL_STRETCHES ? ALL_STRETCHES / count : STRETCHES;
  plot->start = -1;
  return &plot->reader;
}
