// Checks an expression by its kind. Literals, lists and `if`s are here.
#include "parser/body.h"

enum { LONGEST_NESTED_IF = 100 };

typedef VEC(IrExpr *) Exprs;

static IrExpr *check_int(Body *body, const AstExpr *ast) {
  if (ast->magnitude <= INT64_MAX) return make_int(body, body_type(body, TYPE_INT), (int64_t)ast->magnitude, ast->span);
  IrExpr *poison = body_error(body, ast->span, "this number is too large for an `int`");
  diag_hint(body->checker->diag, "the largest is 9_223_372_036_854_775_807. For a `real`, add `.0`");
  return poison;
}

// Gives all of them one type, and returns it: the hint if they all fit that, else the least that holds them.
static const Type *unify(Body *body, const Exprs *values, const Type *hint, const char *what) {
  const Type *type = hint;
  for (size_t i = 0; i < values->count && type; i++)
    if (!convert_fits(body, values->items[i], hint)) type = NULL;
  if (!type) {
    type = values->items[0]->type;
    for (size_t i = 1; i < values->count; i++) {
      const Type *common = convert_common(body, type, values->items[i]->type);
      if (common) type = common;
    }
  }
  bool sound = true;
  for (size_t i = 0; i < values->count && sound; i++) {
    values->items[i] = check_convert(body, values->items[i], type, what);
    sound = !is_poison(body, values->items[i]);
  }
  return sound ? type : &body->checker->poison;
}

// The enum of a bare name that needs nothing to settle it, or else NULL.
static const Type *plain_enum(const Body *body, const AstExpr *ast) {
  const Symbol *symbol = ast->kind == AST_NAME ? name_meaning(body, ast->text, NULL) : NULL;
  return symbol && !symbol->twin && symbol->type && symbol->type->kind == TYPE_ENUM ? symbol->type : NULL;
}

// The first of several values settles the bare enum members in the rest.
static void add_alternative(Body *body, Exprs *values, const AstExpr *ast, const Type *hint) {
  const Type *first = values->count ? values->items[0]->type : NULL;
  if (!hint && first && type_innermost(first)->kind == TYPE_ENUM) hint = first;
  IrExpr *value = check_open(body, ast, hint);
  if (value->type->kind == TYPE_NONE || value->kind == EXPR_BAG) value = check_settled(body, value);
  vec_push(values, value);
}

static IrExpr *check_list(Body *body, const AstExpr *ast, const Type *hint) {
  const Type *element = hint && hint->kind == TYPE_LIST ? hint->element : NULL;
  if (hint && type_poisoned(body->checker, hint)) element = hint;
  for (const AstArg *arg = ast->args; arg && !element; arg = arg->next) element = plain_enum(body, arg->value);
  Exprs values = {0};
  for (const AstArg *arg = ast->args; arg; arg = arg->next) add_alternative(body, &values, arg->value, element);
  if (values.count) element = unify(body, &values, element, "like the others, an element of this list");
  const Type *type = type_list(body->checker, element ? element : body_type(body, TYPE_NONE), ast->span);
  IrExpr *list = make_expr(body, EXPR_LIST, type, ast->span, values.items, values.count);
  vec_free(&values);
  return list;
}

static IrExpr *make_long_choice(Body *body, const Exprs *conditions, const Exprs *values, Span span) {
  if (is_poison(body, check_settled(body, values->items[0]))) return make_poison(body, span);
  BlockMark mark = block_begin(body);
  IrVar *result = emit_temporary(body, make_default(body, values->items[0]->type, span));
  result->assigned = true;
  Chain chain = chain_begin(body, values->count, span);
  for (size_t i = 0; i < values->count; i++) {
    chain_open(body, &chain, i < conditions->count ? conditions->items[i] : NULL);
    emit_assign(body, result, values->items[i]);
    chain_close(body, &chain);
  }
  chain_end(body, &chain);
  return make_sequence(body, mark, make_var(body, result, span));
}

static IrExpr *check_if(Body *body, const AstExpr *ast, const Type *hint) {
  Exprs conditions = {0};
  Exprs values = {0};
  const AstExpr *at = ast;
  for (; at->kind == AST_IF && !hint; at = at->right) hint = plain_enum(body, at->left);
  if (!hint) hint = plain_enum(body, at);
  for (at = ast; at->kind == AST_IF; at = at->right) {
    IrExpr *condition = check_as(body, at->condition, body_type(body, TYPE_BOOL), "a condition");
    vec_push(&conditions, condition);
    add_alternative(body, &values, at->left, hint);
  }
  add_alternative(body, &values, at, hint);
  const Type *type = unify(body, &values, hint, "like the other, this branch of the `if`");
  IrExpr *result = vec_last(&values);
  if (type_poisoned(body->checker, type)) {
    result = make_poison(body, ast->span);
  } else if (conditions.count > LONGEST_NESTED_IF) {
    result = make_long_choice(body, &conditions, &values, ast->span);
  } else {
    for (size_t i = conditions.count; i-- > 0;) {
      IrExpr *args[] = {conditions.items[i], values.items[i], result};
      result =
          make_expr(body, EXPR_IF, type, i ? span_join(args[0]->span, ast->span) : ast->span, args, COUNT_OF(args));
    }
  }
  vec_free(&conditions);
  vec_free(&values);
  return result;
}

IrExpr *check_open(Body *body, const AstExpr *ast, const Type *hint) {
  switch (ast->kind) {
  case AST_INT: return check_int(body, ast);
  case AST_REAL: return make_real(body, ast->real, ast->span);
  case AST_BOOL: return make_int(body, body_type(body, TYPE_BOOL), (int64_t)ast->magnitude, ast->span);
  case AST_STRING: {
    IrExpr *string = make_default(body, body_type(body, TYPE_STRING), ast->span);
    string->text = ast->text;
    return string;
  }
  case AST_LIST: return check_list(body, ast, hint);
  case AST_CALL: return check_call(body, ast, hint);
  case AST_UNARY: return check_unary(body, ast);
  case AST_BINARY: return check_binary(body, ast);
  case AST_IF: return check_if(body, ast, hint);
  default: return check_path(body, ast, hint);
  }
}

IrExpr *check_settled(Body *body, IrExpr *value) {
  Diag *diag = body->checker->diag;
  if (type_innermost(value->type) != body_type(body, TYPE_NONE)) return value;
  if (value->kind == EXPR_BAG) {
    diag_error(diag, value->span, "`%s` carries bare events, which have no values", value->port->name);
    diag_hint(diag, "`len(%.*s)` counts them", SPAN_TEXT(value->span));
  } else if (value->type->kind == TYPE_LIST) {
    diag_error(diag, value->span, "nothing here tells what this empty list is a list of");
    diag_hint(diag, "give the type, as in `let jobs: [int] = [];`");
  } else {
    diag_error(diag, value->span, "`%.*s` gives no value", SPAN_TEXT(value->span));
    if (value->kind == EXPR_CALL)
      diag_hint(diag, "a fn with a result names its type: `fn %s(...): real`", value->proc->name);
    if (value->kind == EXPR_BUILTIN && value->builtin >= BUILTIN_PUSH && value->builtin <= BUILTIN_CLEAR)
      diag_hint(diag, "it changes the list in place, so it is a statement of its own");
  }
  return make_poison(body, value->span);
}

IrExpr *check_value(Body *body, const AstExpr *ast, const Type *hint) {
  return check_settled(body, check_open(body, ast, hint));
}

IrExpr *check_as(Body *body, const AstExpr *ast, const Type *type, const char *what) {
  return check_convert(body, check_open(body, ast, type), type, what);
}
