// Variables, fields and elements: reading them, and changing them where they lie.
#include "runtime/vm/compiler.h"

typedef enum { AT_REGISTER, AT_CONSTANT, AT_SELF, AT_LINKED, AT_ELEMENT } LocationKind;

typedef struct {
  LocationKind kind;
  int32_t offset; // the register, or the slot within the constant, the component or the element
  int32_t holder; // the register of the link or the list
  Operand index;
  const Slot *constant;
  uint32_t unstable;
} Location;

static Location locate_var(const Compiler *c, const IrVar *var) {
  if (var->kind == VAR_GLOBAL) return (Location){AT_CONSTANT, .constant = c->program->globals[var->index]};
  if (var->kind == VAR_LOCAL) {
    const Operand *local = &c->activation->locals[var->index];
    if (is_constant(*local)) return (Location){AT_CONSTANT, .constant = &local->value};
    return (Location){AT_REGISTER, local->reg, .unstable = local->unstable};
  }
  bool changes = var->kind == VAR_STATE || var->kind == VAR_HIDDEN;
  return (Location){c->in_place ? AT_REGISTER : AT_SELF, (int32_t)c->layout->offsets[var->index],
                    .unstable = changes ? EFFECT_WRITES_STATE : 0};
}

static Location locate_linked(Compiler *c, const IrExpr *expr, Operand link) {
  const Layout *layout = &c->program->layouts[expr->args[0]->type->model->index];
  return (Location){AT_LINKED, (int32_t)layout->offsets[expr->var->index], register_of(c, link),
                    .unstable = EFFECT_WRITES_STATE};
}

static Location locate_in_bag(Compiler *c, const IrExpr *expr) {
  int32_t bag = port_bag(c, expr->args[0]);
  int32_t index = register_of(c, expr_read(c, expr->args[1]));
  int32_t reg = register_new(c, expr->type->width);
  emit_op(c, OP_BAG_AT, reg, bag, index)->d = (int32_t)expr->type->width;
  return (Location){AT_REGISTER, .offset = reg};
}

static Location locate(Compiler *c, const IrExpr *expr) {
  switch (expr->kind) {
  case EXPR_VAR: return locate_var(c, expr->var);
  case EXPR_LINKED: return locate_linked(c, expr, expr_read(c, expr->args[0]));
  case EXPR_FIELD: {
    Location at = locate(c, expr->args[0]);
    at.offset += (int32_t)expr->field->offset;
    return at;
  }
  case EXPR_INDEX: {
    if (expr->args[0]->kind == EXPR_BAG) return locate_in_bag(c, expr);
    Operand list = expr_hold(c, expr->args[0], expr->args[1]->effects);
    int32_t holder = register_of(c, list);
    return (Location){AT_ELEMENT, 0, holder, expr_read(c, expr->args[1]), .unstable = list.unstable};
  }
  default: {
    Operand value = expr_read(c, expr);
    return (Location){AT_REGISTER, register_of(c, value), .unstable = value.unstable};
  }
  }
}

// Borrows the value, into `want` or a new register unless it is in one already.
static Operand load(Compiler *c, Mark mark, Location at, const Type *type, int32_t want) {
  int32_t width = (int32_t)type->width;
  if (at.kind == AT_REGISTER) return (Operand){at.offset, .unstable = at.unstable};
  if (at.kind == AT_CONSTANT && width == 1) return operand_constant(at.constant[at.offset]);
  if (at.kind == AT_ELEMENT && width != 1) at.index = operand_at(register_of(c, at.index));
  int32_t reg = register_for_result(c, mark, want, type->width);
  if (at.kind == AT_CONSTANT) {
    for (int32_t i = 0; i < width; i++) emit_move(c, reg + i, operand_constant(at.constant[at.offset + i]), 1);
  } else if (at.kind == AT_SELF) {
    emit_op(c, width == 1 ? OP_GET : OP_GET_N, reg, at.offset, width);
  } else if (at.kind == AT_LINKED) {
    emit_op(c, OP_GET_LINKED, reg, at.holder, at.offset)->d = width;
  } else {
    Opcode opcode = is_constant(at.index) ? OP_INDEX_K : OP_INDEX;
    Instruction *index = emit_op(c, width == 1 ? opcode : OP_INDEX_N, reg, at.holder, at.index.reg);
    index->d = at.offset;
    index->k.i = is_constant(at.index) ? at.index.value.i : width;
  }
  return (Operand){reg, .unstable = type->on_heap ? at.unstable : 0};
}

// The same, leaving the location's own registers as they are.
static Operand peek(Compiler *c, Location at, const Type *type) {
  return load(c, scope_open(c), at, type, NO_REGISTER);
}

static void store(Compiler *c, Location at, Operand value, const Type *type) {
  int32_t width = (int32_t)type->width;
  if (at.kind == AT_REGISTER) {
    emit_move(c, at.offset, value, type->width);
    return;
  }
  int32_t reg = register_of(c, value);
  if (at.kind == AT_SELF) {
    emit_op(c, width == 1 ? OP_SET : OP_SET_N, at.offset, reg, width);
  } else if (at.kind == AT_LINKED) {
    emit_op(c, OP_SET_LINKED, reg, at.holder, at.offset)->d = width;
  } else {
    Instruction *set = emit_op(c, width == 1 ? OP_SET_INDEX : OP_SET_INDEX_N, reg, at.holder, at.index.reg);
    set->d = at.offset;
    set->k.i = width;
  }
}

Operand place_read(Compiler *c, const IrExpr *expr, int32_t want) {
  Mark mark = scope_open(c);
  return load(c, mark, locate(c, expr), expr->type, want);
}

// A place is written in two passes. The first evaluates its link and its indices, which may run any code. The second
// makes each list on the way unshared, and nothing may come between it and the write.
typedef VEC(int32_t) Steps;

static void evaluate_steps(Compiler *c, const IrExpr *place, uint32_t effects, Steps *steps) {
  if (place->kind == EXPR_VAR) return;
  if (place->kind != EXPR_LINKED) evaluate_steps(c, place->args[0], effects, steps);
  if (place->kind == EXPR_FIELD) return;
  int32_t reg = register_of(c, expr_hold(c, place->args[place->count - 1], effects));
  vec_push(steps, reg);
}

// `deep`: a list that lies in the place is to be changed, so the store alone would come too late to unshare it.
static Location open_steps(Compiler *c, const IrExpr *place, const int32_t *end, bool deep) {
  if (place->kind == EXPR_VAR) return locate_var(c, place->var);
  if (place->kind == EXPR_FIELD) {
    Location at = open_steps(c, place->args[0], end, deep);
    at.offset += (int32_t)place->field->offset;
    return at;
  }
  if (place->kind == EXPR_LINKED) {
    emit_op(c, OP_TOUCH, 0, end[-1], 0);
    return locate_linked(c, place, operand_at(end[-1]));
  }
  Location outer = open_steps(c, place->args[0], end - 1, true);
  Operand list = peek(c, outer, place->args[0]->type);
  if (deep || outer.kind != AT_REGISTER) {
    emit_op(c, OP_OWN, 0, list.reg, 0);
    store(c, outer, list, place->args[0]->type);
  }
  return (Location){AT_ELEMENT, 0, list.reg, .index = operand_at(end[-1])};
}

static Location open_place(Compiler *c, const IrExpr *place, Steps *steps, bool deep) {
  int32_t none = 0;
  Location at = open_steps(c, place, steps->count ? steps->items + steps->count : &none, deep);
  vec_free(steps);
  return at;
}

static Location open_for_store(Compiler *c, const IrExpr *place) {
  Steps steps = {0};
  evaluate_steps(c, place, place->effects, &steps);
  return open_place(c, place, &steps, false);
}

// The register of a place that needs no code to reach it, or NO_REGISTER.
static int32_t direct_register(const Compiler *c, const IrExpr *place) {
  int32_t offset = 0;
  for (; place->kind == EXPR_FIELD; place = place->args[0]) offset += (int32_t)place->field->offset;
  if (place->kind != EXPR_VAR) return NO_REGISTER;
  Location at = locate_var(c, place->var);
  return at.kind == AT_REGISTER ? at.offset + offset : NO_REGISTER;
}

// Takes over the references of the value.
static void replace(Compiler *c, Location at, int32_t value, const Type *type) {
  int32_t old = peek(c, at, type).reg;
  if (at.kind == AT_REGISTER) emit_release(c, old, type);
  store(c, at, operand_at(value), type);
  if (at.kind != AT_REGISTER) emit_release(c, old, type);
}

static bool is_written_at_once(const IrExpr *value) {
  return value->type->width == 1 || value->kind == EXPR_INDEX ||
         (value->kind == EXPR_BUILTIN && (value->builtin == BUILTIN_POP || value->builtin == BUILTIN_POP_FRONT));
}

void place_assign(Compiler *c, const IrStmt *stmt) {
  const IrExpr *place = stmt->args[0];
  const IrExpr *value = stmt->args[1];
  int32_t direct = direct_register(c, place);
  if (place->type->on_heap) {
    int32_t reg = expr_take(c, value);
    replace(c, open_for_store(c, place), reg, place->type);
  } else if (direct != NO_REGISTER && is_written_at_once(value)) {
    expr_into(c, value, direct);
  } else {
    Operand held = expr_hold(c, value, place->effects);
    store(c, open_for_store(c, place), held, place->type);
  }
}

static void append_string(Compiler *c, const IrStmt *stmt, Location at, Operand suffix) {
  const Type *type = stmt->args[0]->type;
  IrExpr *join = arena_new(&c->program->arena, IrExpr);
  *join = (IrExpr){.kind = EXPR_ADD, .type = type, .span = stmt->span, .args = stmt->args, .count = 2};
  int32_t reg = register_new(c, 3);
  emit_move(c, reg + 1, peek(c, at, type), 1);
  emit_move(c, reg + 2, suffix, 1);
  emit_op(c, OP_APPLY, reg, reg + 1, 0)->k.expr = join;
  replace(c, at, reg, type);
}

void place_update(Compiler *c, const IrStmt *stmt) {
  const IrExpr *place = stmt->args[0];
  Operand operand = expr_hold(c, stmt->args[1], place->effects);
  Location at = open_for_store(c, place);
  if (place->type->kind == TYPE_STRING) {
    append_string(c, stmt, at, operand);
    return;
  }
  Operand old = peek(c, at, place->type);
  store(c, at, arithmetic_binary(c, scope_open(c), stmt->operation, place->type, old, operand, old.reg), place->type);
}

Operand place_change_list(Compiler *c, const IrExpr *expr, int32_t want) {
  const IrExpr *place = expr->args[0];
  // Storing the list back needs the place's indices, and `want` may be one of them.
  if (direct_register(c, place) == NO_REGISTER) want = NO_REGISTER;
  int32_t result = register_for_result(c, scope_open(c), want, expr->type->width);
  uint32_t effects = 0;
  for (uint32_t i = 0; i < expr->count; i++) effects |= expr->args[i]->effects;
  Steps steps = {0};
  evaluate_steps(c, place, effects, &steps);
  int32_t args = expr->builtin == BUILTIN_PUSH ? expr_take(c, expr->args[1])
                                               : expr_arguments(c, expr->args + 1, expr->count - 1, true);
  Location at = open_place(c, place, &steps, true);
  Operand list = peek(c, at, place->type);
  switch (expr->builtin) {
  case BUILTIN_PUSH: emit_op(c, OP_PUSH, args, list.reg, 0)->k.type = place->type->element; break;
  case BUILTIN_POP: emit_op(c, OP_POP, result, list.reg, 0); break;
  case BUILTIN_POP_FRONT: emit_op(c, OP_POP_FRONT, result, list.reg, 0); break;
  default: emit_op(c, OP_APPLY, result, args, list.reg)->k.expr = expr;
  }
  store(c, at, list, place->type);
  return operand_owned(result);
}
