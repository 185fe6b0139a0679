#include "runtime/vm/list.h"

// A long list grows by an eighth, so that its memory follows its length closely.
enum { FIRST_CAPACITY = 4, DOUBLING_LIMIT = 1 << 16 };

static bool fits(size_t capacity, size_t width) { return capacity < PTRDIFF_MAX / 32 / (width ? width : 1); }

static bool copy_list(Heap *heap, Slot *slot, const Type *element, size_t more) {
  List *old = slot->list;
  size_t count = list_count(old);
  size_t capacity = count + more < FIRST_CAPACITY ? FIRST_CAPACITY : count + more;
  List *list = fits(capacity, element->width) ? heap_take(heap, list_bytes(capacity, element->width)) : NULL;
  if (!list) return false;
  *list = (List){.object = {1, element}, .count = count, .capacity = capacity, .width = element->width};
  if (count) {
    size_t unwrapped = old->capacity - old->head < count ? old->capacity - old->head : count;
    memcpy(list->items, list_at(old, 0), unwrapped * list->width * sizeof(Slot));
    memcpy(list->items + unwrapped * list->width, old->items, (count - unwrapped) * list->width * sizeof(Slot));
  }
  for (size_t i = 0; element->on_heap && i < count; i++) value_retain(element, list_at(list, i));
  if (old && old->object.refs) old->object.refs--;
  slot->list = list;
  return true;
}

static bool grow_list(Heap *heap, Slot *slot, size_t needed) {
  size_t old = slot->list->capacity;
  size_t width = slot->list->width;
  size_t capacity = old < DOUBLING_LIMIT ? old * 2 : old + old / 8;
  if (capacity < needed) capacity = needed;
  if (!fits(capacity, width)) return false;
  List *list = heap_resize(heap, slot->list, list_bytes(old, width), list_bytes(capacity, width));
  if (!list) return false;
  list->capacity = capacity;
  if (list->head + list->count > old) {
    size_t head = list->head + capacity - old;
    memmove(list->items + head * width, list->items + list->head * width, (old - list->head) * width * sizeof(Slot));
    list->head = head;
  }
  slot->list = list;
  return true;
}

bool list_own(Heap *heap, Slot *slot, const Type *element, size_t more) {
  const List *list = slot->list;
  if (!list || list->object.refs != 1) return copy_list(heap, slot, element, more);
  return list->count + more <= list->capacity || grow_list(heap, slot, list->count + more);
}

Slot *list_push(Heap *heap, Slot *slot, const Type *element) {
  return list_own(heap, slot, element, 1) ? list_at(slot->list, slot->list->count++) : NULL;
}

Slot *list_insert(Heap *heap, Slot *slot, const Type *element, size_t index) {
  if (!list_own(heap, slot, element, 1)) return NULL;
  List *list = slot->list;
  if (index < list->count - index) {
    list->head = (list->head ? list->head : list->capacity) - 1;
    for (size_t i = 0; i < index; i++) slots_move(list_at(list, i), list_at(list, i + 1), list->width);
  } else {
    for (size_t i = list->count; i > index; i--) slots_move(list_at(list, i), list_at(list, i - 1), list->width);
  }
  list->count++;
  return list_at(list, index);
}

bool list_remove(Heap *heap, Slot *slot, size_t index, Slot *taken) {
  if (!list_own(heap, slot, slot->list->object.element, 0)) return false;
  List *list = slot->list;
  slots_move(taken, list_at(list, index), list->width);
  list->count--;
  if (index < list->count - index) {
    for (size_t i = index; i > 0; i--) slots_move(list_at(list, i), list_at(list, i - 1), list->width);
    list->head = list->head + 1 < list->capacity ? list->head + 1 : 0;
  } else {
    for (size_t i = index; i < list->count; i++) slots_move(list_at(list, i), list_at(list, i + 1), list->width);
  }
  return true;
}

void list_clear(Heap *heap, Slot *slot, const Type *type) {
  List *list = slot->list;
  if (!list || list->object.refs != 1) {
    value_release(heap, type, slot);
    slot->list = NULL;
    return;
  }
  // The room stays, so a list that is filled and cleared again and again allocates nothing.
  for (size_t i = 0; type->element->on_heap && i < list->count; i++)
    value_release(heap, type->element, list_at(list, i));
  list->count = list->head = 0;
}
