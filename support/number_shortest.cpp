#include "support/number_shortest.h"

#include <charconv>

char *number_shortest(char *text, char *limit, double value, bool scientific) {
  return std::to_chars(text, limit, value, scientific ? std::chars_format::scientific : std::chars_format::fixed).ptr;
}
