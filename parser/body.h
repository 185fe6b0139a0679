// Checks and lowers code into one proc, and builds IR by hand. A Body lives on its caller's stack from body_begin to
// body_end; all that it makes belongs to the Checker. No function here returns NULL for an error: it returns poison.
#ifndef PARSER_BODY_H
#define PARSER_BODY_H

#include "parser/check.h"
#include "parser/front.h"

// Where `goto` and `restart` may stand, and what `return` does there.
typedef enum {
  JUMPS_NONE,
  JUMPS_INIT,  // `return` enters the first phase
  JUMPS_AFTER, // `return` enters the same phase again
  JUMPS_RULE,  // `on`, `when` and `confluent`: `return` leaves the deadline standing
} Jumps;

typedef struct Body Body;
struct Body {
  Checker *checker;
  File *file;
  Model *model; // NULL at top level
  IrProc *proc;
  VEC(IrVar *) params;
  VEC(IrVar *) locals;
  VEC(IrStmt *) stmts;         // of the blocks that are open
  VEC(Symbol *) scope;         // the locals in sight
  VEC(const AstStmt *) blocks; // those of the source that are open
  size_t block_start;          // in `scope`, of the innermost block
  uint32_t depth;              // of the IR, at the next statement
  uint32_t loops;              // around the next statement
  bool reachable;              // the next statement
  bool broke;                  // the innermost loop has a `break`

  Jumps jumps;
  uint32_t phase;    // whose rule this is, or PHASE_CURRENT
  IrTarget *targets; // the phases that it has entered so far
  uint32_t target_count;
  IrSend *sends;
  uint32_t send_count;
  bool returns;        // it has a `return`
  bool in_confluent;   // `internal()` and `external()` can be called
  bool in_select;      // `return` names a component, and `imminent` can be called
  const Symbol *limit; // it is this parameter's or state's initial value, so that later ones are out of sight

  Body *outer;            // a coupled model's `build`, whose locals this proc may capture
  VEC(Symbol *) captures; // as `outer` knows them
  Resolver *resolver;     // for an expression from outside the model
};

typedef struct {
  size_t stmts, scope, block_start;
} BlockMark;

// An `if` with any number of `else if`s. A long one is laid out flat, so that the IR stays shallow.
typedef struct {
  const IrVar *pending; // of a flat one: no arm has run yet
  IrStmt *last;
  IrExpr *condition;
  BlockMark mark;
  uint32_t depth;
  bool entered, leaves, total; // it can be reached; an arm can reach its end; it has an `else`
} Chain;

// An argument, and the parameter or field that it is for.
typedef struct {
  const Symbol *item;
  const AstExpr *value;
} Argument;

typedef VEC(Argument) Arguments;

// ---- body.c

// A proc with no code yet, so that calls to it can be made first.
IrProc *proc_new(Checker *checker, Model *model, const char *name, Span span, const Type *result, Role role);
void body_begin_in(Body *body, Checker *checker, File *file, IrProc *proc);
// Starts a new proc of the model.
void body_begin(Body *body, Model *model, const char *name, Span span, TypeKind result, Role role);
IrProc *body_end(Body *body);
// With a name that has text, the variable is also put in scope.
IrVar *body_add_param(Body *body, AstName name, const Type *type);
IrVar *body_add_local(Body *body, AstName name, const Type *type);
// Locals first, and then as scope_find.
Symbol *body_find(Body *body, AstName name, unsigned kinds);
// The same, but it reports nothing, captures nothing and does not count as a use.
Symbol *body_peek(const Body *body, const char *name, unsigned kinds);
// Makes a local of `outer` a parameter, if it is not one yet.
Symbol *body_capture(Body *body, Symbol *local);
// The statements between these two make a block, and its locals go out of sight with it.
BlockMark block_begin(Body *body);
IrBlock block_end(Body *body, BlockMark mark);

// A whole proc that returns `value`, or that runs `block`. With `result` NULL, the type is the value's own.
IrProc *proc_of_value(Model *model, const char *name, const AstExpr *value, const Type *result, Role role);
IrProc *proc_of_block(Model *model, const char *name, const AstStmt *block, Role role);

// Each arm's statements go between chain_open and chain_close. The `else` has no condition.
Chain chain_begin(Body *body, size_t arms, Span span);
void chain_open(Body *body, Chain *chain, IrExpr *condition);
void chain_close(Body *body, Chain *chain);
void chain_end(Body *body, const Chain *chain);

// ---- make.c

// Appends a statement. It has `count` arguments, which are copied.
IrStmt *emit_stmt(Body *body, StmtKind kind, Span span, IrExpr *const *args, size_t count);
static inline IrStmt *emit(Body *body, StmtKind kind, Span span, IrExpr *const *args, size_t count) {
  return emit_stmt(body, kind, span, args, count);
}
IrStmt *emit_with(Body *body, StmtKind kind, Span span, IrExpr *arg); // which may be NULL
void emit_assign(Body *body, const IrVar *var, IrExpr *value);
void emit_call(Body *body, const IrProc *proc, Span span);
void emit_let(Body *body, const IrVar *var, IrExpr *value);
// A new nameless local with this value.
IrVar *emit_temporary(Body *body, IrExpr *value);

IrExpr *make_expr(Body *body, ExprKind kind, const Type *type, Span span, IrExpr *const *args, size_t count);
IrExpr *make_unary(Body *body, ExprKind kind, const Type *type, Span span, IrExpr *operand);
IrExpr *make_binary(Body *body, ExprKind kind, const Type *type, Span span, IrExpr *left, IrExpr *right);
IrExpr *make_int(Body *body, const Type *type, int64_t value, Span span); // also a bool or a member
IrExpr *make_real(Body *body, double value, Span span);
IrExpr *make_var(Body *body, const IrVar *var, Span span);
IrExpr *make_call(Body *body, const IrProc *proc, Span span, IrExpr *const *args, size_t count);
// What a variable with no initial value starts as.
IrExpr *make_default(Body *body, const Type *type, Span span);
// Closes the block, and runs it before `value`.
IrExpr *make_sequence(Body *body, BlockMark mark, IrExpr *value);
IrExpr *make_poison(Body *body, Span span);
// Reports an error, and gives poison.
IrExpr *body_error(Body *body, Span span, const char *format, ...) PRINTF_LIKE(3, 4);

static inline const Type *body_type(const Body *body, TypeKind kind) { return type_basic(body->checker, kind); }
static inline bool is_poison(const Body *body, const IrExpr *expr) { return type_poisoned(body->checker, expr->type); }

// ---- expr.c

// `hint`, which may be NULL, settles bare enum members and list literals. The result may have any type but none.
IrExpr *check_value(Body *body, const AstExpr *ast, const Type *hint);
// `what` is the subject of the message for another type: "a guard" must be `bool`.
IrExpr *check_as(Body *body, const AstExpr *ast, const Type *type, const char *what);
// The result may have no value, or be *open*: a list of none, such as `[]`, that a conversion has yet to give a type.
IrExpr *check_open(Body *body, const AstExpr *ast, const Type *hint);
// Refuses those two.
IrExpr *check_settled(Body *body, IrExpr *value);

// ---- convert.c

IrExpr *check_convert(Body *body, IrExpr *value, const Type *type, const char *what);
// For a bag that is used as one value.
IrExpr *convert_refuse_bag(Body *body, const IrExpr *bag);
// Only an int converts, and a list that is written out with ints or with no elements.
bool convert_fits(const Body *body, const IrExpr *value, const Type *type);
// What both could become, or NULL.
const Type *convert_common(Body *body, const Type *a, const Type *b);

// ---- operators.c

IrExpr *check_unary(Body *body, const AstExpr *ast);
IrExpr *check_binary(Body *body, const AstExpr *ast);
// Of EXPR_ADD to EXPR_OR.
const char *operator_text(ExprKind operation);

// ---- names.c

// The variable, constant, member or readable port that a name stands for as a value. It reports nothing.
Symbol *name_meaning(const Body *body, const char *name, const Type *hint);
IrExpr *check_name(Body *body, const AstExpr *ast, const Type *hint);
IrExpr *check_bag(Body *body, Symbol *port, IrExpr *index, Span span);
// Reports a name that is not of `kinds`, with the best hint that there is.
IrExpr *name_unknown(Body *body, AstName name, unsigned kinds, const Type *hint);

// ---- places.c

// A name, a field or an index.
IrExpr *check_path(Body *body, const AstExpr *ast, const Type *hint);
// Whether it is a bare name that only the expected type could settle.
bool path_needs_hint(Body *body, const AstExpr *ast);
// Something that can be assigned.
IrExpr *check_place(Body *body, const AstExpr *ast);

// ---- calls.c and builtins.c

IrExpr *check_call(Body *body, const AstExpr *call, const Type *hint);
// Matches a call's arguments to the items of `owner`, in the order written. False after an error. The caller frees
// them.
bool call_bind(Body *body, const Symbol *owner, const AstExpr *call, Arguments *arguments);
// Makes `values`, which are in the order of the items, be evaluated in the order written. If it opens a block for
// make_sequence to close, it returns true.
bool call_keep_order(Body *body, const Arguments *arguments, IrExpr **values, BlockMark *mark);
// NULL if no built-in has the name.
IrExpr *check_builtin(Body *body, const AstExpr *ast, const Type *hint);
bool builtin_exists(const char *name);
void builtin_offer_names(Near *near);
const char *builtin_name(Builtin builtin);

// ---- patterns.c

// A pattern, which may be NULL, for a value of this type. The caller declares the name if it binds.
IrPattern check_pattern(Body *body, const AstExpr *ast, const Type *type);
// False if it is NULL or `_`, which match a bare event too.
bool pattern_needs_value(const AstExpr *ast);
// For one that binds a name which nothing uses.
void pattern_report_unused(Body *body, const AstExpr *ast, const Type *type);

// ---- stmt.c

// Emits the statements of an AST_BLOCK, which may be NULL, into the block that is open.
void check_statements(Body *body, const AstStmt *block);
// Opens the block of a loop over `from..to`, and gives the loop. The caller sets its body with block_end.
IrStmt *check_range(Body *body, AstName name, const AstExpr *from, const AstExpr *to, BlockMark *mark);

// ---- tuple.c and phases.c

// Begins one of the five procs that the runtime calls.
void transition_begin(Body *body, Model *model, const char *name, Span span);
// Begins `init`, and gives the states and the signal inputs their initial values.
void transition_begin_init(Body *body, Model *model);
// The `confluent` block, or else the internal and then the external transition.
void transition_emit_confluent(Body *body);
// Enters a phase, or with PHASE_CURRENT the present one again, and leaves the proc.
void phase_enter(Body *body, uint32_t phase, Span span);
// The same for a phase by its name.
void phase_goto(Body *body, AstName name);

// ---- dispatch.c

// Sets `output`, `internal` and `external` from the rules of the diagram.
void dispatch_lower(Model *model);

#endif
