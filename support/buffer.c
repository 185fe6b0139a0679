#include "support/buffer.h"

#include <stdio.h>
#include <stdlib.h>

void buffer_printf(Buffer *buffer, const char *format, ...) {
  va_list arguments;
  va_start(arguments, format);
  buffer_vprintf(buffer, format, arguments);
  va_end(arguments);
}

void buffer_vprintf(Buffer *buffer, const char *format, va_list arguments) {
  va_list again;
  va_copy(again, arguments);
  int length = vsnprintf(NULL, 0, format, again);
  va_end(again);
  if (length < 0) mem_exhausted();
  if (vsnprintf(buffer_room(buffer, (size_t)length), (size_t)length + 1, format, arguments) != length) mem_exhausted();
  buffer->length += (size_t)length;
}

const char *buffer_text(Buffer *buffer) {
  *buffer_room(buffer, 0) = '\0';
  return buffer->bytes;
}

void buffer_free(Buffer *buffer) {
  free(buffer->bytes);
  *buffer = (Buffer){0};
}
