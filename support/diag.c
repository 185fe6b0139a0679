#include "support/diag.h"

#include "support/decode.h"

// A long line is clipped to this many bytes on each side of the caret.
enum { CONTEXT_BYTES = 120 };
// A message can quote an expression of any length.
enum { MESSAGE_BYTES = 8000 };

static size_t span_start(Span span) { return span.offset < span.source->length ? span.offset : span.source->length; }

void span_position(Span span, uint32_t *line, uint32_t *column) {
  *line = *column = 1;
  if (!span.source) return;
  *line += (uint32_t)span.source->lines_before;
  const char *at = span.source->text;
  const char *end = at + span_start(span);
  for (const char *next; (next = memchr(at, '\n', (size_t)(end - at))); at = next + 1) ++*line;
  for (; at < end; at++) *column += !utf8_continues(*at);
}

// The columns that a terminal gives to a character: none to an accent, and two in East Asian scripts.
static int columns_of(uint32_t code) {
  if ((code >= 0x300 && code < 0x370) || (code >= 0x200b && code <= 0x200f) || code == 0xfeff) return 0;
  bool wide = (code >= 0x2e80 && code < 0xa4d0) || (code >= 0xac00 && code < 0xd7a4) ||
              (code >= 0xff01 && code <= 0xff60) || (code >= 0x1f300 && code < 0x1fb00);
  return wide ? 2 : 1;
}

// Control characters would garble the terminal.
static void add_visible(Buffer *out, const char *text, size_t length) {
  for (size_t at = 0; at < length; at++) {
    unsigned char byte = (unsigned char)text[at];
    bool control = (byte < ' ' && byte != '\t' && byte != '\n') || byte == 0x7f;
    buffer_add(out, control ? "?" : text + at, 1);
  }
}

static void add_excerpt(Buffer *out, Span span) {
  const char *text = span.source->text;
  size_t caret = span_start(span);
  size_t start = caret;
  size_t end = caret;
  while (start && text[start - 1] != '\n' && (caret - start < CONTEXT_BYTES || utf8_continues(text[start]))) start--;
  while (end < span.source->length && text[end] != '\n' && (end - caret < CONTEXT_BYTES || utf8_continues(text[end])))
    end++;
  bool clipped = start && text[start - 1] != '\n';
  buffer_add_text(out, clipped ? "..." : "");
  add_visible(out, text + start, end - start);
  buffer_add_text(out, end < span.source->length && text[end] != '\n' ? "...\n" : "\n");
  buffer_add_text(out, clipped ? "   " : "");
  for (size_t at = start; at < caret;) {
    uint32_t code = 0;
    at += utf8_read(text + at, caret - at, &code);
    for (int i = columns_of(code); i > 0; i--) buffer_add_char(out, code == '\t' ? '\t' : ' ');
  }
  buffer_add_text(out, "^\n");
}

static void add_message(Diag *diag, Span span, const char *label, Buffer *message) {
  if (span.source) {
    uint32_t line = 0;
    uint32_t column = 0;
    span_position(span, &line, &column);
    buffer_printf(&diag->text, "%s:%u:%u: ", span.source->name, line, column);
  }
  buffer_printf(&diag->text, "%s: ", label);
  const char *text = buffer_text(message);
  size_t length = message->length < MESSAGE_BYTES ? message->length : MESSAGE_BYTES;
  while (utf8_continues(text[length])) length++;
  add_visible(&diag->text, text, length);
  buffer_add_text(&diag->text, length < message->length ? "...\n" : "\n");
  if (span.source) add_excerpt(&diag->text, span);
}

static bool is_repeat(Diag *diag, Span span, Buffer *message) {
  if (!span.source) return false;
  Buffer key = {0};
  buffer_printf(&key, "%s:%zu:%zu:%u:%s", span.source->name, span.source->lines_before, span.source->length,
                span.offset, buffer_text(message));
  size_t known = diag->seen.keys.count;
  bool repeat = intern(&diag->seen, key.bytes, key.length) < known;
  buffer_free(&key);
  return repeat;
}

PRINTF_LIKE(5, 0)
static void report(Diag *diag, Span span, const char *label, size_t *shown, const char *format, va_list arguments) {
  diag->muted = true;
  if (*shown == DIAG_MAX_SHOWN) {
    diag->overflowed = true;
    return;
  }
  Buffer message = {0};
  buffer_vprintf(&message, format, arguments);
  if (!is_repeat(diag, span, &message)) {
    diag->muted = false;
    ++*shown;
    vec_push(&diag->entries, (DiagEntry){diag->text.length, span});
    if (!span.source) buffer_add_text(&diag->text, "devsim: ");
    add_message(diag, span, label, &message);
  }
  buffer_free(&message);
}

PRINTF_LIKE(4, 0)
static void follow_up(Diag *diag, Span span, const char *label, const char *format, va_list arguments) {
  if (diag->muted) return;
  Buffer message = {0};
  buffer_vprintf(&message, format, arguments);
  add_message(diag, span, label, &message);
  buffer_free(&message);
}

void diag_verror(Diag *diag, Span span, const char *format, va_list arguments) {
  diag->errors++;
  report(diag, span, "error", &diag->shown_errors, format, arguments);
}

void diag_vwarning(Diag *diag, Span span, const char *format, va_list arguments) {
  diag->warnings++;
  report(diag, span, "warning", &diag->shown_warnings, format, arguments);
}

void diag_error(Diag *diag, Span span, const char *format, ...) {
  va_list arguments;
  va_start(arguments, format);
  diag_verror(diag, span, format, arguments);
  va_end(arguments);
}

void diag_warning(Diag *diag, Span span, const char *format, ...) {
  va_list arguments;
  va_start(arguments, format);
  diag_vwarning(diag, span, format, arguments);
  va_end(arguments);
}

void diag_hint(Diag *diag, const char *format, ...) {
  va_list arguments;
  va_start(arguments, format);
  follow_up(diag, NO_SPAN, "hint", format, arguments);
  va_end(arguments);
}

void diag_note(Diag *diag, Span span, const char *format, ...) {
  va_list arguments;
  va_start(arguments, format);
  follow_up(diag, span, "note", format, arguments);
  va_end(arguments);
}

// There are few entries, so each turn picks the next by looking at all.
void diag_sort(Diag *diag, size_t first) {
  size_t count = diag->entries.count - first;
  if (count < 2) return;
  DiagEntry *entries = diag->entries.items + first;
  DiagEntry *sorted = mem_alloc(count, sizeof *sorted);
  bool *taken = mem_alloc(count, sizeof *taken);
  Buffer text = {0};
  buffer_add(&text, diag->text.bytes, entries[0].start);
  for (size_t done = 0; done < count; done++) {
    size_t next = 0;
    while (taken[next]) next++;
    for (size_t i = next + 1; i < count; i++)
      if (!taken[i] && entries[i].span.source == entries[next].span.source &&
          entries[i].span.offset < entries[next].span.offset)
        next = i;
    size_t end = next + 1 < count ? entries[next + 1].start : diag->text.length;
    sorted[done] = (DiagEntry){text.length, entries[next].span};
    buffer_add(&text, diag->text.bytes + entries[next].start, end - entries[next].start);
    taken[next] = true;
  }
  memcpy(entries, sorted, count * sizeof *sorted);
  buffer_free(&diag->text);
  diag->text = text;
  free(sorted);
  free(taken);
}

void diag_flush(Diag *diag, FILE *stream) {
  // A message that cannot be written has nowhere else to go.
  if (diag->text.length) (void)fwrite(diag->text.bytes, 1, diag->text.length, stream);
  if (diag->overflowed) (void)fprintf(stream, "devsim: only the first %d are shown\n", DIAG_MAX_SHOWN);
  (void)fflush(stream);
  Diag counts = {.errors = diag->errors, .warnings = diag->warnings};
  diag_free(diag);
  *diag = counts;
}

void diag_free(Diag *diag) {
  buffer_free(&diag->text);
  intern_free(&diag->seen);
  vec_free(&diag->entries);
  *diag = (Diag){0};
}
