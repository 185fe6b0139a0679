// Closure under coupling. A tree of parallel models is one parallel model, and a tree of classic ones is one classic
// model whose `select` makes the same choices from the root down. Where one kind holds the other, a level is kept.
#include "cli/flatten/parts.h"

#include <inttypes.h>

// A component's name spells out its path until it grows longer than this.
enum { LONGEST_PATH = 48 };

typedef struct {
  Nodes units;
  VEC(const Link *) links;
  Interner names;
} Level;

// A model with one child that holds anything has no choice to make, so it is classic and parallel alike.
static void find_choosers(Flat *flat) {
  const Network *network = flat->network;
  for (size_t node = network->nodes.count; node-- > 0;) {
    FlatNode *own = &flat->nodes[node];
    if (!network_is_coupled(network, node)) own->fate = FATE_UNIT;
    if (node == ROOT_NODE || own->fate == FATE_DROPPED) continue;
    FlatNode *parent = &flat->nodes[network->nodes.items[node].parent];
    parent->chooses = parent->fate == FATE_MERGED;
    parent->fate = FATE_MERGED;
  }
  // The model that links atomic models must have a `select`.
  for (size_t i = 0; i < network->links.count; i++)
    flat->nodes[network->nodes.items[network->links.items[i].node].parent].chooses = true;
}

// Whether the root has a `select` also decides when its input comes.
static bool root_is_classic(const Flat *flat) {
  const Network *network = flat->network;
  if (!network_is_coupled(network, ROOT_NODE)) return network->inputs_first;
  const IrModel *root = network_model(network, ROOT_NODE);
  bool has_inputs = false;
  for (uint32_t i = 0; i < root->port_count; i++) has_inputs |= root->ports[i]->is_input;
  for (uint32_t node = ROOT_NODE; !has_inputs && node != NO_NODE; node = network_next(network, node))
    if (flat->nodes[node].chooses) return network_selection(network, node) != NULL;
  return network_selection(network, ROOT_NODE) != NULL;
}

static void add_own_name(const Network *network, uint32_t node, Buffer *out) {
  const IrComponent *name = network_name(network, node);
  buffer_add_text(out, name->name);
  for (uint32_t i = 0; i < name->dimensions; i++) {
    int64_t index = network_indices(network, node)[i].i;
    buffer_printf(out, "_%s%" PRIu64, index < 0 ? "m" : "", index < 0 ? -(uint64_t)index : (uint64_t)index);
  }
}

static const char *name_node(const Flat *flat, uint32_t node, Interner *taken) {
  uint32_t parent = flat->network->nodes.items[node].parent;
  const char *prefix = parent == flat->nodes[node].level ? "" : flat->nodes[parent].name;
  bool abridged = strlen(prefix) > LONGEST_PATH;
  Buffer name = {0};
  if (*prefix && !abridged) buffer_printf(&name, "%s_", prefix);
  add_own_name(flat->network, node, &name);
  if (abridged) buffer_printf(&name, "_at_%u", node);
  while (intern_find(taken, name.bytes, name.length) != INTERN_NONE) buffer_add_char(&name, '_');
  const char *kept = intern_name(taken, name.bytes, name.length);
  buffer_free(&name);
  return kept;
}

// `levels` is by node.
static void choose_levels(Flat *flat, Level **levels) {
  const Network *network = flat->network;
  find_choosers(flat);
  flat->nodes[ROOT_NODE].classic = root_is_classic(flat);
  levels[ROOT_NODE] = arena_new(&flat->arena, Level);
  for (uint32_t node = network_next(network, ROOT_NODE); node != NO_NODE; node = network_next(network, node)) {
    FlatNode *own = &flat->nodes[node];
    if (own->fate == FATE_DROPPED) continue;
    uint32_t parent = network->nodes.items[node].parent;
    own->level = levels[parent] ? parent : flat->nodes[parent].level;
    own->classic = own->chooses && network_selection(network, node);
    own->name = name_node(flat, node, &levels[own->level]->names);
    if (own->chooses && own->classic != flat->nodes[own->level].classic) {
      own->fate = FATE_UNIT;
      levels[node] = arena_new(&flat->arena, Level);
    }
    if (own->fate == FATE_UNIT) vec_push(&levels[own->level]->units, node);
  }
  for (const Link *link = network->links.items; link != network->links.items + network->links.count; link++)
    vec_push(&levels[flat->nodes[link->node].level]->links, link);
}

static void write_ports(Flat *flat, uint32_t node, Buffer *out) {
  const IrModel *model = network_model(flat->network, node);
  for (uint32_t i = 0; i < model->port_count; i++) {
    const IrPort *port = model->ports[i];
    buffer_printf(out, "  %s %s", port->is_input ? "input" : "output", port->name);
    if (port->size) buffer_printf(out, "[%u]", network_port_size(flat->network, node, port));
    if (port->type->kind != TYPE_NONE) {
      buffer_add_text(out, ": ");
      flat_type(flat, port->type, out);
    }
    buffer_add_text(out, ";\n");
  }
}

static void write_component(Flat *flat, uint32_t node, Buffer *out) {
  const IrModel *model = network_model(flat->network, node);
  bool atomic = model->kind != MODEL_COUPLED;
  buffer_printf(out, "  component %s = %s(", flat->nodes[node].name,
                atomic ? flat_need(flat->names, model->span) : flat->nodes[node].model);
  for (uint32_t i = 0; atomic && i < model->type_count; i++) {
    buffer_printf(out, "%s%s: ", i ? ", " : "", model->type_params[i]);
    flat_type(flat, model->type_args[i], out);
  }
  for (uint32_t i = 0; atomic && i < model->param_count; i++) {
    const IrVar *param = model->vars[i];
    buffer_printf(out, "%s%s: ", i || model->type_count ? ", " : "", param->name);
    flat_value(flat, param->type, network_value(flat->network, node, param), true, out);
  }
  buffer_add_text(out, ");\n");
}

// An atomic root becomes the one component of a model with the same ports.
static void write_wrapping(Flat *flat, Buffer *out) {
  flat->nodes[ROOT_NODE].name = "model";
  write_component(flat, ROOT_NODE, out);
  const IrModel *model = network_model(flat->network, ROOT_NODE);
  for (uint32_t i = 0; i < model->port_count; i++) {
    const IrPort *port = model->ports[i];
    const char *index = port->size ? "[i]" : "";
    if (port->size) buffer_printf(out, "  for i in 0..%u {\n  ", network_port_size(flat->network, ROOT_NODE, port));
    buffer_printf(out, "  connect %s%s%s -> %s%s%s;\n%s", port->is_input ? "" : "model.", port->name, index,
                  port->is_input ? "model." : "", port->name, index, port->size ? "  }\n" : "");
  }
  if (flat->nodes[ROOT_NODE].classic) buffer_add_text(out, "  select;\n");
}

static void write_parts(Flat *flat, uint32_t node, const Level *level, Buffer *out) {
  for (size_t i = 0; i < level->units.count; i++) write_component(flat, level->units.items[i], out);
  flat_write_couplings(flat, node, &level->units, out);
  for (size_t i = 0; i < level->links.count; i++) {
    const Link *link = level->links.items[i];
    buffer_printf(out, "  link %s.%s -> %s;\n", flat->nodes[link->node].name, link->var->name,
                  flat->nodes[link->target].name);
  }
  if (flat->nodes[node].classic) flat_write_select(flat, node, out);
}

static void write_level(Flat *flat, uint32_t node, const Level *level) {
  bool coupled = network_is_coupled(flat->network, node);
  Buffer body = {0};
  buffer_add_text(&body, " {\n");
  write_ports(flat, node, &body);
  if (coupled)
    write_parts(flat, node, level, &body);
  else
    write_wrapping(flat, &body);
  buffer_add_text(&body, "}");
  const char *name = flat_name_of(flat->names, network_model(flat->network, node)->span);
  // The root comes last, and keeps its name even if it holds itself.
  bool owned =
      coupled && (node == ROOT_NODE || name != flat_name_of(flat->names, flat->network->program->ir->root->span));
  flat->nodes[node].model = flat_declare(flat->names, "coupled", coupled ? name : "Flat", owned, buffer_text(&body));
  buffer_free(&body);
}

void flat_write(const Network *network, Buffer *out) {
  size_t count = network->nodes.count;
  Flat flat = {.network = network, .names = flat_names_new(network->program->front)};
  flat.nodes = arena_alloc(&flat.arena, count, sizeof *flat.nodes);
  Level **levels = arena_alloc(&flat.arena, count, sizeof(Level *[1]));
  choose_levels(&flat, levels);
  flat_index_couplings(&flat);
  for (size_t node = count; node-- > 0;) {
    if (!levels[node]) continue;
    write_level(&flat, (uint32_t)node, levels[node]);
    vec_free(&levels[node]->units);
    vec_free(&levels[node]->links);
    // The name of this level's own component is in the level above.
    intern_free(&levels[node]->names);
  }

  buffer_printf(out, "// %s, flattened.\n", network->program->ir->root->name);
  flat_write_imports(flat.names, out);
  int exponent = network->program->clock.exponent;
  if (exponent != CLOCK_DEFAULT_EXPONENT) buffer_printf(out, "resolution 1e%d;\n", exponent);
  flat_write_declarations(flat.names, out);
  flat_names_free(flat.names);
  arena_free(&flat.arena);
}
