// What the build_*.c files share. A Builder lives for one network_build, and the Network owns what it makes.
//
// A coupled model's body runs once for each instance. It declares the children, and leaves its couplings, links and
// `select` as orders, which are carried out when the children are all there and know the sizes of their port arrays.
// Each bool is false after an error, which has been reported.
#ifndef RUNTIME_SIM_BUILDER_H
#define RUNTIME_SIM_BUILDER_H

#include "runtime/sim/network.h"
#include "runtime/vm/vm.h"

// How much a part of the model holds.
typedef struct {
  uint64_t components, couplings;
} Extent;

typedef struct {
  Host host;
  Vm vm;
  Network *network;
  const Settings *settings;
  bool *settings_used; // by request
  Diag *diag;
  Extent extent;
  bool **warned; // by model, then by duration

  // Of the body that is running.
  uint32_t node;
  VEC(Slot) self;
  VEC(NodeRange) names;
  VEC(const IrStmt *) declarations; // of each child
  VEC(Slot) orders;                 // each is a statement and then its arguments
} Builder;

// build.c

// Reports an error in the building of `node`.
bool build_fail(Builder *builder, uint32_t node, Span span, const char *format, ...) PRINTF_LIKE(4, 5);
// Runs a proc of the node's model.
bool build_call(Builder *builder, uint32_t node, const IrProc *proc, Slot *self, Slot *result);
// Room at the end of the network's `fixed`, zeroed. Returns where.
uint32_t build_fixed(Builder *builder, size_t slots);
// Checks that the model may grow by this much.
bool build_allow(Builder *builder, Span span, Extent more);

// build_instance.c

// Gives a node its parameters, its constants and its pins. `declaration` is NULL for the root.
bool build_instance(Builder *builder, uint32_t node, const IrStmt *declaration);

// build_body.c

bool build_body(Builder *builder, uint32_t node);

// build_orders.c

bool build_carry_out_orders(Builder *builder);
// Once every atomic node has its place in memory.
bool build_bind_links(Builder *builder);

#endif
