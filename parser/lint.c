// Warnings of what is legal but surely unmeant in a model.
#include <inttypes.h>
#include <math.h>

#include "parser/coupled.h"
#include "parser/ir_walk.h"

// ---- Phases that nothing enters

typedef struct {
  bool *entered;
  VEC(uint32_t) waiting;
} Reach;

static void reach_targets(Reach *reach, const IrTarget *targets, uint32_t count) {
  for (uint32_t i = 0; i < count; i++) {
    uint32_t phase = targets[i].phase;
    if (phase == PHASE_CURRENT || reach->entered[phase]) continue;
    reach->entered[phase] = true;
    vec_push(&reach->waiting, phase);
  }
}

static void reach_rules(Reach *reach, IrRule *const *rules, uint32_t count) {
  for (uint32_t i = 0; i < count; i++) reach_targets(reach, rules[i]->targets, rules[i]->target_count);
}

static void lint_unentered(Checker *checker, const IrDiagram *diagram) {
  Reach reach = {.entered = mem_alloc(diagram->phase_count, sizeof(bool))};
  reach_targets(&reach, diagram->initial, diagram->initial_count);
  reach_targets(&reach, diagram->confluent, diagram->confluent_count);
  reach_rules(&reach, diagram->rules, diagram->rule_count);
  while (reach.waiting.count) {
    const IrPhase *phase = &diagram->phases[vec_pop(&reach.waiting)];
    reach_rules(&reach, phase->rules, phase->rule_count);
  }
  for (uint32_t i = 0; i < diagram->phase_count; i++) {
    const IrPhase *phase = &diagram->phases[i];
    if (!reach.entered[i] && checker_warn(checker, phase->span, "nothing enters the phase `%s`", phase->name))
      diag_hint(checker->diag, "a phase is entered by `-> %s` or `goto %s;`, from a phase that is itself entered",
                phase->name, phase->name);
  }
  free(reach.entered);
  vec_free(&reach.waiting);
}

// ---- Cycles that take no time

static const IrExpr *value_of(const IrProc *proc) { return proc->body.stmts[0]->args[0]; }

static bool is_zero(const IrProc *proc) {
  const IrExpr *value = value_of(proc);
  if (value->kind == EXPR_WIDEN) value = value->args[0];
  if (value->kind == EXPR_VAR && (value->var->kind == VAR_GLOBAL || value->var->kind == VAR_FIXED))
    value = value_of(value->var->value);
  return (value->kind == EXPR_REAL && value->real == 0) || (value->kind == EXPR_INT && value->integer == 0);
}

// The phase that surely follows at once, or PHASE_CURRENT if there is none.
static uint32_t next_at_once(const IrDiagram *diagram, uint32_t phase) {
  const IrRule *after = diagram->phases[phase].after;
  if (!after || !is_zero(after->condition) || !after->target_count || !after->targets[0].certain) return PHASE_CURRENT;
  return after->targets[0].phase == PHASE_CURRENT ? phase : after->targets[0].phase;
}

static void warn_of_cycle(Checker *checker, const IrDiagram *diagram, uint32_t start) {
  const IrPhase *first = &diagram->phases[start];
  Buffer names = {0};
  uint32_t at = start;
  do {
    if (first->name) buffer_printf(&names, "%s -> ", diagram->phases[at].name);
    at = next_at_once(diagram, at);
  } while (at != start);
  if (checker_warn(checker, first->after->span,
                   "this cycle of `after 0` takes no time, so the clock never gets past it%s%s%s",
                   first->name ? ": " : "", buffer_text(&names), first->name ? first->name : ""))
    diag_hint(checker->diag, "%s",
              next_at_once(diagram, start) == start
                  ? "an `after` with no other target enters its own phase again: add `-> next_phase`"
                  : "give one of these phases a duration above 0, or a way out");
  buffer_free(&names);
}

static void lint_cycles(Checker *checker, const IrDiagram *diagram) {
  uint32_t *walk = mem_alloc(diagram->phase_count, sizeof *walk); // that first came by, counting from 1
  for (uint32_t start = 0; start < diagram->phase_count; start++) {
    uint32_t at = start;
    for (; at != PHASE_CURRENT && !walk[at]; at = next_at_once(diagram, at)) walk[at] = start + 1;
    if (at != PHASE_CURRENT && walk[at] == start + 1) warn_of_cycle(checker, diagram, at);
  }
  free(walk);
}

// ---- Durations

typedef struct {
  IrVisitor visitor;
  Checker *checker;
} DurationLint;

static bool warn_of_zero_time(IrVisitor *visitor, const IrExpr *expr) {
  Checker *checker = ((DurationLint *)visitor)->checker;
  if ((expr->kind == EXPR_ELAPSED || expr->kind == EXPR_DWELL) &&
      checker_warn(checker, expr->span, "`%.*s` is 0 here, since a duration is worked out just after a transition",
                   SPAN_TEXT(expr->span)))
    diag_hint(checker->diag,
              "an `on` rule leaves the deadline alone; the tuple form has `sigma -= elapsed;` in `external`");
  return true;
}

static void lint_duration(Checker *checker, const IrProc *duration) {
  const IrExpr *value = value_of(duration);
  ir_walk_expr(&(DurationLint){{.expr = warn_of_zero_time}, checker}.visitor, value);
  if (value->kind == EXPR_ADD && (value->args[0]->kind == EXPR_NOW || value->args[1]->kind == EXPR_NOW) &&
      checker_warn(checker, value->span, "this is a point in time, but it is taken as the length of a wait"))
    diag_hint(checker->diag, "leave out `now`. To wait until the time t, write `t - now`");
  if (value->kind != EXPR_BUILTIN || value->builtin != BUILTIN_EXP) return;
  const IrExpr *mean = value->args[0];
  if ((mean->kind == EXPR_REAL || (mean->kind == EXPR_VAR && mean->var->kind == VAR_PARAM)) &&
      checker_warn(checker, value->span, "`exp` is a power of e, so this duration is not random"))
    diag_hint(checker->diag, "to draw one, write `exponential(%.*s)`", SPAN_TEXT(mean->span));
}

static void lint_after(Checker *checker, const IrRule *rule) {
  const IrExpr *value = value_of(rule->condition);
  lint_duration(checker, rule->condition);
  if (value->kind == EXPR_REAL && value->real == INFINITY && rule->emit &&
      checker_warn(checker, rule->span, "this rule never sends, since `inf` means never"))
    diag_hint(checker->diag, "to send at once, write `after 0`");
}

// ---- Rules and functions that never run

// Under this is kept the first rule with no guard that takes this value of the port or, with NULL, every value.
static const void *taker_key(Checker *checker, const IrPort *port, const IrExpr *value) {
  return value ? checker_format(checker, "%s?%" PRId64, port->name, value->integer) : port->name;
}

static void lint_rules(Checker *checker, IrRule *const *rules, uint32_t count) {
  for (uint32_t i = 0; i < count; i++) {
    const IrRule *rule = rules[i];
    if (rule->kind == RULE_AFTER) lint_after(checker, rule);
    // Without its type, nothing tells a member from a new name.
    if (!rule->port || type_poisoned(checker, rule->port->type)) continue;
    const IrExpr *value = rule->value.equals;
    bool comparable = !value || value->kind == EXPR_INT;
    const void *key = taker_key(checker, rule->port, comparable ? value : NULL);
    const IrRule *earlier = checker_get(checker, rules, taker_key(checker, rule->port, NULL), SPACE_OTHER);
    if (!earlier) earlier = checker_get(checker, rules, key, SPACE_OTHER);
    if (earlier && checker_warn(checker, rule->span, "this rule never runs"))
      diag_note(checker->diag, earlier->span,
                "only the first rule that matches runs, and this one matches whenever it does");
    if (!earlier && comparable && !rule->condition && !rule->index.equals)
      checker_put(checker, rules, key, SPACE_OTHER, (void *)rule);
  }
}

static void lint_members(const Model *model) {
  Checker *checker = model->checker;
  bool timed = model->first[DECL_TA];
  for (uint32_t i = 0; model->diagram && i < model->diagram->phase_count; i++)
    timed = timed || model->diagram->phases[i].after;
  for (uint32_t i = 0; i < model->symbol_count; i++) {
    const Symbol *symbol = model->symbols[i];
    const char *name = symbol->name.text;
    if (symbol->used) continue;
    if (symbol->port && !symbol->port->is_input && timed &&
        checker_warn(checker, symbol->name.span, "nothing is sent on the output `%s`", name))
      diag_hint(checker->diag, "send with `%s%s!%s`%s", model->tuple_form ? "" : "emit ", name,
                symbol->type->kind == TYPE_NONE ? "" : "value",
                model->tuple_form ? " in `output { }`" : " in an `after` rule");
    if (symbol->kind == SYMBOL_FN && near_is_listed(" init output internal external confluent ", name, strlen(name)) &&
        checker_warn(checker, symbol->name.span, "this is an ordinary function, and nothing calls it"))
      diag_hint(checker->diag, "the model's own is written with no `fn` and no parameters: `%s { ... }`", name);
  }
}

static void lint_tuple(const Model *model) {
  Checker *checker = model->checker;
  const AstDecl *timed = model->first[DECL_LAMBDA] ? model->first[DECL_LAMBDA] : model->first[DECL_INTERNAL];
  if (model->ta) lint_duration(checker, model->ta);
  if (timed && !model->ta &&
      checker_warn(checker, timed->span, "this never runs, since `%s` has no `ta`", model->ir.name))
    diag_hint(checker->diag, "a missing `ta` is `inf`: add `ta = duration;`");
}

// ---- Coupled models

// Whether it has inputs, and does nothing until something comes on one.
static bool only_waits(const IrModel *model) {
  const IrDiagram *diagram = model->diagram;
  if (model->kind != MODEL_ATOMIC || !diagram) return false;
  for (uint32_t i = 0; i < diagram->initial_count; i++)
    if (diagram->phases[diagram->initial[i].phase].after) return false;
  for (uint32_t i = 0; i < model->port_count; i++)
    if (model->ports[i]->is_input) return true;
  return false;
}

static void lint_coupled(const Model *model) {
  Checker *checker = model->checker;
  for (uint32_t i = 0; i < model->symbol_count; i++) {
    const Symbol *symbol = model->symbols[i];
    const char *name = symbol->name.text;
    const Component *component = symbol->component;
    if (symbol->port && !symbol->port->is_input && !symbol->used &&
        checker_warn(checker, symbol->name.span, "nothing is connected to the output `%s`", name))
      diag_hint(checker->diag, "feed it from a component: `connect a.out -> %s;`", name);
    if (component && !component->joined && component->ir.model_count == 1 && only_waits(component->ir.models[0]))
      checker_warn(checker, symbol->name.span, "`%s` waits for input, but no coupling leads to it", name);
  }
}

void lint_root(Checker *checker, const IrModel *root) {
  for (size_t i = 0; i < checker->models.count; i++) {
    const Model *whole = checker->models.items[i];
    if (whole->symbol->used || whole->symbol == model_of(root)->symbol || whole->file != model_of(root)->file) continue;
    for (uint32_t k = 0; k < whole->ir.component_count; k++) {
      const IrComponent *part = whole->ir.components[k];
      if (!part->model_count || part->models[0] != root) continue;
      if (checker_warn(checker, root->span,
                       "`%s` is the model that runs, since it is the last, but it is a part of `%s`", root->name,
                       whole->ir.name))
        diag_hint(checker->diag, "move `%s` to the end of the file, or run with `--top %s`", whole->ir.name,
                  whole->ir.name);
      return;
    }
  }
}

void lint_model(const Model *model) {
  Checker *checker = model->checker;
  const IrDiagram *diagram = model->diagram;
  if (!model->sound) return;
  if (model->tuple_form) lint_tuple(model);
  if (model->ir.kind == MODEL_ATOMIC) lint_members(model);
  if (model->ir.kind == MODEL_COUPLED) lint_coupled(model);
  if (!diagram) return;
  lint_unentered(checker, diagram);
  lint_cycles(checker, diagram);
  lint_rules(checker, diagram->rules, diagram->rule_count);
  for (uint32_t i = 0; i < diagram->phase_count; i++)
    lint_rules(checker, diagram->phases[i].rules, diagram->phases[i].rule_count);
}
