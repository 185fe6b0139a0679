// 64-bit FNV-1a, which tells plans, sources and damaged lines apart. Stored files hold these, so it may never change.
#ifndef CLI_EXPERIMENT_FINGERPRINT_H
#define CLI_EXPERIMENT_FINGERPRINT_H

#include <stddef.h>
#include <stdint.h>

#define FINGERPRINT_START UINT64_C(0xcbf29ce484222325)

static inline uint64_t fingerprint_bytes(uint64_t print, const char *bytes, size_t length) {
  for (size_t i = 0; i < length; i++) print = (print ^ (unsigned char)bytes[i]) * UINT64_C(0x100000001b3);
  return print;
}

// With a NUL after it, so that texts do not run together.
static inline uint64_t fingerprint_text(uint64_t print, const char *text, size_t length) {
  return fingerprint_bytes(fingerprint_bytes(print, text, length), "", 1);
}

#endif
