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
  VEC(IrStmt *) stmts; // of the blocks that are open
  VEC(Symbol *) scope; // the locals in sight
  size_t block_start;  // in `scope`, of the innermost block
  uint32_t depth;      // of the IR, at the next statement
  uint32_t recursion;  // of the checks of expressions
  uint32_t loops;      // around the next statement
  bool reachable;      // the next statement
  bool broke;          // the innermost loop has a `break`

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
// The statements between these two make a block, and its locals go out of sight with it.
BlockMark block_begin(Body *body);
IrBlock block_end(Body *body, BlockMark mark);

// A whole proc that returns `value`, or that runs `block`. With `result` NULL, the type is the value's own.
IrProc *proc_of_value(Model *model, const char *name, const AstExpr *value, const Type *result, Role role);
IrProc *proc_of_block(Model *model, const char *name, const AstStmt *block, Role role);

// Appends a statement. It has `count` arguments, which are copied.
IrStmt *emit(Body *body, StmtKind kind, Span span, IrExpr *const *args, size_t count);
IrStmt *emit_with(Body *body, StmtKind kind, Span span, IrExpr *arg); // which may be NULL
void emit_assign(Body *body, const IrVar *var, IrExpr *value);
void emit_call(Body *body, const IrProc *proc, Span span);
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
IrExpr *check_convert(Body *body, IrExpr *value, const Type *type, const char *what);
// Something that can be assigned.
IrExpr *check_place(Body *body, const AstExpr *ast);

// ---- stmt.c

// Emits the statements of an AST_BLOCK, which may be NULL, into the block that is open.
void check_statements(Body *body, const AstStmt *block);

#endif
