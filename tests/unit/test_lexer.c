#include "lexer/lexer.h"
#include "lexer/literal.h"
#include "tests/unit/seeded.h"
#include "tests/unit/unit.h"

static Span whole(Source *source, const char *text) {
  *source = (Source){"m.devs", text, .length = strlen(text)};
  return (Span){source, 0, (uint32_t)source->length};
}

static const char *const cuts[][2] = {
    {"0..n", "0|..|n|"},
    {"1.5..2e3", "1.5|..|2e3|"},
    {"out!-1->idle", "out|!|-|1|->|idle|"},
    {"a!=b", "a|!=|b|"},
    {"x'=v_2", "x|'|=|v_2|"},
    {"a/* b **/c//d\n/", "a|c|/|"},
    {"\"a\\\"//\"b", "\"a\\\"//\"|b|"},
    {"#!/bin/devsim\ninput", "input|"},
    {"débit−θ₁", "débit|−|θ₁|"},
};

START_TEST(tokens_end_where_they_should) {
  Source source;
  Diag diag = {0};
  Buffer found = {0};
  Lexer lexer;
  lexer_open(&lexer, whole(&source, cuts[_i][0]), &diag);
  for (Token token; (token = lexer_next(&lexer)).kind != TOKEN_END;)
    buffer_printf(&found, "%.*s|", SPAN_TEXT(token.span));
  lexer_close(&lexer);
  ck_assert_str_eq(buffer_text(&found), cuts[_i][1]);
  ck_assert_uint_eq(diag.errors, 0);
  buffer_free(&found);
}
END_TEST

START_TEST(each_token_is_read_from_its_own_text) {
  for (TokenKind kind = TOKEN_AFTER; kind < TOKEN_COUNT; kind++) {
    Source source;
    Diag diag = {0};
    Lexer lexer;
    lexer_open(&lexer, whole(&source, token_text(kind)), &diag);
    ck_assert_int_eq(lexer_next(&lexer).kind, kind);
    lexer_close(&lexer);
    ck_assert_int_eq(lexer_is_name(source.text, source.length), token_is_contextual(kind));
  }
}
END_TEST

START_TEST(only_the_listed_words_are_reserved) {
  Buffer words = {0};
  for (TokenKind kind = TOKEN_END; kind < TOKEN_COUNT; kind++)
    if (token_is_reserved(kind)) buffer_printf(&words, "%s ", token_text(kind));
  ck_assert_str_eq(
      buffer_text(&words),
      "and break const continue else emit false fn for goto if inf let not or restart return then true while ");
  buffer_free(&words);
}
END_TEST

START_TEST(a_name_is_one_whole_word) {
  static const char *const others[] = {"", "2x", "a b", " a", "a-b", "a//"};
  ck_assert(lexer_is_name("_θ2", strlen("_θ2")));
  for (size_t i = 0; i < COUNT_OF(others); i++) ck_assert(!lexer_is_name(others[i], strlen(others[i])));
}
END_TEST

START_TEST(reals_are_read_as_strtod_reads_them) {
  uint64_t seed = 1;
  for (int turn = 0; turn < 20000; turn++) {
    char text[64];
    unsigned digits = seeded_below(&seed, 1000000) + 1;
    unsigned long long fraction = seeded_bits(&seed) >> seeded_below(&seed, 64);
    (void)snprintf(text, sizeof text, "%u.%llue%d", digits, fraction, (int)seeded_below(&seed, 620) - 320);
    Source source;
    Diag diag = {0};
    REQUIRE(lexer_real_value(whole(&source, text), &diag) == strtod(text, NULL) && !diag.errors);
  }
}
END_TEST

void unit_add_tests(TCase *tests) {
  tcase_add_loop_test(tests, tokens_end_where_they_should, 0, COUNT_OF(cuts));
  tcase_add_test(tests, each_token_is_read_from_its_own_text);
  tcase_add_test(tests, only_the_listed_words_are_reserved);
  tcase_add_test(tests, a_name_is_one_whole_word);
  tcase_add_test(tests, reals_are_read_as_strtod_reads_them);
}
