// The kinds of token, with the text of each. Nothing here owns memory.
#ifndef LEXER_TOKEN_H
#define LEXER_TOKEN_H

#include "support/diag.h"

// clang-format off
// Where the text varies, it is what a message calls the token.
#define TOKENS_VARYING(X) \
  X(END, "the end of the file") X(NAME, "a name") X(INT, "a number") X(REAL, "a number") X(STRING, "a string")

// These are ordinary names wherever a name fits. A word that is added to the language goes here.
#define TOKENS_CONTEXTUAL(X) \
  X(AFTER, "after") X(ATOMIC, "atomic") X(COMPONENT, "component") X(CONFLUENT, "confluent") X(CONNECT, "connect") \
  X(CONTINUOUS, "continuous") X(COUPLED, "coupled") X(DISCRETE, "discrete") X(ENUM, "enum") X(EQUATION, "equation") \
  X(EXTERNAL, "external") X(IMPORT, "import") X(IN, "in") X(INIT, "init") X(INPUT, "input") X(INTERNAL, "internal") \
  X(LINK, "link") X(NEXT, "next") X(ON, "on") X(OUTPUT, "output") X(PHASE, "phase") X(READS, "reads") \
  X(RECORD, "record") X(RESOLUTION, "resolution") X(SELECT, "select") X(STATE, "state") X(STEP, "step") X(TA, "ta") \
  X(UNKNOWN, "unknown") X(WHEN, "when") X(WRITES, "writes")

#define TOKENS_RESERVED(X) \
  X(AND, "and") X(BREAK, "break") X(CONST, "const") X(CONTINUE, "continue") X(ELSE, "else") X(EMIT, "emit") \
  X(FALSE, "false") X(FN, "fn") X(FOR, "for") X(GOTO, "goto") X(IF, "if") X(INF, "inf") X(LET, "let") X(NOT, "not") \
  X(OR, "or") X(RESTART, "restart") X(RETURN, "return") X(THEN, "then") X(TRUE, "true") X(WHILE, "while")

#define TOKENS_SIGNS(X) \
  X(SEMICOLON, ";") X(COMMA, ",") X(COLON, ":") X(DOT, ".") X(RANGE, "..") X(ARROW, "->") X(BANG, "!") \
  X(QUERY, "?") X(PRIME, "'") X(OPEN_PAREN, "(") X(CLOSE_PAREN, ")") X(OPEN_BRACKET, "[") X(CLOSE_BRACKET, "]") \
  X(OPEN_BRACE, "{") X(CLOSE_BRACE, "}") X(ASSIGN, "=") X(ADD_TO, "+=") X(SUBTRACT_FROM, "-=") X(MULTIPLY_BY, "*=") \
  X(DIVIDE_BY, "/=") X(PLUS, "+") X(MINUS, "-") X(STAR, "*") X(SLASH, "/") X(PERCENT, "%") X(CARET, "^") \
  X(EQUAL, "==") X(NOT_EQUAL, "!=") X(LESS, "<") X(LESS_EQUAL, "<=") X(GREATER, ">") X(GREATER_EQUAL, ">=")

#define TOKENS(X) TOKENS_VARYING(X) TOKENS_CONTEXTUAL(X) TOKENS_RESERVED(X) TOKENS_SIGNS(X)

#define TOKEN_KIND(name, text) TOKEN_##name,
typedef enum { TOKENS(TOKEN_KIND) TOKEN_COUNT } TokenKind;
#undef TOKEN_KIND
// clang-format on

typedef struct {
  TokenKind kind;
  Span span;
} Token;

const char *token_text(TokenKind kind);
static inline bool token_is_contextual(TokenKind kind) { return kind >= TOKEN_AFTER && kind < TOKEN_AND; }
static inline bool token_is_reserved(TokenKind kind) { return kind >= TOKEN_AND && kind < TOKEN_SEMICOLON; }
static inline bool token_is_name(TokenKind kind) { return kind == TOKEN_NAME || token_is_contextual(kind); }
static inline bool token_is_sign(TokenKind kind) { return kind >= TOKEN_SEMICOLON; }

#endif
