#include "support/number.h"

#include <math.h>
#include <string.h>
#include <strings.h>

#include "support/number_shortest.h"

#define PAIRS(tens) tens "0" tens "1" tens "2" tens "3" tens "4" tens "5" tens "6" tens "7" tens "8" tens "9"

static const char digit_pairs[] =
    PAIRS("0") PAIRS("1") PAIRS("2") PAIRS("3") PAIRS("4") PAIRS("5") PAIRS("6") PAIRS("7") PAIRS("8") PAIRS("9");

static size_t count_digits(uint64_t value) {
  static const uint64_t powers[] = {1e0,  1e1,  1e2,  1e3,  1e4,  1e5,  1e6,  1e7,  1e8,  1e9,
                                    1e10, 1e11, 1e12, 1e13, 1e14, 1e15, 1e16, 1e17, 1e18, 1e19};
  // 1233 / 4096 is just under log10(2), so the guess is right or one short.
  size_t guess = (size_t)(64 - __builtin_clzll(value | 1)) * 1233 >> 12;
  return guess + ((value | 1) >= powers[guess]);
}

size_t number_format_int(int64_t value, char text[NUMBER_TEXT_MAX]) {
  uint64_t rest = value < 0 ? -(uint64_t)value : (uint64_t)value;
  size_t length = (value < 0) + count_digits(rest);
  char *at = text + length;
  text[0] = '-';
  *at = '\0';
  for (; rest >= 10; rest /= 100) {
    at -= 2;
    memcpy(at, &digit_pairs[rest % 100 * 2], 2);
    if (rest < 100) return length;
  }
  at[-1] = (char)('0' + rest);
  return length;
}

size_t number_format_real(double value, char text[NUMBER_TEXT_MAX]) {
  double size = fabs(value);
  if (size < 1e16 && value == (double)(int64_t)value && (value != 0 || !signbit(value)))
    return number_format_int((int64_t)value, text);
  // The sign of a NaN depends on the processor, so it is dropped. The bounds are those of Python's repr.
  bool scientific = size >= 1e16 || (size < 1e-4 && size != 0);
  char *end = number_shortest(text, text + NUMBER_TEXT_MAX - 1, isnan(value) ? size : value, scientific);
  *end = '\0';
  return (size_t)(end - text);
}

bool number_read_bool(const char *word, const char *const *spellings, size_t count, int64_t *value) {
  for (size_t i = 0; i < count; i++) {
    if (strcasecmp(word, spellings[i]) != 0) continue;
    *value = (int64_t)(i % 2);
    return true;
  }
  return false;
}
