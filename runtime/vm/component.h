// An atomic model as it runs: a header, and then the slots that its Layout describes. Its Simulation owns it.
#ifndef RUNTIME_VM_COMPONENT_H
#define RUNTIME_VM_COMPONENT_H

#include "runtime/vm/program.h"

typedef enum {
  COMPONENT_ACTIVE = 1 << 0,   // activated in this step
  COMPONENT_RECEIVED = 1 << 1, // has input in this step
  COMPONENT_IMMINENT = 1 << 2, // its deadline is now
  COMPONENT_QUEUED = 1 << 3,   // its deadline is in the event queue
  COMPONENT_WATCHED = 1 << 4,  // set by an observer, to find it in the simulation's `changed`
  COMPONENT_CHANGED = 1 << 5,  // it is in `changed`
  COMPONENT_DRIVEN = 1 << 6,   // set by a driver, to hear of its transitions
  COMPONENT_WRITTEN = 1 << 7,  // another model is writing its state
  COMPONENT_WRITES = 1 << 8,   // it can write the state of others
} ComponentFlag;

// Components lie in memory in model order, so their addresses compare as their ranks do.
typedef struct {
  const Layout *layout;
  Tick deadline;
  uint32_t tally; // counts its internal transitions in one instant
  uint32_t flags;
  uint32_t rank;   // in model order, from 0
  uint32_t outlet; // the network's number for its first output
  Slot slots[];
} Component;

enum { COMPONENT_HEADER_SLOTS = sizeof(Component) / sizeof(Slot) };

static inline Slot *component_var(const Component *component, const IrVar *var) {
  return (Slot *)component->slots + component->layout->offsets[var->index];
}

#endif
