// Checks the rules of the phase form into procs, and draws up its diagram. parser/dispatch.c then calls the procs.
#include <math.h>

#include "parser/body.h"
#include "parser/ir_walk.h"

enum { FORBID_IN_RULE = EFFECT_SENDS | EFFECT_READS_BAG, FORBID_IN_TEST = FORBID_CHANGE | EFFECT_READS_BAG };

// A rule whose blocks wait until the duration of every phase has its proc.
typedef struct {
  IrRule *rule;
  const AstDecl *decl;
  uint32_t phase;
} Draft;

typedef VEC(Draft) Drafts;

// ---- Entering a phase

typedef struct {
  IrVisitor visitor;
  VEC(const IrProc *) procs;
  Interner seen;
  bool found;
} DwellSearch;

static bool find_dwell(IrVisitor *visitor, const IrExpr *expr) {
  DwellSearch *search = (DwellSearch *)visitor;
  size_t known = search->seen.keys.count;
  search->found = search->found || expr->kind == EXPR_DWELL;
  if (expr->kind == EXPR_CALL && expr->proc->model &&
      intern(&search->seen, &expr->proc->index, sizeof(uint32_t)) == known)
    vec_push(&search->procs, expr->proc);
  return true;
}

static bool reads_dwell(const IrProc *proc) {
  DwellSearch search = {.visitor = {.expr = find_dwell}};
  ir_walk_block(&search.visitor, proc->body);
  while (search.procs.count) ir_walk_block(&search.visitor, vec_pop(&search.procs)->body);
  vec_free(&search.procs);
  intern_free(&search.seen);
  return search.found;
}

static void emit_deadline(Body *body, const IrRule *after) {
  Span span = after ? after->condition_text : body->model->ir.span;
  // The phase has been entered by the time that its duration is evaluated, so `dwell` must start again before that.
  if (after && body->jumps != JUMPS_INIT && checker_get(body->checker, after, NULL, SPACE_OTHER))
    emit_with(body, STMT_SCHEDULE, span, make_expr(body, EXPR_REMAINING, after->condition->result, span, NULL, 0));
  emit_with(body, STMT_SCHEDULE, span,
            after ? make_call(body, after->condition, span, NULL, 0) : make_real(body, INFINITY, span));
}

// One proc serves every `restart` that cannot know its phase.
static const IrProc *restart_proc(Model *model) {
  Checker *checker = model->checker;
  const IrDiagram *diagram = model->diagram;
  IrProc *proc = checker_get(checker, diagram, NULL, SPACE_OTHER);
  if (proc) return proc;
  Body body;
  body_begin(&body, model, "restart", model->ir.span, TYPE_NONE, (Role){0});
  IrBlock *cases = arena_alloc(&checker->arena, diagram->phase_count, sizeof *cases);
  for (uint32_t i = 0; i < diagram->phase_count; i++) {
    BlockMark mark = block_begin(&body);
    emit_deadline(&body, diagram->phases[i].after);
    cases[i] = block_end(&body, mark);
  }
  emit_with(&body, STMT_SWITCH, model->ir.span, make_var(&body, model->ir.phase, model->ir.span))->cases = cases;
  proc = body_end(&body);
  checker_put(checker, diagram, NULL, SPACE_OTHER, proc);
  return proc;
}

void phase_enter(Body *body, uint32_t phase, Span span) {
  Model *model = body->model;
  const IrVar *var = model->ir.phase;
  if (!var) phase = 0;
  if (body->reachable) checker_append(body->checker, body->targets, body->target_count, (IrTarget){phase, span, false});
  if (phase != PHASE_CURRENT && phase != body->phase && var)
    emit_assign(body, var, make_int(body, var->type, phase, span));
  if (body->jumps != JUMPS_INIT) emit_with(body, STMT_RESET_ELAPSED, span, NULL);
  if (phase == PHASE_CURRENT)
    emit_call(body, restart_proc(model), span);
  else
    emit_deadline(body, model->diagram->phases[phase].after);
  emit_with(body, STMT_RETURN, span, NULL);
}

void phase_goto(Body *body, AstName name) {
  const Model *model = body->model;
  const Symbol *phase = scope_in_model(model, name.text, SYMBOL_MEMBER);
  if (phase) {
    phase_enter(body, phase->number, name.span);
    return;
  }
  Checker *checker = body->checker;
  diag_error(checker->diag, name.span, "`%s` has no phase `%s`", model->ir.name, name.text);
  if (!suggest_among(checker, model->symbols, model->symbol_count, SYMBOL_MEMBER, name.text, "phases"))
    diag_hint(checker->diag, "declare it with `phase %s { ... }`, or as a passive one with `phase %s;`", name.text,
              name.text);
  body->reachable = false;
}

// Hands over the phases that the body can enter, and says whether it can also end without entering any.
static bool take_targets(const Body *body, IrTarget **targets, uint32_t *count) {
  bool may_stay = body->reachable || body->returns;
  bool certain = !may_stay;
  for (uint32_t i = 1; i < body->target_count; i++)
    certain = certain && body->targets[i].phase == body->targets[0].phase;
  for (uint32_t i = 0; i < body->target_count; i++) body->targets[i].certain = certain;
  *targets = body->targets;
  *count = body->target_count;
  return may_stay;
}

// ---- Rules

static const char *rule_name(const Model *model, const Draft *draft, const char *part) {
  const char *phase = draft->phase == PHASE_CURRENT ? NULL : model->diagram->phases[draft->phase].name;
  const AstDecl *decl = draft->decl;
  return checker_format(model->checker, "%s%s%s%s%s", phase ? phase : "", phase ? "." : "",
                        decl->kind == DECL_ON ? "on." : "", decl->name.text, part);
}

static void begin_rule(Body *body, Model *model, const Draft *draft) {
  body_begin(body, model, rule_name(model, draft, ""), draft->decl->span, TYPE_NONE,
             (Role){"a rule's block", FORBID_IN_RULE});
  body->jumps = draft->decl->kind == DECL_AFTER ? JUMPS_AFTER : JUMPS_RULE;
  body->phase = draft->phase;
}

static void check_block(Body *body, const Draft *draft) {
  const AstDecl *decl = draft->decl;
  body->block_start = body->scope.count;
  check_statements(body, decl->body);
  if (decl->target.text)
    phase_goto(body, decl->target);
  else if (decl->kind == DECL_AFTER && body->reachable)
    phase_enter(body, draft->phase, decl->span);
  draft->rule->may_stay = take_targets(body, &draft->rule->targets, &draft->rule->target_count);
}

static void check_timed(Model *model, const Draft *draft) {
  IrRule *rule = draft->rule;
  Body body;
  if (draft->decl->emit) {
    body_begin(&body, model, rule_name(model, draft, ".emit"), draft->decl->emit->span, TYPE_NONE,
               (Role){"`emit`", EFFECT_WRITES_STATE | EFFECT_READS_BAG});
    check_statements(&body, draft->decl->emit);
    rule->sends = body.sends;
    rule->send_count = body.send_count;
    rule->emit = body_end(&body);
  }
  begin_rule(&body, model, draft);
  check_block(&body, draft);
  rule->body = body_end(&body);
}

static const IrPort *find_input(const Model *model, const AstDecl *decl) {
  Checker *checker = model->checker;
  AstName name = decl->name;
  Symbol *symbol = scope_in_model(model, name.text, SYMBOL_PORT);
  if (!symbol) {
    diag_error(checker->diag, name.span, "`%s` has no input `%s`", model->ir.name, name.text);
    if (!suggest_among(checker, model->symbols, model->symbol_count, SYMBOL_PORT, name.text, "ports"))
      diag_hint(checker->diag, "declare it with `input %s;`, or with a type as `input %s: int;`", name.text, name.text);
  } else if (!symbol->port->is_input) {
    diag_error(checker->diag, name.span, "`%s` is an output, and `on` takes an input", name.text);
  } else if (symbol->var) {
    diag_error(checker->diag, name.span, "`%s` has a default, so it is a signal, and takes no `on` rule", name.text);
    diag_hint(checker->diag, "watch it with `when`; or leave out the default, and it is an event port");
  } else if ((!decl->index || port_check_index(checker, symbol->port, decl->index, name.span)) &&
             (!pattern_needs_value(decl->pattern) ||
              port_check_value(checker, symbol->port, decl->pattern, name.span))) {
    symbol->used = true;
    return symbol->port;
  }
  return NULL;
}

// A name that a pattern binds, as the guard and the block each know it.
typedef struct {
  const AstExpr *ast;
  const Type *type;
  const Symbol *in_guard, *in_block;
} Bound;

static const Symbol *bind(Body *body, const Bound *bound) {
  body_add_param(body, ast_name_of(bound->ast), bound->type);
  return vec_last(&body->scope);
}

static void check_guard(Model *model, const Draft *draft, Bound *bound, size_t count) {
  const AstExpr *ast = draft->decl->value;
  Body body;
  body_begin(&body, model, rule_name(model, draft, ".if"), ast->span, TYPE_BOOL, (Role){"a guard", FORBID_IN_TEST});
  for (size_t i = 0; i < count; i++) bound[i].in_guard = bind(&body, &bound[i]);
  emit_with(&body, STMT_RETURN, ast->span, check_as(&body, ast, body.proc->result, "a guard"));
  draft->rule->condition = body_end(&body);
}

static void check_on(Model *model, const Draft *draft) {
  Checker *checker = model->checker;
  const AstDecl *decl = draft->decl;
  IrRule *rule = draft->rule;
  size_t errors = checker->diag->errors;
  rule->port = find_input(model, decl);
  const Type *whole = rule->port ? type_basic(checker, TYPE_INT) : &checker->poison;
  const Type *type = rule->port ? rule->port->type : &checker->poison;
  Body body;
  begin_rule(&body, model, draft);
  rule->index = check_pattern(&body, decl->index, whole);
  rule->value = check_pattern(&body, decl->pattern, type);
  Bound bound[2];
  size_t count = 0;
  if (rule->index.binds) bound[count++] = (Bound){decl->index, .type = whole};
  if (rule->value.binds) bound[count++] = (Bound){decl->pattern, .type = type};
  for (size_t i = 0; i < count; i++) bound[i].in_block = bind(&body, &bound[i]);
  if (decl->value) check_guard(model, draft, bound, count);
  check_block(&body, draft);
  for (size_t i = 0; i < count && checker->diag->errors == errors; i++)
    if (!bound[i].in_block->used && !(bound[i].in_guard && bound[i].in_guard->used))
      pattern_report_unused(&body, bound[i].ast, bound[i].type);
  rule->body = body_end(&body);
}

// ---- The diagram

static bool is_rule(const Model *model, const AstDecl *decl) {
  return (decl->kind == DECL_AFTER || decl->kind == DECL_ON || decl->kind == DECL_WHEN) && member_fits(model, decl);
}

static IrRule *draft_rule(Model *model, const AstDecl *decl, uint32_t phase, Drafts *drafts) {
  Checker *checker = model->checker;
  IrRule *rule = checker_new(checker, IrRule);
  Draft draft = {rule, decl, phase};
  rule->kind = decl->kind == DECL_AFTER ? RULE_AFTER : decl->kind == DECL_ON ? RULE_ON : RULE_WHEN;
  rule->span = decl->span;
  if (decl->value) rule->condition_text = decl->value->span;
  if (rule->kind == RULE_AFTER)
    rule->condition =
        proc_of_value(model, rule_name(model, &draft, ".duration"), decl->value, type_basic(checker, TYPE_REAL),
                      (Role){"the duration of an `after`", FORBID_IN_TEST});
  if (rule->kind == RULE_AFTER && reads_dwell(rule->condition)) checker_put(checker, rule, NULL, SPACE_OTHER, rule);
  if (rule->kind == RULE_WHEN)
    rule->condition = proc_of_value(model, rule_name(model, &draft, ".condition"), decl->value,
                                    type_basic(checker, TYPE_BOOL), (Role){"a `when` condition", FORBID_IN_TEST});
  vec_push(drafts, draft);
  return rule;
}

// Lists the rules among a phase's or the model's members in `place`.
static void draft_rules(Model *model, const AstDecl *members, uint32_t phase, IrPhase *place, Drafts *drafts) {
  Checker *checker = model->checker;
  for (const AstDecl *decl = members; decl; decl = decl->next) {
    if (!is_rule(model, decl)) continue;
    IrRule *rule = draft_rule(model, decl, phase, drafts);
    checker_append(checker, place->rules, place->rule_count, rule);
    if (rule->kind != RULE_AFTER) continue;
    if (place->after) {
      diag_error(checker->diag, decl->span, "%s can have only one `after`",
                 place->name ? "a phase" : "outside its phases, a model");
      diag_note(checker->diag, place->after->span, "this is the other");
      diag_hint(checker->diag, "to do one thing after another, give each a phase of its own");
    }
    place->after = rule;
  }
}

static void draft_diagram(Model *model, Drafts *drafts) {
  IrDiagram *diagram = checker_new(model->checker, IrDiagram);
  model->ir.diagram = model->diagram = diagram;
  diagram->phase_count = model->ir.phase ? model->ir.phase->type->count : 1;
  diagram->phases = arena_alloc(&model->checker->arena, diagram->phase_count, sizeof(IrPhase));
  diagram->phases[0].span = model->ir.span;
  for (const AstDecl *decl = model->first[DECL_PHASE]; decl; decl = decl->next) {
    const Symbol *member = decl->kind == DECL_PHASE ? scope_in_model(model, decl->name.text, SYMBOL_MEMBER) : NULL;
    IrPhase *phase = member ? &diagram->phases[member->number] : NULL;
    if (!phase || phase->name) continue;
    *phase = (IrPhase){decl->name.text, .span = decl->name.span};
    draft_rules(model, decl->members, member->number, phase, drafts);
  }
  IrPhase whole = {0};
  draft_rules(model, model->decl->members, PHASE_CURRENT, &whole, drafts);
  diagram->rules = whole.rules;
  diagram->rule_count = whole.rule_count;
  for (uint32_t i = 0; i < diagram->phase_count; i++)
    if (!diagram->phases[i].after) diagram->phases[i].after = whole.after;
}

void phases_lower(Model *model) {
  Drafts drafts = {0};
  draft_diagram(model, &drafts);
  IrDiagram *diagram = model->diagram;
  Body body;
  transition_begin_init(&body, model);
  if (body.reachable) phase_enter(&body, 0, diagram->phases[0].span);
  take_targets(&body, &diagram->initial, &diagram->initial_count);
  if (!diagram->initial_count) // `init` never ends
    checker_append(model->checker, diagram->initial, diagram->initial_count, (IrTarget){0, model->ir.span, true});
  model->ir.init = body_end(&body);

  for (size_t i = 0; i < drafts.count; i++)
    (drafts.items[i].decl->kind == DECL_ON ? check_on : check_timed)(model, &drafts.items[i]);
  vec_free(&drafts);
  dispatch_lower(model);

  transition_begin(&body, model, "confluent", model->ir.span);
  body.jumps = JUMPS_RULE;
  body.phase = PHASE_CURRENT;
  transition_emit_confluent(&body);
  take_targets(&body, &diagram->confluent, &diagram->confluent_count);
  model->ir.confluent = body_end(&body);
}
