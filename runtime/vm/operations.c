#include "runtime/vm/operations.h"

#include <inttypes.h>

#include "support/number.h"

bool fault_overflow(Vm *vm, int64_t left, const char *symbol, int64_t right) {
  vm_fail(vm, NO_SPAN, "integer overflow: %" PRId64 " %s %" PRId64 " does not fit in 64 bits", left, symbol, right);
  vm->fault.hint = "a `real` has a far wider range";
  return false;
}

bool fault_turns(Vm *vm) {
  vm_fail(vm, NO_SPAN,
          "this loop does not end: the limit is %d loop turns and calls in one transition, or in building the model",
          VM_MAX_TURNS);
  vm->fault.endless = true;
  vm->fault.hint = "no time passes inside a transition: to wait for something, use a phase";
  return false;
}

bool fault_port_index(Vm *vm, const IrPort *port, int64_t index, int64_t size) {
  return vm_fail(vm, NO_SPAN, "index %" PRId64 " is out of range: `%s` has %" PRId64 " port%s, numbered from 0", index,
                 port->name, size, size == 1 ? "" : "s");
}

bool fault_draw(Vm *vm, const char *problem) { return vm_fail(vm, NO_SPAN, "%s", problem); }

bool op_divide_slowly(Vm *vm, int64_t left, int64_t right, int64_t *quotient) {
  if (right == 0) return vm_fail(vm, NO_SPAN, "integer division by zero");
  if (right == -1 && left == INT64_MIN) return fault_overflow(vm, left, "div", right);
  *quotient = left / right - (left % right > 0);
  return true;
}

bool op_own_slowly(Vm *vm, Slot *list) {
  return list_own(&vm->heap, list, list->list->object.element, 0) || fault_memory(vm);
}

static bool to_ticks(Vm *vm, const char *what, double duration, Tick *ticks) {
  if (clock_ticks(&vm->clock, duration, ticks)) return true;
  if (isnan(duration)) return vm_fail(vm, NO_SPAN, "%s is not a number (NaN)", what);
  char text[NUMBER_TEXT_MAX];
  number_format_real(duration, text);
  return vm_fail(vm, NO_SPAN, "%s is negative: %s", what, text);
}

bool op_ticks_slowly(Vm *vm, double duration, Tick *ticks) { return to_ticks(vm, "this duration", duration, ticks); }

bool op_head_start(Vm *vm, Slot *self, double elapsed) {
  if (!to_ticks(vm, "the initial elapsed time", elapsed, &vm->head_start)) return false;
  if (vm->head_start > TICK_LAST / 2) {
    vm_fail(vm, NO_SPAN, "the initial elapsed time is past the clock's range");
    vm->fault.hint = "a coarser `resolution` gives the clock a longer range";
    return false;
  }
  uint32_t last = component_of(self)->layout->last;
  if (last != NO_SLOT) self[last].i = -vm->head_start;
  return true;
}

bool op_reserve_mail(Vm *vm, size_t width) {
  Mail *mail = &vm->mail;
  if (mail->messages.count >= MAIL_MAX || mail->values.count + width >= MAIL_MAX)
    return vm_fail(vm, NO_SPAN, "too many values are sent in one step");
  return (vec_try_reserve(&mail->messages, 1) && vec_try_reserve(&mail->values, width + 1)) || fault_memory(vm);
}

bool op_hold(Vm *vm, const Type *type, size_t before_end) {
  Mail *mail = &vm->mail;
  Held held = {type, (uint32_t)(mail->values.count - before_end)};
  value_retain(type, mail->values.items + held.value);
  return vec_try_push(&mail->held, held) || fault_memory(vm);
}

bool op_prepare_pop(Vm *vm, Slot *list) {
  if (list_count(list->list)) return op_own(vm, list);
  vm_fail(vm, NO_SPAN, "cannot pop from an empty list");
  vm->fault.hint = "test `len(...) > 0` first";
  return false;
}

bool op_whole(Vm *vm, double value, int64_t *result) {
  if (value >= -0x1p63 && value < 0x1p63) {
    *result = (int64_t)value;
    return true;
  }
  if (isnan(value)) return vm_fail(vm, NO_SPAN, "this value is not a number (NaN), so it has no `int`");
  char text[NUMBER_TEXT_MAX];
  number_format_real(value, text);
  return vm_fail(vm, NO_SPAN, "integer overflow: %s does not fit in an `int`", text);
}

bool op_bag_list(Vm *vm, const Slot *bag, const Type *element, Slot *result) {
  Slot made = {0};
  if (bag[0].i && !list_own(&vm->heap, &made, element, (size_t)bag[0].i)) return fault_memory(vm);
  uint32_t at = bag[1].chain.head;
  for (int64_t i = 0; i < bag[0].i; i++, at = vm->mail.deliveries.items[at].next)
    value_copy(element, list_at(made.list, made.list->count++), op_delivered(vm, at));
  *result = made;
  return true;
}

double op_real_modulo(double left, double right) {
  double rest = fmod(left, right);
  if (rest == 0) return copysign(0, right);
  return (rest < 0) != (right < 0) ? rest + right : rest;
}
