// Partition refinement. Two states stay in one class while they do the same given the same `dwell` and deadline, so a
// state's own duration counts only in the moves that enter it afresh. Only the states next to a change are looked at
// again, and the largest part of a class keeps its number, so a long chain of states costs no more than its length.
#include "analysis/machine.h"

typedef VEC(uint32_t) Numbers;

typedef struct {
  uint32_t class, signature;
  bool clocked, next_clocked; // its behaviour depends on a clock, so keeping the deadline is not the same as restarting
  bool dirty;
  Numbers sources;
} Member;

typedef struct {
  uint32_t size, dirty;
  uint32_t signature; // of its clean members
} Class;

// What one round has found for a signature.
typedef struct {
  uint32_t round, count, class;
} Tally;

typedef struct {
  Machine *machine;
  bool *timed;
  Member *members;
  VEC(Class) classes;
  VEC(Tally) tallies;
  Interner signatures, entries;
  Numbers dirty;
  VEC(MachineMove) moves;
  VEC(int64_t) words;
  uint32_t round;
} Partition;

// Stands for a state as a move sees it: by its class, and by its duration too if the move enters it afresh.
static uint32_t entry(Partition *p, uint32_t state, bool keeps) {
  int64_t key[] = {p->members[state].class, keeps ? -1 : p->machine->states.items[state].duration};
  return intern(&p->entries, key, sizeof key);
}

static bool has_no_clock(const Partition *p, uint32_t state) {
  return !p->members[state].clocked && !p->machine->states.items[state].partial;
}

// Leaves the state's moves in `p->moves`, with entries for targets.
static void abstract_moves(Partition *p, uint32_t index) {
  const MachineState *state = &p->machine->states.items[index];
  p->moves.count = 0;
  for (size_t i = 0; i < state->moves.count; i++) {
    MachineMove move = state->moves.items[i];
    move.keeps |= has_no_clock(p, move.target);
    move.target = entry(p, move.target, move.keeps);
    vec_push(&p->moves, move);
  }
  p->moves.count = machine_tidy(p->moves.items, p->moves.count, entry(p, index, true));
}

static bool reads_clock(const Partition *p, uint32_t index) {
  const MachineState *state = &p->machine->states.items[index];
  bool reads = p->members[index].clocked || (state->partial && state->next_keeps && p->members[state->next].clocked);
  for (size_t i = 0; i < p->moves.count; i++) reads |= p->moves.items[i].dwell > 0;
  for (size_t i = 0; i < state->moves.count; i++)
    reads |= state->moves.items[i].keeps && p->members[state->moves.items[i].target].clocked;
  return reads;
}

static void sign(Partition *p, uint32_t index) {
  const MachineState *state = &p->machine->states.items[index];
  Member *member = &p->members[index];
  abstract_moves(p, index);
  member->next_clocked = reads_clock(p, index);
  int64_t next = -1;
  if (state->next != NO_STATE) next = entry(p, state->next, state->next_keeps || has_no_clock(p, state->next));
  p->words.count = 0;
  vec_push(&p->words, member->class);
  vec_push(&p->words, member->next_clocked + 2 * state->partial + 4 * p->timed[index]);
  vec_push(&p->words, next);
  vec_push(&p->words, (int64_t)state->outputs.count);
  for (size_t i = 0; i < state->outputs.count; i++) vec_push(&p->words, state->outputs.items[i]);
  for (size_t i = 0; i < p->moves.count; i++) {
    const MachineMove *move = &p->moves.items[i];
    int64_t words[] = {move->input, move->target, move->dwell, move->elapsed};
    for (size_t k = 0; k < COUNT_OF(words); k++) vec_push(&p->words, words[k]);
  }
  member->signature = intern(&p->signatures, p->words.items, p->words.count * sizeof(int64_t));
  if (member->signature == p->tallies.count) vec_push(&p->tallies, (Tally){0});
  Tally *tally = &p->tallies.items[member->signature];
  if (tally->round != p->round) *tally = (Tally){.round = p->round, .class = NO_STATE};
  tally->count++;
  p->classes.items[member->class].dirty++;
}

static void soil(Partition *p, uint32_t state) {
  if (!p->members[state].dirty) vec_push(&p->dirty, state);
  p->members[state].dirty = true;
}

// A class with no clean member takes the signature that most of its members have.
static void elect(Partition *p, const Numbers *states) {
  for (size_t i = 0; i < states->count; i++) {
    const Member *member = &p->members[states->items[i]];
    Class *class = &p->classes.items[member->class];
    if (class->dirty != class->size) continue;
    const Tally *best = class->signature == NO_STATE ? NULL : &p->tallies.items[class->signature];
    if (!best || best->round != p->round || best->count < p->tallies.items[member->signature].count)
      class->signature = member->signature;
  }
}

static void reassign(Partition *p, uint32_t index) {
  Member *member = &p->members[index];
  bool leaves = member->signature != p->classes.items[member->class].signature;
  p->classes.items[member->class].dirty = 0;
  if (!leaves && member->clocked == member->next_clocked) return;
  member->clocked = member->next_clocked;
  if (leaves) {
    Tally *tally = &p->tallies.items[member->signature];
    if (tally->class == NO_STATE) {
      tally->class = (uint32_t)p->classes.count;
      vec_push(&p->classes, (Class){.signature = NO_STATE});
    }
    p->classes.items[member->class].size--;
    member->class = tally->class;
    p->classes.items[member->class].size++;
  }
  soil(p, index);
  for (size_t i = 0; i < member->sources.count; i++) soil(p, member->sources.items[i]);
}

static void refine(Partition *p) {
  uint32_t count = (uint32_t)p->machine->states.count;
  vec_push(&p->classes, (Class){.size = count, .signature = NO_STATE});
  for (uint32_t i = 0; i < count; i++) {
    const MachineState *state = &p->machine->states.items[i];
    if (state->next != NO_STATE) vec_push(&p->members[state->next].sources, i);
    for (size_t k = 0; k < state->moves.count; k++) vec_push(&p->members[state->moves.items[k].target].sources, i);
    p->members[i].clocked = p->timed[i];
    soil(p, i);
  }
  while (p->dirty.count) {
    Numbers states = p->dirty;
    p->dirty = (Numbers){0};
    p->round++;
    for (size_t i = 0; i < states.count; i++) {
      p->members[states.items[i]].dirty = false;
      sign(p, states.items[i]);
    }
    elect(p, &states);
    for (size_t i = 0; i < states.count; i++) reassign(p, states.items[i]);
    vec_free(&states);
  }
}

typedef struct {
  uint32_t *alike;    // for each state: the first of its class that has its duration
  uint32_t *standing; // for each class: the state that a move which keeps the deadline leads to; or NULL for `alike`
} Choice;

static void choose_alike(Partition *p, Choice *choice) {
  Interner seen = {0};
  uint32_t *first = mem_alloc(p->machine->states.count, sizeof *first);
  choice->alike = mem_alloc(p->machine->states.count, sizeof(uint32_t));
  for (uint32_t i = 0; i < p->machine->states.count; i++) {
    uint32_t key = entry(p, i, false), kinds = (uint32_t)seen.keys.count, kind = intern(&seen, &key, sizeof key);
    if (kind == kinds) first[kind] = i;
    choice->alike[i] = first[kind];
  }
  intern_free(&seen);
  free(first);
}

// Prefers a state that is needed anyway since something enters it afresh, and then the shortest.
static void choose_standing(const Partition *p, Choice *choice) {
  const MachineState *states = p->machine->states.items;
  bool *entered = mem_alloc(p->machine->states.count, sizeof(bool));
  entered[choice->alike[p->machine->initial]] = true;
  for (size_t i = 0; i < p->machine->states.count; i++) {
    if (states[i].next != NO_STATE) entered[choice->alike[states[i].next]] = true;
    for (size_t k = 0; k < states[i].moves.count; k++)
      entered[choice->alike[states[i].moves.items[k].target]] |= !states[i].moves.items[k].keeps;
  }
  choice->standing = mem_alloc(p->classes.count, sizeof(uint32_t));
  memset(choice->standing, 0xff, p->classes.count * sizeof(uint32_t));
  for (uint32_t i = 0; i < p->machine->states.count; i++) {
    uint32_t *best = &choice->standing[p->members[i].class];
    if (*best == NO_STATE || entered[i] > entered[*best] ||
        (entered[i] == entered[*best] && states[i].duration < states[*best].duration))
      *best = i;
  }
  free(entered);
}

static void redirect(const Partition *p, const Choice *choice, uint32_t index) {
  MachineState *state = &p->machine->states.items[index];
  if (state->next != NO_STATE) {
    state->next_keeps &= !has_no_clock(p, state->next);
    state->next = choice->alike[state->next];
  }
  for (size_t i = 0; i < state->moves.count; i++) {
    MachineMove *move = &state->moves.items[i];
    uint32_t class = p->members[move->target].class;
    bool stays = class == p->members[index].class && (move->keeps || has_no_clock(p, index));
    move->keeps = stays || (move->keeps && !has_no_clock(p, move->target));
    if (stays)
      move->target = index;
    else
      move->target = move->keeps && choice->standing ? choice->standing[class] : choice->alike[move->target];
  }
}

static void merge(Machine *machine, bool across_durations) {
  machine_trim(machine);
  size_t count = machine->states.count;
  Partition p = {.machine = machine, .timed = machine_timed(machine), .members = mem_alloc(count, sizeof(Member))};
  for (size_t i = 0; i < count; i++) {
    MachineState *state = &machine->states.items[i];
    across_durations &= !state->partial;
    if (p.timed[i] || state->partial) continue;
    state->next = NO_STATE;
    state->outputs.count = 0;
  }
  refine(&p);
  Choice choice = {0};
  choose_alike(&p, &choice);
  if (across_durations) choose_standing(&p, &choice);
  for (uint32_t i = 0; i < count; i++) redirect(&p, &choice, i);
  machine->initial = choice.alike[machine->initial];
  machine_trim(machine);
  for (size_t i = 0; i < count; i++) vec_free(&p.members[i].sources);
  free(choice.alike);
  free(choice.standing);
  free(p.timed);
  free(p.members);
  vec_free(&p.classes);
  vec_free(&p.tallies);
  vec_free(&p.moves);
  vec_free(&p.words);
  intern_free(&p.signatures);
  intern_free(&p.entries);
}

void machine_merge(Machine *machine) { merge(machine, true); }
void machine_merge_alike(Machine *machine) { merge(machine, false); }
