#include "runtime/vm/vm.h"

#include <inttypes.h>

#include "runtime/vm/frame.h"

void vm_init(Vm *vm, const Program *program) {
  *vm = (Vm){.program = program, .clock = program->clock, .max_turns = program->max_turns, .prints = stderr};
}

void vm_free(Vm *vm) {
  while (vm->frames) {
    Frame *frame = vm->frames;
    vm->frames = frame->callee;
    free(frame);
  }
  mail_free(&vm->mail);
  heap_free(&vm->heap);
  buffer_free(&vm->scratch);
  buffer_free(&vm->fault.message);
}

bool frame_reserve(Vm *vm, Frame **place, Frame *caller, uint32_t slots) {
  if (*place && (*place)->capacity >= slots) return true;
  Frame *frame = calloc(1, sizeof *frame + (size_t)slots * sizeof(Slot));
  if (!frame) return fault_memory(vm);
  frame->caller = caller;
  frame->callee = *place ? (*place)->callee : NULL;
  frame->capacity = slots;
  if (frame->callee) frame->callee->caller = frame;
  free(*place);
  *place = frame;
  return true;
}

bool vm_call(Vm *vm, const Code *code, Slot *self, const Slot *args, Slot *result) {
  if (code->param_slots) {
    if (!frame_reserve(vm, &vm->frames, NULL, code->frame_slots)) return false;
    size_t at = 0;
    for (uint32_t i = 0; i < code->proc->param_count; i++) {
      const Type *type = code->proc->locals[i]->type;
      value_copy(type, vm->frames->slots + at, args + at);
      at += type->width;
    }
  }
  vm->result = result;
  return vm_run(vm, code->instructions, self);
}

bool vm_fail(Vm *vm, Span span, const char *format, ...) {
  va_list arguments;
  va_start(arguments, format);
  vm->fault.span = span;
  vm->fault.caller = NO_SPAN;
  vm->fault.hint = NULL;
  vm->fault.endless = false;
  vm->fault.message.length = 0;
  buffer_vprintf(&vm->fault.message, format, arguments);
  va_end(arguments);
  return false;
}

void vm_report(Vm *vm, Diag *diag) {
  diag_error(diag, vm->fault.span, "%s", buffer_text(&vm->fault.message));
  if (vm->fault.hint) diag_hint(diag, "%s", vm->fault.hint);
  if (vm->fault.caller.source) diag_note(diag, vm->fault.caller, "called from here");
}

bool fault_memory(Vm *vm) { return vm_fail(vm, NO_SPAN, "out of memory"); }

bool fault_index(Vm *vm, int64_t index, size_t count) {
  if (!count) return vm_fail(vm, NO_SPAN, "index %" PRId64 " is out of range: the list is empty", index);
  return vm_fail(vm, NO_SPAN, "index %" PRId64 " is out of range: the list has %zu element%s, numbered from 0", index,
                 count, count == 1 ? "" : "s");
}

static Provenance origin_of(const Instruction *at) {
  // Every run of instructions ends with one that has no handler and names its Code.
  const Instruction *last = at;
  while (last->handler) last++;
  return last->k.code->origins[at - last->k.code->instructions];
}

bool fault_locate(Vm *vm, const Instruction *at) {
  Provenance origin = origin_of(at);
  const Instruction *seen = NULL;
  for (const Frame *frame = vm->frame; frame && frame->call && !origin.caller.source; frame = frame->caller) {
    if (frame->call == seen) continue;
    seen = frame->call;
    Provenance call = origin_of(frame->call);
    origin.caller = call.span.source == origin.span.source ? call.caller : call.span;
  }
  vm->frame = NULL;
  if (!vm->fault.span.source) vm->fault.span = origin.span;
  vm->fault.caller = origin.caller;
  return false;
}
