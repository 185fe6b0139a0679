// The abstract simulator, on the flattened network.
//
//   1. Time moves to the earliest deadline. The components that have it are imminent.
//   2. From the root down, a model with `select` activates one imminent child, and a model without activates all.
//   3. Every activated component sends, and the values follow the routes.
//   4. An activated component runs δint, or δcon if it received anything. Any other receiver runs δext.
//   5. Steps 2 to 4 repeat until nothing is imminent: the instant has settled.
#include "runtime/sim/router.h"

// A component with none of these flags, in a run with no log, needs nothing but its own code.
enum { NEEDS_CARE = COMPONENT_WATCHED | COMPONENT_DRIVEN | COMPONENT_WRITES };

ALWAYS_INLINE bool is_alone(const Kernel *kernel) { return kernel->due.count == 1 && ballot_is_empty(&kernel->ballot); }

ALWAYS_INLINE bool activate(Kernel *kernel) {
  Offsets *due = &kernel->due;
  if (!kernel->sim.network->election || is_alone(kernel)) {
    schedule_sort(kernel, due);
    uint32_t *spare = kernel->active.items;
    kernel->active = (Offsets){due->items, due->count};
    *due = (Offsets){spare, 0};
    return true;
  }
  for (size_t i = 0; i < due->count; i++) ballot_add(&kernel->ballot, component_at(kernel, due->items[i]));
  due->count = 0;
  return ballot_elect(&kernel->ballot, &kernel->active) ||
         report_coupled_fault(kernel, ballot_choosing(&kernel->ballot), "the `select`");
}

ALWAYS_INLINE bool send(Kernel *kernel, Component *component) {
  Simulation *sim = &kernel->sim;
  uint32_t flags = component->flags;
  component->flags = flags ^ (COMPONENT_IMMINENT | COMPONENT_ACTIVE);
  component->tally = (component->tally > kernel->tally_base ? component->tally : kernel->tally_base) + 1;
  if (UNLIKELY(component->tally - kernel->tally_base > kernel->suspect_after) && !legitimacy_suspect(kernel, component))
    return false;
  if (component->layout->silent) return true;
  if (UNLIKELY(flags & COMPONENT_DRIVEN) && !sim_refresh(sim, component)) return false;
  return LIKELY(vm_run(&sim->vm, component->layout->output, component->slots)) || sim_fault(sim, component);
}

ALWAYS_INLINE bool change_active(Kernel *kernel, Component *component) {
  Simulation *sim = &kernel->sim;
  uint32_t flags = component->flags;
  bool received = flags & COMPONENT_RECEIVED;
  const Instruction *entry = received ? component->layout->confluent : component->layout->internal;
  sim->counts.confluent += received;
  sim->counts.internal += !received;
  if (UNLIKELY(flags & NEEDS_CARE || kernel->logged))
    return transition_run(kernel, component, entry, received ? TRANSITION_CONFLUENT : TRANSITION_INTERNAL);
  component->flags = flags & ~(uint32_t)(COMPONENT_ACTIVE | COMPONENT_RECEIVED);
  return LIKELY(vm_run(&sim->vm, entry, component->slots)) ? schedule_add(kernel, component)
                                                           : sim_fault(sim, component);
}

ALWAYS_INLINE bool change_receiver(Kernel *kernel, Component *component) {
  Simulation *sim = &kernel->sim;
  uint32_t flags = component->flags;
  sim->counts.external++;
  if (UNLIKELY(flags & NEEDS_CARE || kernel->logged))
    return transition_run(kernel, component, component->layout->external, TRANSITION_EXTERNAL);
  component->flags = flags & ~(uint32_t)COMPONENT_RECEIVED;
  Tick before = component->deadline;
  if (UNLIKELY(!vm_run(&sim->vm, component->layout->external, component->slots))) return sim_fault(sim, component);
  if (!(flags & (COMPONENT_QUEUED | COMPONENT_IMMINENT))) return schedule_add(kernel, component);
  return (flags & COMPONENT_QUEUED && component->deadline == before) || schedule_move(kernel, component, before);
}

// Steps 3 and 4.
ALWAYS_INLINE bool send_and_change(Kernel *kernel, const uint32_t *active, size_t count) {
  Simulation *sim = &kernel->sim;
  const uint32_t *active_end = active + count;
  for (const uint32_t *at = active; at < active_end; at++)
    if (!send(kernel, component_at(kernel, *at))) return false;
  sim->counts.steps++;

  const uint32_t *receiver = kernel->receivers.items;
  const uint32_t *receivers_end = receiver;
  if (sim->vm.mail.messages.count) {
    if (!router_route(kernel)) return false;
    schedule_sort(kernel, &kernel->receivers);
    receivers_end += kernel->receivers.count;
    kernel->receivers.count = 0;
  }

  // Both lists are in model order, and so is their merge.
  for (; active < active_end; active++) {
    for (; receiver < receivers_end && *receiver < *active; receiver++)
      if (!change_receiver(kernel, component_at(kernel, *receiver))) return false;
    if (!change_active(kernel, component_at(kernel, *active))) return false;
  }
  for (; receiver < receivers_end; receiver++)
    if (!change_receiver(kernel, component_at(kernel, *receiver))) return false;
  mail_clear(&sim->vm.mail, &sim->vm.heap);
  if (UNLIKELY(kernel->logged)) TELL(Observer, sim->observers, stepped, sim);
  return true;
}

bool sim_deliver(Simulation *sim) {
  Kernel *kernel = kernel_of(sim);
  size_t count = kernel->active.count;
  kernel->active.count = 0;
  return send_and_change(kernel, kernel->active.items, count);
}

// Most steps of most models have one imminent component, and this copy of the code has no loop over them.
ALWAYS_INLINE bool step_alone(Kernel *kernel) {
  uint32_t only = kernel->due.items[0];
  kernel->due.count = 0;
  return send_and_change(kernel, &only, 1);
}

bool sim_step(Simulation *sim) {
  Kernel *kernel = kernel_of(sim);
  return (!schedule_has_imminent(kernel) || activate(kernel)) && sim_deliver(sim);
}

static bool tell_drivers(Simulation *sim) {
  TELL(Driver, sim->drivers, stepped, sim);
  return true;
}

// What comes before an instant's own steps. `*fed` says whether the feed had input for it.
static bool open_instant(Simulation *sim, bool *fed) {
  TELL(Observer, sim->observers, arrive, sim);
  for (Driver *driver = sim->drivers; driver; driver = driver->next)
    if (driver->due <= sim->vm.now && driver->open && !driver->open(driver, sim)) return false;
  *fed = sim->feed && sim->feed->due <= sim->vm.now;
  if (!*fed) return true;
  if (!sim->feed->send(sim->feed, sim)) return false;
  if (!sim->vm.mail.messages.count) return true;
  return (sim->network->inputs_first ? sim_deliver(sim) : sim_step(sim)) && tell_drivers(sim);
}

static bool close_instant(Simulation *sim, bool fed) {
  bool noticed = sim->noticed;
  sim->noticed = false;
  for (Observer *observer = sim->observers; observer; observer = observer->next)
    if ((noticed || observer->wake <= sim->vm.now) && observer->settled && !observer->settled(observer, sim))
      return false;
  while (sim->changed.count) vec_pop(&sim->changed)->flags &= ~(uint32_t)COMPONENT_CHANGED;
  return !fed || sim->vm.stop || !sim->feed->refill || sim->feed->refill(sim->feed, sim);
}

// The next time at which a hook needs the clock to stop. `*pending` says whether one of them keeps the run going.
static Tick next_stop(const Simulation *sim, bool *pending) {
  Tick stop = sim->feed ? sim->feed->due : TICK_NEVER;
  for (const Driver *driver = sim->drivers; driver; driver = driver->next)
    stop = driver->due < stop ? driver->due : stop;
  *pending = stop != TICK_NEVER;
  for (const Observer *observer = sim->observers; observer; observer = observer->next)
    stop = observer->wake < stop ? observer->wake : stop;
  return stop;
}

static Ending fail_beyond_range(Kernel *kernel) {
  Simulation *sim = &kernel->sim;
  const Component *waiting = NULL;
  for (uint32_t at = 0; !waiting && at < sim->network->memory_slots; at = offset_after(kernel, at))
    if (component_at(kernel, at)->deadline == TICK_BEYOND) waiting = component_at(kernel, at);
  sim_fail(sim, waiting, waiting ? waiting->layout->ir->span : NO_SPAN,
           "the next event is past the clock's range, which is about 9.2e%d at this resolution",
           18 + sim->vm.clock.exponent);
  diag_hint(sim->diag,
            "a coarser `resolution` gives a longer range, `inf` means never, and `--until` ends a run early");
  return ENDED_FAILED;
}

ALWAYS_INLINE bool interrupted(Simulation *sim, const volatile sig_atomic_t *attention) {
  return UNLIKELY(*attention) && !sim->options.attend(sim->options.context, sim);
}

ALWAYS_INLINE bool has_work(Kernel *kernel, bool busy) {
  return schedule_has_imminent(kernel) || (busy && kernel->sim.vm.mail.messages.count);
}

// Whether a hook has to see every instant. The others see only those that they ask for.
static bool has_busy_hooks(const Simulation *sim) {
  for (const Observer *observer = sim->observers; observer; observer = observer->next)
    if (observer->arrive) return true;
  return sim->drivers || sim->feed;
}

// A run with busy hooks has its own copy of this loop.
ALWAYS_INLINE Ending run(Kernel *kernel, bool busy) {
  static const sig_atomic_t calm = 0;
  Simulation *sim = &kernel->sim;
  const volatile sig_atomic_t *attention = sim->options.attention ? sim->options.attention : &calm;
  Tick until = sim->options.until;
  Tick last = until < TICK_LAST ? until : TICK_LAST;
  Tick stop = 0;
  bool pending = false;
  for (;;) {
    bool fed = false;
    if (busy && !open_instant(sim, &fed)) return ENDED_FAILED;
    while (LIKELY(has_work(kernel, busy))) {
      if (!(LIKELY(is_alone(kernel)) ? step_alone(kernel) : sim_step(sim))) return ENDED_FAILED;
      if (busy && sim->drivers && !tell_drivers(sim)) return ENDED_FAILED;
      if (!has_work(kernel, busy)) break;
      if (interrupted(sim, attention)) return ENDED_INTERRUPTED;
    }
    if (busy || UNLIKELY(sim->noticed || sim->vm.now >= stop)) {
      if (!close_instant(sim, fed)) return ENDED_FAILED;
      stop = next_stop(sim, &pending);
    }
    if (UNLIKELY(sim->vm.stop)) return ENDED_STOP;
    if (interrupted(sim, attention)) return ENDED_INTERRUPTED;

    if (UNLIKELY(!kernel->queue.live) && !pending && until > last) return ENDED_PASSIVE;
    Tick next = stop;
    if (UNLIKELY(!queue_take(&kernel->queue, next < last ? next : last, &kernel->due, &next))) {
      report_memory(kernel);
      return ENDED_FAILED;
    }
    if (UNLIKELY(next > last)) {
      if (until > last) return fail_beyond_range(kernel);
      sim->vm.now = until;
      return pending || kernel->queue.live ? ENDED_UNTIL : ENDED_PASSIVE;
    }
    sim->vm.now = next;
    legitimacy_open_instant(kernel);
  }
}

static __attribute__((noinline, hot)) Ending run_plain(Kernel *kernel) { return run(kernel, false); }
static __attribute__((noinline, hot)) Ending run_busy(Kernel *kernel) { return run(kernel, true); }

Ending sim_run(Simulation *sim) {
  sim->noticed = true;
  return has_busy_hooks(sim) ? run_busy(kernel_of(sim)) : run_plain(kernel_of(sim));
}
