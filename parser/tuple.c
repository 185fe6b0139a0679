// Lowers the tuple form, and the parts of a transition that the phase form shares with it.
#include <math.h>

#include "parser/body.h"

void transition_begin(Body *body, Model *model, const char *name, Span span) {
  body_begin(body, model, name, span, TYPE_NONE, (Role){0});
  body->proc->hot = true;
}

// NULL if it starts as zero, which every variable does.
static IrExpr *initial_value(Body *body, const Symbol *symbol) {
  const Type *type = symbol->type;
  if (symbol->decl->value) {
    body->limit = symbol;
    IrExpr *value = check_as(body, symbol->decl->value, type, checker_format(body->checker, "`%s`", symbol->name.text));
    body->limit = NULL;
    return value;
  }
  bool needed =
      (symbol->port && symbol->port->size) || (type->kind == TYPE_RECORD && type_symbol(body->checker, type)->nonzero);
  return needed ? make_default(body, type, symbol->name.span) : NULL;
}

static void emit_initial_values(Body *body, VarKind kind) {
  const Model *model = body->model;
  for (uint32_t i = 0; i < model->symbol_count; i++) {
    const Symbol *symbol = model->symbols[i];
    IrExpr *value = symbol->var && symbol->var->kind == kind && symbol->decl ? initial_value(body, symbol) : NULL;
    if (value && symbol->port && symbol->port->size) {
      value = make_binary(body, EXPR_BUILTIN, symbol->var->type, value->span,
                          make_var(body, symbol->port->size, value->span), value);
      value->builtin = BUILTIN_FILL;
    }
    if (value) emit_assign(body, symbol->var, value);
  }
}

void transition_begin_init(Body *body, Model *model) {
  const AstDecl *decl = model->first[DECL_INIT];
  body_begin(body, model, "init", decl ? decl->span : model->ir.span, TYPE_NONE,
             (Role){"initialization", EFFECT_SENDS | EFFECT_READS_BAG});
  emit_initial_values(body, VAR_HIDDEN);
  emit_initial_values(body, VAR_STATE);
  body->jumps = JUMPS_INIT;
  if (decl) check_statements(body, decl->body);
}

void transition_emit_confluent(Body *body) {
  const Model *model = body->model;
  const AstDecl *decl = model->first[DECL_CONFLUENT];
  if (decl) {
    proc_of(body->proc)->role = (Role){"a transition", EFFECT_SENDS};
    body->in_confluent = true;
    check_statements(body, decl->body);
    return;
  }
  emit_call(body, model->delta_int, model->ir.span);
  emit_with(body, STMT_RESET_ELAPSED, model->ir.span, NULL);
  emit_call(body, model->delta_ext, model->ir.span);
}

static IrProc *lower_function(Model *model, const char *name, DeclKind kind, Role role) {
  const AstDecl *decl = model->first[kind];
  AstStmt nothing = {.kind = AST_BLOCK, .span = model->ir.span};
  return proc_of_block(model, name, decl ? decl->body : &nothing, role);
}

static void emit_time_advance(Body *body, const IrProc *ta) {
  Span span = ta ? ta->span : body->model->ir.span;
  emit_with(body, STMT_SCHEDULE, span, ta ? make_call(body, ta, span, NULL, 0) : make_real(body, INFINITY, span));
}

// A `return` leaves `change`, and `ta` is evaluated all the same.
static const IrProc *lower_transition(Model *model, const char *name, const IrProc *change, const IrProc *ta) {
  Body body;
  transition_begin(&body, model, name, change ? change->span : model->ir.span);
  if (change) emit_call(&body, change, change->span);
  emit_with(&body, STMT_RESET_ELAPSED, body.proc->span, NULL);
  emit_time_advance(&body, ta);
  return body_end(&body);
}

static const IrProc *lower_init(Model *model, const IrProc *ta) {
  Body body;
  transition_begin_init(&body, model);
  if (body.returns) {
    const IrProc *start = body_end(&body);
    body_begin(&body, model, "init", start->span, TYPE_NONE, (Role){0});
    emit_call(&body, start, start->span);
  }
  emit_time_advance(&body, ta);
  return body_end(&body);
}

void tuple_lower(Model *model) {
  IrModel *ir = &model->ir;
  const AstDecl *decl = model->first[DECL_TA];
  const IrProc *ta = !decl ? NULL
                           : proc_of_value(model, "ta", decl->value, type_basic(model->checker, TYPE_REAL),
                                           (Role){"`ta`", FORBID_CHANGE | EFFECT_READS_BAG});
  model->ta = ta;
  ir->init = lower_init(model, ta);
  IrProc *output =
      lower_function(model, "output", DECL_LAMBDA, (Role){"`output`", EFFECT_WRITES_STATE | EFFECT_READS_BAG});
  output->hot = true;
  ir->output = output;
  model->delta_int =
      lower_function(model, "delta_int", DECL_INTERNAL, (Role){"`internal`", EFFECT_SENDS | EFFECT_READS_BAG});
  model->delta_ext = lower_function(model, "delta_ext", DECL_EXTERNAL, (Role){"`external`", EFFECT_SENDS});
  Body body;
  body_begin(&body, model, "delta_con", ir->span, TYPE_NONE, (Role){0});
  transition_emit_confluent(&body);
  const IrProc *delta_con = body_end(&body);
  ir->internal = lower_transition(model, "internal", model->delta_int, ta);
  ir->external = lower_transition(model, "external", model->delta_ext, ta);
  ir->confluent = lower_transition(model, "confluent", delta_con, ta);
  ir->rewritten = lower_transition(model, "rewritten", NULL, ta);
}
