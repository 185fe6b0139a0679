#include <math.h>
#include <string.h>

#include "support/clock.h"
#include "support/memory.h"
#include "tests/unit/unit.h"

enum { REFUSED = -1 };

static const struct {
  int exponent;
  double duration;
  Tick ticks;
} durations[] = {
    {-9, 0.1, 100000000},
    {-9, 0.1 + 0.2, 300000000},
    {-9, -1e-17, 0},
    {-9, -1e-9, REFUSED},
    {-9, NAN, REFUSED},
    {-9, -INFINITY, REFUSED},
    {-9, INFINITY, TICK_NEVER},
    {-9, 1e10, TICK_BEYOND},
    {-9, 1e308, TICK_BEYOND},
    {-9, 9000000001.0, 9000000001000000000},
    {-9, 123456789.123, 123456789123000000},
    {0, 2.5, 3},
    {0, -0.5, 0},
    {0, 4503599627370497.0, 4503599627370497},
    {3, 1499, 1},
    {3, 1500, 2},
};

START_TEST(durations_round_to_the_nearest_tick) {
  Clock clock = clock_make(durations[_i].exponent);
  Tick ticks;
  ck_assert_int_eq(clock_ticks(&clock, durations[_i].duration, &ticks) ? ticks : REFUSED, durations[_i].ticks);
}
END_TEST

static const struct {
  const char *text;
  Tick ticks;
} decimals[] = {
    {"0.1", 100000000},
    {".5", 500000000},
    {"+5.", 5000000000},
    {"1_000", 1000000000000},
    {"2E3", 2000000000000},
    {"15e-10", 2},
    {"14.999e-10", 1},
    {"5e-11", 0},
    {"-0", 0},
    {"-5e-10", 0},
    {"-5.01e-10", REFUSED},
    {"0e99999999999999999999", 0},
    {"1e-99999999999999999999", 0},
    {"1e99999999999999999999", TICK_BEYOND},
    {"9223372036.854775805", TICK_LAST},
    {"9223372036.8547758055", TICK_BEYOND},
    {"9223372036.854775807", TICK_BEYOND},
    {"9223372036.8547758079", TICK_BEYOND},
    {"inf", TICK_NEVER},
    {"-inf", REFUSED},
    {"-1", REFUSED},
    {"", REFUSED},
    {".", REFUSED},
    {"1e", REFUSED},
    {"1_", REFUSED},
    {"_1", REFUSED},
    {"1,5", REFUSED},
    {"0x10", REFUSED},
    {"nan", REFUSED},
};

START_TEST(decimals_are_read_exactly) {
  Clock clock = clock_make(CLOCK_DEFAULT_EXPONENT);
  Tick ticks;
  bool read = clock_parse(&clock, decimals[_i].text, strlen(decimals[_i].text), &ticks);
  ck_assert_int_eq(read ? ticks : REFUSED, decimals[_i].ticks);
}
END_TEST

static const struct {
  int exponent;
  Tick time;
  const char *text;
} times[] = {
    {-9, 0, "0"},
    {-9, 1, "0.000000001"},
    {-9, 300000000, "0.3"},
    {-9, 10000000000, "10"},
    {-9, 10050000000, "10.05"},
    {-9, -50000000, "-0.05"},
    {-9, TICK_NEVER, "inf"},
    {-18, TICK_LAST, "9.223372036854775805"},
    {0, 100, "100"},
    {3, 0, "0"},
    {18, TICK_LAST, "9223372036854775805000000000000000000"},
};

START_TEST(times_print_as_plain_decimals) {
  Clock clock = clock_make(times[_i].exponent);
  char text[CLOCK_TEXT_MAX];
  ck_assert_uint_eq(clock_format(&clock, times[_i].time, text), strlen(times[_i].text));
  ck_assert_str_eq(text, times[_i].text);
}
END_TEST

START_TEST(printed_times_read_back_at_every_resolution) {
  for (int exponent = CLOCK_FINEST_EXPONENT; exponent <= CLOCK_COARSEST_EXPONENT; exponent++) {
    Clock clock = clock_make(exponent);
    for (Tick time = TICK_LAST, read; time; time /= 7) {
      char text[CLOCK_TEXT_MAX];
      ck_assert(clock_parse(&clock, text, clock_format(&clock, time, text), &read) && read == time);
    }
  }
}
END_TEST

START_TEST(a_resolution_is_a_power_of_ten) {
  int exponent;
  ck_assert(clock_exponent(1e-18, &exponent) && exponent == -18);
  ck_assert(clock_exponent(1e-9 / 1000, &exponent) && exponent == -12);
  ck_assert(clock_exponent(1, &exponent) && exponent == 0);
  ck_assert(clock_exponent(1e18, &exponent) && exponent == 18);
  const double wrong[] = {0, -0.1, 0.5, 0.1000001, 1e-19, 1e19, INFINITY, NAN};
  for (size_t i = 0; i < COUNT_OF(wrong); i++) ck_assert(!clock_exponent(wrong[i], &exponent));
}
END_TEST

void unit_add_tests(TCase *tests) {
  tcase_add_loop_test(tests, durations_round_to_the_nearest_tick, 0, COUNT_OF(durations));
  tcase_add_loop_test(tests, decimals_are_read_exactly, 0, COUNT_OF(decimals));
  tcase_add_loop_test(tests, times_print_as_plain_decimals, 0, COUNT_OF(times));
  tcase_add_test(tests, printed_times_read_back_at_every_resolution);
  tcase_add_test(tests, a_resolution_is_a_power_of_ten);
}
