#include "analysis/finite_walk.h"

// ---- What is refused

static bool check_stmt(IrVisitor *visitor, const IrStmt *stmt) {
  // Lowering adds this, to bring `dwell` to 0 before a duration reads it.
  if (stmt->kind == STMT_SCHEDULE && stmt->args[0]->kind == EXPR_REMAINING) return false;
  return stmt->kind != STMT_LET || walk_var_kind((Walk *)visitor, stmt->var) == EXPR_VAR;
}

// A clock that is handed to a fn is checked where the fn uses it.
static void check_call(Walk *walk, const IrExpr *call) {
  walk_follow(walk, call->proc);
  for (uint32_t i = 0; i < call->count; i++)
    if (walk_var_kind(walk, call->proc->locals[i]) == EXPR_VAR) ir_walk_expr(&walk->visitor, call->args[i]);
}

// A library's fn draws in many places, none of which says as much as the call.
static bool draws(const IrExpr *expr) {
  if (expr->kind == EXPR_CALL)
    return expr->proc->effects & EFFECT_DRAWS && expr->span.source && expr->proc->span.source != expr->span.source;
  return expr->kind == EXPR_BUILTIN && expr->builtin >= BUILTIN_UNIFORM && expr->builtin <= BUILTIN_CHOICE;
}

static bool check_expr(IrVisitor *visitor, const IrExpr *expr) {
  Walk *walk = (Walk *)visitor;
  ExprKind kind = walk_kind(walk, expr);
  int clock = walk_compared_clock(walk, expr);
  if (clock >= 0) {
    ir_walk_expr(visitor, expr->args[1 - clock]);
  } else if (draws(expr)) {
    diag_error(walk->diag, expr->span, "the model is not finite: it makes a random draw");
    diag_hint(walk->diag, "use a constant, or let the choice come in at an input port");
  } else if (kind == EXPR_CALL) {
    check_call(walk, expr);
  } else if (kind == EXPR_NOW) {
    diag_error(walk->diag, expr->span, "the model is not finite: it reads `now`, which grows without end");
    diag_hint(walk->diag, "compare `dwell` with a constant, or use a phase with an `after`");
  } else if (kind == EXPR_DWELL || kind == EXPR_REMAINING) {
    const char *name = kind == EXPR_DWELL ? "dwell" : "remaining";
    diag_error(walk->diag, expr->span, "the model is not finite: `%s` may only be compared with a constant", name);
    diag_hint(walk->diag, "as in `%s >= 2`; a parameter or a `const` will do", name);
  } else if (kind == EXPR_ELAPSED && !walk->usage->measured.source) {
    walk->usage->measured = expr->span.source ? expr->span : walk->model->span;
  }
  return clock < 0 && kind != EXPR_CALL;
}

bool finite_refuse_elapsed(const Usage *usage, Diag *diag) {
  diag_error(diag, usage->measured,
             "the model is not finite: `elapsed` can take any value here, as input may come at any time");
  diag_hint(diag, "compare `elapsed` with a constant, or use it only to keep a deadline: `ta = sigma;` with "
                  "`sigma -= elapsed;` on every input that does not set `sigma`");
  return false;
}

// ---- The constants that clocks are compared with

static bool collect_clocks(IrVisitor *visitor, const IrExpr *expr) {
  Walk *walk = (Walk *)visitor;
  if (expr->kind == EXPR_CALL) walk_follow(walk, expr->proc);
  int side = walk_compared_clock(walk, expr);
  if (side < 0) return true;
  bool equality = expr->kind == EXPR_EQUAL || expr->kind == EXPR_NOT_EQUAL;
  bool at = (expr->kind == EXPR_LESS || expr->kind == EXPR_GREATER_EQUAL) == (side == 0);
  Comparison comparison = {walk_kind(walk, expr->args[side]), .at = equality || at, .past = equality || !at};
  walk_add_comparison(walk, comparison, expr->args[1 - side]);
  return true;
}

// Once a rule has entered another phase, `dwell` and `remaining` no longer depend on a clock. So a phase needs only
// the constants of its own rules.
static void collect(Walk *walk) {
  bool by_phase = walk->model->diagram && !walk->model->own_confluent;
  (by_phase ? walk_phases : walk_behaviour)(walk, (IrVisitor){collect_clocks, NULL});
  walk_examine_bags(walk);
}

bool finite_check(Program *program, const IrModel *model, Usage *usage, Diag *diag) {
  if (model->kind == MODEL_DISCRETE || model->kind == MODEL_CONTINUOUS) {
    diag_error(diag, model->span, "the model is not finite: `%s` is a %s model", model->name,
               model->kind == MODEL_DISCRETE ? "discrete-time" : "continuous");
    diag_hint(diag, "the analysis takes atomic models and couplings of them");
    return false;
  }
  size_t errors = diag->errors;
  Walk walk = {.program = program, .model = model, .usage = usage, .diag = diag, .phase = ANY_PHASE};
  walk_begin(&walk);
  walk_behaviour(&walk, (IrVisitor){check_expr, check_stmt});
  if (usage->measured.source && !model->diagram) walk_find_timer(&walk);
  if (model->kind == MODEL_ATOMIC && diag->errors == errors) collect(&walk);
  walk_free(&walk);
  return diag->errors == errors;
}

void usage_free(Usage *usage) { vec_free(&usage->comparisons); }

// ---- Where a variable grows

enum { MOST_NOTES = 3 };

typedef struct {
  IrVisitor visitor;
  const IrVar *var;
  Diag *diag;
  int notes;
} Growth;

static void note_change(Growth *growth, const IrExpr *place, Span span) {
  if (expr_place_var(place) == growth->var && span.source && growth->notes++ < MOST_NOTES)
    diag_note(growth->diag, span, "it changes here");
}

static bool growth_stmt(IrVisitor *visitor, const IrStmt *stmt) {
  if (stmt->kind == STMT_UPDATE || (stmt->kind == STMT_ASSIGN && !ir_is_constant(stmt->args[1])))
    note_change((Growth *)visitor, stmt->args[0], stmt->span);
  return true;
}

static bool growth_expr(IrVisitor *visitor, const IrExpr *expr) {
  if (expr->kind == EXPR_BUILTIN &&
      (expr->builtin == BUILTIN_PUSH || expr->builtin == BUILTIN_PUSH_FRONT || expr->builtin == BUILTIN_INSERT))
    note_change((Growth *)visitor, expr->args[0], expr->span);
  return true;
}

void finite_note_growth(const IrModel *model, const IrVar *var, Diag *diag) {
  Growth growth = {{growth_expr, growth_stmt}, var, diag, 0};
  for (uint32_t i = 0; i < model->proc_count; i++)
    if (model->procs[i] != model->init) ir_walk_block(&growth.visitor, model->procs[i]->body);
}
