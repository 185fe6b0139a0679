// Sends, and the ways to read a bag.
#include "runtime/vm/compiler.h"

// Up to this many bags are emptied one by one.
enum { FEW_BAGS = 2 };

static const PortLayout *layout_of(const Compiler *c, const IrPort *port) { return &c->layout->ports[port->index]; }

static int32_t whole_bag(Compiler *c, const IrPort *port) {
  return register_of_self(c, layout_of(c, port)->bag, layout_of(c, port)->chained ? 2 : 1);
}

static int32_t checked_index(Compiler *c, const IrPort *port, const IrExpr *index, uint32_t later) {
  int32_t reg = register_of(c, expr_hold(c, index, later));
  int32_t size = register_of_self(c, layout_of(c, port)->size, 1);
  emit_op(c, OP_PORT_INDEX, reg, size, 0)->k.port = port;
  return reg;
}

int32_t port_bag(Compiler *c, const IrExpr *bag) {
  if (!bag->port->size) return whole_bag(c, bag->port);
  int32_t part = register_new(c, 2);
  int32_t index = checked_index(c, bag->port, bag->args[0], 0);
  emit_op(c, OP_BAG_ELEMENT, part, whole_bag(c, bag->port), index);
  return part;
}

static int32_t element_number(Compiler *c, const IrStmt *stmt, uint32_t later) {
  int32_t number = register_new(c, 1);
  int32_t index = checked_index(c, stmt->port, stmt->args[0], later);
  emit_op(c, OP_ADD_I, number, index, register_of_self(c, layout_of(c, stmt->port)->pin, 1));
  return number;
}

void port_send(Compiler *c, const IrStmt *stmt) {
  const IrPort *port = stmt->port;
  const Type *type = port->type;
  const IrExpr *value = type->kind == TYPE_NONE ? NULL : stmt->args[stmt->count - 1];
  int32_t output = port->size ? element_number(c, stmt, value ? value->effects : 0) : (int32_t)layout_of(c, port)->pin;
  int32_t reg = value ? register_of(c, expr_read(c, value)) : 0;
  static const Opcode by_width[] = {OP_SEND_BARE, OP_SEND, OP_SEND_N};
  emit_op(c, port->size ? OP_SEND_TO : by_width[type->width < 2 ? type->width : 2], reg, output, (int32_t)type->width);
  emit_for_objects(c, OP_HOLD, OP_HOLD_ALL, reg, type);
}

// `value` and `index` may be NULL.
static void walk_bag(Compiler *c, int32_t bag, const IrVar *value, const IrVar *index, IrBlock body) {
  Label top = label_new(c);
  Label next = label_new(c);
  Label end = label_new(c);
  bool counted = !value && !index;
  int32_t cursor = register_new(c, 1);
  if (counted) {
    emit_op(c, OP_IF_EQ_IK, bag, 0, 0)->d = end;
    emit_move(c, cursor, operand_int(0), 1);
  } else {
    emit_op(c, OP_BAG_OPEN, cursor, bag, 0)->d = end;
  }
  label_place(c, top);
  Mark turn = scope_open(c);
  if (index) {
    int32_t reg = register_new(c, 1);
    emit_op(c, OP_BAG_INDEX, reg, cursor, 0);
    stmt_bind_turn(c, index, reg);
  }
  if (value) {
    int32_t reg = register_new(c, value->type->width);
    emit_op(c, value->type->width == 1 ? OP_BAG_VALUE : OP_BAG_VALUE_N, reg, cursor, (int32_t)value->type->width);
    stmt_bind_turn(c, value, reg);
  }
  stmt_loop_body(c, body, turn, next, end);
  emit_op(c, counted ? OP_FOR : OP_BAG_NEXT, cursor, bag, 0)->d = top;
  label_place(c, end);
}

void port_take(Compiler *c, const IrStmt *stmt) {
  walk_bag(c, whole_bag(c, stmt->take.port), stmt->take.value, stmt->take.index, stmt->body);
}

void port_for_each(Compiler *c, const IrStmt *stmt) {
  walk_bag(c, port_bag(c, stmt->args[0]), stmt->var, NULL, stmt->body);
}

void port_gather_bags(Compiler *c) {
  for (uint32_t i = 0; i < c->layout->ir->port_count; i++)
    if (c->layout->ports[i].gathered) emit_op(c, OP_GATHER, (int32_t)c->layout->ports[i].bag, 0, 0);
}

void port_clear_bags(Compiler *c) {
  const Layout *layout = c->layout;
  uint32_t inputs = 0;
  for (uint32_t i = 0; i < layout->ir->port_count; i++) inputs += layout->ir->ports[i]->is_input;
  if (inputs && (inputs > FEW_BAGS || !c->in_place)) {
    emit_op(c, OP_CLEAR, (int32_t)layout->bags, 0, (int32_t)(layout->kept_slots - layout->bags));
    return;
  }
  for (uint32_t i = 0; i < layout->ir->port_count; i++)
    if (layout->ir->ports[i]->is_input) emit_move(c, (int32_t)layout->ports[i].bag, operand_int(0), 1);
}
