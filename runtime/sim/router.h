// Step 3 of the coordinator: values follow the routes, through every Z, into bags. The Kernel owns all that this uses.
// Each bool is false after a failure, which has been reported.
#ifndef RUNTIME_SIM_ROUTER_H
#define RUNTIME_SIM_ROUTER_H

#include "runtime/sim/kernel.h"

// Sends one message along its routes, from number `first` on.
bool router_follow(Kernel *kernel, Message message, uint32_t first);
bool router_route_for_log(Kernel *kernel);
// Tells the observers what the component received. Components must come in model order.
bool router_tell_inputs(Kernel *kernel, Component *component);

// The Queue's `foresee`, with the Kernel as its context. The network must have a route.
void router_foresee(const void *context, const Entry *entries, size_t count);

// There is room for the delivery.
ALWAYS_INLINE void router_deliver(Kernel *kernel, const Route *route, uint32_t value) {
  uint32_t target = route->target;
  Component *component = component_at(kernel, target);
  Slot *bag = component->slots + route->bag;
  if (route->kind == ROUTE_DELIVER) {
    Mail *mail = &kernel->sim.vm.mail;
    uint32_t delivery = (uint32_t)mail->deliveries.count++;
    mail->deliveries.items[delivery] = (Delivery){0, value, route->index};
    if (bag[0].i)
      mail->deliveries.items[bag[1].chain.tail].next = delivery;
    else
      bag[1].chain.head = delivery;
    bag[1].chain.tail = delivery;
  }
  bag[0].i++;
  uint32_t flags = component->flags;
  component->flags = flags | COMPONENT_RECEIVED;
  // There is a place to spare, so this needs no branch.
  kernel->receivers.items[kernel->receivers.count] = target;
  kernel->receivers.count += !(flags & (COMPONENT_RECEIVED | COMPONENT_ACTIVE));
}

// Files each message into the bags that it reaches. Receivers that are not active are added to `receivers`.
ALWAYS_INLINE bool router_route(Kernel *kernel) {
  if (UNLIKELY(kernel->logged)) return router_route_for_log(kernel);
  Simulation *sim = &kernel->sim;
  const Mail *mail = &sim->vm.mail;
  const Route *routes = sim->network->routes;
  const Message *message = mail->messages.items;
  for (const Message *last = message + mail->messages.count; message < last; message++) {
    uint32_t first = sim->network->first_route[message->outlet];
    uint32_t end = sim->network->first_route[message->outlet + 1];
    uint32_t at = first;
    if (LIKELY(mail->deliveries.count + (end - first) <= mail->deliveries.capacity))
      for (; at < end && LIKELY(routes[at].kind <= ROUTE_DELIVER); at++)
        router_deliver(kernel, &routes[at], message->value);
    sim->counts.messages += at - first;
    if (UNLIKELY(at < end) && !router_follow(kernel, *message, at)) return false;
  }
  return true;
}

#endif
