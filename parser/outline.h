// The top-level declarations of every file, and each place that names one, for rewriting source text. An Outline
// borrows its Front, which must have been loaded with `outline` set, and owns the rest until outline_free.
#ifndef PARSER_OUTLINE_H
#define PARSER_OUTLINE_H

#include "parser/front.h"

typedef struct {
  const char *name;
  Span name_span, text;
  bool is_value; // a const or a fn
} OutlineItem;

typedef struct {
  Span span;
  size_t item;
  bool member;    // a bare member of that enum
  bool ambiguous; // a member whose name something else has too, in any file
  uint32_t file;
} OutlineUse;

// Both lists go by file, in the order of front_source, and then by place.
typedef struct {
  VEC(OutlineItem) items;
  VEC(OutlineUse) uses;
  Interner files;
} Outline;

Outline outline_make(const Front *front);
void outline_free(Outline *outline);
// The item whose text holds the span. There must be one.
size_t outline_item(const Outline *outline, Span inside);
// The uses within a span.
const OutlineUse *outline_uses(const Outline *outline, Span span, size_t *count);
// The name under which a source is imported from the library, or NULL for a user's file.
const char *outline_library(const Source *source);

#endif
