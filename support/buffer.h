// Growable text. A zeroed Buffer is empty; its holder frees it with buffer_free.
#ifndef SUPPORT_BUFFER_H
#define SUPPORT_BUFFER_H

#include <stdarg.h>
#include <string.h>

#include "support/memory.h"

typedef struct {
  char *bytes;
  size_t length, capacity;
} Buffer;

// Where `more` bytes can be written. The caller then adds what it wrote to `length`.
static inline char *buffer_room(Buffer *buffer, size_t more) {
  if (UNLIKELY(buffer->capacity - buffer->length <= more))
    mem_grow(&buffer->bytes, &buffer->capacity, buffer->length + more + 1, 1);
  return buffer->bytes + buffer->length;
}

static inline void buffer_add(Buffer *buffer, const char *bytes, size_t length) {
  if (length) memcpy(buffer_room(buffer, length), bytes, length);
  buffer->length += length;
}

static inline void buffer_add_char(Buffer *buffer, char byte) {
  *buffer_room(buffer, 1) = byte;
  buffer->length++;
}

static inline void buffer_add_text(Buffer *buffer, const char *text) { buffer_add(buffer, text, strlen(text)); }

void buffer_printf(Buffer *buffer, const char *format, ...) PRINTF_LIKE(2, 3);
void buffer_vprintf(Buffer *buffer, const char *format, va_list arguments) PRINTF_LIKE(2, 0);
// The contents with a NUL after them, valid until the next change.
const char *buffer_text(Buffer *buffer);
void buffer_free(Buffer *buffer);

#endif
