// Questions about a network that has been built.
#include "runtime/sim/network.h"

#include <inttypes.h>

#include "runtime/sim/election.h"

void network_free(Network *network) {
  if (!network) return;
  vec_free(&network->nodes);
  vec_free(&network->atoms);
  vec_free(&network->fixed);
  vec_free(&network->couplings);
  vec_free(&network->translations);
  vec_free(&network->links);
  vec_free(&network->selections);
  vec_free(&network->priorities);
  vec_free(&network->taps);
  heap_free(&network->heap);
  free(network->path_hashes);
  free(network->first_route);
  free(network->routes);
  election_free(network->election);
  free(network);
}

uint32_t network_tap(Network *network, PortRef port) {
  uint32_t pin = network_pin(network, port);
  vec_push(&network->taps, pin);
  return (uint32_t)network->taps.count - 1;
}

const IrComponent *network_name(const Network *network, uint32_t node) {
  const Node *at = &network->nodes.items[node];
  return at->parent == NO_NODE ? NULL : network_model(network, at->parent)->components[at->name];
}

const Slot *network_indices(const Network *network, uint32_t node) {
  const IrComponent *name = network_name(network, node);
  return &network->fixed.items[network->nodes.items[node].fixed - (name ? name->dimensions : 0)];
}

static const Slot *indices_of(const Network *network, uint32_t node, const IrComponent *name) {
  return &network->fixed.items[network->nodes.items[node].fixed - name->dimensions];
}

int network_compare_indices(const Slot *left, const Slot *right, uint32_t count) {
  for (uint32_t i = 0; i < count; i++)
    if (left[i].i != right[i].i) return left[i].i < right[i].i ? -1 : 1;
  return 0;
}

// Where the element would be if the array were a full box, as most are.
static uint32_t guess_element(const Network *network, const IrComponent *name, NodeRange all, const Slot *indices) {
  const Slot *low = indices_of(network, all.first, name);
  const Slot *high = indices_of(network, all.first + all.count - 1, name);
  uint64_t place = 0;
  for (uint32_t i = 0; i < name->dimensions; i++)
    place = place * ((uint64_t)high[i].i - (uint64_t)low[i].i + 1) + ((uint64_t)indices[i].i - (uint64_t)low[i].i);
  return all.first + (place < all.count ? (uint32_t)place : 0);
}

// The first element that compares as `least` or above.
static uint32_t bound(const Network *network, const IrComponent *name, NodeRange all, const Slot *indices,
                      uint32_t count, int least) {
  uint32_t low = all.first;
  uint32_t high = all.first + all.count;
  while (low < high) {
    uint32_t middle = low + (high - low) / 2;
    if (network_compare_indices(indices_of(network, middle, name), indices, count) < least)
      low = middle + 1;
    else
      high = middle;
  }
  return low;
}

NodeRange network_elements(const Network *network, const IrComponent *name, NodeRange all, const Slot *indices,
                           uint32_t count) {
  if (!count || !all.count) return all;
  if (count == name->dimensions) {
    uint32_t guess = guess_element(network, name, all, indices);
    if (network_compare_indices(indices_of(network, guess, name), indices, count) == 0) return (NodeRange){guess, 1};
  }
  uint32_t first = bound(network, name, all, indices, count, 0);
  return (NodeRange){first, bound(network, name, all, indices, count, 1) - first};
}

static uint32_t end_of_name(const Node *nodes, uint32_t first, uint32_t end) {
  uint32_t low = first + 1;
  if (low == end || nodes[low].name != nodes[first].name) return low;
  while (low < end) {
    uint32_t middle = low + (end - low) / 2;
    if (nodes[middle].name == nodes[first].name)
      low = middle + 1;
    else
      end = middle;
  }
  return low;
}

uint32_t network_children(const Network *network, uint32_t node, const IrComponent *name, const Slot *indices,
                          uint32_t count, uint32_t *first) {
  const Node *nodes = network->nodes.items;
  uint32_t at = nodes[node].first_child;
  uint32_t end = at + nodes[node].child_count;
  // Where a model has no arrays, a name's index is its place.
  uint32_t guess = at + name->index;
  if (!name->dimensions && guess < end && nodes[guess].name == name->index) at = guess;
  while (at < end && nodes[at].name != name->index) at = end_of_name(nodes, at, end);
  NodeRange all = {at, at < end ? end_of_name(nodes, at, end) - at : 0};
  NodeRange found = network_elements(network, name, all, indices, count);
  *first = found.first;
  return found.count;
}

uint32_t network_next(const Network *network, uint32_t node) {
  const Node *nodes = network->nodes.items;
  if (network_is_coupled(network, node) && nodes[node].child_count) return nodes[node].first_child;
  for (; node != ROOT_NODE; node = nodes[node].parent) {
    const Node *parent = &nodes[nodes[node].parent];
    if (node + 1 < parent->first_child + parent->child_count) return node + 1;
  }
  return NO_NODE;
}

void network_write_name(const IrComponent *name, const Slot *indices, uint32_t count, Buffer *out) {
  buffer_add_text(out, name->name);
  for (uint32_t i = 0; i < count; i++) buffer_printf(out, "[%" PRId64 "]", indices[i].i);
}

void network_path(const Network *network, uint32_t node, Buffer *out) {
  if (node == ROOT_NODE) buffer_add_char(out, '.');
  VEC(uint32_t) steps = {0};
  for (; node != ROOT_NODE; node = network->nodes.items[node].parent) vec_push(&steps, node);
  while (steps.count) {
    node = vec_pop(&steps);
    const IrComponent *name = network_name(network, node);
    network_write_name(name, indices_of(network, node, name), name->dimensions, out);
    if (steps.count) buffer_add_char(out, '.');
  }
  vec_free(&steps);
}

static int by_node(const void *key, const void *item) {
  uint32_t node = *(const uint32_t *)key;
  uint32_t other = ((const Selection *)item)->node;
  return (node > other) - (node < other);
}

const Selection *network_selection(const Network *network, uint32_t node) {
  if (!network->selections.count) return NULL;
  return bsearch(&node, network->selections.items, network->selections.count, sizeof(Selection), by_node);
}

static uint32_t fixed_number(const Network *network, uint32_t node, uint32_t slot) {
  return (uint32_t)network->fixed.items[network->nodes.items[node].fixed + slot].i;
}

uint32_t network_port_size(const Network *network, uint32_t node, const IrPort *port) {
  return port->size ? fixed_number(network, node, network_layout(network, node)->ports[port->index].size) : 1;
}

uint32_t network_port_count(const Network *network, uint32_t node, bool is_input) {
  const Layout *layout = network_layout(network, node);
  uint32_t count = is_input ? layout->single_inputs : layout->single_outputs;
  if (layout->single_inputs + layout->single_outputs == layout->ir->port_count) return count;
  for (uint32_t i = 0; i < layout->ir->port_count; i++) {
    const IrPort *port = layout->ir->ports[i];
    if (port->size && port->is_input == is_input) count += network_port_size(network, node, port);
  }
  return count;
}

uint32_t network_port_number(const Network *network, PortRef port) {
  uint32_t pin = network_layout(network, port.node)->ports[port.port->index].pin;
  return port.port->size ? fixed_number(network, port.node, pin) + port.index : pin;
}

uint32_t network_pin(const Network *network, PortRef port) {
  uint32_t before = port.port->is_input ? 0 : network_port_count(network, port.node, true);
  return network->nodes.items[port.node].pin + before + network_port_number(network, port);
}

PortRef network_numbered_port(const Network *network, uint32_t node, bool is_input, uint32_t number) {
  const IrModel *model = network_model(network, node);
  PortRef port = {node, NULL, 0};
  for (uint32_t i = 0; i < model->port_count; i++) {
    if (model->ports[i]->is_input != is_input) continue;
    port = (PortRef){node, model->ports[i], 0};
    port.index = number - network_port_number(network, port);
    if (port.index < network_port_size(network, node, port.port)) break;
  }
  return port;
}

PortRef network_pin_port(const Network *network, uint32_t pin) {
  uint32_t low = 0;
  uint32_t high = (uint32_t)network->nodes.count;
  while (high - low > 1) {
    uint32_t middle = low + (high - low) / 2;
    if (network->nodes.items[middle].pin <= pin)
      low = middle;
    else
      high = middle;
  }
  uint32_t number = pin - network->nodes.items[low].pin;
  uint32_t inputs = network_port_count(network, low, true);
  return network_numbered_port(network, low, number < inputs, number < inputs ? number : number - inputs);
}

PortRef network_bag_port(const Network *network, uint32_t node, uint32_t bag, uint32_t index) {
  const Layout *layout = network_layout(network, node);
  uint32_t i = 0;
  while (!layout->ir->ports[i]->is_input || layout->ports[i].bag != bag) i++;
  return (PortRef){node, layout->ir->ports[i], index};
}

PortRef network_route_port(const Network *network, const Route *route) {
  size_t low = 0;
  size_t high = network->atoms.count;
  while (high - low > 1) {
    size_t middle = low + (high - low) / 2;
    if (network->nodes.items[network->atoms.items[middle]].offset <= route->target)
      low = middle;
    else
      high = middle;
  }
  return network_bag_port(network, network->atoms.items[low], route->bag, route->index);
}

const char *network_brief_path(Buffer *path) {
  enum { KEPT = 100 };
  char *text = (char *)buffer_text(path);
  if (path->length <= 3 * (size_t)KEPT) return text;
  char *cut = strchr(text + KEPT, '.');
  const char *rest = strchr(text + path->length - KEPT, '.');
  if (!cut || !rest || rest - cut < 3) return text;
  memmove(cut + 2, rest, strlen(rest) + 1);
  cut[1] = '.';
  path->length = strlen(text);
  return text;
}

void network_note_declaration(const Network *network, uint32_t node, Span fault, Diag *diag) {
  if (fault.source == network_model(network, ROOT_NODE)->span.source) return;
  for (; node != ROOT_NODE; node = network->nodes.items[node].parent) {
    const IrComponent *name = network_name(network, node);
    if (name->span.source == fault.source) continue;
    diag_note(diag, name->span, "`%s` is declared here", name->name);
    return;
  }
}
