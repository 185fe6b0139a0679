// The interpreter's loop: direct-threaded, with one handler for each line of opcodes.h.
#include "runtime/vm/operations.h"

// Most of these macros are statements.
// NOLINTBEGIN(bugprone-macro-parentheses)
#define SLOT(from, offset) ((Slot *)((char *)(from) + (offset)))
#define A SLOT(base, pc->a)
#define B SLOT(base, pc->b)
#define C SLOT(base, pc->c)
#define K pc->k

// In a handler, `fed` names the operand that the instruction before has carried over. Setting `carry` in every handler
// lets the compiler keep it in a register, as it then never lives across a call.
enum { FED_NONE, FED_A, FED_B, FED_C };
#define GIVE A->r = carry
#define REAL(operand) ((int)fed == FED_##operand ? carried : operand->r)
#define WORK(name, operand)                                                                                            \
  {                                                                                                                    \
    enum { fed = operand };                                                                                            \
    __attribute__((unused)) double carried = carry;                                                                    \
    carry = 0;                                                                                                         \
    DO_##name;                                                                                                         \
  }

#define NEXT goto *(++pc)->handler
#define CHECK(succeeded)                                                                                               \
  if (UNLIKELY(!(succeeded))) goto fault
// A jump backward has a negative offset, whose sign is taken off the turns that are left.
#define JUMP_IF(condition)                                                                                             \
  if (condition) {                                                                                                     \
    if (UNLIKELY((turns += (int64_t)pc->d >> 63) < 0)) goto endless;                                                   \
    pc = (const Instruction *)((const char *)(pc + 1) + pc->d);                                                        \
    goto * pc->handler;                                                                                                \
  }
#define CHECKED(operation, left, symbol, right)                                                                        \
  {                                                                                                                    \
    int64_t whole = 0;                                                                                                 \
    CHECK(!__builtin_##operation##_overflow(left, right, &whole) || fault_overflow(vm, left, symbol, right));          \
    A->i = whole;                                                                                                      \
  }

// The work of each instruction that goes on to the next one, and so can be the first of a pair.
// clang-format off
#define DO_MOVE *A = *B
#define DO_MOVE_N slots_move(A, B, (size_t)pc->c)
#define DO_CONST *A = K.slot
#define DO_GET *A = *SLOT(self, pc->b)
#define DO_GET_N slots_move(A, SLOT(self, pc->b), (size_t)pc->c)
#define DO_SET *SLOT(self, pc->a) = *B
#define DO_SET_N slots_move(SLOT(self, pc->a), B, (size_t)pc->c)
#define DO_CLEAR memset(SLOT(self, pc->a), 0, (size_t)pc->c * sizeof(Slot))
#define DO_GET_LINKED slots_move(A, linked(vm, B)->slots + pc->c, (size_t)pc->d)
#define DO_SET_LINKED slots_move(linked(vm, B)->slots + pc->c, A, (size_t)pc->d)
#define DO_TOUCH CHECK(vm->host->write(vm->host, linked(vm, B)))
#define DO_RETAIN if (A->object && A->object->refs) A->object->refs++
#define DO_RELEASE if (A->object) value_release(&vm->heap, K.type, A)
#define DO_RETAIN_ALL value_retain(K.type, A)
#define DO_RELEASE_ALL value_release(&vm->heap, K.type, A)
#define DO_ADD_I CHECKED(add, B->i, "+", C->i)
#define DO_ADD_IK CHECKED(add, B->i, "+", K.i)
#define DO_SUB_I CHECKED(sub, B->i, "-", C->i)
#define DO_SUB_KI CHECKED(sub, K.i, "-", B->i)
#define DO_MUL_I CHECKED(mul, B->i, "*", C->i)
#define DO_MUL_IK CHECKED(mul, B->i, "*", K.i)
#define DO_DIV_I CHECK(op_divide(vm, B->i, C->i, &A->i))
#define DO_MOD_I CHECK(op_modulo(vm, B->i, C->i, &A->i))
#define DO_DIV_IK A->i = op_divide_by(B->i, pc)
#define DO_MOD_IK A->i = (int64_t)((uint64_t)B->i - (uint64_t)op_divide_by(B->i, pc) * (uint32_t)pc->c)
#define DO_SHIFT A->i = B->i >> pc->c
#define DO_MASK A->i = B->i & K.i
#define DO_MIN_I A->i = C->i < B->i ? C->i : B->i
#define DO_MAX_I A->i = C->i > B->i ? C->i : B->i
#define DO_ABS_I CHECKED(mul, B->i, "*", B->i < 0 ? -1 : 1)
#define DO_WIDEN GIVE = (double)B->i
#define DO_ADD_R GIVE = REAL(B) + REAL(C)
#define DO_ADD_RK GIVE = REAL(B) + K.r
#define DO_SUB_R GIVE = REAL(B) - REAL(C)
#define DO_SUB_KR GIVE = K.r - REAL(B)
#define DO_MUL_R GIVE = REAL(B) * REAL(C)
#define DO_MUL_RK GIVE = REAL(B) * K.r
#define DO_DIV_R GIVE = REAL(B) / REAL(C)
#define DO_DIV_RK GIVE = REAL(B) / K.r
#define DO_DIV_KR GIVE = K.r / REAL(B)
#define DO_MUL_WK GIVE = (double)B->i * K.r
#define DO_DIV_WK GIVE = (double)B->i / K.r
#define DO_MOD_R GIVE = op_real_modulo(REAL(B), REAL(C))
#define DO_POW GIVE = pow(REAL(B), REAL(C))
#define DO_ATAN2 GIVE = atan2(REAL(B), REAL(C))
#define DO_MIN_R GIVE = REAL(C) < REAL(B) || isnan(REAL(C)) ? REAL(C) : REAL(B)
#define DO_MAX_R GIVE = REAL(C) > REAL(B) || isnan(REAL(C)) ? REAL(C) : REAL(B)
#define DO_NEG_R GIVE = -REAL(B)
#define DO_ABS_R GIVE = fabs(REAL(B))
#define DO_SQRT GIVE = sqrt(REAL(B))
#define DO_MATH GIVE = K.function(REAL(B))
#define DO_WHOLE CHECK(op_whole(vm, K.function(REAL(B)), &A->i))
#define DO_FOR JUMP_IF(++A->i < B->i)
#define DO_IF_EQ_I JUMP_IF(A->i == B->i)
#define DO_IF_NE_I JUMP_IF(A->i != B->i)
#define DO_IF_LT_I JUMP_IF(A->i < B->i)
#define DO_IF_LE_I JUMP_IF(A->i <= B->i)
#define DO_IF_EQ_IK JUMP_IF(A->i == K.i)
#define DO_IF_NE_IK JUMP_IF(A->i != K.i)
#define DO_IF_LT_IK JUMP_IF(A->i < K.i)
#define DO_IF_LE_IK JUMP_IF(A->i <= K.i)
#define DO_IF_GT_IK JUMP_IF(A->i > K.i)
#define DO_IF_GE_IK JUMP_IF(A->i >= K.i)
#define DO_IF_MULTIPLE JUMP_IF(((A->i & K.i) == 0) == pc->c)
#define DO_IF_EQ_R JUMP_IF((REAL(A) == REAL(B)) == pc->c)
#define DO_IF_LT_R JUMP_IF((REAL(A) < REAL(B)) == pc->c)
#define DO_IF_LE_R JUMP_IF((REAL(A) <= REAL(B)) == pc->c)
#define DO_IF_EQ_RK JUMP_IF((REAL(A) == K.r) == pc->c)
#define DO_IF_LT_RK JUMP_IF((REAL(A) < K.r) == pc->c)
#define DO_IF_LE_RK JUMP_IF((REAL(A) <= K.r) == pc->c)
#define DO_IF_GT_RK JUMP_IF((REAL(A) > K.r) == pc->c)
#define DO_IF_GE_RK JUMP_IF((REAL(A) >= K.r) == pc->c)
#define DO_LEN A->i = (int64_t)list_count(B->list)
#define DO_INDEX CHECK(op_in_range(vm, B->list, C->i)); *A = list_at(B->list, (size_t)C->i)[pc->d]
#define DO_INDEX_K CHECK(op_in_range(vm, B->list, K.i)); *A = list_at(B->list, (size_t)K.i)[pc->d]
#define DO_INDEX_N CHECK(op_in_range(vm, B->list, C->i)); slots_move(A, list_at(B->list, (size_t)C->i) + pc->d, (size_t)K.i)
#define DO_SET_INDEX CHECK(op_in_range(vm, B->list, C->i) && op_own(vm, B)); list_at(B->list, (size_t)C->i)[pc->d] = *A
#define DO_SET_INDEX_N CHECK(op_in_range(vm, B->list, C->i) && op_own(vm, B)); slots_move(list_at(B->list, (size_t)C->i) + pc->d, A, (size_t)K.i)
#define DO_OWN CHECK(op_own(vm, B))
#define DO_PUSH CHECK(op_push(vm, B, K.type, A))
#define DO_POP CHECK(op_pop(vm, B, false, A))
#define DO_POP_FRONT CHECK(op_pop(vm, B, true, A))
#define DO_RUN if (UNLIKELY(!vm_run(vm, K.code->instructions, self))) return false
#define DO_APPLY CHECK(builtin_apply(vm, K.expr, self, B, C, A))
#define DO_UNIFORM CHECK(drawn(vm, random_uniform(dice_of(vm, self), B->r, C->r, &A->r)))
#define DO_EXPONENTIAL CHECK(drawn(vm, random_exponential(dice_of(vm, self), B->r, &A->r)))
#define DO_NOW GIVE = clock_units(&vm->clock, vm->now)
#define DO_SINCE GIVE = op_since(vm, SLOT(self, pc->b)->i)
#define DO_REMAINING GIVE = op_remaining(vm, self)
#define DO_STAMP SLOT(self, pc->a)->i = vm->now
#define DO_SCHEDULE CHECK(op_schedule(vm, self, REAL(A)))
#define DO_SCHEDULE_K component_of(self)->deadline = op_deadline(vm, K.i)
#define DO_PASSIVATE component_of(self)->deadline = TICK_NEVER
#define DO_HEAD_START CHECK(op_head_start(vm, self, REAL(A)))
#define DO_PORT_INDEX CHECK((uint64_t)A->i < (uint64_t)B->i || fault_port_index(vm, K.port, A->i, B->i))
#define DO_SEND_BARE CHECK(op_send(vm, self, pc->b, NULL, 0))
#define DO_SEND CHECK(op_send(vm, self, pc->b, A, 1))
#define DO_SEND_N CHECK(op_send(vm, self, pc->b, A, (size_t)pc->c))
#define DO_SEND_TO CHECK(op_send(vm, self, (int32_t)B->i, A, (size_t)pc->c))
#define DO_HOLD CHECK(!A->object || op_hold(vm, K.type, (size_t)pc->c))
#define DO_HOLD_ALL CHECK(op_hold(vm, K.type, (size_t)pc->c))
#define DO_GATHER CHECK(SLOT(self, pc->a)->i < 2 || mail_gather(&vm->mail, SLOT(self, pc->a)) || fault_memory(vm))
#define DO_BAG_ELEMENT mail_element(&vm->mail, B, (uint32_t)C->i, A)
#define DO_BAG_AT CHECK((uint64_t)C->i < (uint64_t)B->i || fault_index(vm, C->i, (size_t)B->i)); slots_move(A, op_delivered(vm, B[1].chain.head + (size_t)C->i), (size_t)pc->d)
#define DO_BAG_LIST CHECK(op_bag_list(vm, B, K.type, A))
#define DO_BAG_OPEN JUMP_IF(!B->i) *A = (Slot){.chain = {B[1].chain.head, (uint32_t)B->i}}
#define DO_BAG_VALUE *A = *op_delivered(vm, B->chain.head)
#define DO_BAG_VALUE_N slots_move(A, op_delivered(vm, B->chain.head), (size_t)pc->c)
#define DO_BAG_INDEX A->i = vm->mail.deliveries.items[B->chain.head].index
#define DO_BAG_NEXT JUMP_IF(advance_cursor(vm, A))
#define DO_HOST CHECK(vm->host->statement(vm->host, K.stmt, B))
#define DO_FORECAST CHECK(vm->host->forecast(vm->host, K.stmt, A->r < 0x1p63 ? (uint64_t)A->r : UINT64_MAX))
#define DO_END vm->turns = turns; return true
// clang-format on
// NOLINTEND(bugprone-macro-parentheses)

static inline Component *linked(const Vm *vm, const Slot *link) { return (Component *)(vm->memory + link->i); }

static inline bool drawn(Vm *vm, const char *problem) { return !problem || fault_draw(vm, problem); }

// A cursor's `head` is its delivery, and its `tail` counts the values from there on.
static inline bool advance_cursor(const Vm *vm, Slot *cursor) {
  if (!--cursor->chain.tail) return false;
  cursor->chain.head = vm->mail.deliveries.items[cursor->chain.head].next;
  return true;
}

static bool fault_depth(Vm *vm) {
  vm_fail(vm, NO_SPAN, "calls are nested more than %d deep", VM_MAX_CALLS);
  vm->fault.hint = "a fn that calls itself needs a case in which it does not";
  return false;
}

static inline bool enter_callee(Vm *vm, Frame *frame, const Instruction *call, char *base) {
  const Code *code = call->k.code;
  int32_t depth = (frame ? frame->depth : 0) + call->d;
  if (UNLIKELY(depth > VM_MAX_CALLS)) return fault_depth(vm);
  // Code that runs in place has no frame, but its callees still come after the outermost one.
  if (!frame && UNLIKELY(!vm->frames) && !frame_reserve(vm, &vm->frames, NULL, 0)) return false;
  Frame *caller = frame ? frame : vm->frames;
  if (UNLIKELY(!caller->callee || caller->callee->capacity < code->frame_slots) &&
      !frame_reserve(vm, &caller->callee, caller, code->frame_slots))
    return false;
  Frame *callee = caller->callee;
  callee->call = call;
  callee->caller_base = base;
  callee->depth = depth;
  slots_move(callee->slots, SLOT(base, call->b), code->param_slots);
  vm->frame = callee;
  return true;
}

// With no Vm, it only gives its table of handlers, through `self`.
// NOLINTNEXTLINE(readability-function-size, readability-function-cognitive-complexity)
bool vm_run(Vm *vm, const Instruction *entry, Slot *self) {
  static const void *const handlers[] = {
#define X(name, operands) &&run_##name,
      OPCODES(X)
#undef X
#define X(first, second) &&run_##first##_then_##second,
          OPCODE_PAIRS(X)
#undef X
#define X(name, operand) &&run_##name##_fed_##operand,
              OPCODES_FED(X)
#undef X
  };
  if (UNLIKELY(!vm)) {
    self->pointer = handlers;
    return true;
  }
  const Instruction *pc = entry;
  char *base = (char *)self;
  int64_t turns = vm->max_turns;
  double carry = 0;
  goto * pc->handler;

run_ENTER:
  carry = 0;
  CHECK((vm->frames && vm->frames->capacity >= (uint32_t)pc->c) ||
        frame_reserve(vm, &vm->frames, NULL, (uint32_t)pc->c));
  base = (char *)vm->frames->slots;
  NEXT;
run_CALL:
  carry = 0;
  if (UNLIKELY(--turns < 0)) goto endless;
  CHECK(enter_callee(vm, vm->frame, pc, base));
  base = (char *)vm->frame->slots;
  pc = K.code->instructions; // its ENTER, which only the runtime needs
  NEXT;
run_RETURN : {
  carry = 0;
  const Frame *frame = vm->frame;
  if (!frame) {
    slots_move(vm->result, A, (size_t)pc->c);
    goto run_END;
  }
  slots_move(SLOT(frame->caller_base, frame->call->a), A, (size_t)pc->c);
  base = frame->caller_base;
  pc = frame->call;
  vm->frame = frame->caller->caller ? frame->caller : NULL;
  NEXT;
}
run_END:
  DO_END;
run_SWITCH:
  pc += 1 + A->i;
run_CASE:
run_JUMP:
  JUMP_IF(true)

#define X(name, operands)                                                                                              \
  run_##name : WORK(name, FED_NONE);                                                                                   \
  NEXT;
  PLAIN_OPCODES(X)
#undef X
#define X(first, second)                                                                                               \
  run_##first##_then_##second : WORK(first, FED_NONE);                                                                 \
  pc++;                                                                                                                \
  WORK(second, FED_NONE);                                                                                              \
  NEXT;
  OPCODE_PAIRS(X)
#undef X
#define X(name, operand)                                                                                               \
  run_##name##_fed_##operand : WORK(name, FED_##operand);                                                              \
  NEXT;
  OPCODES_FED(X)
#undef X

endless:
  fault_turns(vm);
fault:
  return fault_locate(vm, pc);
}

const void *const *opcode_handlers(void) {
  Slot table = {0};
  vm_run(NULL, NULL, &table);
  return table.pointer;
}
