// Keeps each component where its deadline puts it: among the imminent, in the event queue, or nowhere.
#include "runtime/sim/kernel.h"

enum { FEW = 12 };

void schedule_sort_slowly(Kernel *kernel, Offsets *list) {
  uint32_t *items = list->items;
  if (list->count > FEW || kernel->due_stale) {
    for (size_t i = 0; i < list->count; i++) bitset_add(&kernel->order, items[i]);
    list->count = bitset_drain(&kernel->order, items);
    return;
  }
  for (size_t i = 1; i < list->count; i++) {
    uint32_t item = items[i];
    size_t at = i;
    for (; at > 0 && items[at - 1] > item; at--) items[at] = items[at - 1];
    items[at] = item;
  }
}

void schedule_tidy(Kernel *kernel) {
  Offsets *due = &kernel->due;
  size_t kept = 0;
  for (size_t i = 0; i < due->count; i++)
    if (component_at(kernel, due->items[i])->flags & COMPONENT_IMMINENT) due->items[kept++] = due->items[i];
  due->count = kept;
  schedule_sort(kernel, due);
  kernel->due_stale = 0;
}

static void withdraw(Kernel *kernel, Component *component) {
  if (component->flags & COMPONENT_QUEUED) queue_cancel(&kernel->queue, component);
  if (!(component->flags & COMPONENT_IMMINENT)) return;
  component->flags &= ~(uint32_t)COMPONENT_IMMINENT;
  ballot_remove(&kernel->ballot, component);
  // `due` has room for each component once, and for as many stale entries.
  if (++kernel->due_stale >= kernel->sim.network->atoms.count) schedule_tidy(kernel);
}

bool schedule_move(Kernel *kernel, Component *component, Tick before) {
  if (component->flags & COMPONENT_QUEUED && component->deadline == before) return true;
  if (component->flags & COMPONENT_IMMINENT && component->deadline == kernel->sim.vm.now) return true;
  withdraw(kernel, component);
  return schedule_add(kernel, component);
}

bool sim_schedule(Simulation *sim, Component *component, Tick deadline) {
  Tick before = component->deadline;
  component->deadline = deadline;
  return component->flags & COMPONENT_ACTIVE || schedule_move(kernel_of(sim), component, before);
}

bool sim_wake(Simulation *sim, Component *component) {
  if (component->flags & (COMPONENT_IMMINENT | COMPONENT_ACTIVE)) return true;
  Kernel *kernel = kernel_of(sim);
  withdraw(kernel, component);
  component->flags |= COMPONENT_IMMINENT;
  kernel->due.items[kernel->due.count++] = offset_of(kernel, component);
  return true;
}

bool sim_has_imminent(const Simulation *sim) { return schedule_has_imminent(kernel_of(sim)); }

bool sim_reload(Simulation *sim) {
  Kernel *kernel = kernel_of(sim);
  mail_clear(&sim->vm.mail, &sim->vm.heap);
  queue_reset(&kernel->queue, sim->vm.now);
  kernel->due.count = kernel->active.count = kernel->receivers.count = 0;
  kernel->receipts.count = kernel->written.count = sim->changed.count = 0;
  kernel->due_stale = 0;
  legitimacy_reset(kernel);
  for (uint32_t at = 0; at < sim->network->memory_slots; at = offset_after(kernel, at)) {
    Component *component = component_at(kernel, at);
    const Layout *layout = component->layout;
    ballot_remove(&kernel->ballot, component);
    component->flags &= COMPONENT_WATCHED | COMPONENT_DRIVEN;
    component->tally = 0;
    memset(component->slots + layout->bags, 0, (layout->kept_slots - layout->bags) * sizeof(Slot));
    if (!schedule_add(kernel, component)) return false;
  }
  return true;
}
