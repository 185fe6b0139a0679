// Finds the name that a misspelt one most likely meant. It borrows every name that it is given.
#ifndef SUPPORT_NEAR_H
#define SUPPORT_NEAR_H

#include <stdbool.h>
#include <stddef.h>

// Start with `Near near = {.wanted = name}` and offer each candidate. `best` stays NULL if none is close.
typedef struct {
  const char *wanted, *best;
  size_t distance;
} Near;

void near_offer(Near *near, const char *candidate);
// For tables of known slips: whether `words`, each of which stands between spaces, holds this one.
bool near_is_listed(const char *words, const char *word, size_t length);

#endif
