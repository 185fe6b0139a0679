// The two pictures that `devsim graph` draws, as Graphviz text. The caller owns the buffer.
#ifndef CLI_GRAPH_PICTURES_H
#define CLI_GRAPH_PICTURES_H

#include "cli/dot.h"
#include "runtime/sim/network.h"

// A place for each node, such that few couplings between siblings lead to an earlier one. The caller frees it.
uint32_t *dot_order(const Network *network);

// Each returns the number of nodes drawn.
// Coupled models that lie `depth` levels below the root are drawn closed. The network must not be flattened.
size_t dot_couplings(const Network *network, uint32_t depth, Buffer *out);
// A state diagram for each atomic model that the root can hold.
size_t dot_phases(const IrProgram *program, Buffer *out);

#endif
