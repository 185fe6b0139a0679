#include "runtime/solver/wiring.h"

#include "parser/ir_walk.h"
#include "runtime/solver/groups.h"

// A pin on the way from an output, with the Zs that came before it.
typedef struct {
  uint32_t pin, coupling;
  uint32_t depth; // how many of `path` lead up to its coupling
} Visit;

typedef struct {
  Wiring *wiring;
  const Network *network;
  Diag *diag;
  Groups leaving; // the couplings, by the pin that they start from
  VEC(Visit) stack;
  VEC(uint32_t) path; // translations
  uint32_t *visits;   // by pin: twice the number of the last walk that came by, plus one if it came again
  uint32_t *feeders;  // by pin: the emitter of the continuous signal that it takes, plus one
  uint32_t walk;
  Buffer from, to, other;
} Tracer;

void wiring_name(const Network *network, uint32_t node, const IrPort *port, Buffer *out) {
  if (node != ROOT_NODE) {
    network_path(network, node, out);
    buffer_add_char(out, '.');
  }
  buffer_add_text(out, port->name);
}

// ---- Messages

typedef struct {
  IrVisitor visitor;
  const IrComponent *components[2];
  const char *members[2];
  Span found;
} Search;

static bool match_connect(IrVisitor *visitor, const IrStmt *stmt) {
  Search *search = (Search *)visitor;
  if (stmt->kind != STMT_CONNECT || search->found.source) return true;
  const IrCoupling *coupling = stmt->coupling;
  if (coupling->from.component == search->components[0] && !strcmp(coupling->from.member, search->members[0]) &&
      coupling->to.component == search->components[1] && !strcmp(coupling->to.member, search->members[1]))
    search->found = span_join(coupling->from.span, coupling->to.span);
  return true;
}

// The network keeps no place for a coupling, so the `connect` is looked for by its names. It ends at an input.
static Span connect_span(const Network *network, const Coupling *coupling) {
  PortRef from = network_pin_port(network, coupling->from), to = network_pin_port(network, coupling->to);
  Search search = {
      .visitor = {.stmt = match_connect},
      .components = {from.port->is_input ? NULL : network_name(network, from.node), network_name(network, to.node)},
      .members = {from.port->name, to.port->name}};
  ir_walk_block(&search.visitor, network_model(network, network->nodes.items[to.node].parent)->build->body);
  return search.found.source ? search.found : to.port->span;
}

static const char *name_in(const Tracer *tracer, Buffer *buffer, uint32_t node, const IrPort *port) {
  buffer->length = 0;
  wiring_name(tracer->network, node, port, buffer);
  return buffer_text(buffer);
}

static const char *emitter_name(Tracer *tracer, Buffer *buffer, uint32_t index) {
  const Emitter *emitter = &tracer->wiring->emitters.items[index];
  return name_in(tracer, buffer, emitter->node, emitter->output->port);
}

static bool accepts_signal(Tracer *tracer, uint32_t emitter, const Visit *visit, PortRef end, const IrInput *input) {
  const Network *network = tracer->network;
  uint32_t feeder = tracer->feeders[visit->pin];
  bool is_continuous = network_model(network, end.node)->kind == MODEL_CONTINUOUS;
  if (input && !feeder && (!is_continuous || end.port->type->kind == TYPE_REAL)) return true;
  if (tracer->diag->overflowed) return false;
  const char *from = emitter_name(tracer, &tracer->from, emitter),
             *to = name_in(tracer, &tracer->to, end.node, end.port);
  Span span = connect_span(network, &network->couplings.items[visit->coupling]);
  if (!input) {
    diag_error(tracer->diag, span, "`%s` is a continuous signal, but `%s` is an event port", from, to);
    diag_hint(tracer->diag, "put a `Sampler` or a `Quantizer` between them, from `import signals;`%s",
              is_continuous ? "; or give the input a default, which makes it a signal" : "");
  } else if (feeder) {
    diag_error(tracer->diag, span, "the signal input `%s` has two continuous sources, `%s` and `%s`", to,
               emitter_name(tracer, &tracer->other, feeder - 1), from);
    diag_hint(tracer->diag, "to add them, use a `Sum` from `import signals;`");
  } else {
    diag_error(tracer->diag, span, "the continuous signal `%s` needs a `real` input, but `%s` is `%s`", from, to,
               end.port->type->name);
    diag_hint(tracer->diag, "send it from a threshold sensor, such as `output high: bool = x > 1;`");
  }
  return false;
}

// ---- Following the couplings

static void push_next(Tracer *tracer, uint32_t pin) {
  for (uint32_t at = tracer->leaving.first[pin + 1]; at-- > tracer->leaving.first[pin];) {
    uint32_t coupling = tracer->leaving.items[at];
    vec_push(&tracer->stack, (Visit){tracer->network->couplings.items[coupling].to, coupling, tracer->path.count});
  }
}

// Ways can double at each level. Two of them are enough to show that an input has two sources.
static bool may_enter(Tracer *tracer, uint32_t pin, bool twice) {
  uint32_t *visits = &tracer->visits[pin];
  if (*visits / 2 != tracer->walk) {
    *visits = 2 * tracer->walk;
    return true;
  }
  return twice && *visits % 2 == 0 && ++*visits;
}

static bool pass_translation(Tracer *tracer, uint32_t emitter, const Visit *visit) {
  uint32_t number = tracer->network->couplings.items[visit->coupling].translation;
  tracer->path.count = visit->depth;
  if (!number) return true;
  const Translation *translation = &tracer->network->translations.items[number - 1];
  if (translation->map) vec_push(&tracer->path, number - 1);
  const Type *type = translation->to;
  if (translation->map && (type->on_heap || type->kind == TYPE_RECORD)) {
    diag_error(tracer->diag, translation->coupling->value_text,
               "the continuous signal `%s` cannot be translated to `%s`, but only to a number, a `bool` or an enum",
               emitter_name(tracer, &tracer->from, emitter), type->name);
    return false;
  }
  if (!translation->guard) return true;
  diag_error(tracer->diag, translation->coupling->filter_text,
             "`%s` is a continuous signal: it always has a value, so a coupling cannot drop it",
             emitter_name(tracer, &tracer->from, emitter));
  diag_hint(tracer->diag, "translate it instead, as in `connect a.y?v -> b.u!max(v, 0);`");
  return false;
}

static bool trace_emitter(Tracer *tracer, uint32_t index) {
  Wiring *wiring = tracer->wiring;
  const Network *network = tracer->network;
  Emitter *emitter = &wiring->emitters.items[index];
  bool is_signal = emitter->output->kind == OUTPUT_SIGNAL, sound = true;
  emitter->first_wire = wiring->wires.count;
  tracer->walk++;
  tracer->path.count = 0;
  push_next(tracer, network_pin(network, (PortRef){emitter->node, emitter->output->port, 0}));
  while (tracer->stack.count) {
    Visit visit = vec_pop(&tracer->stack);
    if (!may_enter(tracer, visit.pin, is_signal)) continue;
    if (is_signal && !pass_translation(tracer, index, &visit)) sound = false;
    PortRef end = network_pin_port(network, visit.pin);
    if (network_is_coupled(network, end.node)) {
      push_next(tracer, visit.pin);
      continue;
    }
    const IrInput *input = ir_signal_input(network_model(network, end.node), end.port);
    if (is_signal && !accepts_signal(tracer, index, &visit, end, input)) sound = false;
    if (!input) continue;
    if (is_signal) tracer->feeders[visit.pin] = index + 1;
    vec_push(&wiring->wires, (Wire){input, index, end.node, end.index, wiring->maps.count, tracer->path.count});
    for (size_t i = 0; i < tracer->path.count; i++) vec_push(&wiring->maps, tracer->path.items[i]);
  }
  emitter->wire_count = wiring->wires.count - emitter->first_wire;
  return sound;
}

static bool starts_events(const Network *network, uint32_t pin) {
  PortRef start = network_pin_port(network, pin);
  if (network_is_coupled(network, start.node)) return start.node == ROOT_NODE && start.port->is_input;
  const IrOutput *output = ir_valued_output(network_model(network, start.node), start.port);
  return !output || output->kind != OUTPUT_SIGNAL;
}

static void warn_of_lost_events(Tracer *tracer) {
  const Network *network = tracer->network;
  tracer->walk++;
  for (uint32_t pin = 0; pin < network->pin_count; pin++)
    if (groups_size(&tracer->leaving, pin) && starts_events(network, pin)) push_next(tracer, pin);
  while (tracer->stack.count && !tracer->diag->overflowed) {
    Visit visit = vec_pop(&tracer->stack);
    if (!may_enter(tracer, visit.pin, false)) continue;
    push_next(tracer, visit.pin);
    if (!tracer->feeders[visit.pin]) continue;
    PortRef end = network_pin_port(network, visit.pin);
    diag_warning(tracer->diag, connect_span(network, &network->couplings.items[visit.coupling]),
                 "these events have no lasting effect: `%s` follows the continuous signal `%s`",
                 name_in(tracer, &tracer->to, end.node, end.port),
                 emitter_name(tracer, &tracer->from, tracer->feeders[visit.pin] - 1));
  }
}

static void list_emitters(Wiring *wiring) {
  const Network *network = wiring->network;
  wiring->first_emitters = mem_alloc(network->atoms.count, sizeof(uint32_t));
  for (size_t rank = 0; rank < network->atoms.count; rank++) {
    uint32_t node = network->atoms.items[rank];
    const IrHybrid *hybrid = network_model(network, node)->hybrid;
    wiring->first_emitters[rank] = wiring->emitters.count;
    for (uint32_t i = 0; hybrid && i < hybrid->output_count; i++)
      vec_push(&wiring->emitters, (Emitter){.output = &hybrid->outputs[i], .node = node});
  }
}

bool wiring_trace(Wiring *wiring, const Network *network, Diag *diag) {
  wiring->network = network;
  list_emitters(wiring);
  if (!wiring->emitters.count || !network->couplings.count) return true;
  Tracer tracer = {.wiring = wiring,
                   .network = network,
                   .diag = diag,
                   .leaving = groups_by(&network->couplings, from, network->pin_count),
                   .visits = mem_alloc(network->pin_count, sizeof(uint32_t)),
                   .feeders = mem_alloc(network->pin_count, sizeof(uint32_t))};
  bool sound = true, has_signals = false;
  for (uint32_t i = 0; i < wiring->emitters.count; i++) {
    OutputKind kind = wiring->emitters.items[i].output->kind;
    if (kind != OUTPUT_SENSOR && !trace_emitter(&tracer, i)) sound = false;
    has_signals = has_signals || kind == OUTPUT_SIGNAL;
  }
  if (sound && has_signals) warn_of_lost_events(&tracer);
  groups_free(&tracer.leaving);
  vec_free(&tracer.stack);
  vec_free(&tracer.path);
  free(tracer.visits);
  free(tracer.feeders);
  buffer_free(&tracer.from);
  buffer_free(&tracer.to);
  buffer_free(&tracer.other);
  return sound;
}

void wiring_free(Wiring *wiring) {
  vec_free(&wiring->emitters);
  vec_free(&wiring->wires);
  vec_free(&wiring->maps);
  free(wiring->first_emitters);
  free(wiring->order);
  free(wiring->levels);
}
