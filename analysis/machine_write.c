// A machine in the phase form. A deadline stands only within a phase, so states that hand one to each other share a
// phase, and the variable `mode` tells them apart.
#include <stdio.h>

#include "analysis/machine_text.h"

// A phase with more than MOST_LISTED modes finds its mode by halving, so that a step does not try them all.
enum { LONGEST_CHAIN = 8, MOST_LISTED = 32, BODY_INDENT = 6 };

typedef struct {
  uint32_t phase;  // its first state
  uint32_t mode;   // its place in the phase
  uint32_t follow; // the next state of the phase, or NO_STATE
  uint32_t last;   // of a first state: the phase's last
  bool entered;    // afresh, so that its duration counts
  const char *name;
} Seat;

typedef struct {
  Writer writer;
  const MachineState *states;
  Seat *seats;
  bool *timed;
  const char *mode;
} Phases;

static const char *const reserved[] = {
    "and",   "break",   "const", "continue", "else",    "emit", "false",     "fn",   "for",
    "goto",  "if",      "inf",   "let",      "not",     "or",   "then",      "true", "return",
    "while", "restart", "phase", "dwell",    "elapsed", "len",  "remaining", "now",  "_",
};

static uint32_t find_phase(Seat *seats, uint32_t state) {
  while (seats[state].phase != state) state = seats[state].phase = seats[seats[state].phase].phase;
  return state;
}

static uint32_t after_deadline(const Phases *p, uint32_t state) {
  uint32_t next = p->states[state].next;
  return p->states[next].partial ? p->states[next].next : next;
}

static void join_phases(Phases *p, uint32_t count) {
  for (uint32_t i = 0; i < count; i++) p->seats[i] = (Seat){.phase = i, .follow = NO_STATE, .last = i};
  p->seats[p->writer.machine->initial].entered = true;
  for (uint32_t i = 0; i < count; i++) {
    if (p->states[i].next != NO_STATE) p->seats[p->states[i].next].entered = true;
    for (size_t k = 0; k < p->states[i].moves.count; k++) {
      const MachineMove *move = &p->states[i].moves.items[k];
      p->seats[move->target].entered |= !move->keeps;
      if (!move->keeps || p->states[i].partial) continue;
      uint32_t a = find_phase(p->seats, i), b = find_phase(p->seats, move->target);
      p->seats[a > b ? a : b].phase = a > b ? b : a;
    }
  }
}

static void seat_states(Phases *p) {
  uint32_t count = (uint32_t)p->writer.machine->states.count, phases = 0;
  join_phases(p, count);
  for (uint32_t i = 0; i < count; i++) {
    Seat *seat = &p->seats[i], *first = &p->seats[find_phase(p->seats, i)];
    if (p->states[i].partial) continue;
    if (first == seat) {
      char plain[16];
      snprintf(plain, sizeof plain, "s%u", phases++);
      seat->name = writer_name(&p->writer, p->states[i].name ? p->states[i].name : plain);
      continue;
    }
    seat->phase = first->phase;
    seat->name = first->name;
    seat->mode = p->seats[first->last].mode + 1;
    p->seats[first->last].follow = i;
    first->last = i;
    if (!p->mode) p->mode = writer_name(&p->writer, "mode");
  }
}

static bool is_alone(const Phases *p, uint32_t state) { return p->seats[p->seats[state].phase].follow == NO_STATE; }

static void write_tail(const Phases *p, uint32_t from, uint32_t to, bool keeps) {
  Buffer *out = p->writer.out;
  if (!keeps) buffer_printf(out, " -> %s", p->seats[to].name);
  if (p->seats[from].mode == p->seats[to].mode)
    buffer_add_text(out, ";\n");
  else
    buffer_printf(out, " { %s = %u; }\n", p->mode, p->seats[to].mode);
}

static void write_goto(const Phases *p, uint32_t to) {
  buffer_add_text(p->writer.out, " { ");
  if (p->mode) buffer_printf(p->writer.out, "%s = %u; ", p->mode, p->seats[to].mode);
  buffer_printf(p->writer.out, "goto %s; }\n", p->seats[to].name);
}

static void write_duration(const Phases *p, uint32_t phase) {
  Buffer *out = p->writer.out;
  uint32_t usual = phase, others = 0;
  while (!p->seats[usual].entered && p->seats[usual].follow != NO_STATE) usual = p->seats[usual].follow;
  for (uint32_t i = phase; i != NO_STATE; i = p->seats[i].follow)
    others += p->seats[i].entered && p->states[i].duration != p->states[usual].duration;
  for (uint32_t i = phase; i != NO_STATE; i = p->seats[i].follow) {
    if (others > LONGEST_CHAIN) {
      buffer_add_text(out, i == phase ? "[" : ", ");
      writer_time(&p->writer, p->states[i].duration);
    } else if (p->seats[i].entered && p->states[i].duration != p->states[usual].duration) {
      buffer_printf(out, "if %s == %u then ", p->mode, p->seats[i].mode);
      writer_time(&p->writer, p->states[i].duration);
      buffer_add_text(out, " else ");
    }
  }
  if (others > LONGEST_CHAIN)
    buffer_printf(out, "][%s]", p->mode);
  else
    writer_time(&p->writer, p->states[usual].duration);
}

typedef struct Branch Branch;
struct Branch {
  void (*write)(const Phases *p, const Branch *branch, uint32_t state, int indent);
  uint32_t input;
};

// Writes the statements of `count` modes from that of `state` on, and returns the state after them.
static uint32_t write_by_mode(const Phases *p, const Branch *branch, uint32_t state, uint32_t count, int indent) {
  if (count <= MOST_LISTED) {
    for (; count > 0; count--, state = p->seats[state].follow) branch->write(p, branch, state, indent);
    return state;
  }
  buffer_printf(p->writer.out, "%*sif %s < %u {\n", indent, "", p->mode, p->seats[state].mode + count / 2);
  state = write_by_mode(p, branch, state, count / 2, indent + 2);
  buffer_printf(p->writer.out, "%*s} else {\n", indent, "");
  state = write_by_mode(p, branch, state, count - count / 2, indent + 2);
  buffer_printf(p->writer.out, "%*s}\n", indent, "");
  return state;
}

static uint32_t mode_count(const Phases *p, uint32_t phase) { return p->seats[p->seats[phase].last].mode + 1; }

static void write_mode_sends(const Phases *p, const Branch *branch, uint32_t state, int indent) {
  (void)branch;
  if (!p->timed[state] || !p->states[state].outputs.count) return;
  buffer_printf(p->writer.out, "%*sif %s == %u { ", indent, "", p->mode, p->seats[state].mode);
  writer_sends(&p->writer, &p->states[state], "; ");
  buffer_add_text(p->writer.out, "; }\n");
}

static void write_mode_next(const Phases *p, const Branch *branch, uint32_t state, int indent) {
  (void)branch;
  if (!p->timed[state]) return;
  buffer_printf(p->writer.out, "%*sif %s == %u", indent, "", p->mode, p->seats[state].mode);
  write_goto(p, after_deadline(p, state));
}

static void write_emit(const Phases *p, uint32_t phase) {
  bool alike = true;
  for (uint32_t i = phase; i != NO_STATE; i = p->seats[i].follow)
    alike &= !p->timed[i] || machine_sends_alike(&p->states[i], &p->states[phase]);
  if (alike) {
    if (p->states[phase].outputs.count) buffer_add_text(p->writer.out, " emit ");
    writer_sends(&p->writer, &p->states[phase], ", ");
    return;
  }
  buffer_add_text(p->writer.out, " emit {\n");
  write_by_mode(p, &(Branch){.write = write_mode_sends}, phase, mode_count(p, phase), BODY_INDENT);
  buffer_add_text(p->writer.out, "    }");
}

static void write_after(const Phases *p, uint32_t phase) {
  bool timed = false;
  for (uint32_t i = phase; i != NO_STATE; i = p->seats[i].follow) timed |= p->timed[i];
  if (!timed) return;
  buffer_add_text(p->writer.out, "    after ");
  write_duration(p, phase);
  write_emit(p, phase);
  if (is_alone(p, phase)) {
    write_tail(p, phase, after_deadline(p, phase), false);
    return;
  }
  buffer_add_text(p->writer.out, " {\n");
  write_by_mode(p, &(Branch){.write = write_mode_next}, phase, mode_count(p, phase), BODY_INDENT);
  buffer_add_text(p->writer.out, "    }\n");
}

static bool is_pattern(const char *value) {
  if (*value == '"') return true;
  return !strpbrk(value, "([") && strcmp(value + (*value == '-'), "inf") != 0;
}

// Each condition of a guard starts with this.
static void conjoin(const Phases *p, bool *guarded) {
  buffer_add_text(p->writer.out, *guarded ? " and " : " if ");
  *guarded = true;
}

static void write_stretch(const Phases *p, const char *clock, Stretch stretch, bool *guarded) {
  if (stretch.from) {
    conjoin(p, guarded);
    writer_bound(&p->writer, clock, stretch.from, false);
  }
  if (stretch.below != TICK_NEVER) {
    conjoin(p, guarded);
    writer_bound(&p->writer, clock, stretch.below, true);
  }
}

// True if it has begun a guard.
static bool write_trigger(const Phases *p, uint32_t input) {
  Buffer *out = p->writer.out;
  const MachineEvent *event = &p->writer.machine->events.items[input];
  bool guarded = event->value && !is_pattern(event->value);
  buffer_add_text(out, "    on ");
  writer_port(&p->writer, event);
  if (guarded)
    buffer_printf(out, "?%s if %s == %s", p->writer.value, p->writer.value, event->value);
  else if (event->value)
    buffer_printf(out, "?%s", event->value);
  return guarded;
}

// Each move as a rule, or with a branch as a statement of the one rule for the branch's input.
static void write_moves(const Phases *p, const Branch *branch, uint32_t index, int indent) {
  const MachineState *state = &p->states[index];
  if (!state->moves.count) return;
  MachineMove *moves = mem_alloc(state->moves.count, sizeof *moves);
  memcpy(moves, state->moves.items, state->moves.count * sizeof *moves);
  size_t count = machine_tidy(moves, state->moves.count, index);
  for (size_t i = 0; i < count; i++) {
    const MachineMove *move = &moves[i];
    if ((move->keeps && move->target == index) || (branch && move->input != branch->input)) continue;
    if (branch) buffer_printf(p->writer.out, "%*s", indent - 1, "");
    bool guarded = !branch && write_trigger(p, move->input);
    if (!is_alone(p, index)) {
      conjoin(p, &guarded);
      buffer_printf(p->writer.out, "%s == %u", p->mode, p->seats[index].mode);
    }
    Stretch dwell, elapsed;
    writer_stretches(moves, count, i, &dwell, &elapsed);
    write_stretch(p, "dwell", dwell, &guarded);
    write_stretch(p, "elapsed", elapsed, &guarded);
    if (!branch)
      write_tail(p, index, move->target, move->keeps);
    else if (!move->keeps)
      write_goto(p, move->target);
    else
      buffer_printf(p->writer.out, " { %s = %u; return; }\n", p->mode, p->seats[move->target].mode);
  }
  free(moves);
}

static void write_rules(const Phases *p, uint32_t phase) {
  if (mode_count(p, phase) <= MOST_LISTED) {
    for (uint32_t i = phase; i != NO_STATE; i = p->seats[i].follow) write_moves(p, NULL, i, 0);
    return;
  }
  bool *taken = mem_alloc(p->writer.machine->events.count, sizeof(bool));
  for (uint32_t i = phase; i != NO_STATE; i = p->seats[i].follow)
    for (size_t k = 0; k < p->states[i].moves.count; k++) taken[p->states[i].moves.items[k].input] = true;
  for (uint32_t input = 0; input < p->writer.machine->events.count; input++) {
    if (!taken[input]) continue;
    write_trigger(p, input);
    buffer_add_text(p->writer.out, " {\n");
    write_by_mode(p, &(Branch){write_moves, input}, phase, mode_count(p, phase), BODY_INDENT);
    buffer_add_text(p->writer.out, "    }\n");
  }
  free(taken);
}

static void write_phase(const Phases *p, uint32_t phase) {
  Buffer *out = p->writer.out;
  buffer_printf(out, "  phase %s", p->seats[phase].name);
  size_t bare = out->length;
  buffer_add_text(out, " {\n");
  write_after(p, phase);
  write_rules(p, phase);
  bool empty = out->length == bare + strlen(" {\n");
  if (empty) out->length = bare;
  buffer_add_text(out, empty ? ";\n" : "  }\n");
}

static void write_confluent(Phases *p) {
  Buffer *out = p->writer.out;
  uint32_t count = (uint32_t)p->writer.machine->states.count;
  TableNames names = table_names(&p->writer);
  names.at_deadline = true;
  buffer_printf(out, "  confluent {\n    let %s = 0;\n", names.at);
  for (uint32_t i = 0; i < count; i++) {
    if (!p->timed[i]) continue;
    buffer_printf(out, "    if phase == %s", p->seats[i].name);
    if (!is_alone(p, i)) buffer_printf(out, " and %s == %u", p->mode, p->seats[i].mode);
    buffer_printf(out, " { %s = %u; }\n", names.at, p->states[i].next);
  }
  table_take_bags(&p->writer, &names);
  for (uint32_t i = 0; i < count; i++) {
    if (p->states[i].partial) continue;
    buffer_printf(out, "    if %s == %u", names.at, i);
    write_goto(p, i);
  }
  buffer_add_text(out, "  }\n");
}

static void write_phases(Phases *p) {
  const Machine *machine = p->writer.machine;
  seat_states(p);
  const Seat *initial = &p->seats[machine->initial];
  if (p->mode) buffer_printf(p->writer.out, "  state %s: int = %u;\n", p->mode, initial->mode);
  write_phase(p, initial->phase);
  bool collides = false;
  for (uint32_t i = 0; i < machine->states.count; i++) {
    collides |= p->states[i].partial;
    if (!p->states[i].partial && p->seats[i].phase == i && i != initial->phase) write_phase(p, i);
  }
  if (collides) write_confluent(p);
}

static void write_ports(Writer *writer) {
  for (size_t i = 0; i < writer->machine->ports.count; i++) {
    const MachinePort *port = &writer->machine->ports.items[i];
    intern(&writer->names, port->name, strlen(port->name));
    buffer_printf(writer->out, "  %s %s", port->is_input ? "input" : "output", port->name);
    if (port->is_array) buffer_printf(writer->out, "[%u]", port->size);
    if (port->type) buffer_printf(writer->out, ": %s", port->type);
    buffer_add_text(writer->out, ";\n");
  }
}

static bool takes_whole_bags(const Machine *machine) {
  const MachineState *states = machine->states.items;
  for (size_t i = 0; i < machine->states.count; i++)
    for (size_t k = 0; k < states[i].moves.count; k++)
      if (!states[i].partial && states[states[i].moves.items[k].target].partial) return true;
  return false;
}

void machine_write(const Machine *machine, Buffer *out) {
  Phases p = {.writer = {.machine = machine, .out = out}, .states = machine->states.items};
  for (size_t i = 0; i < COUNT_OF(reserved); i++) intern(&p.writer.names, reserved[i], strlen(reserved[i]));
  buffer_printf(out, "atomic %s {\n", machine->name);
  write_ports(&p.writer);
  p.writer.value = writer_name(&p.writer, "value");
  if (machine->head_start) {
    buffer_add_text(out, "  init { elapsed = ");
    writer_time(&p.writer, machine->head_start);
    buffer_add_text(out, "; }\n");
  }
  p.seats = mem_alloc(machine->states.count, sizeof(Seat));
  p.timed = machine_timed(machine);
  if (takes_whole_bags(machine))
    table_write(&p.writer);
  else
    write_phases(&p);
  buffer_add_text(out, "}\n");
  free(p.seats);
  free(p.timed);
  intern_free(&p.writer.names);
}
