// A row is five pieces: time, model, event, name and value. The first four are formatted once and then copied.
#include "runtime/trace/log.h"

#include <math.h>
#include <strings.h>

#include "parser/ir_hybrid.h"
#include "support/number.h"

// Pieces are copied in whole chunks, so each is stored with this much to spare, and so is the room for a row.
enum { CHUNK = 32 };

// The transitions come first, as Transition numbers them.
enum { EVENT_INIT = TRANSITION_WRITTEN + 1, EVENT_INPUT, EVENT_OUTPUT, EVENT_SAMPLE, EVENT_KINDS };

static const char *const event_names[EVENT_KINDS] = {[TRANSITION_INTERNAL] = "internal",
                                                     [TRANSITION_EXTERNAL] = "external",
                                                     [TRANSITION_CONFLUENT] = "confluent",
                                                     [TRANSITION_STEP] = "step",
                                                     [TRANSITION_WHEN] = "when",
                                                     [TRANSITION_WRITTEN] = "written",
                                                     [EVENT_INIT] = "init",
                                                     [EVENT_INPUT] = "input",
                                                     [EVENT_OUTPUT] = "output",
                                                     [EVENT_SAMPLE] = "sample"};

// A cell with what follows it, up to the next cell. It lies in `texts`.
typedef struct {
  size_t start, length;
} Piece;

typedef enum {
  SHOWN_WORD,       // one slot, which has changed if its bits have
  SHOWN_REAL,       // the same, but that all NaNs are alike
  SHOWN_LENGTH,     // of a list. No reference is kept, since the list's next write would then copy it
  SHOWN_CONTINUOUS, // at every transition
  SHOWN_COPY,       // anything else
} Shown;

typedef struct {
  Shown shown;
  uint32_t offset; // in the component
  const Type *type;
  Piece name;
} Variable;

typedef struct {
  Variable *variables; // NULL until the model is first seen
  uint32_t count, snapshot_slots;
  Piece *ports;
} ModelPieces;

// The rows of one component in a step.
typedef struct {
  uint32_t rank;
  size_t start, end;
} Segment;

struct Log {
  Observer observer;
  Sheet *sheet;
  Buffer *out;
  Format format;
  Grid grid;
  const Network *network;
  Buffer texts, scratch;
  Arena arena;
  ModelPieces *models;
  Piece *paths; // by node; empty until needed
  Piece events[EVENT_KINDS], no_name;
  Tick time;
  size_t time_length;
  char time_text[CLOCK_TEXT_MAX + 2 * CHUNK];
  // A real that is sent is written again for each receiver, and the digits cost more than all the rest of a row.
  int64_t real_bits;
  size_t real_length;
  char real_text[NUMBER_TEXT_MAX];
  VEC(Slot) snapshots;
  size_t open_transitions;
  VEC(uint32_t) sampled; // the nodes that have continuous states
  Tick last_sample;
  // Where models write one another's state, transitions nest and come out of model order.
  size_t *snapshot_starts; // by rank; NULL in any other network
  VEC(Segment) segments;
};

bool log_is_event(const char *word) {
  for (int i = 0; i < EVENT_KINDS; i++)
    if (strcasecmp(word, event_names[i]) == 0) return true;
  return false;
}

// ---- Pieces

// What follows a cell, when `key` is the next one's.
static void add_joint(const Log *log, Buffer *out, const char *key) {
  buffer_add_char(out, log->sheet->separator);
  if (log->format == FORMAT_JSONL) buffer_printf(out, "\"%s\":", key);
}

static Piece make_piece(Log *log, const char *text, const char *next_key) {
  Piece piece = {.start = log->texts.length};
  format_name(&log->texts, log->format, text, strlen(text));
  add_joint(log, &log->texts, next_key);
  piece.length = log->texts.length - piece.start;
  memset(buffer_room(&log->texts, CHUNK), 0, CHUNK);
  return piece;
}

static Variable make_variable(Log *log, const Layout *layout, const IrVar *var) {
  Variable variable = {SHOWN_COPY, layout->offsets[var->index], var->type, {0}};
  TypeKind kind = var->type->kind;
  if (kind == TYPE_BOOL || kind == TYPE_INT || kind == TYPE_ENUM) variable.shown = SHOWN_WORD;
  if (kind == TYPE_REAL) variable.shown = ir_continuous(layout->ir, var) ? SHOWN_CONTINUOUS : SHOWN_REAL;
  if (kind == TYPE_LIST) {
    variable.shown = SHOWN_LENGTH;
    variable.type = front_type(log->network->program->front, TYPE_INT);
  }
  log->scratch.length = 0;
  buffer_printf(&log->scratch, kind == TYPE_LIST ? "len(%s)" : "%s", var->name);
  variable.name = make_piece(log, buffer_text(&log->scratch), "value");
  return variable;
}

static void make_model(Log *log, const Layout *layout, ModelPieces *pieces) {
  const IrModel *model = layout->ir;
  pieces->variables = arena_alloc(&log->arena, model->var_count + 1, sizeof(Variable));
  pieces->ports = arena_alloc(&log->arena, model->port_count + 1, sizeof(Piece));
  for (uint32_t i = 0; i < model->var_count; i++) {
    if (model->vars[i]->kind != VAR_STATE) continue;
    Variable variable = make_variable(log, layout, model->vars[i]);
    pieces->variables[pieces->count++] = variable;
    pieces->snapshot_slots += variable.type->width;
  }
  for (uint32_t i = 0; i < model->port_count; i++) pieces->ports[i] = make_piece(log, model->ports[i]->name, "value");
}

static inline const ModelPieces *model_pieces(Log *log, uint32_t node) {
  uint32_t model = log->network->nodes.items[node].model;
  ModelPieces *pieces = &log->models[model];
  if (UNLIKELY(!pieces->variables)) make_model(log, &log->network->program->layouts[model], pieces);
  return pieces;
}

static void make_path(Log *log, uint32_t node) {
  log->scratch.length = 0;
  network_path(log->network, node, &log->scratch);
  log->paths[node] = make_piece(log, buffer_text(&log->scratch), "event");
}

static inline Piece path_piece(Log *log, uint32_t node) {
  if (UNLIKELY(!log->paths[node].length)) make_path(log, node);
  return log->paths[node];
}

static void set_time(Log *log, Tick time) {
  static const char opening[] = "{\"time\":";
  static const char key[] = "\"model\":";
  bool json = log->format == FORMAT_JSONL;
  char *at = log->time_text;
  if (json) at = (char *)memcpy(at, opening, sizeof opening) + sizeof opening - 1;
  at += clock_format(&log->network->program->clock, time, at);
  *at++ = log->sheet->separator;
  if (json) at = (char *)memcpy(at, key, sizeof key) + sizeof key - 1;
  log->time_length = (size_t)(at - log->time_text);
  log->time = time;
}

// ---- Rows

static inline char *put(char *to, const char *from, size_t length) {
  memcpy(to, from, CHUNK);
  if (UNLIKELY(length > CHUNK)) memcpy(to, from, length);
  return to + length;
}

static inline char *put_real(Log *log, char *to, const Slot *value) {
  if (value->i != log->real_bits) {
    log->real_bits = value->i;
    log->real_length = number_format_real(value->r, log->real_text);
  }
  memcpy(to, log->real_text, NUMBER_TEXT_MAX);
  return to + log->real_length;
}

// A NULL `type` leaves the value empty.
static inline void write_row(Log *log, Piece path, int event, Piece name, const Type *type, const Slot *value) {
  Buffer *out = log->out;
  const char *texts = log->texts.bytes;
  char *at = buffer_room(out, sizeof log->time_text + path.length + name.length + (size_t)4 * CHUNK);
  at = put(at, log->time_text, log->time_length);
  at = put(at, texts + path.start, path.length);
  at = put(at, texts + log->events[event].start, log->events[event].length);
  at = put(at, texts + name.start, name.length);
  bool json = log->format == FORMAT_JSONL;
  if (LIKELY(type && !json && (type->kind == TYPE_REAL || type->kind == TYPE_INT))) {
    at = type->kind == TYPE_REAL ? put_real(log, at, value) : at + number_format_int(value->i, at);
    *at++ = '\n';
    out->length = (size_t)(at - out->bytes);
    return;
  }
  out->length = (size_t)(at - out->bytes);
  if (type) format_value(out, log->format, type, value);
  if (json) buffer_add_text(out, type ? "}" : "null}");
  buffer_add_char(out, '\n');
}

static inline void write_variable(Log *log, Piece path, int event, const Variable *variable,
                                  const Component *component) {
  const Slot *value = component->slots + variable->offset;
  Slot length = {.i = variable->shown == SHOWN_LENGTH ? (int64_t)list_count(value->list) : 0};
  write_row(log, path, event, variable->name, variable->type, variable->shown == SHOWN_LENGTH ? &length : value);
}

// ---- Model order, where transitions nest

static int compare_segments(const void *first, const void *second) {
  const Segment *a = first;
  const Segment *b = second;
  if (a->rank != b->rank) return a->rank < b->rank ? -1 : 1;
  return (a->start > b->start) - (a->start < b->start);
}

static void order_segments(Log *log) {
  size_t count = log->segments.count;
  Segment *segments = log->segments.items;
  log->segments.count = 0;
  if (count < 2) return;
  size_t start = segments[0].start;
  qsort(segments, count, sizeof(Segment), compare_segments);
  log->scratch.length = 0;
  for (size_t i = 0; i < count; i++)
    buffer_add(&log->scratch, log->out->bytes + segments[i].start, segments[i].end - segments[i].start);
  memcpy(log->out->bytes + start, log->scratch.bytes, log->scratch.length);
}

static bool hold_segment(Log *log, Simulation *sim, uint32_t rank, size_t start) {
  return vec_try_push(&log->segments, (Segment){rank, start, log->out->length}) ||
         sim_fail(sim, NULL, NO_SPAN, "out of memory");
}

static bool on_stepped(Observer *observer, Simulation *sim) {
  (void)sim;
  Log *log = (Log *)observer;
  order_segments(log);
  return sheet_poll(log->sheet);
}

// ---- The hooks

// False before the warm-up has ended.
static inline bool reach(Log *log, Tick now) {
  if (LIKELY(now == log->time)) return true;
  if (now < log->grid.start) return false;
  if (log->segments.count) order_segments(log);
  set_time(log, now);
  return true;
}

static bool on_event(Observer *observer, Simulation *sim, PortRef port, const Slot *value) {
  Log *log = (Log *)observer;
  if (!reach(log, sim->vm.now)) return true;
  bool held = log->snapshot_starts && port.port->is_input && port.node != ROOT_NODE;
  if (log->segments.count && !held) order_segments(log);
  Piece path = path_piece(log, port.node);
  Piece name = model_pieces(log, port.node)->ports[port.port->index];
  size_t kept = log->texts.length;
  if (port.port->size) {
    char index[NUMBER_TEXT_MAX];
    log->scratch.length = 0;
    buffer_add_text(&log->scratch, port.port->name);
    buffer_add_char(&log->scratch, '[');
    buffer_add(&log->scratch, index, number_format_int(port.index, index));
    buffer_add_char(&log->scratch, ']');
    name = make_piece(log, buffer_text(&log->scratch), "value");
  }
  size_t start = log->out->length;
  write_row(log, path, port.port->is_input ? EVENT_INPUT : EVENT_OUTPUT, name, port.port->type, value);
  log->texts.length = kept;
  return held ? hold_segment(log, sim, log->network->nodes.items[port.node].rank, start) : sheet_poll(log->sheet);
}

static bool on_before(Observer *observer, Simulation *sim, Component *component) {
  Log *log = (Log *)observer;
  if (sim->vm.now < log->grid.start) return true;
  const ModelPieces *model = model_pieces(log, sim_node(sim, component));
  if (!vec_try_reserve(&log->snapshots, model->snapshot_slots + 1))
    return sim_fail(sim, NULL, NO_SPAN, "out of memory");
  if (log->snapshot_starts) log->snapshot_starts[component->rank] = log->snapshots.count;
  Slot *kept = log->snapshots.items + log->snapshots.count;
  log->snapshots.count += model->snapshot_slots;
  log->open_transitions++;
  for (const Variable *variable = model->variables; variable < model->variables + model->count; variable++) {
    const Slot *value = component->slots + variable->offset;
    if (variable->shown == SHOWN_COPY) {
      value_copy(variable->type, kept, value);
      kept += variable->type->width;
    } else {
      kept++->i = variable->shown == SHOWN_LENGTH ? (int64_t)list_count(value->list) : value->i;
    }
  }
  return true;
}

// It gives up the snapshot's references.
static inline bool has_changed(Simulation *sim, const Variable *variable, const Slot *kept, const Slot *value) {
  switch (variable->shown) {
  case SHOWN_WORD: return kept->i != value->i;
  case SHOWN_REAL: return kept->i != value->i && !(isnan(kept->r) && isnan(value->r));
  case SHOWN_LENGTH: return kept->i != (int64_t)list_count(value->list);
  case SHOWN_CONTINUOUS: return true;
  case SHOWN_COPY: break;
  }
  bool same = value_same(variable->type, kept, value);
  if (variable->type->on_heap) value_release(&sim->vm.heap, variable->type, kept);
  return !same;
}

static bool on_after(Observer *observer, Simulation *sim, Component *component, Transition kind) {
  Log *log = (Log *)observer;
  if (!reach(log, sim->vm.now)) return true;
  uint32_t node = sim_node(sim, component);
  const ModelPieces *model = model_pieces(log, node);
  Piece path = path_piece(log, node);
  const Slot *kept = log->snapshots.items + (log->snapshot_starts ? log->snapshot_starts[component->rank]
                                                                  : log->snapshots.count - model->snapshot_slots);
  size_t start = log->out->length;
  for (const Variable *variable = model->variables; variable < model->variables + model->count; variable++) {
    if (has_changed(sim, variable, kept, component->slots + variable->offset))
      write_variable(log, path, (int)kind, variable, component);
    kept += variable->shown == SHOWN_COPY ? variable->type->width : 1;
  }
  if (log->out->length == start) write_row(log, path, (int)kind, log->no_name, NULL, NULL);
  if (!--log->open_transitions) log->snapshots.count = 0;
  return log->snapshot_starts ? hold_segment(log, sim, component->rank, start) : sheet_poll(log->sheet);
}

static bool write_state(Log *log, Simulation *sim, uint32_t node, int event) {
  Component *component = sim_component(sim, node);
  const ModelPieces *model = model_pieces(log, node);
  if (!model->count) return true;
  if (event == EVENT_SAMPLE && !sim_refresh(sim, component)) return false;
  Piece path = path_piece(log, node);
  for (const Variable *variable = model->variables; variable < model->variables + model->count; variable++)
    if (event == EVENT_INIT || variable->shown == SHOWN_CONTINUOUS)
      write_variable(log, path, event, variable, component);
  return sheet_poll(log->sheet);
}

static bool write_samples(Log *log, Simulation *sim) {
  if (!reach(log, sim->vm.now) || log->last_sample == sim->vm.now) return true;
  log->last_sample = sim->vm.now;
  order_segments(log);
  for (size_t i = 0; i < log->sampled.count; i++)
    if (!write_state(log, sim, log->sampled.items[i], EVENT_SAMPLE)) return false;
  return true;
}

static bool on_settled(Observer *observer, Simulation *sim) {
  Log *log = (Log *)observer;
  if (sim->vm.now < observer->wake) return true;
  observer->wake = grid_next(&log->grid, sim->vm.now);
  return write_samples(log, sim);
}

static bool on_begin(Observer *observer, Simulation *sim) {
  Log *log = (Log *)observer;
  if (log->sampled.count) observer->wake = log->grid.start;
  if (!reach(log, sim->vm.now)) return true;
  for (size_t i = 0; i < log->network->atoms.count; i++)
    if (!write_state(log, sim, log->network->atoms.items[i], EVENT_INIT)) return false;
  return true;
}

static bool has_writers(const Network *network) {
  for (size_t i = 0; i < network->links.count; i++)
    if (network->links.items[i].var->writes) return true;
  return false;
}

static void write_header(Log *log) {
  static const char *const keys[] = {"time", "model", "event", "name", "value"};
  for (size_t i = 0; i < COUNT_OF(keys); i++) {
    buffer_add_text(log->out, keys[i]);
    buffer_add_char(log->out, i + 1 < COUNT_OF(keys) ? log->sheet->separator : '\n');
  }
}

Log *log_new(Sheet *sheet, const Grid *grid, Simulation *sim) {
  const Network *network = sim->network;
  Log *log = mem_alloc(1, sizeof *log);
  *log = (Log){.observer = {.begin = on_begin, .event = on_event, .before = on_before, .after = on_after},
               .sheet = sheet,
               .out = sheet->rows,
               .format = sheet->format,
               .grid = *grid,
               .network = network,
               .models = mem_alloc(network->program->ir->model_count, sizeof(ModelPieces)),
               .paths = mem_alloc(network->nodes.count, sizeof(Piece)),
               .time = -1,
               .real_length = 1,
               .real_text = "0",
               .last_sample = -1};
  for (int i = 0; i < EVENT_KINDS; i++) log->events[i] = make_piece(log, event_names[i], "name");
  log->no_name = make_piece(log, "", "value");
  for (size_t i = 0; i < network->atoms.count; i++)
    if (network_model(network, network->atoms.items[i])->kind == MODEL_CONTINUOUS)
      vec_push(&log->sampled, network->atoms.items[i]);
  if (log->sampled.count) log->observer.settled = on_settled;
  if (has_writers(network)) {
    log->snapshot_starts = mem_alloc(network->atoms.count, sizeof(size_t));
    log->observer.stepped = on_stepped;
  }
  if (log->format != FORMAT_JSONL) write_header(log);
  sim_observe(sim, &log->observer);
  return log;
}

bool log_can_flush(const Log *log) { return !log->segments.count; }

bool log_finish(Log *log, Simulation *sim, bool whole) {
  order_segments(log);
  return !whole || write_samples(log, sim);
}

void log_free(Log *log) {
  buffer_free(&log->texts);
  buffer_free(&log->scratch);
  arena_free(&log->arena);
  vec_free(&log->snapshots);
  vec_free(&log->sampled);
  vec_free(&log->segments);
  free(log->models);
  free(log->paths);
  free(log->snapshot_starts);
  free(log);
}
