// SUNDIALS uses some of what it allocates without a check. The Makefile renames its calls to these, which end the
// process with a message instead of giving NULL.
#include "support/memory.h"

void *sundials_malloc(size_t size) { return mem_resize(NULL, size, 1); }
void *sundials_calloc(size_t count, size_t size) { return mem_alloc(count, size); }
void *sundials_realloc(void *block, size_t size) { return mem_resize(block, size, 1); }
