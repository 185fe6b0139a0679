// Spreads effects over the call graph, puts the constants in order, and holds each proc to its Role.
#include "parser/body.h"
#include "parser/ir_walk.h"

// ---- What one node does by itself

static uint32_t write_effect(const IrExpr *place) {
  while (place->kind == EXPR_FIELD || place->kind == EXPR_INDEX) place = place->args[0];
  if (place->kind == EXPR_VAR && place->var->kind == VAR_LOCAL) return EFFECT_WRITES_LOCAL;
  return place->kind == EXPR_VAR || place->kind == EXPR_LINKED ? EFFECT_WRITES_STATE : 0;
}

static uint32_t builtin_effects(const IrExpr *expr) {
  Builtin builtin = expr->builtin;
  if (builtin >= BUILTIN_PUSH && builtin <= BUILTIN_CLEAR) return write_effect(expr->args[0]);
  if (builtin >= BUILTIN_UNIFORM && builtin <= BUILTIN_CHOICE) return EFFECT_DRAWS;
  return builtin == BUILTIN_PRINT ? EFFECT_PRINTS : builtin == BUILTIN_STOP ? EFFECT_STOPS : 0;
}

static uint32_t own_effects(const IrExpr *expr) {
  switch (expr->kind) {
  case EXPR_VAR: {
    VarKind kind = expr->var->kind;
    return kind == VAR_STATE || kind == VAR_HIDDEN || kind == VAR_LINK ? EFFECT_READS_STATE : 0;
  }
  case EXPR_LINKED: return EFFECT_READS_STATE;
  case EXPR_BAG: return EFFECT_READS_STATE | EFFECT_READS_BAG;
  case EXPR_NOW: return EFFECT_NOW;
  case EXPR_ELAPSED: return EFFECT_ELAPSED;
  case EXPR_DWELL: return EFFECT_DWELL;
  case EXPR_REMAINING: return EFFECT_REMAINING;
  case EXPR_CALL: return expr->proc->effects;
  case EXPR_BUILTIN: return builtin_effects(expr);
  default: return 0;
  }
}

static uint32_t own_stmt_effects(const IrStmt *stmt) {
  switch (stmt->kind) {
  case STMT_ASSIGN:
  case STMT_UPDATE: return write_effect(stmt->args[0]);
  case STMT_SEND: return EFFECT_SENDS;
  case STMT_TAKE: return EFFECT_READS_STATE | EFFECT_READS_BAG;
  case STMT_SCHEDULE:
  case STMT_RESET_ELAPSED:
  case STMT_SET_ELAPSED: return EFFECT_WRITES_STATE;
  default: return 0;
  }
}

static uint32_t mark_block(IrBlock block);

static uint32_t mark_expr(IrExpr *expr) {
  expr->effects = own_effects(expr) | (expr->kind == EXPR_SEQUENCE ? mark_block(expr->body) : 0);
  for (uint32_t i = 0; i < expr->count; i++) expr->effects |= mark_expr(expr->args[i]);
  return expr->effects;
}

// Sets `effects` on every expression, by what the procs that it calls are known to do.
static uint32_t mark_block(IrBlock block) {
  uint32_t effects = 0;
  for (uint32_t i = 0; i < block.count; i++) {
    const IrStmt *stmt = block.stmts[i];
    effects |= own_stmt_effects(stmt) | mark_block(stmt->body) | mark_block(stmt->otherwise);
    for (uint32_t k = 0; k < stmt->count; k++) effects |= mark_expr(stmt->args[k]);
    for (uint32_t k = 0; stmt->kind == STMT_SWITCH && k < stmt->args[0]->type->count; k++)
      effects |= mark_block(stmt->cases[k]);
  }
  return effects;
}

// ---- The call graph, by Tarjan's search for its strongly connected parts

typedef struct {
  IrVisitor visitor;
  Checker *checker;
  Proc *proc; // whose needs are being listed
  VEC(Proc *) path;
  VEC(Proc *) open; // met, but not yet finished
  VEC(const Symbol *) constants;
  uint32_t met;
} Search;

static bool note_need(IrVisitor *visitor, const IrExpr *expr) {
  Search *search = (Search *)visitor;
  const IrProc *need = expr->kind == EXPR_CALL ? expr->proc : NULL;
  if (expr->kind == EXPR_VAR && (expr->var->kind == VAR_GLOBAL || expr->var->kind == VAR_FIXED))
    need = expr->var->value;
  if (need) checker_append(search->checker, search->proc->needs, search->proc->need_count, proc_of(need));
  return true;
}

static void meet(Search *search, Proc *proc) {
  proc->order = proc->low = ++search->met;
  search->proc = proc;
  ir_walk_block(&search->visitor, proc->ir.body);
  vec_push(&search->path, proc);
  vec_push(&search->open, proc);
}

static bool needs_itself(const Proc *proc) {
  for (uint32_t i = 0; i < proc->need_count; i++)
    if (proc->needs[i] == proc) return true;
  return false;
}

static void refuse_cycle(Checker *checker, Proc *const *procs, size_t count) {
  const Symbol *value = NULL;
  const Symbol *other = NULL;
  for (size_t i = 0; i < count; i++) {
    const Symbol *symbol = procs[i]->symbol;
    if (symbol && symbol->kind != SYMBOL_FN && !value)
      value = symbol;
    else if (symbol && !other)
      other = symbol;
  }
  if (!value) return;
  diag_error(checker->diag, value->name.span, "`%s` is defined in terms of itself", value->name.text);
  if (other) diag_note(checker->diag, other->name.span, "by way of `%s`", other->name.text);
}

// The procs from `root` to the top of `open` can all reach each other, so each may do what any of them does.
static void finish_group(Search *search, const Proc *root) {
  size_t start = search->open.count - 1;
  while (search->open.items[start] != root) start--;
  Proc **procs = search->open.items + start;
  size_t count = search->open.count - start;
  bool recursive = count > 1 || needs_itself(root);
  uint32_t effects = 0;
  for (size_t i = 0; i < count; i++) effects |= mark_block(procs[i]->ir.body);
  for (size_t i = 0; i < count; i++) {
    procs[i]->ir.effects = effects & ~(uint32_t)EFFECT_WRITES_LOCAL;
    procs[i]->finished = true;
    if (procs[i]->symbol && procs[i]->symbol->kind == SYMBOL_CONST) vec_push(&search->constants, procs[i]->symbol);
  }
  for (size_t i = 0; i < count && recursive; i++) mark_block(procs[i]->ir.body);
  if (recursive) refuse_cycle(search->checker, procs, count);
  search->open.count = start;
}

static void search_from(Search *search, Proc *start) {
  meet(search, start);
  while (search->path.count) {
    Proc *proc = vec_last(&search->path);
    if (proc->next_need < proc->need_count) {
      Proc *need = proc->needs[proc->next_need++];
      if (!need->order)
        meet(search, need);
      else if (!need->finished && need->order < proc->low)
        proc->low = need->order;
      continue;
    }
    search->path.count--;
    if (proc->low == proc->order)
      finish_group(search, proc);
    else if (proc->low < vec_last(&search->path)->low)
      vec_last(&search->path)->low = proc->low;
  }
}

// ---- Roles

typedef struct {
  IrVisitor visitor;
  Checker *checker;
  const Proc *proc;
  const char *what;
} Audit;

// The first that applies is named.
static const struct {
  uint32_t effect;
  const char *deed;
} deeds[] = {
    {EFFECT_SENDS, "send"},
    {EFFECT_WRITES_STATE, "change state"},
    {EFFECT_DRAWS, "draw random numbers"},
    {EFFECT_READS_BAG, "read an input's bag"},
    {EFFECT_READS_STATE, "read state"},
    {EFFECT_NOW, "use `now`"},
    {EFFECT_ELAPSED, "use `elapsed`"},
    {EFFECT_DWELL, "use `dwell`"},
    {EFFECT_REMAINING, "use `remaining`"},
    {EFFECT_STOPS, "call `stop`"},
};

static const char *role_hint(const Proc *proc, uint32_t effect) {
  const Model *model = model_of(proc->ir.model);
  bool tuple = model && model->tuple_form;
  if (proc->role.forbidden == FORBID_RUN)
    return effect != EFFECT_DRAWS ? "it can use only parameters and constants"
           : model && model->ir.kind == MODEL_COUPLED && (proc->ir.param_count || strcmp(proc->ir.name, "select") == 0)
               ? "it is a function of what it is given. Draw inside an atomic model"
               : "it is worked out before the run, so it would draw only once. Draw in a state's initial value or in a "
                 "transition, or pass a distribution such as the library's `Exponential(2)`";
  if (effect == EFFECT_READS_BAG)
    return tuple ? "only `external` and `confluent` can: keep what is needed in a state"
                 : "a rule names the value that comes: `on port?x { ... }`";
  if (effect == EFFECT_SENDS && model && model->ir.kind == MODEL_DISCRETE)
    return "an output sends its own value, once a step";
  if (effect == EFFECT_SENDS)
    return tuple ? "send in `output { }`, which runs just before `internal`. To answer an input at once, make `ta` 0"
                 : "send with `emit`, as in `after 1 emit out!x { ... }`. To answer an input at once, enter a phase "
                   "with `after 0`";
  if (effect == EFFECT_WRITES_STATE && (proc->role.forbidden & EFFECT_SENDS))
    return "only read here, as `q[0]` does, and make the change in a transition";
  if (effect == EFFECT_WRITES_STATE)
    return tuple ? "change it in `internal`, which runs next"
                 : "change it in the rule's block, which runs next: `after 1 emit out!q[0] { pop_front(q); }`";
  return NULL;
}

static void audit_node(const Audit *audit, uint32_t effects, Span span, const IrProc *callee) {
  Diag *diag = audit->checker->diag;
  effects &= audit->proc->role.forbidden;
  size_t first = 0;
  while (first < COUNT_OF(deeds) && !(deeds[first].effect & effects)) first++;
  if (first == COUNT_OF(deeds)) return;
  if (callee)
    diag_error(diag, span, "%s may not %s, and `%s` does", audit->what, deeds[first].deed, callee->name);
  else
    diag_error(diag, span, "%s may not %s", audit->what, deeds[first].deed);
  const char *hint = role_hint(audit->proc, deeds[first].effect);
  if (hint) diag_hint(diag, "%s", hint);
}

// What lowering made, and what has a role of its own that forbids the same, answers for itself.
static bool audit_expr(IrVisitor *visitor, const IrExpr *expr) {
  const Audit *audit = (Audit *)visitor;
  if (expr->kind != EXPR_CALL) {
    audit_node(audit, own_effects(expr), expr->span, NULL);
    return true;
  }
  const Proc *callee = proc_of(expr->proc);
  if (callee->symbol || callee->role.what)
    audit_node(audit, callee->ir.effects & ~callee->role.forbidden, expr->span, expr->proc);
  return true;
}

static bool audit_stmt(IrVisitor *visitor, const IrStmt *stmt) {
  Audit *audit = (Audit *)visitor;
  audit->what = stmt->kind == STMT_COMPONENT ? "a component's argument"
                : stmt->kind == STMT_CONNECT ? "a coupling"
                                             : audit->proc->role.what;
  audit_node(audit, own_stmt_effects(stmt), stmt->span, NULL);
  return true;
}

// ---- Constants

static void lower_setup(Model *model) {
  Body body;
  body_begin(&body, model, "setup", model->ir.span, TYPE_NONE, (Role){0});
  for (uint32_t i = 0; i < model->fixed_count; i++) {
    const IrVar *var = model->fixed[i];
    emit_assign(&body, var, make_call(&body, var->value, var->span, NULL, 0));
  }
  IrProc *setup = body_end(&body);
  setup->effects = mark_block(setup->body);
  model->ir.setup = setup;
}

static void place_constants(Checker *checker, const Search *search) {
  IrProgram *program = &checker->program;
  for (size_t i = 0; i < search->constants.count; i++) {
    Model *model = search->constants.items[i]->model;
    IrVar *var = search->constants.items[i]->var;
    if (model) {
      checker_append(checker, model->fixed, model->fixed_count, var);
    } else {
      var->index = program->global_count;
      checker_append(checker, program->globals, program->global_count, var);
    }
  }
  for (size_t i = 0; i < checker->models.count; i++) {
    Model *model = checker->models.items[i];
    for (uint32_t k = 0; k < model->ir.port_count; k++)
      if (model->ir.ports[k]->size) checker_append(checker, model->fixed, model->fixed_count, model->ir.ports[k]->size);
    if (model->fixed_count) lower_setup(model);
  }
}

void effects_finish(Checker *checker, size_t first) {
  Search search = {{.expr = note_need}, .checker = checker};
  size_t end = checker->procs.count;
  for (size_t i = first; i < end; i++)
    if (!checker->procs.items[i]->order) search_from(&search, checker->procs.items[i]);
  for (size_t i = first; i < end; i++) {
    const Proc *proc = checker->procs.items[i];
    Audit audit = {{audit_expr, audit_stmt}, checker, proc, proc->role.what};
    if (proc->ir.effects & proc->role.forbidden) ir_walk_block(&audit.visitor, proc->ir.body);
  }
  if (!first) place_constants(checker, &search);
  vec_free(&search.path);
  vec_free(&search.open);
  vec_free(&search.constants);
}
