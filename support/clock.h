// Simulated time: a 64-bit count of ticks, and its conversions to and from time units. Nothing here owns memory.
#ifndef SUPPORT_CLOCK_H
#define SUPPORT_CLOCK_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

typedef int64_t Tick;

#define TICK_NEVER INT64_MAX
#define TICK_BEYOND (INT64_MAX - 1) // finite, but past the clock's range
#define TICK_LAST (INT64_MAX - 2)

enum { CLOCK_DEFAULT_EXPONENT = -9, CLOCK_FINEST_EXPONENT = -18, CLOCK_COARSEST_EXPONENT = 18, CLOCK_TEXT_MAX = 48 };

typedef struct {
  int exponent;          // a tick is 10^exponent units
  double ticks_per_unit; // 10^-exponent
  // Units are ticks / divisor * factor. One of the two is 1 and the other a whole number, so there is one rounding.
  double divisor, factor;
} Clock;

Clock clock_make(int exponent);
// False unless `resolution` is a power of ten in the range above.
bool clock_exponent(double resolution, int *exponent);

static inline double clock_units(const Clock *clock, Tick ticks) {
  return (double)ticks / clock->divisor * clock->factor;
}

// The nearest tick, halves upward: TICK_NEVER for `inf`, and TICK_BEYOND past the range. False if it is negative after
// rounding, or not a number.
bool clock_ticks(const Clock *clock, double duration, Tick *ticks);
// The same for a decimal such as `0.1`, `1_000`, `2e3` or `inf`, exactly: it never passes through a double.
bool clock_parse(const Clock *clock, const char *text, size_t length, Tick *ticks);
// An exact decimal with no exponent and no trailing zeros, with a NUL after it. Returns its length.
size_t clock_format(const Clock *clock, Tick time, char text[CLOCK_TEXT_MAX]);

#endif
