#include "lexer/library.h"

static const LibraryFile files[] = {
#include "lexer/library_files.inc"
    {0},
};

const LibraryFile *library_find(const char *name) {
  for (const LibraryFile *file = files; file->name; file++)
    if (strcmp(file->name, name) == 0) return file;
  return NULL;
}

const LibraryFile *library_file(size_t index) {
  return index < COUNT_OF(files) && files[index].name ? &files[index] : NULL;
}
