#include "runtime/trace/watch.h"

bool watch_is_event(const Probe *probe) {
  for (uint32_t i = 0; i < probe->source_count; i++)
    if (probe->sources[i].kind == SOURCE_EVENT) return true;
  return false;
}

bool watch_is_held(const Probe *probe) { return !probe->code && probe->sources[0].kind == SOURCE_HELD; }

void columns_add(Columns *columns, const Probe *probe, bool event) {
  Column column = {.probe = *probe, .event = event, .slot = columns->slots};
  for (uint32_t i = 0; i < probe->source_count && !event; i++) {
    column.continuous |= probe->sources[i].continuous;
    column.timed |= probe->sources[i].kind == SOURCE_NOW;
  }
  // A continuous value has a second place, for what it was as the instant began.
  columns->slots += (size_t)probe->type->width * (column.continuous ? 2 : 1);
  if (probe->type->width > columns->widest) columns->widest = probe->type->width;
  if (probe->source_count > columns->most_sources) columns->most_sources = probe->source_count;
  vec_push(&columns->list, column);
}

void columns_add_pulse(Columns *columns, const Probe *probe) {
  Probe pulse = *probe;
  pulse.type = front_type(columns->probes->program->front, TYPE_NONE);
  pulse.counted = false;
  columns_add(columns, &pulse, true);
}

void columns_add_scalars(Columns *columns, const Probe *probe, bool event) {
  const Type *type = probe->type;
  if (type->kind == TYPE_LIST) {
    Probe length = probe_length(columns->probes, probe);
    columns_add(columns, &length, event);
  } else if (type->kind == TYPE_RECORD) {
    for (uint32_t i = 0; i < type->count; i++) {
      Probe field = probe_field(columns->probes, probe, &type->fields[i]);
      columns_add_scalars(columns, &field, event);
    }
  } else {
    columns_add(columns, probe, event);
  }
}

static uint32_t tap_port(Columns *columns, Network *network, Interner *pins, PortRef port) {
  uint32_t pin = network_pin(network, port);
  uint32_t number = intern(pins, &pin, sizeof pin);
  if (number < columns->ports.count) return number;
  vec_push(&columns->ports, (TappedPort){.type = port.port->type, .slot = columns->slots});
  columns->slots += port.port->type->width;
  uint32_t tap = network_tap(network, port);
  while (columns->tap_ports.count <= tap) vec_push(&columns->tap_ports, 0);
  columns->tap_ports.items[tap] = number + 1;
  return number;
}

static void index_sources(Columns *columns, Network *network, Interner *pins, uint32_t number) {
  const Column *column = &columns->list.items[number];
  for (uint32_t i = 0; i < column->probe.source_count; i++) {
    const ProbeSource *source = &column->probe.sources[i];
    uint32_t port = source_is_port(source) ? tap_port(columns, network, pins, source->port) : 0;
    vec_push(&columns->source_ports, port);
    if (source_is_port(source)) {
      bool fires = column->event && (source->kind == SOURCE_EVENT || !column->probe.code);
      columns->ports.items[port].queued |= fires;
      columns->ports.items[port].held |= !fires;
      if (fires || !column->event) vec_push(&columns->by_port, (Reading){port, number});
    } else if (!column->event && (source->kind == SOURCE_STATE || source->kind == SOURCE_SIGNAL)) {
      vec_push(&columns->by_rank, (Reading){network->nodes.items[source->node].rank, number});
    }
  }
}

static int compare_readings(const void *first, const void *second) {
  const Reading *a = first;
  const Reading *b = second;
  if (a->key != b->key) return a->key < b->key ? -1 : 1;
  return (a->column > b->column) - (a->column < b->column);
}

static void sort(Readings *readings) {
  if (readings->count) qsort(readings->items, readings->count, sizeof(Reading), compare_readings);
}

void columns_index(Columns *columns, Network *network) {
  Interner pins = {0};
  for (uint32_t i = 0; i < columns->list.count; i++) {
    vec_push(&columns->first_sources, columns->source_ports.count);
    index_sources(columns, network, &pins, i);
    if (columns->list.items[i].continuous) vec_push(&columns->continuous, i);
    if (columns->list.items[i].timed) vec_push(&columns->timed, i);
  }
  sort(&columns->by_rank);
  sort(&columns->by_port);
  intern_free(&pins);
}

void columns_free(Columns *columns) {
  vec_free(&columns->list);
  vec_free(&columns->by_rank);
  vec_free(&columns->by_port);
  vec_free(&columns->continuous);
  vec_free(&columns->timed);
  vec_free(&columns->ports);
  vec_free(&columns->tap_ports);
  vec_free(&columns->source_ports);
  vec_free(&columns->first_sources);
}
