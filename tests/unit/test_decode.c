#include "support/decode.h"
#include "tests/unit/seeded.h"
#include "tests/unit/unit.h"

#define BYTES(text) text, sizeof(text) - 1

static const struct {
  const char *bytes;
  size_t length;
  const char *text;
} samples[] = {
    {BYTES(""), ""},
    {BYTES("a"), "a"},
    {BYTES("a\r\nb\rc\n\r\n"), "a\nb\nc\n\n"},
    {BYTES("\xef\xbb\xbfθ"), "θ"},
    {BYTES("caf\xe9 \x80\x93"), "café €“"},
    {BYTES("é\xc3"), "éÃ"},
    {BYTES("\xc0\xaf"), "À¯"}, // too long a form for `/`
    {BYTES("\xff\xfeh\0\xb8\x03\r\0\n\0"), "hθ\n"},
    {BYTES("\xfe\xff\0h\xd8\x3d\xde\x00"), "h😀"},
    {BYTES("h\0i\0"), "hi"},
    {BYTES("\0h\0i"), "hi"},
    {BYTES("\xff\xfe\x3d\xd8h\0"), "\xef\xbf\xbdh"},
    {BYTES("\xff\xfe\0\0h\0\0\0"), "h"},
    {BYTES("\0\0\0h\0\x01\xf6\0"), "h😀"},
};

START_TEST(each_encoding_becomes_utf8) {
  Buffer text = {0};
  decode_all(samples[_i].bytes, samples[_i].length, &text);
  ck_assert_str_eq(buffer_text(&text), samples[_i].text);
  buffer_free(&text);
}
END_TEST

START_TEST(the_cuts_between_pieces_change_nothing) {
  static const uint8_t alphabet[] = {0, 'a', '\r', '\n', 0xff, 0xfe, 0xef, 0xbb, 0xbf, 0xc3, 0xd8, 0xdc, 0xf0, 0x9f};
  uint64_t seed = 1;
  for (int turn = 0; turn < 20000; turn++) {
    uint8_t bytes[16];
    uint32_t length = seeded_below(&seed, sizeof bytes + 1);
    for (uint32_t i = 0; i < length; i++) bytes[i] = alphabet[seeded_below(&seed, sizeof alphabet)];
    Buffer whole = {0};
    Buffer pieces = {0};
    Decoder decoder = {0};
    decode_all(bytes, length, &whole);
    for (uint32_t at = 0, size = 0; at < length; at += size) {
      size = seeded_below(&seed, length - at + 1);
      decode_more(&decoder, bytes + at, size, &pieces);
    }
    decode_finish(&decoder, &pieces);
    REQUIRE(whole.length == pieces.length && memcmp(buffer_text(&whole), buffer_text(&pieces), whole.length) == 0);
    buffer_free(&whole);
    buffer_free(&pieces);
  }
}
END_TEST

void unit_add_tests(TCase *tests) {
  tcase_add_loop_test(tests, each_encoding_becomes_utf8, 0, COUNT_OF(samples));
  tcase_add_test(tests, the_cuts_between_pieces_change_nothing);
}
