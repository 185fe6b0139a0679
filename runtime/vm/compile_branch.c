// Conditions, as jumps. A comparison and its branch are one instruction.
#include "runtime/vm/compiler.h"

static bool is_comparison(const IrExpr *expr) { return expr->kind >= EXPR_EQUAL && expr->kind <= EXPR_GREATER_EQUAL; }

static bool compares_scalars(const IrExpr *expr) {
  const Type *type = expr->args[0]->type;
  return !type->on_heap && type->kind != TYPE_RECORD;
}

static ExprKind mirrored(ExprKind kind) {
  switch (kind) {
  case EXPR_LESS: return EXPR_GREATER;
  case EXPR_LESS_EQUAL: return EXPR_GREATER_EQUAL;
  case EXPR_GREATER: return EXPR_LESS;
  case EXPR_GREATER_EQUAL: return EXPR_LESS_EQUAL;
  default: return kind;
  }
}

// These tables run from EXPR_EQUAL to EXPR_GREATER_EQUAL.
static const ExprKind opposites[] = {EXPR_NOT_EQUAL, EXPR_EQUAL,      EXPR_GREATER_EQUAL,
                                     EXPR_GREATER,   EXPR_LESS_EQUAL, EXPR_LESS};
static const Opcode int_tests[] = {OP_IF_EQ_I, OP_IF_NE_I, OP_IF_LT_I, OP_IF_LE_I};
static const Opcode int_constant_tests[] = {OP_IF_EQ_IK, OP_IF_NE_IK, OP_IF_LT_IK,
                                            OP_IF_LE_IK, OP_IF_GT_IK, OP_IF_GE_IK};
static const Opcode real_tests[] = {OP_IF_EQ_R, OP_IF_EQ_R, OP_IF_LT_R, OP_IF_LE_R};
static const Opcode real_constant_tests[] = {OP_IF_EQ_RK, OP_IF_EQ_RK, OP_IF_LT_RK,
                                             OP_IF_LE_RK, OP_IF_GT_RK, OP_IF_GE_RK};

static bool ints_compare(ExprKind kind, int64_t left, int64_t right) {
  if (left == right) return kind == EXPR_EQUAL || kind == EXPR_LESS_EQUAL || kind == EXPR_GREATER_EQUAL;
  if (left > right) kind = mirrored(kind);
  return kind == EXPR_NOT_EQUAL || kind == EXPR_LESS || kind == EXPR_LESS_EQUAL;
}

static void emit_test(Compiler *c, ExprKind kind, bool real, Operand left, Operand right, bool when, Label target) {
  if (!real && !when) kind = opposites[kind - EXPR_EQUAL];
  if (!real && is_constant(left) && is_constant(right)) {
    if (ints_compare(kind, left.value.i, right.value.i)) emit_jump(c, target);
    return;
  }
  if (!is_constant(right) && (is_constant(left) || kind >= EXPR_GREATER)) {
    Operand other = left;
    left = right;
    right = other;
    kind = mirrored(kind);
  }
  const Opcode *tests = real ? real_tests : int_tests;
  if (is_constant(right)) tests = real ? real_constant_tests : int_constant_tests;
  int32_t reg = register_of(c, left);
  Instruction *test = emit_op(c, tests[kind - EXPR_EQUAL], reg, right.reg, when != (kind == EXPR_NOT_EQUAL));
  test->k.slot = right.value;
  test->d = target;
}

// `n % 2 == 0` and its like need no remainder.
static bool branch_on_multiple(Compiler *c, const IrExpr *expr, bool when, Label target) {
  const IrExpr *rest = expr->args[0];
  if (expr->kind > EXPR_NOT_EQUAL || rest->kind != EXPR_MODULO || rest->args[1]->kind != EXPR_INT ||
      expr->args[1]->kind != EXPR_INT || expr->args[1]->integer != 0)
    return false;
  int64_t divisor = rest->args[1]->integer;
  if (divisor <= 0 || (divisor & (divisor - 1))) return false;
  int32_t reg = register_of(c, expr_read(c, rest->args[0]));
  Instruction *test = emit_op(c, OP_IF_MULTIPLE, reg, 0, when == (expr->kind == EXPR_EQUAL));
  test->k.i = divisor - 1;
  test->d = target;
  return true;
}

static void branch_on_comparison(Compiler *c, const IrExpr *expr, bool when, Label target) {
  if (branch_on_multiple(c, expr, when, target)) return;
  Operand left = expr_hold(c, expr->args[0], expr->args[1]->effects);
  Operand right = expr_read(c, expr->args[1]);
  emit_test(c, expr->kind, expr->args[0]->type->kind == TYPE_REAL, left, right, when, target);
}

void branch_on(Compiler *c, const IrExpr *condition, bool when, Label target) {
  Mark mark = scope_open(c);
  if (condition->kind == EXPR_NOT) {
    branch_on(c, condition->args[0], !when, target);
  } else if (condition->kind == EXPR_AND || condition->kind == EXPR_OR) {
    bool decisive = condition->kind == EXPR_OR;
    Label skip = label_new(c);
    branch_on(c, condition->args[0], decisive, decisive == when ? target : skip);
    branch_on(c, condition->args[1], when, target);
    label_place(c, skip);
  } else if (is_comparison(condition) && compares_scalars(condition)) {
    branch_on_comparison(c, condition, when, target);
  } else {
    emit_test(c, EXPR_NOT_EQUAL, false, expr_read(c, condition), operand_int(0), when, target);
  }
  scope_close(c, mark);
}

Operand branch_value(Compiler *c, const IrExpr *expr, int32_t want) {
  if (is_comparison(expr) && !compares_scalars(expr)) return expr_apply(c, expr, want);
  Mark mark = scope_open(c);
  if (expr->kind == EXPR_NOT)
    return arithmetic_emit(c, mark, OP_SUB_KI, expr_read(c, expr->args[0]), operand_int(0), (Constant){.i = 1}, want);
  Label otherwise = label_new(c);
  Label end = label_new(c);
  branch_on(c, expr, false, otherwise);
  int32_t reg = register_for_result(c, mark, want, 1);
  emit_move(c, reg, operand_int(true), 1);
  emit_jump(c, end);
  label_place(c, otherwise);
  emit_move(c, reg, operand_int(false), 1);
  label_place(c, end);
  return operand_at(reg);
}
