// Where a path leads in a network. It is for the probe files only. Nothing here owns memory but the Probes.
#ifndef RUNTIME_SIM_PROBE_PATH_H
#define RUNTIME_SIM_PROBE_PATH_H

#include "runtime/sim/probe.h"

typedef VEC(PathStep) PathSteps;

typedef enum {
  PLACE_NODE,
  PLACE_COMPONENTS, // an array of them that still lacks an index
  PLACE_PORTS,      // an array of them
  PLACE_VALUE,
} PlaceKind;

typedef struct {
  PlaceKind kind;
  size_t used; // the steps that led here; the next one, if any, leads nowhere
  uint32_t node;
  // An array of components: the children of `node` that are still in question, and the indices given so far.
  const IrComponent *name;
  uint32_t first, count, dimension;
  const IrPort *port;
  // A value: the first `source_steps` name the source, and the rest a part of it.
  ProbeSource source;
  size_t source_steps;
  const Type *type;
  uint32_t offset;
  bool in_list; // the part lies in an element of a list, so `offset` means nothing
} Place;

Place path_follow(Probes *probes, const PathStep *steps, size_t count);
// Appends every name or index that a wildcard stands for here.
void path_choices(const Probes *probes, const Place *place, PathSteps *choices);
// Adds a hint for the step that leads nowhere from the place.
void path_suggest(const Probes *probes, const Place *place, const PathStep *steps, size_t count, Diag *diag);
// Reports why the steps lead to no value.
void path_refuse(const Probes *probes, const Place *place, const PathStep *steps, size_t count, Span span, Diag *diag);
void path_write(Buffer *out, const PathStep *steps, size_t count);

ProbeSource path_state_source(const Network *network, uint32_t node, const IrVar *var);
// It follows the couplings back, to tell a signal or a held value from an event.
ProbeSource path_port_source(Probes *probes, PortRef port);

// Adds a probe that reads the source itself, as one of the present item.
Probe *probes_add_source(Probes *probes, const char *name, const ProbeSource *source);

#endif
