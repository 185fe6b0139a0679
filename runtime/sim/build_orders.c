// Carries out a coupled model's `connect`, `link` and `select`, once its children exist.
#include <inttypes.h>

#include "runtime/sim/builder.h"
#include "runtime/vm/list.h"

static NodeRange elements(const Builder *builder, const IrComponent *name, const Slot *indices, uint32_t count) {
  return network_elements(builder->network, name, builder->names.items[name->index], indices, count);
}

static bool refuse_missing(Builder *builder, Span span, const IrComponent *name, const Slot *indices, uint32_t count) {
  NodeRange all = builder->names.items[name->index];
  Buffer text = {0};
  network_write_name(name, indices, count, &text);
  build_fail(builder, builder->node, span, "there is no component `%s`", buffer_text(&text));
  text.length = 0;
  if (all.count) {
    network_write_name(name, network_indices(builder->network, all.first), name->dimensions, &text);
    buffer_add_text(&text, "` to `");
    network_write_name(name, network_indices(builder->network, all.first + all.count - 1), name->dimensions, &text);
    diag_hint(builder->diag, "the array runs from `%s`", buffer_text(&text));
  } else {
    diag_hint(builder->diag, "with these parameters, %s",
              name->dimensions ? "the array is empty or not declared" : "its declaration does not run");
  }
  buffer_free(&text);
  return false;
}

// These take their indices from `*args`.
static bool find_node(Builder *builder, const IrEnd *end, const Slot **args, uint32_t *node) {
  const IrComponent *name = end->component;
  *node = builder->node;
  if (!name) return true;
  NodeRange found = elements(builder, name, *args, name->dimensions);
  if (!found.count) return refuse_missing(builder, end->span, name, *args, name->dimensions);
  *args += name->dimensions;
  *node = found.first;
  return true;
}

static bool same_name(const char *a, const char *b) { return a == b || (*a == *b && strcmp(a, b) == 0); }

static bool find_port(Builder *builder, const IrEnd *end, bool is_input, const Slot **args, PortRef *port) {
  *port = (PortRef){0};
  if (!find_node(builder, end, args, &port->node)) return false;
  const IrModel *model = network_model(builder->network, port->node);
  for (uint32_t i = 0; i < model->port_count && !port->port; i++)
    if (model->ports[i]->is_input == is_input && same_name(model->ports[i]->name, end->member))
      port->port = model->ports[i];
  if (!port->port || (port->port->size != NULL) != end->indexed) {
    build_fail(builder, builder->node, end->span, "this component is a `%s`, which has no such %s `%s`", model->name,
               is_input ? "input" : "output", end->member);
    return false;
  }
  if (!end->indexed) return true;
  int64_t index = (*args)++->i;
  uint32_t size = network_port_size(builder->network, port->node, port->port);
  port->index = (uint32_t)index;
  return (uint64_t)index < size || build_fail(builder, builder->node, end->span,
                                              "index %" PRId64 " is out of range: `%s` has %u port%s, numbered from 0",
                                              index, end->member, size, size == 1 ? "" : "s");
}

static uint32_t keep_captured(Builder *builder, const Slot *from, const Slot *end) {
  uint32_t first = build_fixed(builder, (size_t)(end - from));
  slots_move(&builder->network->fixed.items[first], from, (size_t)(end - from));
  return first;
}

static const Code *code_or_null(const Builder *builder, const IrProc *proc) {
  return proc ? program_model_code(builder->network->program, proc) : NULL;
}

static bool add_coupling(Builder *builder, const IrStmt *stmt, const Slot *args, const Slot *end) {
  Network *network = builder->network;
  const IrCoupling *written = stmt->coupling;
  PortRef from;
  PortRef to;
  if (!find_port(builder, &written->from, !written->from.component, &args, &from) ||
      !find_port(builder, &written->to, written->to.component != NULL, &args, &to))
    return false;
  if (from.node == to.node) {
    Buffer name = {0};
    network_path(network, from.node, &name);
    build_fail(builder, ROOT_NODE, stmt->span, "this connects `%s` to itself", buffer_text(&name));
    diag_hint(builder->diag, "a model can change its own state without a message, or send through another component");
    buffer_free(&name);
    return false;
  }
  Coupling coupling = {network_pin(network, from), network_pin(network, to), 0};
  if (written->guard || written->map) {
    Translation translation = {written,
                               code_or_null(builder, written->guard),
                               code_or_null(builder, written->map),
                               from.port->type,
                               to.port->type,
                               builder->node,
                               keep_captured(builder, args, end)};
    vec_push(&network->translations, translation);
    coupling.translation = (uint32_t)network->translations.count;
  }
  vec_push(&network->couplings, coupling);
  return true;
}

static bool add_link(Builder *builder, const IrStmt *stmt, const Slot *args) {
  Network *network = builder->network;
  const IrCoupling *written = stmt->coupling;
  Link link = {0};
  if (!find_node(builder, &written->from, &args, &link.node) || !find_node(builder, &written->to, &args, &link.target))
    return false;
  const IrModel *model = network_model(network, link.node);
  for (uint32_t i = 0; i < model->var_count && !link.var; i++)
    if (model->vars[i]->kind == VAR_LINK && same_name(model->vars[i]->name, written->from.member))
      link.var = model->vars[i];
  if (!link.var)
    return build_fail(builder, builder->node, written->from.span, "this component is a `%s`, which has no link `%s`",
                      model->name, written->from.member);
  bool single = link.var->type->kind == TYPE_LINK;
  const IrModel *wanted = (single ? link.var->type : link.var->type->element)->model;
  if (network_model(network, link.target) != wanted)
    return build_fail(builder, builder->node, written->to.span, "`%s` must be linked to a `%s`, but this is a `%s`",
                      link.var->name, wanted->name, network_model(network, link.target)->name);
  // Until build_bind_links, the slot counts how often it has been linked.
  Slot *slot = (Slot *)network_value(network, link.node, link.var);
  if (slot->i++ && single) {
    build_fail(builder, link.node, stmt->span, "`%s` is linked more than once", link.var->name);
    diag_hint(builder->diag, "a link with a list type, `[%s]`, takes any number", wanted->name);
    return false;
  }
  vec_push(&network->links, link);
  return true;
}

static bool add_priorities(Builder *builder, const IrStmt *stmt, const Slot *args, Selection *selection) {
  NodeRange found = elements(builder, stmt->component, args, stmt->count);
  // A whole name may stand for nothing, as an empty array does.
  if (!found.count && stmt->count) return refuse_missing(builder, stmt->span, stmt->component, args, stmt->count);
  for (uint32_t i = 0; i < found.count; i++) vec_push(&builder->network->priorities, found.first + i);
  selection->count += found.count;
  return true;
}

static bool start_selection(Builder *builder, const IrStmt *stmt, const Slot *args, const Slot *end,
                            Selection *selection) {
  if (selection->node != NO_NODE) {
    build_fail(builder, builder->node, stmt->span, "a coupled model can have only one `select`");
    diag_note(builder->diag, selection->span, "this one has run already");
    return false;
  }
  *selection = (Selection){builder->node, code_or_null(builder, stmt->proc), .span = stmt->span};
  selection->first = stmt->proc ? keep_captured(builder, args, end) : (uint32_t)builder->network->priorities.count;
  return true;
}

// Without a `select`, two linked models could make their transitions at once, and each would miss the other's.
static bool refuse_parallel_links(Builder *builder, const IrStmt *link) {
  build_fail(builder, builder->node, link->span, "atomic models with links need `select` in the model that links them");
  diag_hint(builder->diag, builder->network->mode == MODE_PARALLEL
                               ? "`--mode parallel` ignores every `select`"
                               : "add `select;` to break ties in the order of declaration");
  return false;
}

bool build_carry_out_orders(Builder *builder) {
  Network *network = builder->network;
  Selection selection = {.node = NO_NODE};
  const IrStmt *needs_select = NULL;
  bool succeeded = true;
  for (size_t at = 0; succeeded && at < builder->orders.count;) {
    const IrStmt *stmt = builder->orders.items[at++].pointer;
    const Slot *args = &builder->orders.items[at];
    for (uint32_t i = 0; i < stmt->count; i++) at += stmt->args[i]->type->width;
    const Slot *end = &builder->orders.items[at];
    if (stmt->kind == STMT_CONNECT)
      succeeded = add_coupling(builder, stmt, args, end);
    else if (stmt->kind == STMT_SELECT)
      succeeded = start_selection(builder, stmt, args, end, &selection);
    else if (stmt->kind == STMT_SELECT_NEXT)
      succeeded = add_priorities(builder, stmt, args, &selection);
    else
      succeeded = add_link(builder, stmt, args);
    if (succeeded && stmt->kind == STMT_LINK && !needs_select &&
        network_model(network, vec_last(&network->links).node)->kind == MODEL_ATOMIC)
      needs_select = stmt;
  }
  if (!succeeded) return false;
  if (selection.node == NO_NODE && network->mode == MODE_CLASSIC) selection.node = builder->node;
  if (selection.node == NO_NODE || network->mode == MODE_PARALLEL)
    return !needs_select || refuse_parallel_links(builder, needs_select);
  vec_push(&network->selections, selection);
  return true;
}

// Turns each count of links into room for them.
static bool prepare_links(Builder *builder, uint32_t node) {
  const IrModel *model = network_model(builder->network, node);
  for (uint32_t i = 0; i < model->var_count; i++) {
    const IrVar *var = model->vars[i];
    if (var->kind != VAR_LINK) continue;
    Slot *slot = (Slot *)network_value(builder->network, node, var);
    size_t count = (size_t)slot->i;
    if (!count && var->type->kind == TYPE_LINK) {
      build_fail(builder, node, var->span, "`%s` is never linked", var->name);
      diag_hint(builder->diag,
                "bind it with `link` in the coupled model; a link with a list type, `[%s]`, may be empty",
                var->type->model->name);
      return false;
    }
    slot->list = NULL;
    if (!count || var->type->kind == TYPE_LINK) continue;
    if (!list_own(&builder->vm.heap, slot, var->type->element, count)) mem_exhausted();
    value_freeze(var->type, slot);
  }
  return true;
}

bool build_bind_links(Builder *builder) {
  Network *network = builder->network;
  for (size_t i = 0; i < network->atoms.count; i++)
    if (!prepare_links(builder, network->atoms.items[i])) return false;
  for (size_t i = 0; i < network->links.count; i++) {
    const Link *link = &network->links.items[i];
    Slot *slot = (Slot *)network_value(network, link->node, link->var);
    if (link->var->type->kind == TYPE_LIST) slot = list_at(slot->list, slot->list->count++);
    slot->i = network->nodes.items[link->target].offset;
  }
  return true;
}
