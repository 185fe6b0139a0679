#include <float.h>
#include <inttypes.h>
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "runtime/vm/random.h"
#include "support/memory.h"
#include "support/number.h"
#include "tests/unit/unit.h"

static void check_int(int64_t value) {
  char text[NUMBER_TEXT_MAX], expected[NUMBER_TEXT_MAX];
  ck_assert_uint_eq(number_format_int(value, text), snprintf(expected, sizeof expected, "%" PRId64, value));
  ck_assert_str_eq(text, expected);
}

START_TEST(integers_match_printf_at_every_length) {
  check_int(INT64_MIN);
  check_int(INT64_MAX);
  for (int step = -2; step <= 2; step++) {
    for (uint64_t power = 1; power < INT64_MAX; power *= 10) {
      check_int((int64_t)power + step);
      check_int(step - (int64_t)power);
    }
    for (int shift = 0; shift < 63; shift++) check_int((INT64_C(1) << shift) + step);
  }
}
END_TEST

static const struct {
  double value;
  const char *text;
} reals[] = {
    {0, "0"},
    {-0.0, "-0"},
    {2, "2"},
    {-0.1, "-0.1"},
    {0.1 + 0.2, "0.30000000000000004"},
    {1e5, "100000"},
    {1e-4, "0.0001"},
    {9.5e-5, "9.5e-05"},
    {1e-7, "1e-07"},
    {9999999999999998.0, "9999999999999998"},
    {1e16, "1e+16"},
    {1e23, "1e+23"},
    {-DBL_MAX, "-1.7976931348623157e+308"},
    {5e-324, "5e-324"},
    {INFINITY, "inf"},
    {-INFINITY, "-inf"},
    {NAN, "nan"},
    {-NAN, "nan"},
};

START_TEST(reals_are_laid_out_as_python_does) {
  char text[NUMBER_TEXT_MAX];
  ck_assert_uint_eq(number_format_real(reals[_i].value, text), strlen(reals[_i].text));
  ck_assert_str_eq(text, reals[_i].text);
}
END_TEST

START_TEST(reals_read_back) {
  Stream stream = random_stream(1, random_path_root());
  for (int i = 0; i < 4000; i++) {
    double value = ldexp(random_unit((Dice){&stream, 0}), i % 2 ? i / 2 - 1000 : i / 2 % 80 - 20);
    char text[NUMBER_TEXT_MAX];
    number_format_real(value, text);
    ck_assert_double_eq(strtod(text, NULL), value);
  }
}
END_TEST

void unit_add_tests(TCase *tests) {
  tcase_add_test(tests, integers_match_printf_at_every_length);
  tcase_add_loop_test(tests, reals_are_laid_out_as_python_does, 0, COUNT_OF(reals));
  tcase_add_test(tests, reals_read_back);
}
