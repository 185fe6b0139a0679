// Builds the nodes of the syntax tree, and holds expressions to the limit on nesting.
#include <math.h>

#include "lexer/literal.h"
#include "parser/parser.h"

AstName ast_name(Parser *p, Span span) {
  return (AstName){intern_name(p->names, span.source->text + span.offset, span.length), span};
}

static AstExpr *new_expr(Parser *p, AstKind kind, Span span) {
  AstExpr *expr = arena_new(p->arena, AstExpr);
  expr->kind = kind;
  expr->span = span;
  return expr;
}

// `levels` is 0 for the parts that passes walk in a loop.
static AstExpr *hold(Parser *p, AstExpr *parent, AstExpr *child, int levels) {
  if (child->nesting + levels > AST_MAX_NESTING + 1)
    parser_too_deep(p, parent->span);
  else if (child->nesting + levels > parent->nesting)
    parent->nesting = (uint16_t)(child->nesting + levels);
  return child;
}

static AstExpr *with_args(Parser *p, AstExpr *expr, AstArg *args) {
  expr->args = args;
  for (; args; args = args->next) hold(p, expr, args->value, 1);
  return expr;
}

AstExpr *ast_int(Parser *p, Span span) {
  AstExpr *expr = new_expr(p, AST_INT, span);
  expr->magnitude = lexer_int_value(span);
  return expr;
}

AstExpr *ast_real(Parser *p, Span span, bool infinite) {
  AstExpr *expr = new_expr(p, AST_REAL, span);
  expr->real = infinite ? INFINITY : lexer_real_value(span, p->diag);
  return expr;
}

AstExpr *ast_bool(Parser *p, Span span, bool value) {
  AstExpr *expr = new_expr(p, AST_BOOL, span);
  expr->magnitude = value;
  return expr;
}

AstExpr *ast_string(Parser *p, Span span) {
  AstExpr *expr = new_expr(p, AST_STRING, span);
  Buffer value = {0};
  lexer_string_value(span, &value, p->diag);
  expr->text = arena_text(p->arena, buffer_text(&value), value.length);
  buffer_free(&value);
  return expr;
}

AstExpr *ast_named(Parser *p, AstName name) {
  AstExpr *expr = new_expr(p, AST_NAME, name.span);
  expr->text = name.text;
  return expr;
}

AstExpr *ast_list(Parser *p, Span span, AstArg *args) {
  for (const AstArg *arg = args; arg; arg = arg->next)
    if (arg->label.text) diag_error(p->diag, arg->label.span, "the elements of a list have no names");
  return with_args(p, new_expr(p, AST_LIST, span), args);
}

AstExpr *ast_call(Parser *p, Span span, AstExpr *callee, AstArg *args) {
  AstExpr *expr = new_expr(p, AST_CALL, span);
  expr->left = callee;
  return with_args(p, expr, args);
}

AstExpr *ast_field(Parser *p, AstExpr *record, AstName name) {
  AstExpr *expr = new_expr(p, AST_FIELD, span_join(record->span, name.span));
  expr->left = hold(p, expr, record, 1);
  expr->text = name.text;
  expr->at = name.span.offset;
  return expr;
}

AstExpr *ast_index(Parser *p, Span span, AstExpr *list, AstExpr *index) {
  AstExpr *expr = new_expr(p, AST_INDEX, span);
  expr->left = hold(p, expr, list, 1);
  expr->right = hold(p, expr, index, 1);
  return expr;
}

AstExpr *ast_unary(Parser *p, ExprKind operation, Span span, AstExpr *operand) {
  AstExpr *expr = new_expr(p, AST_UNARY, span);
  expr->operation = operation;
  expr->left = hold(p, expr, operand, 1);
  return expr;
}

AstExpr *ast_binary(Parser *p, ExprKind operation, Span span, AstExpr *left, Span sign, AstExpr *right) {
  if (ast_compares(operation) && left->kind == AST_BINARY && ast_compares(left->operation) && !left->parenthesized) {
    diag_error(p->diag, sign, "comparisons cannot be chained");
    diag_hint(p->diag, "join two with `and`, as in `a < b and b < c`");
    return left;
  }
  AstExpr *expr = new_expr(p, AST_BINARY, span);
  expr->operation = operation;
  expr->at = sign.offset;
  expr->left = hold(p, expr, left, left->kind != AST_BINARY);
  expr->right = hold(p, expr, right, 1);
  return expr;
}

AstExpr *ast_if(Parser *p, Span span, AstExpr *condition, AstExpr *left, AstExpr *right) {
  AstExpr *expr = new_expr(p, AST_IF, span);
  expr->condition = hold(p, expr, condition, 1);
  expr->left = hold(p, expr, left, 1);
  expr->right = hold(p, expr, right, right->kind != AST_IF);
  return expr;
}

AstArg *ast_arg(Parser *p, AstName label, AstExpr *value) {
  AstArg *arg = arena_new(p->arena, AstArg);
  *arg = (AstArg){.label = label, .value = value};
  return arg;
}

AstStmt *ast_stmt(Parser *p, AstStmtKind kind, Span span, AstExpr *place, AstExpr *value) {
  AstStmt *stmt = arena_new(p->arena, AstStmt);
  stmt->kind = kind;
  stmt->span = span;
  stmt->place = place;
  stmt->value = value;
  return stmt;
}

AstStmt *ast_block(Parser *p, Span span, AstStmt *first) { return ast_loop(p, AST_BLOCK, span, NULL, first); }

AstStmt *ast_loop(Parser *p, AstStmtKind kind, Span span, AstExpr *value, AstStmt *body) {
  AstStmt *stmt = ast_stmt(p, kind, span, NULL, value);
  stmt->body = body;
  return stmt;
}

AstStmt *ast_connect(Parser *p, Span span, AstExpr *from, AstExpr *pattern, AstExpr *guard, AstExpr *to) {
  AstStmt *stmt = ast_stmt(p, AST_CONNECT, span, from, NULL);
  stmt->pattern = pattern;
  stmt->guard = guard;
  stmt->target = to;
  return stmt;
}

AstDecl *ast_decl(Parser *p, DeclKind kind, Span span, AstName name) {
  AstDecl *decl = arena_new(p->arena, AstDecl);
  decl->kind = kind;
  decl->span = span;
  decl->name = name;
  return decl;
}

AstDecl *ast_model(Parser *p, ModelKind kind, Span span, AstName name, AstDecl *params) {
  AstDecl *decl = ast_decl(p, DECL_MODEL, span, name);
  decl->model = kind;
  decl->params = params;
  return decl;
}

void ast_each_name(const AstExpr *expr, void (*visit)(void *context, const char *name), void *context) {
  while (expr) {
    if (expr->kind == AST_NAME) visit(context, expr->text);
    if (expr->kind == AST_LIST || expr->kind == AST_CALL) {
      for (const AstArg *arg = expr->args; arg; arg = arg->next) ast_each_name(arg->value, visit, context);
      return;
    }
    if (expr->kind == AST_IF) ast_each_name(expr->condition, visit, context);
    ast_each_name(expr->kind == AST_IF ? expr->left : expr->right, visit, context);
    expr = expr->kind == AST_IF ? expr->right : expr->left;
  }
}
