#include "parser/ir_walk.h"

void ir_walk_expr(IrVisitor *visitor, const IrExpr *expr) {
  if (visitor->expr && !visitor->expr(visitor, expr)) return;
  if (expr->kind == EXPR_SEQUENCE) ir_walk_block(visitor, expr->body);
  for (uint32_t i = 0; i < expr->count; i++) ir_walk_expr(visitor, expr->args[i]);
}

void ir_walk_block(IrVisitor *visitor, IrBlock block) {
  for (uint32_t i = 0; i < block.count; i++) {
    const IrStmt *stmt = block.stmts[i];
    if (visitor->stmt && !visitor->stmt(visitor, stmt)) continue;
    for (uint32_t k = 0; k < stmt->count; k++) ir_walk_expr(visitor, stmt->args[k]);
    ir_walk_block(visitor, stmt->body);
    ir_walk_block(visitor, stmt->otherwise);
    if (stmt->kind == STMT_SWITCH)
      for (uint32_t k = 0; k < stmt->args[0]->type->count; k++) ir_walk_block(visitor, stmt->cases[k]);
  }
}

typedef struct {
  IrVisitor visitor;
  bool found;
} LocalSearch;

static bool find_local(IrVisitor *visitor, const IrExpr *expr) {
  if (expr->kind == EXPR_SEQUENCE || (expr->kind == EXPR_VAR && expr->var->kind == VAR_LOCAL))
    ((LocalSearch *)visitor)->found = true;
  return true;
}

bool ir_is_constant(const IrExpr *expr) {
  if (expr->effects) return false;
  LocalSearch locals = {{find_local, NULL}, false};
  ir_walk_expr(&locals.visitor, expr);
  return !locals.found;
}
