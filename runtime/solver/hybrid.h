// Runs the discrete and continuous models of a network. A HybridPlan is made once; it borrows its Network and never
// changes, so threads can share it. A Hybrid serves one Simulation, and borrows that and the plan. In order:
// hybrid_plan, network_flatten; then for each run sim_new, hybrid_attach, sim_start, sim_run, hybrid_detach, sim_free.
#ifndef RUNTIME_SOLVER_HYBRID_H
#define RUNTIME_SOLVER_HYBRID_H

#include "runtime/sim/simulation.h"

typedef struct HybridPlan HybridPlan;
typedef struct Hybrid Hybrid;

// Zero stands for the default.
typedef struct {
  double rtol, atol;
  Tick max_step;
} HybridOptions;

// The network is not yet flattened. NULL after errors, such as an algebraic loop.
HybridPlan *hybrid_plan(const Network *network, const HybridOptions *options, Diag *diag);
// A model that cannot run without an end time, or NULL if there is none.
const IrModel *hybrid_needs_until(const HybridPlan *plan);
void hybrid_plan_free(HybridPlan *plan);

// It cannot fail: what goes wrong later fails the run. A network of DEVS models alone gets no driver.
Hybrid *hybrid_attach(const HybridPlan *plan, Simulation *sim);
void hybrid_detach(Hybrid *hybrid);

#endif
