// What the instructions compute, where that takes more than a line. Only the interpreter includes this.
// Each bool is false after a fault. Nothing here owns memory.
#ifndef RUNTIME_VM_OPERATIONS_H
#define RUNTIME_VM_OPERATIONS_H

#include <math.h>

#include "runtime/vm/frame.h"
#include "runtime/vm/list.h"

// The rare halves of the operations below.
bool fault_overflow(Vm *vm, int64_t left, const char *symbol, int64_t right);
bool fault_turns(Vm *vm);
bool fault_port_index(Vm *vm, const IrPort *port, int64_t index, int64_t size);
bool fault_draw(Vm *vm, const char *problem);
bool op_divide_slowly(Vm *vm, int64_t left, int64_t right, int64_t *quotient);
bool op_own_slowly(Vm *vm, Slot *list);
bool op_ticks_slowly(Vm *vm, double duration, Tick *ticks);
bool op_reserve_mail(Vm *vm, size_t width);
bool op_prepare_pop(Vm *vm, Slot *list);
bool op_whole(Vm *vm, double value, int64_t *result);
bool op_head_start(Vm *vm, Slot *self, double elapsed);
bool op_hold(Vm *vm, const Type *type, size_t before_end);
bool op_bag_list(Vm *vm, const Slot *bag, const Type *element, Slot *result);
double op_real_modulo(double left, double right);

static inline bool op_divide(Vm *vm, int64_t left, int64_t right, int64_t *quotient) {
  if (UNLIKELY(right <= 0)) return op_divide_slowly(vm, left, right, quotient);
  *quotient = left / right - (left % right < 0);
  return true;
}

static inline bool op_modulo(Vm *vm, int64_t left, int64_t right, int64_t *result) {
  if (UNLIKELY(right == 0)) return op_divide_slowly(vm, left, right, result);
  int64_t rest = right == -1 ? 0 : left % right;
  *result = rest != 0 && (rest ^ right) < 0 ? rest + right : rest;
  return true;
}

// Floor division by a positive constant. A negative dividend is complemented before and after, which leaves 63 bits, so
// a 64-bit reciprocal is exact (Granlund and Montgomery, 1994).
static inline int64_t op_divide_by(int64_t left, const Instruction *pc) {
  uint64_t sign = (uint64_t)(left >> 63);
  uint64_t high = (uint64_t)((unsigned __int128)((uint64_t)left ^ sign) * (uint64_t)pc->k.i >> 64);
  return (int64_t)(high >> pc->d ^ sign);
}

static inline bool op_own(Vm *vm, Slot *list) {
  return LIKELY(!list->list || list->list->object.refs == 1) || op_own_slowly(vm, list);
}

static inline bool op_in_range(Vm *vm, const List *list, int64_t index) {
  return LIKELY(list && (uint64_t)index < list->count) || fault_index(vm, index, list_count(list));
}

static inline bool op_push(Vm *vm, Slot *slot, const Type *element, const Slot *value) {
  List *list = slot->list;
  if (UNLIKELY(!list || list->object.refs != 1 || list->count == list->capacity)) {
    if (!list_own(&vm->heap, slot, element, 1)) return fault_memory(vm);
    list = slot->list;
  }
  slots_move(list_at(list, list->count++), value, list->width);
  return true;
}

static inline bool op_pop(Vm *vm, Slot *slot, bool front, Slot *result) {
  if (UNLIKELY(!slot->list || !slot->list->count || slot->list->object.refs != 1) && !op_prepare_pop(vm, slot))
    return false;
  List *list = slot->list;
  list->count--;
  const Slot *taken = front ? list->items + list->head * list->width : list_at(list, list->count);
  if (front) list->head = list->head + 1 < list->capacity ? list->head + 1 : 0;
  slots_move(result, taken, list->width);
  return true;
}

static inline Tick op_deadline(const Vm *vm, Tick ticks) {
  return (uint64_t)vm->now + (uint64_t)ticks < TICK_BEYOND ? vm->now + ticks : TICK_BEYOND;
}

static inline bool op_schedule(Vm *vm, Slot *self, double duration) {
  // In this range, adding a half is exact and rounds as clock_ticks does.
  double scaled = duration * vm->clock.ticks_per_unit;
  Tick ticks = 0;
  if (LIKELY(scaled >= 0.5 && scaled < 0x1p52)) {
    ticks = (Tick)(scaled + 0.5);
  } else if (duration == INFINITY) {
    component_of(self)->deadline = TICK_NEVER;
    return true;
  } else if (duration != 0) {
    Tick slow = 0;
    if (!op_ticks_slowly(vm, duration, &slow)) return false;
    ticks = slow;
  }
  component_of(self)->deadline = op_deadline(vm, ticks);
  return true;
}

// An initial elapsed time puts `then` before 0, and the difference may then need all 64 bits.
static inline double op_since(const Vm *vm, Tick then) {
  Tick ticks = 0;
  if (LIKELY(!__builtin_sub_overflow(vm->now, then, &ticks))) return clock_units(&vm->clock, ticks);
  return clock_units(&vm->clock, vm->now) - clock_units(&vm->clock, then);
}

static inline double op_remaining(const Vm *vm, Slot *self) {
  Tick deadline = component_of(self)->deadline;
  return deadline == TICK_NEVER ? INFINITY : clock_units(&vm->clock, deadline - vm->now);
}

static inline bool op_send(Vm *vm, Slot *self, int32_t output, const Slot *value, size_t width) {
  Mail *mail = &vm->mail;
  if (UNLIKELY(mail->messages.count == mail->messages.capacity ||
               mail->values.count + width >= mail->values.capacity) &&
      !op_reserve_mail(vm, width))
    return false;
  size_t place = mail->values.count;
  mail->values.count = place + width;
  mail->messages.items[mail->messages.count++] =
      (Message){component_of(self)->outlet + (uint32_t)output, (uint32_t)place};
  slots_move(mail->values.items + place, value, width);
  return true;
}

static inline const Slot *op_delivered(const Vm *vm, size_t delivery) {
  return vm->mail.values.items + vm->mail.deliveries.items[delivery].value;
}

#endif
