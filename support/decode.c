#include "support/decode.h"

enum { BYTE_ORDER_MARK = 0xfeff, REPLACEMENT = 0xfffd, LAST_CODE = 0x10ffff };

static bool is_character(uint32_t code) { return code <= LAST_CODE && (code < 0xd800 || code > 0xdfff); }

void utf8_add(Buffer *text, uint32_t code) {
  static const uint8_t leads[] = {0, 0xc0, 0xe0, 0xf0};
  unsigned more = (unsigned)(code >= 0x80) + (code >= 0x800) + (code >= 0x10000);
  buffer_add_char(text, (char)(leads[more] | code >> 6 * more));
  while (more--) buffer_add_char(text, (char)(0x80 | (code >> 6 * more & 0x3f)));
}

// Windows-1252 differs from Latin-1 only in these 32 places.
static uint32_t from_windows(uint8_t byte) {
  static const uint16_t codes[] = {0x20ac, 0xfffd, 0x201a, 0x0192, 0x201e, 0x2026, 0x2020, 0x2021,
                                   0x02c6, 0x2030, 0x0160, 0x2039, 0x0152, 0xfffd, 0x017d, 0xfffd,
                                   0xfffd, 0x2018, 0x2019, 0x201c, 0x201d, 0x2022, 0x2013, 0x2014,
                                   0x02dc, 0x2122, 0x0161, 0x203a, 0x0153, 0xfffd, 0x017e, 0x0178};
  return byte >= 0x80 && byte < 0xa0 ? codes[byte - 0x80] : byte;
}

// Both readers return the bytes that they used, or 0 if the character may go on past `length`. Either way, `code` is
// what to make of the first unit if nothing more comes.
static size_t read_narrow(const uint8_t *bytes, size_t length, uint32_t *code) {
  static const uint32_t least[] = {0, 0x80, 0x800, 0x10000};
  *code = from_windows(bytes[0]);
  if (bytes[0] < 0xc2 || bytes[0] > 0xf4) return 1;
  size_t more = 1 + (size_t)(bytes[0] >= 0xe0) + (bytes[0] >= 0xf0);
  uint32_t value = bytes[0] & (0x3fU >> more);
  for (size_t i = 1; i <= more; i++) {
    if (i == length) return 0;
    if (!utf8_continues((char)bytes[i])) return 1;
    value = value << 6 | (bytes[i] & 0x3fU);
  }
  if (value < least[more] || !is_character(value)) return 1;
  *code = value;
  return more + 1;
}

static uint32_t read_unit(const Decoder *decoder, const uint8_t *bytes) {
  uint32_t value = 0;
  for (size_t i = 0; i < decoder->unit; i++)
    value = value << 8 | bytes[decoder->big_endian ? i : decoder->unit - 1 - i];
  return value;
}

static size_t read_wide(const Decoder *decoder, const uint8_t *bytes, size_t length, uint32_t *code) {
  *code = REPLACEMENT;
  if (length < decoder->unit) return 0;
  uint32_t first = read_unit(decoder, bytes);
  if (is_character(first)) *code = first;
  if (decoder->unit == 4 || first >> 10 != 0xd800 >> 10) return decoder->unit;
  if (length < 4) return 0;
  uint32_t second = read_unit(decoder, bytes + 2);
  if (second >> 10 != 0xdc00 >> 10) return 2;
  *code = 0x10000 + ((first & 0x3ff) << 10 | (second & 0x3ff));
  return 4;
}

size_t utf8_read(const char *text, size_t length, uint32_t *code) {
  size_t used = read_narrow((const uint8_t *)text, length, code);
  return used ? used : 1;
}

// With no mark, wide text shows itself by the zero bytes of its ASCII characters.
static void detect(Decoder *decoder) {
  uint8_t head[4] = {1, 1, 1, 1};
  memcpy(head, decoder->held, decoder->held_count);
  bool odd_zero = !head[1] || !head[3];
  bool even_zero = !head[0] || !head[2];
  bool little_mark = head[0] == 0xff && head[1] == 0xfe;
  bool big_mark = head[0] == 0xfe && head[1] == 0xff;
  decoder->unit = 1;
  if (!big_mark && (!head[0] && !head[1]) != (!head[2] && !head[3])) {
    decoder->unit = 4;
    decoder->big_endian = !head[0] && !head[1];
  } else if (little_mark || big_mark || odd_zero != even_zero) {
    decoder->unit = 2;
    decoder->big_endian = big_mark || (!little_mark && even_zero);
  }
}

static void emit(Decoder *decoder, uint32_t code, Buffer *text) {
  if (code == BYTE_ORDER_MARK && !decoder->started) return;
  if (code != '\n' || !decoder->after_return) utf8_add(text, code == '\r' ? '\n' : code);
  decoder->started = true;
  decoder->after_return = code == '\r';
}

static void drain(Decoder *decoder, bool last, Buffer *text) {
  while (decoder->held_count) {
    uint32_t code = 0;
    size_t used = decoder->unit == 1 ? read_narrow(decoder->held, decoder->held_count, &code)
                                     : read_wide(decoder, decoder->held, decoder->held_count, &code);
    if (!used && !last) return;
    if (!used) used = decoder->unit == 1 ? 1 : decoder->held_count;
    emit(decoder, code, text);
    decoder->held_count -= (uint8_t)used;
    memmove(decoder->held, decoder->held + used, decoder->held_count);
  }
}

// How many of the next bytes need no decoding.
static size_t plain_run(const Decoder *decoder, const uint8_t *bytes, size_t length) {
  if (decoder->unit != 1 || decoder->held_count || decoder->after_return || !decoder->started) return 0;
  size_t run = 0;
  while (run < length && bytes[run] < 0x80 && bytes[run] != '\r') run++;
  return run;
}

void decode_more(Decoder *decoder, const void *bytes, size_t length, Buffer *text) {
  const uint8_t *input = bytes;
  for (size_t at = 0; at < length;) {
    size_t run = plain_run(decoder, input + at, length - at);
    buffer_add(text, (const char *)input + at, run);
    at += run;
    if (at == length) return;
    decoder->held[decoder->held_count++] = input[at++];
    if (!decoder->unit && decoder->held_count == sizeof decoder->held) detect(decoder);
    if (decoder->unit) drain(decoder, false, text);
  }
}

void decode_finish(Decoder *decoder, Buffer *text) {
  if (!decoder->unit) detect(decoder);
  drain(decoder, true, text);
}

void decode_all(const void *bytes, size_t length, Buffer *text) {
  Decoder decoder = {0};
  decode_more(&decoder, bytes, length, text);
  decode_finish(&decoder, text);
}
