// `connect`, with its translation Z, and `link`.
#include "parser/coupled.h"

typedef struct {
  IrEnd ir;
  const IrPort *port; // NULL after an error
} End;

static void report_no_port(Body *body, const Model *owner, const AstExpr *ast) {
  Checker *checker = body->checker;
  const Symbol *component = ast->kind == AST_NAME ? scope_in_model(owner, ast->text, SYMBOL_COMPONENT) : NULL;
  if (component) {
    diag_error(checker->diag, ast->span, "`%s` is a component, and a coupling joins ports", ast->text);
    diag_hint(checker->diag, "name one of its ports, as in `connect a.out -> b.in;`");
    return;
  }
  diag_error(checker->diag, ast_name_of(ast).span, "`%s` has no port `%s`", owner->ir.name, ast->text);
  if (!suggest_among(checker, owner->symbols, owner->symbol_count, SYMBOL_PORT, ast->text, "ports"))
    diag_hint(checker->diag, "declare it in `%s`, with `input` or `output`", owner->ir.name);
}

// The port that `ast` names in whichever model the component may be.
static const IrPort *find_child_port(Body *body, const Component *component, const AstExpr *ast) {
  uint32_t count = 0;
  const IrModel *const *models = coupled_candidates(body, component, &count);
  const IrPort *port = NULL;
  for (uint32_t i = 0; i < count; i++) {
    const Symbol *symbol = scope_in_model(model_of(models[i]), ast->text, SYMBOL_PORT);
    const IrPort *other = symbol ? symbol->port : NULL;
    if (port && other &&
        (port->type != other->type || port->is_input != other->is_input || !port->size != !other->size)) {
      diag_error(body->checker->diag, ast->span, "`%s` may be one of several models, whose ports `%s` are not alike",
                 component->ir.name, ast->text);
      diag_hint(body->checker->diag, "write the coupling beside each declaration, in its branch of the `if`");
      return NULL;
    }
    if (other) port = other;
  }
  if (!port) report_no_port(body, model_of(models[0]), ast);
  return port;
}

static End check_end(Body *body, const AstExpr *whole, bool receives, Operands *args) {
  const AstExpr *ast = whole->kind == AST_INDEX ? whole->left : whole;
  const AstExpr *index = ast == whole ? NULL : whole->right;
  const AstExpr *base = ast;
  while (base->kind == AST_INDEX) base = base->left;
  End end = {.ir = {.indexed = index, .span = whole->span}};
  if (ast->kind == AST_FIELD) {
    Component *component = coupled_find_component(body, ast->left, false, args);
    if (component && receives) component->joined = true;
    end.ir.component = component ? &component->ir : NULL;
    end.port = component ? find_child_port(body, component, ast) : NULL;
  } else if (base->kind == AST_NAME && !scope_in_model(body->model, base->text, SYMBOL_PORT)) {
    report_no_port(body, body->model, base);
  } else if (ast->kind == AST_NAME) {
    Symbol *own = scope_in_model(body->model, ast->text, SYMBOL_PORT);
    own->used = true;
    end.port = own->port;
  } else {
    diag_error(body->checker->diag, whole->span, "a port takes at most one index");
  }
  IrExpr *value = index ? check_as(body, index, body_type(body, TYPE_INT), "an index") : NULL;
  if (value) vec_push(args, value);
  if (end.port && !port_check_index(body->checker, end.port, index, whole->span)) end.port = NULL;
  if (end.port) end.ir.member = end.port->name;
  return end;
}

static bool is_source(const End *end) { return end->port->is_input == !end->ir.component; }

static void report_direction(Diag *diag, const End *end, bool starts) {
  diag_error(diag, end->ir.span, "`%.*s` is an %s of %s, so a coupling cannot %s there", SPAN_TEXT(end->ir.span),
             end->port->is_input ? "input" : "output", end->ir.component ? "a component" : "the coupled model itself",
             starts ? "start" : "end");
}

static bool check_route(Body *body, const End *from, const End *to) {
  Diag *diag = body->checker->diag;
  if (!is_source(from) || is_source(to)) {
    report_direction(diag, is_source(from) ? to : from, !is_source(from));
    if (!is_source(from) && is_source(to))
      diag_hint(diag, "it is the wrong way round: write `connect %.*s -> %.*s;`", SPAN_TEXT(to->ir.span),
                SPAN_TEXT(from->ir.span));
    else
      diag_hint(diag, "a coupling runs from a component's output or the model's own input, to a component's input or "
                      "the model's own output");
  } else if (!from->ir.component && !to->ir.component) {
    diag_error(diag, span_join(from->ir.span, to->ir.span),
               "a model's input cannot be connected straight to its output");
    diag_hint(diag, "pass the events through a component");
  } else if (from->ir.component == to->ir.component && !from->ir.component->dimensions) {
    diag_error(diag, span_join(from->ir.span, to->ir.span), "this connects `%s` to itself", from->ir.component->name);
    diag_hint(diag, "a model can change its own state without a message, or send through another component");
  } else {
    return true;
  }
  return false;
}

// ---- The translation

// One of the two procs of a translation, as it is checked.
typedef struct {
  Body body;
  const IrVar *value;  // NULL for a bare event
  const Symbol *bound; // NULL unless the pattern binds
} Half;

static void begin_half(Half *half, Body *outer, const AstStmt *stmt, const char *name, const Type *from,
                       const Type *result, bool binds) {
  Body *body = &half->body;
  body_begin_in(body, outer->checker, outer->file,
                proc_new(outer->checker, outer->model, name, stmt->span, result, (Role){"a coupling", FORBID_RUN}));
  body->outer = outer;
  AstName param = binds ? ast_name_of(stmt->pattern) : (AstName){.span = stmt->place->span};
  half->value = from == body_type(body, TYPE_NONE) ? NULL : body_add_param(body, param, from);
  half->bound = binds ? vec_last(&body->scope) : NULL;
}

static void check_guard(Half *half, const AstStmt *stmt, IrPattern pattern) {
  Body *body = &half->body;
  const Type *flag = body_type(body, TYPE_BOOL);
  IrExpr *test = stmt->guard ? check_as(body, stmt->guard, flag, "a guard") : NULL;
  if (pattern.equals) {
    IrExpr *equal = make_binary(body, EXPR_EQUAL, flag, pattern.text, make_var(body, half->value, pattern.text),
                                (IrExpr *)pattern.equals);
    test = test ? make_binary(body, EXPR_AND, flag, stmt->filter_text, equal, test) : equal;
  }
  emit_with(body, STMT_RETURN, stmt->filter_text, test);
}

static void check_map(Half *half, const AstStmt *stmt) {
  Body *body = &half->body;
  const char *what = checker_format(body->checker, "a value for `%.*s`", SPAN_TEXT(stmt->target->span));
  IrExpr *value =
      stmt->value ? check_open(body, stmt->value, body->proc->result) : make_var(body, half->value, stmt->place->span);
  emit_with(body, STMT_RETURN, value->span, check_convert(body, value, body->proc->result, what));
}

// Both procs take the same locals, in the same order.
static void share_captures(Body *body, const Body *other) {
  for (size_t i = 0; i < other->captures.count; i++) body_capture(body, other->captures.items[i]);
}

static void check_translation(Body *body, const AstStmt *stmt, const Type *from, const Type *to, IrCoupling *coupling,
                              Operands *args) {
  size_t errors = body->checker->diag->errors;
  IrPattern pattern = check_pattern(body, stmt->pattern, from);
  bool guards = stmt->guard || pattern.equals;
  bool maps = stmt->value || (from->kind == TYPE_INT && to->kind == TYPE_REAL);
  Half guard = {0};
  Half map = {0};
  if (guards) {
    begin_half(&guard, body, stmt, "guard", from, body_type(body, TYPE_BOOL), pattern.binds);
    check_guard(&guard, stmt, pattern);
  }
  if (maps) {
    begin_half(&map, body, stmt, "map", from, to, pattern.binds);
    share_captures(&map.body, &guard.body);
    check_map(&map, stmt);
    if (guards) share_captures(&guard.body, &map.body);
  }
  bool used = (guard.bound && guard.bound->used) || (map.bound && map.bound->used);
  if (pattern.binds && !used && body->checker->diag->errors == errors) pattern_report_unused(body, stmt->pattern, from);
  coupled_pass_captures(body, maps ? &map.body : &guard.body, args);
  if (guards) coupling->guard = body_end(&guard.body);
  if (maps) coupling->map = body_end(&map.body);
}

// Whether a value can pass as it is.
static bool check_types(Body *body, const End *from, const End *to) {
  Checker *checker = body->checker;
  const Type *sent = from->port->type;
  const Type *taken = to->port->type;
  if (sent == taken || taken->kind == TYPE_NONE || type_poisoned(checker, sent) ||
      (sent->kind == TYPE_INT && taken->kind == TYPE_REAL))
    return true;
  bool bare = sent->kind == TYPE_NONE;
  diag_error(checker->diag, to->ir.span, "`%.*s` takes `%s`, but `%.*s` carries %s", SPAN_TEXT(to->ir.span),
             taken->name, SPAN_TEXT(from->ir.span), bare ? "bare events" : checker_format(checker, "`%s`", sent->name));
  if (suggest_namesakes(checker, sent, taken)) return false;
  diag_hint(checker->diag, "say what it is to get: `connect %.*s%s -> %.*s!value;`%s", SPAN_TEXT(from->ir.span),
            bare ? "" : "?x", SPAN_TEXT(to->ir.span), bare ? "" : ", where the value may use `x`");
  return false;
}

static void warn_of_repeat(Body *body, const AstStmt *stmt) {
  Checker *checker = body->checker;
  if (!checker->lint) return;
  const char *text = checker_format(checker, "%.*s", SPAN_TEXT(stmt->span));
  const AstStmt *earlier = checker_get(checker, vec_last(&body->blocks), text, (uintptr_t)body->proc);
  if (earlier && checker_warn(checker, stmt->span, "this coupling is written twice, so each event arrives twice"))
    diag_note(checker->diag, earlier->span, "this is the other");
  checker_put(checker, vec_last(&body->blocks), text, (uintptr_t)body->proc, (void *)stmt);
}

void coupling_check_connect(Body *body, const AstStmt *stmt) {
  Checker *checker = body->checker;
  warn_of_repeat(body, stmt);
  Operands args = {0};
  End from = check_end(body, stmt->place, false, &args);
  End to = check_end(body, stmt->target, true, &args);
  bool sound =
      from.port && to.port && check_route(body, &from, &to) &&
      (!pattern_needs_value(stmt->pattern) || port_check_value(checker, from.port, stmt->pattern, stmt->span)) &&
      (stmt->value_text.source ? port_check_value(checker, to.port, stmt->value, stmt->value_text)
                               : check_types(body, &from, &to));
  IrCoupling *coupling = checker_new(checker, IrCoupling);
  *coupling = (IrCoupling){from.ir, to.ir, .filter_text = stmt->filter_text, .value_text = stmt->value_text};
  check_translation(body, stmt, sound ? from.port->type : &checker->poison, sound ? to.port->type : &checker->poison,
                    coupling, &args);
  if (sound) emit(body, STMT_CONNECT, stmt->span, args.items, args.count)->coupling = coupling;
  vec_free(&args);
}

// ---- Links

static bool may_be(Body *body, const Component *component, const IrModel *model) {
  uint32_t count = 0;
  const IrModel *const *models = coupled_candidates(body, component, &count);
  while (count && models[count - 1] != model) count--;
  return count;
}

static void check_link_type(Body *body, const AstStmt *stmt, const Component *from, const Component *to) {
  Checker *checker = body->checker;
  AstName name = ast_name_of(stmt->place);
  uint32_t count = 0;
  const IrModel *const *models = coupled_candidates(body, from, &count);
  const Type *wanted = NULL;
  for (uint32_t i = 0; i < count; i++) {
    const Symbol *symbol = scope_in_model(model_of(models[i]), name.text, SYMBOL_VAR);
    if (!symbol || symbol->var->kind != VAR_LINK) continue;
    wanted = type_innermost(symbol->type);
    if (type_poisoned(checker, wanted) || may_be(body, to, wanted->model)) return;
  }
  if (wanted) {
    diag_error(checker->diag, stmt->target->span, "`%s` must be linked to a `%s`, but this is a `%s`", name.text,
               wanted->name, coupled_candidates(body, to, &count)[0]->name);
    return;
  }
  const Model *model = model_of(models[0]);
  Near near = {.wanted = name.text};
  for (uint32_t i = 0; i < model->ir.var_count; i++)
    if (model->ir.vars[i]->kind == VAR_LINK) near_offer(&near, model->ir.vars[i]->name);
  diag_error(checker->diag, name.span, "`%s` has no link `%s`", model->ir.name, name.text);
  if (scope_in_model(model, name.text, SYMBOL_PORT))
    diag_hint(checker->diag, "ports are joined with `connect`");
  else if (!suggest_near(checker, &near))
    diag_hint(checker->diag, "a link is declared with `reads` or `writes`");
}

void coupling_check_link(Body *body, const AstStmt *stmt) {
  Checker *checker = body->checker;
  if (stmt->place->kind != AST_FIELD || stmt->target->kind == AST_FIELD) {
    diag_error(checker->diag, stmt->span, "a link runs from a component's `reads` or `writes` to a whole component");
    diag_hint(checker->diag,
              "write `link a.left -> b;`, once for each element of a list. Ports are joined with `connect`");
    return;
  }
  Operands args = {0};
  Component *from = coupled_find_component(body, stmt->place->left, false, &args);
  Component *to = coupled_find_component(body, stmt->target, false, &args);
  if (from && to) {
    from->joined = to->joined = true;
    check_link_type(body, stmt, from, to);
    IrCoupling *coupling = checker_new(checker, IrCoupling);
    coupling->from = (IrEnd){&from->ir, stmt->place->text, .span = stmt->place->span};
    coupling->to = (IrEnd){&to->ir, .span = stmt->target->span};
    emit(body, STMT_LINK, stmt->span, args.items, args.count)->coupling = coupling;
  }
  vec_free(&args);
}
