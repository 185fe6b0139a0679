#include "cli/experiment/results.h"

static const char *keep(Results *results, const char *text) { return arena_text(&results->arena, text, strlen(text)); }

void results_add_axis(Results *results, const char *name) {
  Axis axis = {.name = keep(results, name)};
  vec_push(&results->axes, axis);
}

void results_add_value(Results *results, const char *text, size_t length) {
  Axis *axis = &vec_last(&results->axes);
  vec_push(&axis->values, arena_text(&results->arena, text, length));
}

uint32_t results_shape(Results *results, const Statistic *rows, size_t count) {
  Buffer key = {0};
  for (size_t i = 0; i < count; i++) {
    buffer_add(&key, rows[i].name, strlen(rows[i].name) + 1);
    buffer_add(&key, rows[i].statistic, strlen(rows[i].statistic) + 1);
  }
  uint32_t number = intern(&results->shape_keys, buffer_text(&key), key.length);
  buffer_free(&key);
  if (number < results->shapes.count) return number;
  Statistic *kept = arena_alloc(&results->arena, count, sizeof *kept);
  for (size_t i = 0; i < count; i++)
    kept[i] = (Statistic){keep(results, rows[i].name), keep(results, rows[i].statistic)};
  vec_push(&results->shapes, (Shape){kept, count});
  return number;
}

void results_allocate(Results *results) {
  size_t values = 0;
  for (size_t point = 0; point < results->points.count; point++) {
    results->points.items[point].first = values;
    values += results_rows(results, point)->count * results->replications;
  }
  results->runs = results->points.count * results->replications;
  results->values = mem_alloc(values, sizeof *results->values);
  results->states = mem_alloc(results->runs, sizeof *results->states);
}

void results_add_failure(Results *results, uint64_t run, const char *message) {
  results->states[run] = RUN_FAILED;
  vec_push(&results->failures, (Failure){run, keep(results, message)});
}

static int by_run(const void *a, const void *b) {
  uint64_t first = ((const Failure *)a)->run;
  uint64_t second = ((const Failure *)b)->run;
  return (first > second) - (first < second);
}

void results_sort_failures(Results *results) {
  if (results->failures.count) qsort(results->failures.items, results->failures.count, sizeof(Failure), by_run);
}

void results_free(Results *results) {
  for (size_t i = 0; i < results->axes.count; i++) vec_free(&results->axes.items[i].values);
  vec_free(&results->axes);
  vec_free(&results->shapes);
  vec_free(&results->points);
  vec_free(&results->failures);
  intern_free(&results->shape_keys);
  arena_free(&results->arena);
  free(results->values);
  free(results->states);
  *results = (Results){0};
}

double *results_values(const Results *results, uint64_t run) {
  size_t point = run / results->replications;
  return results->values + results->points.items[point].first +
         run % results->replications * results_rows(results, point)->count;
}

size_t results_position(const Results *results, size_t point, size_t axis) {
  for (size_t later = results->axes.count - 1; later > axis; later--) point /= results->axes.items[later].values.count;
  return point % results->axes.items[axis].values.count;
}

void results_name_point(const Results *results, size_t point, size_t skipped, Buffer *out) {
  for (size_t i = skipped; i < results->axes.count; i++) {
    const Axis *axis = &results->axes.items[i];
    buffer_printf(out, "%s%s=%s", i > skipped ? ", " : "", axis->name,
                  axis->values.items[results_position(results, point, i)]);
  }
}
