// What the parts of `devsim flatten` share. A Flat borrows its Network, which is not flattened, and owns the rest.
//
// The text stands alone: it holds a copy of each declaration that it needs, from whichever file, and the values of all
// parameters. A *level* is a coupled model of the text. It stands for one coupled node and for those below it that
// are *merged* into it. Its components are the *units*: atomic nodes, and the levels that had to be kept.
#ifndef CLI_FLATTEN_PARTS_H
#define CLI_FLATTEN_PARTS_H

#include "cli/flat.h"

typedef struct FlatNames FlatNames;
typedef VEC(uint32_t) Nodes;

typedef enum { FATE_DROPPED, FATE_MERGED, FATE_UNIT } Fate;

typedef struct {
  Fate fate;
  bool chooses;      // whether it is classic or parallel makes a difference
  bool classic;      // of a level
  uint32_t level;    // that it lies in
  const char *name;  // within that level
  const char *model; // of a level, once it is written
} FlatNode;

typedef struct {
  const Network *network;
  FlatNames *names;
  FlatNode *nodes;
  // The couplings that leave pin p are `couplings[first_coupling[p]]` and on, up to those of the next pin.
  uint32_t *first_coupling, *couplings;
  bool *dead_ends; // by pin: it is known that nothing receives what passes it
  Arena arena;
} Flat;

// ---- names.c: one top level for the declarations of many files, and for new ones

FlatNames *flat_names_new(const Front *front);
void flat_names_free(FlatNames *names);
// The name of the declaration that `inside` lies in, which is now needed.
const char *flat_need(FlatNames *names, Span inside);
// The same name, without the need.
const char *flat_name_of(const FlatNames *names, Span inside);
// A stretch of a source, with the names that it has in the flat text. What it names is now needed.
void flat_copy(FlatNames *names, Span span, Buffer *out);
// A name for a variable that no source has: the same each time, and free too with `_` and a number after it.
const char *flat_local(FlatNames *names, const char *stem);
// Declares `keyword NAME rest` unless that has been done, and gives the name. It is `stem` itself if that is `owned`
// and was not used before, and else a new one.
const char *flat_declare(FlatNames *names, const char *keyword, const char *stem, bool owned, const char *rest);
void flat_write_imports(FlatNames *names, Buffer *out);
// Those that are needed, and then the new ones.
void flat_write_declarations(FlatNames *names, Buffer *out);
// The length of the name, keyword or run of digits that starts here, if any.
size_t flat_word_length(const char *text);

// ---- value.c

void flat_type(Flat *flat, const Type *type, Buffer *out);
// A long value becomes a constant. So does a list, unless its type is `expected` where it stands.
void flat_value(Flat *flat, const Type *type, const Slot *value, bool expected, Buffer *out);

// ---- code.c: the text of a Z or a select function, made to mean the same outside its own model

typedef struct FlatCode FlatCode;
struct FlatCode {
  Flat *flat;
  uint32_t node;
  const IrProc *proc;
  const Slot *captured;
  const char *value; // what a Z calls its value, if it has one
  bool value_used;
  // For a select function: an expression for the position of the first imminent child of those named, or -1.
  // With no `name` it is of all children.
  void (*find)(FlatCode *code, const IrComponent *name, IrExpr *const *indices, uint32_t count, Buffer *out);
};

void flat_expr(FlatCode *code, const IrExpr *expr, Buffer *out);
// A guard or a map. With `for_and`, it is in parentheses if an `and` could not take it as it is.
void flat_result(FlatCode *code, bool for_and, Buffer *out);
// A select function, with its braces.
void flat_block(FlatCode *code, Buffer *out);

// ---- couplings.c and select.c

void flat_index_couplings(Flat *flat);
void flat_write_couplings(Flat *flat, uint32_t level, const Nodes *units, Buffer *out);
void flat_write_select(Flat *flat, uint32_t level, Buffer *out);

#endif
