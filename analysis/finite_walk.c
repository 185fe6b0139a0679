#include "analysis/finite_walk.h"

#include "parser/ir_diagram.h"

void walk_follow(Walk *walk, const IrProc *proc) {
  size_t count = walk->seen.keys.count;
  if (proc && intern(&walk->seen, &proc->index, sizeof proc->index) == count) vec_push(&walk->work, proc);
}

void walk_finish_with(Walk *walk, IrVisitor *visitor) {
  for (size_t i = 0; i < walk->work.count; i++) ir_walk_block(visitor, walk->work.items[i]->body);
  walk->work.count = 0;
  intern_free(&walk->seen);
}

void walk_behaviour(Walk *walk, IrVisitor visitor) {
  const IrModel *model = walk->model;
  const IrProc *procs[] = {model->init, model->output, model->internal, model->external, model->confluent};
  walk->visitor = visitor;
  for (size_t i = 0; i < COUNT_OF(procs); i++) walk_follow(walk, procs[i]);
  for (uint32_t i = 0; model->kind == MODEL_COUPLED && i < model->proc_count; i++) walk_follow(walk, model->procs[i]);
  walk_finish(walk);
}

static void follow_rules(Walk *walk, const IrRule *const *rules, uint32_t count) {
  for (uint32_t i = 0; i < count; i++) {
    if (rules[i]->kind != RULE_AFTER) walk_follow(walk, rules[i]->condition);
    walk_follow(walk, rules[i]->emit);
    walk_follow(walk, rules[i]->body);
  }
}

void walk_phases(Walk *walk, IrVisitor visitor) {
  const IrDiagram *diagram = walk->model->diagram;
  walk->visitor = visitor;
  for (walk->phase = 0; walk->phase < diagram->phase_count; walk->phase++) {
    const IrPhase *phase = &diagram->phases[walk->phase];
    follow_rules(walk, (const IrRule *const *)phase->rules, phase->rule_count);
    follow_rules(walk, &phase->after, phase->after != NULL);
    walk_finish(walk);
  }
  walk->phase = ANY_PHASE;
  // A duration is evaluated on the way in, when `remaining` is still that of the phase before.
  for (uint32_t i = 0; i < diagram->phase_count; i++)
    if (diagram->phases[i].after) walk_follow(walk, diagram->phases[i].after->condition);
  follow_rules(walk, (const IrRule *const *)diagram->rules, diagram->rule_count);
  walk_finish(walk);
}

// ---- What locals stand for

static void add_source(Walk *walk, const IrVar *var, const IrExpr *source) {
  if (var->assigned) return;
  uint32_t number = intern(&walk->defined, &var, sizeof(IrVar *));
  if (number == walk->sources.count) vec_push(&walk->sources, (Sources){0});
  vec_push(&walk->sources.items[number], source);
}

static bool note_let(IrVisitor *visitor, const IrStmt *stmt) {
  if (stmt->kind == STMT_LET) add_source((Walk *)visitor, stmt->var, stmt->args[0]);
  return true;
}

static bool note_call(IrVisitor *visitor, const IrExpr *expr) {
  if (expr->kind != EXPR_CALL) return true;
  walk_follow((Walk *)visitor, expr->proc);
  for (uint32_t i = 0; i < expr->count; i++) add_source((Walk *)visitor, expr->proc->locals[i], expr->args[i]);
  return true;
}

void walk_begin(Walk *walk) { walk_behaviour(walk, (IrVisitor){note_call, note_let}); }

void walk_free(Walk *walk) {
  for (size_t i = 0; i < walk->sources.count; i++) vec_free(&walk->sources.items[i]);
  vec_free(&walk->sources);
  vec_free(&walk->work);
  intern_free(&walk->defined);
  intern_free(&walk->counters);
}

Sources walk_sources(const Walk *walk, const IrVar *var) {
  uint32_t number = intern_find(&walk->defined, &var, sizeof(IrVar *));
  return number == INTERN_NONE ? (Sources){0} : walk->sources.items[number];
}

static bool is_clock(ExprKind kind) { return kind == EXPR_DWELL || kind == EXPR_REMAINING || kind == EXPR_ELAPSED; }

static ExprKind var_kind(const Walk *walk, const IrVar *var, int hops) {
  Sources sources = walk_sources(walk, var);
  ExprKind common = EXPR_VAR;
  for (size_t i = 0; i < sources.count && hops > 0; i++) {
    const IrExpr *source = sources.items[i];
    ExprKind kind = source->kind == EXPR_VAR ? var_kind(walk, source->var, hops - 1) : source->kind;
    if (!is_clock(kind) || (i && kind != common)) return EXPR_VAR;
    common = kind;
  }
  return common;
}

ExprKind walk_var_kind(const Walk *walk, const IrVar *var) { return var_kind(walk, var, WALK_MAX_HOPS); }

// ---- Constants

// Lists the constants that the expression can be. A list among them stands for its elements. False if it can be more.
static bool list_constants(const Walk *walk, const IrExpr *expr, int hops, Sources *found) {
  if (ir_is_constant(expr)) {
    vec_push(found, expr);
    return true;
  }
  if (expr->kind == EXPR_WIDEN || expr->kind == EXPR_INDEX) return list_constants(walk, expr->args[0], hops, found);
  if (expr->kind == EXPR_IF)
    return list_constants(walk, expr->args[1], hops, found) && list_constants(walk, expr->args[2], hops, found);
  Sources sources = expr->kind == EXPR_VAR && hops > 0 ? walk_sources(walk, expr->var) : (Sources){0};
  for (size_t i = 0; i < sources.count; i++)
    if (!list_constants(walk, sources.items[i], hops - 1, found)) return false;
  return sources.count > 0;
}

int walk_compared_clock(const Walk *walk, const IrExpr *expr) {
  for (int side = 0; side < 2 && expr_is_comparison(expr); side++) {
    Sources constants = {0};
    bool compared = is_clock(walk_kind(walk, expr->args[side])) &&
                    list_constants(walk, expr->args[1 - side], WALK_MAX_HOPS, &constants);
    vec_free(&constants);
    if (compared) return side;
  }
  return -1;
}

void walk_add_comparison(Walk *walk, Comparison comparison, const IrExpr *constant) {
  Sources constants = {0};
  list_constants(walk, constant, WALK_MAX_HOPS, &constants);
  comparison.phase = walk->phase;
  for (size_t i = 0; i < constants.count; i++) {
    comparison.type = constants.items[i]->type;
    comparison.constant = program_expression(walk->program, walk->model, constants.items[i]);
    vec_push(&walk->usage->comparisons, comparison);
  }
  vec_free(&constants);
}
