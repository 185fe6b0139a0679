// All that can go with a transition besides the model's own code: observers, drivers, watches and written models.
#include "runtime/sim/router.h"

bool sim_refresh(Simulation *sim, Component *component) {
  if (!(component->flags & COMPONENT_DRIVEN)) return true;
  TELL(Driver, sim->drivers, refresh, sim, component);
  return true;
}

bool sim_touch(Simulation *sim, Component *component) {
  if ((component->flags & (COMPONENT_WATCHED | COMPONENT_CHANGED)) != COMPONENT_WATCHED) return true;
  component->flags |= COMPONENT_CHANGED;
  sim->noticed = true;
  return vec_try_push(&sim->changed, component) || report_memory(kernel_of(sim));
}

static bool tell_before(Kernel *kernel, Component *component) {
  TELL(Observer, kernel->sim.observers, before, &kernel->sim, component);
  return true;
}

static bool finish(Kernel *kernel, Component *component, Tick before, Transition kind) {
  Simulation *sim = &kernel->sim;
  // One that is still active has been written, and will be scheduled after its own transition.
  if (!(component->flags & COMPONENT_ACTIVE) && !schedule_move(kernel, component, before)) return false;
  if (component->flags & COMPONENT_DRIVEN) TELL(Driver, sim->drivers, moved, sim, component, &kind);
  if (kernel->logged) TELL(Observer, sim->observers, after, sim, component, kind);
  return sim_touch(sim, component);
}

bool transition_write(Host *host, Component *component) {
  Kernel *kernel = ((LinkHost *)host)->kernel;
  if (!kernel->started || component == kernel->running || component->flags & COMPONENT_WRITTEN) return true;
  if (!vec_try_push(&kernel->written, (Written){component, component->deadline}))
    return vm_fail(&kernel->sim.vm, NO_SPAN, "out of memory");
  component->flags |= COMPONENT_WRITTEN;
  return tell_before(kernel, component) || vm_fail(&kernel->sim.vm, NO_SPAN, "%s", "");
}

static void reset_elapsed(const Simulation *sim, Component *component) {
  if (component->layout->last != NO_SLOT) component->slots[component->layout->last].i = sim->vm.now;
}

static bool finish_written(Kernel *kernel) {
  Simulation *sim = &kernel->sim;
  for (size_t i = 0; i < kernel->written.count; i++) {
    Written written = kernel->written.items[i];
    Component *component = written.component;
    const IrProc *ta = component->layout->ir->rewritten;
    component->flags &= ~(uint32_t)COMPONENT_WRITTEN;
    if (!(component->flags & COMPONENT_ACTIVE)) {
      reset_elapsed(sim, component);
      if (ta && !vm_call(&sim->vm, program_model_code(sim->vm.program, ta), component->slots, NULL, NULL))
        return sim_fault(sim, component);
    }
    if (!finish(kernel, component, written.deadline, TRANSITION_WRITTEN)) return false;
  }
  kernel->written.count = 0;
  return true;
}

bool transition_run(Kernel *kernel, Component *component, const Instruction *entry, Transition kind) {
  Simulation *sim = &kernel->sim;
  if (!sim_refresh(sim, component)) return false;
  if (kernel->logged) {
    if (component->flags & COMPONENT_RECEIVED && !router_tell_inputs(kernel, component)) return false;
    if (!tell_before(kernel, component)) return false;
  }
  Tick before = component->deadline;
  kernel->running = component;
  if (!vm_run(&sim->vm, entry, component->slots)) return sim_fault(sim, component);
  reset_elapsed(sim, component);
  component->flags &= ~(uint32_t)(COMPONENT_ACTIVE | COMPONENT_RECEIVED);
  return finish(kernel, component, before, kind) && (!kernel->written.count || finish_written(kernel));
}

bool sim_transition(Simulation *sim, Component *component, const Code *code, Transition kind) {
  return transition_run(kernel_of(sim), component, code->instructions, kind);
}

bool sim_send(Simulation *sim, Component *component, const Code *code) {
  return sim_refresh(sim, component) &&
         (vm_run(&sim->vm, code->instructions, component->slots) || sim_fault(sim, component));
}
