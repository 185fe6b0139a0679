#include "support/near.h"

#include <stdbool.h>
#include <string.h>

enum { LONGEST_NAME = 80 };

static int fold(char letter) { return letter >= 'A' && letter <= 'Z' ? letter - 'A' + 'a' : letter; }
static bool alike(char a, char b) { return fold(a) == fold(b); }
static size_t least(size_t a, size_t b) { return a < b ? a : b; }

// The fewest insertions, deletions, changes and swaps of neighbours. Letter case is free.
static size_t edit_distance(const char *a, size_t a_length, const char *b, size_t b_length) {
  size_t rows[3][LONGEST_NAME + 1] = {{0}};
  for (size_t i = 0; i <= a_length; i++) {
    size_t *row = rows[i % 3];
    const size_t *above = rows[(i + 2) % 3];
    for (size_t j = 0; j <= b_length; j++) {
      if (!i || !j) {
        row[j] = i + j;
        continue;
      }
      row[j] = least(least(above[j], row[j - 1]) + 1, above[j - 1] + !alike(a[i - 1], b[j - 1]));
      if (i > 1 && j > 1 && alike(a[i - 1], b[j - 2]) && alike(a[i - 2], b[j - 1]))
        row[j] = least(row[j], rows[(i + 1) % 3][j - 2] + 1);
    }
  }
  return rows[a_length % 3][b_length];
}

void near_offer(Near *near, const char *candidate) {
  size_t wanted_length = strnlen(near->wanted, LONGEST_NAME + 1);
  size_t length = strnlen(candidate, LONGEST_NAME + 1);
  if (wanted_length > LONGEST_NAME || length > LONGEST_NAME || strcmp(near->wanted, candidate) == 0) return;
  // A third of the letters may be wrong: with more, any two short names would be alike.
  size_t allowed = least((length > wanted_length ? length : wanted_length) / 3, 3);
  if (length > wanted_length + allowed || wanted_length > length + allowed) return;
  size_t distance = edit_distance(near->wanted, wanted_length, candidate, length);
  if (distance > allowed || (near->best && distance >= near->distance)) return;
  near->best = candidate;
  near->distance = distance;
}

bool near_is_listed(const char *words, const char *word, size_t length) {
  for (const char *at = words + 1; *at; at += strcspn(at, " ") + 1)
    if (strcspn(at, " ") == length && memcmp(at, word, length) == 0) return true;
  return false;
}
