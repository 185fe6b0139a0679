// The values of number and string tokens. What is wrong with one is reported. The caller owns the Buffer.
#ifndef LEXER_LITERAL_H
#define LEXER_LITERAL_H

#include "support/diag.h"

// UINT64_MAX if it is larger than that.
uint64_t lexer_int_value(Span token);
double lexer_real_value(Span token, Diag *diag);
void lexer_string_value(Span token, Buffer *value, Diag *diag);

#endif
