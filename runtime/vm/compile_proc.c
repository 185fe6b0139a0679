// Whole procs: their entry and their exits, and calls, which are inlined where the callee is small.
#include "parser/ir_walk.h"
#include "runtime/vm/compiler.h"

enum {
  INLINE_MODEL_PROC = 600, // nodes. Most of these are rules and phase entries, with few callers
  INLINE_FN = 120,
  INLINE_LOOP = 40,     // a fn with a loop, beside which a call costs little. It keeps its registers to itself
  INLINE_BUDGET = 6000, // for all that is inlined into one proc
  INLINE_DEPTH = 12,
  SHORT_CONFLUENT = 100,   // instructions
  IN_PLACE_REGISTERS = 24, // or as many as the model has slots. Each makes every instance larger
};

typedef struct {
  IrVisitor visitor;
  const IrProc *proc;
  uint32_t nodes, limit, loop_limit;
} Measure;

static bool measure_expr(IrVisitor *visitor, const IrExpr *expr) {
  Measure *measure = (Measure *)visitor;
  if (expr->kind == EXPR_CALL && expr->proc == measure->proc) measure->nodes = measure->limit;
  return ++measure->nodes <= measure->limit;
}

static bool measure_stmt(IrVisitor *visitor, const IrStmt *stmt) {
  Measure *measure = (Measure *)visitor;
  if (stmt->kind == STMT_WHILE || stmt->kind == STMT_FOR_RANGE || stmt->kind == STMT_FOR_EACH)
    measure->limit = measure->loop_limit;
  return ++measure->nodes <= measure->limit;
}

// Takes the proc's size out of the budget if it is to be inlined.
static bool choose_to_inline(Compiler *c, const IrProc *proc) {
  if (c->activation->depth >= INLINE_DEPTH) return false;
  for (const Activation *at = c->activation; at; at = at->outer)
    if (at->proc == proc) return false;
  uint32_t limit = proc->model ? INLINE_MODEL_PROC : INLINE_FN;
  // A model's state is nearer to inlined code, so a loop that a rule calls directly is still worth inlining.
  bool remote = proc->is_fn && (!proc->model || c->activation->proc->is_fn);
  Measure measure = {{measure_expr, measure_stmt}, proc, 1, limit, remote ? INLINE_LOOP : limit};
  if (proc->body.count > measure.limit) return false;
  ir_walk_block(&measure.visitor, proc->body);
  if (measure.nodes > measure.limit || c->inlined + measure.nodes > INLINE_BUDGET) return false;
  c->inlined += measure.nodes;
  return true;
}

static void bind_arguments(Compiler *c, const IrExpr *call, Operand *locals) {
  // The callee cannot write the caller's locals, but another argument can.
  uint32_t effects = call->proc->effects & EFFECT_WRITES_STATE;
  for (uint32_t i = 0; i < call->count; i++) effects |= call->args[i]->effects;
  for (uint32_t i = 0; i < call->count; i++) {
    const IrVar *param = call->proc->locals[i];
    if (param->assigned) {
      locals[i] = (Operand){register_new(c, param->type->width), .unstable = EFFECT_WRITES_LOCAL};
      expr_into(c, call->args[i], locals[i].reg);
      scope_own(c, locals[i].reg, param->type);
    } else {
      locals[i] = expr_hold(c, call->args[i], effects);
    }
  }
}

static Operand inline_call(Compiler *c, const IrExpr *call, int32_t want) {
  const IrProc *proc = call->proc;
  IrBlock body = proc->body;
  // A lone `return` is an expression, and may turn out to be a constant.
  bool expression = body.count == 1 && body.stmts[0]->kind == STMT_RETURN && body.stmts[0]->count == 1;
  Activation inner = {proc, c->activation, mem_alloc(proc->local_count, sizeof(Operand)), c->activation->depth + 1,
                      .end = label_new(c)};
  inner.caller = c->span.source == proc->span.source ? c->activation->caller : c->span;
  if (!expression) inner.result = register_for_result(c, scope_open(c), want, proc->result->width);
  bind_arguments(c, call, inner.locals);
  inner.cleanups = c->cleanups.count;
  c->activation = &inner;
  Operand result = operand_owned(inner.result);
  if (expression)
    result = expr_compile(c, body.stmts[0]->args[0], want);
  else
    stmt_block(c, body);
  label_place(c, inner.end);
  c->activation = inner.outer;
  free(inner.locals);
  return result;
}

Operand proc_call(Compiler *c, const IrExpr *expr, int32_t want) {
  if (choose_to_inline(c, expr->proc)) return inline_call(c, expr, want);
  Mark mark = scope_open(c);
  int32_t args = expr_arguments(c, expr->args, expr->count, true);
  int32_t reg = register_for_result(c, mark, want, expr->type->width);
  Instruction *call = emit_op(c, OP_CALL, reg, args, 0);
  call->k.code = proc_callable(c->program, expr->proc);
  // An inlined fn counts toward the depth of calls, but what lowering made of a transition does not.
  bool lowered = c->entry || (c->layout && c->root == c->layout->ir->init);
  call->d = 1 + (lowered ? 0 : c->activation->depth);
  return operand_owned(reg);
}

static bool takes_input(const Compiler *c) {
  return c->entry && c->layout && (c->root == c->layout->ir->external || c->root == c->layout->ir->confluent);
}

static void leave(Compiler *c, int32_t result) {
  scope_unwind(c, 0);
  if (takes_input(c)) port_clear_bags(c);
  if (takes_input(c) || (c->entry && c->layout && c->root == c->layout->ir->internal)) stmt_stamp(c, c->layout->last);
  if (c->entry && !c->root->result->width)
    emit_op(c, OP_END, 0, 0, 0);
  else
    emit_op(c, OP_RETURN, result, 0, (int32_t)c->root->result->width);
}

void proc_return(Compiler *c, const IrStmt *stmt) {
  const Activation *activation = c->activation;
  if (!activation->outer) {
    leave(c, stmt->count ? expr_take(c, stmt->args[0]) : 0);
    return;
  }
  if (stmt->count) expr_into(c, stmt->args[0], activation->result);
  scope_unwind(c, activation->cleanups);
  emit_jump(c, activation->end);
}

static const Code *called_entry(const Compiler *c, const IrStmt *stmt, const IrProc *proc) {
  bool calls = stmt->kind == STMT_EVALUATE && stmt->args[0]->kind == EXPR_CALL && stmt->args[0]->proc == proc;
  return calls ? program_model_code(c->program, proc) : NULL;
}

// A confluent transition that is just the other two shares their code if that is long, since a copy of both would
// double the time to compile the model.
static bool share_transitions(Compiler *c) {
  IrBlock body = c->root->body;
  if (!takes_input(c) || body.count != 3 || body.stmts[1]->kind != STMT_RESET_ELAPSED) return false;
  const Code *internal = called_entry(c, body.stmts[0], c->layout->ir->internal);
  const Code *external = called_entry(c, body.stmts[2], c->layout->ir->external);
  if (!internal || !external || internal->count + external->count <= SHORT_CONFLUENT) return false;
  emit_op(c, OP_RUN, 0, 0, 0)->k.code = internal;
  emit_op(c, OP_RUN, 0, 0, 0)->k.code = external;
  emit_op(c, OP_END, 0, 0, 0);
  return true;
}

static void compile_body(Compiler *c, Code *code) {
  const IrProc *proc = c->root;
  Activation root = {proc, .locals = mem_alloc(proc->local_count, sizeof(Operand))};
  c->activation = &root;
  if (!c->in_place) emit_op(c, OP_ENTER, 0, 0, 0);
  for (uint32_t i = 0; i < proc->param_count; i++) {
    const IrVar *param = proc->locals[i];
    root.locals[i] =
        (Operand){register_new(c, param->type->width), .unstable = param->assigned ? EFFECT_WRITES_LOCAL : 0};
    scope_own(c, root.locals[i].reg, param->type);
    code->param_slots += param->type->width;
  }
  if (!share_transitions(c)) {
    if (takes_input(c)) port_gather_bags(c);
    stmt_block(c, proc->body);
    leave(c, 0);
  }
  if (!c->in_place) c->drafts.items[0].is.c = c->peak;
  c->activation = NULL;
  free(root.locals);
}

// False if it was to run in place, and needs too many registers for that.
static bool compile(Program *program, Code *code, bool entry, bool in_place) {
  const IrProc *proc = code->proc;
  const Layout *layout = proc->model ? &program->layouts[proc->model->index] : NULL;
  int32_t first = layout && in_place ? (int32_t)layout->kept_slots : 0;
  Compiler c = {program, layout, proc, entry, in_place, .top = first, .peak = first, .span = proc->span};
  compile_body(&c, code);
  bool fits = !in_place || c.peak - first <= IN_PLACE_REGISTERS || c.peak - first <= first;
  if (fits) {
    code->in_place = in_place;
    code->frame_slots = (uint32_t)c.peak;
    flow_simplify(&c.drafts, c.labels.items);
    link_code(&program->arena, &c.drafts, code);
  }
  vec_free(&c.drafts);
  vec_free(&c.labels);
  vec_free(&c.cleanups);
  return fits;
}

Code *proc_code(Program *program, const IrProc *proc) {
  Code *code = arena_new(&program->arena, Code);
  code->proc = proc;
  vec_push(&program->pending, code);
  return code;
}

Code *proc_callable(Program *program, const IrProc *proc) {
  while (program->callable.count <= proc->index) vec_push(&program->callable, NULL);
  if (!program->callable.items[proc->index]) program->callable.items[proc->index] = proc_code(program, proc);
  return program->callable.items[proc->index];
}

void proc_compile_pending(Program *program) {
  while (program->pending.count) compile(program, vec_pop(&program->pending), false, false);
}

Code *proc_compile_hot(Program *program, const IrProc *proc) {
  Code *code = arena_new(&program->arena, Code);
  code->proc = proc;
  if (!compile(program, code, true, true)) compile(program, code, true, false);
  return code;
}
