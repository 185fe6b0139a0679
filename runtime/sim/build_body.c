// Runs the body of one coupled model, as its host.
#include "runtime/sim/builder.h"

static bool refuse_repeat(Builder *builder, const IrStmt *stmt) {
  const IrComponent *name = stmt->instance->component;
  build_fail(builder, builder->node, stmt->span, "`%s` is declared more than once", name->name);
  diag_hint(builder->diag, "an array declares many at once, outside any loop: `component %s[i in 0..n] = %s(...);`",
            name->name, stmt->instance->model->name);
  return false;
}

// The elements of one name lie side by side, by rising index.
static bool continues_array(const Network *network, NodeRange so_far, const IrComponent *name, const Slot *indices) {
  uint32_t last = so_far.first + so_far.count - 1;
  return last + 1 == network->nodes.count &&
         network_compare_indices(network_indices(network, last), indices, name->dimensions) < 0;
}

static bool declare(Builder *builder, const IrStmt *stmt, const Slot *args) {
  Network *network = builder->network;
  const IrInstance *instance = stmt->instance;
  const IrComponent *name = instance->component;
  const Layout *layout = &network->program->layouts[instance->model->index];
  if (!build_allow(builder, stmt->span, (Extent){.components = 1})) return false;
  builder->extent.components++;
  NodeRange *range = &builder->names.items[name->index];
  if (range->count && !continues_array(network, *range, name, args)) return refuse_repeat(builder, stmt);
  if (!range->count++) range->first = (uint32_t)network->nodes.count;

  uint32_t fixed = build_fixed(builder, name->dimensions + layout->fixed_slots) + name->dimensions;
  Slot *self = &network->fixed.items[fixed];
  slots_move(self - name->dimensions, args, name->dimensions);
  args += name->dimensions;
  for (uint32_t i = 0; i < stmt->count - name->dimensions; i++) {
    const IrVar *param = instance->given[i];
    if (param->type->on_heap) value_freeze(param->type, args);
    slots_move(self + layout->offsets[param->index], args, param->type->width);
    args += param->type->width;
  }
  vec_push(&network->nodes, (Node){instance->model->index, name->index, builder->node, .fixed = fixed});
  vec_push(&builder->declarations, stmt);
  return true;
}

static bool order(Builder *builder, const IrStmt *stmt, const Slot *args) {
  if (stmt->kind == STMT_CONNECT || stmt->kind == STMT_LINK) {
    if (!build_allow(builder, stmt->span, (Extent){.couplings = 1})) return false;
    builder->extent.couplings++;
  }
  vec_push(&builder->orders, (Slot){.pointer = stmt});
  for (uint32_t i = 0; i < stmt->count; i++) {
    const Type *type = stmt->args[i]->type;
    if (type->on_heap) value_freeze(type, args);
    for (uint32_t k = 0; k < type->width; k++) vec_push(&builder->orders, *args++);
  }
  return true;
}

static bool statement(Host *host, const IrStmt *stmt, const Slot *args) {
  Builder *builder = (Builder *)host;
  return stmt->kind == STMT_COMPONENT ? declare(builder, stmt, args) : order(builder, stmt, args);
}

static bool forecast(Host *host, const IrStmt *stmt, uint64_t times) {
  Extent more = stmt->kind == STMT_COMPONENT ? (Extent){.components = times} : (Extent){.couplings = times};
  return build_allow((Builder *)host, stmt->span, more);
}

bool build_body(Builder *builder, uint32_t node) {
  Network *network = builder->network;
  const Layout *layout = network_layout(network, node);
  builder->host = (Host){.statement = statement, .forecast = forecast};
  builder->vm.host = &builder->host;
  builder->node = node;
  builder->self.count = builder->names.count = builder->declarations.count = builder->orders.count = 0;
  // The network's own slots move as the children are added.
  vec_reserve(&builder->self, layout->fixed_slots + 1);
  slots_move(builder->self.items, &network->fixed.items[network->nodes.items[node].fixed], layout->fixed_slots);
  for (uint32_t i = 0; i < layout->ir->component_count; i++) vec_push(&builder->names, (NodeRange){0});

  uint32_t first = (uint32_t)network->nodes.count;
  if (!build_call(builder, node, layout->ir->build, builder->self.items, NULL)) return false;
  network->nodes.items[node].first_child = first;
  network->nodes.items[node].child_count = (uint32_t)builder->declarations.count;
  for (uint32_t i = 0; i < builder->declarations.count; i++)
    if (!build_instance(builder, first + i, builder->declarations.items[i])) return false;
  return build_carry_out_orders(builder);
}
