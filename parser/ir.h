// The typed IR: what a program means, with every name resolved, every conversion written out, generic models
// specialized and phases lowered to the tuple form. The Front that made it owns all of it.
// No tree is deeper than IR_MAX_DEPTH, so a pass may recurse over one. It may not recurse from proc to proc.
#ifndef PARSER_IR_H
#define PARSER_IR_H

#include "parser/type.h"

enum { IR_MAX_DEPTH = 4000 };

typedef struct IrExpr IrExpr;
typedef struct IrStmt IrStmt;
typedef struct IrProc IrProc;
typedef struct IrDiagram IrDiagram; // parser/ir_diagram.h
typedef struct IrHybrid IrHybrid;   // parser/ir_hybrid.h

// What running something may do, through every call that it makes.
typedef enum {
  EFFECT_READS_STATE = 1 << 0,  // a VAR_STATE, VAR_HIDDEN or VAR_LINK, or a bag
  EFFECT_WRITES_STATE = 1 << 1, // its own or a linked model's
  EFFECT_WRITES_LOCAL = 1 << 2, // never on a proc: `pop(q)` where q is a local
  EFFECT_SENDS = 1 << 3,
  EFFECT_DRAWS = 1 << 4,
  EFFECT_NOW = 1 << 5,
  EFFECT_ELAPSED = 1 << 6,
  EFFECT_DWELL = 1 << 7,
  EFFECT_REMAINING = 1 << 8,
  EFFECT_PRINTS = 1 << 9,
  EFFECT_STOPS = 1 << 10,
  EFFECT_READS_BAG = 1 << 11, // always with EFFECT_READS_STATE
} Effect;

typedef enum {
  VAR_GLOBAL, // a top-level const
  VAR_PARAM,  // a model's parameter, other than a type
  VAR_FIXED,  // set once by the model's `setup`: a const, or the size of a port array
  VAR_STATE,  // what traces show
  VAR_HIDDEN, // state that lowering added, and that traces leave out
  VAR_LINK,   // a link or a list of links, set when the network is built
  VAR_LOCAL,
} VarKind;

typedef struct {
  VarKind kind;
  const char *name;
  Span span;
  const Type *type;
  uint32_t index;      // in the program's globals, the model's vars or the proc's locals
  const IrProc *value; // returns a global's value, or a parameter's default (NULL if it has none)
  bool assigned;       // a local that is changed after its STMT_LET, or a fn's parameter that is changed at all
  bool writes;         // a link declared with `writes`
} IrVar;

typedef struct {
  const char *name;
  Span span;
  const Type *type;
  bool is_input;
  uint32_t index;    // in the model's ports
  const IrVar *size; // a VAR_FIXED for an array, else NULL
} IrPort;

// A name that a coupled model gives to a component, or to an array of them.
typedef struct {
  const char *name;
  Span span;
  uint32_t index;         // in the coupled model's components
  uint32_t dimensions;    // 0 for a single component
  const IrModel **models; // what it may be: branches of an `if` can declare one name with different models
  uint32_t model_count;
} IrComponent;

// Unless noted, numeric arguments have the type of the result, and real functions take reals.
typedef enum {
  BUILTIN_ABS,
  BUILTIN_MIN, // of two
  BUILTIN_MAX,
  BUILTIN_CLAMP,
  BUILTIN_FLOOR, // these three: real to int
  BUILTIN_CEIL,
  BUILTIN_ROUND,
  BUILTIN_DIV, // ints
  BUILTIN_SQRT,
  BUILTIN_EXP,
  BUILTIN_LOG,
  BUILTIN_LOG10,
  BUILTIN_SIN,
  BUILTIN_COS,
  BUILTIN_TAN,
  BUILTIN_ASIN,
  BUILTIN_ACOS,
  BUILTIN_ATAN,
  BUILTIN_TANH,
  BUILTIN_ATAN2,
  BUILTIN_LEN,  // of a list, a bag or a string
  BUILTIN_PUSH, // from here to BUILTIN_CLEAR, the first argument is a place. The pops and `remove` give the element
  BUILTIN_PUSH_FRONT,
  BUILTIN_POP,
  BUILTIN_POP_FRONT,
  BUILTIN_INSERT,
  BUILTIN_REMOVE,
  BUILTIN_CLEAR,
  BUILTIN_FILL,
  BUILTIN_SUM,
  BUILTIN_CONTAINS,
  BUILTIN_UNIFORM,
  BUILTIN_EXPONENTIAL,
  BUILTIN_NORMAL,
  BUILTIN_LOGNORMAL,
  BUILTIN_ERLANG, // (int, real)
  BUILTIN_GAMMA,
  BUILTIN_WEIBULL,
  BUILTIN_TRIANGULAR,
  BUILTIN_POISSON,   // real to int
  BUILTIN_BERNOULLI, // real to bool
  BUILTIN_RANDINT,
  BUILTIN_CHOICE, // a list of ints or of reals, to int
  BUILTIN_STR,
  BUILTIN_PRINT,  // any number of arguments of any type
  BUILTIN_ASSERT, // (bool) or (bool, string)
  BUILTIN_STOP,
} Builtin;

// Arguments are evaluated from left to right. A *place* is an EXPR_VAR or EXPR_LINKED, or a field or index of a place.
typedef enum {
  EXPR_INT,       // integer: an int, a bool or an enum member
  EXPR_REAL,      // real
  EXPR_STRING,    // text
  EXPR_LIST,      // the elements
  EXPR_RECORD,    // every field, in the order of declaration
  EXPR_VAR,       // var
  EXPR_LINKED,    // var: the linked model's; the link
  EXPR_FIELD,     // field; the record
  EXPR_INDEX,     // the list, the index
  EXPR_BAG,       // port; its index if it is an array. A list: for a bare port, of TYPE_NONE and only under `len`
  EXPR_NOW,       // these four are reals
  EXPR_ELAPSED,   // since the last STMT_RESET_ELAPSED or transition
  EXPR_DWELL,     // since the last STMT_SCHEDULE
  EXPR_REMAINING, // until the deadline
  EXPR_WIDEN,     // an int, as a real
  EXPR_NEGATE,
  EXPR_NOT,
  EXPR_ADD, // the two operands of these have one type. Strings can be added
  EXPR_SUBTRACT,
  EXPR_MULTIPLY,
  EXPR_DIVIDE, // reals
  EXPR_MODULO,
  EXPR_POWER, // reals
  EXPR_EQUAL, // any type
  EXPR_NOT_EQUAL,
  EXPR_LESS, // ints, reals, enums or strings
  EXPR_LESS_EQUAL,
  EXPR_GREATER,
  EXPR_GREATER_EQUAL,
  EXPR_AND,
  EXPR_OR,
  EXPR_IF,       // the condition and two values
  EXPR_CALL,     // proc; one argument for each parameter. A model's proc runs on the caller's component
  EXPR_BUILTIN,  // builtin; its arguments
  EXPR_SEQUENCE, // body, which cannot jump out, and then the one argument. It keeps a long chain of operators shallow
  EXPR_IMMINENT, // component; its indices, or the first few of them for any of that part of an array
} ExprKind;

typedef struct {
  IrStmt **stmts;
  uint32_t count;
} IrBlock;

struct IrExpr {
  ExprKind kind;
  uint32_t effects;
  const Type *type;
  Span span;
  IrExpr **args;
  uint32_t count;
  uint32_t height; // of the tree below it
  union {
    int64_t integer;
    double real;
    const char *text; // with no NUL inside
    const IrVar *var;
    const Field *field;
    const IrPort *port;
    const IrProc *proc;
    Builtin builtin;
    IrBlock body;
    const IrComponent *component;
  };
};

// One end of a `connect` or a `link`.
typedef struct {
  const IrComponent *component; // NULL for a port of the coupled model itself
  const char *member;           // the port or the link variable; NULL for the target of a `link`
  bool indexed;                 // an element of a port array
  Span span;
} IrEnd;

typedef struct {
  IrEnd from, to;
  // The translation Z, where there is one: `map` also does the widening from int to real. Both are procs of the coupled
  // model. Their parameters are the value, unless `from` is bare, and then the captured locals.
  const IrProc *guard, *map;
  Span filter_text, value_text; // as written: `?j if j.id > 0` and `!j.born`
} IrCoupling;

typedef struct {
  const IrComponent *component;
  const IrModel *model;
  const IrVar **given; // the parameter that each argument is for
} IrInstance;

typedef enum {
  STMT_LET,           // var; its value. The local lives to the end of the enclosing block
  STMT_ASSIGN,        // the place, the value. The value is evaluated first, and then the place's indices
  STMT_UPDATE,        // operation (EXPR_ADD to EXPR_DIVIDE); the place, the operand. In the same order
  STMT_EVALUATE,      // an expression whose value is dropped
  STMT_SEND,          // port; its index if it is an array, and the value unless it is bare
  STMT_IF,            // the condition; body and otherwise
  STMT_SWITCH,        // an enum; cases, one for each member
  STMT_WHILE,         // the condition; body
  STMT_FOR_RANGE,     // var; from, to (each evaluated once); body. Assigning var does not change the turns
  STMT_FOR_EACH,      // var; a list; body. It walks the list as it was at the start
  STMT_TAKE,          // take; body, once for each value in the port's bag, an array's by rising index
  STMT_BREAK,         //
  STMT_CONTINUE,      //
  STMT_RETURN,        // the value, if the proc has a result
  STMT_SCHEDULE,      // a real: the deadline becomes that long from now. Without this statement, it stands
  STMT_RESET_ELAPSED, // `elapsed` is 0 from here on. Every transition does this as it ends
  STMT_SET_ELAPSED,   // a real: the initial elapsed time. The deadline that `init` sets comes that much earlier
  // The rest are for coupled models. Each evaluates its arguments and hands them to whoever runs the proc.
  STMT_COMPONENT,   // instance; the indices, then the arguments
  STMT_CONNECT,     // coupling; `from`'s component indices and port index, the same for `to`, then the captured locals
  STMT_LINK,        // coupling; `from`'s component indices, then `to`'s
  STMT_SELECT,      // proc, or NULL for a list; the captured locals, which are its parameters
  STMT_SELECT_NEXT, // component; all, some or none of its indices: the next entry of the last STMT_SELECT's list
  STMT_CHOOSE,      // component; its indices: the answer of a select function. A STMT_RETURN follows
} StmtKind;

struct IrStmt {
  StmtKind kind;
  Span span;
  IrExpr **args;
  uint32_t count;
  IrBlock body, otherwise;
  union {
    const IrVar *var;
    ExprKind operation;
    const IrPort *port;
    IrBlock *cases;
    struct {
      const IrPort *port;
      const IrVar *value, *index; // either may be NULL
    } take;
    const IrInstance *instance;
    const IrCoupling *coupling;
    const IrProc *proc;
    const IrComponent *component;
  };
};

// A fn, or a piece of a model's behaviour. One with a result cannot reach the end of its body.
struct IrProc {
  const char *name;
  Span span;
  uint32_t index;       // unique in the program, counting from 0
  const IrModel *model; // whose variables it may use; NULL at top level
  IrVar **locals;       // the parameters first
  uint32_t local_count, param_count;
  const Type *result;
  IrBlock body;
  uint32_t effects;
  bool is_fn; // the modeller wrote it as a `fn`
  bool hot;   // it has no parameters, and the runtime calls it again and again: a transition, a derivative
};

typedef enum { MODEL_ATOMIC, MODEL_DISCRETE, MODEL_CONTINUOUS, MODEL_COUPLED } ModelKind;

struct IrModel {
  ModelKind kind;
  const char *name;
  Span span;      // of the name
  uint32_t index; // in the program's models
  // A generic model is here once for each list of type arguments.
  const char **type_params;
  const Type **type_args;
  uint32_t type_count;

  IrVar **vars; // the parameters first. The VAR_STATE ones are in the order of the trace: `phase`, then as declared
  uint32_t var_count, param_count;
  IrPort **ports; // as declared
  uint32_t port_count;
  IrProc **procs; // every proc whose `model` this is
  uint32_t proc_count;
  const IrProc *setup; // sets every VAR_FIXED once the parameters are known; may be NULL

  // All but coupled models. A variable is zero until `init` sets it. Each of these holds its own STMT_SCHEDULE: the
  // tuple form ends every transition with one, and the phase form has one wherever a phase is entered.
  const IrProc *init, *output, *internal, *external, *confluent;
  const IrProc *rewritten;  // the tuple form's `ta` alone, for when another model has written the state; else NULL
  const IrVar *phase;       // NULL without named phases
  const IrDiagram *diagram; // the phase form as it was written; NULL for the tuple form
  const IrHybrid *hybrid;   // discrete and continuous models
  bool own_confluent;       // the source has a `confluent` block

  // Coupled models.
  const IrProc *build;
  IrComponent **components;
  uint32_t component_count;
};

typedef struct {
  IrVar **globals; // each after all that its value needs, through calls too
  uint32_t global_count;
  IrModel **models;
  uint32_t model_count;
  IrProc **fns; // the top-level ones
  uint32_t fn_count;
  const IrModel *root;      // NULL if the main file has no model that can be the root
  const IrProc *resolution; // returns the main file's, as a real; may be NULL
} IrProgram;

#endif
