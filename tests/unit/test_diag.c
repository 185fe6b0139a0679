#include "support/diag.h"
#include "support/near.h"
#include "tests/unit/unit.h"

static Source source_of(const char *text) { return (Source){"m.devs", text, .length = strlen(text)}; }

START_TEST(the_caret_stands_under_its_character) {
  Source source = source_of("first\n\tθ 漢 x\nlast");
  Diag diag = {0};
  diag_error(&diag, (Span){&source, (uint32_t)(strchr(source.text, 'x') - source.text), 1}, "bad `%s`", "x");
  diag_hint(&diag, "mend it");
  ck_assert_str_eq(buffer_text(&diag.text), "m.devs:2:6: error: bad `x`\n\tθ 漢 x\n\t     ^\nhint: mend it\n");
  diag_free(&diag);
}
END_TEST

START_TEST(a_repeat_is_counted_but_not_shown) {
  Source source = source_of("a");
  Diag diag = {0};
  for (int i = 0; i < 2; i++) {
    diag_error(&diag, (Span){&source, 0, 1}, "bad");
    diag_hint(&diag, "mend it");
  }
  ck_assert_uint_eq(diag.errors, 2);
  ck_assert_str_eq(buffer_text(&diag.text), "m.devs:1:1: error: bad\na\n^\nhint: mend it\n");
  diag_free(&diag);
}
END_TEST

START_TEST(sorting_keeps_hints_with_their_messages) {
  Source source = source_of("a\nb");
  Diag diag = {0};
  diag_warning(&diag, NO_SPAN, "earlier");
  diag_error(&diag, (Span){&source, 2, 1}, "two");
  diag_hint(&diag, "for two");
  diag_error(&diag, (Span){&source, 0, 1}, "one");
  diag_sort(&diag, 1);
  ck_assert_str_eq(
      buffer_text(&diag.text),
      "devsim: warning: earlier\nm.devs:1:1: error: one\na\n^\nm.devs:2:1: error: two\nb\n^\nhint: for two\n");
  diag_free(&diag);
}
END_TEST

static const char *nearest(const char *wanted) {
  static const char *const names[] = {"x", "in", "count", "counter", "service", "Queue"};
  Near near = {.wanted = wanted};
  for (size_t i = 0; i < COUNT_OF(names); i++) near_offer(&near, names[i]);
  return near.best;
}

START_TEST(a_near_name_is_a_likely_slip) {
  ck_assert_pstr_eq(nearest("cuont"), "count");
  ck_assert_pstr_eq(nearest("conter"), "counter");
  ck_assert_pstr_eq(nearest("servise"), "service");
  ck_assert_pstr_eq(nearest("QUEUE"), "Queue");
  ck_assert_pstr_eq(nearest("y"), NULL);
  ck_assert_pstr_eq(nearest("arrival"), NULL);
}
END_TEST

void unit_add_tests(TCase *tests) {
  tcase_add_test(tests, the_caret_stands_under_its_character);
  tcase_add_test(tests, a_repeat_is_counted_but_not_shown);
  tcase_add_test(tests, sorting_keeps_hints_with_their_messages);
  tcase_add_test(tests, a_near_name_is_a_likely_slip);
}
