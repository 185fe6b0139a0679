#include "runtime/trace/format.h"

#include <math.h>
#include <strings.h>

#include "runtime/vm/value_text.h"
#include "support/decode.h"
#include "support/number.h"

const char *const format_names[] = {"csv", "tsv", "jsonl", "vcd", "text", "summary", "none", NULL};

bool format_has_extension(const char *path, const char *extension) {
  const char *dot = strrchr(path, '.');
  return dot && strcasecmp(dot, extension) == 0;
}

Format format_of_path(const char *path) {
  static const struct {
    const char *extension;
    Format format;
  } known[] = {{".tsv", FORMAT_TSV}, {".jsonl", FORMAT_JSONL}, {".ndjson", FORMAT_JSONL}, {".json", FORMAT_JSONL},
               {".vcd", FORMAT_VCD}, {".txt", FORMAT_TEXT},    {".text", FORMAT_TEXT},    {".summary", FORMAT_SUMMARY}};
  for (size_t i = 0; path && i < COUNT_OF(known); i++)
    if (format_has_extension(path, known[i].extension)) return known[i].format;
  return FORMAT_CSV;
}

bool format_is_formula(const char *text, size_t length) {
  size_t at = 0;
  while (at < length && text[at] == '\'') at++;
  return at < length && text[at] && strchr("=+-@\t\r", text[at]);
}

// As JSON escapes them. Text does the same to control characters, which would break its columns.
static void add_escaped(Buffer *out, const char *text, size_t length, bool quotes_too) {
  for (size_t at = 0; at < length; at++) {
    unsigned char byte = (unsigned char)text[at];
    if (byte == '\n' || byte == '\t') {
      buffer_add_text(out, byte == '\n' ? "\\n" : "\\t");
    } else if (byte < ' ' || byte == 0x7f) {
      buffer_printf(out, "\\u%04x", byte);
    } else {
      if (quotes_too && (byte == '"' || byte == '\\')) buffer_add_char(out, '\\');
      buffer_add_char(out, text[at]);
    }
  }
}

static void add_json_string(Buffer *out, const char *text, size_t length) {
  buffer_add_char(out, '"');
  add_escaped(out, text, length, true);
  buffer_add_char(out, '"');
}

// Puts quotes around the cell that starts at `start`, in place, if it needs them or `always`.
static void quote_cell(Buffer *out, Format format, size_t start, bool always) {
  char separator = format == FORMAT_TSV ? '\t' : ',';
  size_t quotes = 0;
  bool needed = always;
  for (size_t at = start; at < out->length; at++) {
    char byte = out->bytes[at];
    quotes += byte == '"';
    needed |= byte == separator || byte == '\n' || byte == '\r';
  }
  if (!needed && !quotes) return;
  (void)buffer_room(out, quotes + 2);
  char *first = out->bytes + start;
  char *from = out->bytes + out->length;
  char *to = from + quotes + 2;
  out->length += quotes + 2;
  *--to = '"';
  while (quotes) {
    *--to = *--from;
    if (*from != '"') continue;
    *--to = '"';
    quotes--;
  }
  memmove(first + 1, first, (size_t)(from - first));
  *first = '"';
}

void format_name(Buffer *out, Format format, const char *text, size_t length) {
  size_t start = out->length;
  if (format == FORMAT_JSONL) {
    add_json_string(out, text, length);
  } else if (format == FORMAT_TEXT) {
    add_escaped(out, text, length, false);
  } else {
    buffer_add(out, text, length);
    quote_cell(out, format, start, false);
  }
}

static void add_string_cell(Buffer *out, Format format, const String *string) {
  const char *text = string_text(string);
  size_t length = string_length(string);
  size_t start = out->length;
  if (format == FORMAT_TEXT) {
    if (!length) buffer_add_text(out, "\"\"");
    add_escaped(out, text, length, false);
    return;
  }
  if (format_is_formula(text, length)) buffer_add_char(out, '\'');
  buffer_add(out, text, length);
  // An empty cell is no event, and a reader trims the spaces around a cell that has no quotes.
  quote_cell(out, format, start, !length || format_space(text, length) || format_last_space(text, length));
}

static void add_json(Buffer *out, const Type *type, const Slot *value, unsigned depth) {
  if (depth > VALUE_MAX_DEPTH) {
    buffer_add_text(out, "\"...\"");
  } else if (type->kind == TYPE_STRING) {
    add_json_string(out, string_text(value->string), string_length(value->string));
  } else if (type->kind == TYPE_RECORD) {
    buffer_add_char(out, '{');
    for (const Field *field = type->fields; field < type->fields + type->count; field++) {
      if (field > type->fields) buffer_add_char(out, ',');
      add_json_string(out, field->name, strlen(field->name));
      buffer_add_char(out, ':');
      add_json(out, field->type, value + field->offset, depth + 1);
    }
    buffer_add_char(out, '}');
  } else if (type->kind == TYPE_LIST) {
    buffer_add_char(out, '[');
    for (size_t i = 0; i < list_count(value->list); i++) {
      if (i) buffer_add_char(out, ',');
      add_json(out, type->element, list_at(value->list, i), depth + 1);
    }
    buffer_add_char(out, ']');
  } else {
    // JSON has no number for `inf` or `nan`.
    bool is_word = type->kind == TYPE_ENUM || (type->kind == TYPE_REAL && !isfinite(value->r));
    if (is_word) buffer_add_char(out, '"');
    value_literal(out, type, value);
    if (is_word) buffer_add_char(out, '"');
  }
}

void format_value(Buffer *out, Format format, const Type *type, const Slot *value) {
  size_t start = out->length;
  if (type->kind == TYPE_NONE) {
    buffer_add_char(out, '1');
  } else if (type->kind == TYPE_INT) {
    char *room = buffer_room(out, NUMBER_TEXT_MAX);
    out->length += number_format_int(value->i, room);
  } else if (type->kind == TYPE_REAL && (format != FORMAT_JSONL || isfinite(value->r))) {
    char *room = buffer_room(out, NUMBER_TEXT_MAX);
    out->length += number_format_real(value->r, room);
  } else if (format == FORMAT_JSONL) {
    add_json(out, type, value, 0);
  } else if (type->kind == TYPE_BOOL) {
    buffer_add_char(out, value->i ? '1' : '0');
  } else if (type->kind == TYPE_ENUM) {
    buffer_add_text(out, type->members[value->i]);
  } else if (type->kind == TYPE_STRING) {
    add_string_cell(out, format, value->string);
  } else {
    value_literal(out, type, value);
    if (format != FORMAT_TEXT) quote_cell(out, format, start, false);
  }
}

size_t format_space(const char *text, size_t length) {
  // No-break, thin and narrow no-break spaces, as word processors and spreadsheets write them.
  static const char *const wide[] = {"\u00a0", "\u2009", "\u202f"};
  if (!length) return 0;
  if ((unsigned char)*text < 0x80) return *text == ' ' || *text == '\t';
  for (size_t i = 0; i < COUNT_OF(wide); i++) {
    size_t size = strlen(wide[i]);
    if (length >= size && memcmp(text, wide[i], size) == 0) return size;
  }
  return 0;
}

size_t format_last_space(const char *text, size_t length) {
  size_t size = 1;
  while (size < length && utf8_continues(text[length - size])) size++;
  return length ? format_space(text + length - size, size) : 0;
}
