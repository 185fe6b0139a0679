#include "runtime/trace/numeral.h"

#include <errno.h>
#include <math.h>
#include <stdlib.h>
#include <strings.h>

#include "runtime/trace/format.h"

enum { GROUP = 3 };

static size_t digits_at(const char *at, const char *end) {
  size_t count = 0;
  while (at + count < end && at[count] >= '0' && at[count] <= '9') count++;
  return count;
}

size_t numeral_minus(const char *text) {
  if ((unsigned char)*text < 0x80) return *text == '-';
  return strncmp(text, "\u2212", 3) == 0 || strncmp(text, "\u2013", 3) == 0 ? 3 : 0;
}

static const char *read_sign(const char *at, Buffer *plain) {
  size_t minus = numeral_minus(at);
  if (minus) buffer_add_char(plain, '-');
  return at + (minus ? minus : *at == '+');
}

static bool read_word(const char *at, const char *end, Buffer *plain) {
  static const char *const words[][2] = {{"inf", "inf"}, {"infinity", "inf"}, {"\u221e", "inf"}, {"nan", "nan"}};
  for (size_t i = 0; i < COUNT_OF(words); i++) {
    if (strlen(words[i][0]) != (size_t)(end - at) || strncasecmp(at, words[i][0], (size_t)(end - at)) != 0) continue;
    buffer_add_text(plain, words[i][1]);
    return true;
  }
  return false;
}

// The bytes in what could set off thousands here.
static size_t group_mark(const char *at, const char *end) {
  if (at == end) return 0;
  if (*at == ',' || *at == '.' || *at == '\'' || *at == '_') return 1;
  return strncmp(at, "\u2019", 3) == 0 ? 3 : format_space(at, (size_t)(end - at));
}

// Reads the groups of three that follow the first digits, all with one mark. A lone group after a point or a comma is
// left to be read as decimals.
static const char *read_groups(const char *at, const char *end, Numeral *numeral, Buffer *plain) {
  const char *first = at;
  size_t size = group_mark(at, end);
  while (size && group_mark(at, end) == size && memcmp(at, first, size) == 0 && digits_at(at + size, end) == GROUP) {
    const char *after = at + size + GROUP;
    if (at == first && (*at == '.' || *at == ',') && (after == end || (*after != '.' && *after != ','))) {
      numeral->doubtful = after == end;
      break;
    }
    buffer_add(plain, at + size, GROUP);
    at = after;
  }
  return at;
}

Numeral numeral_read(const char *text, size_t length, Buffer *plain) {
  const char *end = text + length;
  plain->length = 0;
  if (!length) return (Numeral){0};
  const char *at = read_sign(text, plain);
  size_t whole = digits_at(at, end);
  if (!whole && read_word(at, end, plain)) return (Numeral){.valid = true};
  Numeral numeral = {0};
  buffer_add(plain, whole ? at : "0", whole ? whole : 1);
  const char *groups = at + whole;
  at = whole && whole <= GROUP && *at != '0' ? read_groups(groups, end, &numeral, plain) : groups;
  size_t decimals = 0;
  if (at < end && (*at == '.' || *at == ',') && (at == groups || *at != *groups)) {
    numeral.mark = *at++ == '.' ? MARK_POINT : MARK_COMMA;
    decimals = digits_at(at, end);
    if (decimals) buffer_add_char(plain, '.');
    buffer_add(plain, at, decimals);
    at += decimals;
  }
  if (!whole && !decimals) return (Numeral){0};
  if (at < end && (*at == 'e' || *at == 'E')) {
    buffer_add_char(plain, 'e');
    at = read_sign(at + 1, plain);
    size_t count = digits_at(at, end);
    if (!count) return (Numeral){0};
    buffer_add(plain, at, count);
    at += count;
  }
  numeral.valid = at == end;
  return numeral;
}

bool numeral_to_real(const char *plain, double *value) {
  *value = strtod(plain, NULL);
  return !isinf(*value) || strchr(plain, 'i');
}

bool numeral_to_int(const char *plain, int64_t *value) {
  char *rest = NULL;
  errno = 0;
  *value = strtoll(plain, &rest, 10);
  if (rest > plain && !rest[strspn(rest, ".0")]) return errno == 0;
  // Past 2^53, a double no longer tells whether the text was a whole number.
  double real = strtod(plain, NULL);
  if (!(fabs(real) <= 0x1p53) || real != floor(real)) return false;
  *value = (int64_t)real;
  return true;
}
