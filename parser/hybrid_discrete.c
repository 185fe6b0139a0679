// A discrete model as a DEVS model that is passive but for sending a Mealy output again. Its driver makes the steps.
//
// An input's variable holds the last value received, and its *latch* the value that the last step's instant settled
// with: that is what `next` reads. Each step schedules, so `dwell` is 0 just in a step's instant.
#include <math.h>

#include "parser/hybrid_lower.h"

typedef struct {
  const IrVar *live; // it has been sent for this step
  const IrVar *due;  // it is to be sent again
} Mealy;

typedef struct {
  Model *model;
  IrHybrid *hybrid;
  Span span;
  const IrVar **latches; // by input
  Mealy *mealy;          // by output
} Lowering;

enum { FORBID_TIMERS = EFFECT_ELAPSED | EFFECT_DWELL | EFFECT_REMAINING };

static const Role output_role = {"the output of a discrete model", FORBID_CHANGE | FORBID_TIMERS};

static void emit_copy(Body *body, const IrVar *to, const IrVar *from) {
  emit_assign(body, to, make_var(body, from, from->span));
}

static void emit_swap(Body *body, const IrVar *a, const IrVar *b) {
  const IrVar *spare = emit_temporary(body, make_var(body, a, a->span));
  emit_copy(body, a, b);
  emit_copy(body, b, spare);
}

static void emit_schedule(Body *body, double duration, Span span) {
  emit_with(body, STMT_SCHEDULE, span, make_real(body, duration, span));
}

static void emit_latch(const Lowering *lowering, Body *body) {
  for (uint32_t i = 0; i < lowering->hybrid->input_count; i++)
    emit_copy(body, lowering->latches[i], lowering->hybrid->inputs[i].var);
}

// Runs `next` on the latched inputs, and latches those that came since.
static void emit_next(const Lowering *lowering, Body *body, const IrProc *next) {
  const IrHybrid *hybrid = lowering->hybrid;
  for (uint32_t i = 0; i < hybrid->input_count; i++) emit_swap(body, hybrid->inputs[i].var, lowering->latches[i]);
  if (next) emit_call(body, next, next->span);
  for (uint32_t i = 0; i < hybrid->input_count; i++) emit_copy(body, hybrid->inputs[i].var, lowering->latches[i]);
}

// Others must see the state from before the step, so the new one waits in shadows until every model has prepared.
static void lower_prepare(const Lowering *lowering, Body *step, const IrProc *next) {
  Model *model = lowering->model;
  uint32_t count = model->ir.var_count;
  const IrVar **shadows = mem_alloc(count, sizeof(const IrVar *));
  Body body;
  hybrid_begin(&body, model, "prepare", next->span, (Role){0});
  for (uint32_t i = 0; i < count; i++) {
    const IrVar *var = model->ir.vars[i];
    if (var->kind != VAR_STATE) continue;
    shadows[i] = hybrid_add_var(model, var->name, "next", var->span, var->type);
    emit_copy(&body, shadows[i], var);
    emit_copy(step, var, shadows[i]);
  }
  emit_next(lowering, &body, next);
  for (uint32_t i = 0; i < count; i++)
    if (shadows[i]) emit_swap(&body, model->ir.vars[i], shadows[i]);
  lowering->hybrid->prepare = body_end(&body);
  free(shadows);
}

static void lower_step(const Lowering *lowering) {
  Model *model = lowering->model;
  IrHybrid *hybrid = lowering->hybrid;
  const AstDecl *decl = model->first[DECL_NEXT];
  const IrProc *next =
      decl ? proc_of_block(model, "next", decl->body, (Role){"`next`", EFFECT_SENDS | FORBID_TIMERS}) : NULL;
  Body body;
  hybrid_begin(&body, model, "step", lowering->span, (Role){0});
  if (next && model->first[DECL_READS])
    lower_prepare(lowering, &body, next);
  else
    emit_next(lowering, &body, next);
  for (uint32_t i = 0; i < hybrid->output_count; i++)
    if (lowering->mealy[i].live) hybrid_emit_flag(&body, lowering->mealy[i].live, false);
  if (hybrid->input_count) emit_schedule(&body, INFINITY, lowering->span);
  hybrid->step = body_end(&body);
}

// The formula gets a proc of its own, to hold it to the role of an output.
static const IrProc *lower_formula(Model *model, const IrOutput *output) {
  const IrPort *port = output->port;
  Body body;
  body_begin_in(&body, model->checker, model->file,
                proc_new(model->checker, model, port->name, port->span, port->type, output_role));
  emit_with(&body, STMT_RETURN, port->span, make_call(&body, hybrid_formula(model, output), port->span, NULL, 0));
  return body_end(&body);
}

static void emit_output(Body *body, const IrOutput *output, const IrProc *formula) {
  emit_assign(body, output->value, make_call(body, formula, output->port->span, NULL, 0));
  hybrid_emit_send(body, output->port, output->value);
}

// Whether two variables differ, where a NaN is like a NaN.
static IrExpr *make_differs(Body *body, const IrVar *a, const IrVar *b) {
  Span span = a->span;
  IrExpr *differs = hybrid_test(body, EXPR_NOT_EQUAL, make_var(body, a, span), make_var(body, b, span));
  if (a->type->kind != TYPE_REAL) return differs;
  IrExpr *a_number = hybrid_test(body, EXPR_EQUAL, make_var(body, a, span), make_var(body, a, span));
  IrExpr *b_number = hybrid_test(body, EXPR_EQUAL, make_var(body, b, span), make_var(body, b, span));
  return hybrid_test(body, EXPR_AND, differs, hybrid_test(body, EXPR_OR, a_number, b_number));
}

// An output is worked out again only if an input that it reads has changed, since it may draw.
static void emit_revision(const Lowering *lowering, Body *body, const IrOutput *output, Mealy mealy,
                          const IrProc *formula) {
  Span span = output->port->span;
  IrVar *changed = emit_temporary(body, make_int(body, body_type(body, TYPE_BOOL), false, span));
  changed->assigned = true;
  for (uint32_t i = 0; i < output->input_count; i++) {
    const IrInput *input = output->inputs[i];
    BlockMark mark = block_begin(body);
    hybrid_emit_flag(body, changed, true);
    hybrid_emit_if(body, make_differs(body, input->var, lowering->latches[input - lowering->hybrid->inputs]), mark);
  }
  BlockMark outer = block_begin(body);
  const IrVar *value = emit_temporary(body, make_call(body, formula, span, NULL, 0));
  BlockMark inner = block_begin(body);
  emit_copy(body, output->value, value);
  hybrid_emit_flag(body, mealy.due, true);
  emit_schedule(body, 0, span);
  hybrid_emit_if(body, make_differs(body, value, output->value), inner);
  hybrid_emit_if(body, hybrid_test(body, EXPR_AND, make_var(body, mealy.live, span), make_var(body, changed, span)),
                 outer);
}

// Returns the proc that revises the Mealy outputs and latches the inputs.
static const IrProc *lower_outputs(const Lowering *lowering) {
  Model *model = lowering->model;
  IrHybrid *hybrid = lowering->hybrid;
  const Type *flag = type_basic(model->checker, TYPE_BOOL);
  Body moore, revise;
  bool has_moore = false;
  hybrid_begin(&moore, model, "moore", lowering->span, (Role){0});
  body_begin(&revise, model, "latch", lowering->span, TYPE_NONE, (Role){0});
  for (uint32_t i = 0; i < hybrid->output_count; i++) {
    IrOutput *output = &hybrid->outputs[i];
    const IrPort *port = output->port;
    const IrProc *formula = lower_formula(model, output);
    output->value = hybrid_add_var(model, port->name, "sent", port->span, port->type);
    if (!output->input_count) {
      emit_output(&moore, output, formula);
      has_moore = true;
      continue;
    }
    lowering->mealy[i] = (Mealy){hybrid_add_var(model, port->name, "live", port->span, flag),
                                 hybrid_add_var(model, port->name, "due", port->span, flag)};
    Body send;
    hybrid_begin(&send, model, "mealy", port->span, (Role){0});
    emit_output(&send, output, formula);
    hybrid_emit_flag(&send, lowering->mealy[i].live, true);
    output->proc = body_end(&send);
    emit_revision(lowering, &revise, output, lowering->mealy[i], formula);
  }
  const IrProc *sends = body_end(&moore);
  hybrid->moore = has_moore ? sends : NULL;
  emit_latch(lowering, &revise);
  return body_end(&revise);
}

static void emit_internal(const Lowering *lowering, Body *body) {
  for (uint32_t i = 0; i < lowering->hybrid->output_count; i++)
    if (lowering->mealy[i].due) hybrid_emit_flag(body, lowering->mealy[i].due, false);
  emit_schedule(body, INFINITY, lowering->span);
}

static void emit_external(const Lowering *lowering, Body *body, const IrProc *store, const IrProc *revise) {
  Span span = lowering->span;
  if (!lowering->hybrid->input_count) return;
  emit_call(body, store, span);
  BlockMark mark = block_begin(body);
  emit_call(body, revise, span);
  IrExpr *dwell = make_expr(body, EXPR_DWELL, body_type(body, TYPE_REAL), span, NULL, 0);
  hybrid_emit_if(body, hybrid_test(body, EXPR_EQUAL, dwell, make_real(body, 0, span)), mark);
}

static void lower_devs(const Lowering *lowering, const IrProc *revise) {
  Model *model = lowering->model;
  const IrHybrid *hybrid = lowering->hybrid;
  IrModel *ir = &model->ir;
  const IrProc *store = model->delta_ext;
  Span span = lowering->span;
  Body body;

  body_begin(&body, model, "init", span, TYPE_NONE, (Role){0});
  emit_call(&body, ir->init, span);
  emit_latch(lowering, &body);
  ir->init = body_end(&body);

  hybrid_begin(&body, model, "output", span, (Role){0});
  for (uint32_t i = 0; i < hybrid->output_count; i++) {
    if (!lowering->mealy[i].due) continue;
    BlockMark mark = block_begin(&body);
    hybrid_emit_send(&body, hybrid->outputs[i].port, hybrid->outputs[i].value);
    hybrid_emit_if(&body, make_var(&body, lowering->mealy[i].due, span), mark);
  }
  ir->output = body_end(&body);

  hybrid_begin(&body, model, "internal", span, (Role){0});
  emit_internal(lowering, &body);
  ir->internal = body_end(&body);

  hybrid_begin(&body, model, "external", span, (Role){0});
  emit_external(lowering, &body, store, revise);
  ir->external = body_end(&body);

  hybrid_begin(&body, model, "confluent", span, (Role){0});
  emit_internal(lowering, &body);
  emit_external(lowering, &body, store, revise);
  ir->confluent = body_end(&body);

  if (!hybrid->input_count) return;
  hybrid_begin(&body, model, "revise", span, (Role){0});
  emit_call(&body, revise, span);
  lowering->hybrid->revise = body_end(&body);
}

static const IrProc *lower_period(Model *model) {
  const AstDecl *decl = model->first[DECL_STEP];
  if (!decl) {
    diag_error(model->checker->diag, model->ir.span, "the discrete model `%s` has no `step`", model->ir.name);
    diag_hint(model->checker->diag, "give the time from one step to the next, as in `step 0.1;`");
    return NULL;
  }
  IrProc *proc =
      proc_of_value(model, "step", decl->value, type_basic(model->checker, TYPE_REAL), (Role){"`step`", FORBID_RUN});
  proc->span = decl->value->span;
  return proc;
}

void hybrid_lower_discrete(Model *model, IrHybrid *hybrid) {
  Lowering lowering = {model, hybrid, model->ir.span, mem_alloc(hybrid->input_count, sizeof(const IrVar *)),
                       mem_alloc(hybrid->output_count, sizeof(Mealy))};
  for (uint32_t i = 0; i < hybrid->input_count; i++) {
    const IrVar *var = hybrid->inputs[i].var;
    lowering.latches[i] = hybrid_add_var(model, var->name, "latch", var->span, var->type);
  }
  hybrid->period = lower_period(model);
  const IrProc *revise = lower_outputs(&lowering);
  lower_step(&lowering);
  lower_devs(&lowering, revise);
  free(lowering.latches);
  free(lowering.mealy);
}
