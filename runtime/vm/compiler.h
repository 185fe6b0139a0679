// What the compile_*.c files share as they turn one proc into bytecode. A Compiler lives for that one proc, and the
// Program owns what it makes.
//
// Registers are a stack. A register that holds a reference of its own has a cleanup, which releases it as its scope
// closes or as a jump leaves that scope. All other references are borrowed, and cost nothing.
#ifndef RUNTIME_VM_COMPILER_H
#define RUNTIME_VM_COMPILER_H

#include "runtime/vm/opcodes.h"

enum { NO_REGISTER = -1, ANY_WRITE = EFFECT_WRITES_STATE | EFFECT_WRITES_LOCAL };

typedef int32_t Label;

// An instruction before linking. A jump's `d` is a Label.
typedef struct {
  Opcode opcode;
  Instruction is;
  Provenance origin;
  bool is_target; // of a jump. flow_simplify sets it
} Draft;

typedef VEC(Draft) Drafts;

// Where a value is.
typedef struct {
  int32_t reg;       // NO_REGISTER for a constant, which is at most one slot wide
  Slot value;        // of a constant
  uint32_t unstable; // the effects that may change it or free it
  bool owned;        // it holds references of its own, and has no cleanup yet
} Operand;

typedef struct {
  int32_t top;
  size_t cleanups;
} Mark;

typedef struct {
  int32_t reg;
  const Type *type;
} Cleanup;

typedef struct {
  Label next, end;
  size_t cleanups;
} Loop;

// The proc being compiled, or one that is being inlined into it.
typedef struct Activation Activation;
struct Activation {
  const IrProc *proc;
  Activation *outer;
  Operand *locals;
  int depth; // of inlining
  Label end;
  int32_t result;
  size_t cleanups;
  const Loop *loop;
  Span caller; // as in Provenance
};

typedef struct {
  Program *program;
  const Layout *layout; // NULL at top level
  const IrProc *root;
  bool entry; // only the runtime runs this code
  bool in_place;
  Drafts drafts;
  VEC(int32_t) labels;
  VEC(Cleanup) cleanups;
  int32_t top, peak;
  Activation *activation;
  uint32_t inlined; // nodes
  Span span;
} Compiler;

static inline Operand operand_constant(Slot value) { return (Operand){.reg = NO_REGISTER, .value = value}; }
static inline Operand operand_int(int64_t value) { return operand_constant((Slot){.i = value}); }
static inline Operand operand_at(int32_t reg) { return (Operand){.reg = reg}; }
static inline Operand operand_owned(int32_t reg) { return (Operand){.reg = reg, .owned = true}; }
static inline bool is_constant(Operand operand) { return operand.reg == NO_REGISTER; }

// compile_emit.c

// The pointer is good until the next instruction.
Instruction *emit_op(Compiler *c, Opcode opcode, int32_t a, int32_t b, int32_t third);
void emit_move(Compiler *c, int32_t to, Operand from, uint32_t width);
// An instruction for each string and list in the value, or one for all of a wide record.
void emit_for_objects(Compiler *c, Opcode each, Opcode all, int32_t reg, const Type *type);
void emit_retain(Compiler *c, int32_t reg, const Type *type);
void emit_release(Compiler *c, int32_t reg, const Type *type);
Label label_new(Compiler *c);
void label_place(Compiler *c, Label label);
void emit_jump(Compiler *c, Label label);
int32_t register_new(Compiler *c, uint32_t width);
// `want`, unless that is NO_REGISTER. Then it is new, and may overlap operands that were computed since `mark`.
int32_t register_for_result(Compiler *c, Mark mark, int32_t want, uint32_t width);
// Puts a constant into a new register.
int32_t register_of(Compiler *c, Operand operand);
// Where slots of the running component can be read.
int32_t register_of_self(Compiler *c, uint32_t slot, uint32_t width);
Mark scope_open(const Compiler *c);
void scope_own(Compiler *c, int32_t reg, const Type *type);
// Releases what has been owned since there were `cleanups`, for a jump out. The scopes stay open.
void scope_unwind(Compiler *c, size_t cleanups);
void scope_close(Compiler *c, Mark mark);

// compile_expr.c

// `want` is a register that the result may be put in, or NO_REGISTER. One slot is written only after all else has been
// read, but a wider result may be written piece by piece.
Operand expr_compile(Compiler *c, const IrExpr *expr, int32_t want);
// The value, borrowed until the scope closes.
Operand expr_read(Compiler *c, const IrExpr *expr);
// The same, copied if that is needed for it to outlast these effects.
Operand expr_hold(Compiler *c, const IrExpr *expr, uint32_t effects);
// The value with references of its own, which the caller must hand on or give a cleanup.
void expr_into(Compiler *c, const IrExpr *expr, int32_t reg);
int32_t expr_take(Compiler *c, const IrExpr *expr);
// The values side by side. Unless they are `given` away, they last until the scope closes.
int32_t expr_arguments(Compiler *c, IrExpr *const *args, uint32_t count, bool given);
// OP_APPLY on all of the expression's arguments.
Operand expr_apply(Compiler *c, const IrExpr *expr, int32_t want);

// compile_arithmetic.c

Operand arithmetic_compile(Compiler *c, const IrExpr *expr, int32_t want);
// EXPR_ADD to EXPR_POWER on numbers.
Operand arithmetic_binary(Compiler *c, Mark mark, ExprKind kind, const Type *type, Operand left, Operand right,
                          int32_t want);
// An instruction that only computes `a` from `b`, `c` and `k`. On constants it runs now, unless it would fault.
Operand arithmetic_emit(Compiler *c, Mark mark, Opcode opcode, Operand left, Operand right, Constant k, int32_t want);
Operand arithmetic_divide(Compiler *c, Mark mark, bool modulo, Operand left, Operand right, int32_t want);

// compile_branch.c

// Jumps if the condition is `when`.
void branch_on(Compiler *c, const IrExpr *condition, bool when, Label target);
Operand branch_value(Compiler *c, const IrExpr *expr, int32_t want);

// compile_place.c

Operand place_read(Compiler *c, const IrExpr *expr, int32_t want);
void place_assign(Compiler *c, const IrStmt *stmt);
void place_update(Compiler *c, const IrStmt *stmt);
// BUILTIN_PUSH to BUILTIN_CLEAR.
Operand place_change_list(Compiler *c, const IrExpr *expr, int32_t want);

// compile_builtin.c

Operand builtin_compile(Compiler *c, const IrExpr *expr, int32_t want);

// compile_port.c

// Where the count of an EXPR_BAG is, with its chain after it.
int32_t port_bag(Compiler *c, const IrExpr *bag);
void port_send(Compiler *c, const IrStmt *stmt);
void port_take(Compiler *c, const IrStmt *stmt);
void port_for_each(Compiler *c, const IrStmt *stmt);
void port_gather_bags(Compiler *c);
void port_clear_bags(Compiler *c);

// compile_stmt.c

void stmt_block(Compiler *c, IrBlock block);
// The statements, with the scope left open.
void stmt_sequence(Compiler *c, IrBlock block);
// Gives a local the value that the loop has just borrowed into `reg`.
void stmt_bind_turn(Compiler *c, const IrVar *var, int32_t reg);
// A loop's body. It closes `turn`, the scope of the loop's variables.
void stmt_loop_body(Compiler *c, IrBlock body, Mark turn, Label next, Label end);
void stmt_stamp(Compiler *c, uint32_t slot);

// compile_forecast.c

// At the start of a loop that has turns to make.
void forecast_loop(Compiler *c, const IrStmt *loop, int32_t from, int32_t to);

// compile_proc.c

Operand proc_call(Compiler *c, const IrExpr *expr, int32_t want);
void proc_return(Compiler *c, const IrStmt *stmt);
// Code with a frame of its own: new, or the one that every call shares. It may be empty until proc_compile_pending.
Code *proc_code(Program *program, const IrProc *proc);
Code *proc_callable(Program *program, const IrProc *proc);
void proc_compile_pending(Program *program);
// The code by which the runtime enters a hot proc.
Code *proc_compile_hot(Program *program, const IrProc *proc);

// compile_flow.c

// Turns labels into the indices of instructions, shortens the paths, and drops what cannot run.
void flow_simplify(Drafts *drafts, const int32_t *labels);

// compile_link.c

void link_code(Arena *arena, const Drafts *drafts, Code *code);
// Runs one instruction whose registers are `slots`. False if it faults.
bool link_and_run(const Program *program, Draft draft, Slot *slots);

#endif
