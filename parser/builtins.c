// The signatures of the built-in functions.
#include "parser/body.h"

enum { MOST_PARAMS = 3 };

// `types` has a letter for each parameter, and then one for the result:
//   b, i, r, s  bool, int, real, string     -  no result     a  any value
//   n  a number. All of them have one type  w  a real, or an int that is passed through
//   l  a list     p  a list that is changed     m  a list of numbers     e  an element of that list
//   c  what has a length     f  a list of the second argument
typedef struct {
  const char *name, *types;
  const char *params[MOST_PARAMS];
} Signature;

// `real(x)` is a conversion, and needs no node of its own.
enum { TO_REAL = BUILTIN_STOP + 1 };

static const Signature signatures[] = {
    [BUILTIN_ABS] = {"abs", "nn", {"x"}},
    [BUILTIN_MIN] = {"min", "nnn", {"a", "b"}},
    [BUILTIN_MAX] = {"max", "nnn", {"a", "b"}},
    [BUILTIN_CLAMP] = {"clamp", "nnnn", {"x", "lo", "hi"}},
    [BUILTIN_FLOOR] = {"floor", "wi", {"x"}},
    [BUILTIN_CEIL] = {"ceil", "wi", {"x"}},
    [BUILTIN_ROUND] = {"round", "wi", {"x"}},
    [BUILTIN_DIV] = {"div", "nni", {"a", "b"}},
    [BUILTIN_SQRT] = {"sqrt", "rr", {"x"}},
    [BUILTIN_EXP] = {"exp", "rr", {"x"}},
    [BUILTIN_LOG] = {"log", "rr", {"x"}},
    [BUILTIN_LOG10] = {"log10", "rr", {"x"}},
    [BUILTIN_SIN] = {"sin", "rr", {"x"}},
    [BUILTIN_COS] = {"cos", "rr", {"x"}},
    [BUILTIN_TAN] = {"tan", "rr", {"x"}},
    [BUILTIN_ASIN] = {"asin", "rr", {"x"}},
    [BUILTIN_ACOS] = {"acos", "rr", {"x"}},
    [BUILTIN_ATAN] = {"atan", "rr", {"x"}},
    [BUILTIN_TANH] = {"tanh", "rr", {"x"}},
    [BUILTIN_ATAN2] = {"atan2", "rrr", {"y", "x"}},
    [BUILTIN_LEN] = {"len", "ci", {"q"}},
    [BUILTIN_PUSH] = {"push", "pe-", {"q", "x"}},
    [BUILTIN_PUSH_FRONT] = {"push_front", "pe-", {"q", "x"}},
    [BUILTIN_POP] = {"pop", "pe", {"q"}},
    [BUILTIN_POP_FRONT] = {"pop_front", "pe", {"q"}},
    [BUILTIN_INSERT] = {"insert", "pie-", {"q", "i", "x"}},
    [BUILTIN_REMOVE] = {"remove", "pie", {"q", "i"}},
    [BUILTIN_CLEAR] = {"clear", "p-", {"q"}},
    [BUILTIN_FILL] = {"fill", "iaf", {"n", "x"}},
    [BUILTIN_SUM] = {"sum", "me", {"q"}},
    [BUILTIN_CONTAINS] = {"contains", "leb", {"q", "x"}},
    [BUILTIN_UNIFORM] = {"uniform", "rrr", {"lo", "hi"}},
    [BUILTIN_EXPONENTIAL] = {"exponential", "rr", {"mean"}},
    [BUILTIN_NORMAL] = {"normal", "rrr", {"mean", "sd"}},
    [BUILTIN_LOGNORMAL] = {"lognormal", "rrr", {"mu", "sigma"}},
    [BUILTIN_ERLANG] = {"erlang", "irr", {"k", "mean"}},
    [BUILTIN_GAMMA] = {"gamma", "rrr", {"shape", "scale"}},
    [BUILTIN_WEIBULL] = {"weibull", "rrr", {"shape", "scale"}},
    [BUILTIN_TRIANGULAR] = {"triangular", "rrrr", {"lo", "mode", "hi"}},
    [BUILTIN_POISSON] = {"poisson", "ri", {"mean"}},
    [BUILTIN_BERNOULLI] = {"bernoulli", "rb", {"p"}},
    [BUILTIN_RANDINT] = {"randint", "iii", {"lo", "hi"}},
    [BUILTIN_CHOICE] = {"choice", "mi", {"weights"}},
    [BUILTIN_STR] = {"str", "as", {"x"}},
    [BUILTIN_PRINT] = {"print", "-", {NULL}},
    [BUILTIN_ASSERT] = {"assert", "bs-", {"condition", "why"}},
    [BUILTIN_STOP] = {"stop", "-", {NULL}},
    [TO_REAL] = {"real", "rr", {"x"}},
};

typedef struct {
  Body *body;
  const Signature *signature;
  const Type *hint;
  IrExpr *args[MOST_PARAMS];
} Call;

static const Signature *find_signature(const char *name) {
  for (size_t i = 0; i < COUNT_OF(signatures); i++)
    if (strcmp(name, signatures[i].name) == 0) return &signatures[i];
  return NULL;
}

bool builtin_exists(const char *name) { return find_signature(name); }
const char *builtin_name(Builtin builtin) { return signatures[builtin].name; }

void builtin_offer_names(Near *near) {
  for (size_t i = 0; i < COUNT_OF(signatures); i++) near_offer(near, signatures[i].name);
}

// A stand-in for a declaration, so that arguments are matched as they are for a fn.
static const Symbol *symbol_for(Checker *checker, const Signature *signature, uint32_t count) {
  Symbol *symbol = checker_get(checker, signature, NULL, count);
  if (symbol) return symbol;
  symbol = symbol_new(checker, SYMBOL_FN, (AstName){.text = signature->name}, NULL, NULL);
  for (uint32_t i = 0; i < count; i++) {
    AstName name = {.text = checker_name(checker, signature->params[i])};
    scope_add_item(checker, symbol, symbol_new(checker, SYMBOL_ITEM, name, NULL, NULL));
  }
  checker_put(checker, signature, NULL, count, symbol);
  return symbol;
}

static IrExpr *make_builtin(Body *body, Builtin builtin, const Type *type, Span span, IrExpr *const *args,
                            size_t count) {
  IrExpr *expr = make_expr(body, EXPR_BUILTIN, type, span, args, count);
  expr->builtin = builtin;
  if (builtin >= BUILTIN_PUSH) expr->effects |= EFFECT_WRITES_STATE;
  return expr;
}

static IrExpr *check_printable(Body *body, const AstExpr *ast) {
  IrExpr *value = check_value(body, ast, NULL);
  if (type_innermost(value->type)->kind != TYPE_LINK) return value;
  IrExpr *poison = body_error(body, value->span, "a link has no text");
  diag_hint(body->checker->diag, "name one of the states behind it");
  return poison;
}

static IrExpr *require(const Call *call, IrExpr *value, bool fits, const char *wanted) {
  if (fits || is_poison(call->body, value)) return value;
  if (value->kind == EXPR_BAG) return convert_refuse_bag(call->body, value);
  return body_error(call->body, value->span, "`%s` needs %s, but this is `%s`", call->signature->name, wanted,
                    value->type->name);
}

static const Type *letter_type(const Call *call, char letter) {
  const IrExpr *first = call->args[0];
  switch (letter) {
  case 'b': return body_type(call->body, TYPE_BOOL);
  case 'i': return body_type(call->body, TYPE_INT);
  case 'r': return body_type(call->body, TYPE_REAL);
  case 's': return body_type(call->body, TYPE_STRING);
  case 'e': return is_poison(call->body, first) ? first->type : first->type->element;
  case 'n': return first->type;
  case 'f': return type_list(call->body->checker, call->args[1]->type, first->span);
  default: return body_type(call->body, TYPE_NONE);
  }
}

static IrExpr *check_argument(const Call *call, uint32_t number, const AstExpr *ast) {
  Body *body = call->body;
  const Signature *signature = call->signature;
  char letter = signature->types[number];
  IrExpr *value = NULL;
  switch (letter) {
  case 'a':
    if (!number) return check_printable(body, ast);
    value = check_open(body, ast, call->hint && call->hint->kind == TYPE_LIST ? call->hint->element : NULL);
    return value->kind == EXPR_LIST ? value : check_settled(body, value);
  case 'n':
  case 'w': value = check_value(body, ast, NULL); return require(call, value, type_is_number(value->type), "a number");
  case 'c':
    value = check_open(body, ast, NULL);
    if (value->kind == EXPR_LIST && !value->count)
      value->type = type_list(body->checker, body_type(body, TYPE_INT), ast->span);
    if (value->kind != EXPR_BAG) value = check_settled(body, value);
    return require(call, value, value->type->kind == TYPE_LIST || value->type->kind == TYPE_STRING,
                   "a list or a string");
  case 'l':
  case 'p':
    value = letter == 'p' ? check_place(body, ast) : check_value(body, ast, NULL);
    return require(call, value, value->type->kind == TYPE_LIST, "a list first");
  case 'm':
    value = check_value(body, ast, NULL);
    return require(call, value, value->type->kind == TYPE_LIST && type_is_number(value->type->element),
                   "a list of numbers");
  default: {
    const char *what = letter == 'e'
                           ? "an element of this list"
                           : checker_format(body->checker, "`%s` of `%s`", signature->params[number], signature->name);
    return check_as(body, ast, letter_type(call, letter), what);
  }
  }
}

static void unify_numbers(Body *body, IrExpr **args, size_t count) {
  const Type *type = args[0]->type;
  for (size_t i = 1; i < count; i++) type = convert_common(body, type, args[i]->type);
  for (size_t i = 0; i < count; i++) args[i] = check_convert(body, args[i], type, "");
}

static IrExpr *finish(Call *call, const Arguments *arguments, Span span) {
  Body *body = call->body;
  const char *types = call->signature->types;
  Builtin builtin = (Builtin)(call->signature - signatures);
  size_t count = arguments->count < MOST_PARAMS ? arguments->count : MOST_PARAMS;
  for (size_t i = 0; i < count; i++)
    if (is_poison(body, call->args[i])) return make_poison(body, span);
  if (types[0] == 'n') unify_numbers(body, call->args, count);
  if (call->signature == &signatures[TO_REAL] || (types[0] == 'w' && call->args[0]->type->kind == TYPE_INT))
    return call->args[0];
  const Type *result = letter_type(call, types[strlen(types) - 1]);
  BlockMark mark;
  bool sequence = types[0] != 'p' && builtin != BUILTIN_FILL && call_keep_order(body, arguments, call->args, &mark);
  if (builtin == BUILTIN_DIV && call->args[0]->type->kind == TYPE_REAL) {
    call->args[0] = make_expr(body, EXPR_DIVIDE, call->args[0]->type, span, call->args, count);
    builtin = BUILTIN_FLOOR;
    count = 1;
  }
  IrExpr *value = make_builtin(body, builtin, result, span, call->args, count);
  return sequence ? make_sequence(body, mark, value) : value;
}

static void refuse_labels(Body *body, const AstExpr *ast) {
  for (const AstArg *arg = ast->args; arg; arg = arg->next)
    if (arg->label.text)
      diag_error(body->checker->diag, arg->label.span, "the arguments of `%s` have no names here", ast->left->text);
}

static IrExpr *check_print(Body *body, const AstExpr *ast) {
  VEC(IrExpr *) args = {0};
  refuse_labels(body, ast);
  for (const AstArg *arg = ast->args; arg; arg = arg->next) {
    IrExpr *value = check_printable(body, arg->value);
    vec_push(&args, value);
  }
  IrExpr *print = make_builtin(body, BUILTIN_PRINT, body_type(body, TYPE_NONE), ast->span, args.items, args.count);
  vec_free(&args);
  return print;
}

// `min` or `max` of three or more.
static IrExpr *check_extreme(Call *call, Builtin builtin, const AstExpr *ast) {
  refuse_labels(call->body, ast);
  call->args[0] = check_argument(call, 0, ast->args->value);
  for (const AstArg *arg = ast->args->next; arg; arg = arg->next) {
    call->args[1] = check_argument(call, 1, arg->value);
    unify_numbers(call->body, call->args, 2);
    if (!is_poison(call->body, call->args[0]))
      call->args[0] = make_builtin(call->body, builtin, call->args[0]->type, ast->span, call->args, 2);
  }
  return call->args[0];
}

// In `contains([idle, busy], phase)`, the element settles the list.
static bool element_settles_list(Call *call, const Arguments *arguments) {
  Body *body = call->body;
  if (call->signature != &signatures[BUILTIN_CONTAINS]) return false;
  bool swapped = arguments->items[0].item->number;
  const AstExpr *list = arguments->items[swapped].value;
  const AstExpr *element = arguments->items[!swapped].value;
  if (list->kind != AST_LIST || (list->args && !path_needs_hint(body, list->args->value)) ||
      path_needs_hint(body, element))
    return false;
  call->args[1] = check_value(body, element, NULL);
  call->args[0] = check_as(body, list, type_list(body->checker, call->args[1]->type, list->span), "this list");
  return true;
}

IrExpr *check_builtin(Body *body, const AstExpr *ast, const Type *hint) {
  Call call = {body, find_signature(ast->left->text), .hint = hint};
  if (!call.signature) return NULL;
  IrExpr *unchecked = make_poison(body, ast->span);
  for (size_t i = 0; i < MOST_PARAMS; i++) call.args[i] = unchecked;
  Builtin builtin = (Builtin)(call.signature - signatures);
  uint32_t count = (uint32_t)strlen(call.signature->types) - 1;
  uint32_t given = 0;
  for (const AstArg *arg = ast->args; arg; arg = arg->next) given++;
  if (builtin == BUILTIN_PRINT) return check_print(body, ast);
  if ((builtin == BUILTIN_MIN || builtin == BUILTIN_MAX) && given > count) return check_extreme(&call, builtin, ast);
  if (builtin == BUILTIN_ASSERT && given < count) count--;
  Arguments arguments = {0};
  bool bound = call_bind(body, symbol_for(body->checker, call.signature, count), ast, &arguments);
  if (bound && element_settles_list(&call, &arguments)) count = 0;
  // Otherwise the list comes first, since it gives the type of an element.
  for (uint32_t number = 0; number < count; number++)
    for (size_t i = 0; i < arguments.count; i++)
      if (arguments.items[i].item->number == number)
        call.args[number] = bound ? check_argument(&call, number, arguments.items[i].value)
                                  : check_open(body, arguments.items[i].value, &body->checker->poison);
  IrExpr *value = bound ? finish(&call, &arguments, ast->span) : make_poison(body, ast->span);
  vec_free(&arguments);
  return value;
}
