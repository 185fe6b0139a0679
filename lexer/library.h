// The built-in library: the files of stdlib/, embedded in the program. All of it is constant, and nobody frees it.
#ifndef LEXER_LIBRARY_H
#define LEXER_LIBRARY_H

#include "support/diag.h"

typedef struct {
  const char *name; // as `import` spells it: `queueing`
  Source source;    // named `stdlib/queueing.devs`
} LibraryFile;

// NULL if there is no such library.
const LibraryFile *library_find(const char *name);
// In order of name. NULL past the last.
const LibraryFile *library_file(size_t index);

#endif
