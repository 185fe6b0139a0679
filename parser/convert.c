// The one conversion that happens by itself, from int to real, and the words for a value of the wrong type.
#include "parser/body.h"

// The first argument that gives a list its elements, if it is written in a way that can take on another type.
static bool is_list_literal(const IrExpr *value, uint32_t *first) {
  *first = value->kind != EXPR_LIST;
  return value->kind == EXPR_LIST || (value->kind == EXPR_BUILTIN && value->builtin == BUILTIN_FILL);
}

bool convert_fits(const Body *body, const IrExpr *value, const Type *type) {
  if (value->type == type || is_poison(body, value) || type_poisoned(body->checker, type)) return true;
  if (type->kind == TYPE_REAL) return value->type->kind == TYPE_INT;
  if (type->kind != TYPE_LIST) return false;
  if (value->kind == EXPR_IF)
    return convert_fits(body, value->args[1], type) && convert_fits(body, value->args[2], type);
  uint32_t first = 0;
  if (!is_list_literal(value, &first)) return false;
  for (uint32_t i = first; i < value->count; i++)
    if (!convert_fits(body, value->args[i], type->element)) return false;
  return true;
}

static IrExpr *convert(Body *body, IrExpr *value, const Type *type) {
  if (value->type == type || is_poison(body, value)) return value;
  if (type_poisoned(body->checker, type)) return make_poison(body, value->span);
  if (type->kind == TYPE_REAL)
    return value->kind == EXPR_INT ? make_real(body, (double)value->integer, value->span)
                                   : make_unary(body, EXPR_WIDEN, type, value->span, value);
  uint32_t first = 0;
  const Type *part = is_list_literal(value, &first) ? type->element : type;
  for (uint32_t i = first; i < value->count; i++) value->args[i] = convert(body, value->args[i], part);
  value->type = type;
  value->height++;
  return value;
}

const Type *convert_common(Body *body, const Type *a, const Type *b) {
  if (a == b || type_poisoned(body->checker, a)) return a;
  if (type_poisoned(body->checker, b)) return b;
  if (type_is_number(a) && type_is_number(b)) return body_type(body, TYPE_REAL);
  if (a->kind != TYPE_LIST || b->kind != TYPE_LIST) return NULL;
  if (a->element->kind == TYPE_NONE || b->element->kind == TYPE_NONE) return a->element->kind == TYPE_NONE ? b : a;
  const Type *element = convert_common(body, a->element, b->element);
  return element ? type_list(body->checker, element, NO_SPAN) : NULL;
}

static bool is_distribution(const Body *body, const Type *type) {
  return type->kind == TYPE_RECORD && type_symbol(body->checker, type)->file->in_library &&
         strcmp(type->name, "Distribution") == 0;
}

static void hint_at_distribution(Body *body, const IrExpr *value) {
  const char *text = value->span.source->text + value->span.offset;
  bool draws = value->kind == EXPR_BUILTIN && value->builtin >= BUILTIN_UNIFORM && value->builtin <= BUILTIN_TRIANGULAR;
  if (draws)
    diag_hint(body->checker->diag, "this would draw only once. Describe the distribution, with a capital: `%c%.*s`",
              text[0] - 'a' + 'A', (int)value->span.length - 1, text + 1);
  else
    diag_hint(body->checker->diag, "write `Fixed(%.*s)`, or for a mean `Exponential(%.*s)`", SPAN_TEXT(value->span),
              SPAN_TEXT(value->span));
}

static void hint_at_conversion(Body *body, const IrExpr *value, const Type *type) {
  Diag *diag = body->checker->diag;
  const Type *found = value->type;
  if (is_distribution(body, type) && type_is_number(found))
    hint_at_distribution(body, value);
  else if (is_distribution(body, found) && type_is_number(type))
    diag_hint(diag, "to draw from it, write `draw(%.*s)`", SPAN_TEXT(value->span));
  else if (type->kind == TYPE_INT && value->kind == EXPR_DIVIDE)
    diag_hint(diag, "`/` always gives a `real`: `div(a, b)` gives an `int`");
  else if (type->kind == TYPE_INT && found->kind == TYPE_REAL)
    diag_hint(diag, "`round`, `floor` and `ceil` give an `int`");
  else if (type->kind == TYPE_BOOL && type_is_number(found))
    diag_hint(diag, "write `true` or `false`, or a comparison such as `x != 0`");
  else if (type->kind == TYPE_BOOL && found->kind == TYPE_LIST && found->element != type)
    diag_hint(diag, "to test for elements, write `len(%.*s) > 0`", SPAN_TEXT(value->span));
  else if (type->kind == TYPE_BOOL && found->kind == TYPE_ENUM)
    diag_hint(diag, "write each comparison in full, as in `x == %s`",
              found->members[value->kind == EXPR_INT ? value->integer : 0]);
  else if (type_is_number(type) && found->kind == TYPE_ENUM)
    diag_hint(diag, "a member has no number: write `if x == %s then 0 else 1`", found->members[0]);
  else if (type_is_number(type) && found->kind == TYPE_BOOL)
    diag_hint(diag, "write `if condition then 1 else 0`");
  else if (type->kind == TYPE_STRING)
    diag_hint(diag, "`str(x)` gives any value as text");
  else if (type->kind == TYPE_ENUM && found->kind != TYPE_ENUM)
    diag_hint(diag, "write a member's bare name, such as `%s`", type->members[0]);
  else if (found->kind == TYPE_LIST && found->element == type)
    diag_hint(diag, "take one element, as in `%.*s[0]`", SPAN_TEXT(value->span));
  else if (type->kind == TYPE_LIST && convert_fits(body, value, type->element))
    diag_hint(diag, "a list of one is written `[%.*s]`", SPAN_TEXT(value->span));
  else
    suggest_namesakes(body->checker, found, type);
}

IrExpr *convert_refuse_bag(Body *body, const IrExpr *bag) {
  Diag *diag = body->checker->diag;
  diag_error(diag, bag->span, "`%.*s` is a bag of events, not a single value", SPAN_TEXT(bag->span));
  if (bag->port->type->kind == TYPE_NONE)
    diag_hint(diag, "`len(%.*s)` counts them", SPAN_TEXT(bag->span));
  else
    diag_hint(diag,
              "a port reads as a list: take each value with `for x in %.*s { ... }`, or count them with `len(%.*s)`",
              SPAN_TEXT(bag->span), SPAN_TEXT(bag->span));
  return make_poison(body, bag->span);
}

IrExpr *check_convert(Body *body, IrExpr *value, const Type *type, const char *what) {
  if (convert_fits(body, value, type)) return convert(body, value, type);
  if (value->type->kind == TYPE_NONE) return check_settled(body, value);
  if (value->kind == EXPR_BAG && type->kind != TYPE_LIST) return convert_refuse_bag(body, value);
  IrExpr *poison =
      body_error(body, value->span, "%s must be `%s`, but this is `%s`", what, type->name, value->type->name);
  hint_at_conversion(body, value, type);
  return poison;
}
