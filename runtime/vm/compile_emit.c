// Instructions, labels, registers and scopes.
#include "runtime/vm/compiler.h"

enum { WIDEST_UNROLLED = 24 };

Instruction *emit_op(Compiler *c, Opcode opcode, int32_t a, int32_t b, int32_t third) {
  if (c->drafts.count >= CODE_MAX_INSTRUCTIONS) mem_exhausted();
  vec_push(&c->drafts, (Draft){opcode, {.a = a, .b = b, .c = third}, {c->span, c->activation->caller}, false});
  return &vec_last(&c->drafts).is;
}

void emit_move(Compiler *c, int32_t to, Operand from, uint32_t width) {
  if (!width || to == from.reg) return;
  if (is_constant(from))
    emit_op(c, OP_CONST, to, 0, 0)->k.slot = from.value;
  else
    emit_op(c, width == 1 ? OP_MOVE : OP_MOVE_N, to, from.reg, (int32_t)width);
}

// `room` is how many slots lie from `reg` to the end of the whole value.
static void emit_for_each_object(Compiler *c, Opcode opcode, int32_t reg, const Type *type, int32_t room) {
  if (!type->on_heap) return;
  if (type->kind != TYPE_RECORD) {
    emit_op(c, opcode, reg, 0, room)->k.type = type;
    return;
  }
  for (const Field *field = type->fields; field < type->fields + type->count; field++)
    emit_for_each_object(c, opcode, reg + (int32_t)field->offset, field->type, room - (int32_t)field->offset);
}

void emit_for_objects(Compiler *c, Opcode each, Opcode all, int32_t reg, const Type *type) {
  if (type->width <= WIDEST_UNROLLED)
    emit_for_each_object(c, each, reg, type, (int32_t)type->width);
  else if (type->on_heap)
    emit_op(c, all, reg, 0, (int32_t)type->width)->k.type = type;
}

void emit_retain(Compiler *c, int32_t reg, const Type *type) {
  emit_for_objects(c, OP_RETAIN, OP_RETAIN_ALL, reg, type);
}

void emit_release(Compiler *c, int32_t reg, const Type *type) {
  emit_for_objects(c, OP_RELEASE, OP_RELEASE_ALL, reg, type);
}

Label label_new(Compiler *c) {
  vec_push(&c->labels, 0);
  return (Label)c->labels.count - 1;
}

void label_place(Compiler *c, Label label) { c->labels.items[label] = (int32_t)c->drafts.count; }

void emit_jump(Compiler *c, Label label) { emit_op(c, OP_JUMP, 0, 0, 0)->d = label; }

int32_t register_new(Compiler *c, uint32_t width) {
  int32_t reg = c->top;
  if ((uint64_t)reg + width > CODE_MAX_SLOTS) mem_exhausted();
  c->top += (int32_t)width;
  if (c->top > c->peak) c->peak = c->top;
  return reg;
}

int32_t register_for_result(Compiler *c, Mark mark, int32_t want, uint32_t width) {
  if (want != NO_REGISTER) return want;
  if (c->cleanups.count == mark.cleanups) c->top = mark.top;
  return register_new(c, width);
}

int32_t register_of(Compiler *c, Operand operand) {
  if (!is_constant(operand)) return operand.reg;
  int32_t reg = register_new(c, 1);
  emit_move(c, reg, operand, 1);
  return reg;
}

int32_t register_of_self(Compiler *c, uint32_t slot, uint32_t width) {
  if (c->in_place) return (int32_t)slot;
  int32_t reg = register_new(c, width);
  emit_op(c, width == 1 ? OP_GET : OP_GET_N, reg, (int32_t)slot, (int32_t)width);
  return reg;
}

Mark scope_open(const Compiler *c) { return (Mark){c->top, c->cleanups.count}; }

void scope_own(Compiler *c, int32_t reg, const Type *type) {
  if (type->on_heap) vec_push(&c->cleanups, (Cleanup){reg, type});
}

void scope_unwind(Compiler *c, size_t cleanups) {
  for (size_t i = c->cleanups.count; i > cleanups; i--)
    emit_release(c, c->cleanups.items[i - 1].reg, c->cleanups.items[i - 1].type);
}

void scope_close(Compiler *c, Mark mark) {
  scope_unwind(c, mark.cleanups);
  c->cleanups.count = mark.cleanups;
  c->top = mark.top;
}
