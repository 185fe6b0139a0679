// Expressions: who owns each value, and the kinds that no other file compiles.
#include "runtime/vm/compiler.h"
#include "runtime/vm/list.h"

static bool is_literal(const IrExpr *expr) {
  switch (expr->kind) {
  case EXPR_INT:
  case EXPR_REAL:
  case EXPR_STRING: return true;
  case EXPR_VAR: return expr->var->kind == VAR_GLOBAL;
  case EXPR_NEGATE:
    return expr->args[0]->kind == EXPR_REAL || (expr->args[0]->kind == EXPR_INT && expr->args[0]->integer >= 0);
  case EXPR_WIDEN:
  case EXPR_LIST:
  case EXPR_RECORD:
    for (uint32_t i = 0; i < expr->count; i++)
      if (!is_literal(expr->args[i])) return false;
    return true;
  default: return false;
  }
}

static void make_literal(Program *program, const IrExpr *expr, Slot *value) {
  switch (expr->kind) {
  case EXPR_INT: value->i = expr->integer; break;
  case EXPR_REAL: value->r = expr->real; break;
  case EXPR_STRING:
    if (!string_make(&program->heap, expr->text, strlen(expr->text), value)) mem_exhausted();
    break;
  case EXPR_VAR: slots_move(value, program->globals[expr->var->index], expr->type->width); break;
  case EXPR_NEGATE:
    if (expr->type->kind == TYPE_INT)
      value->i = -expr->args[0]->integer;
    else
      value->r = -expr->args[0]->real;
    break;
  case EXPR_WIDEN:
    make_literal(program, expr->args[0], value);
    value->r = (double)value->i;
    break;
  case EXPR_RECORD:
    for (uint32_t i = 0; i < expr->count; i++)
      make_literal(program, expr->args[i], value + expr->type->fields[i].offset);
    break;
  default:
    value->list = NULL;
    if (expr->count && !list_own(&program->heap, value, expr->type->element, expr->count)) mem_exhausted();
    for (uint32_t i = 0; i < expr->count; i++)
      make_literal(program, expr->args[i], list_at(value->list, value->list->count++));
  }
}

static Operand literal(Compiler *c, const IrExpr *expr) {
  Slot value = {0};
  make_literal(c->program, expr, &value);
  value_freeze(expr->type, &value);
  return operand_constant(value);
}

static Operand list(Compiler *c, const IrExpr *expr) {
  if (is_literal(expr)) return literal(c, expr);
  int32_t reg = register_of(c, operand_int(0));
  for (uint32_t i = 0; i < expr->count; i++) {
    Mark mark = scope_open(c);
    int32_t element = expr_take(c, expr->args[i]);
    emit_op(c, OP_PUSH, element, reg, 0)->k.type = expr->type->element;
    scope_close(c, mark);
  }
  return operand_owned(reg);
}

static int32_t result_before_operands(Compiler *c, const IrExpr *expr, int32_t want) {
  return register_for_result(c, scope_open(c), want, expr->type->width);
}

static Operand record(Compiler *c, const IrExpr *expr, int32_t want) {
  int32_t reg = result_before_operands(c, expr, want);
  for (uint32_t i = 0; i < expr->count; i++) expr_into(c, expr->args[i], reg + (int32_t)expr->type->fields[i].offset);
  return operand_owned(reg);
}

static Operand choice(Compiler *c, const IrExpr *expr, int32_t want) {
  int32_t reg = result_before_operands(c, expr, want);
  Label otherwise = label_new(c);
  Label end = label_new(c);
  branch_on(c, expr->args[0], false, otherwise);
  expr_into(c, expr->args[1], reg);
  emit_jump(c, end);
  label_place(c, otherwise);
  expr_into(c, expr->args[2], reg);
  label_place(c, end);
  return operand_owned(reg);
}

static Operand sequence(Compiler *c, const IrExpr *expr, int32_t want) {
  int32_t reg = result_before_operands(c, expr, want);
  stmt_sequence(c, expr->body);
  expr_into(c, expr->args[0], reg);
  return operand_owned(reg);
}

static Operand clock_reading(Compiler *c, const IrExpr *expr, int32_t want) {
  int32_t reg = result_before_operands(c, expr, want);
  if (expr->kind == EXPR_NOW)
    emit_op(c, OP_NOW, reg, 0, 0);
  else if (expr->kind == EXPR_REMAINING)
    emit_op(c, OP_REMAINING, reg, 0, 0);
  else
    emit_op(c, OP_SINCE, reg, (int32_t)(expr->kind == EXPR_ELAPSED ? c->layout->last : c->layout->entered), 0);
  return operand_at(reg);
}

static Operand bag_as_list(Compiler *c, const IrExpr *expr, int32_t want) {
  int32_t reg = result_before_operands(c, expr, want);
  int32_t bag = port_bag(c, expr);
  emit_op(c, OP_BAG_LIST, reg, bag, 0)->k.type = expr->port->type;
  return operand_owned(reg);
}

static Operand dispatch(Compiler *c, const IrExpr *expr, int32_t want) {
  switch (expr->kind) {
  case EXPR_INT:
  case EXPR_REAL:
  case EXPR_STRING: return literal(c, expr);
  case EXPR_LIST: return list(c, expr);
  case EXPR_RECORD: return record(c, expr, want);
  case EXPR_VAR:
  case EXPR_LINKED:
  case EXPR_FIELD:
  case EXPR_INDEX: return place_read(c, expr, want);
  case EXPR_BAG: return bag_as_list(c, expr, want);
  case EXPR_NOW:
  case EXPR_ELAPSED:
  case EXPR_DWELL:
  case EXPR_REMAINING: return clock_reading(c, expr, want);
  case EXPR_ADD: return expr->type->kind == TYPE_STRING ? expr_apply(c, expr, want) : arithmetic_compile(c, expr, want);
  case EXPR_WIDEN:
  case EXPR_NEGATE:
  case EXPR_SUBTRACT:
  case EXPR_MULTIPLY:
  case EXPR_DIVIDE:
  case EXPR_MODULO:
  case EXPR_POWER: return arithmetic_compile(c, expr, want);
  case EXPR_IF: return choice(c, expr, want);
  case EXPR_CALL: return proc_call(c, expr, want);
  case EXPR_BUILTIN: return builtin_compile(c, expr, want);
  case EXPR_SEQUENCE: return sequence(c, expr, want);
  case EXPR_IMMINENT: return expr_apply(c, expr, want);
  default: return branch_value(c, expr, want);
  }
}

Operand expr_compile(Compiler *c, const IrExpr *expr, int32_t want) {
  Span outer = c->span;
  if (expr->span.source) c->span = expr->span;
  Mark mark = scope_open(c);
  Operand result = dispatch(c, expr, want);
  // A borrowed reference needs what it was borrowed from. Any other result needs only its own registers.
  if (result.owned || !expr->type->on_heap) {
    scope_close(c, mark);
    if (result.reg >= mark.top) c->top = result.reg + (int32_t)expr->type->width;
  }
  c->span = outer;
  return result;
}

Operand expr_read(Compiler *c, const IrExpr *expr) {
  Operand result = expr_compile(c, expr, NO_REGISTER);
  if (result.owned) scope_own(c, result.reg, expr->type);
  result.owned = false;
  return result;
}

Operand expr_hold(Compiler *c, const IrExpr *expr, uint32_t effects) {
  Operand value = expr_read(c, expr);
  if (!(value.unstable & effects)) return value;
  int32_t copy = register_new(c, expr->type->width);
  emit_move(c, copy, value, expr->type->width);
  emit_retain(c, copy, expr->type);
  scope_own(c, copy, expr->type);
  return operand_at(copy);
}

void expr_into(Compiler *c, const IrExpr *expr, int32_t reg) {
  Mark mark = scope_open(c);
  Operand value = expr_compile(c, expr, reg);
  emit_move(c, reg, value, expr->type->width);
  if (!value.owned && !is_constant(value)) emit_retain(c, reg, expr->type);
  scope_close(c, mark);
}

int32_t expr_take(Compiler *c, const IrExpr *expr) {
  Operand value = expr_compile(c, expr, NO_REGISTER);
  if (value.owned || is_constant(value) || !expr->type->on_heap) return register_of(c, value);
  // Whatever takes the value may change the variable that it is in: `push(node.children, node)`.
  int32_t reg = value.unstable ? register_new(c, expr->type->width) : value.reg;
  emit_move(c, reg, value, expr->type->width);
  emit_retain(c, reg, expr->type);
  return reg;
}

int32_t expr_arguments(Compiler *c, IrExpr *const *args, uint32_t count, bool given) {
  int32_t first = c->top;
  for (uint32_t i = 0; i < count; i++) {
    int32_t reg = register_new(c, args[i]->type->width);
    expr_into(c, args[i], reg);
    if (!given) scope_own(c, reg, args[i]->type);
  }
  return first;
}

Operand expr_apply(Compiler *c, const IrExpr *expr, int32_t want) {
  int32_t reg = result_before_operands(c, expr, want);
  int32_t args = expr_arguments(c, expr->args, expr->count, false);
  emit_op(c, OP_APPLY, reg, args, 0)->k.expr = expr;
  return operand_owned(reg);
}
