// Checks and lowers statements.
#include "parser/coupled.h"

static void check_let(Body *body, AstName name, const AstType *written, const AstExpr *ast) {
  Checker *checker = body->checker;
  const Type *type = written ? type_resolve(checker, body->file, body->model, written) : NULL;
  IrExpr *value =
      type ? check_as(body, ast, type, checker_format(checker, "`%s`", name.text)) : check_value(body, ast, NULL);
  emit_let(body, body_add_local(body, name, type ? type : value->type), value);
}

static bool sets_elapsed(const Body *body, const AstExpr *place) {
  return body->jumps == JUMPS_INIT && body->model->ir.kind != MODEL_DISCRETE && place->kind == AST_NAME &&
         strcmp(place->text, "elapsed") == 0 && !name_meaning(body, place->text, NULL);
}

static bool may_update(Body *body, const AstStmt *stmt, const IrExpr *place) {
  const Type *type = place->type;
  if (is_poison(body, place) || type->kind == TYPE_REAL) return true;
  if (type->kind == TYPE_INT ? stmt->operation != EXPR_DIVIDE
                             : type->kind == TYPE_STRING && stmt->operation == EXPR_ADD)
    return true;
  diag_error(body->checker->diag, place->span, "`%c=` cannot change `%.*s`, which is `%s`",
             "+-*/"[stmt->operation - EXPR_ADD], SPAN_TEXT(place->span), type -> name);
  if (type->kind == TYPE_INT) diag_hint(body->checker->diag, "`/` always gives a `real`: `div(a, b)` gives an `int`");
  if (type->kind == TYPE_LIST) diag_hint(body->checker->diag, "to add to a list, write `push(list, x);`");
  return false;
}

static void check_assignment(Body *body, const AstStmt *stmt) {
  Checker *checker = body->checker;
  if (sets_elapsed(body, stmt->place)) {
    const Type *real = body_type(body, TYPE_REAL);
    IrExpr *time = check_as(body, stmt->value, real, "`elapsed`");
    if (stmt->kind == AST_UPDATE)
      time = make_binary(body, stmt->operation, real, stmt->span, check_value(body, stmt->place, NULL), time);
    emit_with(body, STMT_SET_ELAPSED, stmt->span, time);
    return;
  }
  IrExpr *place = check_place(body, stmt->place);
  if (stmt->kind == AST_UPDATE && !may_update(body, stmt, place)) place = make_poison(body, place->span);
  IrExpr *value = check_open(body, stmt->value, place->type);
  bool narrows = place->kind == EXPR_VAR && place->type->kind == TYPE_INT && value->type->kind == TYPE_REAL;
  const char *what = convert_fits(body, value, place->type)
                         ? ""
                         : checker_format(checker, "a value for `%.*s`", SPAN_TEXT(place->span));
  IrExpr *args[] = {place, check_convert(body, value, place->type, what)};
  if (narrows) diag_note(checker->diag, place->var->span, "or declare it here as `%s: real`", place->var->name);
  emit(body, stmt->kind == AST_ASSIGN ? STMT_ASSIGN : STMT_UPDATE, stmt->span, args, COUNT_OF(args))->operation =
      stmt->operation;
}

static bool is_literally(const IrExpr *expr, bool value) { return expr->kind == EXPR_INT && expr->integer == value; }

static void check_evaluate(Body *body, const AstStmt *stmt) {
  IrExpr *call = check_open(body, stmt->value, NULL);
  if (call->type->kind == TYPE_LIST) call = check_settled(body, call);
  emit_with(body, STMT_EVALUATE, stmt->span, call);
  if (call->kind == EXPR_CALL && body->in_confluent &&
      (call->proc == body->model->delta_int || call->proc == body->model->delta_ext))
    emit_with(body, STMT_RESET_ELAPSED, stmt->span, NULL);
  if (call->kind != EXPR_BUILTIN) return;
  const Type *result = body->proc->result;
  if (call->builtin == BUILTIN_ASSERT && is_literally(call->args[0], false) && result->kind != TYPE_NONE)
    emit_with(body, STMT_RETURN, stmt->span, make_default(body, result, stmt->span));
  if (call->builtin <= BUILTIN_LEN || (call->builtin >= BUILTIN_FILL && call->builtin <= BUILTIN_CONTAINS))
    checker_warn(body->checker, stmt->span, "`%s` changes nothing, and its result is not used",
                 builtin_name(call->builtin));
}

// ---- Sends

static Symbol *find_output(Body *body, const AstExpr *ast) {
  Checker *checker = body->checker;
  const Model *model = body->model;
  if (!model || ast->kind != AST_NAME) {
    diag_error(checker->diag, ast->span, "%s",
               model ? "a model sends on one of its own outputs: `out!x` or `out[i]!x`"
                     : "a top-level `fn` cannot send: declare it inside the model");
    return NULL;
  }
  Symbol *port = scope_in_model(model, ast->text, SYMBOL_PORT);
  if (!port) {
    diag_error(checker->diag, ast->span, "`%s` has no output `%s`", model->ir.name, ast->text);
    if (!suggest_among(checker, model->symbols, model->symbol_count, SYMBOL_PORT, ast->text, "ports"))
      diag_hint(checker->diag, "declare it with `output %s;`, or with a type as `output %s: int;`", ast->text,
                ast->text);
  } else if (port->port->is_input) {
    diag_error(checker->diag, ast->span, "`%s` is an input, and a model sends only on its outputs", ast->text);
  } else if (port->proc) {
    diag_error(checker->diag, ast->span, "`%s` is declared with a value, so it sends by itself", ast->text);
  } else {
    port->used = true;
    return port;
  }
  return NULL;
}

static void check_send(Body *body, const AstStmt *stmt) {
  Checker *checker = body->checker;
  const AstExpr *index = stmt->place->kind == AST_INDEX ? stmt->place->right : NULL;
  const Symbol *symbol = find_output(body, index ? stmt->place->left : stmt->place);
  const Type *type = symbol ? symbol->type : &checker->poison;
  IrExpr *args[2];
  size_t count = 0;
  if (index) args[count++] = check_as(body, index, body_type(body, TYPE_INT), "an index");
  if (symbol && !port_check_value(checker, symbol->port, stmt->value, stmt->span)) type = &checker->poison;
  if (stmt->value)
    args[count++] =
        check_as(body, stmt->value, type, symbol ? checker_format(checker, "a value for `%s`", symbol->name.text) : "");
  if (!symbol || !port_check_index(checker, symbol->port, index, stmt->place->span)) return;
  emit(body, STMT_SEND, stmt->span, args, count)->port = symbol->port;
  checker_append(checker, body->sends, body->send_count, (IrSend){symbol->port, stmt->span});
}

// ---- Branches and loops

static IrExpr *check_condition(Body *body, const AstExpr *ast) {
  return check_as(body, ast, body_type(body, TYPE_BOOL), "a condition");
}

static void check_branches(Body *body, const AstStmt *stmt) {
  size_t arms = 1;
  for (const AstStmt *arm = stmt->otherwise; arm && arm->kind == AST_BRANCH; arm = arm->otherwise) arms++;
  Chain chain = chain_begin(body, arms, stmt->span);
  for (const AstStmt *arm = stmt; arm; arm = arm->otherwise) {
    body->reachable = chain.entered;
    chain_open(body, &chain, arm->kind == AST_BRANCH ? check_condition(body, arm->value) : NULL);
    check_statements(body, arm->kind == AST_BRANCH ? arm->body : arm);
    chain_close(body, &chain);
  }
  chain_end(body, &chain);
}

static IrStmt *open_loop(Body *body, StmtKind kind, AstName name, const Type *type, IrExpr *const *args, size_t count,
                         BlockMark *mark) {
  IrStmt *loop = emit(body, kind, span_join(name.span, args[count - 1]->span), args, count);
  *mark = block_begin(body);
  loop->var = body_add_local(body, name, type);
  body->block_start = body->scope.count;
  return loop;
}

IrStmt *check_range(Body *body, AstName name, const AstExpr *from, const AstExpr *to, BlockMark *mark) {
  const Type *whole = body_type(body, TYPE_INT);
  IrExpr *start = check_as(body, from, whole, "the start of a range");
  IrExpr *args[] = {start, check_as(body, to, whole, "the end of a range")};
  return open_loop(body, STMT_FOR_RANGE, name, whole, args, COUNT_OF(args), mark);
}

// Bare events have no values, so the loop counts them, and its name stands for nothing.
static IrStmt *open_bare_loop(Body *body, AstName name, IrExpr *bag, BlockMark *mark) {
  const Type *whole = body_type(body, TYPE_INT);
  IrExpr *args[] = {make_int(body, whole, 0, bag->span), make_unary(body, EXPR_BUILTIN, whole, bag->span, bag)};
  args[1]->builtin = BUILTIN_LEN;
  IrStmt *loop = open_loop(body, STMT_FOR_RANGE, (AstName){.span = name.span}, whole, args, COUNT_OF(args), mark);
  body_add_local(body, name, body_type(body, TYPE_NONE));
  body->locals.count--;
  return loop;
}

static IrStmt *open_for(Body *body, const AstStmt *stmt, BlockMark *mark) {
  if (stmt->limit) return check_range(body, stmt->name, stmt->value, stmt->limit, mark);
  IrExpr *list = check_open(body, stmt->value, NULL);
  if (list->kind == EXPR_BAG && list->port->type == body_type(body, TYPE_NONE))
    return open_bare_loop(body, stmt->name, list, mark);
  list = check_settled(body, list);
  if (list->type->kind != TYPE_LIST && !is_poison(body, list)) {
    diag_error(body->checker->diag, list->span, "`for` needs a list or a range, but this is `%s`", list->type->name);
    if (list->type->kind == TYPE_INT)
      diag_hint(body->checker->diag, "to count, write `0..%.*s`", SPAN_TEXT(list->span));
  }
  const Type *element = list->type->kind == TYPE_LIST ? list->type->element : &body->checker->poison;
  return open_loop(body, STMT_FOR_EACH, stmt->name, element, &list, 1, mark);
}

static void check_loop(Body *body, const AstStmt *stmt) {
  bool reachable = body->reachable;
  bool outer_broke = body->broke;
  BlockMark mark;
  IrStmt *loop = NULL;
  if (stmt->kind == AST_WHILE) {
    loop = emit_with(body, STMT_WHILE, stmt->span, check_condition(body, stmt->value));
    mark = block_begin(body);
  } else {
    loop = open_for(body, stmt, &mark);
  }
  body->broke = false;
  body->loops++;
  check_statements(body, stmt->body);
  body->loops--;
  loop->body = block_end(body, mark);
  body->reachable = reachable && (stmt->kind != AST_WHILE || !is_literally(loop->args[0], true) || body->broke);
  body->broke = outer_broke;
}

// ---- Jumps

static void check_loop_jump(Body *body, const AstStmt *stmt) {
  bool breaks = stmt->kind == AST_BREAK;
  if (!body->loops) {
    diag_error(body->checker->diag, stmt->span, "`%s` is not inside a loop", breaks ? "break" : "continue");
    return;
  }
  body->broke = body->broke || breaks;
  emit_with(body, breaks ? STMT_BREAK : STMT_CONTINUE, stmt->span, NULL);
}

static void check_phase_jump(Body *body, const AstStmt *stmt) {
  Diag *diag = body->checker->diag;
  const char *word = stmt->kind == AST_GOTO ? "goto" : "restart";
  if (body->model && body->model->tuple_form) {
    diag_error(diag, stmt->span, "`%s` belongs to the phase form", word);
    diag_hint(diag, "the tuple form sets its deadline with `ta`, after every transition");
  } else if (body->jumps == JUMPS_NONE || !body->model || body->model->ir.kind == MODEL_DISCRETE) {
    diag_error(diag, stmt->span, "`%s` can stand only in the block of a rule, or in `init` or `confluent`", word);
    if (body->model && proc_of(body->proc)->symbol)
      diag_hint(diag, "let the `fn` return a `bool`, and jump in the rule: `if ready() { goto busy; }`");
  } else if (stmt->kind == AST_GOTO) {
    phase_goto(body, stmt->name);
  } else {
    phase_enter(body, body->phase, stmt->span);
  }
  body->reachable = false;
}

static void check_return(Body *body, const AstStmt *stmt) {
  Checker *checker = body->checker;
  const Type *result = body->proc->result;
  const Symbol *fn = proc_of(body->proc)->symbol;
  IrExpr *value = NULL;
  if (result != body_type(body, TYPE_NONE)) {
    value = stmt->value
                ? check_as(body, stmt->value, result, checker_format(checker, "the result of `%s`", body->proc->name))
                : body_error(body, stmt->span, "`%s` must return a value", body->proc->name);
  } else if (stmt->value) {
    const Type *type = check_value(body, stmt->value, NULL)->type;
    diag_error(checker->diag, stmt->value->span, "`%s` has no result, so `return` takes no value here",
               body->proc->name);
    if (fn)
      diag_hint(checker->diag, "name the type of the result: `fn %s(...): %s`", fn->name.text,
                type_poisoned(checker, type) ? "real" : type->name);
    else if (proc_of(body->proc)->role.forbidden & EFFECT_SENDS)
      diag_hint(checker->diag, "a transition changes the state in place, as in `count += 1;`");
    else
      diag_hint(checker->diag, "to send a value, write `port!value;`");
  }
  if (body->jumps == JUMPS_AFTER || (body->jumps == JUMPS_INIT && !body->model->tuple_form)) {
    phase_enter(body, body->phase, stmt->span);
    return;
  }
  body->returns = true;
  emit_with(body, STMT_RETURN, stmt->span, value);
}

static void check_local_const(Body *body, const AstDecl *decl) {
  // Ports, and the constants outside any `for` or `if`, belong to the whole model.
  if (decl->kind != DECL_CONST || body->blocks.count == 1) return;
  check_let(body, decl->name, decl->type, decl->value);
  vec_last(&body->scope)->kind = SYMBOL_CONST;
}

static void check_statement(Body *body, const AstStmt *stmt) {
  switch (stmt->kind) {
  case AST_LET: check_let(body, stmt->name, stmt->type, stmt->value); break;
  case AST_ASSIGN:
  case AST_UPDATE: check_assignment(body, stmt); break;
  case AST_EVALUATE: check_evaluate(body, stmt); break;
  case AST_SEND: check_send(body, stmt); break;
  case AST_BRANCH: check_branches(body, stmt); break;
  case AST_WHILE:
  case AST_FOR: check_loop(body, stmt); break;
  case AST_GOTO:
  case AST_RESTART: check_phase_jump(body, stmt); break;
  case AST_RETURN: (body->in_select ? select_check_return : check_return)(body, stmt); break;
  case AST_BREAK:
  case AST_CONTINUE: check_loop_jump(body, stmt); break;
  case AST_DECLARE: check_local_const(body, stmt->decl); break;
  case AST_COMPONENT: coupled_check_component(body, stmt); break;
  case AST_CONNECT: coupling_check_connect(body, stmt); break;
  case AST_LINK: coupling_check_link(body, stmt); break;
  case AST_SELECT: select_check(body, stmt); break;
  case AST_BLOCK: break;
  }
}

// A `let` that hides a state and is never used was meant as an assignment.
static void warn_of_unused(Body *body, size_t first) {
  for (size_t i = first; i < body->scope.count; i++) {
    const Symbol *local = body->scope.items[i];
    const char *name = local->name.text;
    if (local->used || local->kind != SYMBOL_VAR || name[0] == '_') continue;
    const Symbol *hidden =
        local->shadowed || !body->model ? local->shadowed : scope_in_model(body->model, name, SYMBOL_VAR);
    if (hidden &&
        checker_warn(body->checker, local->name.span, "this `let` makes a new `%s`, which is never used", name))
      diag_hint(body->checker->diag, "to change the `%s` that there is, leave out `let`", name);
  }
}

void check_statements(Body *body, const AstStmt *block) {
  if (!block) return;
  size_t errors = body->checker->diag->errors;
  size_t locals = body->scope.count;
  bool warned = !body->reachable;
  vec_push(&body->blocks, block);
  for (const AstStmt *stmt = block->body; stmt; stmt = stmt->next) {
    check_statement(body, stmt);
    if (body->reachable || warned || !stmt->next || stmt->kind == AST_EVALUATE) continue;
    if (body->checker->diag->errors == errors)
      checker_warn(body->checker, stmt->next->span, "this can never run: what comes before it always jumps away");
    warned = true;
  }
  body->blocks.count--;
  if (body->checker->diag->errors == errors) warn_of_unused(body, locals);
}
