// Types and values as source text that reads back exactly.
#include <inttypes.h>
#include <math.h>

#include "cli/flatten/parts.h"
#include "runtime/vm/value_text.h"

// A longer value gets a name, and is written once.
enum { LONGEST_VALUE = 80 };

void flat_type(Flat *flat, const Type *type, Buffer *out) {
  size_t lists = 0;
  for (; type->kind == TYPE_LIST; type = type->element, lists++) buffer_add_char(out, '[');
  bool declared = type->kind == TYPE_ENUM || type->kind == TYPE_RECORD;
  buffer_add_text(out, declared ? flat_need(flat->names, type->span) : type->name);
  for (; lists; lists--) buffer_add_char(out, ']');
}

static void add_scalar(const Type *type, const Slot *value, Buffer *out) {
  size_t start = out->length;
  if (type->kind == TYPE_REAL && isnan(value->r))
    buffer_add_text(out, "(inf - inf)");
  else if (type->kind == TYPE_INT && value->i == INT64_MIN)
    buffer_printf(out, "(%" PRId64 " - 1)", INT64_MIN + 1);
  else
    value_literal(out, type, value);
  if (type->kind == TYPE_REAL && !strpbrk(buffer_text(out) + start, ".ei")) buffer_add_text(out, ".0");
}

static const char *declare_constant(Flat *flat, const Type *type, Buffer *literal) {
  Buffer text = {0};
  buffer_add_text(&text, ": ");
  flat_type(flat, type, &text);
  buffer_printf(&text, " = %s;", buffer_text(literal));
  const char *name = flat_declare(flat->names, "const", "constant", false, buffer_text(&text));
  buffer_free(&text);
  return name;
}

static void add_literal(Flat *flat, const Type *type, const Slot *value, int depth, Buffer *out) {
  if (depth > VALUE_MAX_DEPTH) {
    buffer_add_text(out, "...");
  } else if (type->kind == TYPE_ENUM) {
    buffer_printf(out, "%s.%s", flat_need(flat->names, type->span), type->members[value->i]);
  } else if (type->kind == TYPE_RECORD) {
    buffer_printf(out, "%s(", flat_need(flat->names, type->span));
    for (uint32_t i = 0; i < type->count; i++) {
      buffer_printf(out, "%s%s: ", i ? ", " : "", type->fields[i].name);
      add_literal(flat, type->fields[i].type, value + type->fields[i].offset, depth + 1, out);
    }
    buffer_add_char(out, ')');
  } else if (type->kind == TYPE_LIST) {
    buffer_add_char(out, '[');
    for (size_t i = 0; i < list_count(value->list); i++) {
      if (i) buffer_add_text(out, ", ");
      add_literal(flat, type->element, list_at(value->list, i), depth + 1, out);
    }
    buffer_add_char(out, ']');
  } else {
    add_scalar(type, value, out);
  }
}

void flat_value(Flat *flat, const Type *type, const Slot *value, bool expected, Buffer *out) {
  Buffer literal = {0};
  add_literal(flat, type, value, 0, &literal);
  bool named = literal.length > LONGEST_VALUE || (!expected && type->kind == TYPE_LIST);
  buffer_add_text(out, named ? declare_constant(flat, type, &literal) : buffer_text(&literal));
  buffer_free(&literal);
}
