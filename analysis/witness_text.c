// A way as input, as words, and as a run.
#include "analysis/describe.h"
#include "analysis/witness.h"
#include "runtime/trace/format.h"

enum { SHOWN_AT_EACH_END = 100, WIDEST_COLUMN = 40 };

void way_write_input(const Way *way, const Automaton *system, Buffer *out) {
  buffer_add_text(out, "time,port,value\n");
  for (size_t i = 0; i < way->steps.count; i++) {
    Label label = automaton_label(system, way->steps.items[i].label);
    for (uint32_t k = 0; k < label.input_count; k++) {
      const Symbol *symbol = &automaton_alphabet(system)->symbols.items[label.inputs[k]];
      describe_time(out, system, way->steps.items[i].time);
      buffer_add_char(out, ',');
      alphabet_port_name(out, symbol->port, symbol->index);
      buffer_add_char(out, ',');
      format_value(out, FORMAT_CSV, symbol->port->type, &symbol->value);
      buffer_add_char(out, '\n');
    }
  }
}

// ---- Words

// Each variable's `name=value`, with a NUL after it.
static void list_vars(Buffer *out, Automaton *system, uint32_t state, uint32_t side) {
  const Simulation *sim = automaton_load(system, state, side);
  out->length = 0;
  for (VarCursor at = {0}; describe_next_var(system, side, &at);) {
    describe_value(out, system, sim, at);
    buffer_add_char(out, '\0');
  }
}

static void describe_changes(Buffer *out, Automaton *system, uint32_t from, uint32_t to, uint32_t side) {
  Buffer before = {0}, after = {0};
  list_vars(&before, system, from, side);
  list_vars(&after, system, to, side);
  for (size_t i = 0, k = 0; k < after.length; i += strlen(before.bytes + i) + 1, k += strlen(after.bytes + k) + 1)
    if (strcmp(buffer_text(&before) + i, after.bytes + k) != 0) buffer_printf(out, " %s", after.bytes + k);
  buffer_free(&before);
  buffer_free(&after);
}

static bool is_shown(const Way *way, size_t step) {
  return step < SHOWN_AT_EACH_END || step + SHOWN_AT_EACH_END >= way->steps.count;
}

static int widen(int width, const Buffer *cell) {
  return cell->length > (size_t)width && cell->length <= WIDEST_COLUMN ? (int)cell->length : width;
}

static void fill_cells(Buffer *time, Buffer *what, const Automaton *system, const WayStep *step, uint32_t side) {
  time->length = what->length = 0;
  describe_time(time, system, step->time);
  describe_side_label(what, system, step->label, side);
}

void way_describe(const Way *way, Automaton *system, uint32_t side, Buffer *out) {
  Buffer time = {0}, what = {0};
  int time_width = 1, what_width = (int)strlen("start");
  for (size_t i = 0; i < way->steps.count; i++) {
    if (!is_shown(way, i)) continue;
    fill_cells(&time, &what, system, &way->steps.items[i], side);
    time_width = widen(time_width, &time);
    what_width = widen(what_width, &what);
  }
  buffer_printf(out, "  %-*s  %-*s  ", time_width, "0", what_width, "start");
  describe_state(out, system, way->initial, side, " ");
  buffer_add_char(out, '\n');
  for (size_t i = 0; i < way->steps.count; i++) {
    const WayStep *step = &way->steps.items[i];
    if (way->loop && i + way->loop == way->steps.count) buffer_add_text(out, "  and then again and again:\n");
    if (i == SHOWN_AT_EACH_END && !is_shown(way, i))
      buffer_printf(out, "  (%zu more steps)\n", way->steps.count - 2 * (size_t)SHOWN_AT_EACH_END);
    if (!is_shown(way, i)) continue;
    fill_cells(&time, &what, system, step, side);
    if (!what.length) continue;
    buffer_printf(out, "  %-*s  %-*s ", time_width, buffer_text(&time), what_width, buffer_text(&what));
    if (step->state != NO_STATE_REACHED)
      describe_changes(out, system, i ? step[-1].state : way->initial, step->state, side);
    while (out->bytes[out->length - 1] == ' ') out->length--;
    buffer_add_char(out, '\n');
  }
  buffer_free(&time);
  buffer_free(&what);
}

// ---- A run

typedef struct {
  Feed feed;
  const Way *way;
  const Automaton *system;
  size_t next;
} Replay;

static bool send_inputs(Feed *feed, Simulation *sim) {
  Replay *replay = (Replay *)feed;
  const WayStep *steps = replay->way->steps.items;
  size_t count = replay->way->steps.count;
  for (; replay->next < count && steps[replay->next].time <= sim->vm.now; replay->next++) {
    Label label = automaton_label(replay->system, steps[replay->next].label);
    for (uint32_t i = 0; i < label.input_count; i++) {
      const Symbol *symbol = &automaton_alphabet(replay->system)->symbols.items[label.inputs[i]];
      Slot value;
      const IrPort *port = alphabet_translate(symbol, network_model(sim->network, ROOT_NODE), &value);
      if (!sim_input(sim, port, symbol->index, &value)) return false;
    }
  }
  feed->due = replay->next < count ? steps[replay->next].time : TICK_NEVER;
  return true;
}

bool way_replay(const Way *way, const Automaton *system, uint32_t side, Diag *diag) {
  SimOptions options = {.until = way_end(way), .max_instant = SIM_DEFAULT_MAX_INSTANT};
  if (way->steps.count > options.max_instant) options.max_instant = way->steps.count;
  Replay replay = {{0, send_inputs, NULL}, way, system, 0};
  Simulation *sim = sim_new(automaton_network(system, side), &options, diag);
  sim->vm.prints = NULL;
  sim->feed = &replay.feed;
  bool ran = sim_start(sim) && sim_run(sim) != ENDED_FAILED;
  sim_free(sim);
  return ran;
}
