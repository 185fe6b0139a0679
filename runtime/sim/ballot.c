// Elects among the imminent components of a run.
#include "runtime/sim/election.h"

// The seats of the children that have this name and these first indices.
static NodeRange seats_of(const Ballot *ballot, const IrComponent *name, const Slot *indices, uint32_t count) {
  const Group *group = &ballot->network->election->groups.items[ballot->choosing];
  NodeRange range = {0};
  range.count = network_children(ballot->network, group->node, name, indices, count, &range.first);
  range.first += group->first - ballot->network->nodes.items[group->node].first_child;
  return range;
}

static bool refuse(Ballot *ballot, const char *before, const IrComponent *name, const Slot *indices, uint32_t count,
                   const char *after) {
  Buffer text = {0};
  network_write_name(name, indices, count, &text);
  vm_fail(ballot->vm, NO_SPAN, "%s `%s`%s", before, buffer_text(&text), after);
  buffer_free(&text);
  return false;
}

static bool imminent(Host *host, const IrExpr *expr, const Slot *indices, bool *answer) {
  Ballot *ballot = (Ballot *)host;
  NodeRange seats = seats_of(ballot, expr->component, indices, expr->count);
  if (!seats.count && expr->count)
    return refuse(ballot, "there is no component", expr->component, indices, expr->count, "");
  *answer = seats.count && bitset_next(&ballot->seats, seats.first) < seats.first + seats.count;
  return true;
}

static bool choose(Host *host, const IrStmt *stmt, const Slot *indices) {
  Ballot *ballot = (Ballot *)host;
  NodeRange seats = seats_of(ballot, stmt->component, indices, stmt->count);
  ballot->chosen = seats.count ? bitset_next(&ballot->seats, seats.first) : BITSET_NONE;
  if (seats.count && ballot->chosen < seats.first + seats.count) return true;
  refuse(ballot, "`select` returned", stmt->component, indices, stmt->count,
         seats.count ? ", which is not imminent" : ", which does not exist");
  ballot->vm->fault.hint = "test it with `imminent(...)` first";
  return false;
}

bool ballot_init(Ballot *ballot, const Network *network, Vm *vm) {
  *ballot = (Ballot){{.statement = choose, .imminent = imminent}, network, .vm = vm};
  const Election *election = network->election;
  if (!election) return true;
  ballot->counts = calloc(election->groups.count, sizeof *ballot->counts);
  ballot->rounds = calloc(election->groups.count, sizeof *ballot->rounds);
  return ballot->counts && ballot->rounds && bitset_init(&ballot->seats, (uint32_t)election->seats.count);
}

void ballot_free(Ballot *ballot) {
  bitset_free(&ballot->seats);
  free(ballot->counts);
  free(ballot->rounds);
}

void ballot_add(Ballot *ballot, const Component *component) {
  const Election *election = ballot->network->election;
  for (uint32_t seat = election->seat_of[component->rank];;) {
    uint32_t group = election->seats.items[seat].group;
    bitset_add(&ballot->seats, seat);
    if (ballot->counts[group]++ || !group) return;
    seat = election->groups.items[group].seat;
  }
}

void ballot_remove(Ballot *ballot, const Component *component) {
  const Election *election = ballot->network->election;
  if (!election || !bitset_has(&ballot->seats, election->seat_of[component->rank])) return;
  for (uint32_t seat = election->seat_of[component->rank];;) {
    uint32_t group = election->seats.items[seat].group;
    bitset_remove(&ballot->seats, seat);
    if (--ballot->counts[group] || !group) return;
    seat = election->groups.items[group].seat;
  }
}

// The first seat that the group activates.
static bool open_round(Ballot *ballot, uint32_t index, Round *round) {
  const Network *network = ballot->network;
  const Group *group = &network->election->groups.items[index];
  ballot->chosen = bitset_next(&ballot->seats, group->first);
  bool succeeded = true;
  if (group->kind == GROUP_FUNCTION && ballot->counts[index] > 1) {
    const Selection *selection = network_selection(network, group->node);
    Slot *fixed = network->fixed.items;
    Host *host = ballot->vm->host;
    ballot->choosing = index;
    ballot->vm->host = &ballot->host;
    succeeded = vm_call(ballot->vm, selection->function, fixed + network->nodes.items[group->node].fixed,
                        fixed + selection->first, NULL);
    ballot->vm->host = host;
  }
  *round = (Round){index, ballot->chosen};
  return succeeded;
}

bool ballot_elect(Ballot *ballot, Offsets *active) {
  const Election *election = ballot->network->election;
  size_t depth = 1;
  if (!open_round(ballot, 0, ballot->rounds)) return false;
  while (depth) {
    Round *round = &ballot->rounds[depth - 1];
    const Group *group = &election->groups.items[round->group];
    Seat seat = election->seats.items[round->seat];
    round->seat = group->kind == GROUP_PARALLEL ? bitset_next(&ballot->seats, round->seat + 1) : BITSET_NONE;
    if (round->seat >= group->end) depth--;
    if (seat.holds_group) {
      if (!open_round(ballot, seat.holder, &ballot->rounds[depth++])) return false;
    } else {
      active->items[active->count++] = seat.holder;
      ballot_remove(ballot, (Component *)(ballot->vm->memory + seat.holder));
    }
  }
  return true;
}
