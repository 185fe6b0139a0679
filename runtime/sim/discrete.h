// Makes the steps of discrete models. At an instant, those that step go through these stages together, each in model
// order: 1. those with links prepare; 2. all take on their next state; 3. they read their continuous signals; 4. the
// Moore outputs are sent and delivered; 5. so are the Mealy outputs, one level of dependency after another.
//
// A zeroed DiscretePlan is empty; it owns its arrays until discrete_plan_free, and threads can share it. A Discrete
// serves one Simulation, and borrows the plan.
#ifndef RUNTIME_SIM_DISCRETE_H
#define RUNTIME_SIM_DISCRETE_H

#include "parser/ir_hybrid.h"
#include "runtime/sim/agenda.h"
#include "runtime/sim/simulation.h"

typedef struct Batch Batch;

typedef struct {
  VEC(Batch) batches;
  Interner keys; // of the batches
} DiscretePlan;

// A discrete node, and what the rest of the network means for it.
typedef struct {
  uint32_t node;
  const uint32_t *levels; // of each output: 0 for Moore, and for Mealy more than that of each output that it needs
  const uint32_t *taps;   // the caller's numbers for the continuous signals that it reads
  uint32_t tap_count;
  bool self_linked;
} DiscreteNode;

// Add the nodes in model order. False after an error in the node's `step`.
bool discrete_plan_add(DiscretePlan *plan, const Network *network, const DiscreteNode *node, Vm *vm, Diag *diag);
void discrete_plan_free(DiscretePlan *plan);

// Start with the first three members. The functions are false after a failure, which they have reported.
typedef struct Discrete Discrete;
struct Discrete {
  const DiscretePlan *plan;
  bool (*sample)(Discrete *discrete, uint32_t tap);
  bool (*staged)(Discrete *discrete); // a stage has ended
  Agenda times, ranks;                // of the batches: by their next step, and now by their next task
  uint64_t *steps;                    // how many each batch has made
  uint32_t *cursors;
  Slot *spare; // room for any component that is linked to itself
};

void discrete_start(Discrete *discrete, const Program *program);
void discrete_free(Discrete *discrete);
static inline Tick discrete_due(const Discrete *discrete) { return agenda_first(&discrete->times).key; }
// Makes the steps that are due now.
bool discrete_step(Discrete *discrete, Simulation *sim);
// After a signal input was written in the instant of the component's step.
bool discrete_revise(Simulation *sim, Component *component);

#endif
