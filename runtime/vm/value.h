// Values at run time. They carry no tags: a value is `type->width` slots, with a record's fields side by side.
// Strings and lists live on a Heap with a count of references, and NULL is the empty one. A slot that holds one owns a
// reference. A list is copied only when it is written while shared, so holding on to one makes its next write slow.
#ifndef RUNTIME_VM_VALUE_H
#define RUNTIME_VM_VALUE_H

#include "parser/type.h"
#include "runtime/vm/heap.h"

// How deep lists and records may lie within one another in a value that is compared or written out.
enum { VALUE_MAX_DEPTH = 2000 };

typedef struct Object Object;
typedef struct String String;
typedef struct List List;

typedef union {
  int64_t i; // an int, a bool, an enum member or a link
  double r;
  const void *pointer;
  Object *object;
  String *string;
  List *list;
  struct {
    uint32_t head, tail;
  } chain; // a bag's deliveries
} Slot;

struct Object {
  size_t refs;         // 0 once frozen: it is then never written, so threads can share it
  const Type *element; // NULL for a string
};

struct String {
  Object object;
  size_t length;
  char text[]; // with a NUL after it
};

// A ring buffer.
struct List {
  Object object;
  List *pending; // strings together the lists that a release or a freeze has yet to visit, so that neither recurses
  size_t count, head, capacity, width;
  Slot items[];
};

static inline size_t list_count(const List *list) { return list ? list->count : 0; }

static inline Slot *list_at(const List *list, size_t index) {
  size_t at = list->head + index;
  return (Slot *)list->items + (at < list->capacity ? at : at - list->capacity) * list->width;
}

static inline const char *string_text(const String *string) { return string ? string->text : ""; }
static inline size_t string_length(const String *string) { return string ? string->length : 0; }

static inline size_t list_bytes(size_t capacity, size_t width) {
  return sizeof(List) + capacity * width * sizeof(Slot);
}

// Copies from the first slot up. A plain loop beats memcpy on the few slots that a value has.
static inline void slots_move(Slot *to, const Slot *from, size_t width) {
  if (LIKELY(width)) *to = *from;
  for (size_t i = 1; i < width; i++) {
    to[i] = from[i];
    __asm__(""); // keeps the compiler from turning the loop into a call
  }
}

// These are false when memory has run out.
bool string_join(Heap *heap, const String *left, const String *right, Slot *result);
bool string_make(Heap *heap, const char *text, size_t length, Slot *result);
// A new last element for the caller to fill, in a list that only `slot` then refers to. NULL when memory has run out.
Slot *list_push(Heap *heap, Slot *slot, const Type *element);

void value_retain(const Type *type, const Slot *value);
void value_release(Heap *heap, const Type *type, const Slot *value);
// Fills `to`, which held nothing, with a reference of its own.
void value_copy(const Type *type, Slot *to, const Slot *from);
// Makes the value last as long as its heap, and safe to share between threads.
void value_freeze(const Type *type, const Slot *value);

typedef enum { VALUES_DIFFER, VALUES_EQUAL, VALUES_TOO_DEEP } Likeness;
// The language's `==`.
Likeness value_equal(const Type *type, const Slot *a, const Slot *b);
// Whether a trace would show the two alike: a NaN is the same as a NaN, and -0 is not 0.
bool value_same(const Type *type, const Slot *a, const Slot *b);

#endif
