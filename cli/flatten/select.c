// The `select` of a level. Lists alone compose into one list. With a function anywhere, the level's function asks each
// merged model in turn, from the root down, about a list that tells which of its children are imminent.
#include "cli/flatten/parts.h"

#include <inttypes.h>

enum { LINE_WIDTH = 110 };

static const char first_text[] = "(ready: [bool], order: [int]): int {\n"
                                 "  for k in order { if ready[k] { return k; } }\n"
                                 "  return -1;\n"
                                 "}";

static const char count_text[] = "(ready: [bool]): int {\n"
                                 "  let count = 0;\n"
                                 "  for one in ready { if one { count += 1; } }\n"
                                 "  return count;\n"
                                 "}";

static const char find_text[] =
    "(ready: [bool], first: int, keys: [[int]], wanted: [int]): int {\n"
    "  if len(wanted) == 1 and wanted[0] >= 0 and wanted[0] < len(keys) and keys[wanted[0]] == wanted {\n"
    "    return if ready[first + wanted[0]] then first + wanted[0] else -1;\n"
    "  }\n"
    "  for k in 0..len(keys) {\n"
    "    let fits = ready[first + k];\n"
    "    for d in 0..len(wanted) { fits = fits and keys[k][d] == wanted[d]; }\n"
    "    if fits { return first + k; }\n"
    "  }\n"
    "  return -1;\n"
    "}";

static const char *helper(Flat *flat, const char *stem, const char *text) {
  return flat_declare(flat->names, "fn", stem, false, text);
}

static const Selection *deciding(const Flat *flat, uint32_t node) {
  return flat->nodes[node].chooses ? network_selection(flat->network, node) : NULL;
}

// The children from the highest priority to the lowest. Under a function, that is as declared.
static Nodes ranked_children(const Flat *flat, uint32_t node) {
  Node own = flat->network->nodes.items[node];
  const Selection *selection = deciding(flat, node);
  Nodes ranked = {0};
  bool *named = mem_alloc(own.child_count, sizeof *named);
  for (uint32_t i = 0; selection && !selection->function && i < selection->count; i++) {
    uint32_t child = flat->network->priorities.items[selection->first + i];
    if (!named[child - own.first_child]) vec_push(&ranked, child);
    named[child - own.first_child] = true;
  }
  for (uint32_t i = 0; i < own.child_count; i++)
    if (!named[i]) vec_push(&ranked, own.first_child + i);
  free(named);
  return ranked;
}

// The level's units and its merged nodes, itself first, each depth first by priority.
static void rank_level(const Flat *flat, uint32_t level, Nodes *units, Nodes *merged) {
  Nodes stack = {0};
  vec_push(&stack, level);
  while (stack.count) {
    uint32_t node = vec_pop(&stack);
    Fate fate = node == level ? FATE_MERGED : flat->nodes[node].fate;
    if (fate == FATE_UNIT) vec_push(units, node);
    if (fate != FATE_MERGED) continue;
    vec_push(merged, node);
    Nodes children = ranked_children(flat, node);
    while (children.count) vec_push(&stack, vec_pop(&children));
    vec_free(&children);
  }
  vec_free(&stack);
}

static void write_list(const Flat *flat, const Nodes *units, Buffer *out) {
  size_t line = out->length;
  buffer_add_text(out, "  select");
  for (size_t i = 0; i < units->count; i++) {
    const char *name = flat->nodes[units->items[i]].name;
    if (i) buffer_add_char(out, ',');
    if (i && out->length - line + strlen(name) > LINE_WIDTH) {
      line = out->length;
      buffer_add_text(out, "\n   ");
    }
    buffer_printf(out, " %s", name);
  }
  buffer_add_text(out, ";\n");
}

static void add_first_ready(Flat *flat, uint32_t node, const char *ready, Buffer *out) {
  Nodes ranked = ranked_children(flat, node);
  buffer_printf(out, "%s(%s, [", helper(flat, "first_ready", first_text), ready);
  for (size_t i = 0; i < ranked.count; i++)
    buffer_printf(out, "%s%u", i ? ", " : "", ranked.items[i] - flat->network->nodes.items[node].first_child);
  buffer_add_text(out, "])");
  vec_free(&ranked);
}

static const char *declare_keys(Flat *flat, const IrComponent *name, uint32_t first, uint32_t count) {
  Buffer text = {0};
  buffer_add_text(&text, ": [[int]] = [");
  for (uint32_t child = first; child < first + count; child++) {
    buffer_add_text(&text, child > first ? ", [" : "[");
    for (uint32_t i = 0; i < name->dimensions; i++)
      buffer_printf(&text, "%s%" PRId64, i ? ", " : "", network_indices(flat->network, child)[i].i);
    buffer_add_char(&text, ']');
  }
  buffer_add_text(&text, "];");
  const char *declared = flat_declare(flat->names, "const", "indices", false, buffer_text(&text));
  buffer_free(&text);
  return declared;
}

static void add_find(FlatCode *code, const IrComponent *name, IrExpr *const *indices, uint32_t count, Buffer *out) {
  Flat *flat = code->flat;
  const char *ready = flat_local(flat->names, "ready");
  if (!name) {
    add_first_ready(flat, code->node, ready, out);
    return;
  }
  uint32_t first = 0;
  uint32_t children = network_children(flat->network, code->node, name, NULL, 0, &first);
  uint32_t position = children ? first - flat->network->nodes.items[code->node].first_child : 0;
  if (!name->dimensions && children) {
    buffer_printf(out, "%s(%s, [%u])", helper(flat, "first_ready", first_text), ready, position);
    return;
  }
  const char *keys = declare_keys(flat, name, first, children);
  buffer_printf(out, "%s(%s, %u, %s, [", helper(flat, "find_ready", find_text), ready, position, keys);
  for (uint32_t i = 0; i < count; i++) {
    if (i) buffer_add_text(out, ", ");
    flat_expr(code, indices[i], out);
  }
  buffer_add_text(out, "])");
}

static const char *declare_function(Flat *flat, const Selection *selection) {
  FlatCode code = {.flat = flat,
                   .node = selection->node,
                   .proc = selection->function->proc,
                   .captured = flat->network->fixed.items + selection->first,
                   .find = add_find};
  const char *ready = flat_local(flat->names, "ready");
  Buffer text = {0};
  buffer_printf(&text, "(%s: [bool]): int {\n  if %s(%s) > 1", ready, helper(flat, "count_ready", count_text), ready);
  flat_block(&code, &text);
  buffer_add_text(&text, "\n  return ");
  add_first_ready(flat, selection->node, ready, &text);
  buffer_add_text(&text, ";\n}");
  Buffer stem = {0};
  buffer_printf(&stem, "select_in_%s", network_model(flat->network, selection->node)->name);
  const char *name = helper(flat, buffer_text(&stem), buffer_text(&text));
  buffer_free(&stem);
  buffer_free(&text);
  return name;
}

static void write_readiness(Flat *flat, uint32_t node, Buffer *out) {
  const char *ready = flat_local(flat->names, "ready");
  Node own = flat->network->nodes.items[node];
  buffer_printf(out, "    let %s_%u = [", ready, node);
  for (uint32_t child = own.first_child; child < own.first_child + own.child_count; child++) {
    if (child > own.first_child) buffer_add_text(out, ", ");
    if (flat->nodes[child].fate == FATE_UNIT)
      buffer_printf(out, "imminent(%s)", flat->nodes[child].name);
    else if (flat->nodes[child].fate == FATE_MERGED)
      buffer_printf(out, "%s(%s_%u) > 0", helper(flat, "count_ready", count_text), ready, child);
    else
      buffer_add_text(out, "false");
  }
  buffer_add_text(out, "];\n");
}

static void add_is_chosen(Flat *flat, uint32_t node, Buffer *out) {
  uint32_t parent = flat->network->nodes.items[node].parent;
  buffer_printf(out, "if %s_%u == %u", flat_local(flat->names, "chosen"), parent,
                node - flat->network->nodes.items[parent].first_child);
}

static void write_choice(Flat *flat, uint32_t node, bool top, Buffer *out) {
  Buffer ready = {0};
  buffer_printf(&ready, "%s_%u", flat_local(flat->names, "ready"), node);
  buffer_printf(out, "    let %s_%u = ", flat_local(flat->names, "chosen"), node);
  if (!top) add_is_chosen(flat, node, out);
  if (!top) buffer_add_text(out, " then ");
  const Selection *selection = deciding(flat, node);
  if (selection && selection->function)
    buffer_printf(out, "%s(%s)", declare_function(flat, selection), buffer_text(&ready));
  else
    add_first_ready(flat, node, buffer_text(&ready), out);
  buffer_printf(out, "%s; // in %s\n", top ? "" : " else -1",
                top ? network_model(flat->network, node)->name : flat->nodes[node].name);
  buffer_free(&ready);
}

static void write_function(Flat *flat, const Nodes *units, const Nodes *merged, Buffer *out) {
  buffer_add_text(out, "  select {\n");
  for (size_t i = merged->count; i-- > 0;) write_readiness(flat, merged->items[i], out);
  for (size_t i = 0; i < merged->count; i++) write_choice(flat, merged->items[i], i == 0, out);
  for (size_t i = 0; i < units->count; i++) {
    buffer_add_text(out, "    ");
    add_is_chosen(flat, units->items[i], out);
    buffer_printf(out, " { return %s; }\n", flat->nodes[units->items[i]].name);
  }
  buffer_add_text(out, "    assert(false, \"select returned a component that is not imminent\");\n  }\n");
}

void flat_write_select(Flat *flat, uint32_t level, Buffer *out) {
  Nodes units = {0};
  Nodes merged = {0};
  rank_level(flat, level, &units, &merged);
  bool has_function = false;
  for (size_t i = 0; i < merged.count; i++) {
    const Selection *selection = deciding(flat, merged.items[i]);
    has_function |= selection && selection->function;
  }
  if (has_function)
    write_function(flat, &units, &merged, out);
  else
    write_list(flat, &units, out);
  vec_free(&units);
  vec_free(&merged);
}
