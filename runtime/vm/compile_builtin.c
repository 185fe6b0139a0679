// Built-in functions. The common ones have an instruction of their own, and the rest go through OP_APPLY.
#include <math.h>

#include "runtime/vm/compiler.h"

typedef double (*MathFunction)(double);

static const MathFunction math_functions[BUILTIN_TANH + 1] = {
    [BUILTIN_FLOOR] = floor, [BUILTIN_CEIL] = ceil, [BUILTIN_ROUND] = round, [BUILTIN_EXP] = exp, [BUILTIN_LOG] = log,
    [BUILTIN_LOG10] = log10, [BUILTIN_SIN] = sin,   [BUILTIN_COS] = cos,     [BUILTIN_TAN] = tan, [BUILTIN_ASIN] = asin,
    [BUILTIN_ACOS] = acos,   [BUILTIN_ATAN] = atan, [BUILTIN_TANH] = tanh,
};

// Up to three scalar arguments.
static void read_arguments(Compiler *c, const IrExpr *expr, Operand args[3]) {
  for (uint32_t i = 0; i < 3; i++) {
    uint32_t later = 0;
    for (uint32_t k = i + 1; k < expr->count; k++) later |= expr->args[k]->effects;
    args[i] = i < expr->count ? expr_hold(c, expr->args[i], later) : operand_int(0);
  }
}

static Operand numeric(Compiler *c, const IrExpr *expr, int32_t want) {
  bool rounds = expr->builtin >= BUILTIN_FLOOR && expr->builtin <= BUILTIN_ROUND;
  // A large int would lose digits as a real.
  if (rounds && expr->args[0]->kind == EXPR_WIDEN) return expr_compile(c, expr->args[0]->args[0], want);
  Mark mark = scope_open(c);
  Operand args[3];
  read_arguments(c, expr, args);
  bool real = expr->type->kind == TYPE_REAL;
  Opcode least = real ? OP_MIN_R : OP_MIN_I;
  Opcode greatest = real ? OP_MAX_R : OP_MAX_I;
  Opcode opcode = rounds ? OP_WHOLE : OP_MATH;
  Constant k = {0};
  switch (expr->builtin) {
  case BUILTIN_DIV: return arithmetic_divide(c, mark, false, args[0], args[1], want);
  case BUILTIN_CLAMP:
    args[0] = arithmetic_emit(c, scope_open(c), greatest, args[0], args[1], k, NO_REGISTER);
    return arithmetic_emit(c, mark, least, args[0], args[2], k, want);
  case BUILTIN_ABS: opcode = real ? OP_ABS_R : OP_ABS_I; break;
  case BUILTIN_MIN: opcode = least; break;
  case BUILTIN_MAX: opcode = greatest; break;
  case BUILTIN_SQRT: opcode = OP_SQRT; break;
  case BUILTIN_ATAN2: opcode = OP_ATAN2; break;
  default: k.function = math_functions[expr->builtin];
  }
  return arithmetic_emit(c, mark, opcode, args[0], args[1], k, want);
}

static Operand length(Compiler *c, const IrExpr *expr, int32_t want) {
  const IrExpr *of = expr->args[0];
  if (of->kind == EXPR_BAG) return operand_at(port_bag(c, of));
  if (of->type->kind == TYPE_STRING) return expr_apply(c, expr, want);
  Mark mark = scope_open(c);
  return arithmetic_emit(c, mark, OP_LEN, expr_read(c, of), operand_int(0), (Constant){0}, want);
}

static Operand draw(Compiler *c, const IrExpr *expr, Opcode opcode, int32_t want) {
  Mark mark = scope_open(c);
  Operand args[3];
  read_arguments(c, expr, args);
  int32_t first = register_of(c, args[0]);
  int32_t second = expr->count > 1 ? register_of(c, args[1]) : 0;
  int32_t reg = register_for_result(c, mark, want, 1);
  emit_op(c, opcode, reg, first, second);
  return operand_at(reg);
}

// The reason is put together only when it is needed.
static Operand assertion(Compiler *c, const IrExpr *expr) {
  Label holds = label_new(c);
  branch_on(c, expr->args[0], true, holds);
  Mark mark = scope_open(c);
  int32_t reason = expr_arguments(c, expr->args + 1, expr->count - 1, true);
  emit_op(c, OP_APPLY, reason, reason, 0)->k.expr = expr;
  scope_close(c, mark);
  label_place(c, holds);
  return operand_int(0);
}

Operand builtin_compile(Compiler *c, const IrExpr *expr, int32_t want) {
  if (expr->builtin <= BUILTIN_ATAN2) return numeric(c, expr, want);
  if (expr->builtin >= BUILTIN_PUSH && expr->builtin <= BUILTIN_CLEAR) return place_change_list(c, expr, want);
  switch (expr->builtin) {
  case BUILTIN_LEN: return length(c, expr, want);
  case BUILTIN_UNIFORM: return draw(c, expr, OP_UNIFORM, want);
  case BUILTIN_EXPONENTIAL: return draw(c, expr, OP_EXPONENTIAL, want);
  case BUILTIN_ASSERT: return assertion(c, expr);
  default: return expr_apply(c, expr, want);
  }
}
