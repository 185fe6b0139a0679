// The syntax tree. Its nodes live in the arena that the parser was given, and its names are interned, so equal names
// have equal pointers. Lists are chained through `next`. What the source left out is NULL.
// A pass may recurse over a tree, except down the `left` of binary operators and along a chain of `else if`s: those can
// be of any length.
#ifndef PARSER_AST_H
#define PARSER_AST_H

#include "parser/ir.h"

enum { AST_MAX_NESTING = 1000 };
#define AST_TOO_DEEP "this is nested too deeply: the limit for expressions and blocks is 1,000 levels"

typedef struct AstExpr AstExpr;
typedef struct AstArg AstArg;
typedef struct AstStmt AstStmt;
typedef struct AstDecl AstDecl;

typedef struct {
  const char *text;
  Span span;
} AstName;

// `[[Job]]` is the name `Job` in two lists.
typedef struct {
  AstName name;
  uint32_t lists;
  Span span;
} AstType;

typedef enum {
  AST_INT,    // magnitude
  AST_REAL,   // real
  AST_BOOL,   // magnitude
  AST_STRING, // text
  AST_NAME,   // text
  AST_LIST,   // args
  AST_CALL,   // left, a name; args. Only a component's model can have a file before its name, as an AST_FIELD
  AST_FIELD,  // left.text
  AST_INDEX,  // left[right]
  AST_UNARY,  // operation; left
  AST_BINARY, // operation; left, right
  AST_IF,     // if condition then left else right
} AstKind;

struct AstExpr {
  AstKind kind;
  ExprKind operation;
  uint32_t at; // the offset of the operator, or of a field's name
  uint16_t nesting;
  bool parenthesized;
  Span span;
  AstExpr *left, *right;
  union {
    uint64_t magnitude;
    double real;
    const char *text;
    AstArg *args;
    AstExpr *condition;
  };
};

static inline bool ast_compares(ExprKind operation) {
  return operation >= EXPR_EQUAL && operation <= EXPR_GREATER_EQUAL;
}

// Of an AST_NAME or an AST_FIELD.
static inline AstName ast_name_of(const AstExpr *expr) {
  if (expr->kind == AST_NAME) return (AstName){expr->text, expr->span};
  return (AstName){expr->text, {expr->span.source, expr->at, (uint32_t)strlen(expr->text)}};
}

// Calls `visit` for each bare name that stands as a value.
void ast_each_name(const AstExpr *expr, void (*visit)(void *context, const char *name), void *context);

struct AstArg {
  AstName label;
  AstExpr *value;
  AstExpr *limit; // in `component c[label in value..limit]`
  AstArg *next;
};

typedef enum {
  AST_LET,       // name, type, value
  AST_ASSIGN,    // place, value
  AST_UPDATE,    // place, operation, value
  AST_EVALUATE,  // value, a call
  AST_SEND,      // place, value
  AST_BRANCH,    // value; body, otherwise. Each is an AST_BLOCK, but `otherwise` may be the next AST_BRANCH
  AST_WHILE,     // value; body
  AST_FOR,       // name in value, or in value..limit; body
  AST_GOTO,      // name
  AST_RESTART,   //
  AST_RETURN,    // value
  AST_BREAK,     //
  AST_CONTINUE,  //
  AST_BLOCK,     // body, a list
  AST_DECLARE,   // decl: a coupled model's port or const
  AST_COMPONENT, // name; args, its dimensions; value, a call
  AST_CONNECT,   // place ?pattern if guard -> target !value
  AST_LINK,      // place -> target
  AST_SELECT,    // args, or body
} AstStmtKind;

// A statement, or a part of a coupled model.
struct AstStmt {
  AstStmtKind kind;
  ExprKind operation;
  Span span;
  AstName name;
  AstExpr *place, *value;
  AstStmt *body, *otherwise, *next;
  union {
    AstType *type;
    AstExpr *limit;
    AstDecl *decl;
    AstArg *args;
    struct {
      AstExpr *pattern, *guard, *target;
      Span filter_text, value_text; // from the `?` or the `if`, and from the `!`
    };
  };
};

typedef enum {
  DECL_IMPORT,      // name, of a library
  DECL_IMPORT_FILE, // name, a path
  DECL_RESOLUTION,  // value
  DECL_CONST,       // name, type, value
  DECL_FN,          // name, params, type, body
  DECL_ENUM,        // name, members
  DECL_RECORD,      // name, members
  DECL_MODEL,       // name, model, params; members, or for a coupled model body
  DECL_ITEM,        // name, type, value: a parameter, a field or an enum's member
  DECL_INPUT,       // name, size, type, value
  DECL_OUTPUT,      // likewise
  DECL_STATE,       // name, type, value
  DECL_UNKNOWN,     // likewise
  DECL_READS,       // likewise
  DECL_WRITES,      // likewise
  DECL_INIT,        // body. For these and the rest, `name` is the keyword unless it is listed
  DECL_LAMBDA,      // body: `output { }`
  DECL_INTERNAL,    // body
  DECL_EXTERNAL,    // body
  DECL_CONFLUENT,   // body
  DECL_NEXT,        // body
  DECL_TA,          // value
  DECL_STEP,        // value
  DECL_LET,         // name, value
  DECL_EQUATION,    // left = value
  DECL_PHASE,       // name, members
  DECL_AFTER,       // value, emit, target, body
  DECL_WHEN,        // likewise
  DECL_ON,          // name, the port; index and pattern; value, the guard; target, body
  DECL_DERIVATIVE,  // name, value
  DECL_KIND_COUNT,
} DeclKind;

// A declaration at top level, a member of a model or a rule.
struct AstDecl {
  DeclKind kind;
  ModelKind model;
  Span span;  // up to its block, if it has one
  Span whole; // at top level: through its closing brace or semicolon
  AstName name, target;
  AstType *type;
  AstExpr *value, *size, *left, *index, *pattern;
  AstDecl *params, *members, *next;
  AstStmt *body, *emit; // AST_BLOCKs
};

#endif
