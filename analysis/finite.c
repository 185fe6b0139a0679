#include "analysis/finite.h"

#include "parser/ir_diagram.h"
#include "parser/ir_walk.h"

enum { CLOCK_EFFECTS = EFFECT_DWELL | EFFECT_REMAINING | EFFECT_ELAPSED };
enum { SMALL_COUNT = 8 };

// A walk over procs and all that they call.
typedef struct {
  IrVisitor visitor;
  Program *program;
  const IrModel *model;
  Usage *usage;
  Diag *diag;
  uint32_t wanted; // only procs with one of these effects are followed; 0 for all
  uint32_t phase;
  Interner seen;
  VEC(const IrProc *) work;
  Interner aliases; // locals that are another name for a clock
  VEC(ExprKind) alias_clocks;
  Interner counters; // variables that may count the values of a bag
  bool spoiled;      // the timer has another use
} Walk;

static void follow(Walk *walk, const IrProc *proc) {
  if (!proc || (walk->wanted && !(proc->effects & walk->wanted))) return;
  size_t count = walk->seen.keys.count;
  if (intern(&walk->seen, &proc->index, sizeof proc->index) == count) vec_push(&walk->work, proc);
}

static void finish(Walk *walk) {
  for (size_t i = 0; i < walk->work.count; i++) ir_walk_block(&walk->visitor, walk->work.items[i]->body);
  walk->work.count = 0;
  intern_free(&walk->seen);
}

static void walk_behaviour(Walk *walk, IrVisitor visitor) {
  const IrModel *model = walk->model;
  const IrProc *procs[] = {model->init, model->output, model->internal, model->external, model->confluent};
  walk->visitor = visitor;
  for (size_t i = 0; i < COUNT_OF(procs); i++) follow(walk, procs[i]);
  for (uint32_t i = 0; model->kind == MODEL_COUPLED && i < model->proc_count; i++) follow(walk, model->procs[i]);
  finish(walk);
}

static void follow_rules(Walk *walk, const IrRule *const *rules, uint32_t count) {
  for (uint32_t i = 0; i < count; i++) {
    follow(walk, rules[i]->condition);
    follow(walk, rules[i]->emit);
    follow(walk, rules[i]->body);
  }
}

// ---- Expressions

typedef struct {
  IrVisitor visitor;
  bool found;
} LocalSearch;

static bool find_local(IrVisitor *visitor, const IrExpr *expr) {
  ((LocalSearch *)visitor)->found |=
      expr->kind == EXPR_SEQUENCE || (expr->kind == EXPR_VAR && expr->var->kind == VAR_LOCAL);
  return true;
}

static bool has_local(const IrExpr *expr) {
  LocalSearch search = {{find_local, NULL}, false};
  ir_walk_expr(&search.visitor, expr);
  return search.found;
}

static bool is_constant(const IrExpr *expr) { return !expr->effects && !has_local(expr); }
static bool is_clock(ExprKind kind) { return kind == EXPR_DWELL || kind == EXPR_REMAINING || kind == EXPR_ELAPSED; }
static bool is_comparison(const IrExpr *expr) { return expr->kind >= EXPR_EQUAL && expr->kind <= EXPR_GREATER_EQUAL; }
static bool is_var(const IrExpr *expr, const IrVar *var) { return expr->kind == EXPR_VAR && expr->var == var; }

static ExprKind kind_of(const Walk *walk, const IrExpr *expr) {
  if (expr->kind != EXPR_VAR) return expr->kind;
  uint32_t alias = intern_find(&walk->aliases, &expr->var, sizeof(IrVar *));
  return alias == INTERN_NONE ? EXPR_VAR : walk->alias_clocks.items[alias];
}

// Which operand is a clock that is compared with a constant, or -1.
static int compared_clock(const Walk *walk, const IrExpr *expr) {
  for (int side = 0; side < 2 && is_comparison(expr); side++)
    if (is_clock(kind_of(walk, expr->args[side])) && is_constant(expr->args[1 - side])) return side;
  return -1;
}

// ---- What is refused

static bool check_stmt(IrVisitor *visitor, const IrStmt *stmt) {
  Walk *walk = (Walk *)visitor;
  if (stmt->kind != STMT_LET || stmt->var->assigned || !is_clock(stmt->args[0]->kind)) return true;
  if (intern(&walk->aliases, &stmt->var, sizeof(IrVar *)) == walk->alias_clocks.count)
    vec_push(&walk->alias_clocks, stmt->args[0]->kind);
  return false;
}

static bool check_expr(IrVisitor *visitor, const IrExpr *expr) {
  Walk *walk = (Walk *)visitor;
  if (compared_clock(walk, expr) >= 0) return false;
  ExprKind kind = kind_of(walk, expr);
  if (kind == EXPR_CALL) {
    follow(walk, expr->proc);
  } else if (kind == EXPR_BUILTIN && expr->builtin >= BUILTIN_UNIFORM && expr->builtin <= BUILTIN_CHOICE) {
    diag_error(walk->diag, expr->span, "the model is not finite: it makes a random draw");
    diag_hint(walk->diag, "use a constant, or let the choice come in at an input port");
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
  return true;
}

bool finite_refuse_elapsed(const Usage *usage, Diag *diag) {
  diag_error(diag, usage->measured,
             "the model is not finite: `elapsed` can take any value here, as input may come at any time");
  diag_hint(diag, "compare `elapsed` with a constant, or use it only to keep a deadline: `ta = sigma;` with "
                  "`sigma -= elapsed;` on every input that does not set `sigma`");
  return false;
}

// ---- The textbook's countdown, `sigma -= elapsed`

static const IrVar *countdown(const IrExpr *left, const IrExpr *right) {
  bool matches = left->kind == EXPR_VAR && left->var->kind == VAR_STATE && right->kind == EXPR_ELAPSED;
  return matches ? left->var : NULL;
}

static const IrVar *countdown_stmt(const IrStmt *stmt) {
  return stmt->kind == STMT_UPDATE && stmt->operation == EXPR_SUBTRACT ? countdown(stmt->args[0], stmt->args[1]) : NULL;
}

static const IrVar *countdown_expr(const IrExpr *expr) {
  return expr->kind == EXPR_SUBTRACT ? countdown(expr->args[0], expr->args[1]) : NULL;
}

static bool find_timer_stmt(IrVisitor *visitor, const IrStmt *stmt) {
  Usage *usage = ((Walk *)visitor)->usage;
  if (!usage->timer) usage->timer = countdown_stmt(stmt);
  return true;
}

static bool find_timer_expr(IrVisitor *visitor, const IrExpr *expr) {
  Walk *walk = (Walk *)visitor;
  if (expr->kind == EXPR_CALL) follow(walk, expr->proc);
  if (!walk->usage->timer) walk->usage->timer = countdown_expr(expr);
  return true;
}

static bool is_number(const IrExpr *expr, double value) {
  if (expr->kind == EXPR_WIDEN) return expr->args[0]->kind == EXPR_INT && (double)expr->args[0]->integer == value;
  return expr->kind == EXPR_REAL && expr->real == value;
}

// Passes over the uses that a value for the timer, or for the deadline, may make of the timer.
static void walk_timer_value(Walk *walk, const IrExpr *expr, bool assigned) {
  const IrVar *timer = walk->usage->timer;
  bool is_max = expr->kind == EXPR_BUILTIN && expr->builtin == BUILTIN_MAX;
  if (is_var(expr, timer) || (assigned && countdown_expr(expr) == timer)) return;
  if (expr->kind == EXPR_IF) {
    ir_walk_expr(&walk->visitor, expr->args[0]);
    walk_timer_value(walk, expr->args[1], assigned);
    walk_timer_value(walk, expr->args[2], assigned);
  } else if (is_max && (is_number(expr->args[0], 0) || is_number(expr->args[1], 0))) {
    walk_timer_value(walk, expr->args[is_number(expr->args[0], 0)], assigned);
  } else {
    ir_walk_expr(&walk->visitor, expr);
  }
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

static bool vet_timer_stmt(IrVisitor *visitor, const IrStmt *stmt) {
  Walk *walk = (Walk *)visitor;
  if (countdown_stmt(stmt) == walk->usage->timer) return false;
  if (stmt->kind == STMT_SCHEDULE)
    walk_timer_value(walk, through_calls(stmt->args[0]), false);
  else if (stmt->kind == STMT_ASSIGN && is_var(stmt->args[0], walk->usage->timer))
    walk_timer_value(walk, stmt->args[1], true);
  else
    return check_stmt(visitor, stmt);
  return false;
}

static bool vet_timer_expr(IrVisitor *visitor, const IrExpr *expr) {
  Walk *walk = (Walk *)visitor;
  const IrVar *timer = walk->usage->timer;
  if (compared_clock(walk, expr) >= 0) return false;
  for (int side = 0; side < 2 && is_comparison(expr); side++)
    if (is_var(expr->args[side], timer) && is_number(expr->args[1 - side], __builtin_inf())) return false;
  if (expr->kind == EXPR_CALL) follow(walk, expr->proc);
  walk->spoiled |= is_var(expr, timer) || kind_of(walk, expr) == EXPR_ELAPSED;
  return true;
}

static bool vet_linked_expr(IrVisitor *visitor, const IrExpr *expr) {
  Walk *walk = (Walk *)visitor;
  walk->spoiled |= expr->kind == EXPR_LINKED && expr->var == walk->usage->timer;
  return true;
}

static void find_timer(Walk *walk) {
  walk_behaviour(walk, (IrVisitor){find_timer_expr, find_timer_stmt});
  if (!walk->usage->timer) return;
  walk_behaviour(walk, (IrVisitor){vet_timer_expr, vet_timer_stmt});
  const IrProgram *ir = walk->program->ir;
  walk->visitor = (IrVisitor){vet_linked_expr, NULL};
  for (uint32_t i = 0; i < ir->model_count; i++)
    for (uint32_t k = 0; k < ir->models[i]->proc_count; k++) follow(walk, ir->models[i]->procs[k]);
  finish(walk);
  if (walk->spoiled) walk->usage->timer = NULL;
}

// ---- The constants that matter

static void add_comparison(Walk *walk, Comparison comparison, const IrExpr *constant) {
  comparison.phase = walk->phase;
  comparison.constant = program_expression(walk->program, walk->model, constant);
  vec_push(&walk->usage->comparisons, comparison);
}

static bool collect_clocks(IrVisitor *visitor, const IrExpr *expr) {
  Walk *walk = (Walk *)visitor;
  if (expr->kind == EXPR_CALL) follow(walk, expr->proc);
  int side = compared_clock(walk, expr);
  if (side < 0) return true;
  bool equality = expr->kind == EXPR_EQUAL || expr->kind == EXPR_NOT_EQUAL;
  bool at = (expr->kind == EXPR_LESS || expr->kind == EXPR_GREATER_EQUAL) == (side == 0);
  Comparison comparison = {kind_of(walk, expr->args[side]), .at = equality || at, .past = equality || !at};
  add_comparison(walk, comparison, expr->args[1 - side]);
  return false;
}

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
  if (stmt->kind == STMT_UPDATE || !is_constant(stmt->args[1])) add_counter(walk, stmt->args[0]->var);
  return true;
}

static bool mark_counter_expr(IrVisitor *visitor, const IrExpr *expr) {
  Walk *walk = (Walk *)visitor;
  if (expr->kind != EXPR_CALL) return true;
  follow(walk, expr->proc);
  for (uint32_t i = 0; i < expr->count; i++)
    if (counters_in(walk, expr->args[i]).local) add_counter(walk, expr->proc->locals[i]);
  return true;
}

static void walk_receiving(Walk *walk, IrVisitor visitor) {
  walk->visitor = visitor;
  follow(walk, walk->model->external);
  follow(walk, walk->model->own_confluent ? walk->model->confluent : NULL);
  finish(walk);
}

// A state variable mostly counts across bags, where the search sees each value, so only small constants are kept.
static bool collect_counts(IrVisitor *visitor, const IrExpr *expr) {
  Walk *walk = (Walk *)visitor;
  if (expr->kind == EXPR_CALL) follow(walk, expr->proc);
  for (int side = 0; side < 2 && (is_comparison(expr) || expr->kind == EXPR_MODULO); side++) {
    const IrExpr *count = expr->args[side], *constant = expr->args[1 - side];
    if (count->type->kind != TYPE_INT || !is_constant(constant)) continue;
    CounterSearch counters = counters_in(walk, count);
    if (counters.state ? constant->kind == EXPR_INT && constant->integer <= SMALL_COUNT : counters.local)
      add_comparison(walk, (Comparison){.subject = EXPR_BAG}, constant);
  }
  return true;
}

static bool find_bag(IrVisitor *visitor, const IrExpr *expr) {
  Walk *walk = (Walk *)visitor;
  if (expr->kind == EXPR_CALL) follow(walk, expr->proc);
  walk->usage->folds &= expr->kind != EXPR_BAG;
  return true;
}

// Once a rule has entered another phase, `dwell` and `remaining` no longer depend on a clock.
static void walk_phases(Walk *walk, IrVisitor visitor) {
  const IrDiagram *diagram = walk->model->diagram;
  walk->visitor = visitor;
  for (walk->phase = 0; walk->phase < diagram->phase_count; walk->phase++) {
    const IrPhase *phase = &diagram->phases[walk->phase];
    follow_rules(walk, (const IrRule *const *)phase->rules, phase->rule_count);
    follow_rules(walk, &phase->after, phase->after != NULL);
    finish(walk);
  }
  walk->phase = ANY_PHASE;
  follow_rules(walk, (const IrRule *const *)diagram->rules, diagram->rule_count);
  finish(walk);
}

static void collect(Walk *walk) {
  const IrModel *model = walk->model;
  walk->usage->folds = model->diagram != NULL;
  walk->wanted = EFFECT_READS_BAG;
  if (model->diagram) walk_phases(walk, (IrVisitor){find_bag, NULL});
  walk->wanted = CLOCK_EFFECTS;
  if (model->diagram && !model->own_confluent)
    walk_phases(walk, (IrVisitor){collect_clocks, NULL});
  else
    walk_behaviour(walk, (IrVisitor){collect_clocks, NULL});
  walk->wanted = 0;
  if (walk->usage->folds && !model->own_confluent) return;
  walk_receiving(walk, (IrVisitor){mark_counter_expr, mark_counter_stmt});
  walk_receiving(walk, (IrVisitor){collect_counts, NULL});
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
  walk_behaviour(&walk, (IrVisitor){check_expr, check_stmt});
  if (usage->measured.source && !model->diagram) find_timer(&walk);
  if (model->kind == MODEL_ATOMIC && diag->errors == errors) collect(&walk);
  vec_free(&walk.work);
  vec_free(&walk.alias_clocks);
  intern_free(&walk.aliases);
  intern_free(&walk.counters);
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
  while (place->kind == EXPR_FIELD || place->kind == EXPR_INDEX) place = place->args[0];
  if (is_var(place, growth->var) && span.source && growth->notes++ < MOST_NOTES)
    diag_note(growth->diag, span, "it changes here");
}

static bool growth_stmt(IrVisitor *visitor, const IrStmt *stmt) {
  if (stmt->kind == STMT_UPDATE || (stmt->kind == STMT_ASSIGN && !is_constant(stmt->args[1])))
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
