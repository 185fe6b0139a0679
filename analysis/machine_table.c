// A machine as statements over the number of its state. The phase form takes a bag value by value, so this is how to
// write one that looks at a bag as a whole.
#include "analysis/machine_text.h"

static void enter(const Writer *writer, const TableNames *names, uint32_t target, bool keeps) {
  const MachineState *state = &writer->machine->states.items[target];
  buffer_printf(writer->out, " { %s = %u;", names->at, target);
  if (names->sigma && !keeps && !state->partial) {
    buffer_printf(writer->out, " %s = ", names->sigma);
    writer_time(writer, state->duration);
    buffer_add_char(writer->out, ';');
  }
  buffer_add_text(writer->out, " }\n");
}

// Only the first value of a bag sees time that has elapsed.
static void write_elapsed(const Writer *writer, const TableNames *names, Stretch elapsed) {
  if (elapsed.from) {
    buffer_printf(writer->out, " and %s and ", names->first);
    writer_bound(writer, "elapsed", elapsed.from, false);
  }
  if (elapsed.below == TICK_NEVER) return;
  buffer_printf(writer->out, " and (not %s or ", names->first);
  writer_bound(writer, "elapsed", elapsed.below, true);
  buffer_add_char(writer->out, ')');
}

static bool tests_elapsed(const MachineState *state, const TableNames *names) {
  for (size_t i = 0; i < state->moves.count && state->partial == names->at_deadline; i++)
    if (state->moves.items[i].elapsed) return true;
  return false;
}

static void take_value(const Writer *writer, const TableNames *names, uint32_t index, uint32_t input) {
  const MachineState *state = &writer->machine->states.items[index];
  const char *value = writer->machine->events.items[input].value;
  bool timed = tests_elapsed(state, names);
  for (size_t i = 0; i < state->moves.count; i++) {
    const MachineMove *move = &state->moves.items[i];
    if (move->input != input || move->dwell || (!timed && move->elapsed)) continue;
    if (move->keeps && move->target == index) continue;
    Stretch dwell, elapsed;
    writer_stretches(state->moves.items, state->moves.count, i, &dwell, &elapsed);
    buffer_printf(writer->out, "      if %s == %u", names->was, index);
    if (value) buffer_printf(writer->out, " and %s == %s", writer->value, value);
    if (timed) write_elapsed(writer, names, elapsed);
    enter(writer, names, move->target, move->keeps);
  }
}

static void take_bag(const Writer *writer, const TableNames *names, MachineEvent pin, bool timed) {
  const Machine *machine = writer->machine;
  bool bare = !machine->ports.items[pin.port].type;
  buffer_printf(writer->out, "    for %s in %s", writer->value, bare ? "0..len(" : "");
  writer_port(writer, &pin);
  buffer_printf(writer->out, "%s {\n      let %s = %s;\n", bare ? ")" : "", names->was, names->at);
  for (uint32_t state = 0; state < machine->states.count; state++)
    for (uint32_t input = 0; input < machine->events.count; input++)
      if (machine->events.items[input].port == pin.port && machine->events.items[input].index == pin.index)
        take_value(writer, names, state, input);
  if (timed) buffer_printf(writer->out, "      %s = false;\n", names->first);
  buffer_add_text(writer->out, "    }\n");
}

void table_take_bags(const Writer *writer, const TableNames *names) {
  const Machine *machine = writer->machine;
  bool timed = false;
  for (size_t i = 0; i < machine->states.count; i++) timed |= tests_elapsed(&machine->states.items[i], names);
  if (timed) buffer_printf(writer->out, "    let %s = true;\n", names->first);
  for (uint32_t i = 0; i < machine->ports.count; i++) {
    const MachinePort *port = &machine->ports.items[i];
    for (uint32_t k = 0; port->is_input && k < (port->is_array ? port->size : 1); k++)
      take_bag(writer, names, (MachineEvent){.port = i, .index = k}, timed);
  }
  buffer_add_text(writer->out, "    // These numbers stand for a point within a bag. Here the bag has ended.\n");
  for (uint32_t i = 0; i < machine->states.count; i++) {
    const MachineState *state = &machine->states.items[i];
    if (!state->partial) continue;
    buffer_printf(writer->out, "    if %s == %u", names->at, i);
    enter(writer, names, state->next, state->next_keeps);
  }
}

static bool is_timed(const MachineState *state) { return !state->partial && state->duration != TICK_NEVER; }

static void write_output(const Writer *writer, const TableNames *names) {
  buffer_add_text(writer->out, "  output {\n");
  for (uint32_t i = 0; i < writer->machine->states.count; i++) {
    const MachineState *state = &writer->machine->states.items[i];
    if (!is_timed(state) || !state->outputs.count) continue;
    buffer_printf(writer->out, "    if %s == %u { ", names->at, i);
    writer_sends(writer, state, "; ");
    buffer_add_text(writer->out, "; }\n");
  }
  buffer_add_text(writer->out, "  }\n");
}

// True if input at some deadline is not simply taken by the next state.
static bool write_internal(const Writer *writer, const TableNames *names) {
  const MachineState *states = writer->machine->states.items;
  bool collides = false;
  buffer_printf(writer->out, "  internal {\n    let %s = %s;\n", names->was, names->at);
  for (uint32_t i = 0; i < writer->machine->states.count; i++) {
    if (!is_timed(&states[i])) continue;
    uint32_t next = states[i].next;
    collides |= states[next].partial;
    buffer_printf(writer->out, "    if %s == %u", names->was, i);
    enter(writer, names, states[next].partial ? states[next].next : next, false);
  }
  buffer_add_text(writer->out, "  }\n");
  return collides;
}

static void write_confluent(Writer *writer, TableNames names) {
  const MachineState *states = writer->machine->states.items;
  const char *due = writer_name(writer, "due");
  names.at_deadline = true;
  buffer_printf(writer->out, "  confluent {\n    let %s = %s;\n", due, names.at);
  for (uint32_t i = 0; i < writer->machine->states.count; i++) {
    if (!is_timed(&states[i])) continue;
    buffer_printf(writer->out, "    if %s == %u", due, i);
    enter(writer, &names, states[i].next, false);
  }
  table_take_bags(writer, &names);
  buffer_add_text(writer->out, "  }\n");
}

TableNames table_names(Writer *writer) {
  TableNames names = {.at = writer_name(writer, "at")};
  names.was = writer_name(writer, "was");
  names.first = writer_name(writer, "first");
  return names;
}

void table_write(Writer *writer) {
  const Machine *machine = writer->machine;
  TableNames names = table_names(writer);
  for (uint32_t i = 0; i < machine->states.count; i++) {
    const MachineState *state = &machine->states.items[i];
    if (is_timed(state) && !names.sigma) names.sigma = writer_name(writer, "sigma");
  }
  buffer_printf(writer->out, "  state %s: int = %u;\n", names.at, machine->initial);
  bool collides = false;
  if (names.sigma) {
    buffer_printf(writer->out, "  state %s: real = ", names.sigma);
    writer_time(writer, machine->states.items[machine->initial].duration);
    buffer_printf(writer->out, ";\n  ta = %s;\n", names.sigma);
    write_output(writer, &names);
    collides = write_internal(writer, &names);
  }
  buffer_add_text(writer->out, "  external {\n");
  if (names.sigma) buffer_printf(writer->out, "    %s -= elapsed;\n", names.sigma);
  table_take_bags(writer, &names);
  buffer_add_text(writer->out, "  }\n");
  if (collides) write_confluent(writer, names);
}
