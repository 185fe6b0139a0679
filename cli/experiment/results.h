// The numbers of an experiment: every run's summary, and all that is needed to report them without the plan.
// Run number `point * replications + k` is the k-th at that point. The last axis changes fastest from point to point.
// A zeroed Results is empty, and owns copies of what it is given until results_free.
#ifndef CLI_EXPERIMENT_RESULTS_H
#define CLI_EXPERIMENT_RESULTS_H

#include "runtime/trace/trace.h"

enum { RESULTS_MAX_POINTS = 1000000, RESULTS_MAX_RUNS = 100000000 };

// A swept parameter.
typedef struct {
  const char *name;
  VEC(const char *) values;
} Axis;

// The rows of a summary. They can differ between points, as when the length of a watched array is swept.
typedef struct {
  const Statistic *rows;
  size_t count;
} Shape;

typedef struct {
  uint32_t shape;
  size_t first; // in `values`
} Point;

typedef enum { RUN_PENDING, RUN_DONE, RUN_FAILED } RunState;

typedef struct {
  uint64_t run;
  const char *message; // whole lines
} Failure;

// Shard `index` of `count`, from 1, has the runs whose number leaves `index - 1` when divided by `count`.
typedef struct {
  uint64_t index, count;
} Shard;

typedef struct {
  uint64_t plan_print, sources_print;
  uint64_t seed, first_replication, replications;
  VEC(Axis) axes;
  VEC(Shape) shapes;
  VEC(Point) points;
  Interner shape_keys;
  Arena arena;

  // From results_allocate. Threads may fill in the values and states of different runs at once.
  uint64_t runs;
  double *values;
  uint8_t *states; // a RunState for each run
  VEC(Failure) failures;
} Results;

void results_add_axis(Results *results, const char *name);
// To the last axis.
void results_add_value(Results *results, const char *text, size_t length);
// The number of the shape with these rows.
uint32_t results_shape(Results *results, const Statistic *rows, size_t count);
// Once every point is in `points`.
void results_allocate(Results *results);
void results_add_failure(Results *results, uint64_t run, const char *message);
void results_sort_failures(Results *results);
void results_free(Results *results);

static inline const Shape *results_rows(const Results *results, size_t point) {
  return &results->shapes.items[results->points.items[point].shape];
}
// One for each row. NaN stands for none.
double *results_values(const Results *results, uint64_t run);
// Which of an axis's values a point has.
size_t results_position(const Results *results, size_t point, size_t axis);
// `arrival=2, servers=1`, leaving out the first `skipped` axes.
void results_name_point(const Results *results, size_t point, size_t skipped, Buffer *out);

static inline bool shard_has(Shard shard, uint64_t run) { return run % shard.count == shard.index - 1; }
static inline uint64_t shard_size(Shard shard, uint64_t runs) {
  return (runs + shard.count - shard.index) / shard.count;
}

#endif
