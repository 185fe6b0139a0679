// What hybrid_plan works out. The HybridPlan owns all of it.
#ifndef RUNTIME_SOLVER_PLAN_H
#define RUNTIME_SOLVER_PLAN_H

#include "runtime/sim/discrete.h"
#include "runtime/solver/hybrid.h"
#include "runtime/solver/partition.h"

// A wire from a continuous signal to a discrete model.
typedef struct {
  uint32_t wire, system;
  uint32_t rank; // of the discrete model
} Tap;

// A link between a system's member and a model of another kind.
typedef struct {
  uint32_t rank, system;
  bool influences; // the member reads the other's state
} Tie;

struct HybridPlan {
  const Network *network;
  HybridOptions options;
  const IrModel *timed; // the first discrete or continuous model; NULL if there is none, and then the rest is empty
  Wiring wiring;
  Partition partition;
  DiscretePlan discrete;
  VEC(Tap) taps;
  VEC(Tie) ties;
  Groups taps_of; // by system
  Groups ties_of; // by rank, if there are any
};

#endif
