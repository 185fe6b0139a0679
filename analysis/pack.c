#include "analysis/pack.h"

#include <math.h>

// Seven bits to a byte, with the sign last, so that small numbers take one.
static void pack_number(Buffer *out, int64_t number) {
  uint64_t bits = number < 0 ? ~((uint64_t)number << 1) : (uint64_t)number << 1;
  for (; bits >= 0x80; bits >>= 7) buffer_add_char(out, (char)(bits | 0x80));
  buffer_add_char(out, (char)bits);
}

static const char *unpack_number(const char *bytes, int64_t *number) {
  uint64_t bits = 0;
  for (int shift = 0;; shift += 7) {
    unsigned char byte = (unsigned char)*bytes++;
    bits |= (uint64_t)(byte & 0x7f) << shift;
    if (byte < 0x80) break;
  }
  *number = (int64_t)(bits & 1 ? ~(bits >> 1) : bits >> 1);
  return bytes;
}

static bool pack(Buffer *out, const Type *type, const Slot *value, size_t most, int depth) {
  if (depth > VALUE_MAX_DEPTH) return false;
  switch (type->kind) {
  case TYPE_NONE: break;
  case TYPE_REAL: {
    double real = isnan(value->r) ? NAN : value->r;
    buffer_add(out, (const char *)&real, sizeof real);
    break;
  }
  case TYPE_STRING:
    pack_number(out, (int64_t)string_length(value->string));
    buffer_add(out, string_text(value->string), string_length(value->string));
    break;
  case TYPE_RECORD:
    for (uint32_t i = 0; i < type->count; i++)
      if (!pack(out, type->fields[i].type, value + type->fields[i].offset, most, depth + 1)) return false;
    break;
  case TYPE_LIST:
    pack_number(out, (int64_t)list_count(value->list));
    for (size_t i = 0; i < list_count(value->list); i++)
      if (!pack(out, type->element, list_at(value->list, i), most, depth + 1)) return false;
    break;
  default: pack_number(out, value->i);
  }
  return out->length <= most;
}

bool pack_value(Buffer *out, const Type *type, const Slot *value, size_t most) {
  return pack(out, type, value, most, 0);
}

const char *unpack_value(const char *bytes, Heap *heap, const Type *type, Slot *value) {
  int64_t count = 0;
  switch (type->kind) {
  case TYPE_NONE: return bytes;
  case TYPE_REAL: memcpy(&value->r, bytes, sizeof(double)); return bytes + sizeof(double);
  case TYPE_STRING:
    bytes = unpack_number(bytes, &count);
    if (!string_make(heap, bytes, (size_t)count, value)) mem_exhausted();
    return bytes + count;
  case TYPE_RECORD:
    for (uint32_t i = 0; i < type->count; i++)
      bytes = unpack_value(bytes, heap, type->fields[i].type, value + type->fields[i].offset);
    return bytes;
  case TYPE_LIST:
    bytes = unpack_number(bytes, &count);
    for (value->list = NULL; count > 0; count--) {
      Slot *item = list_push(heap, value, type->element);
      if (!item) mem_exhausted();
      bytes = unpack_value(bytes, heap, type->element, item);
    }
    return bytes;
  default: return unpack_number(bytes, &value->i);
  }
}
