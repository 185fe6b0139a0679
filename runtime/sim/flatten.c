// Closure under coupling: follows the couplings from each outlet to the bags that they reach.
#include "runtime/sim/election.h"
#include "runtime/sim/network.h"

#define UNKNOWN UINT32_MAX
#define EDGE_TAP UINT32_MAX

enum { NO_ROUTE = 7 };

typedef struct {
  uint32_t to;          // a pin, or a tap's number
  uint32_t translation; // as in Coupling, or EDGE_TAP
} Edge;

typedef struct {
  uint32_t edges; // its first; the next pin's first is its end
  uint32_t count; // of the routes from here on
  uint32_t start; // where those were first written: the next time, they are copied
  Route end;      // if a route ends here
} Pin;

typedef struct {
  uint32_t pin, edge;
} Visit;

typedef struct {
  Network *network;
  Pin *pins;
  Edge *edges;
  VEC(Visit) stack;
  uint32_t written;
} Flattener;

// A counting sort, which keeps the couplings from one pin in the order that they were made.
static void sort_edges(Flattener *flat) {
  Network *network = flat->network;
  Pin *pins = flat->pins;
  for (size_t i = 0; i < network->couplings.count; i++) pins[network->couplings.items[i].from].edges++;
  for (size_t i = 0; i < network->taps.count; i++) pins[network->taps.items[i]].edges++;
  uint32_t total = 0;
  for (uint32_t i = 0; i <= network->pin_count; i++)
    pins[i] = (Pin){total += pins[i].edges, UNKNOWN, UNKNOWN, {.kind = NO_ROUTE}};
  flat->edges = mem_alloc(total, sizeof(Edge));
  for (size_t i = network->couplings.count; i-- > 0;) {
    const Coupling *coupling = &network->couplings.items[i];
    flat->edges[--pins[coupling->from].edges] = (Edge){coupling->to, coupling->translation};
  }
  for (size_t i = network->taps.count; i-- > 0;)
    flat->edges[--pins[network->taps.items[i]].edges] = (Edge){(uint32_t)i, EDGE_TAP};
  vec_free(&network->couplings);
}

// The inputs of an atomic node, or the outputs of a coupled root.
static void mark_ends(Flattener *flat, uint32_t node) {
  const Network *network = flat->network;
  const Layout *layout = network_layout(network, node);
  bool inputs = !network_is_coupled(network, node);
  for (uint32_t i = 0; i < layout->ir->port_count; i++) {
    const IrPort *port = layout->ir->ports[i];
    if (port->is_input != inputs) continue;
    Route end = {i, 0, ROUTE_EXIT, 0};
    if (inputs)
      end = (Route){network->nodes.items[node].offset, layout->ports[i].bag,
                    layout->ports[i].chained ? ROUTE_DELIVER : ROUTE_COUNT, 0};
    Pin *first = &flat->pins[network_pin(network, (PortRef){node, port, 0})];
    for (uint32_t size = network_port_size(network, node, port); end.index < size; end.index++)
      first[end.index].end = end;
  }
}

// A Z stays even where nothing lies beyond it. It can fail, and a run must not depend on what is watched.
static uint32_t count_routes(Flattener *flat, uint32_t from) {
  Pin *pins = flat->pins;
  vec_push(&flat->stack, (Visit){from, pins[from].edges});
  while (flat->stack.count) {
    Visit *visit = &vec_last(&flat->stack);
    Pin *pin = &pins[visit->pin];
    if (visit->edge < pin[1].edges) {
      Edge edge = flat->edges[visit->edge++];
      if (edge.translation != EDGE_TAP && pins[edge.to].count == UNKNOWN)
        vec_push(&flat->stack, (Visit){edge.to, pins[edge.to].edges});
      continue;
    }
    uint64_t count = pin->end.kind != NO_ROUTE;
    for (const Edge *edge = &flat->edges[pin->edges]; edge < &flat->edges[pin[1].edges]; edge++)
      count += (edge->translation != 0) + (edge->translation == EDGE_TAP ? 0 : pins[edge->to].count);
    pin->count = count > NETWORK_MAX_COUPLINGS ? NETWORK_MAX_COUPLINGS + 1 : (uint32_t)count;
    flat->stack.count--;
  }
  return pins[from].count;
}

static void enter_pin(Flattener *flat, uint32_t number) {
  Pin *pin = &flat->pins[number];
  Route *routes = flat->network->routes;
  if (pin->start != UNKNOWN) {
    memcpy(routes + flat->written, routes + pin->start, pin->count * sizeof *routes);
    flat->written += pin->count;
    return;
  }
  pin->start = flat->written;
  if (pin->end.kind != NO_ROUTE) routes[flat->written++] = pin->end;
  if (pin->edges < pin[1].edges) vec_push(&flat->stack, (Visit){number, pin->edges});
}

static void write_routes(Flattener *flat, uint32_t from) {
  Route *routes = flat->network->routes;
  enter_pin(flat, from);
  while (flat->stack.count) {
    Visit *visit = &vec_last(&flat->stack);
    if (visit->edge == flat->pins[visit->pin + 1].edges) {
      flat->stack.count--;
      continue;
    }
    Edge edge = flat->edges[visit->edge++];
    if (edge.translation == EDGE_TAP) {
      routes[flat->written++] = (Route){edge.to, 0, ROUTE_TAP, 0};
      continue;
    }
    if (edge.translation)
      routes[flat->written++] = (Route){edge.translation - 1, 0, ROUTE_TRANSLATE, flat->pins[edge.to].count};
    enter_pin(flat, edge.to);
  }
}

// Until the routes are written, `first_route` holds each outlet's pin.
static void list_outlets(Network *network) {
  uint32_t *pins = network->first_route = mem_alloc((size_t)network->pin_count + 1, sizeof *pins);
  network->root_inputs = network_port_count(network, ROOT_NODE, true);
  for (uint32_t i = 0; i < network->root_inputs; i++) pins[network->outlet_count++] = i;
  for (size_t i = 0; i < network->atoms.count; i++) {
    uint32_t node = network->atoms.items[i];
    uint32_t first = network->nodes.items[node].pin + network_port_count(network, node, true);
    uint32_t count = network_port_count(network, node, false);
    for (uint32_t k = 0; k < count; k++) pins[network->outlet_count++] = first + k;
  }
}

bool network_flatten(Network *network, const FlattenOptions *options, Diag *diag) {
  Flattener flat = {network, .pins = mem_alloc((size_t)network->pin_count + 1, sizeof(Pin))};
  sort_edges(&flat);
  for (size_t i = 0; i < network->atoms.count; i++) mark_ends(&flat, network->atoms.items[i]);
  if (options->exits && network_is_coupled(network, ROOT_NODE)) mark_ends(&flat, ROOT_NODE);
  list_outlets(network);
  uint64_t total = 0;
  for (uint32_t i = 0; i < network->outlet_count; i++) total += count_routes(&flat, network->first_route[i]);
  bool fits = total <= NETWORK_MAX_COUPLINGS;
  if (fits) {
    network->routes = mem_alloc(total, sizeof(Route));
    for (uint32_t i = 0; i < network->outlet_count; i++) {
      uint32_t pin = network->first_route[i];
      network->first_route[i] = flat.written;
      write_routes(&flat, pin);
    }
    network->first_route[network->outlet_count] = flat.written;
    network->election = election_plan(network);
  } else {
    diag_error(diag, network_model(network, ROOT_NODE)->span,
               "the model has more than 500 million couplings after flattening, which is the limit");
    diag_hint(diag, "each path from an output to an input counts as one");
  }
  free(flat.pins);
  free(flat.edges);
  vec_free(&flat.stack);
  return fits;
}
