#include "runtime/vm/value.h"

#include <math.h>

static String *new_string(Heap *heap, size_t length) {
  String *string = heap_take(heap, sizeof *string + length + 1);
  if (!string) return NULL;
  string->object = (Object){.refs = 1};
  string->length = length;
  string->text[length] = '\0';
  return string;
}

bool string_make(Heap *heap, const char *text, size_t length, Slot *result) {
  String *string = length ? new_string(heap, length) : NULL;
  if (length && !string) return false;
  if (string) memcpy(string->text, text, length);
  result->string = string;
  return true;
}

bool string_join(Heap *heap, const String *left, const String *right, Slot *result) {
  size_t length = string_length(left) + string_length(right);
  String *string = length ? new_string(heap, length) : NULL;
  if (length && !string) return false;
  if (string) {
    memcpy(string->text, string_text(left), string_length(left));
    memcpy(string->text + string_length(left), string_text(right), string_length(right));
  }
  result->string = string;
  return true;
}

void value_retain(const Type *type, const Slot *value) {
  if (!type->on_heap) return;
  if (type->kind == TYPE_RECORD) {
    for (uint32_t i = 0; i < type->count; i++) value_retain(type->fields[i].type, value + type->fields[i].offset);
  } else if (value->object && value->object->refs) {
    value->object->refs++;
  }
}

void value_copy(const Type *type, Slot *to, const Slot *from) {
  slots_move(to, from, type->width);
  value_retain(type, to);
}

// Drops the value's own references. Lists that lose their last one join `*pending`.
static void drop(Heap *heap, const Type *type, const Slot *value, List **pending) {
  if (!type->on_heap) return;
  if (type->kind == TYPE_RECORD) {
    for (uint32_t i = 0; i < type->count; i++)
      drop(heap, type->fields[i].type, value + type->fields[i].offset, pending);
    return;
  }
  if (!value->object || !value->object->refs || --value->object->refs) return;
  if (type->kind == TYPE_STRING) {
    heap_give(heap, value->string, sizeof(String) + value->string->length + 1);
  } else {
    value->list->pending = *pending;
    *pending = value->list;
  }
}

void value_release(Heap *heap, const Type *type, const Slot *value) {
  List *pending = NULL;
  drop(heap, type, value, &pending);
  while (pending) {
    List *list = pending;
    pending = list->pending;
    const Type *element = list->object.element;
    for (size_t i = 0; element->on_heap && i < list->count; i++) drop(heap, element, list_at(list, i), &pending);
    heap_give(heap, list, list_bytes(list->capacity, list->width));
  }
}

static void freeze(const Type *type, const Slot *value, List **pending) {
  if (!type->on_heap) return;
  if (type->kind == TYPE_RECORD) {
    for (uint32_t i = 0; i < type->count; i++) freeze(type->fields[i].type, value + type->fields[i].offset, pending);
    return;
  }
  if (!value->object || !value->object->refs) return;
  value->object->refs = 0;
  if (type->kind == TYPE_LIST && type->element->on_heap) {
    value->list->pending = *pending;
    *pending = value->list;
  }
}

void value_freeze(const Type *type, const Slot *value) {
  List *pending = NULL;
  freeze(type, value, &pending);
  while (pending) {
    const List *list = pending;
    pending = list->pending;
    for (size_t i = 0; i < list->count; i++) freeze(list->object.element, list_at(list, i), &pending);
  }
}

static Likeness likeness(bool equal) { return equal ? VALUES_EQUAL : VALUES_DIFFER; }

static Likeness compare(const Type *type, const Slot *a, const Slot *b, bool as_shown, int depth) {
  if (depth > VALUE_MAX_DEPTH) return VALUES_TOO_DEEP;
  Likeness result = VALUES_EQUAL;
  switch (type->kind) {
  case TYPE_NONE: return VALUES_EQUAL;
  case TYPE_REAL: return likeness(as_shown ? a->i == b->i || (isnan(a->r) && isnan(b->r)) : a->r == b->r);
  case TYPE_STRING:
    return likeness(string_length(a->string) == string_length(b->string) &&
                    memcmp(string_text(a->string), string_text(b->string), string_length(a->string)) == 0);
  case TYPE_RECORD:
    for (uint32_t i = 0; i < type->count && result == VALUES_EQUAL; i++) {
      const Field *field = &type->fields[i];
      result = compare(field->type, a + field->offset, b + field->offset, as_shown, depth + 1);
    }
    return result;
  case TYPE_LIST:
    if (as_shown && a->list == b->list) return VALUES_EQUAL;
    if (list_count(a->list) != list_count(b->list)) return VALUES_DIFFER;
    for (size_t i = 0; i < list_count(a->list) && result == VALUES_EQUAL; i++)
      result = compare(type->element, list_at(a->list, i), list_at(b->list, i), as_shown, depth + 1);
    return result;
  default: return likeness(a->i == b->i);
  }
}

Likeness value_equal(const Type *type, const Slot *a, const Slot *b) { return compare(type, a, b, false, 0); }

bool value_same(const Type *type, const Slot *a, const Slot *b) { return compare(type, a, b, true, 0) == VALUES_EQUAL; }
