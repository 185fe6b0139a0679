#include "analysis/alphabet.h"

#include "runtime/vm/value_text.h"

typedef VEC(uint32_t) Numbers;

// A pin of the root reaching an input of a part. `place` orders the part's inputs as it takes them.
typedef struct {
  uint32_t part, pin;
  uint64_t place;
} Arrival;

// A pin of the first root. Those that reach the same input of some part form a class, whose values can be in any order.
typedef struct {
  PortRef port;
  uint32_t class, group; // union-find parents
  uint32_t waiting;      // of a class: how many must still get their rank before it
  uint32_t rank;         // of a class
  Numbers later;         // of a class: those whose values some part takes after its own
  Appetite appetite;     // of a group
} Pin;

typedef struct {
  VEC(Pin) pins;
  VEC(Arrival) arrivals;
  const Appetite *appetites;
  bool linked;
} Wiring;

void alphabet_port_name(Buffer *out, const IrPort *port, uint32_t index) {
  buffer_add_text(out, port->name);
  if (port->size) buffer_printf(out, "[%u]", index);
}

static const IrPort *input_named(const IrModel *root, const char *name) {
  for (uint32_t i = 0; i < root->port_count; i++)
    if (root->ports[i]->is_input && !strcmp(root->ports[i]->name, name)) return root->ports[i];
  return NULL;
}

static int64_t member_named(const Type *type, const char *name) {
  for (uint32_t i = 0; i < type->count; i++)
    if (!strcmp(type->members[i], name)) return i;
  return -1;
}

const IrPort *alphabet_translate(const Symbol *symbol, const IrModel *root, Slot *value) {
  const IrPort *port = input_named(root, symbol->port->name);
  *value = symbol->value;
  if (port->type->kind == TYPE_ENUM) value->i = member_named(port->type, symbol->literal);
  return port;
}

// ---- What is refused

static uint32_t value_count(const Type *type) {
  return type->kind == TYPE_ENUM ? type->count : type->kind == TYPE_BOOL ? 2 : 1;
}

static bool check_inputs(const Network *network, Diag *diag) {
  const IrModel *root = network_model(network, ROOT_NODE);
  size_t errors = diag->errors;
  uint64_t symbols = 0;
  for (uint32_t i = 0; i < root->port_count; i++) {
    const IrPort *port = root->ports[i];
    TypeKind kind = port->type->kind;
    if (!port->is_input) continue;
    symbols += (uint64_t)network_port_size(network, ROOT_NODE, port) * value_count(port->type);
    if (kind != TYPE_NONE && kind != TYPE_BOOL && kind != TYPE_ENUM) {
      diag_error(diag, port->span, "the model is not finite: the input `%s` takes any `%s`", port->name,
                 port->type->name);
      diag_hint(diag, "an input of the root must be bare, a `bool` or an enum");
    } else if (symbols > ALPHABET_MAX_SYMBOLS) {
      diag_error(diag, port->span, "the inputs have more than %d values in all, which is too many to try",
                 ALPHABET_MAX_SYMBOLS);
      break;
    }
  }
  return diag->errors == errors;
}

static bool same_values(const Type *a, const Type *b) {
  if (a->kind != b->kind || value_count(a) != value_count(b)) return false;
  for (uint32_t i = 0; a->kind == TYPE_ENUM && i < a->count; i++)
    if (member_named(b, a->members[i]) < 0) return false;
  return true;
}

static bool check_same_inputs(const Network *network, const Network *other, Diag *diag) {
  const IrModel *root = network_model(network, ROOT_NODE), *other_root = network_model(other, ROOT_NODE);
  for (uint32_t i = 0; i < root->port_count; i++) {
    const IrPort *port = root->ports[i], *twin = input_named(other_root, port->name);
    if (!port->is_input) continue;
    if (twin && same_values(port->type, twin->type) && !port->size == !twin->size &&
        network_port_size(network, ROOT_NODE, port) == network_port_size(other, ROOT_NODE, twin))
      continue;
    diag_error(diag, port->span, "the models do not take the same input: `%s` %s", port->name,
               twin ? "has another type or size in the other" : "is no input of the other");
    diag_note(diag, twin ? twin->span : other_root->span, "the other is here");
    return false;
  }
  return true;
}

// ---- Where input goes

static uint32_t part_at(const Network *network, const Route *route, PortRef *port) {
  if (route->kind != ROUTE_COUNT && route->kind != ROUTE_DELIVER) return NO_NODE;
  *port = network_route_port(network, route);
  return network->nodes.items[port->node].rank;
}

static void list_arrivals(Wiring *wiring, const Network *network, uint32_t first_part) {
  for (uint32_t pin = 0; pin < wiring->pins.count; pin++) {
    PortRef port = wiring->pins.items[pin].port;
    port.port = input_named(network_model(network, ROOT_NODE), port.port->name);
    uint32_t outlet = network_port_number(network, port);
    for (uint32_t i = network->first_route[outlet]; i < network->first_route[outlet + 1]; i++) {
      uint32_t part = part_at(network, &network->routes[i], &port);
      if (part == NO_NODE) continue;
      vec_push(&wiring->arrivals, (Arrival){first_part + part, pin, (uint64_t)port.port->index << 32 | port.index});
    }
  }
  wiring->linked |= network->links.count > 0;
}

static void find_driven(const Network *network, bool *driven) {
  uint32_t count = (uint32_t)network->atoms.count, *outlets = mem_alloc(count + 1, sizeof(uint32_t));
  Numbers work = {0};
  outlets[0] = network->root_inputs;
  for (uint32_t i = 0; i < count; i++) {
    outlets[i + 1] = outlets[i] + network_port_count(network, network->atoms.items[i], false);
    driven[i] |= network->links.count && network->root_inputs;
    if (driven[i]) vec_push(&work, i);
  }
  while (work.count) {
    uint32_t sender = vec_pop(&work);
    for (uint32_t i = network->first_route[outlets[sender]]; i < network->first_route[outlets[sender + 1]]; i++) {
      PortRef port;
      uint32_t part = part_at(network, &network->routes[i], &port);
      if (part == NO_NODE || driven[part]) continue;
      driven[part] = true;
      vec_push(&work, part);
    }
  }
  vec_free(&work);
  free(outlets);
}

static uint32_t class_of(Pin *pins, uint32_t pin) {
  while (pins[pin].class != pin) pin = pins[pin].class = pins[pins[pin].class].class;
  return pin;
}

static uint32_t group_of(Pin *pins, uint32_t pin) {
  while (pins[pin].group != pin) pin = pins[pin].group = pins[pins[pin].group].group;
  return pin;
}

static int compare_arrivals(const void *left, const void *right) {
  const Arrival *a = left, *b = right;
  if (a->part != b->part) return a->part < b->part ? -1 : 1;
  if (a->place != b->place) return a->place < b->place ? -1 : 1;
  return (a->pin > b->pin) - (a->pin < b->pin);
}

static void join_pins(Wiring *wiring) {
  Pin *pins = wiring->pins.items;
  const Arrival *arrivals = wiring->arrivals.items;
  size_t count = wiring->arrivals.count;
  if (count) qsort(wiring->arrivals.items, count, sizeof(Arrival), compare_arrivals);
  for (size_t i = 1; i < count; i++) {
    const Arrival *a = &arrivals[i - 1], *b = &arrivals[i];
    if (a->part == b->part || wiring->linked) {
      uint32_t group = group_of(pins, a->pin);
      pins[group_of(pins, b->pin)].group = group;
    }
    if (a->part == b->part && a->place == b->place) {
      uint32_t class = class_of(pins, a->pin);
      pins[class_of(pins, b->pin)].class = class;
    }
  }
  for (size_t i = 0; i < count; i++) {
    const Appetite *appetite = &wiring->appetites[arrivals[i].part];
    Appetite *group = &pins[group_of(pins, arrivals[i].pin)].appetite;
    group->folds &= appetite->folds && !wiring->linked;
    group->counts |= appetite->counts;
    if (appetite->reach > group->reach) group->reach = appetite->reach;
    if (!i || arrivals[i - 1].part != arrivals[i].part || arrivals[i - 1].place == arrivals[i].place) continue;
    uint32_t earlier = class_of(pins, arrivals[i - 1].pin), later = class_of(pins, arrivals[i].pin);
    vec_push(&pins[earlier].later, later);
    pins[later].waiting++;
  }
}

// Ranks the classes in an order that every part agrees with. Where there is none, the group does not fold.
static void rank_classes(Wiring *wiring) {
  Pin *pins = wiring->pins.items;
  Numbers order = {0};
  for (uint32_t i = 0; i < wiring->pins.count; i++)
    if (class_of(pins, i) == i && !pins[i].waiting) vec_push(&order, i);
  for (size_t i = 0; i < order.count; i++) {
    Pin *class = &pins[order.items[i]];
    class->rank = (uint32_t)i;
    for (size_t k = 0; k < class->later.count; k++)
      if (!--pins[class->later.items[k]].waiting) vec_push(&order, class->later.items[k]);
  }
  for (uint32_t i = 0; i < wiring->pins.count; i++) {
    if (!pins[i].waiting) continue;
    pins[i].rank = (uint32_t)order.count + i;
    pins[group_of(pins, i)].appetite.folds = false;
  }
  vec_free(&order);
}

// ---- The symbols

static void add_symbols(Alphabet *alphabet, PortRef port, uint32_t rank, uint32_t group) {
  const Type *type = port.port->type;
  Buffer text = {0};
  for (uint32_t i = 0; i < value_count(type); i++) {
    Symbol symbol = {port.port, port.index, {.i = i}, .rank = rank, .group = group};
    text.length = 0;
    alphabet_port_name(&text, port.port, port.index);
    buffer_add_char(&text, '?');
    size_t start = text.length;
    if (type->kind != TYPE_NONE) value_literal(&text, type, &symbol.value);
    symbol.text = arena_text(&alphabet->arena, text.bytes, text.length);
    symbol.literal = type->kind == TYPE_NONE ? NULL : symbol.text + start;
    vec_push(&alphabet->symbols, symbol);
  }
  buffer_free(&text);
}

typedef struct {
  uint32_t group, rank, pin;
} Seat;

static int compare_seats(const void *left, const void *right) {
  const Seat *a = left, *b = right;
  if (a->group != b->group) return a->group < b->group ? -1 : 1;
  if (a->rank != b->rank) return a->rank < b->rank ? -1 : 1;
  return a->pin < b->pin ? -1 : 1;
}

static void list_symbols(Alphabet *alphabet, Wiring *wiring) {
  Pin *pins = wiring->pins.items;
  uint32_t count = (uint32_t)wiring->pins.count, rank = 0;
  Seat *seats = mem_alloc(count, sizeof *seats);
  uint32_t *groups = mem_alloc(count, sizeof *groups);
  for (uint32_t i = 0; i < count; i++) seats[i] = (Seat){group_of(pins, i), pins[class_of(pins, i)].rank, i};
  qsort(seats, count, sizeof *seats, compare_seats);
  for (uint32_t i = 0; i < count; i++) {
    const Pin *group = &pins[seats[i].group];
    if (!i || seats[i].group != seats[i - 1].group)
      vec_push(&alphabet->groups, (Group){(uint32_t)alphabet->symbols.count, 0, group->appetite});
    rank += i && seats[i].rank != seats[i - 1].rank;
    groups[seats[i].pin] = (uint32_t)alphabet->groups.count - 1;
    add_symbols(alphabet, pins[seats[i].pin].port, rank, groups[seats[i].pin]);
    vec_last(&alphabet->groups).count = (uint32_t)alphabet->symbols.count - vec_last(&alphabet->groups).first;
  }
  for (size_t i = 0; i < wiring->arrivals.count; i++)
    alphabet->group_of[wiring->arrivals.items[i].part] = groups[wiring->arrivals.items[i].pin];
  free(groups);
  free(seats);
}

static void list_pins(Wiring *wiring, const Network *network) {
  const IrModel *root = network_model(network, ROOT_NODE);
  for (uint32_t i = 0; i < root->port_count; i++) {
    const IrPort *port = root->ports[i];
    for (uint32_t k = 0; port->is_input && k < network_port_size(network, ROOT_NODE, port); k++) {
      uint32_t pin = (uint32_t)wiring->pins.count;
      vec_push(&wiring->pins, (Pin){{ROOT_NODE, port, k}, .class = pin, .group = pin, .appetite.folds = true});
    }
  }
}

bool alphabet_check(const Network *const *networks, uint32_t count, Diag *diag) {
  bool sound = true;
  for (uint32_t i = 0; i < count; i++) sound &= check_inputs(networks[i], diag);
  for (uint32_t i = 1; i < count && sound; i++)
    sound = check_same_inputs(networks[0], networks[i], diag) && check_same_inputs(networks[i], networks[0], diag);
  return sound;
}

void alphabet_build(Alphabet *alphabet, const Network *const *networks, uint32_t count, const Appetite *parts) {
  Wiring wiring = {.appetites = parts};
  uint32_t total = 0;
  list_pins(&wiring, networks[0]);
  for (uint32_t i = 0; i < count; total += (uint32_t)networks[i++]->atoms.count)
    list_arrivals(&wiring, networks[i], total);
  alphabet->group_of = arena_alloc(&alphabet->arena, total, sizeof(uint32_t));
  alphabet->driven = arena_alloc(&alphabet->arena, total, sizeof(bool));
  for (uint32_t i = 0; i < total; i++) alphabet->group_of[i] = NO_GROUP;
  for (size_t i = 0; i < wiring.arrivals.count; i++) alphabet->driven[wiring.arrivals.items[i].part] = true;
  total = 0;
  for (uint32_t i = 0; i < count; total += (uint32_t)networks[i++]->atoms.count)
    find_driven(networks[i], alphabet->driven + total);
  if (wiring.pins.count) {
    join_pins(&wiring);
    rank_classes(&wiring);
    list_symbols(alphabet, &wiring);
  }
  for (size_t i = 0; i < wiring.pins.count; i++) vec_free(&wiring.pins.items[i].later);
  vec_free(&wiring.pins);
  vec_free(&wiring.arrivals);
}

void alphabet_free(Alphabet *alphabet) {
  vec_free(&alphabet->symbols);
  vec_free(&alphabet->groups);
  arena_free(&alphabet->arena);
}
