// Numbers as people and spreadsheets write them: `2,5`, `1 234.5`, `1.234,5`, `−3`, `1E+06`. The caller owns the
// buffer.
#ifndef RUNTIME_TRACE_NUMERAL_H
#define RUNTIME_TRACE_NUMERAL_H

#include <stdint.h>

#include "support/buffer.h"

typedef enum { MARK_NONE = 0, MARK_POINT = 1 << 0, MARK_COMMA = 1 << 1 } DecimalMark;

typedef struct {
  bool valid;
  DecimalMark mark;
  bool doubtful; // as in `1,234`, the mark was taken as decimal, but could set off thousands
} Numeral;

// Replaces `plain` with the number as the language writes it.
Numeral numeral_read(const char *text, size_t length, Buffer *plain);
// The bytes in the minus sign that the text starts with, which has a NUL after it; 0 if there is none.
size_t numeral_minus(const char *text);

// Each takes plain text, and is false if the type has no such value. An int may be written as `3.0` or `1e3`.
bool numeral_to_int(const char *plain, int64_t *value);
bool numeral_to_real(const char *plain, double *value);

#endif
