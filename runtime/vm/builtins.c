// The operations behind OP_APPLY. The arguments stay the caller's, and the caller owns the result.
#include <inttypes.h>
#include <math.h>

#include "runtime/vm/frame.h"
#include "runtime/vm/list.h"
#include "runtime/vm/value_text.h"
#include "support/decode.h"

static bool equal(Vm *vm, const Type *type, const Slot *a, const Slot *b, Slot *result) {
  Likeness likeness = value_equal(type, a, b);
  result->i = likeness == VALUES_EQUAL;
  return likeness != VALUES_TOO_DEEP ||
         vm_fail(vm, NO_SPAN, "these values are nested more than %d deep, too deep to compare", VALUE_MAX_DEPTH);
}

static bool contains(Vm *vm, const List *list, const Slot *value, Slot *result) {
  result->i = false;
  for (size_t i = 0; i < list_count(list) && !result->i; i++)
    if (!equal(vm, list->object.element, list_at(list, i), value, result)) return false;
  return true;
}

static bool sum(Vm *vm, const Type *type, const List *list, Slot *result) {
  *result = (Slot){0};
  for (size_t i = 0; i < list_count(list); i++) {
    if (type->kind == TYPE_REAL)
      result->r += list_at(list, i)->r;
    else if (__builtin_add_overflow(result->i, list_at(list, i)->i, &result->i))
      return vm_fail(vm, NO_SPAN, "integer overflow: the sum does not fit in 64 bits");
  }
  return true;
}

static bool fill(Vm *vm, const Type *element, int64_t count, const Slot *value, Slot *result) {
  if (count < 0) return vm_fail(vm, NO_SPAN, "`fill` cannot make a list of %" PRId64 " elements", count);
  Slot made = {0};
  if (count && !list_own(&vm->heap, &made, element, (size_t)count)) return fault_memory(vm);
  for (int64_t i = 0; i < count; i++) value_copy(element, list_at(made.list, made.list->count++), value);
  *result = made;
  return true;
}

static bool insert(Vm *vm, Slot *list, const Type *element, int64_t index, const Slot *value) {
  if ((uint64_t)index > list_count(list->list)) return fault_index(vm, index, list_count(list->list));
  Slot *place = list_insert(&vm->heap, list, element, (size_t)index);
  if (!place) return fault_memory(vm);
  slots_move(place, value, element->width);
  return true;
}

static bool remove_at(Vm *vm, Slot *list, int64_t index, Slot *result) {
  if ((uint64_t)index >= list_count(list->list)) return fault_index(vm, index, list_count(list->list));
  return list_remove(&vm->heap, list, (size_t)index, result) || fault_memory(vm);
}

static int64_t count_characters(const String *string) {
  int64_t count = 0;
  for (size_t i = 0; i < string_length(string); i++) count += !utf8_continues(string->text[i]);
  return count;
}

static double weight_at(const List *weights, size_t index) {
  const Slot *weight = list_at(weights, index);
  return weights->object.element->kind == TYPE_INT ? (double)weight->i : weight->r;
}

static const char *draw_choice(Dice dice, const List *weights, int64_t *result) {
  double total = 0;
  for (size_t i = 0; i < list_count(weights); i++) {
    if (!(weight_at(weights, i) >= 0)) return "`choice` needs weights of 0 or more";
    total += weight_at(weights, i);
  }
  if (!(total > 0)) return "`choice` needs at least one weight above 0";
  if (isinf(total)) return "`choice` needs weights with a finite sum";
  double point = random_unit(dice) * total;
  double passed = 0;
  // Should rounding carry the point past the end, the last index with any weight is the answer.
  for (size_t i = 0; i < weights->count && passed <= point; i++) {
    if (weight_at(weights, i) > 0) *result = (int64_t)i;
    passed += weight_at(weights, i);
  }
  return NULL;
}

static const char *draw(Builtin builtin, Dice dice, const Slot *args, Slot *result) {
  switch (builtin) {
  case BUILTIN_NORMAL: return random_normal(dice, args[0].r, args[1].r, &result->r);
  case BUILTIN_LOGNORMAL: return random_lognormal(dice, args[0].r, args[1].r, &result->r);
  case BUILTIN_ERLANG: return random_erlang(dice, args[0].i, args[1].r, &result->r);
  case BUILTIN_GAMMA: return random_gamma(dice, args[0].r, args[1].r, &result->r);
  case BUILTIN_WEIBULL: return random_weibull(dice, args[0].r, args[1].r, &result->r);
  case BUILTIN_TRIANGULAR: return random_triangular(dice, args[0].r, args[1].r, args[2].r, &result->r);
  case BUILTIN_POISSON: return random_poisson(dice, args[0].r, &result->i);
  case BUILTIN_BERNOULLI: return random_bernoulli(dice, args[0].r, &result->i);
  case BUILTIN_RANDINT: return random_randint(dice, args[0].i, args[1].i, &result->i);
  default: return draw_choice(dice, args[0].list, &result->i);
  }
}

// Leaves the arguments in the scratch buffer, as `str` shows them, with a space between them.
static void show_arguments(Vm *vm, const IrExpr *expr, const Slot *args) {
  vm->scratch.length = 0;
  for (uint32_t i = 0; i < expr->count; i++) {
    if (i) buffer_add_char(&vm->scratch, ' ');
    value_show(&vm->scratch, expr->args[i]->type, args);
    args += expr->args[i]->type->width;
  }
}

static bool print(Vm *vm, const IrExpr *expr, const Slot *args) {
  if (!vm->prints) return true;
  show_arguments(vm, expr, args);
  buffer_add_char(&vm->scratch, '\n');
  return fwrite(vm->scratch.bytes, 1, vm->scratch.length, vm->prints) == vm->scratch.length ||
         vm_fail(vm, NO_SPAN, "`print` cannot write to standard error");
}

static bool apply_builtin(Vm *vm, const IrExpr *expr, Slot *self, const Slot *args, Slot *list, Slot *result) {
  switch (expr->builtin) {
  case BUILTIN_LEN: result->i = count_characters(args[0].string); return true;
  case BUILTIN_PUSH_FRONT: return insert(vm, list, expr->args[0]->type->element, 0, args);
  case BUILTIN_INSERT: return insert(vm, list, expr->args[0]->type->element, args[0].i, args + 1);
  case BUILTIN_REMOVE: return remove_at(vm, list, args[0].i, result);
  case BUILTIN_CLEAR: list_clear(&vm->heap, list, expr->args[0]->type); return true;
  case BUILTIN_FILL: return fill(vm, expr->type->element, args[0].i, args + 1, result);
  case BUILTIN_SUM: return sum(vm, expr->type, args[0].list, result);
  case BUILTIN_CONTAINS: return contains(vm, args[0].list, args + 1, result);
  case BUILTIN_STR:
    show_arguments(vm, expr, args);
    return string_make(&vm->heap, vm->scratch.bytes, vm->scratch.length, result) || fault_memory(vm);
  case BUILTIN_PRINT: return print(vm, expr, args);
  case BUILTIN_ASSERT: // the compiler has tested the condition, and passes only the reason
    if (expr->count == 1) return vm_fail(vm, NO_SPAN, "assertion failed");
    return vm_fail(vm, NO_SPAN, "assertion failed: %s", string_text(args[0].string));
  case BUILTIN_STOP: vm->stop = true; return true;
  default: {
    const char *problem = draw(expr->builtin, dice_of(vm, self), args, result);
    return !problem || vm_fail(vm, NO_SPAN, "%s", problem);
  }
  }
}

static bool compare(Vm *vm, const IrExpr *expr, const Slot *args, Slot *result) {
  const Type *type = expr->args[0]->type;
  if (expr->kind == EXPR_EQUAL || expr->kind == EXPR_NOT_EQUAL) {
    if (!equal(vm, type, args, args + type->width, result)) return false;
    result->i = result->i == (expr->kind == EXPR_EQUAL);
    return true;
  }
  int order = strcmp(string_text(args[0].string), string_text(args[1].string));
  if (order == 0)
    result->i = expr->kind == EXPR_LESS_EQUAL || expr->kind == EXPR_GREATER_EQUAL;
  else
    result->i = (order < 0) == (expr->kind == EXPR_LESS || expr->kind == EXPR_LESS_EQUAL);
  return true;
}

bool builtin_apply(Vm *vm, const IrExpr *expr, Slot *self, const Slot *args, Slot *list, Slot *result) {
  switch (expr->kind) {
  case EXPR_BUILTIN: return apply_builtin(vm, expr, self, args, list, result);
  case EXPR_ADD: return string_join(&vm->heap, args[0].string, args[1].string, result) || fault_memory(vm);
  case EXPR_IMMINENT: {
    bool answer = false;
    if (!vm->host->imminent(vm->host, expr, args, &answer)) return false;
    result->i = answer;
    return true;
  }
  default: return compare(vm, expr, args, result);
  }
}
