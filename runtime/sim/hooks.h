// The three ways into a running simulation: observers look, a feed brings input, and drivers run the models whose time
// is not a DEVS time advance. Each is the first member of its owner's struct, and must outlive the run. Any function
// may be NULL. One that is false ends the run as failed, and has reported why through sim_fail or the Diag, if at all.
#ifndef RUNTIME_SIM_HOOKS_H
#define RUNTIME_SIM_HOOKS_H

#include "runtime/sim/network.h"
#include "runtime/vm/component.h"

typedef struct Simulation Simulation;

typedef enum {
  TRANSITION_INTERNAL,
  TRANSITION_EXTERNAL,
  TRANSITION_CONFLUENT,
  TRANSITION_STEP,
  TRANSITION_WHEN,
  TRANSITION_WRITTEN,
} Transition;

typedef struct Observer Observer;
struct Observer {
  // Every component has its initial state, and nothing has happened yet.
  bool (*begin)(Observer *observer, Simulation *sim);

  // For a log. These come in the order of its rows, and an observer that has `event` or `after` slows every step.
  // `event`: a value at a port of the root or of an atomic model. An atomic root's is told once.
  bool (*event)(Observer *observer, Simulation *sim, PortRef port, const Slot *value);
  // Around each transition. A written model's `before` comes within the writer's pair, and its `after` just after that.
  bool (*before)(Observer *observer, Simulation *sim, Component *component);
  bool (*after)(Observer *observer, Simulation *sim, Component *component, Transition kind);
  bool (*stepped)(Observer *observer, Simulation *sim);

  // For watches, which cost only what they watch.
  bool (*tap)(Observer *observer, Simulation *sim, uint32_t tap, const Slot *value);
  // The clock has moved to an instant, and nothing has happened in it yet.
  bool (*arrive)(Observer *observer, Simulation *sim);
  // The instant has settled. It is called at time 0, at `wake`, and whenever a tap fired or `changed` is not empty.
  bool (*settled)(Observer *observer, Simulation *sim);
  // The clock stops here even if nothing happens, though this alone keeps no run going. TICK_NEVER for no such time.
  // Set it in `begin`, and move it on in `settled`.
  Tick wake;

  Observer *next;
};

typedef struct Feed Feed;
struct Feed {
  Tick due; // of the next input, or TICK_NEVER
  // Calls sim_input for each value due now, and moves `due` on.
  bool (*send)(Feed *feed, Simulation *sim);
  // Called once the instant of a `send` has settled and the observers have seen it, for a feed that has to wait for its
  // next value. It may move `due`, to a time after now.
  bool (*refill)(Feed *feed, Simulation *sim);
};

typedef struct Driver Driver;
struct Driver {
  Tick due; // when the clock must next stop for it, or TICK_NEVER. It may move this in any of its functions
  // After every `init`, and before the observers begin.
  bool (*start)(Driver *driver, Simulation *sim);
  // The clock has reached `due`, and no step has run in this instant. It must move `due` past now.
  bool (*open)(Driver *driver, Simulation *sim);
  // The state of a COMPONENT_DRIVEN component is about to be used: by λ, by a transition or by sim_refresh.
  bool (*refresh)(Driver *driver, Simulation *sim, Component *component);
  // Such a component has made a transition. The driver may change the kind that observers are told.
  bool (*moved)(Driver *driver, Simulation *sim, Component *component, Transition *kind);
  // After each step that the coordinator made by itself. It may make steps of its own, or make components imminent.
  bool (*stepped)(Driver *driver, Simulation *sim);

  Driver *next;
};

#endif
