#include "lexer/literal.h"

#include <math.h>

#include "support/decode.h"

uint64_t lexer_int_value(Span token) {
  const char *text = token.source->text + token.offset;
  uint64_t value = 0;
  for (uint32_t i = 0; i < token.length; i++) {
    if (text[i] < '0' || text[i] > '9') continue;
    if (__builtin_mul_overflow(value, 10, &value) || __builtin_add_overflow(value, text[i] - '0', &value))
      return UINT64_MAX;
  }
  return value;
}

// The digits go to strtod with no decimal point, which is the one thing that a locale could change.
double lexer_real_value(Span token, Diag *diag) {
  enum { HUGE_EXPONENT = 1000000000 };
  const char *text = token.source->text + token.offset;
  Buffer digits = {0};
  long long exponent = 0;
  bool fraction = false;
  bool zero = true;
  uint32_t at = 0;
  for (; at < token.length && text[at] != 'e' && text[at] != 'E'; at++) {
    fraction = fraction || text[at] == '.';
    if (text[at] < '0' || text[at] > '9') continue;
    buffer_add_char(&digits, text[at]);
    zero = zero && text[at] == '0';
    exponent -= fraction;
  }
  if (at < token.length) {
    uint64_t written = lexer_int_value((Span){token.source, token.offset + at, token.length - at});
    long long size = written < HUGE_EXPONENT ? (long long)written : HUGE_EXPONENT;
    bool negative = text[at + 1] == '-' || (unsigned char)text[at + 1] > 0x7f;
    exponent += negative ? -size : size;
  }
  buffer_printf(&digits, "e%lld", exponent);
  double value = strtod(buffer_text(&digits), NULL);
  buffer_free(&digits);
  if (isinf(value)) {
    diag_error(diag, token, "this number is too large for a `real`");
    diag_hint(diag, "the largest is about 1.8e308; `inf` is infinity");
  } else if (value == 0 && !zero) {
    diag_error(diag, token, "this number is too small for a `real`");
    diag_hint(diag, "the smallest above zero is about 5e-324");
  }
  return value;
}

static char unescape(char letter) {
  switch (letter) {
  case 'n': return '\n';
  case 'r': return '\r';
  case 't': return '\t';
  case '"':
  case '\\': return letter;
  default: return 0;
  }
}

void lexer_string_value(Span token, Buffer *value, Diag *diag) {
  const char *text = token.source->text + token.offset;
  if (text[0] != '"') return; // the scanner has reported its quotes
  for (uint32_t at = 1; at < token.length && text[at] != '"'; at++) {
    char byte = text[at];
    if (byte == '\\' && ++at < token.length) byte = unescape(text[at]);
    if (byte) {
      buffer_add_char(value, byte);
      continue;
    }
    uint32_t code = 0;
    size_t length = utf8_read(text + at, token.length - at, &code);
    Span escape = {token.source, token.offset + at - 1, (uint32_t)length + 1};
    diag_error(diag, escape, "`%.*s` has no meaning in a string", SPAN_TEXT(escape));
    diag_hint(diag, "a backslash is written `\\\\`; the other escapes are `\\\"`, `\\n`, `\\r` and `\\t`");
    at += (uint32_t)length - 1;
  }
}
