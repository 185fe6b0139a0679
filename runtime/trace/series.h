// The points of one curve, thinned as they come so that memory stays bounded. Of each narrow stretch of time it keeps
// the first, the lowest, the highest and the last point, which draw the same pixels as all of them would. A zeroed
// Series is empty, and owns its points until series_free.
#ifndef RUNTIME_TRACE_SERIES_H
#define RUNTIME_TRACE_SERIES_H

#include "support/clock.h"
#include "support/vec.h"

typedef struct {
  Tick time;
  double value;
} Point;

typedef struct {
  VEC(Point) points;
} Series;

// Times may not decrease. A series that would pass four times `stretches` by much is thinned.
void series_add(Series *series, Point point, size_t stretches);
// Leaves at most four points in each of `stretches` parts of its time, or one part more.
void series_thin(Series *series, size_t stretches);
void series_free(Series *series);

#endif
