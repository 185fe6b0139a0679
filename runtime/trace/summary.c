#include "runtime/trace/summary.h"

#include <math.h>

#include "runtime/trace/histogram.h"
#include "support/number.h"

static const char *const level_statistics[] = {"mean", "min", "max", "final"};
static const char *const event_statistics[] = {"count", "mean", "sd", "min", "max", "p50", "p95", "p99"};

// Neumaier's sum: a billion small terms lose no more than one does.
typedef struct {
  double total, lost;
} Sum;

typedef struct {
  uint64_t count;
  Sum sum; // of an event's values, or of a level's times the ticks that they held
  double least, most, last;
  Tick since;
  double mean, squares; // by Welford's method
  Histogram histogram;
  Tick *shares; // by member
} Tally;

typedef struct {
  RowReader reader;
  const Columns *columns;
  double *values;
  Tick start; // negative before the first row
  Tally tallies[];
} Summary;

static bool is_number(const Type *type) { return type->kind == TYPE_INT || type->kind == TYPE_REAL; }

void summary_add_columns(Columns *columns, const Probe *probe) {
  bool event = watch_is_event(probe);
  if (event && is_number(probe->type)) {
    columns_add(columns, probe, true);
    return;
  }
  if (event || watch_is_held(probe)) columns_add_pulse(columns, probe);
  if (!event) columns_add_scalars(columns, probe, false);
}

static size_t statistic_count(const Column *column) {
  const Type *type = column->probe.type;
  if (column->event) return is_number(type) ? COUNT_OF(event_statistics) : 1;
  if (type->kind == TYPE_ENUM) return type->count;
  return type->kind == TYPE_STRING ? 0 : COUNT_OF(level_statistics);
}

void summary_list(const Columns *columns, Statistics *statistics) {
  Buffer text = {0};
  for (size_t i = 0; i < columns->list.count; i++) {
    const Column *column = &columns->list.items[i];
    for (size_t k = 0; k < statistic_count(column); k++) {
      const char *statistic = NULL;
      if (column->probe.type->kind == TYPE_ENUM) {
        text.length = 0;
        buffer_printf(&text, "share(%s)", column->probe.type->members[k]);
        statistic = arena_text(&columns->probes->arena, text.bytes, text.length);
      } else {
        statistic = column->event ? event_statistics[k] : level_statistics[k];
      }
      vec_push(statistics, (Statistic){column->probe.name, statistic});
    }
  }
  buffer_free(&text);
}

static void sum_add(Sum *sum, double term) {
  double total = sum->total + term;
  sum->lost += fabs(sum->total) >= fabs(term) ? (sum->total - total) + term : (term - total) + sum->total;
  sum->total = total;
}

// Rounding must not take the mean of a constant away from it.
static double mean_of(const Tally *tally, double weight) {
  double mean = (isfinite(tally->sum.total) ? tally->sum.total + tally->sum.lost : tally->sum.total) / weight;
  return mean < tally->least ? tally->least : mean > tally->most ? tally->most : mean;
}

// A NaN spoils every statistic but the count, and so cannot pass unseen.
static void see(Tally *tally, double value) {
  if (!tally->count || value < tally->least || isnan(value)) tally->least = value;
  if (!tally->count || value > tally->most || isnan(value)) tally->most = value;
  tally->last = value;
  tally->count++;
}

static void see_event(Tally *tally, double value) {
  see(tally, value);
  sum_add(&tally->sum, value);
  double distance = value - tally->mean;
  tally->mean += distance / (double)tally->count;
  tally->squares += distance * (value - tally->mean);
  if (!isnan(value)) histogram_add(&tally->histogram, value);
}

// Accounts for the time since the last value, in which the level was `height` on average.
static void hold(Tally *tally, Tick time, double height) {
  Tick ticks = time - tally->since;
  tally->since = time;
  if (!tally->count || !ticks) return;
  if (tally->shares)
    tally->shares[(size_t)tally->last] += ticks;
  else
    sum_add(&tally->sum, height * (double)ticks);
}

static bool add_row(RowReader *reader, const Row *row) {
  Summary *summary = (Summary *)reader;
  if (summary->start < 0) summary->start = row->time;
  for (size_t i = 0; i < row->fresh_count; i++) {
    const Column *column = &summary->columns->list.items[row->fresh[i]];
    Tally *tally = &summary->tallies[row->fresh[i]];
    TypeKind kind = column->probe.type->kind;
    if (kind == TYPE_NONE || kind == TYPE_STRING) {
      tally->count++;
      continue;
    }
    const Slot *cell = row->cells[row->fresh[i]];
    double value = kind == TYPE_REAL ? cell->r : (double)cell->i;
    if (column->event) {
      see_event(tally, value);
    } else {
      hold(tally, row->time, column->continuous && kind == TYPE_REAL ? (tally->last + value) / 2 : tally->last);
      see(tally, value);
    }
  }
  return true;
}

static void finish_events(const Tally *tally, const Type *type, double *values) {
  static const unsigned percents[] = {50, 95, 99};
  *values++ = (double)tally->count;
  if (!is_number(type) || !tally->count) return;
  *values++ = mean_of(tally, (double)tally->count);
  *values++ = tally->count > 1 ? sqrt(tally->squares / (double)(tally->count - 1)) : NAN;
  *values++ = tally->least;
  *values++ = tally->most;
  for (size_t i = 0; i < COUNT_OF(percents) && tally->histogram.count == tally->count; i++) {
    double quantile = histogram_quantile(&tally->histogram, percents[i]);
    *values++ = type->kind == TYPE_INT ? round(quantile) : quantile;
  }
}

// A run of no length has only its last value to go by.
static void finish_level(const Tally *tally, const Type *type, Tick length, double *values) {
  if (!tally->count || type->kind == TYPE_STRING) return;
  if (tally->shares) {
    for (uint32_t i = 0; i < type->count; i++)
      values[i] = length ? (double)tally->shares[i] / (double)length : tally->last == i;
    return;
  }
  *values++ = length ? mean_of(tally, (double)length) : tally->last;
  *values++ = tally->least;
  *values++ = tally->most;
  *values = tally->last;
}

static bool close_summary(RowReader *reader, Tick end, Diag *diag) {
  (void)diag;
  Summary *summary = (Summary *)reader;
  double *values = summary->values;
  for (size_t i = 0; i < summary->columns->list.count; i++) {
    const Column *column = &summary->columns->list.items[i];
    Tally *tally = &summary->tallies[i];
    size_t count = statistic_count(column);
    for (size_t k = 0; k < count; k++) values[k] = NAN;
    if (column->event) {
      finish_events(tally, column->probe.type, values);
    } else {
      hold(tally, end, tally->last);
      finish_level(tally, column->probe.type, end - summary->start, values);
    }
    values += count;
    histogram_free(&tally->histogram);
    free(tally->shares);
  }
  free(summary);
  return true;
}

RowReader *summary_new(const Columns *columns, double *values) {
  Summary *summary = mem_alloc(1, sizeof *summary + columns->list.count * sizeof(Tally));
  summary->reader = (RowReader){add_row, close_summary};
  summary->columns = columns;
  summary->values = values;
  summary->start = -1;
  for (size_t i = 0; i < columns->list.count; i++) {
    const Type *type = columns->list.items[i].probe.type;
    if (type->kind == TYPE_ENUM) summary->tallies[i].shares = mem_alloc(type->count, sizeof(Tick));
  }
  return &summary->reader;
}

void summary_write(const Statistics *statistics, const double *values, Buffer *out) {
  buffer_add_text(out, "name,statistic,value\n");
  for (size_t i = 0; i < statistics->count; i++) {
    char value[NUMBER_TEXT_MAX] = "";
    if (!isnan(values[i])) (void)number_format_real(values[i], value);
    format_name(out, FORMAT_CSV, statistics->items[i].name, strlen(statistics->items[i].name));
    buffer_printf(out, ",%s,%s\n", statistics->items[i].statistic, value);
  }
}
