// Lowers the phase form's diagram to λ, δint and δext: code that finds the rule for the phase, and calls its procs.
#include "parser/body.h"

// A value that is taken from a port's bag. Either variable is NULL if no rule looks at it.
typedef struct {
  const IrPort *port;
  const IrVar *index, *value;
} Taken;

typedef void EmitCase(Body *body, const IrPhase *phase, const void *context);

static void emit_by_phase(Body *body, EmitCase *emit_case, const void *context) {
  const IrModel *ir = &body->model->ir;
  const IrDiagram *diagram = ir->diagram;
  if (diagram->phase_count == 1) {
    emit_case(body, diagram->phases, context);
    return;
  }
  IrBlock *cases = arena_alloc(&body->checker->arena, diagram->phase_count, sizeof *cases);
  bool any = false;
  for (uint32_t i = 0; i < diagram->phase_count; i++) {
    BlockMark mark = block_begin(body);
    emit_case(body, &diagram->phases[i], context);
    cases[i] = block_end(body, mark);
    any = any || cases[i].count;
  }
  if (any) emit_with(body, STMT_SWITCH, ir->span, make_var(body, ir->phase, ir->span))->cases = cases;
}

static void emit_output(Body *body, const IrPhase *phase, const void *context) {
  (void)context;
  if (phase->after && phase->after->emit) emit_call(body, phase->after->emit, phase->after->span);
}

static void emit_internal(Body *body, const IrPhase *phase, const void *context) {
  (void)context;
  if (phase->after) emit_call(body, phase->after->body, phase->after->span);
}

// ---- Inputs

static IrExpr *call_with(Body *body, const IrProc *proc, const IrVar *index, const IrVar *value) {
  IrExpr *args[2];
  size_t count = 0;
  if (index) args[count++] = make_var(body, index, proc->span);
  if (value) args[count++] = make_var(body, value, proc->span);
  return make_call(body, proc, proc->span, args, count);
}

static IrExpr *call_rule(Body *body, const IrRule *rule, const IrProc *proc, Taken taken) {
  return call_with(body, proc, rule->index.binds ? taken.index : NULL, rule->value.binds ? taken.value : NULL);
}

static IrExpr *both(Body *body, IrExpr *first, IrExpr *second) {
  if (!first || !second) return first ? first : second;
  return make_binary(body, EXPR_AND, first->type, second->span, first, second);
}

static IrExpr *matches(Body *body, IrPattern pattern, const IrVar *var) {
  if (!pattern.equals) return NULL;
  return make_binary(body, EXPR_EQUAL, body_type(body, TYPE_BOOL), pattern.text, make_var(body, var, pattern.text),
                     (IrExpr *)pattern.equals);
}

static size_t count_rules(IrRule *const *rules, uint32_t count, const IrPort *port) {
  size_t found = 0;
  for (uint32_t i = 0; i < count; i++) found += rules[i]->port == port;
  return found;
}

// Runs the first of the rules that matches, or else `otherwise`, which may be NULL.
static void emit_first_match(Body *body, IrRule *const *rules, uint32_t count, Taken taken, const IrProc *otherwise) {
  Chain chain = chain_begin(body, count_rules(rules, count, taken.port), taken.port->span);
  for (uint32_t i = 0; i < count && !chain.total; i++) {
    const IrRule *rule = rules[i];
    if (rule->port != taken.port) continue;
    IrExpr *test = both(body, matches(body, rule->index, taken.index), matches(body, rule->value, taken.value));
    chain_open(body, &chain, both(body, test, rule->condition ? call_rule(body, rule, rule->condition, taken) : NULL));
    emit_with(body, STMT_EVALUATE, rule->span, call_rule(body, rule, rule->body, taken));
    chain_close(body, &chain);
  }
  if (otherwise && !chain.total) {
    chain_open(body, &chain, NULL);
    emit_with(body, STMT_EVALUATE, otherwise->span, call_with(body, otherwise, taken.index, taken.value));
    chain_close(body, &chain);
  }
  chain_end(body, &chain);
}

// The rules at model level, which every phase falls back on. NULL if there are none for the port.
static const IrProc *lower_fallback(Model *model, Taken taken) {
  const IrDiagram *diagram = model->diagram;
  const IrPort *port = taken.port;
  if (!count_rules(diagram->rules, diagram->rule_count, port)) return NULL;
  Body body;
  body_begin(&body, model, checker_format(model->checker, "any.%s", port->name), port->span, TYPE_NONE, (Role){0});
  if (taken.index) taken.index = body_add_param(&body, (AstName){.span = port->span}, taken.index->type);
  if (taken.value) taken.value = body_add_param(&body, (AstName){.span = port->span}, taken.value->type);
  emit_first_match(&body, diagram->rules, diagram->rule_count, taken, NULL);
  return body_end(&body);
}

typedef struct {
  Taken taken;
  const IrProc *fallback;
} Reception;

static void emit_reception(Body *body, const IrPhase *phase, const void *context) {
  const Reception *reception = context;
  emit_first_match(body, phase->rules, phase->rule_count, reception->taken, reception->fallback);
}

// What the rules need of one port.
typedef struct {
  bool any, in_phase, index, value;
} Needs;

static void note_needs(IrRule *const *rules, uint32_t count, bool in_phase, Needs *by_port) {
  for (uint32_t i = 0; i < count; i++) {
    const IrRule *rule = rules[i];
    if (!rule->port) continue;
    Needs *needs = &by_port[rule->port->index];
    *needs = (Needs){true, needs->in_phase || in_phase, needs->index || rule->index.binds || rule->index.equals,
                     needs->value || rule->value.binds || rule->value.equals};
  }
}

static void emit_store(Body *body, const IrVar *signal, Taken taken) {
  Span span = taken.port->span;
  IrExpr *args[] = {make_var(body, signal, span), make_var(body, taken.value, span)};
  if (taken.index)
    args[0] = make_binary(body, EXPR_INDEX, taken.port->type, span, args[0], make_var(body, taken.index, span));
  emit(body, STMT_ASSIGN, span, args, COUNT_OF(args));
}

static void emit_take(Body *body, const IrPort *port, Needs needs) {
  Model *model = body->model;
  const IrVar *signal = scope_in_model(model, port->name, SYMBOL_PORT)->var;
  AstName nameless = {.span = port->span};
  Taken taken = {.port = port};
  IrStmt *take = emit_with(body, STMT_TAKE, port->span, NULL);
  BlockMark mark = block_begin(body);
  if (needs.index || (signal && port->size)) taken.index = body_add_local(body, nameless, body_type(body, TYPE_INT));
  if (needs.value || signal) taken.value = body_add_local(body, nameless, port->type);
  if (signal)
    emit_store(body, signal, taken);
  else if (needs.in_phase)
    emit_by_phase(body, emit_reception, &(Reception){taken, lower_fallback(model, taken)});
  else if (needs.any)
    emit_first_match(body, model->diagram->rules, model->diagram->rule_count, taken, NULL);
  emit_with(body, STMT_RESET_ELAPSED, port->span, NULL);
  take->body = block_end(body, mark);
  take->take.port = port;
  take->take.index = taken.index;
  take->take.value = taken.value;
}

// A value that no rule takes still makes `elapsed` 0 for the next, so only the last ports can be left out.
static void emit_external(Body *body) {
  const Model *model = body->model;
  const IrDiagram *diagram = model->diagram;
  Needs *needs = mem_alloc(model->ir.port_count, sizeof *needs);
  note_needs(diagram->rules, diagram->rule_count, false, needs);
  for (uint32_t i = 0; i < diagram->phase_count; i++)
    note_needs(diagram->phases[i].rules, diagram->phases[i].rule_count, true, needs);
  uint32_t end = model->ir.port_count;
  while (end && !needs[end - 1].any && !scope_in_model(model, model->ir.ports[end - 1]->name, SYMBOL_PORT)->var) end--;
  for (uint32_t i = 0; i < end; i++)
    if (model->ir.ports[i]->is_input) emit_take(body, model->ir.ports[i], needs[i]);
  free(needs);
}

void dispatch_lower(Model *model) {
  IrModel *ir = &model->ir;
  Body body;
  transition_begin(&body, model, "output", ir->span);
  emit_by_phase(&body, emit_output, NULL);
  ir->output = body_end(&body);

  transition_begin(&body, model, "internal", ir->span);
  emit_by_phase(&body, emit_internal, NULL);
  model->delta_int = ir->internal = body_end(&body);

  transition_begin(&body, model, "external", ir->span);
  emit_external(&body);
  model->delta_ext = ir->external = body_end(&body);
}
