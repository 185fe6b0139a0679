// Expressions over the paths of a network, such as `len(line.st[2].queue) > 3`: compiled once, and evaluated on any
// simulation of it. A Probes starts as `{.network = network, .program = program}`, borrows both, and owns its probes
// until probes_free. Adding to it adds to the program, so one thread at a time may do that. Any number may evaluate.
#ifndef RUNTIME_SIM_PROBE_H
#define RUNTIME_SIM_PROBE_H

#include "runtime/sim/simulation.h"

typedef enum {
  SOURCE_STATE, // `var` of the atomic `node`
  SOURCE_FIXED, // a parameter or a constant: `var` of any `node`
  SOURCE_NOW,
  SOURCE_SIGNAL, // the signal at `port`: `var` of `node`, after `maps`
  SOURCE_EVENT,  // `port`, which has a value only as it fires
  SOURCE_HELD,   // `port`, whose last value stands: a threshold sensor, or an output of a discrete model
} SourceKind;

// One path in an expression.
typedef struct {
  SourceKind kind;
  bool continuous;  // it changes between instants
  const Type *type; // a bare port reads as a bool in an expression
  uint32_t node;
  const IrVar *var;
  PortRef port;
  const Translation *maps; // between a continuous output and a coupled model's port, first to last
  uint32_t map_count;
} ProbeSource;

typedef struct {
  const char *name; // as written, with each `*` filled in
  const char *path; // if it is no more than a path or the length of one, that path; else NULL
  const Type *type;
  uint32_t item; // the probes that come from one expression share this number
  const ProbeSource *sources;
  uint32_t source_count;
  // The value lies at `offset` in a `whole`, which is the result of `code` on the sources, or else the one source.
  const Code *code;
  const Type *whole;
  uint32_t offset;
  bool counted; // the value is the length of the list that lies there
} Probe;

typedef struct ProbeWiring ProbeWiring;

typedef struct {
  const Network *network;
  Program *program;
  bool ports; // expressions may read ports, and the network is then not yet flattened
  VEC(Probe) list;
  uint32_t items;
  ProbeWiring *wiring;
  Arena arena;
} Probes;

// Each adds one probe to `list`, or with wildcards one for each match. They keep nothing of `text`, and are false after
// an error.
// A condition: the probes are bools, or of TYPE_NONE where it is an event port alone.
bool probes_add_condition(Probes *probes, Span text, Diag *diag);
// Expressions of any type with commas between them. Each may end in `as NAME`.
bool probes_add_list(Probes *probes, Span text, Diag *diag);

// One for each state variable, or for each input or output, of a node.
void probes_add_state(Probes *probes, uint32_t node);
void probes_add_ports(Probes *probes, uint32_t node, bool inputs);
// A field of a probe that is a record, and the length of one that is a list. They are not added to `list`.
Probe probe_field(Probes *probes, const Probe *record, const Field *field);
Probe probe_length(Probes *probes, const Probe *list);
void probes_free(Probes *probes);

static inline bool source_is_port(const ProbeSource *source) {
  return source->kind == SOURCE_EVENT || source->kind == SOURCE_HELD;
}

// `ports` has a value for each source that is a port, at the index of that source; it may be NULL if there are none.
// The caller owns the result, which is on the simulation's heap. False after a failure, which it has reported.
bool probe_evaluate(const Probe *probe, Simulation *sim, const Slot *const *ports, Slot *result);
// Whether any of `count` conditions that read no ports holds.
bool probe_any(const Probe *probes, size_t count, Simulation *sim, bool *holds);

#endif
