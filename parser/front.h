// The front end: from a file and its imports to the typed IR. A Front owns the sources, the types and the IR until
// front_free. What it has handed out never moves or changes, but only one thread at a time may call it.
#ifndef PARSER_FRONT_H
#define PARSER_FRONT_H

#include "parser/ir.h"

typedef struct Front Front;

typedef struct {
  const char *path;
  const char *text; // if not NULL, the bytes of the main file, which is then not read
  size_t length;
  const char *top;    // the root model; NULL for the last one in the main file
  bool root_optional; // a file of declarations alone is no error
  bool outline;       // keep what parser/outline.h needs
  bool lint;          // also warn of what is legal but surely unmeant
} FrontOptions;

// NULL after errors.
Front *front_load(const FrontOptions *options, Diag *diag);
const IrProgram *front_program(const Front *front);
// Every source that was loaded, the main file first. NULL past the last.
const Source *front_source(const Front *front, size_t index);
// One of TYPE_NONE to TYPE_STRING.
const Type *front_type(const Front *front, TypeKind kind);
void front_free(Front *front);

// A step of a path such as `line.st[2].queue`: a name, or with `name` NULL an index that is a whole number.
typedef struct {
  const char *name;
  int64_t index;
  Span span;
} PathStep;

typedef enum { RESOLVE_FOUND, RESOLVE_UNKNOWN, RESOLVE_FAILED } Resolution;

// Gives meaning to the paths in an expression from outside the model. `resolve` sees the longest run of steps.
// FOUND: the first `*used` steps stand for a value of `*type`, which becomes the proc's next parameter, and the rest
// are its fields and indices. UNKNOWN: it may be a constant or an enum member; if it is not, the front end reports it
// and calls `suggest`, where that is set, for a hint. FAILED: `resolve` has reported an error.
typedef struct Resolver Resolver;
struct Resolver {
  Resolution (*resolve)(Resolver *resolver, const PathStep *steps, size_t count, size_t *used, const Type **type,
                        Diag *diag);
  void (*suggest)(Resolver *resolver, const PathStep *steps, size_t count, Diag *diag);
};

// Checks the expression that `text` covers, in the scope of the main file, and makes a top-level proc that returns it.
// It may not draw or change anything. `expected` and `resolver` may be NULL. The text is copied. NULL after errors.
const IrProc *front_expression(Front *front, Span text, const Type *expected, Resolver *resolver, Diag *diag);

#endif
