#include "lexer/token.h"

const char *token_text(TokenKind kind) {
#define TOKEN_TEXT(name, text) text,
  static const char *const texts[] = {TOKENS(TOKEN_TEXT)};
  return texts[kind];
}
