// One `connect` for each way from a sender to a receiver, with the composition of every Z on it.
#include "cli/flatten/parts.h"

// A coupling on the way that is being followed.
typedef struct {
  uint32_t pin, next; // the pin that it reached, and the next coupling to try from there
  uint32_t translation;
  size_t found; // how many ways had been found when it was entered
} Hop;

typedef struct {
  Flat *flat;
  uint32_t level;
  VEC(Hop) way;
  VEC(const Translation *) steps;
  const char *value;
  size_t found;
  Buffer *out;
} Walk;

void flat_index_couplings(Flat *flat) {
  const Network *network = flat->network;
  uint32_t *first = arena_alloc(&flat->arena, (size_t)network->pin_count + 2, sizeof *first);
  flat->couplings = arena_alloc(&flat->arena, network->couplings.count, sizeof *flat->couplings);
  flat->dead_ends = arena_alloc(&flat->arena, network->pin_count, sizeof *flat->dead_ends);
  for (size_t i = 0; i < network->couplings.count; i++) first[network->couplings.items[i].from + 2]++;
  for (size_t pin = 2; pin <= network->pin_count; pin++) first[pin] += first[pin - 1];
  for (uint32_t i = 0; i < network->couplings.count; i++)
    flat->couplings[first[network->couplings.items[i].from + 1]++] = i;
  flat->first_coupling = first;
}

static void write_end(const Walk *walk, PortRef port) {
  if (port.node != walk->level) buffer_printf(walk->out, "%s.", walk->flat->nodes[port.node].name);
  buffer_add_text(walk->out, port.port->name);
  if (port.port->size) buffer_printf(walk->out, "[%u]", port.index);
}

// Whether it used the value.
static bool add_part(const Walk *walk, const Translation *step, const IrProc *proc, const char *value, bool for_and,
                     Buffer *out) {
  FlatCode code = {.flat = walk->flat,
                   .node = step->node,
                   .proc = proc,
                   .captured = walk->flat->network->fixed.items + step->captured,
                   .value = step->from->kind == TYPE_NONE ? NULL : value};
  flat_result(&code, for_and, out);
  return code.value_used;
}

// For steps of which only the last changes the value.
static bool compose_in_place(const Walk *walk, Buffer *guard, Buffer *map) {
  bool used = false;
  for (size_t i = 0; i < walk->steps.count; i++) {
    const Translation *step = walk->steps.items[i];
    if (step->coupling->guard && guard->length) buffer_add_text(guard, " and ");
    if (step->coupling->guard) used |= add_part(walk, step, step->coupling->guard, walk->value, true, guard);
    if (step->coupling->map && map) used |= add_part(walk, step, step->coupling->map, walk->value, false, map);
  }
  return used;
}

// A fn that takes the value through the first `count` steps: to what arrives, or else to whether it arrives.
static void compose_in_fn(const Walk *walk, const Type *sent, const Type *result, size_t count, Buffer *call) {
  Flat *flat = walk->flat;
  bool bare = sent->kind == TYPE_NONE;
  Buffer text = {0};
  Buffer value = {0};
  buffer_add_text(&value, walk->value);
  buffer_printf(&text, "(%s%s", bare ? "" : walk->value, bare ? "" : ": ");
  if (!bare) flat_type(flat, sent, &text);
  buffer_add_text(&text, "): ");
  flat_type(flat, result ? result : front_type(flat->network->program->front, TYPE_BOOL), &text);
  buffer_add_text(&text, " {\n");
  for (size_t i = 0; i < count; i++) {
    const Translation *step = walk->steps.items[i];
    if (!result && step->coupling->guard) {
      buffer_add_text(&text, i + 1 < count ? "  if not (" : "  return ");
      add_part(walk, step, step->coupling->guard, buffer_text(&value), false, &text);
      buffer_add_text(&text, i + 1 < count ? ") { return false; }\n" : ";\n");
    }
    if (!step->coupling->map || (!result && i + 1 == count)) continue;
    buffer_printf(&text, "  let %s_%zu: ", walk->value, i + 1);
    flat_type(flat, step->to, &text);
    buffer_add_text(&text, " = ");
    add_part(walk, step, step->coupling->map, buffer_text(&value), false, &text);
    buffer_add_text(&text, ";\n");
    value.length = 0;
    buffer_printf(&value, "%s_%zu", walk->value, i + 1);
  }
  if (result) buffer_printf(&text, "  return %s;\n", buffer_text(&value));
  buffer_add_char(&text, '}');
  const char *name = flat_declare(flat->names, "fn", result ? "translate" : "passes", false, buffer_text(&text));
  buffer_printf(call, "%s(%s)", name, bare ? "" : walk->value);
  buffer_free(&text);
  buffer_free(&value);
}

static void write_connect(Walk *walk, PortRef from, PortRef to) {
  walk->steps.count = 0;
  size_t guarded = 0;      // the steps up to the last guard
  size_t plain = SIZE_MAX; // those before the first map
  for (const Hop *hop = walk->way.items; hop < walk->way.items + walk->way.count; hop++) {
    if (!hop->translation) continue;
    const Translation *step = &walk->flat->network->translations.items[hop->translation - 1];
    if (step->coupling->map && plain == SIZE_MAX) plain = walk->steps.count;
    vec_push(&walk->steps, step);
    if (step->coupling->guard) guarded = walk->steps.count;
  }
  Buffer guard = {0};
  Buffer map = {0};
  bool carries = to.port->type->kind != TYPE_NONE;
  bool used = from.port->type->kind != TYPE_NONE && (guarded || carries);
  if (plain == SIZE_MAX || plain + 1 == walk->steps.count) {
    used = compose_in_place(walk, &guard, carries ? &map : NULL);
  } else {
    if (guarded) compose_in_fn(walk, from.port->type, NULL, guarded, &guard);
    if (carries) compose_in_fn(walk, from.port->type, to.port->type, walk->steps.count, &map);
  }
  buffer_add_text(walk->out, "  connect ");
  write_end(walk, from);
  if (used) buffer_printf(walk->out, "?%s", walk->value);
  if (guard.length) buffer_printf(walk->out, " if %s", buffer_text(&guard));
  buffer_add_text(walk->out, " -> ");
  write_end(walk, to);
  buffer_printf(walk->out, "%s%s;\n", map.length ? "!" : "", buffer_text(&map));
  buffer_free(&guard);
  buffer_free(&map);
  walk->found++;
}

// Depth first and in the order that the couplings were made, which is the order in which values reach a bag.
static void follow(Walk *walk, PortRef from) {
  Flat *flat = walk->flat;
  uint32_t start = network_pin(flat->network, from);
  vec_push(&walk->way, (Hop){start, flat->first_coupling[start], 0, walk->found});
  while (walk->way.count) {
    Hop *hop = &vec_last(&walk->way);
    if (hop->next == flat->first_coupling[hop->pin + 1]) {
      flat->dead_ends[hop->pin] = walk->way.count > 1 && hop->found == walk->found;
      walk->way.count--;
      continue;
    }
    Coupling coupling = flat->network->couplings.items[flat->couplings[hop->next++]];
    if (flat->dead_ends[coupling.to]) continue;
    vec_push(&walk->way, (Hop){coupling.to, flat->first_coupling[coupling.to], coupling.translation, walk->found});
    PortRef to = network_pin_port(flat->network, coupling.to);
    if (to.node != walk->level && flat->nodes[to.node].fate != FATE_UNIT) continue;
    write_connect(walk, from, to);
    walk->way.count--;
  }
}

static void follow_ports(Walk *walk, uint32_t node, bool inputs) {
  const IrModel *model = network_model(walk->flat->network, node);
  for (uint32_t i = 0; i < model->port_count; i++) {
    PortRef port = {node, model->ports[i], 0};
    uint32_t size = port.port->is_input == inputs ? network_port_size(walk->flat->network, node, port.port) : 0;
    for (; port.index < size; port.index++) follow(walk, port);
  }
}

void flat_write_couplings(Flat *flat, uint32_t level, const Nodes *units, Buffer *out) {
  Walk walk = {.flat = flat, .level = level, .value = flat_local(flat->names, "value"), .out = out};
  follow_ports(&walk, level, true);
  for (size_t i = 0; i < units->count; i++) follow_ports(&walk, units->items[i], false);
  vec_free(&walk.way);
  vec_free(&walk.steps);
}
