// What a bare name means as a value, and what to say when it means nothing.
#include <math.h>

#include "parser/body.h"

static const struct {
  const char *name;
  ExprKind kind;
} built_in[] = {
    {"now", EXPR_NOW}, {"elapsed", EXPR_ELAPSED}, {"dwell", EXPR_DWELL}, {"remaining", EXPR_REMAINING},
    {"pi", EXPR_REAL},
};

static bool find_built_in(const char *name, ExprKind *kind) {
  for (size_t i = 0; i < COUNT_OF(built_in); i++) {
    *kind = built_in[i].kind;
    if (strcmp(name, built_in[i].name) == 0) return true;
  }
  return false;
}

// A signal, an output with a value, or a bag. The phase form has bags only for its `confluent`.
static Symbol *readable_port(const Body *body, const char *name) {
  const Model *model = body->model;
  Symbol *port = model && model->ir.kind != MODEL_COUPLED ? scope_in_model(model, name, SYMBOL_PORT) : NULL;
  if (!port || (body->limit && body->limit->var->kind == VAR_PARAM)) return NULL;
  if (port->proc) return port->proc == body->proc ? NULL : port;
  return port->var || (port->port->is_input && (model->tuple_form || body->in_confluent)) ? port : NULL;
}

Symbol *name_meaning(const Body *body, const char *name, const Type *hint) {
  Checker *checker = body->checker;
  Symbol *value = body_peek(body, name, SYMBOL_VALUE);
  Symbol *port = value && value->model ? NULL : readable_port(body, name);
  if (port) value = port;
  Symbol *wanted = hint && hint->kind == TYPE_ENUM ? scope_item(checker, type_symbol(checker, hint), name) : NULL;
  if (wanted && (!value || value->type != hint)) return wanted;
  if (value && value->file == body->file) return value;
  ExprKind kind = EXPR_NOW;
  if (!value && find_built_in(name, &kind)) return NULL;
  Symbol *member = scope_peek(checker, body->file, body->model, name, SYMBOL_MEMBER);
  if (member && (!value || member->file == body->file)) return member;
  // In a fn of the phase form, what calls it decides whether it may read a bag.
  if (value || !body->model || !proc_of(body->proc)->symbol || body->model->ir.kind == MODEL_COUPLED) return value;
  port = scope_in_model(body->model, name, SYMBOL_PORT);
  return port && port->port->is_input ? port : NULL;
}

IrExpr *check_bag(Body *body, Symbol *port, IrExpr *index, Span span) {
  port->used = true;
  if (port->port->size && !index) {
    IrExpr *poison = body_error(body, span, "`%s` is an array of ports, so it needs an index", port->name.text);
    diag_hint(body->checker->diag, "`%s[0]` is the bag of the first", port->name.text);
    return poison;
  }
  IrExpr *bag = make_expr(body, EXPR_BAG, type_list(body->checker, port->type, span), span, &index, index != NULL);
  bag->port = port->port;
  return bag;
}

static IrExpr *check_built_in(Body *body, AstName name, ExprKind kind) {
  Diag *diag = body->checker->diag;
  if (kind == EXPR_REAL) return make_real(body, M_PI, name.span);
  if (!body->model) {
    IrExpr *poison = body_error(body, name.span, "`%s` has a value only inside a model", name.text);
    const Symbol *owner = proc_of(body->proc)->symbol;
    if (owner && owner->kind == SYMBOL_FN)
      diag_hint(diag, "a top-level `fn` sees only its arguments and constants: pass it in");
    return poison;
  }
  if (body->model->tuple_form && (kind == EXPR_DWELL || kind == EXPR_REMAINING)) {
    IrExpr *poison = body_error(body, name.span, "`%s` belongs to the phase form", name.text);
    diag_hint(diag, "the tuple form has `elapsed`, the time since the last transition");
    return poison;
  }
  return make_expr(body, kind, body_type(body, TYPE_REAL), name.span, NULL, 0);
}

static IrExpr *check_member(Body *body, AstName name, Symbol *member, const Type *hint) {
  if (hint && type_poisoned(body->checker, hint)) return make_poison(body, name.span);
  if (member->type == hint) {
    scope_note_use(body->checker, member, name.span);
  } else if (hint && hint->kind == TYPE_ENUM) {
    return name_unknown(body, name, SYMBOL_VALUE, hint);
  } else {
    size_t errors = body->checker->diag->errors;
    scope_find(body->checker, body->file, body->model, name, SYMBOL_MEMBER);
    if (body->checker->diag->errors > errors) return make_poison(body, name.span);
  }
  return make_int(body, member->type, member->number, name.span);
}

IrExpr *check_name(Body *body, const AstExpr *ast, const Type *hint) {
  AstName name = ast_name_of(ast);
  Symbol *symbol = name_meaning(body, name.text, hint);
  ExprKind kind = EXPR_NOW;
  if (!symbol)
    return find_built_in(name.text, &kind) ? check_built_in(body, name, kind)
                                           : name_unknown(body, name, SYMBOL_VALUE, hint);
  if (symbol->kind == SYMBOL_MEMBER) return check_member(body, name, symbol, hint);
  if (symbol->kind != SYMBOL_PORT) symbol = body_find(body, name, SYMBOL_VALUE);
  if (!symbol->type) return body_error(body, name.span, "`%s` is defined in terms of itself", name.text);
  if (symbol->var) return make_var(body, symbol->var, name.span);
  return symbol->proc ? make_call(body, symbol->proc, name.span, NULL, 0) : check_bag(body, symbol, NULL, name.span);
}

// ---- Messages

static const char *foreign_hint(const char *name, bool called) {
  static const struct {
    bool called;
    const char *names, *hint;
  } habits[] = {
      {false, " infinity Infinity INFINITY INF Inf never passive ", "write `inf`"},
      {false, " True TRUE False FALSE ", "write `true` or `false`"},
      {false, " time t clock ", "the simulated time is `now`"},
      {false, " e ", "the time since the last transition is `elapsed`, and Euler's number is `exp(1)`"},
      {false, " sigma ta ",
       "the tuple form declares `state sigma: real;` and `ta = sigma;`. The phase form has `after` and `remaining`"},
      {false, " self this ", "a model's states are written by their bare names"},
      {false, " null None nil NULL ",
       "there is no null: keep a `bool` beside the value, or use a list that may be empty"},
      {false, " phase ", "only a model with named phases has `phase`"},
      {true, " int integer trunc ", "`floor`, `ceil` and `round` give an `int`"},
      {true, " float double ", "write `real(x)`"},
      {true, " string to_string ", "write `str(x)`"},
      {true, " pow power ", "write `a ^ b`"},
      {true, " mod fmod ", "write `a % b`"},
      {true, " ln ", "`log` is the natural logarithm"},
      {true, " random rand ", "write `uniform(0, 1)`, or `randint(1, 6)`"},
      {true, " length size count ", "write `len(list)`"},
      {true, " empty is_empty ", "write `len(list) == 0`"},
      {true, " append add enqueue push_back ", "write `push(list, x)`"},
      {true, " dequeue shift ", "write `pop_front(list)`"},
      {true, " first front head peek ", "the first element is `list[0]`"},
      {true, " range ", "write `for i in 0..n`"},
      {true, " printf println puts ", "write `print(a, b)`"},
      {true, " send output ", "write `port!value`"},
      {true, " hold holdIn hold_in passivate wait sleep ", "time passes with `after` in a phase, or with `ta`"},
      {true, " internal external ", "only a `confluent` block can call it"},
      {true, " imminent ", "only a `select` block can call it"},
  };
  for (size_t i = 0; i < COUNT_OF(habits); i++)
    if (habits[i].called == called && near_is_listed(habits[i].names, name, strlen(name))) return habits[i].hint;
  return NULL;
}

static void hint_at_port(const Body *body, const Symbol *port) {
  Diag *diag = body->checker->diag;
  const char *name = port->name.text;
  if (port->model->ir.kind == MODEL_COUPLED)
    diag_hint(diag, "a coupling names the value that passes: `connect %s?x if ... -> b.in!x;`", name);
  else if (port->port->is_input && port->model->ir.kind == MODEL_CONTINUOUS)
    diag_hint(
        diag,
        "with a default it is a signal, and reads as a variable: `input %s: real = 0;`. With none it is for `on` rules",
        name);
  else if (port->port->is_input)
    diag_hint(diag, "a rule names the value that comes: `on %s?x { ... }`", name);
  else
    diag_hint(diag, "it holds no value. To send on it, write `%s!value` in %s", name,
              port->model->tuple_form ? "`output { }`" : "an `emit`");
}

static void report_out_of_sight(const Body *body, AstName name, const Symbol *symbol) {
  Diag *diag = body->checker->diag;
  diag_error(diag, name.span, "`%s` has no value yet at this point", name.text);
  if (body->limit->var->kind == VAR_PARAM)
    diag_hint(diag, "a parameter's default can use earlier parameters and what is declared at top level");
  else if (symbol != body->limit)
    diag_hint(diag, "states get their initial values in order: declare `%s` before `%s`", name.text,
              body->limit->name.text);
}

// True if it reported that the name is something else than what is wanted.
static bool refuse_other_kind(Body *body, AstName name, unsigned kinds) {
  Checker *checker = body->checker;
  const Model *model = body->model;
  const Symbol *other = model && body->limit ? scope_in_model(model, name.text, kinds) : NULL;
  if (other) {
    report_out_of_sight(body, name, other);
    return true;
  }
  other = body_peek(body, name.text, SYMBOL_ORDINARY);
  if (!other && model) other = scope_in_model(model, name.text, SYMBOL_PORT);
  if (!other && model) other = scope_in_model(model, name.text, SYMBOL_COMPONENT);
  bool called = kinds & SYMBOL_FN;
  if (!other && model && called) other = scope_in_model(model, name.text, SYMBOL_MEMBER);
  if (!other && (called || !builtin_exists(name.text))) return false;
  if (other && other->proc == body->proc && other->kind == SYMBOL_PORT) {
    diag_error(checker->diag, name.span, "`%s` is defined in terms of itself", name.text);
    return true;
  }
  diag_error(checker->diag, name.span, "`%s` is %s, not a %s", name.text,
             other ? symbol_describe(other) : "a built-in function", called ? "function" : "value");
  if (!other || other->kind == SYMBOL_FN || (other->kind == SYMBOL_TYPE && other->type->kind == TYPE_RECORD))
    diag_hint(checker->diag, "call it with its arguments: `%s(...)`", name.text);
  else if (other->kind == SYMBOL_TYPE && other->type->kind == TYPE_ENUM)
    diag_hint(checker->diag, "write one of its members, or a list of them such as `[%s]`", other->type->members[0]);
  else if (other->kind == SYMBOL_PORT)
    hint_at_port(body, other);
  else if (other->kind == SYMBOL_MEMBER)
    diag_hint(checker->diag, "to enter it, write `goto %s;`", name.text);
  else if (other->kind == SYMBOL_COMPONENT)
    diag_hint(checker->diag, "a coupled model cannot read the state of its components");
  else if (other->kind == SYMBOL_MODEL)
    diag_hint(checker->diag, "a coupled model can hold it: `component name = %s(...);`", name.text);
  else if (called && other->type && other->type->kind == TYPE_LIST)
    diag_hint(checker->diag, "an index goes in square brackets: `%s[i]`", name.text);
  return true;
}

static void hint_at_unknown(Body *body, AstName name, unsigned kinds) {
  Checker *checker = body->checker;
  bool called = kinds & SYMBOL_FN;
  const char *habit = foreign_hint(name.text, called);
  Near near = {.wanted = name.text};
  for (const Body *at = body; at && !called; at = at->outer)
    for (size_t i = 0; i < at->scope.count; i++) near_offer(&near, at->scope.items[i]->name.text);
  suggest_offer_scope(checker, body->model, called ? kinds : kinds | SYMBOL_MEMBER | SYMBOL_PORT, &near);
  for (size_t i = 0; i < COUNT_OF(built_in) && !called; i++) near_offer(&near, built_in[i].name);
  if (called) builtin_offer_names(&near);
  if (habit)
    diag_hint(checker->diag, "%s", habit);
  else if (!suggest_import(checker, name.text) && !suggest_near(checker, &near) && !called && body->blocks.count)
    diag_hint(checker->diag, "%s",
              !body->model ? "a top-level `fn` sees only its arguments, its own `let`s and constants"
              : body->model->ir.kind == MODEL_COUPLED
                  ? "declare it as a parameter or a `const`; one inside an `if` or a `for` is seen only there"
                  : "declare it as a `state`, or in this block with `let`");
}

IrExpr *name_unknown(Body *body, AstName name, unsigned kinds, const Type *hint) {
  Checker *checker = body->checker;
  IrExpr *poison = make_poison(body, name.span);
  // It may be a member of the type that could not be found.
  if (hint && type_poisoned(checker, hint)) return poison;
  if (refuse_other_kind(body, name, kinds)) return poison;
  if (hint && hint->kind == TYPE_ENUM) {
    const Symbol *type = type_symbol(checker, hint);
    if (type->model)
      diag_error(checker->diag, name.span, "`%s` has no phase `%s`", type->model->ir.name, name.text);
    else
      diag_error(checker->diag, name.span, "`%s` has no member `%s`", hint->name, name.text);
    Near near = {.wanted = name.text};
    if (body->model) suggest_offer_scope(checker, body->model, SYMBOL_VALUE, &near);
    if (!suggest_near(checker, &near))
      suggest_among(checker, type->items, type->item_count, SYMBOL_MEMBER, name.text,
                    type->model ? "phases" : "members");
    return poison;
  }
  const void *owner = body->model ? (void *)body->model : body->proc;
  if (checker_get(checker, owner, name.text, SPACE_REPORTED)) return poison;
  checker_put(checker, owner, name.text, SPACE_REPORTED, poison);
  diag_error(checker->diag, name.span, "unknown %s `%s`", kinds & SYMBOL_FN ? "function" : "name", name.text);
  if (!checker->diag->muted) hint_at_unknown(body, name, kinds);
  return poison;
}
