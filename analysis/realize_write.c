// The part of analysis/realize.h that writes a realization as a model.
#include "analysis/machine.h"
#include "analysis/realize.h"
#include "lexer/lexer.h"

static const char *const type_names[] = {NULL, "bool", "int", "real", NULL, "string"}; // by SeenType

typedef struct {
  const Realization *realization;
  Machine machine;
  Buffer text;
} Writer;

static bool is_taken(const Writer *writer, const Buffer *name) {
  return intern_find(&writer->machine.taken, name->bytes, name->length) != INTERN_NONE;
}

// An enum is named after its port, as in `LightValue`.
static const char *declare_enum(Writer *writer, uint32_t port, Buffer *out) {
  const Observations *seen = writer->realization->seen;
  Buffer *name = &writer->text;
  name->length = 0;
  buffer_printf(name, "%sValue", seen->ports.items[port].name);
  if (name->bytes[0] >= 'a' && name->bytes[0] <= 'z') name->bytes[0] -= 'a' - 'A';
  while (is_taken(writer, name)) buffer_add_char(name, '_');
  const char *type = intern_name(&writer->machine.taken, name->bytes, name->length);
  buffer_printf(out, "enum %s {", type);
  Interner members = {0};
  for (const SeenEvent *event = seen->events.items; event < seen->events.items + seen->events.count; event++) {
    size_t count = members.keys.count;
    if (event->port == port && intern(&members, event->literal, strlen(event->literal)) == count)
      buffer_printf(out, "%s %s", count ? "," : "", event->literal);
  }
  intern_free(&members);
  buffer_add_text(out, " }\n");
  return type;
}

static void take_name(Writer *writer, const char *name) { intern(&writer->machine.taken, name, strlen(name)); }

// Ports and events keep their numbers.
static void add_ports(Writer *writer, Buffer *out) {
  const Observations *seen = writer->realization->seen;
  for (size_t i = 0; i < seen->ports.count; i++) take_name(writer, seen->ports.items[i].name);
  for (const SeenEvent *event = seen->events.items; event < seen->events.items + seen->events.count; event++)
    if (seen->ports.items[event->port].type == SEEN_ENUM) take_name(writer, event->literal);
  size_t start = out->length;
  for (uint32_t i = 0; i < seen->ports.count; i++) {
    const SeenPort *port = &seen->ports.items[i];
    const char *type = port->type == SEEN_ENUM ? declare_enum(writer, i, out) : type_names[port->type];
    machine_port(&writer->machine, (MachinePort){port->name, type, port->is_input, port->size > 0, port->size});
  }
  if (out->length > start) buffer_add_char(out, '\n');
  for (const SeenEvent *event = seen->events.items; event < seen->events.items + seen->events.count; event++)
    machine_event(&writer->machine, event->port, event->index, *event->literal ? event->literal : NULL);
}

static uint32_t add_state(Writer *writer, uint32_t number, const char *suffix) {
  writer->text.length = 0;
  buffer_printf(&writer->text, "s%u%s", number, suffix);
  return machine_state(&writer->machine, buffer_text(&writer->text));
}

static void add_moves(MachineState *phase, const RealizedState *state, uint32_t number, bool due) {
  // Restarting a passive state changes nothing, unless it tells times apart.
  bool timed = state->delay != TICK_NEVER || realized_timed_reaction(state);
  const Reaction *previous = NULL;
  for (size_t i = 0; i < state->reactions.count; i++) {
    const Reaction *reaction = &state->reactions.items[i];
    if (reaction->due != due || (!timed && reaction->target == number)) continue;
    Tick from = previous && previous->input == reaction->input ? reaction_boundary(previous, reaction) : 0;
    vec_push(&phase->moves, (MachineMove){reaction->input, reaction->target, from, 0, reaction->keeps});
    previous = reaction;
  }
}

// An atomic model sends before it takes input that comes at its deadline. A state that defers to such input therefore
// ends in silence, and leaves the sending to a phase of no length.
static void fill_state(Writer *writer, uint32_t number) {
  const RealizedState *state = &writer->realization->states.items[number];
  uint32_t last = state->defers ? add_state(writer, number, "_due") : number;
  MachineState *phase = &writer->machine.states.items[number];
  MachineState *sender = &writer->machine.states.items[last];
  phase->duration = state->delay;
  add_moves(phase, state, number, false);
  if (state->delay == TICK_NEVER) return;
  if (state->defers) {
    phase->next = last;
    sender->duration = 0;
    add_moves(sender, state, number, state->delay > 0);
  }
  size_t count = 0;
  const uint32_t *events = observations_bag(writer->realization->seen, state->bag, &count);
  for (size_t i = 0; i < count; i++) vec_push(&sender->outputs, events[i]);
  sender->next = state->next;
}

bool realization_may_be_called(const char *name) {
  for (size_t i = 0; i < COUNT_OF(type_names); i++)
    if (type_names[i] && !strcmp(name, type_names[i])) return false;
  return lexer_is_name(name, strlen(name));
}

void realization_write(const Realization *realization, const char *name, Buffer *out) {
  const Observations *seen = realization->seen;
  Writer writer = {.realization = realization, .machine = {.name = name, .clock = seen->clock}};
  buffer_printf(out, "// Written by `devsim realize`, from %zu log%s.\n", seen->logs.count,
                seen->logs.count == 1 ? "" : "s");
  if (seen->clock.exponent != CLOCK_DEFAULT_EXPONENT) buffer_printf(out, "resolution 1e%d;\n", seen->clock.exponent);
  buffer_add_char(out, '\n');
  take_name(&writer, name);
  add_ports(&writer, out);
  for (uint32_t i = 0; i < realization->states.count; i++) add_state(&writer, i, "");
  for (uint32_t i = 0; i < realization->states.count; i++) fill_state(&writer, i);
  machine_write(&writer.machine, out);
  machine_free(&writer.machine);
  buffer_free(&writer.text);
}
