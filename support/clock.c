#include "support/clock.h"

#include <math.h>
#include <string.h>

#include "support/memory.h"
#include "support/number.h"

// Exact for the exponents that a clock has, which pow() does not promise.
static double power_of_ten(int exponent) {
  double power = 1;
  for (int i = 0; i < exponent; i++) power *= 10;
  return power;
}

Clock clock_make(int exponent) {
  double divisor = power_of_ten(-exponent), factor = power_of_ten(exponent);
  return (Clock){.exponent = exponent, .ticks_per_unit = divisor / factor, .divisor = divisor, .factor = factor};
}

bool clock_exponent(double resolution, int *exponent) {
  for (int candidate = CLOCK_FINEST_EXPONENT; candidate <= CLOCK_COARSEST_EXPONENT; candidate++) {
    // An expression such as `1e-9 / 1000` may be off in its last bits.
    if (fabs(resolution * clock_make(candidate).ticks_per_unit - 1) < 1e-15) {
      *exponent = candidate;
      return true;
    }
  }
  return false;
}

bool clock_ticks(const Clock *clock, double duration, Tick *ticks) {
  double scaled = LIKELY(clock->exponent <= 0) ? duration * clock->divisor : duration / clock->factor;
  if (LIKELY(scaled >= -0.5 && scaled < 0x1p51)) {
    *ticks = (Tick)(scaled + 0.5);
    return true;
  }
  if (duration == INFINITY) {
    *ticks = TICK_NEVER;
    return true;
  }
  // A product this large is off by whole ticks. The shortest decimal is what the modeller wrote, so that is used.
  char text[NUMBER_TEXT_MAX];
  return scaled > 0 && clock_parse(clock, text, number_format_real(duration, text), ticks);
}

typedef struct {
  const char *at, *end;
} Cursor;

static bool take(Cursor *cursor, char wanted) {
  bool found = cursor->at < cursor->end && *cursor->at == wanted;
  cursor->at += found;
  return found;
}

static bool take_minus(Cursor *cursor) { return !take(cursor, '+') && take(cursor, '-'); }

static bool is_digit(char byte) { return byte >= '0' && byte <= '9'; }

// Passes digits with single underscores between them, and returns how many digits there were.
static int64_t take_digits(Cursor *cursor) {
  int64_t count = 0;
  while (cursor->at < cursor->end && is_digit(*cursor->at)) {
    cursor->at++;
    count++;
    if (cursor->end - cursor->at >= 2 && is_digit(cursor->at[1])) take(cursor, '_');
  }
  return count;
}

// Appends a digit, and sticks at TICK_BEYOND.
static int64_t append_digit(int64_t value, int digit) {
  return value > (TICK_BEYOND - digit) / 10 ? TICK_BEYOND : value * 10 + digit;
}

static bool take_exponent(Cursor *cursor, int64_t *exponent) {
  *exponent = 0;
  if (!take(cursor, 'e') && !take(cursor, 'E')) return true;
  bool negative = take_minus(cursor);
  const char *start = cursor->at;
  if (!take_digits(cursor)) return false;
  for (const char *at = start; at < cursor->at; at++)
    if (is_digit(*at)) *exponent = append_digit(*exponent, *at - '0');
  if (*exponent > INT32_MAX) *exponent = INT32_MAX;
  if (negative) *exponent = -*exponent;
  return true;
}

// The first `whole` digits count ticks, and the rest are a fraction of one.
static bool round_digits(Cursor digits, int64_t whole, bool negative, Tick *ticks) {
  Tick count = 0;
  bool half = false, over_half = false;
  for (; digits.at < digits.end; digits.at++) {
    if (!is_digit(*digits.at)) continue;
    int digit = *digits.at - '0';
    if (whole > 0) count = append_digit(count, digit);
    if (whole == 0) half = digit >= 5;
    if (whole <= 0) over_half |= half && digit > (whole == 0 ? 5 : 0);
    whole--;
  }
  for (; whole > 0 && count != 0 && count != TICK_BEYOND; whole--) count = append_digit(count, 0);
  if (negative && (count || over_half)) return false;
  *ticks = count + (half && !negative && count != TICK_BEYOND);
  return true;
}

bool clock_parse(const Clock *clock, const char *text, size_t length, Tick *ticks) {
  Cursor cursor = {text, text + length};
  bool negative = take_minus(&cursor);
  if (!negative && cursor.end - cursor.at == 3 && memcmp(cursor.at, "inf", 3) == 0) {
    *ticks = TICK_NEVER;
    return true;
  }
  Cursor digits = cursor;
  int64_t whole = take_digits(&cursor), fraction = take(&cursor, '.') ? take_digits(&cursor) : 0, exponent;
  digits.end = cursor.at;
  if (whole + fraction == 0 || !take_exponent(&cursor, &exponent) || cursor.at != cursor.end) return false;
  return round_digits(digits, whole + exponent - clock->exponent, negative, ticks);
}

size_t clock_format(const Clock *clock, Tick time, char text[CLOCK_TEXT_MAX]) {
  if (UNLIKELY(time == TICK_NEVER)) return number_format_real(INFINITY, text);
  size_t length = number_format_int(time, text);
  if (time == 0) return length;
  int places = -clock->exponent;
  for (; places < 0; places++) text[length++] = '0';
  for (; places > 0 && text[length - 1] == '0'; places--) length--;
  if (places > 0) {
    char *digits = text + (time < 0);
    int count = (int)(text + length - digits), whole = count - places;
    if (whole > 0) {
      memmove(digits + whole + 1, digits + whole, places);
      digits[whole] = '.';
      length++;
    } else {
      int lead = 2 - whole; // `0.` and the zeros after it
      memmove(digits + lead, digits, count);
      memset(digits, '0', lead);
      digits[1] = '.';
      length += lead;
    }
  }
  text[length] = '\0';
  return length;
}
