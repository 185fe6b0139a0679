#include "parser/hybrid_lower.h"
#include "parser/ir_walk.h"

void hybrid_begin(Body *body, Model *model, const char *name, Span span, Role role) {
  body_begin(body, model, name, span, TYPE_NONE, role);
  body->proc->hot = true;
}

const IrVar *hybrid_add_var(Model *model, const char *name, const char *part, Span span, const Type *type) {
  return model_add_var(model, VAR_HIDDEN, checker_format(model->checker, "%s.%s", name, part), span, type);
}

const IrProc *hybrid_formula(const Model *model, const IrOutput *output) {
  return scope_in_model(model, output->port->name, SYMBOL_PORT)->proc;
}

IrStmt *hybrid_emit_if(Body *body, IrExpr *condition, BlockMark mark) {
  IrBlock block = block_end(body, mark);
  IrStmt *stmt = emit_with(body, STMT_IF, condition->span, condition);
  stmt->body = block;
  body->reachable = true;
  return stmt;
}

void hybrid_emit_send(Body *body, const IrPort *port, const IrVar *value) {
  emit_with(body, STMT_SEND, port->span, make_var(body, value, port->span))->port = port;
}

void hybrid_emit_flag(Body *body, const IrVar *var, bool value) {
  emit_assign(body, var, make_int(body, var->type, value, var->span));
}

IrExpr *hybrid_test(Body *body, ExprKind kind, IrExpr *left, IrExpr *right) {
  return make_binary(body, kind, body_type(body, TYPE_BOOL), left->span, left, right);
}

// ---- What code reads

typedef struct {
  IrVisitor visitor;
  Reads *reads;
} Reader;

static bool is_new(Reads *reads, const void *item) {
  size_t known = reads->seen.keys.count;
  return intern(&reads->seen, &item, sizeof item) == known;
}

static bool note_read(IrVisitor *visitor, const IrExpr *expr) {
  Reads *reads = ((Reader *)visitor)->reads;
  switch (expr->kind) {
  case EXPR_VAR:
    if ((expr->var->kind == VAR_STATE || expr->var->kind == VAR_HIDDEN) && is_new(reads, expr->var))
      vec_push(&reads->vars, expr->var);
    break;
  case EXPR_CALL:
    if (expr->proc->model && is_new(reads, expr->proc)) vec_push(&reads->procs, expr->proc);
    break;
  case EXPR_LINKED: reads->links = true; break;
  case EXPR_NOW: reads->now = true; break;
  case EXPR_ELAPSED:
  case EXPR_DWELL:
  case EXPR_REMAINING: reads->timers = true; break;
  default: break;
  }
  return true;
}

void hybrid_reads_add(Reads *reads, const IrProc *proc) {
  Reader reader = {{.expr = note_read}, reads};
  size_t next = reads->procs.count;
  if (proc && is_new(reads, proc)) vec_push(&reads->procs, proc);
  while (next < reads->procs.count) ir_walk_block(&reader.visitor, reads->procs.items[next++]->body);
}

bool hybrid_reads_has(const Reads *reads, const IrVar *var) {
  const void *key = var;
  return intern_find(&reads->seen, &key, sizeof key) != INTERN_NONE;
}

void hybrid_reads_free(Reads *reads) {
  vec_free(&reads->vars);
  vec_free(&reads->procs);
  intern_free(&reads->seen);
}

// ---- Ports

static const IrProc *lower_store(Model *model, const IrInput *input) {
  Span span = input->port->span;
  Body body;
  body_begin(&body, model, "store", span, TYPE_NONE, (Role){0});
  const IrVar *index = body_add_param(&body, (AstName){.span = span}, body_type(&body, TYPE_INT));
  const IrVar *value = body_add_param(&body, (AstName){.span = span}, input->port->type);
  IrExpr *list = make_var(&body, input->var, span);
  IrExpr *args[] = {make_binary(&body, EXPR_INDEX, value->type, span, list, make_var(&body, index, span)),
                    make_var(&body, value, span)};
  emit(&body, STMT_ASSIGN, span, args, COUNT_OF(args));
  return body_end(&body);
}

static void list_input(Model *model, IrHybrid *hybrid, const Symbol *symbol) {
  IrInput input = {.port = symbol->port, .var = symbol->var};
  if (input.var) {
    if (input.port->size) input.store = lower_store(model, &input);
    checker_append(model->checker, hybrid->inputs, hybrid->input_count, input);
  } else if (model->ir.kind == MODEL_DISCRETE) {
    diag_error(model->checker->diag, input.port->span, "an input of a discrete model is a signal, and needs a type");
    diag_hint(model->checker->diag, "write `input %s: real = 0;`. It holds the last value received", input.port->name);
  }
}

static bool classify_output(const Model *model, const Symbol *symbol, OutputKind *kind) {
  Diag *diag = model->checker->diag;
  const IrPort *port = symbol->port;
  TypeKind type = port->type->kind;
  if (!symbol->proc) {
    if (model->ir.kind == MODEL_CONTINUOUS) return false;
    diag_error(diag, port->span, "an output of a discrete model needs a value");
    diag_hint(diag, "write `output %s: real = ...;`. It is sent once a step", port->name);
    return false;
  }
  if (port->size) {
    diag_error(diag, port->span, "an output with a value cannot be an array of ports");
    return false;
  }
  *kind = model->ir.kind == MODEL_DISCRETE ? OUTPUT_STEPPED : type == TYPE_REAL ? OUTPUT_SIGNAL : OUTPUT_SENSOR;
  if (*kind != OUTPUT_SENSOR || type == TYPE_BOOL || type == TYPE_INT || type == TYPE_ENUM) return true;
  if (type_poisoned(model->checker, port->type)) return false;
  diag_error(diag, port->span, "an output with a value cannot be `%s` in a continuous model", port->type->name);
  diag_hint(diag, "it is a signal if it is `real`, and a threshold sensor if it is `bool`, `int` or an enum");
  return false;
}

static void list_output(Model *model, IrHybrid *hybrid, const Symbol *symbol) {
  Checker *checker = model->checker;
  IrOutput output = {.port = symbol->port};
  if (!classify_output(model, symbol, &output.kind)) return;
  Reads reads = {0};
  hybrid_reads_add(&reads, symbol->proc);
  for (uint32_t i = 0; i < hybrid->input_count; i++)
    if (hybrid_reads_has(&reads, hybrid->inputs[i].var))
      checker_append(checker, output.inputs, output.input_count, &hybrid->inputs[i]);
  for (uint32_t i = 0; i < hybrid->state_count + hybrid->unknown_count; i++)
    if (hybrid_reads_has(&reads, hybrid->continuous[i].var))
      checker_append(checker, output.states, output.state_count, hybrid->continuous[i].var);
  output.reads_links = reads.links;
  hybrid_reads_free(&reads);
  checker_append(checker, hybrid->outputs, hybrid->output_count, output);
}

static void list_ports(Model *model, IrHybrid *hybrid, bool inputs) {
  for (uint32_t i = 0; i < model->symbol_count; i++) {
    const Symbol *symbol = model->symbols[i];
    if (symbol->kind != SYMBOL_PORT || symbol->port->is_input != inputs) continue;
    (inputs ? list_input : list_output)(model, hybrid, symbol);
  }
}

void hybrid_lower(Model *model) {
  IrHybrid *hybrid = checker_new(model->checker, IrHybrid);
  model->ir.hybrid = hybrid;
  list_ports(model, hybrid, true);
  if (model->ir.kind == MODEL_CONTINUOUS) hybrid_list_continuous(model, hybrid);
  list_ports(model, hybrid, false);
  (model->ir.kind == MODEL_DISCRETE ? hybrid_lower_discrete : hybrid_lower_continuous)(model, hybrid);
}
