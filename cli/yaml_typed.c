#include "cli/yaml_typed.h"

#include "support/decode.h"

typedef struct {
  const Source *source;
  Buffer *plain, *masked;
  size_t at;
  size_t flow_depth;   // of open `[` and `{`
  size_t mask_until;   // the end of the brackets that are open in an expression
  size_t plain_until;  // the end of a line whose brackets do not close
  bool in_value;       // within an unquoted scalar, where quotes and dashes are ordinary characters
  size_t block_indent; // one more than the indent of the line that opened a `|` or `>` block, or 0
  Span indent;         // of the last line that held something
} Reader;

static bool is_space(uint32_t code) {
  return code == ' ' || code == '\t' || code == 0xa0 || (code >= 0x2000 && code <= 0x200a) || code == 0x202f ||
         code == 0x3000;
}
static bool is_invisible(uint32_t code) { return code == 0x200b || code == 0x2060 || code == 0xfeff; }
static bool is_dash(uint32_t code) { return code == '-' || code == 0x2212 || (code >= 0x2010 && code <= 0x2014); }

// The ASCII quote that the character stands for, or 0.
static char quote_of(uint32_t code) {
  if (code == '"' || (code >= 0x201c && code <= 0x201e)) return '"';
  return code == '\'' || (code >= 0x2018 && code <= 0x201a) ? '\'' : 0;
}

// The end of the text reads as a line end.
static uint32_t peek(const Reader *reader, size_t at, size_t *size) {
  uint32_t code = '\n';
  *size = at < reader->source->length ? utf8_read(reader->source->text + at, reader->source->length - at, &code) : 0;
  return code;
}

static bool blank_at(const Reader *reader, size_t at) {
  size_t size = 0;
  uint32_t code = peek(reader, at, &size);
  return code == '\n' || is_space(code);
}

static void put(Reader *reader, uint32_t code, size_t size) {
  bool hidden = reader->at < reader->mask_until && code && code < 0x80 && strchr("[]{},:?", (int)code);
  utf8_add(reader->plain, code);
  utf8_add(reader->masked, hidden ? '_' : code);
  reader->at += size;
}

static void copy_rest_of_line(Reader *reader) {
  size_t size = 0;
  for (uint32_t code; (code = peek(reader, reader->at, &size)) != '\n';) put(reader, code, size);
}

// An anchor or a tag comes before its value.
static void copy_property(Reader *reader) {
  size_t size = 0;
  while (!blank_at(reader, reader->at) && !strchr(",]}", reader->source->text[reader->at])) {
    uint32_t code = peek(reader, reader->at, &size);
    put(reader, code, size);
  }
}

// Text that a curly quote opens ends at any quote of its kind. A straight quote is ended only by its like.
static void copy_quoted(Reader *reader, uint32_t opening, size_t size) {
  char quote = quote_of(opening);
  put(reader, (uint32_t)quote, size);
  while (reader->at < reader->source->length) {
    uint32_t code = peek(reader, reader->at, &size);
    bool escape = quote == '"' && code == '\\';
    bool closing = opening < 0x80 ? code == opening : quote_of(code) == quote;
    put(reader, closing ? (uint32_t)quote : code, size);
    if (closing) return;
    code = peek(reader, reader->at, &size);
    if (escape && size) put(reader, code, size);
  }
}

static void open_brackets(Reader *reader) {
  const char *text = reader->source->text;
  size_t depth = 0;
  size_t at = reader->at;
  for (; text[at] && text[at] != '\n'; at++) {
    depth += text[at] == '(' || text[at] == '[';
    if ((text[at] == ')' || text[at] == ']') && !--depth) {
      reader->mask_until = at + 1;
      return;
    }
  }
  reader->plain_until = at;
}

// Whether the character is YAML's own punctuation, after which a value may start.
static bool take_punctuation(Reader *reader, uint32_t code, size_t size) {
  bool in_flow = reader->flow_depth > 0;
  if ((code == '[' || code == '{') && !reader->in_value)
    reader->flow_depth++;
  else if ((code == ']' || code == '}') && in_flow)
    reader->flow_depth--;
  else if (code == ':')
    return blank_at(reader, reader->at + size) || !reader->in_value;
  else if (code == '-')
    return !reader->in_value && blank_at(reader, reader->at + size);
  else
    return code == ',' && in_flow;
  return true;
}

static void take_character(Reader *reader, uint32_t code, size_t size) {
  if (!reader->in_value && is_dash(code)) code = '-';
  if (!reader->in_value && (code == '|' || code == '>')) reader->block_indent = reader->indent.length + 1;
  // No alias starts with a dot, so this is a wildcard.
  bool wildcard = code == '*' && reader->source->text[reader->at + 1] == '.';
  if (reader->at >= reader->mask_until) {
    bool opens = code == '(' || (code == '[' && reader->in_value);
    if (opens && reader->at >= reader->plain_until) open_brackets(reader);
    reader->in_value = !take_punctuation(reader, code, size);
  }
  put(reader, code, size);
  if (wildcard) reader->masked->bytes[reader->masked->length - 1] = '_';
}

static bool has_tab(Span span) { return memchr(span.source->text + span.offset, '\t', span.length) != NULL; }

// A tab is as wide as the reader's editor makes it. So lines that follow one another must indent alike, as far as the
// shorter goes.
static bool check_indent(Reader *reader, Diag *diag) {
  const char *text = reader->source->text;
  size_t end = reader->at;
  size_t size = 0;
  while (is_space(peek(reader, end, &size))) end += size;
  if (!size || text[end] == '\n' || text[end] == '#' || reader->flow_depth) return true;
  Span before = reader->indent;
  Span indent = reader->indent = (Span){reader->source, (uint32_t)reader->at, (uint32_t)(end - reader->at)};
  size_t shared = before.length < indent.length ? before.length : indent.length;
  if (!shared || (!has_tab(before) && !has_tab(indent))) return true;
  if (memcmp(text + before.offset, text + indent.offset, shared) == 0) return true;
  diag_error(diag, indent, "this line and the one above mix tabs and spaces in their indentation");
  diag_hint(diag, "indent with spaces");
  return false;
}

// A file that was pasted from a web page may have kept its Markdown fences.
static void skip_fence(Reader *reader) {
  const char *line = reader->source->text + reader->at;
  if (strncmp(line, "```", 3) == 0) reader->at += strcspn(line, "\n");
}

static void straighten_line(Reader *reader) {
  bool after_blank = true;
  size_t size = 0;
  reader->in_value = false;
  if (reader->indent.length < reader->block_indent) reader->block_indent = 0;
  bool in_block = reader->block_indent > 0;
  for (uint32_t code; (code = peek(reader, reader->at, &size)) != '\n';) {
    if (is_invisible(code)) {
      reader->at += size;
      continue;
    }
    if (is_space(code))
      put(reader, ' ', size);
    else if (in_block || (code == '#' && after_blank))
      copy_rest_of_line(reader);
    else if ((code == '&' || code == '!') && !reader->in_value)
      copy_property(reader);
    else if (quote_of(code) && !reader->in_value)
      copy_quoted(reader, code, size);
    else
      take_character(reader, code, size);
    after_blank = is_space(code);
  }
  if (size) put(reader, '\n', size);
}

bool yaml_straighten(const Source *source, Buffer *plain, Buffer *masked, Diag *diag) {
  Reader reader = {.source = source, .plain = plain, .masked = masked};
  while (reader.at < source->length) {
    if (!check_indent(&reader, diag)) return false;
    skip_fence(&reader);
    straighten_line(&reader);
  }
  return true;
}
