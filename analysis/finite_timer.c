// Finds the textbook's countdown, `sigma -= elapsed`. It is a clock if its value only ever flows into itself and into
// the deadline. What a step does with it can then be told by trying two values.
#include <math.h>

#include "analysis/finite_walk.h"

static const IrVar *countdown(const Walk *walk, const IrExpr *left, const IrExpr *right) {
  bool matches = left->kind == EXPR_VAR && left->var->kind == VAR_STATE && walk_kind(walk, right) == EXPR_ELAPSED;
  return matches ? left->var : NULL;
}

static const IrVar *countdown_stmt(const Walk *walk, const IrStmt *stmt) {
  bool subtracts = stmt->kind == STMT_UPDATE && stmt->operation == EXPR_SUBTRACT;
  return subtracts ? countdown(walk, stmt->args[0], stmt->args[1]) : NULL;
}

static const IrVar *countdown_expr(const Walk *walk, const IrExpr *expr) {
  return expr->kind == EXPR_SUBTRACT ? countdown(walk, expr->args[0], expr->args[1]) : NULL;
}

static bool find_stmt(IrVisitor *visitor, const IrStmt *stmt) {
  Walk *walk = (Walk *)visitor;
  if (!walk->usage->timer) walk->usage->timer = countdown_stmt(walk, stmt);
  return true;
}

static bool find_expr(IrVisitor *visitor, const IrExpr *expr) {
  Walk *walk = (Walk *)visitor;
  if (expr->kind == EXPR_CALL) walk_follow(walk, expr->proc);
  if (!walk->usage->timer) walk->usage->timer = countdown_expr(walk, expr);
  return true;
}

static bool is_number(const IrExpr *expr, double value) {
  if (expr->kind == EXPR_WIDEN) return expr->args[0]->kind == EXPR_INT && (double)expr->args[0]->integer == value;
  return expr->kind == EXPR_REAL && expr->real == value;
}

// Takes off a `max(0, …)`, which changes no time that is left.
static const IrExpr *unclamped(const IrExpr *expr) {
  if (expr->kind != EXPR_BUILTIN || expr->builtin != BUILTIN_MAX) return expr;
  return is_number(expr->args[0], 0) ? expr->args[1] : is_number(expr->args[1], 0) ? expr->args[0] : expr;
}

// Whether it is the timer, or a local that may hold what is left of it, as in `hold(sigma - elapsed)`.
static bool carries(const Walk *walk, const IrVar *var) {
  Sources sources = walk_sources(walk, var);
  for (size_t i = 0; i < sources.count; i++)
    if (countdown_expr(walk, unclamped(sources.items[i])) == walk->usage->timer) return true;
  return var == walk->usage->timer;
}

// Passes over the uses that a value for the timer, or for the deadline, may make of the timer.
static void vet_value(Walk *walk, const IrExpr *expr, bool assigned) {
  expr = unclamped(expr);
  if (expr_is_var(expr, walk->usage->timer)) return;
  if (assigned &&
      (expr->kind == EXPR_VAR ? carries(walk, expr->var) : countdown_expr(walk, expr) == walk->usage->timer))
    return;
  ir_walk_expr(&walk->visitor, expr->kind == EXPR_IF ? expr->args[0] : expr);
  for (uint32_t i = 1; expr->kind == EXPR_IF && i < expr->count; i++) vet_value(walk, expr->args[i], assigned);
}

static void vet_source(Walk *walk, const IrVar *var, const IrExpr *source) {
  if (carries(walk, var))
    vet_value(walk, source, true);
  else if (walk_var_kind(walk, var) == EXPR_VAR)
    ir_walk_expr(&walk->visitor, source);
}

// The expression that a call returns, where that is all there is to the proc.
static const IrExpr *through_calls(const IrExpr *expr) {
  for (int depth = 0; depth < 2 && expr->kind == EXPR_CALL && !expr->count; depth++) {
    IrBlock body = expr->proc->body;
    if (body.count != 1 || body.stmts[0]->kind != STMT_RETURN) break;
    expr = body.stmts[0]->args[0];
  }
  return expr;
}

static bool vet_stmt(IrVisitor *visitor, const IrStmt *stmt) {
  Walk *walk = (Walk *)visitor;
  if (stmt->kind == STMT_SCHEDULE)
    vet_value(walk, through_calls(stmt->args[0]), false);
  else if (stmt->kind == STMT_ASSIGN && expr_is_var(stmt->args[0], walk->usage->timer))
    vet_value(walk, stmt->args[1], true);
  else if (stmt->kind == STMT_LET)
    vet_source(walk, stmt->var, stmt->args[0]);
  else
    return countdown_stmt(walk, stmt) != walk->usage->timer;
  return false;
}

static bool vet_expr(IrVisitor *visitor, const IrExpr *expr) {
  Walk *walk = (Walk *)visitor;
  int clock = walk_compared_clock(walk, expr);
  if (clock >= 0) {
    ir_walk_expr(visitor, expr->args[1 - clock]);
    return false;
  }
  for (int side = 0; side < 2 && expr_is_comparison(expr); side++)
    if (expr_is_var(expr->args[side], walk->usage->timer) && is_number(expr->args[1 - side], INFINITY)) return false;
  walk->spoiled |= (expr->kind == EXPR_VAR && carries(walk, expr->var)) || walk_kind(walk, expr) == EXPR_ELAPSED;
  if (expr->kind != EXPR_CALL) return true;
  walk_follow(walk, expr->proc);
  for (uint32_t i = 0; i < expr->count; i++) vet_source(walk, expr->proc->locals[i], expr->args[i]);
  return false;
}

static bool vet_linked(IrVisitor *visitor, const IrExpr *expr) {
  Walk *walk = (Walk *)visitor;
  walk->spoiled |= expr->kind == EXPR_LINKED && expr->var == walk->usage->timer;
  return true;
}

void walk_find_timer(Walk *walk) {
  walk_behaviour(walk, (IrVisitor){find_expr, find_stmt});
  if (!walk->usage->timer) return;
  walk_behaviour(walk, (IrVisitor){vet_expr, vet_stmt});
  const IrProgram *ir = walk->program->ir;
  walk->visitor = (IrVisitor){vet_linked, NULL};
  for (uint32_t i = 0; i < ir->model_count; i++)
    for (uint32_t k = 0; k < ir->models[i]->proc_count; k++) walk_follow(walk, ir->models[i]->procs[k]);
  walk_finish(walk);
  if (walk->spoiled) walk->usage->timer = NULL;
}
