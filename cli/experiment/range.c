#include "cli/experiment/range.h"

#include <ctype.h>
#include <inttypes.h>

// With this few digits, the difference of two numbers fits 64 bits too.
#define LARGEST INT64_C(999999999999999999)
enum { MOST_DECIMALS = 300 };

typedef struct {
  int64_t digits;
  int decimals;
} Decimal;

static bool append_digit(Decimal *number, int digit) {
  if (number->digits > LARGEST / 10 || number->digits < -LARGEST / 10) return false;
  number->digits = number->digits * 10 + digit;
  return true;
}

static bool rescale(Decimal *number, int decimals) {
  for (; number->decimals < decimals; number->decimals++)
    if (!append_digit(number, 0)) return false;
  return true;
}

static bool parse(const char *text, Decimal *number) {
  *number = (Decimal){0};
  bool negative = *text == '-';
  bool point = false;
  bool any = false;
  for (text += negative || *text == '+'; *text && *text != 'e' && *text != 'E'; text++) {
    if (*text == '.' && !point)
      point = true;
    else if (isdigit((unsigned char)*text) && append_digit(number, *text - '0'))
      any = true, number->decimals += point;
    else if (*text != '_' || !any)
      return false;
  }
  if (*text) {
    char *end = NULL;
    long exponent = strtol(text + 1, &end, 10);
    if (end == text + 1 || *end || exponent > MOST_DECIMALS || exponent < -MOST_DECIMALS) return false;
    number->decimals -= (int)exponent;
  }
  if (negative) number->digits = -number->digits;
  return any && number->decimals <= MOST_DECIMALS && rescale(number, 0);
}

static bool read_number(const YamlNode *node, const char *what, Decimal *number, Diag *diag) {
  if (!node) return false;
  return (node->kind == YAML_TEXT && parse(node->text, number)) ||
         yaml_refuse(node, what, "a decimal number of at most 18 digits", diag);
}

bool range_read(Range *range, const YamlNode *map, Diag *diag) {
  static const char *const keys[] = {"from", "to", "step", NULL};
  if (!yaml_known_keys(map, keys, diag)) return false;
  Decimal from = {0};
  Decimal to = {0};
  Decimal step = {1, 0};
  const YamlNode *given_step = yaml_find(map, "step");
  if (!read_number(yaml_require(map, "from", diag), "`from`", &from, diag) ||
      !read_number(yaml_require(map, "to", diag), "`to`", &to, diag) ||
      (given_step && !read_number(given_step, "`step`", &step, diag)))
    return false;
  range->kept = from.decimals < to.decimals ? from.decimals : to.decimals;
  range->decimals = from.decimals + to.decimals - range->kept;
  if (step.decimals > range->decimals) range->decimals = step.decimals;
  if (!rescale(&from, range->decimals) || !rescale(&to, range->decimals) || !rescale(&step, range->decimals)) {
    diag_error(diag, map->place, "the points of this range need more than 18 digits");
    return false;
  }
  int64_t distance = to.digits - from.digits;
  if (!step.digits || (distance && (distance < 0) != (step.digits < 0))) {
    diag_error(diag, given_step ? given_step->place : map->place, "a step of %s never leads from %s to %s",
               given_step ? given_step->text : "1", yaml_find(map, "from")->text, yaml_find(map, "to")->text);
    if (distance < 0) diag_hint(diag, "a range that falls needs a negative `step`");
    return false;
  }
  range->from = from.digits;
  range->step = step.digits;
  range->count = (uint64_t)(distance / step.digits) + 1;
  return true;
}

void range_text(const Range *range, uint64_t index, Buffer *out) {
  int64_t value = range->from + (int64_t)index * range->step;
  int decimals = range->decimals;
  for (; decimals > range->kept && value % 10 == 0; decimals--) value /= 10;
  char digits[MOST_DECIMALS + 24];
  int whole = snprintf(digits, sizeof digits, "%0*" PRId64, decimals + 1, value < 0 ? -value : value) - decimals;
  buffer_printf(out, "%s%.*s%s%s", value < 0 ? "-" : "", whole, digits, decimals ? "." : "", digits + whole);
}
