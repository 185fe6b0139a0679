// Plans the groups and their seats.
#include "runtime/sim/election.h"

typedef struct {
  const Network *network;
  Election *election;
  VEC(uint32_t) pending; // nodes, with the next to be seated on top
  bool *listed;          // by node
} Planner;

static GroupKind kind_of(const Network *network, uint32_t node) {
  const Selection *selection = network->nodes.items[node].child_count > 1 ? network_selection(network, node) : NULL;
  if (!selection) return GROUP_PARALLEL;
  return selection->function ? GROUP_FUNCTION : GROUP_LIST;
}

static void push_children(Planner *planner, uint32_t node) {
  const Network *network = planner->network;
  const Node *parent = &network->nodes.items[node];
  vec_reserve(&planner->pending, parent->child_count);
  planner->pending.count += parent->child_count;
  size_t place = planner->pending.count;
  const Selection *selection = kind_of(network, node) == GROUP_LIST ? network_selection(network, node) : NULL;
  uint32_t named = selection ? selection->count : 0;
  for (uint32_t i = 0; i < named + parent->child_count; i++) {
    uint32_t child = i < named ? network->priorities.items[selection->first + i] : parent->first_child + i - named;
    if (!planner->listed[child]) planner->pending.items[--place] = child;
    planner->listed[child] = true;
  }
}

static bool dissolves_in(const Network *network, uint32_t node, GroupKind kind) {
  return kind != GROUP_FUNCTION && (network->nodes.items[node].child_count < 2 || kind_of(network, node) == kind);
}

static void seat_members(Planner *planner, uint32_t index) {
  const Network *network = planner->network;
  Election *election = planner->election;
  Group group = election->groups.items[index];
  group.first = (uint32_t)election->seats.count;
  push_children(planner, group.node);
  while (planner->pending.count) {
    uint32_t node = vec_pop(&planner->pending);
    uint32_t seat = (uint32_t)election->seats.count;
    if (!network_is_coupled(network, node)) {
      election->seat_of[network->nodes.items[node].rank] = seat;
      vec_push(&election->seats, (Seat){index, false, network->nodes.items[node].offset});
    } else if (dissolves_in(network, node, group.kind)) {
      push_children(planner, node);
    } else {
      vec_push(&election->seats, (Seat){index, true, (uint32_t)election->groups.count});
      vec_push(&election->groups, (Group){kind_of(network, node), node, .seat = seat});
    }
  }
  group.end = (uint32_t)election->seats.count;
  election->groups.items[index] = group;
}

Election *election_plan(const Network *network) {
  bool needed = false;
  for (size_t i = 0; i < network->selections.count; i++)
    needed |= network->nodes.items[network->selections.items[i].node].child_count > 1;
  if (!needed) return NULL;
  Election *election = mem_alloc(1, sizeof *election);
  election->seat_of = mem_alloc(network->atoms.count, sizeof *election->seat_of);
  Planner planner = {network, election, .listed = mem_alloc(network->nodes.count, sizeof(bool))};
  vec_push(&election->groups, (Group){kind_of(network, ROOT_NODE), .node = ROOT_NODE});
  for (uint32_t i = 0; i < election->groups.count; i++) seat_members(&planner, i);
  vec_free(&planner.pending);
  free(planner.listed);
  return election;
}

void election_free(Election *election) {
  if (!election) return;
  vec_free(&election->groups);
  vec_free(&election->seats);
  free(election->seat_of);
  free(election);
}
