#include "analysis/machine.h"

uint32_t machine_port(Machine *machine, MachinePort port) {
  vec_push(&machine->ports, port);
  return (uint32_t)machine->ports.count - 1;
}

uint32_t machine_event(Machine *machine, uint32_t port, uint32_t index, const char *value) {
  Buffer key = {0};
  buffer_printf(&key, "%u %u %s", port, index, value ? value : "");
  uint32_t event = intern(&machine->event_keys, key.bytes, key.length);
  buffer_free(&key);
  if (event < machine->events.count) return event;
  const char *copy = value ? arena_text(&machine->arena, value, strlen(value)) : NULL;
  vec_push(&machine->events, (MachineEvent){.port = port, .index = index, .value = copy});
  return event;
}

uint32_t machine_state(Machine *machine, const char *name) {
  const char *copy = name ? arena_text(&machine->arena, name, strlen(name)) : NULL;
  vec_push(&machine->states, (MachineState){.name = copy, .duration = TICK_NEVER, .next = NO_STATE});
  return (uint32_t)machine->states.count - 1;
}

static void free_state(MachineState *state) {
  vec_free(&state->outputs);
  vec_free(&state->moves);
}

void machine_free(Machine *machine) {
  for (size_t i = 0; i < machine->states.count; i++) free_state(&machine->states.items[i]);
  vec_free(&machine->states);
  vec_free(&machine->ports);
  vec_free(&machine->events);
  intern_free(&machine->taken);
  intern_free(&machine->event_keys);
  arena_free(&machine->arena);
}

static int compare_moves(const void *left, const void *right) {
  const MachineMove *a = left, *b = right;
  if (a->input != b->input) return a->input < b->input ? -1 : 1;
  if (a->elapsed != b->elapsed) return a->elapsed < b->elapsed ? -1 : 1;
  return (a->dwell > b->dwell) - (a->dwell < b->dwell);
}

MachineMove machine_move(const Machine *machine, uint32_t state, uint32_t input, Tick dwell, Tick elapsed) {
  const MachineState *from = &machine->states.items[state];
  Tick row = 0;
  for (size_t i = 0; i < from->moves.count; i++) {
    const MachineMove *move = &from->moves.items[i];
    if (move->input == input && move->elapsed <= elapsed && move->elapsed > row) row = move->elapsed;
  }
  MachineMove found = {.input = input, .target = state, .elapsed = row, .keeps = true};
  for (size_t i = 0; i < from->moves.count; i++) {
    const MachineMove *move = &from->moves.items[i];
    if (move->input == input && move->elapsed == row && move->dwell <= dwell && move->dwell >= found.dwell)
      found = *move;
  }
  return found;
}

bool machine_sends_alike(const MachineState *a, const MachineState *b) {
  size_t count = a->outputs.count;
  return count == b->outputs.count && (!count || !memcmp(a->outputs.items, b->outputs.items, count * sizeof(uint32_t)));
}

static bool same_effect(const MachineMove *a, const MachineMove *b) {
  return a->target == b->target && a->keeps == b->keeps;
}

static bool same_row(const MachineMove *a, size_t a_count, const MachineMove *b, size_t b_count) {
  for (size_t i = 0; i < a_count && a_count == b_count; i++)
    if (a[i].dwell != b[i].dwell || !same_effect(&a[i], &b[i])) return false;
  return a_count == b_count;
}

// A row is the moves for one input and one `elapsed`.
size_t machine_tidy(MachineMove *moves, size_t count, uint32_t state) {
  if (count > 1) qsort(moves, count, sizeof *moves, compare_moves);
  size_t kept = 0, above = 0, above_count = 0;
  for (size_t i = 0; i < count;) {
    MachineMove ignore = {.input = moves[i].input, .target = state, .elapsed = moves[i].elapsed, .keeps = true};
    if (above_count && moves[above].input != ignore.input) above_count = 0;
    size_t row = kept;
    for (; i < count && moves[i].input == ignore.input && moves[i].elapsed == ignore.elapsed; i++)
      if (!same_effect(&moves[i], kept > row ? &moves[kept - 1] : &ignore)) moves[kept++] = moves[i];
    if (same_row(moves + above, above_count, moves + row, kept - row)) {
      kept = row;
      continue;
    }
    above = row;
    above_count = kept - row;
    // An empty row still has to end the one above it.
    if (!above_count) moves[kept++] = ignore;
  }
  return kept;
}

typedef struct {
  uint32_t *numbers;
  VEC(uint32_t) order;
} Numbering;

static uint32_t number(Numbering *numbering, uint32_t state) {
  if (state == NO_STATE) return NO_STATE;
  if (numbering->numbers[state] == NO_STATE) {
    numbering->numbers[state] = (uint32_t)numbering->order.count;
    vec_push(&numbering->order, state);
  }
  return numbering->numbers[state];
}

void machine_trim(Machine *machine) {
  size_t count = machine->states.count;
  Numbering numbering = {.numbers = mem_alloc(count, sizeof(uint32_t))};
  memset(numbering.numbers, 0xff, count * sizeof(uint32_t));
  MachineState *old = machine->states.items, *kept = mem_alloc(count, sizeof *kept);
  machine->initial = number(&numbering, machine->initial);
  for (size_t i = 0; i < numbering.order.count; i++) {
    MachineState *state = &old[numbering.order.items[i]];
    state->moves.count = machine_tidy(state->moves.items, state->moves.count, numbering.order.items[i]);
    state->next = number(&numbering, state->next);
    for (size_t k = 0; k < state->moves.count; k++)
      state->moves.items[k].target = number(&numbering, state->moves.items[k].target);
    kept[i] = *state;
  }
  for (size_t i = 0; i < count; i++)
    if (numbering.numbers[i] == NO_STATE) free_state(&old[i]);
  free(old);
  machine->states.items = kept;
  machine->states.count = numbering.order.count;
  machine->states.capacity = count;
  free(numbering.numbers);
  vec_free(&numbering.order);
}

bool *machine_timed(const Machine *machine) {
  bool *timed = mem_alloc(machine->states.count, sizeof(bool));
  VEC(uint32_t) work = {0};
  for (uint32_t i = 0; i < machine->states.count; i++)
    if (!machine->states.items[i].partial && machine->states.items[i].duration != TICK_NEVER) vec_push(&work, i);
  while (work.count) {
    uint32_t index = vec_pop(&work);
    const MachineState *state = &machine->states.items[index];
    if (timed[index] || state->partial) continue;
    timed[index] = true;
    for (size_t k = 0; k < state->moves.count; k++)
      if (state->moves.items[k].keeps) vec_push(&work, state->moves.items[k].target);
  }
  vec_free(&work);
  return timed;
}
