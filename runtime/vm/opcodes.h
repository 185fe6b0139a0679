// The instruction set. One list makes the enum, the interpreter's table and the disassembler. Nothing here owns memory.
//
// Registers are typed by the code that uses them. They are the slots of the running component in code that is
// `in_place`, and of a frame otherwise. No instruction but those that say so counts references: the compiler does.
#ifndef RUNTIME_VM_OPCODES_H
#define RUNTIME_VM_OPCODES_H

#include "runtime/vm/program.h"

// X(name, operands). In the operands, a b c are registers, B C D are the plain numbers in b c d, A and S are the slots
// of the running component in a and b, j is the jump in d, and the constant k is: i an int, r a real, t a type, p a
// port, f a function's code, e an expression, s a statement, x a function of the C library, k a slot of any type.
// clang-format off
#define OPCODES(X) CONTROL_OPCODES(X) PLAIN_OPCODES(X)

#define CONTROL_OPCODES(X) \
  X(ENTER, "C")             /* take a frame of C registers */ \
  X(CALL, "abfD")           /* a = k(b...), which nests the calls D deeper. The callee owns the arguments */ \
  X(RETURN, "aC")           /* give back C slots from a */ \
  X(END, "")                /* leave a proc that the runtime entered */ \
  X(JUMP, "j")              /* jump. Each jump backward counts as a loop turn */ \
  X(SWITCH, "aC")           /* take the jump of the a-th of the C CASEs that follow */ \
  X(CASE, "j")              /* never run */

// These can go on to the next instruction.
#define PLAIN_OPCODES(X) \
  X(MOVE, "ab")             /* a = b */ \
  X(MOVE_N, "abC")          /* the same for C slots */ \
  X(CONST, "ak")            /* a = k */ \
  X(GET, "aS")              /* a = a slot of the running component */ \
  X(GET_N, "aSC")           /* the same for C slots */ \
  X(SET, "Ab")              /* a slot of the running component = b */ \
  X(SET_N, "AbC")           /* the same for C slots */ \
  X(CLEAR, "AC")            /* C slots of the running component = 0 */ \
  X(GET_LINKED, "abCD")     /* a = D slots, from slot C on, of the component that b links to */ \
  X(SET_LINKED, "abCD")     /* the other way */ \
  X(TOUCH, "b")             /* tell the host that the component that b links to is about to be written */ \
  X(RETAIN, "at")           /* count one more reference to the string or list a */ \
  X(RELEASE, "at")          /* and one fewer */ \
  X(RETAIN_ALL, "at")       /* one more from each in a record that holds many */ \
  X(RELEASE_ALL, "at")      /* and one fewer from each */ \
  X(ADD_I, "abc")           /* a = b + c. Arithmetic on ints faults on overflow */ \
  X(ADD_IK, "abi")          /* a = b + k */ \
  X(SUB_I, "abc")           /* a = b - c */ \
  X(SUB_KI, "abi")          /* a = k - b */ \
  X(MUL_I, "abc")           /* a = b * c */ \
  X(MUL_IK, "abi")          /* a = b * k */ \
  X(DIV_I, "abc")           /* a = b / c, rounded down */ \
  X(MOD_I, "abc")           /* a = what that leaves */ \
  X(DIV_IK, "abC")          /* a = b / C, by the reciprocal k and the shift d */ \
  X(MOD_IK, "abC")          /* a = what that leaves */ \
  X(SHIFT, "abC")           /* a = b / 2^C */ \
  X(MASK, "abi")            /* a = b % (k + 1), a power of two */ \
  X(MIN_I, "abc")           /* a = the lesser */ \
  X(MAX_I, "abc")           /* a = the greater */ \
  X(ABS_I, "ab")            /* a = |b| */ \
  X(WIDEN, "ab")            /* a = the int b as a real */ \
  X(ADD_R, "abc")           /* a = b + c */ \
  X(ADD_RK, "abr")          /* a = b + k */ \
  X(SUB_R, "abc")           /* a = b - c */ \
  X(SUB_KR, "abr")          /* a = k - b */ \
  X(MUL_R, "abc")           /* a = b * c */ \
  X(MUL_RK, "abr")          /* a = b * k */ \
  X(DIV_R, "abc")           /* a = b / c */ \
  X(DIV_RK, "abr")          /* a = b / k */ \
  X(DIV_KR, "abr")          /* a = k / b */ \
  X(MUL_WK, "abr")          /* a = the int b * k */ \
  X(DIV_WK, "abr")          /* a = the int b / k */ \
  X(MOD_R, "abc")           /* a = b % c, with the sign of c */ \
  X(POW, "abc")             /* a = b ^ c */ \
  X(ATAN2, "abc")           /* a = atan2(b, c) */ \
  X(MIN_R, "abc")           /* a = the lesser */ \
  X(MAX_R, "abc")           /* a = the greater */ \
  X(NEG_R, "ab")            /* a = -b */ \
  X(ABS_R, "ab")            /* a = |b| */ \
  X(SQRT, "ab")             /* a = the square root of b */ \
  X(MATH, "abx")            /* a = k(b), a function of the C library */ \
  X(WHOLE, "abx")           /* a = k(b) as an int; faults if it is too large */ \
  X(FOR, "abj")             /* a += 1, and jump if a < b */ \
  X(IF_EQ_I, "abj")         /* jump if a == b */ \
  X(IF_NE_I, "abj")         /* jump if a != b */ \
  X(IF_LT_I, "abj")         /* jump if a < b */ \
  X(IF_LE_I, "abj")         /* jump if a <= b */ \
  X(IF_EQ_IK, "aij")        /* jump if a == k */ \
  X(IF_NE_IK, "aij")        /* jump if a != k */ \
  X(IF_LT_IK, "aij")        /* jump if a < k */ \
  X(IF_LE_IK, "aij")        /* jump if a <= k */ \
  X(IF_GT_IK, "aij")        /* jump if a > k */ \
  X(IF_GE_IK, "aij")        /* jump if a >= k */ \
  X(IF_MULTIPLE, "aiCj")    /* jump if (a is a multiple of k + 1, a power of two) is C */ \
  X(IF_EQ_R, "abCj")        /* jump if (a == b) is C. With NaN, `not (a < b)` differs from `a >= b` */ \
  X(IF_LT_R, "abCj")        /* jump if (a < b) is C */ \
  X(IF_LE_R, "abCj")        /* jump if (a <= b) is C */ \
  X(IF_EQ_RK, "arCj")       /* jump if (a == k) is C */ \
  X(IF_LT_RK, "arCj")       /* jump if (a < k) is C */ \
  X(IF_LE_RK, "arCj")       /* jump if (a <= k) is C */ \
  X(IF_GT_RK, "arCj")       /* jump if (a > k) is C */ \
  X(IF_GE_RK, "arCj")       /* jump if (a >= k) is C */ \
  X(LEN, "ab")              /* a = the length of the list b */ \
  X(INDEX, "abcD")          /* a = slot D of b[c] */ \
  X(INDEX_K, "abiD")        /* a = slot D of b[k] */ \
  X(INDEX_N, "abcDi")       /* a = k slots, from slot D on, of b[c] */ \
  X(SET_INDEX, "abcD")      /* slot D of b[c] = a. This and the next five first copy a list that is shared */ \
  X(SET_INDEX_N, "abcDi")   /* the same for k slots */ \
  X(OWN, "b")               /* only that */ \
  X(PUSH, "abt")            /* add a to the end of b, which takes over its references */ \
  X(POP, "ab")              /* move the last element of b to a */ \
  X(POP_FRONT, "ab")        /* move the first */ \
  X(RUN, "f")               /* run the hot proc k as the runtime does. No register outlasts this */ \
  X(APPLY, "abce")          /* a = the less common operation k on the arguments from b on, and on the list c if it changes one */ \
  X(UNIFORM, "abc")         /* a = uniform(b, c) */ \
  X(EXPONENTIAL, "ab")      /* a = exponential(b) */ \
  X(NOW, "a")               /* a = the time */ \
  X(SINCE, "aS")            /* a = the time since the tick in a slot of the running component */ \
  X(REMAINING, "a")         /* a = the time to the deadline */ \
  X(STAMP, "A")             /* a slot of the running component = the present tick */ \
  X(SCHEDULE, "a")          /* the deadline = a from now */ \
  X(SCHEDULE_K, "i")        /* the deadline = k ticks from now */ \
  X(PASSIVATE, "")          /* the deadline = never */ \
  X(HEAD_START, "a")        /* the initial elapsed time = a */ \
  X(PORT_INDEX, "abp")      /* fault unless 0 <= a < b, the size of the port array k */ \
  X(SEND_BARE, "B")         /* post a bare event from output B */ \
  X(SEND, "aB")             /* post the one slot a */ \
  X(SEND_N, "aBC")          /* post C slots */ \
  X(SEND_TO, "abC")         /* the same from the output numbered b */ \
  X(HOLD, "atC")            /* give the mail its own reference to a, which is C slots before the end of what was posted */ \
  X(HOLD_ALL, "atC")        /* the same for a record that holds many */ \
  X(GATHER, "A")            /* put the deliveries of a bag side by side, by rising index */ \
  X(BAG_ELEMENT, "abc")     /* a = the part of the gathered bag b that came to element c */ \
  X(BAG_AT, "abcD")         /* a = the D slots of value c of the gathered bag b */ \
  X(BAG_LIST, "abt")        /* a = the bag b as a new list */ \
  X(BAG_OPEN, "abj")        /* a = a cursor at the start of the bag b; jump if that is empty */ \
  X(BAG_VALUE, "ab")        /* a = the one slot of the value at the cursor b */ \
  X(BAG_VALUE_N, "abC")     /* the same for C slots */ \
  X(BAG_INDEX, "ab")        /* a = the element of the port array that it came to */ \
  X(BAG_NEXT, "aj")         /* move the cursor a on; jump if a value is there */ \
  X(HOST, "bs")             /* hand the statement k to the host, with the arguments from b on */ \
  X(FORECAST, "as")         /* tell the host that k is about to run a times, a real */

// Superinstructions. X(first, second): where these two follow one another, the first runs on into the second with no
// dispatch. The second stays in the code, so a jump can still land on it.
#define OPCODE_PAIRS(X) \
  X(CONST, END) X(MOVE, END) X(ADD_IK, END) X(CLEAR, END) X(RELEASE, END) X(STAMP, END) X(HOLD, END) \
  X(SEND, END) X(SEND_N, END) X(SEND_BARE, END) X(SCHEDULE, END) X(SCHEDULE_K, END) X(PASSIVATE, END) \
  X(CONST, PASSIVATE) X(CONST, SCHEDULE) X(CONST, SCHEDULE_K) X(SCHEDULE, STAMP) X(SCHEDULE, CONST) \
  X(BAG_OPEN, BAG_VALUE) X(BAG_OPEN, BAG_VALUE_N) X(PUSH, BAG_NEXT) X(STAMP, BAG_NEXT) X(BAG_NEXT, CONST) \
  X(INDEX_K, SEND) X(SEND_N, HOLD) X(PORT_INDEX, ADD_I) \
  X(CONST, CONST) X(CONST, MOVE) X(MOVE, CONST) X(MOVE, MOVE) X(MOVE_N, RETAIN) X(RETAIN, RELEASE) X(RELEASE, MOVE_N) \
  X(LEN, IF_EQ_IK) X(LEN, IF_NE_IK) X(LEN, IF_LE_IK) X(LEN, IF_GT_IK) X(POP_FRONT, LEN) \
  X(ADD_IK, IF_NE_IK) X(ADD_IK, IF_LE_IK) X(ADD_IK, IF_LT_IK) X(ADD_IK, IF_LT_I) X(ADD_IK, IF_NE_I) \
  X(ADD_IK, ADD_IK) X(ADD_IK, ADD_I) X(ADD_IK, CONST) X(MUL_IK, ADD_IK) X(MUL_IK, MOD_IK) X(ADD_IK, MOD_IK) \
  X(ADD_I, FOR) X(ADD_IK, FOR) X(ADD_R, FOR) X(SET_INDEX, FOR) X(INDEX, ADD_I) X(INDEX, ADD_R) X(INDEX, GET_LINKED) \
  X(MUL_R, MUL_R) X(EXPONENTIAL, SCHEDULE)

// A real takes several cycles to come back from memory. So these also carry their result to the next instruction, in a
// register of the processor.
#define OPCODES_FEEDING(X) \
  X(WIDEN) X(ADD_R) X(ADD_RK) X(SUB_R) X(SUB_KR) X(MUL_R) X(MUL_RK) X(DIV_R) X(DIV_RK) X(DIV_KR) X(MUL_WK) X(DIV_WK) \
  X(MOD_R) X(POW) X(ATAN2) X(MIN_R) X(MAX_R) X(NEG_R) X(ABS_R) X(SQRT) X(MATH) X(NOW) X(SINCE) X(REMAINING)

// X(name, operand): it has a second handler, which takes that operand from there.
#define OPCODES_FED(X) \
  X(ADD_R, B) X(ADD_R, C) X(SUB_R, B) X(SUB_R, C) X(MUL_R, B) X(MUL_R, C) X(DIV_R, B) X(DIV_R, C) \
  X(ADD_RK, B) X(SUB_KR, B) X(MUL_RK, B) X(DIV_RK, B) X(DIV_KR, B) X(NEG_R, B) X(ABS_R, B) X(SQRT, B) X(MATH, B) \
  X(IF_LT_R, A) X(IF_LT_R, B) X(IF_LT_RK, A) X(IF_GT_RK, A) X(SCHEDULE, A)
// clang-format on

// Within these, byte offsets fit an operand.
enum { CODE_MAX_SLOTS = 1 << 27, CODE_MAX_INSTRUCTIONS = 1 << 25 };

typedef enum {
#define X(name, operands) OP_##name,
  OPCODES(X)
#undef X
      OPCODE_COUNT
} Opcode;

typedef union {
  int64_t i;
  double r;
  Slot slot;
  const Type *type;
  const IrPort *port;
  const Code *code;
  const IrExpr *expr;
  const IrStmt *stmt;
  double (*function)(double);
} Constant;

// The compiler counts registers in slots and names a jump's target by its index. Linking turns both into byte offsets,
// a jump's from the instruction after it, and fills in the handler.
struct Instruction {
  const void *handler;
  int32_t a, b, c, d;
  Constant k;
};

const char *opcode_name(Opcode opcode);
const char *opcode_operands(Opcode opcode);
// Where the interpreter's code for each opcode starts, and after those for each pair and each fed one.
const void *const *opcode_handlers(void);

#endif
