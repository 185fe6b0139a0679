// The inside of a Simulation, which only the coordinator's own files see. It owns all of this until sim_free.
// Each bool is false after a failure, which has been reported.
#ifndef RUNTIME_SIM_KERNEL_H
#define RUNTIME_SIM_KERNEL_H

#include "runtime/sim/election.h"
#include "runtime/sim/simulation.h"

// A value that reached a bag, kept only for a log.
typedef struct {
  uint32_t target, bag, index;
  uint32_t value, order;
} Receipt;

// The routes up to `end` carry `value`.
typedef struct {
  const Route *end;
  uint32_t value;
} Leg;

typedef struct {
  Component *component;
  Tick deadline; // as it was scheduled
} Written;

typedef struct {
  Host host;
  Kernel *kernel;
} LinkHost;

struct Kernel {
  Simulation sim;
  bool logged;  // an observer wants each event or transition
  bool started; // every `init` has run

  // An imminent component is in `due` or, once it has had rivals, in the ballot.
  Offsets due;
  size_t due_stale; // how many of its entries may be no longer imminent, or there twice
  Offsets active, receivers;
  Bitset order;
  Ballot ballot;

  // A `tally` counts on from `tally_base`, which no tally passed before this instant. So no tally has to be cleared
  // until the base, which is the steps since `tallies_cleared`, reaches `tally_period`.
  uint32_t tally_base, tally_period;
  uint64_t tallies_cleared;
  uint64_t suspect_after; // a tally above this is recorded as part of a loop
  Interner suspects;

  uint32_t *senders; // for a log: the node of each outlet
  VEC(Receipt) receipts;
  size_t receipts_told;
  VEC(Leg) legs;
  VEC(Slot) scratch;

  LinkHost links;
  Component *running;
  VEC(Written) written;

  Queue queue;
};

static inline Kernel *kernel_of(const Simulation *sim) { return (Kernel *)sim; }
static inline Component *component_at(const Kernel *kernel, uint32_t offset) {
  return (Component *)(kernel->sim.vm.memory + offset);
}
static inline uint32_t offset_of(const Kernel *kernel, const Component *component) {
  return (uint32_t)((const Slot *)component - kernel->sim.vm.memory);
}
// Components lie side by side, in model order.
static inline uint32_t offset_after(const Kernel *kernel, uint32_t offset) {
  return offset + COMPONENT_HEADER_SLOTS + component_at(kernel, offset)->layout->slots;
}

// Calls one function of each observer or driver that has it, and returns from the caller if that is false.
#define TELL(Hook, first, function, ...)                                                                               \
  for (Hook *hook = (first); hook; hook = hook->next)                                                                  \
    if (hook->function && !hook->function(hook, __VA_ARGS__)) return false

// schedule.c

// Puts the list in model order, with each component once.
void schedule_sort_slowly(Kernel *kernel, Offsets *list);
void schedule_tidy(Kernel *kernel);
// Schedules a component afresh. It was scheduled for `before`, or is imminent.
bool schedule_move(Kernel *kernel, Component *component, Tick before);

ALWAYS_INLINE void schedule_sort(Kernel *kernel, Offsets *list) {
  for (size_t i = 1; i < list->count; i++) {
    if (list->items[i - 1] < list->items[i]) continue;
    schedule_sort_slowly(kernel, list);
    return;
  }
}

ALWAYS_INLINE bool schedule_has_imminent(Kernel *kernel) {
  if (UNLIKELY(kernel->due_stale)) schedule_tidy(kernel);
  return kernel->due.count || !ballot_is_empty(&kernel->ballot);
}

// transition.c

// A transition with all that observers, drivers and links need around it.
bool transition_run(Kernel *kernel, Component *component, const Instruction *entry, Transition kind);
bool transition_write(Host *host, Component *component);

// legitimacy.c

// Starts to count afresh. The caller makes every tally 0, or has legitimacy_clear_tallies do both.
void legitimacy_reset(Kernel *kernel);
void legitimacy_clear_tallies(Kernel *kernel);
// Forgets what has been recorded of a loop.
void legitimacy_acquit(Kernel *kernel);
// The component's tally is above `suspect_after`.
bool legitimacy_suspect(Kernel *kernel, Component *component);

ALWAYS_INLINE void legitimacy_open_instant(Kernel *kernel) {
  uint64_t base = kernel->sim.counts.steps - kernel->tallies_cleared;
  kernel->tally_base = (uint32_t)base;
  if (UNLIKELY(base >= kernel->tally_period)) legitimacy_clear_tallies(kernel);
  if (UNLIKELY(kernel->suspects.keys.count)) legitimacy_acquit(kernel);
}

// report.c

bool report_memory(Kernel *kernel);
// The Vm's fault, in a coupling or the `select` of a coupled node.
bool report_coupled_fault(Kernel *kernel, uint32_t node, const char *part);
void report_time(const Simulation *sim, char text[CLOCK_TEXT_MAX]);

// Schedules a component that is neither queued nor imminent.
ALWAYS_INLINE bool schedule_add(Kernel *kernel, Component *component) {
  if (component->deadline == TICK_NEVER) return true;
  if (component->deadline != kernel->sim.vm.now) return queue_add(&kernel->queue, component) || report_memory(kernel);
  component->flags |= COMPONENT_IMMINENT;
  kernel->due.items[kernel->due.count++] = offset_of(kernel, component);
  return true;
}

#endif
