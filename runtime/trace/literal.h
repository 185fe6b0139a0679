// Reads the text of a value, as a trace writes it or a person types it. A Literals starts as `{.heap = heap}`, and owns
// its buffers until literals_free. The caller owns each value that is read.
#ifndef RUNTIME_TRACE_LITERAL_H
#define RUNTIME_TRACE_LITERAL_H

#include "runtime/vm/program.h"

// What a record is when no field is given.
typedef struct {
  const Type *type;
  const Slot *value; // NULL if every field must be given
} RecordDefault;
typedef VEC(RecordDefault) RecordDefaults;

// Adds the records within a type. Their values belong to the program, which this adds to.
void literal_find_defaults(RecordDefaults *defaults, Program *program, const Type *type);

typedef struct {
  Heap *heap;
  const RecordDefaults *defaults;
  Buffer problem, hint; // why the last text was refused; the hint may be empty
  Buffer word, plain;
  const char *at;
} Literals;

// Reads all of the text. `value` is zeroed first, and holds nothing after a refusal.
bool literal_read(Literals *literals, const char *text, const Type *type, Slot *value);
void literals_free(Literals *literals);

#endif
