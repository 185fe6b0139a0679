// What the parts of the checker share. A Checker owns every file, symbol, type and piece of IR until checker_free.
//
// 1. Every file is parsed, and its top-level names are declared.
// 2. Types, constants and fns are checked. A model is *declared* (its parameters, variables and ports get their types)
//    when something first needs it, and *defined* (its code is checked and lowered) from a work list. So no check
//    recurses from one declaration into another, and a library's unused models cost only their parsing.
// 3. Effects spread over the call graph, and each proc is held to its Role.
//
// After an error a check carries on with a *poisoned* type, which fits everywhere and draws no further message.
#ifndef PARSER_CHECK_H
#define PARSER_CHECK_H

#include "parser/ast.h"
#include "parser/ir_diagram.h"
#include "support/intern.h"
#include "support/near.h"

typedef struct Checker Checker;
typedef struct File File;
typedef struct Model Model;
typedef struct Symbol Symbol;
typedef struct Proc Proc;
typedef struct Component Component; // parser/coupled.h

struct File {
  const Source *source;
  const char *stem; // what qualifies its models, as in `signals.Gain()`
  bool in_library;
  AstDecl *decls;
  File **imports;
  Symbol **symbols;
  uint32_t import_count, symbol_count;
  uint32_t visit; // the last search that came by
};

// Each is a bit, so that a look-up can pass over the kinds that do not fit.
typedef enum {
  SYMBOL_VAR = 1 << 0,       // var: a parameter, a state, a signal input, a link or a local
  SYMBOL_CONST = 1 << 1,     // var, and the proc that gives its value
  SYMBOL_ALIAS = 1 << 2,     // proc: a model's `let`, or an output with a value. Each use calls it
  SYMBOL_FN = 1 << 3,        // proc
  SYMBOL_TYPE = 1 << 4,      // type. For a record, `proc` gives the default value
  SYMBOL_MODEL = 1 << 5,     //
  SYMBOL_MEMBER = 1 << 6,    // type, number: an enum's member or a phase
  SYMBOL_PORT = 1 << 7,      // port; var for a signal input; proc for an output with a value
  SYMBOL_COMPONENT = 1 << 8, // component
  SYMBOL_ITEM = 1 << 9,      // type, number: a record's field or a fn's parameter. `proc` gives its default
  SYMBOL_VALUE = SYMBOL_VAR | SYMBOL_CONST | SYMBOL_ALIAS,
  SYMBOL_ORDINARY = SYMBOL_VALUE | SYMBOL_FN | SYMBOL_TYPE | SYMBOL_MODEL,
} SymbolKind;

typedef enum { PROGRESS_NEW, PROGRESS_STARTED, PROGRESS_DONE } Progress;

struct Symbol {
  SymbolKind kind;
  AstName name;
  const AstDecl *decl; // NULL for a local, a phase variable and a built-in type
  File *file;
  Model *model; // that declares it; NULL at top level
  const Type *type;
  IrVar *var;
  IrProc *proc;
  IrPort *port;
  Component *component;
  // The fields of a record, the members of an enum or the parameters of a fn or a model. For a fn's parameter, the
  // earlier ones that its default names, which its proc takes.
  Symbol **items;
  uint32_t item_count, number;
  const Symbol *twin; // another enum's member with this name, which makes the bare name ambiguous
  Symbol *shadowed;   // for a local
  Progress progress;
  bool used;    // something names it
  bool nonzero; // a record whose default value is not all zeros
};

struct Model {
  IrModel ir; // first, so that model_of can cast
  Checker *checker;
  Symbol *symbol;
  const AstDecl *decl;
  File *file;
  Symbol **symbols; // of every kind, as declared
  uint32_t symbol_count;
  const AstDecl *first[DECL_KIND_COUNT]; // the first member of each kind
  Symbol *phase_type;                    // NULL without named phases
  IrDiagram *diagram;
  const IrVar **fixed; // in the order that `setup` sets them
  uint32_t fixed_count;
  Span wanted_at; // the first place that needs it
  // The tuple form's δint and δext, or the phase form's: what `internal()` and `external()` call.
  const IrProc *delta_int, *delta_ext;
  const IrProc *ta; // the tuple form's; may be NULL
  bool declared, tuple_form;
  bool sound;  // defining it drew no error
  bool sketch; // a generic model with its types left open: it is checked for its messages, and is not in the program
};

static inline Model *model_of(const IrModel *ir) { return (Model *)ir; }

// The effects of sections that are evaluated once before the run, and of those that only look at the model.
enum {
  FORBID_CHANGE = EFFECT_WRITES_STATE | EFFECT_SENDS,
  FORBID_RUN = FORBID_CHANGE | EFFECT_READS_STATE | EFFECT_DRAWS | EFFECT_NOW | EFFECT_ELAPSED | EFFECT_DWELL |
               EFFECT_REMAINING | EFFECT_STOPS,
};

// What a proc stands for. One that has a forbidden effect, also through a fn, gets "`what` may not change state".
typedef struct {
  const char *what; // "a guard"; NULL for the procs that lowering makes up
  uint32_t forbidden;
} Role;

struct Proc {
  IrProc ir; // first, like Model's
  Role role;
  Symbol *symbol; // of a fn, a const or an alias
  Proc **needs;   // what it calls, and the values of the constants that it reads
  uint32_t need_count;
  uint32_t order, low; // for the search in parser/effects.c
  uint32_t next_need;
  bool finished;
};

static inline Proc *proc_of(const IrProc *ir) { return (Proc *)ir; }

// A place where a name stands for a top-level declaration, or bare for a member of an enum.
typedef struct {
  Span span;
  const Symbol *symbol;
} Use;

struct Checker {
  Diag *diag;
  bool lint, outline;
  Arena arena;
  Interner names;
  Interner keys; // with `values`, one map from (owner, name, space) for every scope
  VEC(void *) values;
  VEC(File *) files;
  VEC(Source *) sources;
  VEC(Model *) models;
  VEC(Proc *) procs;
  VEC(Use) uses; // kept only for an outline
  uint32_t visits, specializations;
  Type basic[TYPE_STRING + 1], poison;
  IrExpr *no_args[1];
  IrProgram program;
};

struct Front {
  Checker checker;
};

// ---- checker.c: storage and messages

#define checker_new(checker, Item) arena_new(&(checker)->arena, Item)

// Appends to an array in the arena that only this macro has grown. `count` is a uint32_t.
#define checker_append(checker, items, count, ...)                                                                     \
  (checker_make_room(checker, &(items), count, sizeof(__typeof__((items)[0])[1])),                                     \
   (void)((items)[(count)++] = (__VA_ARGS__)))
void checker_make_room(Checker *checker, void *items, uint32_t count, size_t size);

void checker_init(Checker *checker, Diag *diag);
void checker_free(Checker *checker);
const char *checker_name(Checker *checker, const char *text);
const char *checker_format(Checker *checker, const char *format, ...) PRINTF_LIKE(2, 3);
// Reports only when warnings are wanted and the place is not in the library. True if it did, so that a hint may follow.
bool checker_warn(Checker *checker, Span span, const char *format, ...) PRINTF_LIKE(3, 4);

// Which of an owner's tables a key is in. Names clash only if they could stand in the same place, as a fn and a record
// can: both are called.
typedef enum {
  SPACE_VALUE,
  SPACE_CALLED,
  SPACE_MODEL,
  SPACE_MEMBER,
  SPACE_PORT,
  SPACE_COMPONENT,
  SPACE_OTHER,
  SPACE_REPORTED,
} Space;
void *checker_get(const Checker *checker, const void *owner, const void *key, uintptr_t space);
void checker_put(Checker *checker, const void *owner, const void *key, uintptr_t space, void *value);

// ---- imports.c

// Parses the main file, which the Checker then owns, and all that it imports. False if some text could not be read.
bool imports_load(Checker *checker, Source *main, bool on_disk);

// ---- declare.c

// Enters the file's top-level names.
void declare_names(Checker *checker, File *file);
// A const, a `let` or a fn, in the model if that is not NULL.
Symbol *declare_symbol(Checker *checker, File *file, Model *model, const AstDecl *decl);
// Resolves the types that are written in its declaration.
void declare_signature(Checker *checker, Symbol *symbol);
// Checks a const, a `let` or an output's value, after those whose types it needs. It passes over any other symbol.
void define_value(Checker *checker, Symbol *symbol);
// Checks a fn, or the defaults of a record. It passes over any other symbol.
void define_code(Checker *checker, Symbol *symbol);

// ---- types.c

static inline const Type *type_basic(const Checker *checker, TypeKind kind) { return &checker->basic[kind]; }
static inline bool type_poisoned(const Checker *checker, const Type *type) { return type == &checker->poison; }
static inline bool type_is_number(const Type *type) { return type->kind == TYPE_INT || type->kind == TYPE_REAL; }
const Type *type_list(Checker *checker, const Type *element, Span span);
// Inside as many lists as are written.
const Type *type_in_lists(Checker *checker, const Type *innermost, const AstType *written);
// `model` may be NULL.
const Type *type_resolve(Checker *checker, File *file, Model *model, const AstType *type);
// The type of a `reads` or a `writes`.
const Type *type_resolve_link(Model *model, const AstDecl *decl);
// Whether a model's parameter is one of type `type`.
bool type_is_parameter(Checker *checker, File *file, const AstDecl *param);
// What is left when all lists around it are taken off.
const Type *type_innermost(const Type *type);
// The symbol of an enum or a record.
Symbol *type_symbol(const Checker *checker, const Type *type);
// An enum or a record with no members yet.
Symbol *type_declare(Checker *checker, File *file, Model *model, TypeKind kind, AstName name);
void type_add_member(Checker *checker, Symbol *symbol, AstName name);
// Resolves the fields of every record in every file, and lays them out.
void type_complete_records(Checker *checker);

// ---- scope.c

Symbol *symbol_new(Checker *checker, SymbolKind kind, AstName name, File *file, Model *model);
// Enters it in its model, or else its file. False, after a message, if the name is taken.
bool scope_declare(Checker *checker, Symbol *symbol);
// Adds a field, a member or a parameter to `owner`, likewise.
bool scope_add_item(Checker *checker, Symbol *owner, Symbol *item);
Symbol *scope_item(const Checker *checker, const Symbol *owner, const char *name);
// These look for one of `kinds`, in the order of their spaces. NULL if there is none.
Symbol *scope_in_model(const Model *model, const char *name, unsigned kinds);
// The model if it is not NULL, then the file, then its imports from the nearest. It reports an ambiguous name.
Symbol *scope_find(Checker *checker, File *file, const Model *model, AstName name, unsigned kinds);
// The same, but it reports nothing and does not count as a use.
Symbol *scope_peek(Checker *checker, File *file, const Model *model, const char *name, unsigned kinds);
void scope_note_use(Checker *checker, Symbol *symbol, Span span);
// "a state", "an input", "a coupled model".
const char *symbol_describe(const Symbol *symbol);

// ---- suggest.c

// Each adds a hint to the last error if it has one, and says whether it did.
bool suggest_near(Checker *checker, const Near *near);
// That two different types have one name.
bool suggest_namesakes(Checker *checker, const Type *a, const Type *b);
// The library that declares the name.
bool suggest_import(Checker *checker, const char *name);
// The nearest of these symbols that are of one of `kinds`, or else a list of them, which are its `plural`.
bool suggest_among(Checker *checker, Symbol *const *symbols, uint32_t count, unsigned kinds, const char *name,
                   const char *plural);
// Offers every name of these kinds that the model, which may be NULL, and the files have.
void suggest_offer_scope(const Checker *checker, const Model *model, unsigned kinds, Near *near);
// Reports, once for each file, a name that should have been a type or a model.
void suggest_unknown_global(Checker *checker, File *file, const Model *model, AstName name, SymbolKind kind);

// ---- model.c

// The model for the types that a component's `call` in `user` gives; both may be NULL. It is put on the work list.
// A type that is neither given nor has a default is left open, which makes the model a sketch.
Model *model_instantiate(Checker *checker, Symbol *symbol, Model *user, const AstExpr *call);
// The number of its `type` parameters.
uint32_t model_type_count(Checker *checker, const Symbol *symbol);
void model_declare(Model *model);
void model_declare_member(Model *model, const AstDecl *decl);

void model_define(Model *model);
// A new variable, which has no name in the model's scope.
IrVar *model_add_var(Model *model, VarKind kind, const char *name, Span span, const Type *type);

// ---- ports.c

// A port is `nested` in a `for` or an `if` of a coupled model.
void port_declare(Model *model, const AstDecl *decl, bool nested);
void port_define(Symbol *symbol);
// These report an index or a value that is missing (NULL) or too much, and are then false.
bool port_check_index(Checker *checker, const IrPort *port, const AstExpr *index, Span span);
bool port_check_value(Checker *checker, const IrPort *port, const AstExpr *value, Span span);

// ---- members.c

// Fills in `first` and `tuple_form`, and refuses the members that do not belong together or in this kind of model.
void members_survey(Model *model);
bool member_fits(const Model *model, const AstDecl *decl);

// ---- lint.c

// Warns of what is legal but surely unmeant in a model, if it is sound.
void lint_model(const Model *model);
// For a root that was chosen by its place in the file.
void lint_root(Checker *checker, const IrModel *root);

// ---- tuple.c and phases.c. Each sets `init`, `output`, `internal`, `external` and `confluent`.

void tuple_lower(Model *model);
// It also sets `diagram`. A `when` gets its procs there, but none of the five calls them. A derivative is passed over.
// `external` stores each value for a signal input in its variable. A discrete model has one phase and no rules.
void phases_lower(Model *model);

// ---- effects.c

// Sets `effects` on every proc from number `first` on and on their expressions, holds each to its Role, and puts the
// constants in order.
void effects_finish(Checker *checker, size_t first);

#endif
