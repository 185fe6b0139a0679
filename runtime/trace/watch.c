#include "runtime/trace/watch.h"

#include <math.h>

// An event is located only to a tick, so a model that sets a value back onto its surface moves it a little. Less than
// this share of the largest value so far is no jump.
#define LEAST_JUMP 1e-6

// Each also says that the column is in the list of that name.
enum { STALE = 1 << 0, FRESH = 1 << 1, FIRING = 1 << 2 };

typedef struct {
  uint32_t *items; // with room for all
  size_t count;
} Numbers;

// What came to a port in this instant.
typedef struct {
  VEC(Slot) values;
  size_t count;
} Arrivals;

struct Watcher {
  Observer observer;
  const Columns *columns;
  WatchOptions options;
  RowReader *reader;
  Slot *values, *scratch;
  const Slot **cells, **port_values;
  uint8_t *flags;
  double *largest; // by column, where any is continuous
  Numbers stale, fresh, firing, fired_ports;
  Arrivals *arrivals;
  Tick last_row, arrived;
  uint64_t steps; // as the last instant settled
};

static bool drifts(const Columns *columns) { return columns->continuous.count || columns->timed.count; }

static void mark(Watcher *watcher, Numbers *list, uint8_t flag, uint32_t column) {
  if (watcher->flags[column] & flag) return;
  watcher->flags[column] |= flag;
  list->items[list->count++] = column;
}

static void unmark_all(Watcher *watcher, Numbers *list, uint8_t flag) {
  while (list->count) watcher->flags[list->items[--list->count]] &= (uint8_t)~flag;
}

static void mark_stale(Watcher *watcher, const uint32_t *columns, size_t count) {
  for (size_t i = 0; i < count; i++) mark(watcher, &watcher->stale, STALE, columns[i]);
}

static void mark_readers(Watcher *watcher, const Readings *readings, uint32_t key) {
  size_t low = 0;
  for (size_t high = readings->count; low < high;) {
    size_t middle = (low + high) / 2;
    if (readings->items[middle].key < key)
      low = middle + 1;
    else
      high = middle;
  }
  for (; low < readings->count && readings->items[low].key == key; low++) {
    uint32_t column = readings->items[low].column;
    bool event = watcher->columns->list.items[column].event;
    mark(watcher, event ? &watcher->firing : &watcher->stale, event ? FIRING : STALE, column);
  }
}

static void release(Simulation *sim, const Type *type, Slot *value) {
  if (!type->on_heap) return;
  value_release(&sim->vm.heap, type, value);
  memset(value, 0, type->width * sizeof(Slot));
}

static bool on_tap(Observer *observer, Simulation *sim, uint32_t tap, const Slot *value) {
  Watcher *watcher = (Watcher *)observer;
  const Columns *columns = watcher->columns;
  if (tap >= columns->tap_ports.count || !columns->tap_ports.items[tap]) return true;
  uint32_t number = columns->tap_ports.items[tap] - 1;
  const TappedPort *port = &columns->ports.items[number];
  Arrivals *arrivals = &watcher->arrivals[number];
  if (port->held) {
    release(sim, port->type, watcher->values + port->slot);
    value_copy(port->type, watcher->values + port->slot, value);
  }
  if (port->queued && port->type->width) {
    if (!vec_try_reserve(&arrivals->values, port->type->width)) return sim_fail(sim, NULL, NO_SPAN, "out of memory");
    value_copy(port->type, arrivals->values.items + arrivals->values.count, value);
    arrivals->values.count += port->type->width;
  }
  if (arrivals->count++) return true;
  watcher->fired_ports.items[watcher->fired_ports.count++] = number;
  mark_readers(watcher, &columns->by_port, number);
  return true;
}

static void forget_events(Watcher *watcher, Simulation *sim) {
  while (watcher->fired_ports.count) {
    uint32_t number = watcher->fired_ports.items[--watcher->fired_ports.count];
    const Type *type = watcher->columns->ports.items[number].type;
    Arrivals *arrivals = &watcher->arrivals[number];
    for (size_t at = 0; type->on_heap && at < arrivals->values.count; at += type->width)
      value_release(&sim->vm.heap, type, arrivals->values.items + at);
    arrivals->count = arrivals->values.count = 0;
  }
  unmark_all(watcher, &watcher->firing, FIRING);
}

// Points at the values of the column's ports, for the instant's event of that `turn`. False if none has such an event.
static bool gather_ports(Watcher *watcher, uint32_t number, size_t turn) {
  static const Slot truths[] = {{.i = 0}, {.i = 1}};
  const Columns *columns = watcher->columns;
  const Column *column = &columns->list.items[number];
  bool fires = false;
  for (uint32_t i = 0; i < column->probe.source_count; i++) {
    const ProbeSource *source = &column->probe.sources[i];
    if (!source_is_port(source)) continue;
    uint32_t port = columns->source_ports.items[columns->first_sources.items[number] + i];
    const Arrivals *arrivals = &watcher->arrivals[port];
    size_t width = columns->ports.items[port].type->width;
    if (!column->event || (source->kind == SOURCE_HELD && column->probe.code)) {
      watcher->port_values[i] = watcher->values + columns->ports.items[port].slot;
      continue;
    }
    bool present = turn < arrivals->count;
    watcher->port_values[i] = width && present ? arrivals->values.items + turn * width : &truths[present];
    fires |= present;
  }
  return fires;
}

// Reads a level into `value`, and tells whether that changed it.
static bool read_level(Watcher *watcher, Simulation *sim, uint32_t number, Slot *value, bool *changed) {
  const Probe *probe = &watcher->columns->list.items[number].probe;
  Slot *read = watcher->scratch;
  if (watcher->columns->ports.count) (void)gather_ports(watcher, number, 0);
  if (!probe_evaluate(probe, sim, watcher->port_values, read)) return false;
  *changed = probe->type->width != 1 || value->i != read->i ? !value_same(probe->type, value, read) : false;
  release(sim, probe->type, value);
  for (uint32_t i = 0; i < probe->type->width; i++) value[i] = read[i];
  return true;
}

// Brings the stale levels up to date. A transition of a continuous model counts as a change: its curve may bend there.
static bool read_stale(Watcher *watcher, Simulation *sim, bool *any_changed) {
  for (size_t i = 0; i < watcher->stale.count; i++) {
    uint32_t number = watcher->stale.items[i];
    const Column *column = &watcher->columns->list.items[number];
    bool changed = false;
    if (!read_level(watcher, sim, number, watcher->values + column->slot, &changed)) return false;
    if (!changed && !column->continuous) continue;
    mark(watcher, &watcher->fresh, FRESH, number);
    *any_changed = true;
  }
  unmark_all(watcher, &watcher->stale, STALE);
  return true;
}

static bool send_row(Watcher *watcher, Tick time) {
  Row row = {time, watcher->cells, watcher->fresh.items, watcher->fresh.count};
  watcher->last_row = time;
  bool sent = watcher->reader->row(watcher->reader, &row);
  unmark_all(watcher, &watcher->fresh, FRESH);
  return sent;
}

// Fills the cells of the events of one turn, and tells how many there are.
static bool read_events(Watcher *watcher, Simulation *sim, size_t turn, size_t *count) {
  *count = 0;
  for (size_t i = 0; i < watcher->firing.count; i++) {
    uint32_t number = watcher->firing.items[i];
    const Column *column = &watcher->columns->list.items[number];
    Slot *value = watcher->values + column->slot;
    release(sim, column->probe.type, value);
    watcher->cells[number] = NULL;
    if (!gather_ports(watcher, number, turn)) continue;
    if (column->probe.type->width && !probe_evaluate(&column->probe, sim, watcher->port_values, value)) return false;
    watcher->cells[number] = value;
    mark(watcher, &watcher->fresh, FRESH, number);
    ++*count;
  }
  return true;
}

static bool send_rows(Watcher *watcher, Simulation *sim) {
  for (size_t turn = 0, events = 1; events; turn++) {
    if (!read_events(watcher, sim, turn, &events)) return false;
    if ((events || !turn) && !send_row(watcher, sim->vm.now)) return false;
  }
  return true;
}

static Slot *value_before(const Watcher *watcher, const Column *column) {
  return watcher->values + column->slot + column->probe.type->width;
}

static bool on_arrive(Observer *observer, Simulation *sim) {
  Watcher *watcher = (Watcher *)observer;
  const Columns *columns = watcher->columns;
  if (columns->timed.count || watcher->options.every_instant) sim->noticed = true;
  if (watcher->options.skip_jumps || watcher->last_row < 0) return true;
  watcher->arrived = sim->vm.now;
  for (size_t i = 0; i < columns->continuous.count; i++) {
    uint32_t number = columns->continuous.items[i];
    bool changed = false;
    if (!read_level(watcher, sim, number, value_before(watcher, &columns->list.items[number]), &changed)) return false;
  }
  return true;
}

static bool is_jump(Watcher *watcher, uint32_t number) {
  const Column *column = &watcher->columns->list.items[number];
  const Slot *after = watcher->values + column->slot;
  const Slot *before = value_before(watcher, column);
  if (value_same(column->probe.type, before, after)) return false;
  if (column->probe.type->kind != TYPE_REAL) return true;
  return !(fabs(after->r - before->r) <= LEAST_JUMP * watcher->largest[number]);
}

// If a continuous value has jumped in this instant, sends the row that shows all as it was just before.
static bool show_jump(Watcher *watcher, Simulation *sim, bool *jumped) {
  const Columns *columns = watcher->columns;
  for (size_t i = 0; i < watcher->stale.count && !*jumped; i++) {
    uint32_t number = watcher->stale.items[i];
    const Column *column = &columns->list.items[number];
    bool changed = false;
    if (!column->continuous) continue;
    if (!read_level(watcher, sim, number, watcher->values + column->slot, &changed)) return false;
    *jumped = is_jump(watcher, number);
  }
  if (!*jumped) return true;
  for (size_t i = 0; i < columns->continuous.count; i++) {
    uint32_t number = columns->continuous.items[i];
    watcher->cells[number] = value_before(watcher, &columns->list.items[number]);
    mark(watcher, &watcher->fresh, FRESH, number);
  }
  bool sent = send_row(watcher, sim->vm.now);
  for (size_t i = 0; i < columns->continuous.count; i++) {
    uint32_t number = columns->continuous.items[i];
    watcher->cells[number] = watcher->values + columns->list.items[number].slot;
  }
  return sent;
}

// Every row shows the present value of what changes by itself.
static bool read_drifting(Watcher *watcher, Simulation *sim) {
  const Columns *columns = watcher->columns;
  bool changed = false;
  mark_stale(watcher, columns->continuous.items, columns->continuous.count);
  mark_stale(watcher, columns->timed.items, columns->timed.count);
  if (!read_stale(watcher, sim, &changed)) return false;
  for (size_t i = 0; i < columns->continuous.count; i++) {
    uint32_t number = columns->continuous.items[i];
    if (columns->list.items[number].probe.type->kind != TYPE_REAL) continue;
    double size = fabs(watcher->cells[number]->r);
    if (isfinite(size) && size > watcher->largest[number]) watcher->largest[number] = size;
  }
  return true;
}

static bool make_rows(Watcher *watcher, Simulation *sim, bool due) {
  const Columns *columns = watcher->columns;
  bool changed = false;
  bool jumped = false;
  if (watcher->arrived == sim->vm.now && !show_jump(watcher, sim, &jumped)) return false;
  due |= jumped;
  // Between samples, levels are read only if a row before a jump may need them.
  if (watcher->options.grid_only && !due && !columns->continuous.count) return true;
  if (!read_stale(watcher, sim, &changed)) return false;
  if (!due && (watcher->options.grid_only || (!changed && !watcher->firing.count))) return true;
  return (!drifts(columns) || read_drifting(watcher, sim)) && send_rows(watcher, sim);
}

static bool settle(Watcher *watcher, Simulation *sim, bool last) {
  const Columns *columns = watcher->columns;
  Tick now = sim->vm.now;
  for (size_t i = 0; i < sim->changed.count; i++) mark_readers(watcher, &columns->by_rank, sim->changed.items[i]->rank);
  // The clock also stops for samples and for the solver, which must not show.
  if (sim->counts.steps != watcher->steps) {
    watcher->steps = sim->counts.steps;
    mark_stale(watcher, columns->timed.items, columns->timed.count);
    if (watcher->options.every_instant) mark_stale(watcher, columns->continuous.items, columns->continuous.count);
  }
  bool woken = now >= watcher->observer.wake;
  bool done = now < watcher->options.grid.start || make_rows(watcher, sim, woken || last);
  if (woken) watcher->observer.wake = grid_next(&watcher->options.grid, now);
  forget_events(watcher, sim);
  return done;
}

static bool on_settled(Observer *observer, Simulation *sim) {
  return settle((Watcher *)observer, sim, sim->vm.stop || sim->vm.now == sim->options.until);
}

static bool on_begin(Observer *observer, Simulation *sim) {
  const Watcher *watcher = (Watcher *)observer;
  const Readings *readings = &watcher->columns->by_rank;
  for (size_t i = 0; i < readings->count; i++)
    sim_component(sim, sim->network->atoms.items[readings->items[i].key])->flags |= COMPONENT_WATCHED;
  observer->wake = watcher->options.grid.start;
  return true;
}

Watcher *watch_new(const Columns *columns, const WatchOptions *options, RowReader *reader, Simulation *sim) {
  size_t count = columns->list.count;
  Watcher *watcher = mem_alloc(1, sizeof *watcher);
  *watcher = (Watcher){.observer = {.begin = on_begin, .settled = on_settled},
                       .columns = columns,
                       .options = *options,
                       .reader = reader,
                       .values = mem_alloc(columns->slots + columns->widest + 1, sizeof(Slot)),
                       .cells = mem_alloc(count + columns->most_sources + 1, sizeof(const Slot *)),
                       .flags = mem_alloc(count + 1, 1),
                       .largest = columns->continuous.count ? mem_alloc(count, sizeof(double)) : NULL,
                       .stale.items = mem_alloc(3 * count + columns->ports.count + 1, sizeof(uint32_t)),
                       .arrivals = mem_alloc(columns->ports.count + 1, sizeof(Arrivals)),
                       .last_row = -1,
                       .arrived = -1};
  watcher->scratch = watcher->values + columns->slots;
  watcher->port_values = watcher->cells + count;
  watcher->fresh.items = watcher->stale.items + count;
  watcher->firing.items = watcher->fresh.items + count;
  watcher->fired_ports.items = watcher->firing.items + count;
  if (columns->ports.count) watcher->observer.tap = on_tap;
  if (drifts(columns)) watcher->observer.arrive = on_arrive;
  if (!columns->continuous.count) {
    watcher->options.grid.parts = 0;
    watcher->options.skip_jumps = true;
  }
  for (uint32_t i = 0; i < count; i++) {
    if (columns->list.items[i].event) continue;
    watcher->cells[i] = watcher->values + columns->list.items[i].slot;
    mark(watcher, &watcher->stale, STALE, i);
    mark(watcher, &watcher->fresh, FRESH, i);
  }
  sim_observe(sim, &watcher->observer);
  return watcher;
}

bool watch_finish(Watcher *watcher, Simulation *sim) {
  return watcher->last_row == sim->vm.now || settle(watcher, sim, true);
}

void watch_free(Watcher *watcher, Simulation *sim) {
  const Columns *columns = watcher->columns;
  forget_events(watcher, sim);
  for (size_t i = 0; i < columns->list.count; i++) {
    const Column *column = &columns->list.items[i];
    release(sim, column->probe.type, watcher->values + column->slot);
    if (column->continuous) release(sim, column->probe.type, value_before(watcher, column));
  }
  for (size_t i = 0; i < columns->ports.count; i++) {
    release(sim, columns->ports.items[i].type, watcher->values + columns->ports.items[i].slot);
    vec_free(&watcher->arrivals[i].values);
  }
  free(watcher->values);
  free((void *)watcher->cells);
  free(watcher->flags);
  free(watcher->largest);
  free(watcher->stale.items);
  free(watcher->arrivals);
  free(watcher);
}
