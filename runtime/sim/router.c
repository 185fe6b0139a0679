#include "runtime/sim/router.h"

static const Slot *value_at(const Kernel *kernel, uint32_t value) { return kernel->sim.vm.mail.values.items + value; }

static bool tell_event(Kernel *kernel, PortRef port, uint32_t value) {
  TELL(Observer, kernel->sim.observers, event, &kernel->sim, port, value_at(kernel, value));
  return true;
}

bool sim_try_translate(Simulation *sim, const Translation *z, const Slot *value, const Slot **result) {
  Kernel *kernel = kernel_of(sim);
  const Network *network = sim->network;
  size_t params = (z->guard ? z->guard : z->map)->param_slots;
  *result = NULL;
  if (!vec_try_reserve(&kernel->scratch, params + z->to->width + 1)) return vm_fail(&sim->vm, NO_SPAN, "out of memory");
  Slot *args = kernel->scratch.items;
  Slot *answer = args + params;
  Slot *self = network->fixed.items + network->nodes.items[z->node].fixed;
  slots_move(args, value, z->from->width);
  slots_move(args + z->from->width, network->fixed.items + z->captured, params - z->from->width);
  if (z->guard && !vm_call(&sim->vm, z->guard, self, args, answer)) return false;
  if (z->guard && !answer->i) return true;
  *result = z->map ? answer : value;
  return !z->map || vm_call(&sim->vm, z->map, self, args, answer);
}

bool sim_translate(Simulation *sim, const Translation *z, const Slot *value, const Slot **result) {
  return sim_try_translate(sim, z, value, result) || report_coupled_fault(kernel_of(sim), z->node, "a coupling");
}

static bool arrive(Kernel *kernel, Route route, uint32_t value) {
  Simulation *sim = &kernel->sim;
  if (route.kind == ROUTE_TAP) {
    sim->noticed = true;
    TELL(Observer, sim->observers, tap, sim, route.target, value_at(kernel, value));
    return true;
  }
  if (route.kind == ROUTE_EXIT) {
    const IrPort *port = network_model(sim->network, ROOT_NODE)->ports[route.target];
    return tell_event(kernel, (PortRef){ROOT_NODE, port, route.index}, value);
  }
  router_deliver(kernel, &route, value);
  sim->counts.messages++;
  if (!kernel->logged) return true;
  Receipt receipt = {route.target, route.bag, route.index, value, (uint32_t)kernel->receipts.count};
  return vec_try_push(&kernel->receipts, receipt) || report_memory(kernel);
}

// Any kind of route. A Z starts a leg on which the value is another.
static bool follow(Kernel *kernel, const Route *route, Leg leg) {
  kernel->legs.count = 0;
  for (;; route++) {
    while (route == leg.end) {
      if (!kernel->legs.count) return true;
      leg = vec_pop(&kernel->legs);
    }
    if (route->kind != ROUTE_TRANSLATE) {
      if (!arrive(kernel, *route, leg.value)) return false;
      continue;
    }
    Leg inner = {route + 1 + route->index, leg.value};
    const Translation *z = &kernel->sim.network->translations.items[route->target];
    const Slot *result = NULL;
    if (!sim_translate(&kernel->sim, z, value_at(kernel, leg.value), &result)) return false;
    if (!result) {
      route += route->index;
      continue;
    }
    if (z->map && !mail_store(&kernel->sim.vm.mail, z->map->proc->result, result, &inner.value))
      return report_memory(kernel);
    if (!vec_try_push(&kernel->legs, leg)) return report_memory(kernel);
    leg = inner;
  }
}

static bool tell_sent(Kernel *kernel) {
  const Network *network = kernel->sim.network;
  const Mail *mail = &kernel->sim.vm.mail;
  for (size_t i = 0; i < mail->messages.count; i++) {
    Message message = mail->messages.items[i];
    bool is_input = message.outlet < network->root_inputs;
    uint32_t node = kernel->senders[message.outlet];
    uint32_t number = is_input ? message.outlet : message.outlet - sim_component(&kernel->sim, node)->outlet;
    if (!tell_event(kernel, network_numbered_port(network, node, is_input, number), message.value)) return false;
  }
  return true;
}

// Bags lie in the order of their ports, so this is the order in which the phase form takes its values.
static int by_receiver(const void *left, const void *right) {
  const Receipt *a = left;
  const Receipt *b = right;
  if (a->target != b->target) return a->target < b->target ? -1 : 1;
  if (a->bag != b->bag) return a->bag < b->bag ? -1 : 1;
  if (a->index != b->index) return a->index < b->index ? -1 : 1;
  return a->order < b->order ? -1 : 1;
}

static void sort_receipts(Kernel *kernel) {
  for (size_t i = 1; i < kernel->receipts.count; i++) {
    if (by_receiver(&kernel->receipts.items[i - 1], &kernel->receipts.items[i]) < 0) continue;
    qsort(kernel->receipts.items, kernel->receipts.count, sizeof(Receipt), by_receiver);
    return;
  }
}

static bool make_room(Kernel *kernel, size_t deliveries) {
  Mail *mail = &kernel->sim.vm.mail;
  if (mail->deliveries.count + deliveries < MAIL_MAX)
    return vec_try_reserve(&mail->deliveries, deliveries) || report_memory(kernel);
  return sim_fail(&kernel->sim, NULL, NO_SPAN, "too many values are delivered in one step");
}

bool router_follow(Kernel *kernel, Message message, uint32_t first) {
  const Network *network = kernel->sim.network;
  uint32_t end = network->first_route[message.outlet + 1];
  return make_room(kernel, end - first) &&
         follow(kernel, network->routes + first, (Leg){network->routes + end, message.value});
}

// In a network that outgrows the cache, a message waits for memory three times in a row on its way to a receiver. This
// takes each of those hops for all the coming senders together, so that their waits overlap.
void router_foresee(const void *context, const Entry *entries, size_t count) {
  const Kernel *kernel = context;
  const Network *network = kernel->sim.network;
  uint32_t route_count = network->first_route[network->outlet_count];
  uint32_t hops[QUEUE_FORESEEN];
  for (size_t i = 0; i < count; i++) {
    const Component *sender = entries[i].component;
    __builtin_prefetch((const char *)sender + CACHE_LINE, 1);
    hops[i] = sender->outlet;
  }
  for (size_t i = 0; i < count; i++) hops[i] = network->first_route[hops[i]];
  for (size_t i = 0; i < count; i++) {
    const Route *route = &network->routes[hops[i] < route_count ? hops[i] : 0];
    const Component *receiver = component_at(kernel, route->kind <= ROUTE_DELIVER ? route->target : 0);
    __builtin_prefetch(receiver, 1);
    __builtin_prefetch(receiver->slots + route->bag, 1);
  }
}

bool router_route_for_log(Kernel *kernel) {
  const Mail *mail = &kernel->sim.vm.mail;
  kernel->receipts.count = kernel->receipts_told = 0;
  if (!tell_sent(kernel)) return false;
  for (size_t i = 0; i < mail->messages.count; i++) {
    Message message = mail->messages.items[i];
    if (!router_follow(kernel, message, kernel->sim.network->first_route[message.outlet])) return false;
  }
  sort_receipts(kernel);
  return true;
}

bool router_tell_inputs(Kernel *kernel, Component *component) {
  uint32_t node = sim_node(&kernel->sim, component);
  // An atomic root's have been told already, as the root's.
  if (node == ROOT_NODE) return true;
  for (; kernel->receipts_told < kernel->receipts.count; kernel->receipts_told++) {
    const Receipt *receipt = &kernel->receipts.items[kernel->receipts_told];
    if (receipt->target != offset_of(kernel, component)) break;
    PortRef port = network_bag_port(kernel->sim.network, node, receipt->bag, receipt->index);
    if (!tell_event(kernel, port, receipt->value)) return false;
  }
  return true;
}

bool sim_input(Simulation *sim, const IrPort *port, uint32_t index, const Slot *value) {
  Mail *mail = &sim->vm.mail;
  Message message = {network_port_number(sim->network, (PortRef){ROOT_NODE, port, index}), 0};
  if (mail->messages.count >= MAIL_MAX || !vec_try_reserve(&mail->messages, 1) ||
      !mail_store(mail, port->type, value, &message.value))
    return report_memory(kernel_of(sim));
  value_retain(port->type, value);
  mail->messages.items[mail->messages.count++] = message;
  return true;
}
