// Loaded with LD_PRELOAD, it makes allocations fail: those numbered from FAIL_FROM to FAIL_TO, counting from 1.
// Without FAIL_FROM none fails, and their number is written to the file `allocations` at the end.
#include <errno.h>
#include <stdatomic.h>
#include <stdbool.h>
#include <stdio.h>
#include <stdlib.h>

void *__libc_malloc(size_t size);
void *__libc_calloc(size_t nmemb, size_t size);
void *__libc_realloc(void *ptr, size_t size);

static atomic_long made;

static long setting(const char *name) {
  const char *text = getenv(name);
  return text ? strtol(text, NULL, 10) : 0;
}

static bool fails(void) {
  long number = ++made;
  if (number < setting("FAIL_FROM") || number > setting("FAIL_TO")) return false;
  errno = ENOMEM;
  return true;
}

void *malloc(size_t size) { return fails() ? NULL : __libc_malloc(size); }
void *calloc(size_t nmemb, size_t size) { return fails() ? NULL : __libc_calloc(nmemb, size); }
void *realloc(void *ptr, size_t size) { return fails() ? NULL : __libc_realloc(ptr, size); }

__attribute__((destructor)) static void report(void) {
  long count = made;
  FILE *file = setting("FAIL_FROM") ? NULL : fopen("allocations", "w");
  if (file && (fprintf(file, "%ld\n", count) < 0 || fclose(file))) abort();
}
