// Statements and loops.
#include "runtime/vm/compiler.h"

static void bind(Compiler *c, const IrVar *var, int32_t reg) {
  c->activation->locals[var->index] = (Operand){reg, .unstable = var->assigned ? EFFECT_WRITES_LOCAL : 0};
}

// A local that never changes is only another name for a value that never changes.
static void let(Compiler *c, const IrStmt *stmt) {
  const IrVar *var = stmt->var;
  if (!var->assigned) {
    c->activation->locals[var->index] = expr_hold(c, stmt->args[0], ANY_WRITE);
    return;
  }
  int32_t reg = register_new(c, var->type->width);
  expr_into(c, stmt->args[0], reg);
  scope_own(c, reg, var->type);
  bind(c, var, reg);
}

static void conditional(Compiler *c, const IrStmt *stmt) {
  Label otherwise = label_new(c);
  Label end = label_new(c);
  branch_on(c, stmt->args[0], false, otherwise);
  stmt_block(c, stmt->body);
  emit_jump(c, end);
  label_place(c, otherwise);
  stmt_block(c, stmt->otherwise);
  label_place(c, end);
}

static void switch_on(Compiler *c, const IrStmt *stmt) {
  uint32_t count = stmt->args[0]->type->count;
  Mark mark = scope_open(c);
  int32_t reg = register_of(c, expr_read(c, stmt->args[0]));
  Label end = label_new(c);
  Label first = end + 1;
  for (uint32_t i = 0; i < count; i++) label_new(c);
  if (count == 2) {
    emit_op(c, OP_IF_NE_IK, reg, 0, 0)->d = first + 1;
  } else if (count > 2) {
    emit_op(c, OP_SWITCH, reg, 0, (int32_t)count);
    for (uint32_t i = 0; i < count; i++) emit_op(c, OP_CASE, 0, 0, 0)->d = first + (Label)i;
  }
  scope_close(c, mark);
  for (uint32_t i = 0; i < count; i++) {
    label_place(c, first + (Label)i);
    stmt_block(c, stmt->cases[i]);
    emit_jump(c, end);
  }
  label_place(c, end);
}

void stmt_bind_turn(Compiler *c, const IrVar *var, int32_t reg) {
  if (var->assigned) {
    emit_retain(c, reg, var->type);
    scope_own(c, reg, var->type);
  }
  bind(c, var, reg);
}

void stmt_loop_body(Compiler *c, IrBlock body, Mark turn, Label next, Label end) {
  const Loop *outer = c->activation->loop;
  Loop loop = {next, end, turn.cleanups};
  c->activation->loop = &loop;
  stmt_block(c, body);
  c->activation->loop = outer;
  scope_close(c, turn);
  label_place(c, next);
}

static void while_loop(Compiler *c, const IrStmt *stmt) {
  Label top = label_new(c);
  Label test = label_new(c);
  Label end = label_new(c);
  emit_jump(c, test);
  label_place(c, top);
  stmt_loop_body(c, stmt->body, scope_open(c), test, end);
  branch_on(c, stmt->args[0], true, top);
  label_place(c, end);
}

// Counts from `counter` up to `limit`. With a list, the variable takes its elements and not the numbers.
static void counted_loop(Compiler *c, const IrStmt *stmt, int32_t counter, int32_t limit, int32_t list) {
  const IrVar *var = stmt->var;
  Label top = label_new(c);
  Label next = label_new(c);
  Label end = label_new(c);
  emit_op(c, OP_IF_LE_I, limit, counter, 0)->d = end;
  if (list == NO_REGISTER) forecast_loop(c, stmt, counter, limit);
  label_place(c, top);
  Mark turn = scope_open(c);
  int32_t reg = list != NO_REGISTER || var->assigned ? register_new(c, var->type->width) : counter;
  if (list == NO_REGISTER)
    emit_move(c, reg, operand_at(counter), 1);
  else
    emit_op(c, var->type->width == 1 ? OP_INDEX : OP_INDEX_N, reg, list, counter)->k.i = var->type->width;
  stmt_bind_turn(c, var, reg);
  stmt_loop_body(c, stmt->body, turn, next, end);
  emit_op(c, OP_FOR, counter, limit, 0)->d = top;
  label_place(c, end);
}

static void for_range(Compiler *c, const IrStmt *stmt) {
  int32_t counter = register_new(c, 1);
  expr_into(c, stmt->args[0], counter);
  counted_loop(c, stmt, counter, register_of(c, expr_hold(c, stmt->args[1], ANY_WRITE)), NO_REGISTER);
}

static void for_each(Compiler *c, const IrStmt *stmt) {
  if (stmt->args[0]->kind == EXPR_BAG) {
    port_for_each(c, stmt);
    return;
  }
  int32_t list = register_of(c, expr_hold(c, stmt->args[0], ANY_WRITE));
  int32_t limit = register_new(c, 1);
  emit_op(c, OP_LEN, limit, list, 0);
  counted_loop(c, stmt, register_of(c, operand_int(0)), limit, list);
}

static void leave_turn(Compiler *c, const IrStmt *stmt) {
  const Loop *loop = c->activation->loop;
  scope_unwind(c, loop->cleanups);
  emit_jump(c, stmt->kind == STMT_BREAK ? loop->end : loop->next);
}

void stmt_stamp(Compiler *c, uint32_t slot) {
  if (slot != NO_SLOT) emit_op(c, OP_STAMP, (int32_t)slot, 0, 0);
}

static void schedule(Compiler *c, const IrStmt *stmt) {
  Operand duration = expr_read(c, stmt->args[0]);
  Tick ticks = 0;
  if (!is_constant(duration) || !clock_ticks(&c->program->clock, duration.value.r, &ticks))
    emit_op(c, OP_SCHEDULE, register_of(c, duration), 0, 0);
  else
    emit_op(c, ticks == TICK_NEVER ? OP_PASSIVATE : OP_SCHEDULE_K, 0, 0, 0)->k.i = ticks;
  stmt_stamp(c, c->layout->entered);
}

static void dispatch(Compiler *c, const IrStmt *stmt) {
  switch (stmt->kind) {
  case STMT_LET: let(c, stmt); break;
  case STMT_ASSIGN: place_assign(c, stmt); break;
  case STMT_UPDATE: place_update(c, stmt); break;
  case STMT_EVALUATE: expr_read(c, stmt->args[0]); break;
  case STMT_SEND: port_send(c, stmt); break;
  case STMT_IF: conditional(c, stmt); break;
  case STMT_SWITCH: switch_on(c, stmt); break;
  case STMT_WHILE: while_loop(c, stmt); break;
  case STMT_FOR_RANGE: for_range(c, stmt); break;
  case STMT_FOR_EACH: for_each(c, stmt); break;
  case STMT_TAKE: port_take(c, stmt); break;
  case STMT_BREAK:
  case STMT_CONTINUE: leave_turn(c, stmt); break;
  case STMT_RETURN: proc_return(c, stmt); break;
  case STMT_SCHEDULE: schedule(c, stmt); break;
  case STMT_RESET_ELAPSED: stmt_stamp(c, c->layout->last); break;
  case STMT_SET_ELAPSED: emit_op(c, OP_HEAD_START, register_of(c, expr_read(c, stmt->args[0])), 0, 0); break;
  default: emit_op(c, OP_HOST, 0, expr_arguments(c, stmt->args, stmt->count, false), 0)->k.stmt = stmt;
  }
}

void stmt_sequence(Compiler *c, IrBlock block) {
  Span outer = c->span;
  for (uint32_t i = 0; i < block.count; i++) {
    const IrStmt *stmt = block.stmts[i];
    c->span = stmt->span.source ? stmt->span : outer;
    Mark mark = scope_open(c);
    dispatch(c, stmt);
    if (stmt->kind != STMT_LET) scope_close(c, mark);
  }
  c->span = outer;
}

void stmt_block(Compiler *c, IrBlock block) {
  Mark mark = scope_open(c);
  stmt_sequence(c, block);
  scope_close(c, mark);
}
