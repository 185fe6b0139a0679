#include "cli/dot.h"

#include "support/decode.h"

enum { LONGEST_TEXT = 56 };

void dot_begin(Buffer *out, const char *name) {
  buffer_printf(out, "digraph \"%s\" {\n", name);
  buffer_add_text(out,
                  "  graph [rankdir=LR, fontname=" DOT_FONT ", fontsize=14, fontcolor=\"" DOT_INK "\", pad=0.2];\n"
                  "  node [fontname=" DOT_FONT ", fontsize=13, fontcolor=\"" DOT_INK "\", color=\"" DOT_INK "\"];\n"
                  "  edge [fontname=" DOT_FONT ", fontsize=12, fontcolor=\"" DOT_INK "\", color=\"" DOT_INK
                  "\", arrowsize=0.8];\n");
}

static const char *entity(char byte) {
  switch (byte) {
  case '<': return "&lt;";
  case '>': return "&gt;";
  case '&': return "&amp;";
  case '"': return "&quot;";
  // Graphviz would read `\N` as the node's name.
  case '\\': return "\\\\";
  default: return NULL;
  }
}

void dot_text(Buffer *out, const char *text, size_t length) {
  size_t shown = 0;
  bool space = false;
  for (size_t at = 0; at < length; at++) {
    if ((unsigned char)text[at] <= ' ') {
      space = shown > 0;
      continue;
    }
    if (!utf8_continues(text[at]) && (shown += 1 + space) > LONGEST_TEXT) {
      buffer_add_text(out, "\u2026");
      return;
    }
    if (space) buffer_add_char(out, ' ');
    space = false;
    if (entity(text[at]))
      buffer_add_text(out, entity(text[at]));
    else
      buffer_add_char(out, text[at]);
  }
}

void dot_span(Buffer *out, Span span) {
  if (span.source) dot_text(out, span.source->text + span.offset, span.length);
}
