// Tells the builder how many components or couplings a loop is about to make, so that it can refuse a model that is too
// large before it has tried to build it.
#include "parser/ir_walk.h"
#include "runtime/vm/compiler.h"

// A forecast looks into this many loops within the first.
enum { MAX_INNER_LOOPS = 5 };

typedef struct {
  IrVisitor visitor;
  uint32_t first_inner; // locals are numbered as they are declared
  bool varies;
} Variance;

static bool find_inner_local(IrVisitor *visitor, const IrExpr *expr) {
  Variance *variance = (Variance *)visitor;
  variance->varies |=
      expr->effects || expr->kind == EXPR_SEQUENCE ||
      (expr->kind == EXPR_VAR && expr->var->kind == VAR_LOCAL && expr->var->index >= variance->first_inner);
  return !variance->varies;
}

static bool is_same_each_turn(const IrStmt *inner, const IrStmt *loop) {
  Variance variance = {{find_inner_local, NULL}, loop->var->index, false};
  ir_walk_expr(&variance.visitor, inner->args[0]);
  ir_walk_expr(&variance.visitor, inner->args[1]);
  return !variance.varies;
}

static bool makes_parts(const IrStmt *stmt, int depth) {
  if (stmt->kind != STMT_FOR_RANGE)
    return stmt->kind == STMT_COMPONENT || stmt->kind == STMT_CONNECT || stmt->kind == STMT_LINK;
  for (uint32_t i = 0; depth <= MAX_INNER_LOOPS && i < stmt->body.count; i++)
    if (makes_parts(stmt->body.stmts[i], depth + 1)) return true;
  return false;
}

// As a real, which cannot overflow.
static int32_t count_turns(Compiler *c, int32_t from, int32_t to) {
  int32_t turns = register_new(c, 2);
  emit_op(c, OP_WIDEN, turns, to, 0);
  emit_op(c, OP_WIDEN, turns + 1, from, 0);
  emit_op(c, OP_SUB_R, turns, turns, turns + 1);
  return turns;
}

static void forecast_body(Compiler *c, const IrStmt *loop, IrBlock body, int32_t times, int depth) {
  for (uint32_t i = 0; i < body.count; i++) {
    const IrStmt *stmt = body.stmts[i];
    if (!makes_parts(stmt, depth)) continue;
    if (stmt->kind != STMT_FOR_RANGE) {
      emit_op(c, OP_FORECAST, times, 0, 0)->k.stmt = stmt;
    } else if (is_same_each_turn(stmt, loop)) {
      Mark mark = scope_open(c);
      Label empty = label_new(c);
      int32_t from = expr_arguments(c, stmt->args, 2, false);
      emit_op(c, OP_IF_LE_I, from + 1, from, 0)->d = empty;
      int32_t turns = count_turns(c, from, from + 1);
      emit_op(c, OP_MUL_R, turns, turns, times);
      forecast_body(c, loop, stmt->body, turns, depth + 1);
      label_place(c, empty);
      scope_close(c, mark);
    }
  }
}

void forecast_loop(Compiler *c, const IrStmt *loop, int32_t from, int32_t to) {
  if (!c->layout || c->layout->ir->kind != MODEL_COUPLED || !makes_parts(loop, 0)) return;
  Mark mark = scope_open(c);
  forecast_body(c, loop, loop->body, count_turns(c, from, to), 1);
  scope_close(c, mark);
}
