// The inverse DEVS of a course: what the plant sends, the controller awaits, and what the plant takes, it sends.
// The course is reduced first, by leaving out the steps that the controller does not hear of.
#include <math.h>

#include "analysis/control.h"
#include "analysis/describe.h"
#include "runtime/vm/value_text.h"

// One event of the reduced course. It becomes the controller's state of the same number.
typedef struct {
  uint32_t event;
  bool is_command;
  Tick delay;       // since the event before
  uint32_t state;   // of the plant
  const char *text; // `low!ON`
} Exchange;

typedef struct {
  Plant *plant;
  Machine *machine;
  VEC(Exchange) exchanges;
  size_t loop; // the exchange that follows the last, or their count
  uint32_t fault_port;
  VEC(Exchange) sensors; // one for each distinct event that the plant sends
  Buffer text;
} Inverter;

static void add_ports(Inverter *inverter) {
  const Network *network = automaton_network(inverter->plant->system, 0);
  const IrModel *root = network_model(network, ROOT_NODE);
  for (uint32_t i = 0; i < root->port_count; i++) {
    const IrPort *port = root->ports[i];
    const Type *type = port->type;
    machine_port(inverter->machine,
                 (MachinePort){port->name, type->kind == TYPE_NONE ? NULL : type->name, !port->is_input,
                               port->size != NULL, network_port_size(network, ROOT_NODE, port)});
    for (uint32_t k = 0; type->kind == TYPE_ENUM && k < type->count; k++)
      intern(&inverter->machine->taken, type->members[k], strlen(type->members[k]));
  }
}

// A model takes the values of a bag port by port.
static void add_outputs(Inverter *inverter, const Step *step, Tick delay) {
  Plant *plant = inverter->plant;
  Label label = automaton_label(plant->system, step->label);
  size_t first = inverter->exchanges.count;
  if (!label.output_count[0]) return;
  for (uint32_t i = 0; i < label.output_count[0]; i++) {
    Output output = automaton_output(plant->system, label.outputs[0][i]);
    uint32_t event = machine_event(inverter->machine, output.port->index, output.index, output.value);
    Exchange exchange = {event, false, 0, plant_state(plant, step->from), output.text};
    vec_push(&inverter->exchanges, exchange);
    Exchange *place = &vec_last(&inverter->exchanges);
    for (; place > inverter->exchanges.items + first; place--) {
      const MachineEvent *before = &inverter->machine->events.items[place[-1].event];
      if (before->port < output.port->index || (before->port == output.port->index && before->index <= output.index))
        break;
      place[0] = place[-1];
    }
    *place = exchange;
  }
  inverter->exchanges.items[first].delay = delay;
}

static void add_command(Inverter *inverter, const Step *step, Tick delay) {
  const Symbol *symbol = &automaton_alphabet(inverter->plant->system)->symbols.items[step->command];
  uint32_t event = machine_event(inverter->machine, symbol->port->index, symbol->index, symbol->literal);
  vec_push(&inverter->exchanges,
           (Exchange){event, true, delay, plant_state(inverter->plant, step->from), symbol->text});
}

// The loop is written out twice, since its first delay may differ the first time round.
static void reduce(Inverter *inverter, const Course *course) {
  Tick delay = 0;
  for (size_t i = 0; i < course_unrolled(course); i++) {
    const Step *step = course_step(course, i);
    delay = plant_later(delay, step->wait);
    if (step->command != NO_COMMAND)
      add_command(inverter, step, delay);
    else
      add_outputs(inverter, step, delay);
    if (plant_discloses(inverter->plant, step)) delay = 0;
    if (i + 1 == course->steps.count) inverter->loop = inverter->exchanges.count;
  }
}

// Once it has sent its last command, a controller that keeps no watch has no reason to listen.
static void drop_idle_tail(Inverter *inverter) {
  size_t count = inverter->exchanges.count;
  while (count && !inverter->exchanges.items[count - 1].is_command) count--;
  if (count <= inverter->loop) inverter->loop = inverter->exchanges.count = count;
}

static uint32_t following(const Inverter *inverter, uint32_t number) {
  return number + 1 < inverter->exchanges.count ? number + 1 : (uint32_t)inverter->loop;
}

// Named like `await_low_ON`.
static uint32_t add_state(Inverter *inverter, const char *verb, uint32_t number) {
  const MachineEvent *event = &inverter->machine->events.items[number];
  const MachinePort *port = &inverter->machine->ports.items[event->port];
  Buffer *name = &inverter->text;
  name->length = 0;
  buffer_printf(name, "%s_%s", verb, port->name);
  if (port->is_array) buffer_printf(name, "_%u", event->index);
  if (event->value && !strpbrk(event->value, "\"([")) buffer_printf(name, "_%s", event->value);
  return machine_state(inverter->machine, buffer_text(name));
}

static MachineState *state_at(const Inverter *inverter, uint32_t number) {
  return &inverter->machine->states.items[number];
}

static void add_move(Inverter *inverter, uint32_t from, uint32_t event, Tick dwell, uint32_t to) {
  vec_push(&state_at(inverter, from)->moves, (MachineMove){.input = event, .target = to, .dwell = dwell});
}

static void send_after(Inverter *inverter, uint32_t from, Tick delay, uint32_t event, uint32_t to) {
  MachineState *state = state_at(inverter, from);
  state->duration = delay;
  state->next = to;
  vec_push(&state->outputs, event);
}

static uint32_t fault_event(Inverter *inverter, const char *event, const char *how, uint32_t state) {
  Buffer words = {0};
  buffer_printf(&words, "%s is %s in state ", event, how);
  describe_state(&words, inverter->plant->system, state, 0, " ");
  inverter->text.length = 0;
  text_literal(&inverter->text, words.bytes, words.length);
  buffer_free(&words);
  return machine_event(inverter->machine, inverter->fault_port, 0, buffer_text(&inverter->text));
}

static uint32_t add_early_report(Inverter *inverter, const Exchange *sensor, uint32_t plant_state, uint32_t next) {
  uint32_t report = add_state(inverter, "early", sensor->event);
  send_after(inverter, report, 0, fault_event(inverter, sensor->text, "early", plant_state), next);
  return report;
}

static Tick scaled(Tick time, double factor) {
  long double product = roundl((long double)time * factor);
  return product < (long double)TICK_LAST ? (Tick)product : TICK_LAST;
}

// After a fault the controller carries on: from an early event as if it were on time, and otherwise by awaiting the
// event, or the one after it, with no deadline. An event that comes out of turn is early.
static void add_window(Inverter *inverter, uint32_t number, Tick slack, bool goes_first) {
  const Exchange *exchange = &inverter->exchanges.items[number];
  uint32_t next = following(inverter, number);
  Tick opens = exchange->delay > slack ? exchange->delay - slack : 0;
  // A controller that goes first would call an event late at the very time that it comes.
  Tick closes = plant_later(plant_later(exchange->delay, slack), goes_first);
  uint32_t overdue = add_state(inverter, "overdue", exchange->event);
  add_move(inverter, overdue, exchange->event, 0, next);
  const Exchange *sequel = next < inverter->exchanges.count ? &inverter->exchanges.items[next] : exchange;
  if (!sequel->is_command && sequel->event != exchange->event)
    add_move(inverter, overdue, sequel->event, 0, following(inverter, next));
  send_after(inverter, number, closes, fault_event(inverter, exchange->text, "late", exchange->state), overdue);
  if (opens)
    add_move(inverter, number, exchange->event, 0, add_early_report(inverter, exchange, exchange->state, next));
  add_move(inverter, number, exchange->event, opens, next);
  for (const Exchange *other = inverter->sensors.items; other < inverter->sensors.items + inverter->sensors.count;
       other++)
    if (other->event != exchange->event)
      add_move(inverter, number, other->event, 0, add_early_report(inverter, other, exchange->state, overdue));
}

static void prepare_windows(Inverter *inverter) {
  inverter->fault_port = machine_port(inverter->machine, (MachinePort){.name = "fault", .type = "string"});
  bool *listed = mem_alloc(inverter->machine->events.count, sizeof *listed);
  for (size_t i = 0; i < inverter->exchanges.count; i++) {
    const Exchange *exchange = &inverter->exchanges.items[i];
    if (!exchange->is_command && !listed[exchange->event]) vec_push(&inverter->sensors, *exchange);
    listed[exchange->event] = true;
  }
  free(listed);
}

void control_invert(Plant *plant, const Course *course, double tolerance, Machine *machine) {
  Inverter inverter = {.plant = plant, .machine = machine};
  machine->clock = automaton_network(plant->system, 0)->program->clock;
  add_ports(&inverter);
  reduce(&inverter, course);
  if (tolerance == NO_WINDOWS)
    drop_idle_tail(&inverter);
  else
    prepare_windows(&inverter);
  uint32_t count = (uint32_t)inverter.exchanges.count;
  for (uint32_t i = 0; i < count; i++)
    add_state(&inverter, inverter.exchanges.items[i].is_command ? "send" : "await", inverter.exchanges.items[i].event);
  machine_state(machine, "finished");
  for (uint32_t i = 0; i < count; i++) {
    const Exchange *exchange = &inverter.exchanges.items[i];
    uint32_t next = following(&inverter, i);
    if (exchange->is_command)
      send_after(&inverter, i, exchange->delay, exchange->event, next);
    else if (tolerance == NO_WINDOWS)
      add_move(&inverter, i, exchange->event, 0, next);
    else
      add_window(&inverter, i, scaled(exchange->delay, tolerance), course->precedence != PLANT_FIRST);
  }
  machine_merge(machine);
  vec_free(&inverter.exchanges);
  vec_free(&inverter.sensors);
  buffer_free(&inverter.text);
}
