// Text as the language writes a string. The caller owns the buffer.
#ifndef SUPPORT_QUOTE_H
#define SUPPORT_QUOTE_H

#include "support/buffer.h"

// With its quotes and escapes.
void text_literal(Buffer *out, const char *text, size_t length);

#endif
