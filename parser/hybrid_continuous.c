// A continuous model as its phase form, with two more reasons to be imminent: a `when` that is due, and a sensor that
// has changed. The driver says so through their `due` flags, and leaves the deadline of the `after` alone.
#include "parser/hybrid_lower.h"

// The solver evaluates these as often as it likes, and at times that the run may never reach.
enum { FORBID_TRIAL = FORBID_CHANGE | EFFECT_DRAWS | EFFECT_STOPS };

typedef struct {
  Model *model;
  IrHybrid *hybrid;
  Span span;
  VEC(const IrRule *) whens; // each is at the index of its surface. The sensors' surfaces follow
  uint32_t first_hidden;     // the variables from here on are those that this lowering added
} Lowering;

// ---- States and unknowns

static const IrVar *derived_state(Model *model, const AstDecl *decl) {
  Diag *diag = model->checker->diag;
  const char *name = decl->name.text;
  Symbol *symbol = scope_in_model(model, name, SYMBOL_ORDINARY);
  if (!symbol || !symbol->decl || symbol->decl->kind != DECL_STATE) {
    bool unknown = symbol && symbol->decl && symbol->decl->kind == DECL_UNKNOWN;
    diag_error(diag, decl->name.span, "only a state can have a derivative, and `%s` is %s", name,
               unknown ? "an unknown" : "no state of this model");
    diag_hint(diag, "declare it with `state %s: real;`", name);
    return NULL;
  }
  if (symbol->var->type->kind == TYPE_REAL) return symbol->var;
  if (!type_poisoned(model->checker, symbol->var->type))
    diag_error(diag, decl->name.span, "only a `real` state can have a derivative, and `%s` is `%s`", name,
               symbol->var->type->name);
  return NULL;
}

// The derivative of a state among the members of a model or of a phase. They are filed by their first member.
static const AstDecl *find_derivative(const Model *model, const AstDecl *members, const IrVar *var) {
  return members ? checker_get(model->checker, members, var, SPACE_OTHER) : NULL;
}

static void file_derivatives(Model *model, const AstDecl *members, const AstDecl **first) {
  for (const AstDecl *decl = members; decl; decl = decl->next) {
    const IrVar *var = decl->kind == DECL_DERIVATIVE ? derived_state(model, decl) : NULL;
    if (!var) continue;
    const AstDecl *earlier = find_derivative(model, members, var);
    if (earlier) {
      diag_error(model->checker->diag, decl->name.span, "`%s` already has a derivative here", var->name);
      diag_note(model->checker->diag, earlier->name.span, "this is the other one");
      continue;
    }
    checker_put(model->checker, members, var, SPACE_OTHER, (void *)decl);
    if (!first[var->index]) first[var->index] = decl;
  }
}

static const AstDecl *next_of_kind(const AstDecl *decl, DeclKind kind) {
  while (decl && decl->kind != kind) decl = decl->next;
  return decl;
}

static uint32_t count_members(const Model *model, DeclKind kind) {
  uint32_t count = 0;
  for (const AstDecl *decl = model->decl->members; decl; decl = decl->next) count += decl->kind == kind;
  return count;
}

static void add_continuous(Model *model, IrHybrid *hybrid, const IrVar *var, const char *part, Span span) {
  uint32_t count = hybrid->state_count + hybrid->unknown_count;
  const IrVar *result = hybrid_add_var(model, var->name, part, span, var->type);
  checker_append(model->checker, hybrid->continuous, count, (IrContinuous){var, result, span});
}

static void report_count(const Model *model, Span span, const char *amount) {
  uint32_t equations = count_members(model, DECL_EQUATION), unknowns = count_members(model, DECL_UNKNOWN);
  diag_error(model->checker->diag, span, "`%s` has too %s equations: %u equation%s for %u unknown%s", model->ir.name,
             amount, equations, equations == 1 ? "" : "s", unknowns, unknowns == 1 ? "" : "s");
  diag_hint(model->checker->diag, "a model needs as many equations as unknowns");
}

static void list_unknowns(Model *model, IrHybrid *hybrid) {
  const AstDecl *equation = model->first[DECL_EQUATION];
  for (uint32_t i = 0; i < model->symbol_count; i++) {
    const Symbol *symbol = model->symbols[i];
    if (symbol->kind != SYMBOL_VAR || !symbol->decl || symbol->decl->kind != DECL_UNKNOWN) continue;
    if (!equation) {
      report_count(model, symbol->name.span, "few");
      return;
    }
    const Type *type = symbol->var->type;
    if (type->kind == TYPE_REAL) {
      add_continuous(model, hybrid, symbol->var, "residual", span_join(equation->left->span, equation->value->span));
      hybrid->unknown_count++;
    } else if (!type_poisoned(model->checker, type)) {
      diag_error(model->checker->diag, symbol->name.span, "an unknown must be `real`, not `%s`", type->name);
    }
    equation = next_of_kind(equation->next, DECL_EQUATION);
  }
  if (equation) report_count(model, equation->span, "many");
}

void hybrid_list_continuous(Model *model, IrHybrid *hybrid) {
  uint32_t count = model->ir.var_count;
  const AstDecl **first = mem_alloc(count, sizeof(const AstDecl *));
  file_derivatives(model, model->decl->members, first);
  for (const AstDecl *phase = model->first[DECL_PHASE]; phase; phase = next_of_kind(phase->next, DECL_PHASE))
    file_derivatives(model, phase->members, first);
  for (uint32_t i = 0; i < count; i++) {
    if (!first[i]) continue;
    add_continuous(model, hybrid, model->ir.vars[i], "rate", span_join(first[i]->name.span, first[i]->value->span));
    hybrid->state_count++;
  }
  free(first);
  list_unknowns(model, hybrid);
}

// ---- The flow and the signals

// The value is worked out in a proc of its own, which can be held to a role while its caller stores the result.
static void begin_value(Body *value, Model *model, const char *what, const Type *type, Span span) {
  body_begin_in(value, model->checker, model->file,
                proc_new(model->checker, model, "value", span, type, (Role){what, FORBID_TRIAL}));
}

static const IrProc *end_value(Body *value, IrExpr *result) {
  emit_with(value, STMT_RETURN, result->span, result);
  return body_end(value);
}

static const IrProc *check_derivative(Model *model, const AstDecl *decl) {
  const Type *real = type_basic(model->checker, TYPE_REAL);
  Body body;
  begin_value(&body, model, "a derivative", real, decl->span);
  return end_value(&body, check_as(&body, decl->value, real, "a derivative"));
}

static const IrProc *check_equation(Model *model, const AstDecl *decl) {
  const Type *real = type_basic(model->checker, TYPE_REAL);
  Body body;
  begin_value(&body, model, "an equation", real, decl->span);
  IrExpr *left = check_as(&body, decl->left, real, "each side of an equation");
  IrExpr *right = check_as(&body, decl->value, real, "each side of an equation");
  return end_value(&body, make_binary(&body, EXPR_SUBTRACT, real, decl->span, left, right));
}

static const IrProc *check_trial(Model *model, const IrProc *proc, const char *what) {
  Body body;
  begin_value(&body, model, what, proc->result, proc->span);
  end_value(&body, make_call(&body, proc, proc->span, NULL, 0));
  return proc;
}

static bool varies_by_phase(const Model *model, const IrVar *var) {
  for (const AstDecl *phase = model->first[DECL_PHASE]; phase; phase = next_of_kind(phase->next, DECL_PHASE))
    if (find_derivative(model, phase->members, var)) return true;
  return false;
}

static void emit_rate(Copier *copier, Body *body, const IrContinuous *state, const AstDecl *decl) {
  IrExpr *rate = decl ? hybrid_copy_value(copier, body, check_derivative(copier->model, decl), false)
                      : make_real(body, 0, state->span);
  emit_assign(body, state->result, rate);
}

static void emit_rates(Copier *copier, Body *body) {
  Model *model = copier->model;
  const IrHybrid *hybrid = copier->hybrid;
  VEC(const IrContinuous *) phased = {0};
  for (uint32_t i = 0; i < hybrid->state_count; i++) {
    const IrContinuous *state = &hybrid->continuous[i];
    const AstDecl *general = find_derivative(model, model->decl->members, state->var);
    if (!varies_by_phase(model, state->var)) {
      emit_rate(copier, body, state, general);
      continue;
    }
    if (general) check_derivative(model, general); // every phase may have its own
    vec_push(&phased, state);
  }
  if (!phased.count) return;
  uint32_t count = model->ir.phase->type->count;
  IrBlock *cases = arena_alloc(&model->checker->arena, count, sizeof *cases);
  const AstDecl *phase = model->first[DECL_PHASE];
  for (uint32_t k = 0; k < count && phase; k++, phase = next_of_kind(phase->next, DECL_PHASE)) {
    BlockMark mark = block_begin(body);
    for (size_t i = 0; i < phased.count; i++) {
      const IrContinuous *state = phased.items[i];
      const AstDecl *own = find_derivative(model, phase->members, state->var);
      emit_rate(copier, body, state, own ? own : find_derivative(model, model->decl->members, state->var));
    }
    cases[k] = block_end(body, mark);
  }
  emit_with(body, STMT_SWITCH, model->ir.span, make_var(body, model->ir.phase, model->ir.span))->cases = cases;
  vec_free(&phased);
}

static void lower_flow(const Lowering *lowering) {
  Model *model = lowering->model;
  IrHybrid *hybrid = lowering->hybrid;
  if (!hybrid->state_count && !hybrid->unknown_count) return;
  uint32_t surfaces = hybrid->surface_count;
  Copier copier = {.model = model, .hybrid = hybrid, .kind = SURFACE_MODE};
  Body body;
  hybrid_begin(&body, model, "flow", lowering->span, (Role){0});
  if (hybrid->state_count) emit_rates(&copier, &body);
  copier.kinks_switch = hybrid->unknown_count; // a shorter step gets a derivative past a kink, but not Newton's method
  const AstDecl *decl = model->first[DECL_EQUATION];
  for (uint32_t i = 0; i < hybrid->unknown_count; i++, decl = next_of_kind(decl->next, DECL_EQUATION))
    emit_assign(&body, hybrid->continuous[hybrid->state_count + i].result,
                hybrid_copy_value(&copier, &body, check_equation(model, decl), false));
  hybrid->flow = body_end(&body);
  hybrid_copy_end(&copier);
  hybrid->flow_has_modes = hybrid->surface_count > surfaces;
}

static void lower_signal(const Lowering *lowering, IrOutput *output) {
  Model *model = lowering->model;
  const IrPort *port = output->port;
  const IrProc *formula = check_trial(model, hybrid_formula(model, output), "a continuous signal");
  const IrStmt *only = formula->body.count == 1 ? formula->body.stmts[0] : NULL;
  if (only && only->count && only->args[0]->kind == EXPR_VAR && only->args[0]->var->kind == VAR_STATE) {
    output->value = only->args[0]->var;
    return;
  }
  output->value = hybrid_add_var(model, port->name, "value", port->span, port->type);
  Copier copier = {.model = model, .hybrid = lowering->hybrid, .kind = SURFACE_MODE};
  Body body;
  hybrid_begin(&body, model, port->name, port->span, (Role){0});
  emit_assign(&body, output->value, hybrid_copy_value(&copier, &body, formula, false));
  output->proc = body_end(&body);
  hybrid_copy_end(&copier);
}

static void list_drivers(const Lowering *lowering) {
  IrHybrid *hybrid = lowering->hybrid;
  const IrModel *ir = &lowering->model->ir;
  Reads reads = {0};
  hybrid_reads_add(&reads, hybrid->flow);
  for (uint32_t i = 0; i < hybrid->output_count; i++)
    if (hybrid->outputs[i].kind == OUTPUT_SIGNAL)
      hybrid_reads_add(&reads, hybrid_formula(lowering->model, &hybrid->outputs[i]));
  hybrid->flow_is_opaque = reads.timers || reads.links;
  for (uint32_t i = 0; i < lowering->first_hidden; i++) {
    const IrVar *var = ir->vars[i];
    if (!hybrid_reads_has(&reads, var) && !ir_continuous(ir, var)) continue;
    if (var->type->on_heap)
      hybrid->flow_is_opaque = true;
    else
      checker_append(lowering->model->checker, hybrid->drivers, hybrid->driver_count, var);
  }
  hybrid_reads_free(&reads);
}

// ---- `when` rules and sensors

static IrSurface *add_event(const Lowering *lowering, SurfaceKind kind, Span span, const Type *type) {
  Model *model = lowering->model;
  uint32_t index = hybrid_add_surface(model, lowering->hybrid, kind, span, type);
  IrSurface *surface = &lowering->hybrid->surfaces[index];
  surface->due = hybrid_add_var(model, surface->held->name, "due", span, type_basic(model->checker, TYPE_BOOL));
  return surface;
}

static void list_whens(Lowering *lowering, IrRule *const *rules, uint32_t count, uint32_t phase) {
  const Type *flag = type_basic(lowering->model->checker, TYPE_BOOL);
  for (uint32_t i = 0; i < count; i++) {
    if (rules[i]->kind != RULE_WHEN) continue;
    add_event(lowering, SURFACE_WHEN, rules[i]->condition_text, flag)->phase = phase;
    vec_push(&lowering->whens, rules[i]);
  }
}

// A phase's rules come first: one at model level can still fire after the phase is left.
static void list_events(Lowering *lowering) {
  Model *model = lowering->model;
  IrHybrid *hybrid = lowering->hybrid;
  const IrDiagram *diagram = model->ir.diagram;
  for (uint32_t i = 0; i < diagram->phase_count; i++)
    list_whens(lowering, diagram->phases[i].rules, diagram->phases[i].rule_count, model->ir.phase ? i : PHASE_CURRENT);
  list_whens(lowering, diagram->rules, diagram->rule_count, PHASE_CURRENT);
  if (lowering->whens.count)
    hybrid->fired = hybrid_add_var(model, "when", "fired", lowering->span, type_basic(model->checker, TYPE_INT));
  for (uint32_t i = 0; i < hybrid->output_count; i++) {
    IrOutput *output = &hybrid->outputs[i];
    if (output->kind != OUTPUT_SENSOR) continue;
    const IrPort *port = output->port;
    output->value = hybrid_add_var(model, port->name, "sent", port->span, port->type);
    add_event(lowering, SURFACE_SENSOR, port->span, port->type)->sensor = output;
  }
}

static IrExpr *make_live(const Lowering *lowering, Copier *copier, Body *body, uint32_t index) {
  Model *model = lowering->model;
  IrSurface surface = lowering->hybrid->surfaces[index];
  const IrProc *proc = index < lowering->whens.count
                           ? check_trial(model, lowering->whens.items[index]->condition, "a `when` condition")
                           : check_trial(model, hybrid_formula(model, surface.sensor), "a threshold sensor");
  uint32_t mark = lowering->hybrid->surface_count;
  IrExpr *live = hybrid_copy_value(copier, body, proc, true);
  for (; mark < lowering->hybrid->surface_count; mark++) lowering->hybrid->surfaces[mark].phase = surface.phase;
  if (surface.phase == PHASE_CURRENT) return live;
  const IrVar *phase = model->ir.phase;
  IrExpr *inside = hybrid_test(body, EXPR_EQUAL, make_var(body, phase, surface.span),
                               make_int(body, phase->type, surface.phase, surface.span));
  return hybrid_test(body, EXPR_AND, inside, live);
}

static void lower_look(const Lowering *lowering, uint32_t count) {
  IrHybrid *hybrid = lowering->hybrid;
  Copier sensors = {.model = lowering->model, .hybrid = hybrid, .kind = SURFACE_MARK};
  Copier whens = sensors;
  whens.equality_crosses = true;
  Body body;
  hybrid_begin(&body, lowering->model, "look", lowering->span, (Role){0});
  for (uint32_t i = 0; i < count; i++) {
    IrExpr *live = make_live(lowering, i < lowering->whens.count ? &whens : &sensors, &body, i);
    emit_assign(&body, hybrid->surfaces[i].live, live);
  }
  hybrid->look = body_end(&body);
  hybrid_copy_end(&whens);
  hybrid_copy_end(&sensors);
}

// ---- The DEVS functions. An activation sends the sensors that changed, and serves one `when`, or else the `after`.

static IrExpr *make_expired(Body *body, Span span) {
  IrExpr *remaining = make_expr(body, EXPR_REMAINING, body_type(body, TYPE_REAL), span, NULL, 0);
  return hybrid_test(body, EXPR_EQUAL, remaining, make_real(body, 0, span));
}

static const IrProc *lower_output(const Lowering *lowering, uint32_t count) {
  const IrSurface *surfaces = lowering->hybrid->surfaces;
  Span span = lowering->span;
  Body body;
  hybrid_begin(&body, lowering->model, "output", span, (Role){0});
  for (size_t i = lowering->whens.count; i < count; i++) {
    BlockMark mark = block_begin(&body);
    hybrid_emit_send(&body, surfaces[i].sensor->port, surfaces[i].held);
    hybrid_emit_if(&body, make_var(&body, surfaces[i].due, span), mark);
  }
  for (size_t i = 0; i < lowering->whens.count; i++) {
    const IrRule *rule = lowering->whens.items[i];
    BlockMark mark = block_begin(&body);
    if (rule->emit) emit_call(&body, rule->emit, rule->span);
    emit_with(&body, STMT_RETURN, span, NULL);
    hybrid_emit_if(&body, make_var(&body, surfaces[i].due, span), mark);
  }
  BlockMark mark = block_begin(&body);
  emit_call(&body, lowering->model->ir.output, span);
  hybrid_emit_if(&body, make_expired(&body, span), mark);
  return body_end(&body);
}

// It returns whether the `after` is to be served.
static const IrProc *lower_serve(const Lowering *lowering, uint32_t count) {
  const IrHybrid *hybrid = lowering->hybrid;
  const IrSurface *surfaces = hybrid->surfaces;
  Span span = lowering->span;
  Body body;
  body_begin(&body, lowering->model, "serve", span, TYPE_BOOL, (Role){0});
  for (size_t i = lowering->whens.count; i < count; i++) {
    emit_assign(&body, surfaces[i].sensor->value, make_var(&body, surfaces[i].held, span));
    hybrid_emit_flag(&body, surfaces[i].due, false);
  }
  for (size_t i = 0; i < lowering->whens.count; i++) {
    const IrRule *rule = lowering->whens.items[i];
    BlockMark mark = block_begin(&body);
    hybrid_emit_flag(&body, surfaces[i].due, false);
    emit_assign(&body, hybrid->fired, make_int(&body, hybrid->fired->type, (int64_t)i + 1, span));
    emit_call(&body, rule->body, rule->span);
    emit_with(&body, STMT_RETURN, span, make_int(&body, body_type(&body, TYPE_BOOL), false, span));
    hybrid_emit_if(&body, make_var(&body, surfaces[i].due, span), mark);
  }
  emit_with(&body, STMT_RETURN, span, make_expired(&body, span));
  return body_end(&body);
}

static void lower_devs(const Lowering *lowering, uint32_t count) {
  Model *model = lowering->model;
  IrModel *ir = &model->ir;
  Span span = lowering->span;
  const IrProc *serve = lower_serve(lowering, count);
  ir->output = lower_output(lowering, count);
  Body body;

  hybrid_begin(&body, model, "internal", span, (Role){0});
  BlockMark mark = block_begin(&body);
  emit_call(&body, ir->internal, span);
  hybrid_emit_if(&body, make_call(&body, serve, span, NULL, 0), mark);
  ir->internal = body_end(&body);

  hybrid_begin(&body, model, "confluent", span, (Role){0});
  mark = block_begin(&body);
  emit_call(&body, ir->confluent, span);
  IrStmt *choice = hybrid_emit_if(&body, make_call(&body, serve, span, NULL, 0), mark);
  mark = block_begin(&body);
  emit_with(&body, STMT_RESET_ELAPSED, span, NULL);
  emit_call(&body, ir->external, span);
  choice->otherwise = block_end(&body, mark);
  ir->confluent = body_end(&body);

  hybrid_begin(&body, model, "external", span, (Role){0});
  emit_call(&body, ir->external, span);
  ir->external = body_end(&body);
}

void hybrid_lower_continuous(Model *model, IrHybrid *hybrid) {
  Lowering lowering = {.model = model, .hybrid = hybrid, .span = model->ir.span, .first_hidden = model->ir.var_count};
  if (hybrid->state_count || hybrid->unknown_count) lowering.first_hidden = hybrid->continuous[0].result->index;
  list_events(&lowering);
  uint32_t events = hybrid->surface_count;
  if (events) lower_look(&lowering, events);
  lower_flow(&lowering);
  for (uint32_t i = 0; i < hybrid->output_count; i++)
    if (hybrid->outputs[i].kind == OUTPUT_SIGNAL) lower_signal(&lowering, &hybrid->outputs[i]);
  list_drivers(&lowering);
  lower_devs(&lowering, events);
  vec_free(&lowering.whens);
}
