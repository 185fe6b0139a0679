// How a model looks at its bags, which tells the search how long and varied a bag it has to try.
#include "analysis/finite_walk.h"

enum { SMALL_COUNT = 8 };

static void follow_receiving(Walk *walk) {
  walk_follow(walk, walk->model->external);
  walk_follow(walk, walk->model->own_confluent ? walk->model->confluent : NULL);
}

static void walk_receiving(Walk *walk, IrVisitor visitor) {
  walk->visitor = visitor;
  follow_receiving(walk);
  walk_finish(walk);
}

// ---- The counts that it tests for

typedef struct {
  IrVisitor visitor;
  const Walk *walk;
  bool local, state;
} CounterSearch;

static bool find_counter(IrVisitor *visitor, const IrExpr *expr) {
  CounterSearch *search = (CounterSearch *)visitor;
  if (expr->kind == EXPR_VAR && intern_find(&search->walk->counters, &expr->var, sizeof(IrVar *)) != INTERN_NONE)
    *(expr->var->kind == VAR_LOCAL ? &search->local : &search->state) = true;
  return true;
}

static CounterSearch counters_in(const Walk *walk, const IrExpr *expr) {
  CounterSearch search = {{find_counter, NULL}, walk, .local = expr->effects & EFFECT_READS_BAG};
  ir_walk_expr(&search.visitor, expr);
  return search;
}

static void add_counter(Walk *walk, const IrVar *var) { intern(&walk->counters, &var, sizeof(IrVar *)); }

static bool mark_counter_stmt(IrVisitor *visitor, const IrStmt *stmt) {
  Walk *walk = (Walk *)visitor;
  if (stmt->kind == STMT_FOR_RANGE || (stmt->kind == STMT_LET && counters_in(walk, stmt->args[0]).local))
    add_counter(walk, stmt->var);
  if ((stmt->kind != STMT_UPDATE && stmt->kind != STMT_ASSIGN) || stmt->args[0]->kind != EXPR_VAR) return true;
  if (stmt->kind == STMT_UPDATE || !ir_is_constant(stmt->args[1])) add_counter(walk, stmt->args[0]->var);
  return true;
}

static bool mark_counter_expr(IrVisitor *visitor, const IrExpr *expr) {
  Walk *walk = (Walk *)visitor;
  if (expr->kind != EXPR_CALL) return true;
  walk_follow(walk, expr->proc);
  for (uint32_t i = 0; i < expr->count; i++)
    if (counters_in(walk, expr->args[i]).local) add_counter(walk, expr->proc->locals[i]);
  return true;
}

// A state variable mostly counts across bags, where the search sees each value, so only small constants are kept.
static bool collect_counts(IrVisitor *visitor, const IrExpr *expr) {
  Walk *walk = (Walk *)visitor;
  if (expr->kind == EXPR_CALL) walk_follow(walk, expr->proc);
  for (int side = 0; side < 2 && (expr_is_comparison(expr) || expr->kind == EXPR_MODULO); side++) {
    const IrExpr *count = expr->args[side], *constant = expr->args[1 - side];
    if (count->type->kind != TYPE_INT || !ir_is_constant(constant)) continue;
    CounterSearch counters = counters_in(walk, count);
    if (counters.state ? constant->kind == EXPR_INT && constant->integer <= SMALL_COUNT : counters.local)
      walk_add_comparison(walk, (Comparison){.subject = EXPR_BAG}, constant);
  }
  return true;
}

// ---- Whether it does more than go through the values, or ask if there are any

static bool is_builtin(const IrExpr *expr, Builtin builtin) {
  return expr->kind == EXPR_BUILTIN && expr->builtin == builtin;
}

static bool is_bag_size(const IrExpr *expr) { return is_builtin(expr, BUILTIN_LEN) && expr->args[0]->kind == EXPR_BAG; }
static bool is_at_most(const IrExpr *expr, int64_t most) { return expr->kind == EXPR_INT && expr->integer <= most; }

static bool find_counting_expr(IrVisitor *visitor, const IrExpr *expr) {
  Walk *walk = (Walk *)visitor;
  if (expr->kind == EXPR_CALL) walk_follow(walk, expr->proc);
  if (expr_is_comparison(expr) && is_bag_size(expr->args[0]) && is_at_most(expr->args[1], 0)) return false;
  bool picks = is_builtin(expr, BUILTIN_CONTAINS) ||
               (expr->kind == EXPR_INDEX && (is_at_most(expr->args[1], 0) || expr->args[1]->kind == EXPR_VAR));
  if (picks && expr->args[0]->kind == EXPR_BAG) return false;
  walk->usage->counts |= expr->kind == EXPR_BAG || (expr->kind == EXPR_VAR && expr->var->assigned);
  return true;
}

static bool find_counting_stmt(IrVisitor *visitor, const IrStmt *stmt) {
  bool goes_through = (stmt->kind == STMT_FOR_EACH && stmt->args[0]->kind == EXPR_BAG) ||
                      (stmt->kind == STMT_FOR_RANGE && is_at_most(stmt->args[0], 0) && is_bag_size(stmt->args[1]));
  if (goes_through) ir_walk_block(visitor, stmt->body);
  return !goes_through;
}

// ---- Whether it changes a variable for each value and again for the whole bag, so that no state shows the first

typedef struct {
  IrVisitor visitor;
  Walk *walk;
  bool in_loop;
  Interner looped;
  VEC(IrBlock) loops;
  VEC(const IrVar *) unlooped;
} Changes;

static void note_change(Changes *changes, const IrVar *var) {
  if (!var || var->kind != VAR_STATE || var == changes->walk->usage->timer) return;
  if (changes->in_loop)
    intern(&changes->looped, &var, sizeof(IrVar *));
  else
    vec_push(&changes->unlooped, var);
}

static bool change_expr(IrVisitor *visitor, const IrExpr *expr) {
  Changes *changes = (Changes *)visitor;
  if (expr->kind == EXPR_CALL) walk_follow(changes->walk, expr->proc);
  if (expr->kind == EXPR_BUILTIN && expr->builtin >= BUILTIN_PUSH && expr->builtin <= BUILTIN_CLEAR)
    note_change(changes, expr_place_var(expr->args[0]));
  return true;
}

static bool change_stmt(IrVisitor *visitor, const IrStmt *stmt) {
  Changes *changes = (Changes *)visitor;
  if (stmt->kind == STMT_ASSIGN || stmt->kind == STMT_UPDATE) note_change(changes, expr_place_var(stmt->args[0]));
  if (changes->in_loop || stmt->kind < STMT_WHILE || stmt->kind > STMT_TAKE) return true;
  vec_push(&changes->loops, stmt->body);
  return false;
}

static bool hides_changes(Walk *walk) {
  Changes changes = {{change_expr, change_stmt}, walk, .in_loop = false};
  follow_receiving(walk);
  walk_finish_with(walk, &changes.visitor);
  changes.in_loop = true;
  for (size_t i = 0; i < changes.loops.count; i++) ir_walk_block(&changes.visitor, changes.loops.items[i]);
  walk_finish_with(walk, &changes.visitor);
  bool hides = false;
  for (size_t i = 0; i < changes.unlooped.count; i++)
    hides |= intern_find(&changes.looped, &changes.unlooped.items[i], sizeof(IrVar *)) != INTERN_NONE;
  intern_free(&changes.looped);
  vec_free(&changes.loops);
  vec_free(&changes.unlooped);
  return hides;
}

static bool find_bag(IrVisitor *visitor, const IrExpr *expr) {
  Walk *walk = (Walk *)visitor;
  if (expr->kind == EXPR_CALL) walk_follow(walk, expr->proc);
  walk->usage->folds &= expr->kind != EXPR_BAG;
  return true;
}

void walk_examine_bags(Walk *walk) {
  const IrModel *model = walk->model;
  walk->usage->folds = model->diagram != NULL;
  if (model->diagram) walk_phases(walk, (IrVisitor){find_bag, NULL});
  if (walk->usage->folds && !model->own_confluent) return;
  walk_receiving(walk, (IrVisitor){mark_counter_expr, mark_counter_stmt});
  walk_receiving(walk, (IrVisitor){collect_counts, NULL});
  walk_receiving(walk, (IrVisitor){find_counting_expr, find_counting_stmt});
  walk->usage->counts |= hides_changes(walk);
}
