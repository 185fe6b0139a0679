// What the grammar, its driver and the builders of nodes share. A Parser lives on the stack for one text.
#ifndef PARSER_PARSER_H
#define PARSER_PARSER_H

#include "lexer/lexer.h"
#include "parser/parse.h"

// Lists as they grow. `depth` counts the braces that are open around the items.
typedef struct {
  AstDecl *first, *last;
  uint32_t depth;
} DeclList;

typedef struct {
  AstStmt *first, *last;
  uint32_t depth;
} StmtList;

typedef struct {
  AstArg *first, *last;
} ArgList;

// A brace that is open.
typedef struct {
  Span span;
  TokenKind owner; // the first token of the item that it belongs to
  uint32_t indent; // of its line
  bool emits;      // it follows `emit`, so its rule goes on after it
  bool filled;     // something stands in it, on its own line or further in
} Brace;

enum { PARSER_HISTORY = 4 };

typedef struct {
  Arena *arena;
  Interner *names;
  Diag *diag;
  Span text;
  bool expression_only;
  AstDecl *decls;
  AstExpr *expression;

  Lexer lexer;
  struct grammar_pstate *state;
  Token token;
  Token before[PARSER_HISTORY]; // the latest first
  Token head;                   // the first token of the present statement or declaration
  uint32_t position;            // of the token in that, from 0
  bool starts_line;
  bool after_emit; // the token before closed the block of an `emit`
  uint32_t indent; // of the token's line
  VEC(Brace) braces;
  VEC(Token) brackets; // the round and square ones that are open
  Span unclosed;       // a brace whose block has ended, to judge by the indentation

  bool damaged;         // the tree has holes
  bool stopped;         // any more errors would only follow from the last
  bool counted, paired; // the braces of the whole text
  bool astray;          // a block has not been closed
  bool misread;         // the scanner has refused something in the present statement
  bool skipping;        // to the end of an item at this depth:
  uint32_t resume_depth;
} Parser;

// ---- grammar.y

void grammar_begin(Parser *p, bool expression);
// False once it wants no more.
bool grammar_push(Parser *p, Token token);
// What may come next.
void grammar_expected(Parser *p, bool expected[TOKEN_COUNT]);
void grammar_end(Parser *p);

// ---- parse.c

void parser_recover(Parser *p, uint32_t depth);
void parser_too_deep(Parser *p, Span span);

// ---- syntax_errors.c

// Reports that the token cannot stand where it does.
void parser_refuse(Parser *p, const bool expected[TOKEN_COUNT]);
void parser_report_semicolon(Parser *p, Token after);

// ---- ast.c

AstName ast_name(Parser *p, Span span);
AstExpr *ast_int(Parser *p, Span span);
AstExpr *ast_real(Parser *p, Span span, bool infinite);
AstExpr *ast_bool(Parser *p, Span span, bool value);
AstExpr *ast_string(Parser *p, Span span);
AstExpr *ast_named(Parser *p, AstName name);
AstExpr *ast_list(Parser *p, Span span, AstArg *args);
AstExpr *ast_call(Parser *p, Span span, AstExpr *callee, AstArg *args);
AstExpr *ast_field(Parser *p, AstExpr *record, AstName name);
AstExpr *ast_index(Parser *p, Span span, AstExpr *list, AstExpr *index);
AstExpr *ast_unary(Parser *p, ExprKind operation, Span span, AstExpr *operand);
AstExpr *ast_binary(Parser *p, ExprKind operation, Span span, AstExpr *left, Span sign, AstExpr *right);
AstExpr *ast_if(Parser *p, Span span, AstExpr *condition, AstExpr *left, AstExpr *right);
AstArg *ast_arg(Parser *p, AstName label, AstExpr *value);
AstStmt *ast_stmt(Parser *p, AstStmtKind kind, Span span, AstExpr *place, AstExpr *value);
AstStmt *ast_block(Parser *p, Span span, AstStmt *first);
// A loop or a branch.
AstStmt *ast_loop(Parser *p, AstStmtKind kind, Span span, AstExpr *value, AstStmt *body);
AstStmt *ast_connect(Parser *p, Span span, AstExpr *from, AstExpr *pattern, AstExpr *guard, AstExpr *to);
AstDecl *ast_decl(Parser *p, DeclKind kind, Span span, AstName name);
AstDecl *ast_model(Parser *p, ModelKind kind, Span span, AstName name, AstDecl *params);

#endif
