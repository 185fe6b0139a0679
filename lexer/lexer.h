// Cuts source text into tokens. A Lexer owns a copy of the text until lexer_close.
// It reports what is no part of the language, and where the intent is plain, as for `&&`, goes on with what was meant.
#ifndef LEXER_LEXER_H
#define LEXER_LEXER_H

#include "lexer/token.h"

typedef struct {
  Diag *diag;
  Span span;    // of the last match
  bool damaged; // an error has lost a piece of the text
  void *scanner;
} Lexer;

void lexer_open(Lexer *lexer, Span text, Diag *diag);
// TOKEN_END at the end, again and again.
Token lexer_next(Lexer *lexer);
void lexer_close(Lexer *lexer);

// Whether the whole text is one name that is not reserved.
bool lexer_is_name(const char *text, size_t length);

#endif
