// The types of unary and binary operators.
#include "parser/body.h"

// A longer chain of operators is cut into pieces of this length, which pass their value on through a local.
enum { LONGEST_CHAIN = 100 };

static Span sign_of(const AstExpr *ast) { return (Span){ast->span.source, ast->at, 1}; }

const char *operator_text(ExprKind operation) {
  static const char *const signs[] = {"+", "-", "*", "/", "%", "^", "==", "!=", "<", "<=", ">", ">=", "and", "or"};
  return signs[operation - EXPR_ADD];
}

IrExpr *check_unary(Body *body, const AstExpr *ast) {
  if (ast->operation == EXPR_NOT) {
    const Type *type = body_type(body, TYPE_BOOL);
    return make_unary(body, EXPR_NOT, type, ast->span, check_as(body, ast->left, type, "what follows `not`"));
  }
  // The least int has no positive twin, so a minus sign is part of a literal.
  if (ast->left->kind == AST_INT && ast->left->magnitude <= (uint64_t)INT64_MAX + 1)
    return make_int(body, body_type(body, TYPE_INT), (int64_t)(0 - ast->left->magnitude), ast->span);
  if (ast->left->kind == AST_REAL) return make_real(body, -ast->left->real, ast->span);
  IrExpr *operand = check_value(body, ast->left, NULL);
  if (!type_is_number(operand->type))
    return check_convert(body, operand, body_type(body, TYPE_REAL), "what follows `-`");
  return make_unary(body, EXPR_NEGATE, operand->type, ast->span, operand);
}

static IrExpr *refuse_operands(Body *body, const AstExpr *ast, const IrExpr *left, const IrExpr *right) {
  Diag *diag = body->checker->diag;
  const IrExpr *bag = left->kind == EXPR_BAG ? left : right->kind == EXPR_BAG ? right : NULL;
  TypeKind a = left->type->kind;
  TypeKind b = right->type->kind;
  if (bag && (a != TYPE_LIST || b != TYPE_LIST)) return convert_refuse_bag(body, bag);
  IrExpr *poison = body_error(body, sign_of(ast), "`%s` cannot %s `%s` and `%s`", operator_text(ast->operation),
                              ast_compares(ast->operation) ? "compare" : "take", left->type->name, right->type->name);
  if (ast->operation == EXPR_ADD && (a == TYPE_STRING || b == TYPE_STRING))
    diag_hint(diag, "`+` joins two strings, and `str(x)` gives any value as text");
  else if (ast->operation == EXPR_ADD && a == TYPE_LIST)
    diag_hint(diag, "to add to a list, write `push(list, x);`");
  else if (left->type == right->type && ast_compares(ast->operation))
    diag_hint(diag, "only numbers, strings and enums have an order");
  else if (ast->operation == EXPR_MULTIPLY && left->kind == EXPR_LIST)
    diag_hint(diag, "`fill(n, x)` makes a list of n copies");
  else if ((a == TYPE_LIST && b == TYPE_INT) || (a == TYPE_INT && b == TYPE_LIST))
    diag_hint(diag, "`len(list)` gives the number of elements");
  else if (a == TYPE_ENUM && b != TYPE_ENUM && ast_compares(ast->operation))
    diag_hint(diag, "write a member's bare name, such as `%s`", left->type->members[0]);
  return poison;
}

// The type that both operands fit, or NULL if the operator cannot take them.
static const Type *operand_type(Body *body, ExprKind operation, const IrExpr *left, const IrExpr *right) {
  const Type *type = convert_common(body, left->type, right->type);
  if (!type || !convert_fits(body, left, type) || !convert_fits(body, right, type)) return NULL;
  if (operation == EXPR_EQUAL || operation == EXPR_NOT_EQUAL || type_is_number(type)) return type;
  if (type->kind == TYPE_STRING) return operation == EXPR_ADD || ast_compares(operation) ? type : NULL;
  return type->kind == TYPE_ENUM && ast_compares(operation) ? type : NULL;
}

static IrExpr *combine(Body *body, const AstExpr *ast, IrExpr *left, IrExpr *right) {
  ExprKind operation = ast->operation;
  const Type *flag = body_type(body, TYPE_BOOL);
  if (operation == EXPR_AND || operation == EXPR_OR) {
    const char *what = operation == EXPR_AND ? "each side of `and`" : "each side of `or`";
    left = check_convert(body, left, flag, what);
    return make_binary(body, operation, flag, ast->span, left, check_convert(body, right, flag, what));
  }
  if (left->type->kind == TYPE_NONE) left = check_settled(body, left);
  if (right->type->kind == TYPE_NONE) right = check_settled(body, right);
  if (is_poison(body, left) || is_poison(body, right)) return make_poison(body, ast->span);
  const Type *type = operand_type(body, operation, left, right);
  if (!type) return refuse_operands(body, ast, left, right);
  if (operation == EXPR_DIVIDE || operation == EXPR_POWER) type = body_type(body, TYPE_REAL);
  left = check_settled(body, check_convert(body, left, type, ""));
  right = check_convert(body, right, type, "");
  if (is_poison(body, left)) return left;
  return make_binary(body, operation, ast_compares(operation) ? flag : type, ast->span, left, right);
}

static IrExpr *apply(Body *body, const AstExpr *ast, IrExpr *left) {
  bool settles =
      ast_compares(ast->operation) && (is_poison(body, left) || type_innermost(left->type)->kind == TYPE_ENUM);
  return combine(body, ast, left, check_open(body, ast->right, settles ? left->type : NULL));
}

// A list goes by its first element.
static bool needs_hint(Body *body, const AstExpr *ast) {
  while (ast->kind == AST_LIST && ast->args) ast = ast->args->value;
  return path_needs_hint(body, ast);
}

// The operator that is deepest on the left. In `idle == phase`, the right side settles the left.
static IrExpr *check_first(Body *body, const AstExpr *ast) {
  if (!ast_compares(ast->operation) || !needs_hint(body, ast->left) || needs_hint(body, ast->right))
    return apply(body, ast, check_open(body, ast->left, NULL));
  IrExpr *right = check_open(body, ast->right, NULL);
  bool open = right->type->kind == TYPE_LIST && type_innermost(right->type)->kind == TYPE_NONE;
  return combine(body, ast, check_open(body, ast->left, open ? NULL : right->type), right);
}

static IrExpr *set_aside(Body *body, IrVar **kept, IrExpr *value) {
  if (*kept && (*kept)->type == value->type) {
    (*kept)->assigned = true;
    emit_assign(body, *kept, value);
  } else {
    *kept = emit_temporary(body, value);
  }
  return make_var(body, *kept, value->span);
}

IrExpr *check_binary(Body *body, const AstExpr *ast) {
  VEC(const AstExpr *) chain = {0};
  for (; ast->left->kind == AST_BINARY; ast = ast->left) vec_push(&chain, ast);
  bool cut = chain.count > LONGEST_CHAIN;
  BlockMark mark = cut ? block_begin(body) : (BlockMark){0};
  IrVar *kept = NULL;
  IrExpr *value = check_first(body, ast);
  while (chain.count) {
    if (cut && chain.count % LONGEST_CHAIN == 0) value = set_aside(body, &kept, value);
    value = apply(body, vec_pop(&chain), value);
  }
  vec_free(&chain);
  return cut ? make_sequence(body, mark, value) : value;
}
