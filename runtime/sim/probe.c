#include "runtime/sim/probe.h"

#include "runtime/sim/probe_path.h"

// Nearly every expression fits in this many slots on the stack.
enum { NEAR_SLOTS = 32 };

Probe *probes_add_source(Probes *probes, const char *name, const ProbeSource *source) {
  const char *path = arena_text(&probes->arena, name, strlen(name));
  vec_push(&probes->list, (Probe){.name = path,
                                  .path = path,
                                  .type = source->type,
                                  .item = probes->items,
                                  .sources = arena_copy(&probes->arena, source, 1, sizeof *source),
                                  .source_count = 1,
                                  .whole = source->type});
  return &vec_last(&probes->list);
}

static void start_path(const Probes *probes, uint32_t node, const char *name, Buffer *path) {
  path->length = 0;
  if (node != ROOT_NODE) network_path(probes->network, node, path);
  buffer_printf(path, "%s%s", node != ROOT_NODE ? "." : "", name);
}

void probes_add_state(Probes *probes, uint32_t node) {
  const IrModel *model = network_model(probes->network, node);
  Buffer path = {0};
  for (uint32_t i = 0; i < model->var_count; i++) {
    if (model->vars[i]->kind != VAR_STATE) continue;
    ProbeSource source = path_state_source(probes->network, node, model->vars[i]);
    start_path(probes, node, model->vars[i]->name, &path);
    (void)probes_add_source(probes, buffer_text(&path), &source);
    probes->items++;
  }
  buffer_free(&path);
}

void probes_add_ports(Probes *probes, uint32_t node, bool inputs) {
  const IrModel *model = network_model(probes->network, node);
  Buffer path = {0};
  for (uint32_t i = 0; i < model->port_count; i++) {
    const IrPort *port = model->ports[i];
    if (port->is_input != inputs) continue;
    for (uint32_t index = 0; index < network_port_size(probes->network, node, port); index++) {
      ProbeSource source = path_port_source(probes, (PortRef){node, port, index});
      start_path(probes, node, port->name, &path);
      if (port->size) buffer_printf(&path, "[%u]", index);
      (void)probes_add_source(probes, buffer_text(&path), &source);
    }
    probes->items++;
  }
  buffer_free(&path);
}

static const char *join(Probes *probes, const char *first, const char *second, const char *third) {
  size_t size = strlen(first) + strlen(second) + strlen(third) + 1;
  char *text = arena_alloc(&probes->arena, size, 1);
  (void)snprintf(text, size, "%s%s%s", first, second, third);
  return text;
}

Probe probe_field(Probes *probes, const Probe *record, const Field *field) {
  Probe part = *record;
  part.name = join(probes, record->name, ".", field->name);
  part.path = record->path ? join(probes, record->path, ".", field->name) : NULL;
  part.type = field->type;
  part.offset += field->offset;
  return part;
}

Probe probe_length(Probes *probes, const Probe *list) {
  Probe length = *list;
  length.name = join(probes, "len(", list->name, ")");
  length.type = front_type(probes->program->front, TYPE_INT);
  length.counted = true;
  return length;
}

void probes_free(Probes *probes) {
  vec_free(&probes->list);
  arena_free(&probes->arena);
  probes->wiring = NULL;
}

// Where the source's value lies, which may be in `spare`. NULL after a failure.
static const Slot *locate(const ProbeSource *source, Simulation *sim, const Slot *port, Slot *spare) {
  if (source_is_port(source)) return port ? port : spare;
  if (source->kind == SOURCE_FIXED) return network_value(sim->network, source->node, source->var);
  if (source->kind == SOURCE_NOW) {
    spare->r = clock_units(&sim->vm.clock, sim->vm.now);
    return spare;
  }
  Component *component = sim_component(sim, source->node);
  if ((source->continuous || source->kind == SOURCE_SIGNAL) && !sim_refresh(sim, component)) return NULL;
  const Slot *value = component_var(component, source->var);
  if (source->var->type != source->type) return list_at(value->list, source->port.index);
  for (uint32_t i = 0; i < source->map_count; i++) {
    if (!sim_translate(sim, &source->maps[i], value, &value)) return NULL;
    *spare = *value;
    value = spare;
  }
  return value;
}

static void take_part(const Probe *probe, const Slot *whole, Slot *result) {
  if (probe->counted)
    result->i = (int64_t)list_count(whole[probe->offset].list);
  else if (probe->type->width == 1 && !probe->type->on_heap)
    *result = whole[probe->offset];
  else
    value_copy(probe->type, result, whole + probe->offset);
}

static bool compute(const Probe *probe, Simulation *sim, const Slot *const *ports, Slot *room, Slot *result) {
  Slot *arg = room + probe->whole->width;
  for (uint32_t i = 0; i < probe->source_count; i++) {
    Slot spare = {0};
    const Slot *value = locate(&probe->sources[i], sim, ports ? ports[i] : NULL, &spare);
    if (!value) return false;
    for (uint32_t k = 0; k < probe->sources[i].type->width; k++) *arg++ = value[k];
  }
  if (!vm_call(&sim->vm, probe->code, NULL, room + probe->whole->width, room)) return sim_fault(sim, NULL);
  take_part(probe, room, result);
  if (probe->whole->on_heap) value_release(&sim->vm.heap, probe->whole, room);
  return true;
}

bool probe_evaluate(const Probe *probe, Simulation *sim, const Slot *const *ports, Slot *result) {
  Slot near[NEAR_SLOTS];
  if (!probe->code) {
    near[0].i = 0;
    const Slot *whole = locate(probe->sources, sim, ports ? ports[0] : NULL, near);
    if (whole) take_part(probe, whole, result);
    return whole != NULL;
  }
  size_t slots = (size_t)probe->whole->width + probe->code->param_slots;
  Slot *room = slots <= NEAR_SLOTS ? near : calloc(slots, sizeof(Slot));
  bool done = room ? compute(probe, sim, ports, room, result) : sim_fail(sim, NULL, NO_SPAN, "out of memory");
  if (room != near) free(room);
  return done;
}

bool probe_any(const Probe *probes, size_t count, Simulation *sim, bool *holds) {
  Slot value = {0};
  for (size_t i = 0; i < count && !value.i; i++)
    if (!probe_evaluate(&probes[i], sim, NULL, &value)) return false;
  *holds = value.i != 0;
  return true;
}
