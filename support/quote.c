#include "support/quote.h"

void text_literal(Buffer *out, const char *text, size_t length) {
  buffer_add_char(out, '"');
  for (size_t i = 0; i < length; i++) {
    switch (text[i]) {
    case '"': buffer_add_text(out, "\\\""); break;
    case '\\': buffer_add_text(out, "\\\\"); break;
    case '\n': buffer_add_text(out, "\\n"); break;
    case '\r': buffer_add_text(out, "\\r"); break;
    case '\t': buffer_add_text(out, "\\t"); break;
    default: buffer_add_char(out, text[i]);
    }
  }
  buffer_add_char(out, '"');
}
