// A model as built: its hierarchy, its parameters, and its couplings flattened into routes. A Network borrows its
// Program and owns the rest until network_free. Once flattened it never changes, so simulations on any number of
// threads can share it.
#ifndef RUNTIME_SIM_NETWORK_H
#define RUNTIME_SIM_NETWORK_H

#include "runtime/sim/settings.h"

enum { NETWORK_MAX_DEPTH = 10000, NETWORK_MAX_COMPONENTS = 50000000, NETWORK_MAX_COUPLINGS = 500000000 };

#define NO_NODE UINT32_MAX
#define ROOT_NODE 0U

typedef enum { MODE_AS_WRITTEN, MODE_CLASSIC, MODE_PARALLEL } Mode;

// A component at any level. A node's children lie side by side in their order of declaration, and after it.
typedef struct {
  uint32_t model;  // its index in the program
  uint32_t name;   // in the components of the parent's model
  uint32_t parent; // NO_NODE for the root
  uint32_t fixed;  // where its fixed slots start in `fixed`. Its indices come just before them
  uint32_t pin; // its first: the inputs come first, then the outputs. A pin is a single port or an element of an array
  union {
    struct {
      uint32_t first_child, child_count;
    };
    struct {
      uint32_t rank, offset; // of an atomic one: in model order, and in a simulation's memory
    };
  };
} Node;

typedef struct {
  uint32_t first, count;
} NodeRange;

// A port of one node, or an element of an array of them.
typedef struct {
  uint32_t node;
  const IrPort *port;
  uint32_t index; // 0 for a single port
} PortRef;

// A Z, with the values of the locals that it captured.
typedef struct {
  const IrCoupling *coupling;
  const Code *guard, *map; // either may be NULL
  const Type *from, *to;
  uint32_t node;     // the coupled model that wrote it
  uint32_t captured; // in `fixed`
} Translation;

// One `connect`, as it ran.
typedef struct {
  uint32_t from, to;    // pins
  uint32_t translation; // its index plus one, or 0
} Coupling;

// One `link`, as it ran.
typedef struct {
  uint32_t node, target;
  const IrVar *var;
} Link;

// The `select` of one coupled node, after the mode has had its say.
typedef struct {
  uint32_t node;
  const Code *function; // NULL for a list
  uint32_t first;       // a function's captured locals in `fixed`, or a list's entries in `priorities`
  uint32_t count;       // of entries: the children that the list names, first to last. The rest follow as declared
  Span span;
} Selection;

typedef enum {
  ROUTE_COUNT,     // to a bag whose values nobody reads
  ROUTE_DELIVER,   // to any other bag
  ROUTE_TRANSLATE, // through translation `target`, to the `index` routes that follow it
  ROUTE_TAP,       // to the observers, as tap `target`
  ROUTE_EXIT,      // out of a coupled root, by its port `target` and element `index`
} RouteKind;

// For a bag: `target` is the component's offset in memory, `bag` the bag's slot, and `index` the element of an array.
typedef struct {
  uint32_t target;
  uint32_t bag : 29, kind : 3;
  uint32_t index;
} Route;

typedef struct Election Election;

typedef struct {
  const Settings *settings; // may be NULL
  Mode mode;
} NetworkOptions;

typedef struct {
  const Program *program;
  Mode mode;
  VEC(Node) nodes;
  VEC(uint32_t) atoms; // the atomic nodes (discrete and continuous ones too), in model order
  VEC(Slot) fixed;
  uint32_t pin_count;
  VEC(Coupling) couplings; // in the order that they were made. network_flatten drops them
  VEC(Translation) translations;
  VEC(Link) links;
  VEC(Selection) selections;
  VEC(uint32_t) priorities;
  VEC(uint32_t) taps;    // pins
  size_t memory_slots;   // what a simulation needs for its components
  bool inputs_first;     // input from outside is a step of its own
  uint64_t *path_hashes; // by node, for the random streams; NULL if no model draws
  Heap heap;

  // From network_flatten. An outlet is where a value enters the network: each input pin of the root, and then each
  // output pin of each atomic node in model order. Outlet k has the routes from first_route[k] to first_route[k + 1].
  uint32_t *first_route;
  Route *routes;
  uint32_t outlet_count, root_inputs;
  Election *election; // NULL if no `select` ever has a choice to make
} Network;

// Builds the program's root. NULL after errors.
Network *network_build(const Program *program, const NetworkOptions *options, Diag *diag);
// Before flattening: has observers told of each value that passes the port. Returns the tap's number, counting from 0.
uint32_t network_tap(Network *network, PortRef port);

typedef struct {
  bool exits; // keep the routes to a coupled root's outputs, which only an observer's `event` needs
} FlattenOptions;

// A simulation needs this done. False after errors.
bool network_flatten(Network *network, const FlattenOptions *options, Diag *diag);
void network_free(Network *network);

static inline const Layout *network_layout(const Network *network, uint32_t node) {
  return &network->program->layouts[network->nodes.items[node].model];
}
static inline const IrModel *network_model(const Network *network, uint32_t node) {
  return network_layout(network, node)->ir;
}
static inline bool network_is_coupled(const Network *network, uint32_t node) {
  return network_model(network, node)->kind == MODEL_COUPLED;
}
// The value of a parameter or a model's constant.
static inline const Slot *network_value(const Network *network, uint32_t node, const IrVar *var) {
  return &network->fixed.items[network->nodes.items[node].fixed + network_layout(network, node)->offsets[var->index]];
}

// How the parent declared it: NULL for the root. It has `dimensions` indices.
const IrComponent *network_name(const Network *network, uint32_t node);
const Slot *network_indices(const Network *network, uint32_t node);
// The children of that name whose indices start with the `count` given. Returns how many there are, from `*first` on.
uint32_t network_children(const Network *network, uint32_t node, const IrComponent *name, const Slot *indices,
                          uint32_t count, uint32_t *first);
// The same within `all`, the children of that name.
NodeRange network_elements(const Network *network, const IrComponent *name, NodeRange all, const Slot *indices,
                           uint32_t count);
int network_compare_indices(const Slot *left, const Slot *right, uint32_t count);
// The node after this one in depth-first order, or NO_NODE.
uint32_t network_next(const Network *network, uint32_t node);
// `line.st[2]`, or `.` for the root.
void network_path(const Network *network, uint32_t node, Buffer *out);
// `st[2]`.
void network_write_name(const IrComponent *name, const Slot *indices, uint32_t count, Buffer *out);
// Cuts the middle out of a path that is too long for a message.
const char *network_brief_path(Buffer *path);
// For a fault in an imported model: adds a note at the declaration, in another file, of the node or one above it.
void network_note_declaration(const Network *network, uint32_t node, Span fault, Diag *diag);
// NULL if the node is Parallel DEVS.
const Selection *network_selection(const Network *network, uint32_t node);

// 1 for a single port.
uint32_t network_port_size(const Network *network, uint32_t node, const IrPort *port);
// Of a node's inputs or outputs, with each element of an array.
uint32_t network_port_count(const Network *network, uint32_t node, bool is_input);
uint32_t network_pin(const Network *network, PortRef port);
PortRef network_pin_port(const Network *network, uint32_t pin);
// The port's number among its node's inputs, or among its outputs; and back.
uint32_t network_port_number(const Network *network, PortRef port);
PortRef network_numbered_port(const Network *network, uint32_t node, bool is_input, uint32_t number);
// Where a ROUTE_COUNT or a ROUTE_DELIVER ends.
PortRef network_route_port(const Network *network, const Route *route);
PortRef network_bag_port(const Network *network, uint32_t node, uint32_t bag, uint32_t index);

// Warns if rounding to ticks changes the duration by more than 0.1%, and is then true.
bool network_warn_of_rounding(const Clock *clock, double duration, Span span, Diag *diag);

#endif
