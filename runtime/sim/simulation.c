// The life of a Simulation around its run: its memory, its hooks and the components' initial states.
#include "runtime/sim/router.h"
#include "runtime/vm/random.h"

enum { CACHED_SLOTS = 1 << 17 };

static void place_components(Kernel *kernel) {
  Simulation *sim = &kernel->sim;
  const Network *network = sim->network;
  uint32_t outlet = network->root_inputs;
  for (uint32_t rank = 0; rank < network->atoms.count; rank++) {
    uint32_t node = network->atoms.items[rank];
    const Layout *layout = network_layout(network, node);
    Component *component = sim_component(sim, node);
    *component =
        (Component){layout, TICK_NEVER, .flags = layout->writes ? COMPONENT_WRITES : 0, .rank = rank, .outlet = outlet};
    outlet += network_port_count(network, node, false);
    slots_move(component->slots, &network->fixed.items[network->nodes.items[node].fixed], layout->fixed_slots);
    if (layout->stream == NO_SLOT) continue;
    Stream stream = random_stream(sim->options.seed, network->path_hashes[node]);
    memcpy(component->slots + layout->stream, &stream, sizeof stream);
  }
}

Simulation *sim_new(const Network *network, const SimOptions *options, Diag *diag) {
  Kernel *kernel = mem_alloc(1, sizeof *kernel);
  Simulation *sim = &kernel->sim;
  *sim = (Simulation){.network = network, .options = *options, .diag = diag};
  vm_init(&sim->vm, network->program);
  sim->vm.replication = options->replication;
  sim->vm.memory = kernel->queue.memory = mem_alloc(network->memory_slots, sizeof(Slot));
  kernel->links = (LinkHost){{.write = transition_write}, kernel};
  sim->vm.host = &kernel->links.host;
  // These two take turns, and `due` needs room for stale entries.
  size_t atoms = network->atoms.count;
  kernel->due.items = mem_resize(NULL, 2 * atoms, sizeof(uint32_t));
  kernel->active.items = mem_resize(NULL, 2 * atoms, sizeof(uint32_t));
  kernel->receivers.items = mem_resize(NULL, atoms + 1, sizeof(uint32_t));
  if (!bitset_init(&kernel->order, (uint32_t)network->memory_slots) || !ballot_init(&kernel->ballot, network, &sim->vm))
    mem_exhausted();
  queue_reset(&kernel->queue, 0);
  if (network->memory_slots > CACHED_SLOTS && network->first_route[network->outlet_count]) {
    kernel->queue.foresee = router_foresee;
    kernel->queue.context = kernel;
  }
  place_components(kernel);
  legitimacy_reset(kernel);
  return sim;
}

void sim_free(Simulation *sim) {
  if (!sim) return;
  Kernel *kernel = kernel_of(sim);
  free(sim->vm.memory);
  vm_free(&sim->vm);
  vec_free(&sim->changed);
  free(kernel->due.items);
  free(kernel->active.items);
  free(kernel->receivers.items);
  bitset_free(&kernel->order);
  ballot_free(&kernel->ballot);
  intern_free(&kernel->suspects);
  free(kernel->senders);
  vec_free(&kernel->receipts);
  vec_free(&kernel->legs);
  vec_free(&kernel->scratch);
  vec_free(&kernel->written);
  queue_free(&kernel->queue);
  free(kernel);
}

void sim_observe(Simulation *sim, Observer *observer) {
  Observer **end = &sim->observers;
  while (*end) end = &(*end)->next;
  *end = observer;
  observer->next = NULL;
  observer->wake = TICK_NEVER;
}

void sim_drive(Simulation *sim, Driver *driver) {
  Driver **end = &sim->drivers;
  while (*end) end = &(*end)->next;
  *end = driver;
  driver->next = NULL;
}

static void prepare_log(Kernel *kernel) {
  Simulation *sim = &kernel->sim;
  const Network *network = sim->network;
  for (const Observer *observer = sim->observers; observer; observer = observer->next)
    kernel->logged |= observer->event || observer->before || observer->after || observer->stepped;
  if (!kernel->logged) return;
  kernel->senders = mem_alloc(network->outlet_count, sizeof *kernel->senders);
  for (size_t rank = 0; rank < network->atoms.count; rank++) {
    uint32_t node = network->atoms.items[rank];
    uint32_t *first = kernel->senders + sim_component(sim, node)->outlet;
    for (uint32_t i = network_port_count(network, node, false); i-- > 0;) first[i] = node;
  }
}

// The initial total state (s, e) is that of a model whose last transition was at -e.
static bool apply_head_start(Simulation *sim, Component *component) {
  const Layout *layout = component->layout;
  Tick elapsed = sim->vm.head_start;
  if (component->deadline < elapsed) {
    char given[CLOCK_TEXT_MAX];
    char advance[CLOCK_TEXT_MAX];
    clock_format(&sim->vm.clock, elapsed, given);
    clock_format(&sim->vm.clock, component->deadline, advance);
    return sim_fail(sim, component, layout->ir->init->span,
                    "the initial elapsed time, %s, is longer than the time advance, %s", given, advance);
  }
  if (component->deadline <= TICK_LAST) component->deadline -= elapsed;
  if (layout->last != NO_SLOT) component->slots[layout->last].i = -elapsed;
  if (layout->entered != NO_SLOT) component->slots[layout->entered].i = -elapsed;
  return true;
}

bool sim_start(Simulation *sim) {
  Kernel *kernel = kernel_of(sim);
  prepare_log(kernel);
  for (uint32_t at = 0; at < sim->network->memory_slots; at = offset_after(kernel, at)) {
    Component *component = component_at(kernel, at);
    sim->vm.head_start = 0;
    if (!vm_call(&sim->vm, program_model_code(sim->vm.program, component->layout->ir->init), component->slots, NULL,
                 NULL))
      return sim_fault(sim, component);
    if (sim->vm.head_start && !apply_head_start(sim, component)) return false;
    if (!schedule_add(kernel, component)) return false;
  }
  kernel->started = true;
  TELL(Driver, sim->drivers, start, sim);
  TELL(Observer, sim->observers, begin, sim);
  return true;
}
