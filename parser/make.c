// Builds the nodes of the IR. Until effects_finish, an expression's `effects` say only whether it might have any.
#include "parser/body.h"

// The rest is room for what lowering wraps around a modeller's code.
enum { DEEPEST = IR_MAX_DEPTH - 400 };

// Never NULL, so that a pass may add a count to it.
static IrExpr **keep_args(Body *body, IrExpr *const *args, size_t count) {
  return count ? arena_copy(&body->checker->arena, args, count, sizeof(IrExpr *)) : body->checker->no_args;
}

IrStmt *emit_stmt(Body *body, StmtKind kind, Span span, IrExpr *const *args, size_t count) {
  IrStmt *stmt = checker_new(body->checker, IrStmt);
  *stmt = (IrStmt){kind, span, keep_args(body, args, count), .count = (uint32_t)count};
  vec_push(&body->stmts, stmt);
  if (kind == STMT_RETURN || kind == STMT_BREAK || kind == STMT_CONTINUE) body->reachable = false;
  return stmt;
}

IrStmt *emit_with(Body *body, StmtKind kind, Span span, IrExpr *arg) {
  return emit(body, kind, span, &arg, arg != NULL);
}

void emit_assign(Body *body, const IrVar *var, IrExpr *value) {
  IrExpr *args[] = {make_var(body, var, value->span), value};
  emit(body, STMT_ASSIGN, value->span, args, COUNT_OF(args));
}

void emit_call(Body *body, const IrProc *proc, Span span) {
  emit_with(body, STMT_EVALUATE, span, make_call(body, proc, span, NULL, 0));
}

void emit_let(Body *body, const IrVar *var, IrExpr *value) { emit_with(body, STMT_LET, value->span, value)->var = var; }

IrVar *emit_temporary(Body *body, IrExpr *value) {
  IrVar *var = body_add_local(body, (AstName){.span = value->span}, value->type);
  emit_let(body, var, value);
  return var;
}

// One that is too deep becomes poison, with nothing below it.
static IrExpr *limit_height(Body *body, IrExpr *expr) {
  if (body->depth + expr->height <= DEEPEST || !expr->count) return expr;
  diag_error(body->checker->diag, expr->span, AST_TOO_DEEP);
  return make_poison(body, expr->span);
}

IrExpr *make_expr(Body *body, ExprKind kind, const Type *type, Span span, IrExpr *const *args, size_t count) {
  IrExpr *expr = checker_new(body->checker, IrExpr);
  *expr = (IrExpr){kind, 0, type, span, keep_args(body, args, count), (uint32_t)count, .height = 1};
  for (size_t i = 0; i < count; i++) {
    expr->effects |= args[i]->effects;
    if (args[i]->height >= expr->height) expr->height = args[i]->height + 1;
  }
  return limit_height(body, expr);
}

IrExpr *make_unary(Body *body, ExprKind kind, const Type *type, Span span, IrExpr *operand) {
  return make_expr(body, kind, type, span, &operand, 1);
}

IrExpr *make_binary(Body *body, ExprKind kind, const Type *type, Span span, IrExpr *left, IrExpr *right) {
  return make_expr(body, kind, type, span, (IrExpr *[]){left, right}, 2);
}

IrExpr *make_int(Body *body, const Type *type, int64_t value, Span span) {
  IrExpr *expr = make_expr(body, EXPR_INT, type, span, NULL, 0);
  expr->integer = value;
  return expr;
}

IrExpr *make_real(Body *body, double value, Span span) {
  IrExpr *expr = make_expr(body, EXPR_REAL, body_type(body, TYPE_REAL), span, NULL, 0);
  expr->real = value;
  return expr;
}

IrExpr *make_var(Body *body, const IrVar *var, Span span) {
  IrExpr *expr = make_expr(body, EXPR_VAR, var->type, span, NULL, 0);
  expr->var = var;
  return expr;
}

IrExpr *make_call(Body *body, const IrProc *proc, Span span, IrExpr *const *args, size_t count) {
  IrExpr *expr = make_expr(body, EXPR_CALL, proc->result, span, args, count);
  expr->proc = proc;
  expr->effects = EFFECT_WRITES_STATE;
  return expr;
}

IrExpr *make_default(Body *body, const Type *type, Span span) {
  switch (type->kind) {
  case TYPE_REAL: return make_real(body, 0, span);
  case TYPE_LIST: return make_expr(body, EXPR_LIST, type, span, NULL, 0);
  case TYPE_RECORD: return make_call(body, type_symbol(body->checker, type)->proc, span, NULL, 0);
  case TYPE_STRING: {
    IrExpr *expr = make_expr(body, EXPR_STRING, type, span, NULL, 0);
    expr->text = "";
    return expr;
  }
  default: return make_int(body, type, 0, span);
  }
}

static uint32_t larger(uint32_t a, uint32_t b) { return a > b ? a : b; }

static uint32_t block_height(IrBlock block) {
  uint32_t height = 0;
  for (uint32_t i = 0; i < block.count; i++) {
    const IrStmt *stmt = block.stmts[i];
    height = larger(height, larger(block_height(stmt->body), block_height(stmt->otherwise)));
    for (uint32_t k = 0; k < stmt->count; k++) height = larger(height, stmt->args[k]->height);
  }
  return height + 1;
}

IrExpr *make_sequence(Body *body, BlockMark mark, IrExpr *value) {
  IrBlock block = block_end(body, mark);
  IrExpr *expr = make_unary(body, EXPR_SEQUENCE, value->type, value->span, value);
  expr->body = block;
  expr->effects |= EFFECT_WRITES_LOCAL;
  expr->height = larger(expr->height, block_height(block) + 1);
  return limit_height(body, expr);
}

IrExpr *make_poison(Body *body, Span span) { return make_int(body, &body->checker->poison, 0, span); }

IrExpr *body_error(Body *body, Span span, const char *format, ...) {
  va_list arguments;
  va_start(arguments, format);
  diag_verror(body->checker->diag, span, format, arguments);
  va_end(arguments);
  return make_poison(body, span);
}
