#include "cli/experiment/interval.h"

#include <math.h>

#define CONFIDENCE 0.95
#define NORMAL_QUANTILE 1.959963984540054

// P(|T| < sqrt(degrees) tan(angle)), which for whole degrees of freedom is a finite sum.
static double central_probability(uint64_t degrees, double angle) {
  bool odd = degrees % 2;
  double cosine = cos(angle);
  double term = odd ? cosine : 1;
  double sum = 0;
  for (uint64_t power = odd; power + 2 <= degrees; power += 2) {
    sum += term;
    term *= cosine * cosine * (double)(power + 1) / (double)(power + 2);
  }
  return odd ? (angle + sin(angle) * sum) / M_PI_2 : sin(angle) * sum;
}

static double exact_quantile(uint64_t degrees) {
  double low = 0;
  double high = M_PI_2;
  for (int turn = 0; turn < 64; turn++) {
    double middle = (low + high) / 2;
    *(central_probability(degrees, middle) < CONFIDENCE ? &low : &high) = middle;
  }
  return sqrt((double)degrees) * tan(high);
}

// The Cornish-Fisher expansion about the normal quantile. The first term left out is below 1e-15.
static double expanded_quantile(double degrees) {
  const double z = NORMAL_QUANTILE;
  const double s = z * z;
  double first = (s + 1) / 4;
  double second = ((5 * s + 16) * s + 3) / 96;
  double third = (((3 * s + 19) * s + 17) * s - 15) / 384;
  double fourth = ((((79 * s + 776) * s + 1482) * s - 1920) * s - 945) / 92160;
  return z * (1 + (first + (second + (third + fourth / degrees) / degrees) / degrees) / degrees);
}

double student_quantile(Student *student, uint64_t degrees) {
  if (degrees > STUDENT_EXACT_DEGREES) return expanded_quantile((double)degrees);
  if (student->known[degrees] == 0) student->known[degrees] = exact_quantile(degrees);
  return student->known[degrees];
}

// Welford's sums, in the order of the replications. Equal values give that very value, and no spread.
Interval interval_of(const Results *results, size_t point, size_t row, Student *student) {
  Interval interval = {.sd = NAN, .low = NAN, .high = NAN};
  double squares = 0;
  double infinite = 0;
  for (uint64_t run = point * results->replications; run < (point + 1) * results->replications; run++) {
    double value = results_values(results, run)[row];
    if (results->states[run] != RUN_DONE || isnan(value)) continue;
    if (isinf(value)) infinite += value;
    double step = value - interval.mean;
    interval.mean += step / (double)++interval.count;
    squares += step * (value - interval.mean);
  }
  if (!interval.count) interval.mean = NAN;
  if (infinite != 0) interval.mean = infinite;
  if (interval.count < 2 || !isfinite(interval.mean)) return interval;
  interval.sd = sqrt(squares / (double)(interval.count - 1));
  double half = student_quantile(student, interval.count - 1) * interval.sd / sqrt((double)interval.count);
  interval.low = interval.mean - half;
  interval.high = interval.mean + half;
  return interval;
}
