// The table of intervals, or of every replication.
#include <inttypes.h>
#include <math.h>

#include "cli/experiment/interval.h"
#include "cli/experiment/report.h"
#include "runtime/trace/sink.h"
#include "support/decode.h"

static const char *const interval_columns[] = {"name", "statistic", "replications", "mean", "sd", "ci_low", "ci_high"};
static const char *const each_columns[] = {"replication", "name", "statistic", "value"};

typedef struct {
  const Results *results;
  Format format;
  VEC(const char *) columns;
  size_t *widths; // for FORMAT_TEXT, found by a first pass that writes nothing
  bool measuring;
  size_t column, start; // the cell in hand, and where its text starts
  Sink sink;
  Student student;
} Table;

static void add_name(Table *table, const char *text) {
  format_name(&table->sink.buffer, table->format, text, strlen(text));
}

static Buffer *begin_cell(Table *table) {
  Buffer *out = &table->sink.buffer;
  if (table->format == FORMAT_JSONL) {
    buffer_add_char(out, table->column ? ',' : '{');
    add_name(table, table->columns.items[table->column]);
    buffer_add_char(out, ':');
  } else if (table->column) {
    buffer_add_text(out, table->format == FORMAT_CSV ? "," : table->format == FORMAT_TSV ? "\t" : "  ");
  }
  table->start = out->length;
  return out;
}

static void end_cell(Table *table) {
  Buffer *out = &table->sink.buffer;
  size_t column = table->column++;
  if (table->format != FORMAT_TEXT) return;
  size_t width = 0;
  for (size_t at = table->start; at < out->length; at++) width += !utf8_continues(out->bytes[at]);
  if (width > table->widths[column]) table->widths[column] = width;
  if (table->column < table->columns.count) buffer_printf(out, "%*s", (int)(table->widths[column] - width), "");
}

static bool end_row(Table *table) {
  buffer_add_text(&table->sink.buffer, table->format == FORMAT_JSONL ? "}\n" : "\n");
  table->column = 0;
  if (table->measuring) table->sink.buffer.length = 0;
  return sink_poll(&table->sink);
}

static void put_name(Table *table, const char *text) {
  begin_cell(table);
  add_name(table, text);
  end_cell(table);
}

static void put_whole(Table *table, uint64_t value) {
  buffer_printf(begin_cell(table), "%" PRIu64, value);
  end_cell(table);
}

static void put_real(Table *table, double value) {
  static const Type real = {.kind = TYPE_REAL, .name = "real", .width = 1};
  Buffer *out = begin_cell(table);
  if (isnan(value))
    buffer_add_text(out, table->format == FORMAT_JSONL ? "null" : table->format == FORMAT_TEXT ? "-" : "");
  else if (table->format == FORMAT_TEXT)
    buffer_printf(out, "%.6g", value);
  else
    format_value(out, table->format, &real, &(Slot){.r = value});
  end_cell(table);
}

// A swept value stands as it was typed, except that JSON has its own way with numbers.
static void put_point(Table *table, size_t point) {
  for (size_t i = 0; i < table->results->axes.count; i++) {
    const char *text = table->results->axes.items[i].values.items[results_position(table->results, point, i)];
    double value = 0;
    bool number = report_number(text, &value);
    if (number && table->format == FORMAT_JSONL) {
      put_real(table, value);
    } else if (!number && table->format == FORMAT_CSV && format_is_formula(text, strlen(text))) {
      Buffer guarded = {0};
      buffer_printf(&guarded, "'%s", text);
      put_name(table, buffer_text(&guarded));
      buffer_free(&guarded);
    } else {
      put_name(table, text);
    }
  }
}

static bool put_intervals(Table *table, size_t point) {
  const Shape *shape = results_rows(table->results, point);
  for (size_t row = 0; row < shape->count; row++) {
    Interval interval = interval_of(table->results, point, row, &table->student);
    put_point(table, point);
    put_name(table, shape->rows[row].name);
    put_name(table, shape->rows[row].statistic);
    put_whole(table, interval.count);
    put_real(table, interval.mean);
    put_real(table, interval.sd);
    put_real(table, interval.low);
    put_real(table, interval.high);
    if (!end_row(table)) return false;
  }
  return true;
}

static bool put_replications(Table *table, size_t point) {
  const Results *results = table->results;
  const Shape *shape = results_rows(results, point);
  for (uint64_t k = 0, run = point * results->replications; k < results->replications; k++, run++)
    for (size_t row = 0; results->states[run] == RUN_DONE && row < shape->count; row++) {
      put_point(table, point);
      put_whole(table, results->first_replication + k);
      put_name(table, shape->rows[row].name);
      put_name(table, shape->rows[row].statistic);
      put_real(table, results_values(results, run)[row]);
      if (!end_row(table)) return false;
    }
  return true;
}

static void put_all(Table *table, bool each) {
  bool open = true;
  if (table->format != FORMAT_JSONL) {
    for (size_t i = 0; i < table->columns.count; i++) put_name(table, table->columns.items[i]);
    open = end_row(table);
  }
  for (size_t point = 0; open && point < table->results->points.count; point++)
    open = each ? put_replications(table, point) : put_intervals(table, point);
}

// A parameter called `mean` or `name` gets its path, `.mean`, so that no two columns have one name.
static void name_columns(Table *table, bool each, Arena *arena) {
  const char *const *own = each ? each_columns : interval_columns;
  size_t count = each ? COUNT_OF(each_columns) : COUNT_OF(interval_columns);
  for (size_t i = 0; i < table->results->axes.count; i++) {
    const char *name = table->results->axes.items[i].name;
    char *path = arena_alloc(arena, strlen(name) + 2, 1);
    (void)snprintf(path, strlen(name) + 2, ".%s", name);
    for (size_t k = 0; k < count; k++)
      if (strcmp(name, own[k]) == 0) name = path;
    vec_push(&table->columns, name);
  }
  for (size_t k = 0; k < count; k++) vec_push(&table->columns, own[k]);
}

bool report_table(const Report *report, const Results *results, Diag *diag) {
  Table table = {.results = results, .format = report->format};
  if (!sink_open(&table.sink, report->output, diag)) return false;
  Arena arena = {0};
  name_columns(&table, report->each, &arena);
  table.widths = arena_alloc(&arena, table.columns.count, sizeof *table.widths);
  table.measuring = table.format == FORMAT_TEXT;
  if (table.measuring) put_all(&table, report->each);
  table.measuring = false;
  put_all(&table, report->each);
  vec_free(&table.columns);
  arena_free(&arena);
  return sink_close(&table.sink, diag);
}
