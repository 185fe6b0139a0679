// Turns text as people save it into UTF-8 with `\n` line ends and no byte-order mark. It reads UTF-8, and UTF-16 and
// UTF-32 with or without a mark. A byte that is no part of a UTF-8 character is taken as Windows-1252, and a broken
// wide character becomes U+FFFD. NUL characters pass through. A Decoder owns no memory.
#ifndef SUPPORT_DECODE_H
#define SUPPORT_DECODE_H

#include <stdint.h>

#include "support/buffer.h"

// A zeroed Decoder is at the start of a stream.
typedef struct {
  uint8_t unit; // bytes in a code unit: 1, 2 or 4, and 0 until the first four bytes have shown which
  bool big_endian, started, after_return;
  uint8_t held[4], held_count; // the start of a character that the next piece will finish
} Decoder;

// Appends to `text` all that can be decoded so far. How a stream is cut into pieces does not change the result.
void decode_more(Decoder *decoder, const void *bytes, size_t length, Buffer *text);
// Appends what was held back, at the end of the stream.
void decode_finish(Decoder *decoder, Buffer *text);
void decode_all(const void *bytes, size_t length, Buffer *text);

// Appends one character as UTF-8.
void utf8_add(Buffer *text, uint32_t code);
// The character at the start of decoded text, which must not be empty. Returns its length in bytes.
size_t utf8_read(const char *text, size_t length, uint32_t *code);
static inline bool utf8_continues(char byte) { return ((unsigned char)byte & 0xc0) == 0x80; }

#endif
