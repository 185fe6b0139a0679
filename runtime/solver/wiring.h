// Which signal inputs each discrete output and each continuous signal reaches, and the order in which they depend on
// one another. A zeroed Wiring is empty; it borrows its Network and owns its arrays until wiring_free.
#ifndef RUNTIME_SOLVER_WIRING_H
#define RUNTIME_SOLVER_WIRING_H

#include "parser/ir_hybrid.h"
#include "runtime/sim/network.h"

// An output with a value, of one node. Those of a node lie side by side, as in its IrHybrid.
typedef struct {
  const IrOutput *output;
  uint32_t node;
  uint32_t first_wire, wire_count; // a sensor has none: what it sends are events
} Emitter;

// The way from an Emitter to one signal input.
typedef struct {
  const IrInput *input;
  uint32_t emitter, node, index;
  uint32_t first_map, map_count; // the Zs that a continuous signal passes
} Wire;

typedef struct {
  const Network *network;
  VEC(Emitter) emitters;
  VEC(Wire) wires;
  VEC(uint32_t) maps;       // translations
  uint32_t *first_emitters; // by rank
  uint32_t *order;          // the emitters, each after those that it needs
  uint32_t *levels;         // by emitter: the most Mealy outputs in a chain that ends with it
} Wiring;

// The network is not yet flattened. False after errors.
bool wiring_trace(Wiring *wiring, const Network *network, Diag *diag);
// Sets `order` and `levels`. False after reporting an algebraic loop.
bool wiring_order(Wiring *wiring, Diag *diag);
void wiring_free(Wiring *wiring);

// Start with `*cursor` 0. Gives each emitter that reads the wire's input at once, and is then false.
bool wiring_next_reader(const Wiring *wiring, const Wire *wire, uint32_t *cursor, uint32_t *emitter);
// `line.st[2].out`, or the port's name alone at the root.
void wiring_name(const Network *network, uint32_t node, const IrPort *port, Buffer *out);

#endif
