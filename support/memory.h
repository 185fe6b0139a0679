// Checked allocation. The caller owns each block and gives it back with free().
// These never return NULL: they end the process with a message and exit code 3. Code that grows while a simulation
// runs uses mem_try_grow or malloc instead, so that the run fails with its trace whole.
#ifndef SUPPORT_MEMORY_H
#define SUPPORT_MEMORY_H

#include <stdbool.h>
#include <stddef.h>

#define COUNT_OF(array) (sizeof(array) / sizeof((array)[0]))
#define LIKELY(condition) __builtin_expect(!!(condition), 1)
#define UNLIKELY(condition) __builtin_expect(!!(condition), 0)
#define PRINTF_LIKE(format_at, first_at) __attribute__((format(printf, format_at, first_at)))

_Noreturn void mem_exhausted(void);

// Room for `count` items, zeroed.
void *mem_alloc(size_t count, size_t size) __attribute__((returns_nonnull));
void *mem_resize(void *block, size_t count, size_t size) __attribute__((returns_nonnull));
// Makes the small blocks that follow come from one huge page, which spares a short run most of its page faults. The
// caller frees the result last: it fills the gap up to that page, and is never touched.
void *mem_prepare_heap(void);
char *mem_strdup(const char *text) __attribute__((returns_nonnull));

// Makes the array whose pointer is at `items` hold at least `needed` items, by doubling. False leaves it as it was.
bool mem_try_grow(void *items, size_t *capacity, size_t needed, size_t size);
void mem_grow(void *items, size_t *capacity, size_t needed, size_t size);

#endif
