#include "runtime/vm/value_text.h"

#include "support/decode.h"
#include "support/number.h"

enum { BRIEF_ELEMENTS = 8, BRIEF_BYTES = 60, BRIEF_DEPTH = 4 };

static void add_string(Buffer *out, const String *string, bool brief) {
  const char *text = string_text(string);
  size_t shown = brief && string_length(string) > BRIEF_BYTES ? BRIEF_BYTES : string_length(string);
  while (utf8_continues(text[shown])) shown++;
  text_literal(out, text, shown);
  if (text[shown]) buffer_add_text(out, "...");
}

static void add_value(Buffer *out, const Type *type, const Slot *value, bool brief, int depth);

static void add_record(Buffer *out, const Type *type, const Slot *value, bool brief, int depth) {
  buffer_add_text(out, type->name);
  buffer_add_char(out, '(');
  for (uint32_t i = 0; i < type->count; i++) {
    if (i) buffer_add(out, ", ", 2);
    buffer_add_text(out, type->fields[i].name);
    buffer_add(out, ": ", 2);
    add_value(out, type->fields[i].type, value + type->fields[i].offset, brief, depth + 1);
  }
  buffer_add_char(out, ')');
}

static void add_list(Buffer *out, const Type *type, const List *list, bool brief, int depth) {
  buffer_add_char(out, '[');
  for (size_t i = 0; i < list_count(list); i++) {
    if (i) buffer_add(out, ", ", 2);
    if (brief && i == BRIEF_ELEMENTS) {
      buffer_printf(out, "... %zu more", list->count - i);
      break;
    }
    add_value(out, type->element, list_at(list, i), brief, depth + 1);
  }
  buffer_add_char(out, ']');
}

static void add_value(Buffer *out, const Type *type, const Slot *value, bool brief, int depth) {
  if (depth > (brief ? BRIEF_DEPTH : VALUE_MAX_DEPTH)) {
    buffer_add_text(out, "...");
    return;
  }
  size_t length = 0;
  switch (type->kind) {
  case TYPE_NONE: break;
  case TYPE_BOOL: buffer_add_text(out, value->i ? "true" : "false"); break;
  case TYPE_INT:
  case TYPE_LINK: length = number_format_int(value->i, buffer_room(out, NUMBER_TEXT_MAX)); break;
  case TYPE_REAL: length = number_format_real(value->r, buffer_room(out, NUMBER_TEXT_MAX)); break;
  case TYPE_STRING: add_string(out, value->string, brief); break;
  case TYPE_ENUM: buffer_add_text(out, type->members[value->i]); break;
  case TYPE_RECORD: add_record(out, type, value, brief, depth); break;
  case TYPE_LIST: add_list(out, type, value->list, brief, depth); break;
  }
  out->length += length;
}

void value_literal(Buffer *out, const Type *type, const Slot *value) { add_value(out, type, value, false, 0); }

void value_show(Buffer *out, const Type *type, const Slot *value) {
  if (type->kind == TYPE_STRING)
    buffer_add(out, string_text(value->string), string_length(value->string));
  else
    value_literal(out, type, value);
}

void value_brief(Buffer *out, const Type *type, const Slot *value) { add_value(out, type, value, true, 0); }
