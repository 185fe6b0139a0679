// Arithmetic: constants are folded, or become operands of the instruction.
#include "runtime/vm/compiler.h"

static const Constant no_constant = {0};

Operand arithmetic_emit(Compiler *c, Mark mark, Opcode opcode, Operand left, Operand right, Constant k, int32_t want) {
  if (is_constant(left) && is_constant(right)) {
    Slot slots[] = {{0}, left.value, right.value};
    if (link_and_run(c->program, (Draft){opcode, {.a = 0, .b = 1, .c = 2, .k = k}, {c->span, NO_SPAN}, false}, slots))
      return operand_constant(slots[0]);
  }
  int32_t first = register_of(c, left);
  int32_t second = strchr(opcode_operands(opcode), 'c') ? register_of(c, right) : 0;
  int32_t reg = register_for_result(c, mark, want, 1);
  emit_op(c, opcode, reg, first, second)->k = k;
  return operand_at(reg);
}

static Operand with_constant(Compiler *c, Mark mark, Opcode opcode, Operand operand, Slot k, int32_t want) {
  return arithmetic_emit(c, mark, opcode, operand, operand_int(0), (Constant){.slot = k}, want);
}

Operand arithmetic_divide(Compiler *c, Mark mark, bool modulo, Operand left, Operand right, int32_t want) {
  int64_t divisor = is_constant(right) && !is_constant(left) ? right.value.i : 0;
  bool power_of_two = divisor > 0 && (divisor & (divisor - 1)) == 0;
  if (!power_of_two && (divisor <= 0 || divisor > UINT32_MAX))
    return arithmetic_emit(c, mark, modulo ? OP_MOD_I : OP_DIV_I, left, right, no_constant, want);
  int32_t reg = register_for_result(c, mark, want, 1);
  int bits = 63 - __builtin_clzll((uint64_t)divisor);
  if (power_of_two) {
    emit_op(c, modulo ? OP_MASK : OP_SHIFT, reg, left.reg, bits)->k.i = divisor - 1;
  } else {
    Instruction *divide = emit_op(c, modulo ? OP_MOD_IK : OP_DIV_IK, reg, left.reg, (int32_t)(uint32_t)divisor);
    divide->k.i = (int64_t)(uint64_t)(((unsigned __int128)1 << (64 + bits)) / (uint64_t)divisor + 1);
    divide->d = bits;
  }
  return operand_at(reg);
}

// The forms of an operation: on two registers, with a constant on the right, and with one on the left. A form that does
// not exist is OP_END.
typedef struct {
  Opcode plain, right, left;
} Forms;

static Forms forms_of(ExprKind kind, bool real) {
  switch (kind) {
  case EXPR_ADD: return real ? (Forms){OP_ADD_R, OP_ADD_RK, OP_ADD_RK} : (Forms){OP_ADD_I, OP_ADD_IK, OP_ADD_IK};
  case EXPR_SUBTRACT: return real ? (Forms){OP_SUB_R, OP_END, OP_SUB_KR} : (Forms){OP_SUB_I, OP_END, OP_SUB_KI};
  case EXPR_MULTIPLY: return real ? (Forms){OP_MUL_R, OP_MUL_RK, OP_MUL_RK} : (Forms){OP_MUL_I, OP_MUL_IK, OP_MUL_IK};
  case EXPR_DIVIDE: return (Forms){OP_DIV_R, OP_DIV_RK, OP_DIV_KR};
  case EXPR_MODULO: return (Forms){OP_MOD_R, OP_END, OP_END};
  default: return (Forms){OP_POW, OP_END, OP_END};
  }
}

Operand arithmetic_binary(Compiler *c, Mark mark, ExprKind kind, const Type *type, Operand left, Operand right,
                          int32_t want) {
  bool real = type->kind == TYPE_REAL;
  if (kind == EXPR_MODULO && !real) return arithmetic_divide(c, mark, true, left, right, want);
  if (kind == EXPR_POWER && is_constant(right) && right.value.r == 2) {
    kind = EXPR_MULTIPLY;
    right = left;
  } else if (kind == EXPR_SUBTRACT && is_constant(right) && (real || right.value.i != INT64_MIN)) {
    kind = EXPR_ADD;
    right.value = real ? (Slot){.r = -right.value.r} : (Slot){.i = -right.value.i};
  }
  Forms forms = forms_of(kind, real);
  if (is_constant(right) && forms.right != OP_END) return with_constant(c, mark, forms.right, left, right.value, want);
  if (is_constant(left) && forms.left != OP_END) return with_constant(c, mark, forms.left, right, left.value, want);
  return arithmetic_emit(c, mark, forms.plain, left, right, no_constant, want);
}

static Operand widen(Compiler *c, Mark mark, Operand whole, int32_t want) {
  return with_constant(c, mark, OP_WIDEN, whole, (Slot){0}, want);
}

// An int that is multiplied or divided by a real constant is widened by the same instruction.
static Operand scale(Compiler *c, const IrExpr *expr, int32_t want) {
  Mark mark = scope_open(c);
  Operand sides[2];
  bool whole[2];
  for (int i = 0; i < 2; i++) {
    whole[i] = expr->args[i]->kind == EXPR_WIDEN;
    sides[i] = expr_hold(c, whole[i] ? expr->args[i]->args[0] : expr->args[i], i ? 0 : expr->args[1]->effects);
    if (whole[i] && is_constant(sides[i])) {
      sides[i].value.r = (double)sides[i].value.i;
      whole[i] = false;
    }
  }
  bool multiply = expr->kind == EXPR_MULTIPLY;
  if (whole[0] && is_constant(sides[1]))
    return with_constant(c, mark, multiply ? OP_MUL_WK : OP_DIV_WK, sides[0], sides[1].value, want);
  if (whole[1] && is_constant(sides[0]) && multiply)
    return with_constant(c, mark, OP_MUL_WK, sides[1], sides[0].value, want);
  for (int i = 0; i < 2; i++)
    if (whole[i]) sides[i] = widen(c, scope_open(c), sides[i], NO_REGISTER);
  return arithmetic_binary(c, mark, expr->kind, expr->type, sides[0], sides[1], want);
}

Operand arithmetic_compile(Compiler *c, const IrExpr *expr, int32_t want) {
  if (expr->kind == EXPR_MULTIPLY || expr->kind == EXPR_DIVIDE) return scale(c, expr, want);
  Mark mark = scope_open(c);
  Operand left = expr_hold(c, expr->args[0], expr->count > 1 ? expr->args[1]->effects : 0);
  if (expr->kind == EXPR_WIDEN) return widen(c, mark, left, want);
  if (expr->kind == EXPR_NEGATE)
    return with_constant(c, mark, expr->type->kind == TYPE_REAL ? OP_NEG_R : OP_SUB_KI, left, (Slot){0}, want);
  Operand right = expr_read(c, expr->args[1]);
  return arithmetic_binary(c, mark, expr->kind, expr->type, left, right, want);
}
