// One run of a network. A Simulation borrows its Network, its Diag and its hooks, and owns the components' states until
// sim_free. In order: sim_new, the hooks, sim_start, sim_run.
#ifndef RUNTIME_SIM_SIMULATION_H
#define RUNTIME_SIM_SIMULATION_H

#include <signal.h>

#include "runtime/sim/hooks.h"
#include "runtime/vm/vm.h"

enum { SIM_DEFAULT_MAX_INSTANT = 100000 };

typedef struct {
  Tick until; // TICK_NEVER runs until nothing is due
  uint64_t seed, replication;
  uint64_t max_instant;
  // Where `attention` is set, it is read after every step. While it is not 0, `attend` is called, and ends the run by
  // being false.
  const volatile sig_atomic_t *attention;
  bool (*attend)(void *context, Simulation *sim);
  void *context;
} SimOptions;

typedef struct {
  uint64_t steps, internal, external, confluent, messages;
} Counts;

typedef enum { ENDED_UNTIL, ENDED_PASSIVE, ENDED_STOP, ENDED_INTERRUPTED, ENDED_FAILED } Ending;

typedef VEC(Component *) Components;
typedef struct Kernel Kernel;

struct Simulation {
  Vm vm; // `vm.now` is the time, and `vm.stop` ends the run once the instant has settled
  const Network *network;
  SimOptions options;
  Diag *diag;
  Counts counts;
  Observer *observers;
  Driver *drivers;
  Feed *feed;
  Components changed; // the COMPONENT_WATCHED ones that have made a transition in this instant
  bool noticed;       // the observers' `settled` is owed for this instant
};

// The components exist, with their parameters and no state yet.
Simulation *sim_new(const Network *network, const SimOptions *options, Diag *diag);
void sim_free(Simulation *sim);
// Hooks are called in the order that they were added. sim_observe sets `wake` to TICK_NEVER.
void sim_observe(Simulation *sim, Observer *observer);
void sim_drive(Simulation *sim, Driver *driver);
// Runs every `init`, starts the drivers and begins the observers. False after a failure.
bool sim_start(Simulation *sim);
// Afterwards `vm.now` is the end time: `until` if there is one and the run was not cut short, else the last instant.
// The observers' owners close them. A failure has been reported to the Diag.
Ending sim_run(Simulation *sim);

// The component of an atomic node, and back.
static inline Component *sim_component(const Simulation *sim, uint32_t node) {
  return (Component *)(sim->vm.memory + sim->network->nodes.items[node].offset);
}
static inline uint32_t sim_node(const Simulation *sim, const Component *component) {
  return sim->network->atoms.items[component->rank];
}

// Reports an error with the time, and the component's path and state unless it is NULL. It is false.
bool sim_fail(Simulation *sim, const Component *component, Span span, const char *format, ...) PRINTF_LIKE(4, 5);
// The same for the fault that the Vm holds.
bool sim_fault(Simulation *sim, const Component *component);

// The parts of a step, for feeds, drivers and analysis. Each is false after a failure, which it has reported.

// Posts a value to an input of the root, for the next step. The value stays the caller's: build it on `vm.heap`.
bool sim_input(Simulation *sim, const IrPort *port, uint32_t index, const Slot *value);
// Runs a proc of the component that sends, for the next step. Senders must come in model order within a step.
bool sim_send(Simulation *sim, Component *component, const Code *code);
// Applies a Z. `*result` is NULL if it drops the value, and otherwise lasts until the next call. The caller owns the
// references that a `map` gives.
bool sim_translate(Simulation *sim, const Translation *z, const Slot *value, const Slot **result);
// The same, but a fault stays in the Vm and is not reported.
bool sim_try_translate(Simulation *sim, const Translation *z, const Slot *value, const Slot **result);
// One step that activates nobody: what was posted is routed, and each receiver runs δext.
bool sim_deliver(Simulation *sim);
// One step of the coordinator at the present time, with whatever was posted.
bool sim_step(Simulation *sim);
bool sim_has_imminent(const Simulation *sim);
// Runs a proc of the component as a transition: observers see it, and a deadline that it sets is kept.
bool sim_transition(Simulation *sim, Component *component, const Code *code, Transition kind);
// Moves a deadline to now or later.
bool sim_schedule(Simulation *sim, Component *component, Tick deadline);
// Makes the component imminent and leaves its deadline alone, until it is activated or makes any transition.
bool sim_wake(Simulation *sim, Component *component);
// For a caller that has overwritten states, deadlines and `vm.now` itself, perhaps after a failure: forgets all that
// was posted or scheduled, and schedules each component's `deadline` afresh.
bool sim_reload(Simulation *sim);
// Brings a continuous state up to now before it is read. It never changes the run.
bool sim_refresh(Simulation *sim, Component *component);
// Records a change of state that was no transition, for those who watch the component.
bool sim_touch(Simulation *sim, Component *component);

#endif
