// A network as the text of one coupled model of atomic ones. The work is done in cli/flatten/. The caller owns the
// buffer.
#ifndef CLI_FLAT_H
#define CLI_FLAT_H

#include "runtime/sim/network.h"

// The network must not be flattened, and its Front must have been loaded with `outline` set. The root keeps its name,
// and comes last.
void flat_write(const Network *network, Buffer *out);

#endif
