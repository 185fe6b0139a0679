// Procs, their locals and their blocks.
#include "parser/body.h"

enum { DEEPEST_NESTED_CHAIN = 200 };

IrProc *proc_new(Checker *checker, Model *model, const char *name, Span span, const Type *result, Role role) {
  Proc *proc = checker_new(checker, Proc);
  proc->ir = (IrProc){name, span, (uint32_t)checker->procs.count, model ? &model->ir : NULL, .result = result};
  proc->role = role;
  vec_push(&checker->procs, proc);
  if (model) checker_append(checker, model->ir.procs, model->ir.proc_count, &proc->ir);
  return &proc->ir;
}

void body_begin_in(Body *body, Checker *checker, File *file, IrProc *proc) {
  *body = (Body){checker, file, model_of(proc->model), proc, .reachable = true};
}

void body_begin(Body *body, Model *model, const char *name, Span span, TypeKind result, Role role) {
  Checker *checker = model->checker;
  body_begin_in(body, checker, model->file, proc_new(checker, model, name, span, type_basic(checker, result), role));
}

IrProc *body_end(Body *body) {
  IrProc *proc = body->proc;
  proc->body = block_end(body, (BlockMark){0});
  proc->param_count = (uint32_t)body->params.count;
  proc->local_count = (uint32_t)(body->params.count + body->locals.count);
  proc->locals = arena_alloc(&body->checker->arena, proc->local_count, sizeof(IrVar *));
  for (uint32_t i = 0; i < proc->local_count; i++) {
    proc->locals[i] = i < proc->param_count ? body->params.items[i] : body->locals.items[i - proc->param_count];
    proc->locals[i]->index = i;
  }
  vec_free(&body->params);
  vec_free(&body->locals);
  vec_free(&body->stmts);
  vec_free(&body->scope);
  vec_free(&body->blocks);
  vec_free(&body->captures);
  return proc;
}

// ---- Locals

static Symbol *find_local(const Body *body, const char *name) {
  return checker_get(body->checker, body->proc, name, SPACE_VALUE);
}

static Symbol *local_symbol(Body *body, IrVar *var) {
  Symbol *symbol = symbol_new(body->checker, SYMBOL_VAR, (AstName){var->name, var->span}, body->file, body->model);
  symbol->var = var;
  symbol->type = var->type;
  checker_put(body->checker, body->proc, var->name, SPACE_VALUE, symbol);
  return symbol;
}

static IrVar *new_local(Body *body, AstName name, const Type *type) {
  IrVar *var = checker_new(body->checker, IrVar);
  *var = (IrVar){VAR_LOCAL, name.text ? name.text : "_", name.span, .type = type};
  if (!name.text) return var;
  Symbol *shadowed = find_local(body, name.text);
  // A local's number is one more than its place in `scope`.
  if (shadowed && shadowed->number > body->block_start && strcmp(name.text, "_") != 0) {
    diag_error(body->checker->diag, name.span, "`%s` is declared twice", name.text);
    diag_note(body->checker->diag, shadowed->name.span, "this is the other declaration");
    shadowed->used = true;
  }
  Symbol *symbol = local_symbol(body, var);
  vec_push(&body->scope, symbol);
  symbol->shadowed = shadowed;
  symbol->number = (uint32_t)body->scope.count;
  return var;
}

IrVar *body_add_param(Body *body, AstName name, const Type *type) {
  IrVar *var = new_local(body, name, type);
  vec_push(&body->params, var);
  return var;
}

IrVar *body_add_local(Body *body, AstName name, const Type *type) {
  IrVar *var = new_local(body, name, type);
  vec_push(&body->locals, var);
  return var;
}

Symbol *body_capture(Body *body, Symbol *local) {
  Symbol *symbol = find_local(body, local->name.text);
  if (symbol) return symbol;
  IrVar *var = body_add_param(body, (AstName){.span = local->name.span}, local->type);
  var->name = local->name.text;
  symbol = local_symbol(body, var);
  symbol->kind = SYMBOL_CONST;
  local->used = true;
  vec_push(&body->captures, local);
  return symbol;
}

// A parameter's default sees only earlier parameters, and a state's initial value does not see later states.
static bool is_out_of_sight(const Body *body, const Symbol *symbol) {
  if (!body->limit || !symbol->model || symbol->kind == SYMBOL_TYPE || symbol->kind == SYMBOL_MEMBER) return false;
  const IrVar *limit = body->limit->var;
  bool alike = symbol->var && symbol->var->kind == limit->kind;
  return alike ? symbol->var->index >= limit->index : limit->kind == VAR_PARAM;
}

static const Model *model_in_sight(const Body *body, const char *name, unsigned kinds) {
  const Symbol *symbol = body->limit ? scope_in_model(body->model, name, kinds) : NULL;
  return symbol && is_out_of_sight(body, symbol) ? NULL : body->model;
}

Symbol *body_peek(const Body *body, const char *name, unsigned kinds) {
  Symbol *local = kinds & SYMBOL_VAR ? find_local(body, name) : NULL;
  if (kinds & SYMBOL_VAR && !local && body->outer) local = find_local(body->outer, name);
  return local ? local : scope_peek(body->checker, body->file, model_in_sight(body, name, kinds), name, kinds);
}

Symbol *body_find(Body *body, AstName name, unsigned kinds) {
  Symbol *local = kinds & SYMBOL_VAR ? find_local(body, name.text) : NULL;
  Symbol *outer = kinds & SYMBOL_VAR && !local && body->outer ? find_local(body->outer, name.text) : NULL;
  if (outer) local = body_capture(body, outer);
  if (!local) return scope_find(body->checker, body->file, model_in_sight(body, name.text, kinds), name, kinds);
  local->used = true;
  return local;
}

// ---- Blocks

BlockMark block_begin(Body *body) {
  BlockMark mark = {body->stmts.count, body->scope.count, body->block_start};
  body->block_start = body->scope.count;
  body->depth++;
  return mark;
}

IrBlock block_end(Body *body, BlockMark mark) {
  IrBlock block = {NULL, (uint32_t)(body->stmts.count - mark.stmts)};
  if (block.count)
    block.stmts = arena_copy(&body->checker->arena, body->stmts.items + mark.stmts, block.count, sizeof(IrStmt *));
  while (body->scope.count > mark.scope) {
    const Symbol *local = vec_pop(&body->scope);
    checker_put(body->checker, body->proc, local->name.text, SPACE_VALUE, local->shadowed);
  }
  body->stmts.count = mark.stmts;
  body->block_start = mark.block_start;
  body->depth--;
  return block;
}

IrProc *proc_of_value(Model *model, const char *name, const AstExpr *value, const Type *result, Role role) {
  Body body;
  body_begin(&body, model, name, value->span, TYPE_NONE, role);
  IrExpr *checked = result ? check_as(&body, value, result, role.what) : check_value(&body, value, NULL);
  body.proc->result = result ? result : checked->type;
  emit_with(&body, STMT_RETURN, value->span, checked);
  return body_end(&body);
}

IrProc *proc_of_block(Model *model, const char *name, const AstStmt *block, Role role) {
  Body body;
  body_begin(&body, model, name, block->span, TYPE_NONE, role);
  check_statements(&body, block);
  return body_end(&body);
}

// ---- Chains

Chain chain_begin(Body *body, size_t arms, Span span) {
  Chain chain = {.depth = body->depth, .entered = body->reachable};
  if (arms <= 1 || body->depth + arms <= DEEPEST_NESTED_CHAIN) {
    body->depth += arms ? (uint32_t)arms - 1 : 0;
    return chain;
  }
  IrVar *pending = emit_temporary(body, make_int(body, body_type(body, TYPE_BOOL), true, span));
  pending->assigned = true;
  chain.pending = pending;
  return chain;
}

void chain_open(Body *body, Chain *chain, IrExpr *condition) {
  const IrVar *pending = chain->pending;
  chain->total = !condition;
  chain->condition = condition;
  chain->mark = block_begin(body);
  body->reachable = chain->entered;
  if (!pending) return;
  IrExpr *waits = make_var(body, pending, pending->span);
  chain->condition = condition ? make_binary(body, EXPR_AND, pending->type, condition->span, waits, condition) : waits;
  emit_assign(body, pending, make_int(body, pending->type, false, pending->span));
}

void chain_close(Body *body, Chain *chain) {
  chain->leaves = chain->leaves || body->reachable;
  IrBlock block = block_end(body, chain->mark);
  IrStmt *above = chain->pending ? NULL : chain->last;
  if (chain->condition) {
    BlockMark mark = block_begin(body);
    chain->last = emit_with(body, STMT_IF, chain->condition->span, chain->condition);
    chain->last->body = block;
    block = block_end(body, mark);
  }
  if (above)
    above->otherwise = block;
  else
    for (uint32_t i = 0; i < block.count; i++) vec_push(&body->stmts, block.stmts[i]);
}

void chain_end(Body *body, const Chain *chain) {
  body->depth = chain->depth;
  body->reachable = chain->leaves || (chain->entered && !chain->total);
}
