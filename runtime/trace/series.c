#include "runtime/trace/series.h"

#include <math.h>

enum { KEPT = 4, SLACK = 2 };

void series_thin(Series *series, size_t stretches) {
  Point *points = series->points.items;
  size_t count = series->points.count;
  if (count <= KEPT * stretches) return;
  // Stretches are powers of two, so those of a later thinning are made of whole earlier ones, and nothing more is lost.
  int shift = 0;
  while ((uint64_t)(points[count - 1].time - points[0].time) >> shift >= stretches) shift++;
  size_t kept = 0;
  for (size_t first = 0, end = 0; first < count; first = end) {
    size_t lowest = first;
    size_t highest = first;
    for (; end < count && points[end].time >> shift == points[first].time >> shift; end++) {
      if (points[end].value < points[lowest].value || isnan(points[lowest].value)) lowest = end;
      if (points[end].value > points[highest].value || isnan(points[highest].value)) highest = end;
    }
    size_t chosen[KEPT] = {first, lowest < highest ? lowest : highest, lowest < highest ? highest : lowest, end - 1};
    for (size_t i = 0; i < KEPT; i++)
      if (!i || chosen[i] != chosen[i - 1]) points[kept++] = points[chosen[i]];
  }
  series->points.count = kept;
}

void series_add(Series *series, Point point, size_t stretches) {
  if (series->points.count >= stretches * KEPT * SLACK) series_thin(series, stretches);
  vec_push(&series->points, point);
}

void series_free(Series *series) { vec_free(&series->points); }
