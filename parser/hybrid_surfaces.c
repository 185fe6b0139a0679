// Turns comparisons into event surfaces. Each call of a fn gets a copy of its own, since its comparisons have other
// operands there. A comparison in a loop or in a recursive call stands for many, so it stays as it is.
#include "parser/hybrid_lower.h"

// Calls can double at each level.
enum { MAX_COPIED_CALLS = 2000 };

struct CopiedProc {
  const IrProc *original;
  IrProc *copy;
  const CopiedProc *caller;
};

static IrExpr *copy_expr(Copier *copier, const IrExpr *expr, bool *outer);
static IrBlock copy_block(Copier *copier, IrBlock block);

uint32_t hybrid_add_surface(Model *model, IrHybrid *hybrid, SurfaceKind kind, Span span, const Type *type) {
  const char *name = checker_format(model->checker, "surface%u", hybrid->surface_count);
  IrSurface surface = {.kind = kind, .span = span, .phase = PHASE_CURRENT};
  surface.live = hybrid_add_var(model, name, "live", span, type);
  surface.held = hybrid_add_var(model, name, "held", span, type);
  checker_append(model->checker, hybrid->surfaces, hybrid->surface_count, surface);
  return hybrid->surface_count - 1;
}

// ---- What varies between events

static bool var_varies(const Copier *copier, const IrVar *var) {
  if (var->kind == VAR_LOCAL) return true;
  for (uint32_t i = 0; i < copier->hybrid->input_count; i++)
    if (copier->hybrid->inputs[i].var == var) return copier->hybrid->inputs[i].port->type->kind == TYPE_REAL;
  return var->kind == VAR_STATE && ir_continuous(&copier->model->ir, var);
}

static bool proc_varies(const Copier *copier, const IrProc *proc) {
  if (!proc->model) return false;
  Reads reads = {0};
  hybrid_reads_add(&reads, proc);
  bool varies = reads.now || reads.timers || reads.links;
  for (size_t i = 0; i < reads.vars.count && !varies; i++) varies = var_varies(copier, reads.vars.items[i]);
  hybrid_reads_free(&reads);
  return varies;
}

// ---- Surfaces

// A surface is a call of a small proc, so that its operands are evaluated once and in their place.
typedef struct {
  Body body;
  IrSurface *surface; // until the next is added
  IrExpr *const *operands;
  uint32_t count;
  Span span;
} Wrapper;

static void wrapper_begin(Wrapper *wrapper, const Copier *copier, IrExpr *const *operands, uint32_t count,
                          const IrExpr *whole) {
  *wrapper = (Wrapper){.operands = operands, .count = count, .span = whole->span};
  body_begin(&wrapper->body, copier->model, "surface", whole->span, whole->type->kind, (Role){0});
  for (uint32_t i = 0; i < count; i++)
    body_add_param(&wrapper->body, (AstName){.span = whole->span}, operands[i]->type);
}

static void wrapper_add_surface(Wrapper *wrapper, const Copier *copier, const Type *kept) {
  uint32_t index = hybrid_add_surface(copier->model, copier->hybrid, copier->kind, wrapper->span, kept);
  wrapper->surface = &copier->hybrid->surfaces[index];
}

static IrExpr *wrapper_end(Wrapper *wrapper, const Copier *copier, IrExpr *result) {
  emit_with(&wrapper->body, STMT_RETURN, wrapper->span, result);
  return make_call(copier->body, body_end(&wrapper->body), wrapper->span, wrapper->operands, wrapper->count);
}

static IrExpr *use(Wrapper *wrapper, const IrVar *var) { return make_var(&wrapper->body, var, wrapper->span); }
static IrExpr *operand(Wrapper *wrapper, size_t index) { return use(wrapper, wrapper->body.params.items[index]); }

static IrExpr *combine(Wrapper *wrapper, ExprKind operation, IrExpr *left, IrExpr *right) {
  return make_binary(&wrapper->body, operation, left->type, wrapper->span, left, right);
}

static IrExpr *make_waived(Wrapper *wrapper) {
  Body *body = &wrapper->body;
  IrSurface *surface = wrapper->surface;
  surface->waived =
      hybrid_add_var(body->model, surface->held->name, "waived", wrapper->span, body_type(body, TYPE_BOOL));
  return use(wrapper, surface->waived);
}

static IrExpr *make_surface(Copier *copier, IrExpr *value) {
  Wrapper wrapper;
  wrapper_begin(&wrapper, copier, &value, 1, value);
  wrapper_add_surface(&wrapper, copier, value->type);
  emit_assign(&wrapper.body, wrapper.surface->live, operand(&wrapper, 0));
  IrSurface *surface = wrapper.surface;
  if (copier->kind != SURFACE_MODE) return wrapper_end(&wrapper, copier, use(&wrapper, surface->live));
  BlockMark mark = block_begin(&wrapper.body);
  emit_assign(&wrapper.body, surface->held, operand(&wrapper, 0));
  hybrid_emit_if(&wrapper.body, make_waived(&wrapper), mark);
  return wrapper_end(&wrapper, copier, use(&wrapper, surface->held));
}

// The surface of `a % b` is the number of whole turns. As a mode, the remainder runs on until that is accepted.
static IrExpr *make_wrap(Copier *copier, IrExpr *modulo) {
  Wrapper wrapper, *w = &wrapper;
  Body *body = &wrapper.body;
  const Type *whole = body_type(copier->body, TYPE_INT);
  wrapper_begin(w, copier, modulo->args, 2, modulo);
  wrapper_add_surface(w, copier, whole);
  const IrVar *rest = emit_temporary(body, combine(w, EXPR_MODULO, operand(w, 0), operand(w, 1)));
  IrExpr *turns = combine(w, EXPR_DIVIDE, combine(w, EXPR_SUBTRACT, operand(w, 0), use(w, rest)), operand(w, 1));
  turns = make_unary(body, EXPR_BUILTIN, whole, w->span, turns);
  turns->builtin = BUILTIN_ROUND;
  emit_assign(body, w->surface->live, turns);
  if (copier->kind != SURFACE_MODE) return wrapper_end(w, copier, use(w, rest));
  IrExpr *ahead = combine(w, EXPR_SUBTRACT, use(w, w->surface->live), use(w, w->surface->held));
  IrExpr *more = combine(w, EXPR_MULTIPLY, operand(w, 1), make_unary(body, EXPR_WIDEN, modulo->type, w->span, ahead));
  return wrapper_end(w, copier, combine(w, EXPR_ADD, use(w, rest), more));
}

static IrExpr *make_if(Body *body, IrExpr *condition, IrExpr *chosen, IrExpr *otherwise) {
  IrExpr *args[] = {condition, chosen, otherwise};
  return make_expr(body, EXPR_IF, otherwise->type, condition->span, args, COUNT_OF(args));
}

static IrExpr *make_less(Copier *copier, Wrapper *wrapper, IrExpr *left, IrExpr *right) {
  Copier within = *copier;
  within.body = &wrapper->body;
  return make_surface(&within, hybrid_test(within.body, EXPR_LESS, left, right));
}

// `min`, `max` or `clamp`, spelt out as a choice.
static IrExpr *make_kink(Copier *copier, const IrExpr *call) {
  Wrapper wrapper, *w = &wrapper;
  Body *body = &wrapper.body;
  wrapper_begin(w, copier, call->args, call->count, call);
  IrExpr *value = operand(w, 0);
  if (call->builtin != BUILTIN_MIN)
    value = make_if(body, make_less(copier, w, operand(w, 0), operand(w, 1)), operand(w, 1), value);
  size_t last = call->count - 1;
  if (call->builtin != BUILTIN_MAX)
    value = make_if(body, make_less(copier, w, operand(w, last), operand(w, 0)), operand(w, last), value);
  return wrapper_end(w, copier, value);
}

// Two reals are hardly ever equal, so the surface is the sign of their difference.
static IrExpr *make_meeting(Copier *copier, IrExpr *equal) {
  Wrapper wrapper, *w = &wrapper;
  Body *body = &wrapper.body;
  const Type *whole = body_type(copier->body, TYPE_INT);
  wrapper_begin(w, copier, equal->args, 2, equal);
  wrapper_add_surface(w, copier, whole);
  w->surface->is_meeting = true;
  IrExpr *on = hybrid_test(body, EXPR_EQUAL, operand(w, 0), operand(w, 1));
  IrExpr *below = hybrid_test(body, EXPR_LESS, operand(w, 0), operand(w, 1));
  IrExpr *side = make_if(body, below, make_int(body, whole, -1, w->span), make_int(body, whole, 1, w->span));
  emit_assign(body, w->surface->live, make_if(body, on, make_int(body, whole, 0, w->span), side));
  IrExpr *product = combine(w, EXPR_MULTIPLY, use(w, w->surface->live), use(w, w->surface->held));
  IrExpr *across = hybrid_test(body, EXPR_LESS, product, make_int(body, whole, 0, w->span));
  on = hybrid_test(body, EXPR_EQUAL, operand(w, 0), operand(w, 1));
  IrExpr *heeded = make_unary(body, EXPR_NOT, on->type, w->span, make_waived(w));
  return wrapper_end(w, copier, hybrid_test(body, EXPR_AND, heeded, hybrid_test(body, EXPR_OR, on, across)));
}

static bool is_comparison(const IrExpr *expr) {
  return expr->kind >= EXPR_EQUAL && expr->kind <= EXPR_GREATER_EQUAL && type_is_number(expr->args[0]->type);
}

static bool is_meeting(const Copier *copier, const IrExpr *expr) {
  return copier->equality_crosses && expr->kind == EXPR_EQUAL && expr->args[0]->type->kind == TYPE_REAL;
}

// `abs` is left out: it mostly stands in q·|q|, where a new start at zero would be singular.
static bool is_kink(const IrExpr *expr) {
  return expr->kind == EXPR_BUILTIN && expr->builtin >= BUILTIN_MIN && expr->builtin <= BUILTIN_CLAMP &&
         expr->type->kind == TYPE_REAL;
}

static bool is_rounding(const IrExpr *expr) {
  return expr->kind == EXPR_BUILTIN && expr->builtin >= BUILTIN_FLOOR && expr->builtin <= BUILTIN_ROUND;
}

// ---- Copies

// An event that was located a little before its tick must not make `dwell` negative.
static IrExpr *make_time(Copier *copier, IrExpr *ticked) {
  Body *body = copier->body;
  IrHybrid *hybrid = copier->hybrid;
  Span span = ticked->span;
  if (!hybrid->skew) hybrid->skew = hybrid_add_var(copier->model, "now", "skew", span, ticked->type);
  ExprKind operation = ticked->kind == EXPR_REMAINING ? EXPR_SUBTRACT : EXPR_ADD;
  IrExpr *args[] = {make_binary(body, operation, ticked->type, span, ticked, make_var(body, hybrid->skew, span)),
                    make_real(body, 0, span)};
  if (ticked->kind == EXPR_NOW) return args[0];
  IrExpr *time = make_expr(body, EXPR_BUILTIN, ticked->type, span, args, COUNT_OF(args));
  time->builtin = BUILTIN_MAX;
  return time;
}

// A proc with no parameters has one value wherever it is called, so one copy serves.
static const IrProc *copy_callee(Copier *copier, const IrProc *proc) {
  for (size_t i = 0; i < copier->procs.count && !proc->param_count; i++)
    if (copier->procs.items[i]->original == proc) return copier->procs.items[i]->copy;
  if (proc->param_count && (copier->loops || copier->procs.count >= MAX_COPIED_CALLS)) return proc;
  for (const CopiedProc *caller = copier->within; caller; caller = caller->caller)
    if (caller->original == proc) return proc;
  Checker *checker = copier->model->checker;
  CopiedProc *copied = checker_new(checker, CopiedProc);
  *copied = (CopiedProc){proc, proc_new(checker, copier->model, proc->name, proc->span, proc->result, (Role){0}),
                         copier->within};
  copied->copy->locals = proc->locals;
  copied->copy->local_count = proc->local_count;
  copied->copy->param_count = proc->param_count;
  vec_push(&copier->procs, copied);
  return copied->copy;
}

static IrExpr **copy_args(Copier *copier, IrExpr *const *args, uint32_t count, bool *varies) {
  IrExpr **copies = arena_alloc(&copier->model->checker->arena, count, sizeof(IrExpr *));
  for (uint32_t i = 0; i < count; i++) copies[i] = copy_expr(copier, args[i], varies);
  return copies;
}

static IrExpr *copy_node(Copier *copier, const IrExpr *expr, bool *varies) {
  IrExpr *copy = arena_copy(&copier->model->checker->arena, expr, 1, sizeof *expr);
  if (expr->kind == EXPR_SEQUENCE) copy->body = copy_block(copier, expr->body);
  copy->args = copy_args(copier, expr->args, expr->count, varies);
  for (uint32_t i = 0; i < copy->count; i++)
    if (copy->height <= copy->args[i]->height) copy->height = copy->args[i]->height + 1;
  return copy;
}

// It sets `*outer` if the value may change between events.
static IrExpr *copy_expr(Copier *copier, const IrExpr *expr, bool *outer) {
  bool varies = false;
  IrExpr *copy = copy_node(copier, expr, &varies);
  switch (expr->kind) {
  case EXPR_VAR: varies = var_varies(copier, expr->var); break;
  case EXPR_LINKED: varies = true; break;
  case EXPR_NOW:
  case EXPR_ELAPSED:
  case EXPR_DWELL:
  case EXPR_REMAINING: *outer = true; return make_time(copier, copy);
  case EXPR_CALL:
    varies = varies || proc_varies(copier, expr->proc);
    if (varies) copy->proc = copy_callee(copier, expr->proc);
    break;
  default: break;
  }
  *outer = *outer || varies;
  if (!varies || copier->loops || is_poison(copier->body, copy)) return copy;
  if (is_meeting(copier, copy)) return make_meeting(copier, copy);
  if (copier->kinks_switch && is_kink(copy)) return make_kink(copier, copy);
  if (copy->kind == EXPR_MODULO && copy->type->kind == TYPE_REAL) return make_wrap(copier, copy);
  return is_comparison(copy) || (is_rounding(copy) && copier->kind == SURFACE_MODE) ? make_surface(copier, copy) : copy;
}

static IrStmt *copy_stmt(Copier *copier, const IrStmt *stmt) {
  Arena *arena = &copier->model->checker->arena;
  IrStmt *copy = arena_copy(arena, stmt, 1, sizeof *stmt);
  bool varies = false;
  uint32_t is_loop = stmt->kind == STMT_WHILE || stmt->kind == STMT_FOR_RANGE || stmt->kind == STMT_FOR_EACH;
  copier->loops += is_loop;
  copy->args = copy_args(copier, stmt->args, stmt->count, &varies);
  copy->body = copy_block(copier, stmt->body);
  copy->otherwise = copy_block(copier, stmt->otherwise);
  copier->loops -= is_loop;
  if (stmt->kind != STMT_SWITCH) return copy;
  uint32_t count = stmt->args[0]->type->count;
  copy->cases = arena_alloc(arena, count, sizeof(IrBlock));
  for (uint32_t i = 0; i < count; i++) copy->cases[i] = copy_block(copier, stmt->cases[i]);
  return copy;
}

static IrBlock copy_block(Copier *copier, IrBlock block) {
  IrBlock copy = {arena_alloc(&copier->model->checker->arena, block.count, sizeof(IrStmt *)), block.count};
  for (uint32_t i = 0; i < block.count; i++) copy.stmts[i] = copy_stmt(copier, block.stmts[i]);
  return copy;
}

IrExpr *hybrid_copy(Copier *copier, Body *body, const IrExpr *expr) {
  bool varies = false;
  copier->body = body;
  return copy_expr(copier, expr, &varies);
}

IrExpr *hybrid_copy_value(Copier *copier, Body *body, const IrProc *proc, bool watched) {
  const IrStmt *only = proc->body.count == 1 && !proc->local_count ? proc->body.stmts[0] : NULL;
  if (!only || only->kind != STMT_RETURN || !only->count)
    return hybrid_copy(copier, body, make_call(body, proc, proc->span, NULL, 0));
  const IrExpr *value = only->args[0];
  if (!watched || !is_comparison(value) || is_meeting(copier, value)) return hybrid_copy(copier, body, value);
  bool varies = false;
  copier->body = body;
  return copy_node(copier, value, &varies);
}

void hybrid_copy_end(Copier *copier) {
  Model *model = copier->model;
  for (size_t i = 0; i < copier->procs.count; i++) {
    CopiedProc *copied = copier->procs.items[i];
    IrProc shape = *copied->copy;
    Body body;
    body_begin_in(&body, model->checker, model->file, copied->copy);
    copier->body = &body;
    copier->within = copied;
    shape.body = copy_block(copier, copied->original->body);
    *body_end(&body) = shape;
  }
  vec_free(&copier->procs);
}
