// The static types. Each exists once, so equal types have equal pointers. The Front that made them owns them.
#ifndef PARSER_TYPE_H
#define PARSER_TYPE_H

#include <stdbool.h>
#include <stdint.h>

#include "support/diag.h"

typedef enum {
  TYPE_NONE, // what a bare port carries, and what a fn with no result gives
  TYPE_BOOL,
  TYPE_INT,
  TYPE_REAL,
  TYPE_STRING,
  TYPE_ENUM, // a model's named phases are an enum too
  TYPE_RECORD,
  TYPE_LIST,
  TYPE_LINK, // another component, by `reads` or `writes`
} TypeKind;

// A record's fields lie side by side, so nested records can double in width at each level.
enum { TYPE_MAX_WIDTH = 65535, TYPE_MAX_DEPTH = 1000 };

typedef struct Type Type;
typedef struct IrModel IrModel;

typedef struct {
  const char *name;
  const Type *type;
  uint32_t offset; // in slots from the start of the record
} Field;

struct Type {
  TypeKind kind;
  const char *name; // as the source writes it: `int`, `Job`, `[Job]`
  Span span;        // the declaration of an enum or a record
  uint32_t width;   // in slots: 0 for TYPE_NONE, the sum of the fields for a record, else 1
  bool on_heap;     // it is a string or a list, or holds one in a field
  uint32_t depth;   // of lists directly in lists, or of records directly in records
  uint32_t count;   // of members or fields
  const char **members;
  const Field *fields;
  const Type *element;  // of a list. Only through a list can a record hold itself
  const IrModel *model; // of a link
  bool writes;          // a link declared with `writes`
};

#endif
