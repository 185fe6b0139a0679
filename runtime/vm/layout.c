#include "runtime/vm/layout.h"

#include "parser/ir_walk.h"
#include "runtime/vm/opcodes.h"
#include "runtime/vm/random.h"

typedef struct {
  IrVisitor visitor;
  PortLayout *ports;
} BagUses;

static void use_values(BagUses *uses, const IrPort *port, bool out_of_order) {
  uses->ports[port->index].chained = true;
  uses->ports[port->index].gathered |= out_of_order || port->size;
}

static bool find_in_expr(IrVisitor *visitor, const IrExpr *expr) {
  const IrExpr *bag = expr->count && expr->args[0]->kind == EXPR_BAG ? expr->args[0] : NULL;
  if (bag && expr->kind == EXPR_BUILTIN && expr->builtin == BUILTIN_LEN && !bag->port->size) return false;
  if (bag && expr->kind == EXPR_INDEX) use_values((BagUses *)visitor, bag->port, true);
  if (expr->kind == EXPR_BAG) use_values((BagUses *)visitor, expr->port, false);
  return true;
}

static bool find_in_stmt(IrVisitor *visitor, const IrStmt *stmt) {
  if (stmt->kind == STMT_TAKE && (stmt->take.value || stmt->take.index))
    use_values((BagUses *)visitor, stmt->take.port, false);
  return true;
}

// The count is wider than a slot's number, so that a model that is too large can be told.
static uint32_t take(uint64_t *next, uint32_t width) {
  *next += width;
  return (uint32_t)(*next - width);
}

static void place_vars(Layout *layout, bool state, uint64_t *next) {
  for (uint32_t i = 0; i < layout->ir->var_count; i++) {
    const IrVar *var = layout->ir->vars[i];
    layout->writes |= var->writes;
    if ((var->kind == VAR_STATE || var->kind == VAR_HIDDEN) == state) layout->offsets[i] = take(next, var->type->width);
  }
}

static void number_ports(Layout *layout, uint64_t *next) {
  for (uint32_t i = 0; i < layout->ir->port_count; i++) {
    const IrPort *port = layout->ir->ports[i];
    layout->ports[i].size = port->size ? layout->offsets[port->size->index] : NO_SLOT;
    if (port->size)
      layout->ports[i].pin = take(next, 1);
    else
      layout->ports[i].pin = port->is_input ? layout->single_inputs++ : layout->single_outputs++;
  }
}

static void place_kernel_slots(Layout *layout, bool all_clocks, uint64_t *next) {
  const IrModel *model = layout->ir;
  BagUses uses = {{find_in_expr, find_in_stmt}, layout->ports};
  uint32_t effects = all_clocks ? EFFECT_ELAPSED | EFFECT_DWELL : 0;
  for (uint32_t i = 0; i < model->proc_count; i++) {
    effects |= model->procs[i]->effects;
    ir_walk_block(&uses.visitor, model->procs[i]->body);
  }
  if (effects & EFFECT_ELAPSED) layout->last = take(next, 1);
  if (effects & EFFECT_DWELL) layout->entered = take(next, 1);
  if (effects & EFFECT_DRAWS) layout->stream = take(next, sizeof(Stream) / sizeof(Slot));
  layout->bags = (uint32_t)*next;
  for (uint32_t i = 0; i < model->port_count; i++)
    if (model->ports[i]->is_input) layout->ports[i].bag = take(next, layout->ports[i].chained ? 2 : 1);
}

bool layout_plan(Layout *layout, const IrModel *model, bool all_clocks, Arena *arena, Diag *diag) {
  *layout = (Layout){.ir = model, .last = NO_SLOT, .entered = NO_SLOT, .stream = NO_SLOT};
  layout->offsets = arena_alloc(arena, model->var_count, sizeof *layout->offsets);
  layout->ports = arena_alloc(arena, model->port_count, sizeof *layout->ports);
  uint64_t next = 0;
  place_vars(layout, false, &next);
  number_ports(layout, &next);
  layout->fixed_slots = (uint32_t)next;
  place_vars(layout, true, &next);
  if (model->kind != MODEL_COUPLED) place_kernel_slots(layout, all_clocks, &next);
  layout->slots = layout->kept_slots = (uint32_t)next;
  if (next <= CODE_MAX_SLOTS / 2) return true;
  diag_error(diag, model->span, "`%s` is too large: its variables hold more than %d values", model->name,
             CODE_MAX_SLOTS / 2);
  return false;
}
