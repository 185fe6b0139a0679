#include "runtime/sim/probe_path.h"

#include <inttypes.h>

#include "parser/ir_hybrid.h"
#include "support/near.h"

enum { MOST_NAMES_SHOWN = 12 };

// The couplings into each pin, as chains of their numbers plus one. Both are NULL where no model has a signal.
struct ProbeWiring {
  uint32_t *first, *next;
};

static const ProbeWiring *wiring_of(Probes *probes) {
  if (probes->wiring) return probes->wiring;
  const Network *network = probes->network;
  ProbeWiring *wiring = probes->wiring = arena_new(&probes->arena, ProbeWiring);
  bool hybrid = false;
  for (uint32_t i = 0; i < network->program->ir->model_count; i++)
    hybrid |= network->program->ir->models[i]->hybrid != NULL;
  if (!hybrid) return wiring;
  wiring->first = arena_alloc(&probes->arena, network->pin_count, sizeof(uint32_t));
  wiring->next = arena_alloc(&probes->arena, network->couplings.count, sizeof(uint32_t));
  for (uint32_t i = 0; i < network->couplings.count; i++) {
    wiring->next[i] = wiring->first[network->couplings.items[i].to];
    wiring->first[network->couplings.items[i].to] = i + 1;
  }
  return wiring;
}

// A pin on the way back from a port to its senders.
typedef struct {
  uint32_t pin, translation;
  size_t onward; // the hop that it feeds
} Hop;

static void become_signal(Probes *probes, ProbeSource *source, const Hop *hops, size_t sender) {
  PortRef port = network_pin_port(probes->network, hops[sender].pin);
  VEC(Translation) maps = {0};
  for (size_t at = sender; at; at = hops[at].onward)
    if (hops[at].translation) vec_push(&maps, probes->network->translations.items[hops[at].translation - 1]);
  bool plain = true;
  for (size_t i = 0; i < maps.count; i++) plain &= !maps.items[i].guard && maps.items[i].to->kind == TYPE_REAL;
  if (plain && source->type->kind == TYPE_REAL) {
    source->kind = SOURCE_SIGNAL;
    source->continuous = true;
    source->node = port.node;
    source->var = ir_valued_output(network_model(probes->network, port.node), port.port)->value;
    source->maps = maps.count ? arena_copy(&probes->arena, maps.items, maps.count, sizeof(Translation)) : NULL;
    source->map_count = (uint32_t)maps.count;
  }
  vec_free(&maps);
}

static void trace_back(Probes *probes, ProbeSource *source) {
  const Network *network = probes->network;
  const ProbeWiring *wiring = wiring_of(probes);
  if (!wiring->first) return;
  VEC(Hop) hops = {0};
  vec_push(&hops, (Hop){.pin = network_pin(network, source->port)});
  bool held = false;
  bool fleeting = source->type->kind == TYPE_NONE;
  for (size_t at = 0; at < hops.count && source->kind != SOURCE_SIGNAL; at++) {
    PortRef port = network_pin_port(network, hops.items[at].pin);
    const IrOutput *output = ir_valued_output(network_model(network, port.node), port.port);
    if (output && output->kind == OUTPUT_SIGNAL) become_signal(probes, source, hops.items, at);
    held |= output != NULL;
    fleeting |= !output && !wiring->first[hops.items[at].pin];
    for (uint32_t into = wiring->first[hops.items[at].pin]; into; into = wiring->next[into - 1]) {
      const Coupling *coupling = &network->couplings.items[into - 1];
      fleeting |= coupling->translation && network->translations.items[coupling->translation - 1].guard;
      vec_push(&hops, (Hop){coupling->from, coupling->translation, at});
    }
  }
  if (source->kind == SOURCE_EVENT && held && !fleeting) source->kind = SOURCE_HELD;
  vec_free(&hops);
}

ProbeSource path_port_source(Probes *probes, PortRef port) {
  ProbeSource source = {.kind = SOURCE_EVENT, .type = port.port->type, .node = port.node, .port = port};
  const IrModel *model = network_model(probes->network, port.node);
  const IrInput *input = ir_signal_input(model, port.port);
  trace_back(probes, &source);
  if (!input) return source;
  bool continuous = source.continuous && model->kind == MODEL_CONTINUOUS;
  return (ProbeSource){SOURCE_SIGNAL, continuous, port.port->type, port.node, input->var, port, NULL, 0};
}

ProbeSource path_state_source(const Network *network, uint32_t node, const IrVar *var) {
  return (ProbeSource){.kind = var->kind == VAR_STATE ? SOURCE_STATE : SOURCE_FIXED,
                       .continuous = ir_continuous(network_model(network, node), var) != NULL,
                       .type = var->type,
                       .node = node,
                       .var = var};
}

static bool reach_value(Place *place, ProbeSource source) {
  place->kind = PLACE_VALUE;
  place->source = source;
  place->source_steps = place->used + 1;
  place->type = source.type;
  return true;
}

// `indices` are the last `dimension` steps.
static bool reach_children(const Network *network, Place *place, const IrComponent *name, const PathStep *indices,
                           uint32_t dimension) {
  Slot *values = mem_alloc(dimension + 1, sizeof(Slot));
  for (uint32_t i = 0; i < dimension; i++) values[i].i = indices[i].index;
  uint32_t first = 0;
  uint32_t count = network_children(network, place->node, name, values, dimension, &first);
  free(values);
  if (!count) return false;
  if (dimension == name->dimensions)
    *place = (Place){.kind = PLACE_NODE, .used = place->used, .node = first};
  else
    *place = (Place){PLACE_COMPONENTS, place->used, place->node, name, first, count, dimension, .port = NULL};
  return true;
}

static bool enter_node(Probes *probes, Place *place, const char *name) {
  const IrModel *model = network_model(probes->network, place->node);
  for (uint32_t i = 0; i < model->component_count; i++)
    if (strcmp(model->components[i]->name, name) == 0)
      return reach_children(probes->network, place, model->components[i], NULL, 0);
  for (uint32_t i = 0; i < model->var_count; i++) {
    const IrVar *var = model->vars[i];
    if (var->kind == VAR_STATE && strcmp(var->name, name) == 0)
      return reach_value(place, path_state_source(probes->network, place->node, var));
  }
  for (uint32_t i = 0; i < model->port_count; i++) {
    const IrPort *port = model->ports[i];
    if (strcmp(port->name, name) != 0) continue;
    if (!port->size) return reach_value(place, path_port_source(probes, (PortRef){place->node, port, 0}));
    place->kind = PLACE_PORTS;
    place->port = port;
    return true;
  }
  for (uint32_t i = 0; i < model->var_count; i++) {
    const IrVar *var = model->vars[i];
    if ((var->kind == VAR_PARAM || var->kind == VAR_FIXED) && strcmp(var->name, name) == 0)
      return reach_value(place, path_state_source(probes->network, place->node, var));
  }
  return false;
}

static bool enter_value(Place *place, const PathStep *step) {
  const Type *type = place->type;
  if (type->kind == TYPE_LIST && !step->name) {
    place->type = type->element;
    place->in_list = true;
    return true;
  }
  for (uint32_t i = 0; type->kind == TYPE_RECORD && step->name && i < type->count; i++) {
    if (strcmp(type->fields[i].name, step->name) != 0) continue;
    place->type = type->fields[i].type;
    place->offset += type->fields[i].offset;
    return true;
  }
  return false;
}

static bool enter(Probes *probes, Place *place, const PathStep *step) {
  switch (place->kind) {
  case PLACE_NODE: return step->name && enter_node(probes, place, step->name);
  case PLACE_COMPONENTS:
    return !step->name &&
           reach_children(probes->network, place, place->name, step - place->dimension, place->dimension + 1);
  case PLACE_PORTS:
    if (step->name || step->index < 0 || step->index >= network_port_size(probes->network, place->node, place->port))
      return false;
    return reach_value(place, path_port_source(probes, (PortRef){place->node, place->port, (uint32_t)step->index}));
  case PLACE_VALUE: return enter_value(place, step);
  }
  return false;
}

Place path_follow(Probes *probes, const PathStep *steps, size_t count) {
  Place place = {.kind = PLACE_NODE, .node = ROOT_NODE};
  while (place.used < count && enter(probes, &place, &steps[place.used])) place.used++;
  return place;
}

static void node_choices(const Probes *probes, uint32_t node, PathSteps *choices) {
  const IrModel *model = network_model(probes->network, node);
  for (uint32_t i = 0; i < model->var_count; i++)
    if (model->vars[i]->kind == VAR_STATE) vec_push(choices, (PathStep){.name = model->vars[i]->name});
  for (uint32_t i = 0; probes->ports && i < model->port_count; i++)
    vec_push(choices, (PathStep){.name = model->ports[i]->name});
  for (uint32_t i = 0; i < model->component_count; i++) {
    uint32_t first = 0;
    if (network_children(probes->network, node, model->components[i], NULL, 0, &first))
      vec_push(choices, (PathStep){.name = model->components[i]->name});
  }
}

void path_choices(const Probes *probes, const Place *place, PathSteps *choices) {
  if (place->kind == PLACE_NODE) node_choices(probes, place->node, choices);
  for (uint32_t i = 0; place->kind == PLACE_COMPONENTS && i < place->count; i++) {
    int64_t index = network_indices(probes->network, place->first + i)[place->dimension].i;
    if (!i || vec_last(choices).index != index) vec_push(choices, (PathStep){.index = index});
  }
  uint32_t ports = place->kind == PLACE_PORTS ? network_port_size(probes->network, place->node, place->port) : 0;
  for (uint32_t i = 0; i < ports; i++) vec_push(choices, (PathStep){.index = i});
  for (uint32_t i = 0; place->kind == PLACE_VALUE && place->type->kind == TYPE_RECORD && i < place->type->count; i++)
    vec_push(choices, (PathStep){.name = place->type->fields[i].name});
}

void path_write(Buffer *out, const PathStep *steps, size_t count) {
  for (size_t i = 0; i < count; i++) {
    if (!steps[i].name) {
      buffer_printf(out, "[%" PRId64 "]", steps[i].index);
      continue;
    }
    if (i) buffer_add_char(out, '.');
    buffer_add_text(out, steps[i].name);
  }
}

// A name often lacks only the path of its component.
static bool suggest_deeper(const Probes *probes, uint32_t top, const char *name, Diag *diag) {
  const Network *network = probes->network;
  bool found = false;
  PathSteps choices = {0};
  bool *seen = mem_alloc(network->program->ir->model_count, sizeof(bool));
  for (uint32_t node = network_next(network, top); node != NO_NODE && !found; node = network_next(network, node)) {
    if (seen[network->nodes.items[node].model]) continue;
    seen[network->nodes.items[node].model] = true;
    choices.count = 0;
    node_choices(probes, node, &choices);
    for (size_t i = 0; i < choices.count; i++) found |= strcmp(choices.items[i].name, name) == 0;
    if (!found) continue;
    Buffer path = {0};
    network_path(network, node, &path);
    diag_hint(diag, "did you mean `%s.%s`?", buffer_text(&path), name);
    buffer_free(&path);
  }
  free(seen);
  vec_free(&choices);
  return found;
}

static void suggest_name(const Probes *probes, const Place *place, const PathSteps *choices, const char *wanted,
                         const char *reached, Diag *diag) {
  Near near = {.wanted = wanted};
  for (size_t i = 0; wanted && i < choices->count; i++) near_offer(&near, choices->items[i].name);
  if (near.best) {
    diag_hint(diag, "did you mean `%s%s%s`?", reached, *reached ? "." : "", near.best);
    return;
  }
  if (wanted && !place->used && strcmp(wanted, network_model(probes->network, ROOT_NODE)->name) == 0) {
    diag_hint(diag, "paths leave out the root");
    return;
  }
  if (wanted && place->kind == PLACE_NODE && suggest_deeper(probes, place->node, wanted, diag)) return;
  Buffer names = {0};
  for (size_t i = 0; i < choices->count && i <= MOST_NAMES_SHOWN; i++)
    buffer_printf(&names, "%s%s", i ? ", " : "", i < MOST_NAMES_SHOWN ? choices->items[i].name : "...");
  diag_hint(diag, "%s has: %s", *reached ? reached : "the root", buffer_text(&names));
  buffer_free(&names);
}

void path_suggest(const Probes *probes, const Place *place, const PathStep *steps, size_t count, Diag *diag) {
  PathSteps choices = {0};
  Buffer reached = {0};
  path_choices(probes, place, &choices);
  path_write(&reached, steps, place->used);
  const char *path = buffer_text(&reached);
  if (choices.count && choices.items[0].name)
    suggest_name(probes, place, &choices, place->used < count ? steps[place->used].name : NULL, path, diag);
  else if (choices.count)
    diag_hint(diag, "there are %s[%" PRId64 "] to %s[%" PRId64 "], and %s[*] stands for all of them", path,
              choices.items[0].index, path, vec_last(&choices).index, path);
  vec_free(&choices);
  buffer_free(&reached);
}

void path_refuse(const Probes *probes, const Place *place, const PathStep *steps, size_t count, Span span, Diag *diag) {
  Buffer reached = {0};
  path_write(&reached, steps, place->used);
  const char *path = place->used ? buffer_text(&reached) : network_model(probes->network, ROOT_NODE)->name;
  const PathStep *step = place->used < count ? &steps[place->used] : NULL;
  bool array = place->kind == PLACE_COMPONENTS || place->kind == PLACE_PORTS;
  if (array && (!step || step->name))
    diag_error(diag, span, "`%s` is an array, and needs a whole number as its index", path);
  else if (!step)
    diag_error(diag, span, "`%s` is a component, and has no value of its own", path);
  else if (step->name)
    diag_error(diag, span, "`%s` has nothing named `%s`", path, step->name);
  else if (array)
    diag_error(diag, span, "`%s` has no element %" PRId64, path, step->index);
  else
    diag_error(diag, span, "`%s` is not an array", path);
  path_suggest(probes, place, steps, count, diag);
  buffer_free(&reached);
}
