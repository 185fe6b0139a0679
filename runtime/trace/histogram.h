// Quantiles to within 1%, in memory that depends on the range of the values and not on their number. A zeroed Histogram
// is empty, and owns its pages until histogram_free.
#ifndef RUNTIME_TRACE_HISTOGRAM_H
#define RUNTIME_TRACE_HISTOGRAM_H

#include <stdint.h>

#include "support/vec.h"

typedef struct HistogramPage HistogramPage;

typedef struct {
  VEC(HistogramPage) pages; // in rising order
  uint64_t count;
} Histogram;

// The value may not be a NaN.
void histogram_add(Histogram *histogram, double value);
// The least value that at least `percent` of all do not exceed. There must be one.
double histogram_quantile(const Histogram *histogram, unsigned percent);
void histogram_free(Histogram *histogram);

#endif
