// Numbers as text, the same in every locale. The caller owns the text.
#ifndef SUPPORT_NUMBER_H
#define SUPPORT_NUMBER_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

enum { NUMBER_TEXT_MAX = 32 };

// Each puts a NUL after the text and returns its length.
size_t number_format_int(int64_t value, char text[NUMBER_TEXT_MAX]);
// The shortest digits that read back to the same double: `2`, `0.1`, `100000`, `1e-07`, `inf`, `nan`.
size_t number_format_real(double value, char text[NUMBER_TEXT_MAX]);

// Finds the word, in any letter case, among `spellings`, which are false and true in turn. False if it is none of them.
bool number_read_bool(const char *word, const char *const *spellings, size_t count, int64_t *value);

#endif
