#include "runtime/trace/literal.h"

#include <strings.h>

#include "runtime/trace/format.h"
#include "runtime/trace/numeral.h"
#include "support/near.h"
#include "support/number.h"

enum { MOST_MEMBERS_SHOWN = 12 };

static const RecordDefault *find_default(const RecordDefaults *defaults, const Type *type) {
  for (size_t i = 0; i < defaults->count; i++)
    if (defaults->items[i].type == type) return &defaults->items[i];
  return NULL;
}

static void note_record(RecordDefaults *defaults, const Type *type) {
  while (type->kind == TYPE_LIST) type = type->element;
  if (type->kind == TYPE_RECORD && !find_default(defaults, type)) vec_push(defaults, (RecordDefault){type, NULL});
}

void literal_find_defaults(RecordDefaults *defaults, Program *program, const Type *type) {
  size_t next = defaults->count;
  for (note_record(defaults, type); next < defaults->count; next++) {
    const Type *record = defaults->items[next].type;
    Buffer text = {0};
    Diag ignored = {0};
    buffer_printf(&text, "%s()", record->name);
    Source source = {.name = record->name, .text = buffer_text(&text), .length = text.length};
    const IrProc *proc =
        front_expression(program->front, (Span){&source, 0, (uint32_t)text.length}, record, NULL, &ignored);
    if (proc) defaults->items[next].value = program_evaluate(program, proc, &ignored);
    buffer_free(&text);
    diag_free(&ignored);
    for (uint32_t i = 0; i < record->count; i++) note_record(defaults, record->fields[i].type);
  }
}

PRINTF_LIKE(2, 3)
static bool refuse(Literals *literals, const char *format, ...) {
  va_list arguments;
  va_start(arguments, format);
  buffer_vprintf(&literals->problem, format, arguments);
  va_end(arguments);
  return false;
}

static bool expected(Literals *literals, const char *what) {
  return *literals->at ? refuse(literals, "expected %s at `%.30s`", what, literals->at)
                       : refuse(literals, "expected %s at the end", what);
}

static void skip_spaces(Literals *literals) {
  for (size_t size = 1; size; literals->at += size)
    size = *literals->at == '\n' ? 1 : format_space(literals->at, strnlen(literals->at, 4));
}

static bool accept(Literals *literals, const char *sign) {
  skip_spaces(literals);
  if (strncmp(literals->at, sign, strlen(sign)) != 0) return false;
  literals->at += strlen(sign);
  return true;
}

// All up to the next punctuation.
static const char *read_word(Literals *literals) {
  skip_spaces(literals);
  const char *start = literals->at;
  size_t length = strcspn(start, ",:()[]\n");
  literals->at += length;
  for (size_t size = 1; size; length -= size) size = format_last_space(start, length);
  literals->word.length = 0;
  buffer_add(&literals->word, start, length);
  return buffer_text(&literals->word);
}

static bool read_number(Literals *literals, const Type *type, Slot *value) {
  const char *word = read_word(literals);
  if (!numeral_read(word, literals->word.length, &literals->plain).valid)
    return *word ? refuse(literals, "`%.60s` is not a number", word) : expected(literals, "a number");
  const char *plain = buffer_text(&literals->plain);
  if (type->kind == TYPE_REAL)
    return numeral_to_real(plain, &value->r) || refuse(literals, "%.60s is too large for a real", word);
  return numeral_to_int(plain, &value->i) || refuse(literals, "%.60s is not a whole number that an int can hold", word);
}

static bool read_bool(Literals *literals, Slot *value) {
  // Spreadsheets write them in the user's language.
  static const char *const words[] = {"0",      "1",    "false", "true", "0.0",   "1.0",       "no",     "yes",
                                      "falsch", "wahr", "faux",  "vrai", "falso", "verdadero", "onwaar", "waar"};
  const char *word = read_word(literals);
  if (number_read_bool(word, words, COUNT_OF(words), &value->i)) return true;
  buffer_add_text(&literals->hint, "write true, false, 1 or 0");
  return refuse(literals, "`%.60s` is not a bool", word);
}

static const char *part_name(const Type *type, uint32_t i) {
  return type->kind == TYPE_ENUM ? type->members[i] : type->fields[i].name;
}

// A member or a field. The letter case matters only where it tells two apart.
static bool find_part(Literals *literals, const Type *type, const char *word, uint32_t *index) {
  uint32_t alike = 0;
  for (uint32_t i = 0; i < type->count; i++) {
    if (strcasecmp(part_name(type, i), word) != 0) continue;
    *index = i;
    if (strcmp(part_name(type, i), word) == 0) return true;
    alike++;
  }
  if (alike == 1) return true;
  Near near = {.wanted = word};
  for (uint32_t i = 0; i < type->count; i++) near_offer(&near, part_name(type, i));
  if (near.best) buffer_printf(&literals->hint, "did you mean `%s`?", near.best);
  for (uint32_t i = 0; !near.best && i < type->count && i <= MOST_MEMBERS_SHOWN; i++)
    buffer_printf(&literals->hint, "%s%s", i ? ", " : "it has: ", i < MOST_MEMBERS_SHOWN ? part_name(type, i) : "...");
  return refuse(literals, "%s has no %s `%.60s`", type->name, type->kind == TYPE_ENUM ? "member" : "field", word);
}

static bool read_member(Literals *literals, const Type *type, Slot *value) {
  const char *word = read_word(literals);
  size_t length = strlen(type->name);
  if (strncmp(word, type->name, length) == 0 && word[length] == '.') word += length + 1;
  uint32_t index = 0;
  bool found = find_part(literals, type, word, &index);
  value->i = index;
  return found;
}

static bool read_string(Literals *literals, Slot *value) {
  static const char escapes[] = "n\nt\tr\r\\\\\"\"";
  bool curly = accept(literals, "\u201c");
  if (!curly && !accept(literals, "\"")) return expected(literals, "a string in quotes");
  const char *closing = curly ? "\u201d" : "\"";
  literals->word.length = 0;
  for (; strncmp(literals->at, closing, strlen(closing)) != 0; literals->at++) {
    const char *byte = literals->at;
    if (!*byte) return expected(literals, "a closing quote");
    if (*byte == '\\') {
      for (byte = escapes; *byte && *byte != literals->at[1];) byte += 2;
      if (!*byte++) return expected(literals, "one of \\n \\t \\r \\\\ \\\"");
      literals->at++;
    }
    buffer_add_char(&literals->word, *byte);
  }
  literals->at += strlen(closing);
  return string_make(literals->heap, buffer_text(&literals->word), literals->word.length, value) ||
         refuse(literals, "out of memory");
}

static bool read_value(Literals *literals, const Type *type, Slot *value, unsigned depth);

static bool read_list(Literals *literals, const Type *type, Slot *value, unsigned depth) {
  if (!accept(literals, "[")) return expected(literals, "a list in [ ]");
  while (!accept(literals, "]")) {
    Slot *element = list_push(literals->heap, value, type->element);
    if (!element) return refuse(literals, "out of memory");
    memset(element, 0, type->element->width * sizeof(Slot));
    if (!read_value(literals, type->element, element, depth + 1)) return false;
    if (!accept(literals, ",")) return accept(literals, "]") || expected(literals, "`,` or `]`");
  }
  return true;
}

static bool read_fields(Literals *literals, const Type *type, Slot *value, bool *given, unsigned depth) {
  for (uint32_t index = 0; !accept(literals, ")"); index++) {
    const char *start = literals->at;
    bool quoted = accept(literals, "\"") || accept(literals, "\u201c");
    const char *name = read_word(literals);
    if (!quoted && accept(literals, ":")) {
      if (!find_part(literals, type, name, &index)) return false;
    } else {
      literals->at = start;
    }
    if (index >= type->count) return expected(literals, "`)`");
    const Field *field = &type->fields[index];
    if (given[index]) return refuse(literals, "the field `%s` is given twice", field->name);
    given[index] = true;
    if (!read_value(literals, field->type, value + field->offset, depth + 1)) return false;
    if (!accept(literals, ",")) return accept(literals, ")") || expected(literals, "`,` or `)`");
  }
  return true;
}

static bool complete(Literals *literals, const Type *type, Slot *value, const bool *given) {
  for (uint32_t i = 0; i < type->count; i++) {
    if (given[i]) continue;
    const Field *field = &type->fields[i];
    const RecordDefault *known = find_default(literals->defaults, type);
    if (!known || !known->value) return refuse(literals, "the field `%s` is missing", field->name);
    value_copy(field->type, value + field->offset, known->value + field->offset);
  }
  return true;
}

static bool read_record(Literals *literals, const Type *type, Slot *value, unsigned depth) {
  const char *start = literals->at;
  if (strcasecmp(read_word(literals), type->name) != 0 || !accept(literals, "(")) {
    literals->at = start;
    buffer_printf(&literals->hint, "write it as %s(%s%s)", type->name, type->count ? type->fields[0].name : "",
                  type->count ? ": ..." : "");
    return expected(literals, type->name);
  }
  bool *given = mem_alloc(type->count + 1, sizeof(bool));
  bool read = read_fields(literals, type, value, given, depth) && complete(literals, type, value, given);
  free(given);
  return read;
}

static bool read_value(Literals *literals, const Type *type, Slot *value, unsigned depth) {
  if (depth > VALUE_MAX_DEPTH) return refuse(literals, "the value is nested more than %d deep", VALUE_MAX_DEPTH);
  switch (type->kind) {
  case TYPE_BOOL: return read_bool(literals, value);
  case TYPE_INT:
  case TYPE_REAL: return read_number(literals, type, value);
  case TYPE_STRING: return read_string(literals, value);
  case TYPE_ENUM: return read_member(literals, type, value);
  case TYPE_RECORD: return read_record(literals, type, value, depth);
  case TYPE_LIST: return read_list(literals, type, value, depth);
  case TYPE_NONE:
  case TYPE_LINK: break;
  }
  return refuse(literals, "a %s cannot be written down", type->name);
}

bool literal_read(Literals *literals, const char *text, const Type *type, Slot *value) {
  literals->at = text;
  literals->problem.length = literals->hint.length = 0;
  memset(value, 0, type->width * sizeof(Slot));
  if (read_value(literals, type, value, 0)) {
    skip_spaces(literals);
    if (!*literals->at || refuse(literals, "`%.30s` follows the value", literals->at)) return true;
  }
  value_release(literals->heap, type, value);
  return false;
}

void literals_free(Literals *literals) {
  buffer_free(&literals->problem);
  buffer_free(&literals->hint);
  buffer_free(&literals->word);
  buffer_free(&literals->plain);
}
