// The mean of a statistic across replications, with its 95% interval from Student's t. Nothing here owns memory.
#ifndef CLI_EXPERIMENT_INTERVAL_H
#define CLI_EXPERIMENT_INTERVAL_H

#include "cli/experiment/results.h"

enum { STUDENT_EXACT_DEGREES = 1000 };

// Remembers the quantiles that take long to find. A zeroed one knows none.
typedef struct {
  double known[STUDENT_EXACT_DEGREES + 1];
} Student;

// The 97.5% quantile, for one or more degrees of freedom.
double student_quantile(Student *student, uint64_t degrees);

// NaN stands for what too few values leave undefined.
typedef struct {
  uint64_t count; // of the replications that gave a value
  double mean, sd, low, high;
} Interval;

Interval interval_of(const Results *results, size_t point, size_t row, Student *student);

#endif
