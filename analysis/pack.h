// Values as short strings of bytes that are equal just when a trace would show the values alike. The caller owns both.
#ifndef ANALYSIS_PACK_H
#define ANALYSIS_PACK_H

#include "runtime/vm/value.h"

// False if the value lies deeper than VALUE_MAX_DEPTH, or takes the buffer past `most` bytes.
bool pack_value(Buffer *out, const Type *type, const Slot *value, size_t most);
// Fills `value`, which held nothing, and returns where its bytes end.
const char *unpack_value(const char *bytes, Heap *heap, const Type *type, Slot *value);

#endif
