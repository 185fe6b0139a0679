// Changing lists. Each function takes the slot that owns the list, and may put another list there.
// Those that can be false or NULL are so when memory has run out, and then leave the list as it was.
#ifndef RUNTIME_VM_LIST_H
#define RUNTIME_VM_LIST_H

#include "runtime/vm/value.h"

// Makes the slot the list's only owner, with room for `more` elements.
bool list_own(Heap *heap, Slot *slot, const Type *element, size_t more);
// A new element at `index`, for the caller to fill. It moves whichever side is shorter.
Slot *list_insert(Heap *heap, Slot *slot, const Type *element, size_t index);
// Moves the element at `index` into `taken`.
bool list_remove(Heap *heap, Slot *slot, size_t index, Slot *taken);
void list_clear(Heap *heap, Slot *slot, const Type *type);

#endif
