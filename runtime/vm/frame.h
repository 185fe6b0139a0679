// What the interpreter's files share: call frames, and the operations that are too rare or too long for its loop.
// The Vm owns the frames, and keeps them for the next call. Each bool is false after a fault.
#ifndef RUNTIME_VM_FRAME_H
#define RUNTIME_VM_FRAME_H

#include "runtime/vm/opcodes.h"
#include "runtime/vm/random.h"
#include "runtime/vm/vm.h"

struct Frame {
  Frame *caller, *callee;
  const Instruction *call; // NULL in the outermost frame
  char *caller_base;
  int32_t depth;
  uint32_t capacity;
  Slot slots[];
};

// Makes `*place` a frame of at least `slots` registers.
bool frame_reserve(Vm *vm, Frame **place, Frame *caller, uint32_t slots);

static inline Component *component_of(Slot *self) { return (Component *)(self - COMPONENT_HEADER_SLOTS); }

static inline Dice dice_of(const Vm *vm, Slot *self) {
  return (Dice){(Stream *)(self + component_of(self)->layout->stream), vm->replication};
}

// OP_APPLY.
bool builtin_apply(Vm *vm, const IrExpr *expr, Slot *self, const Slot *args, Slot *list, Slot *result);

bool fault_memory(Vm *vm);
bool fault_index(Vm *vm, int64_t index, size_t count);
// Gives the fault the place of the instruction at fault, unless it has one, and leaves every call.
bool fault_locate(Vm *vm, const Instruction *at);

#endif
