#include "runtime/solver/partition.h"

// A model with more neighbours than this is a hub. It would pull them all together, so the numbering ignores it.
enum { MAX_NEIGHBOURS = 32 };

typedef struct {
  uint32_t from, to;
} Edge;

// Its vertices are the members, in model order.
typedef struct {
  VEC(Edge) edges;
  Groups leaving;
  uint32_t *queue, *stamps;
  uint32_t stamp;
} Graph;

// The variables that something depends on lie within this. It is empty if `low` is more than `high`.
typedef struct {
  uint32_t low, high;
} Reach;

static const Reach nowhere = {UINT32_MAX, 0};

// ---- Systems, and the order of their members

static void join(Graph *graph, uint32_t a, uint32_t b) {
  if (a == NO_MEMBER || b == NO_MEMBER) return;
  vec_push(&graph->edges, (Edge){a, b});
  vec_push(&graph->edges, (Edge){b, a});
}

static Graph make_graph(const Partition *partition, const Wiring *wiring) {
  const Network *network = wiring->network;
  size_t count = partition->members.count;
  Graph graph = {.queue = mem_alloc(count, sizeof(uint32_t)), .stamps = mem_alloc(count, sizeof(uint32_t))};
  for (size_t i = 0; i < wiring->wires.count; i++) {
    const Wire *wire = &wiring->wires.items[i];
    join(&graph, partition_member(partition, network, wiring->emitters.items[wire->emitter].node),
         partition_member(partition, network, wire->node));
  }
  for (size_t i = 0; i < network->links.count; i++)
    join(&graph, partition_member(partition, network, network->links.items[i].node),
         partition_member(partition, network, network->links.items[i].target));
  graph.leaving = groups_by(&graph.edges, from, count);
  return graph;
}

// A breadth-first search. It leaves the vertices that it reached in `queue`, and returns how many.
static uint32_t search(Graph *graph, uint32_t start, uint32_t max_neighbours) {
  uint32_t count = 0;
  graph->stamps[graph->queue[count++] = start] = ++graph->stamp;
  if (groups_size(&graph->leaving, start) > max_neighbours) return count;
  for (uint32_t done = 0; done < count; done++) {
    uint32_t from = graph->queue[done];
    for (uint32_t at = graph->leaving.first[from]; at < graph->leaving.first[from + 1]; at++) {
      uint32_t to = graph->edges.items[graph->leaving.items[at]].to;
      if (graph->stamps[to] != graph->stamp && groups_size(&graph->leaving, to) <= max_neighbours)
        graph->stamps[graph->queue[count++] = to] = graph->stamp;
    }
  }
  return count;
}

static uint32_t find_systems(Partition *partition, Graph *graph) {
  uint32_t systems = 0;
  for (uint32_t start = 0; start < partition->members.count; start++) {
    if (graph->stamps[start]) continue;
    for (uint32_t i = search(graph, start, UINT32_MAX); i--;)
      partition->members.items[graph->queue[i]].system = systems;
    systems++;
  }
  return systems;
}

// The reverse Cuthill-McKee order: a search from the far end of a first search, backward.
static void order_members(Partition *partition, Graph *graph, const Network *network, uint32_t systems) {
  VEC(MemberPlan) ordered = {0};
  uint32_t before = graph->stamp;
  for (uint32_t start = 0; start < partition->members.count; start++) {
    if (graph->stamps[start] > before) continue;
    uint32_t far = graph->queue[search(graph, start, MAX_NEIGHBOURS) - 1];
    for (uint32_t i = search(graph, far, MAX_NEIGHBOURS); i--;)
      vec_push(&ordered, partition->members.items[graph->queue[i]]);
  }
  Groups groups = groups_by(&ordered, system, systems);
  for (uint32_t k = 0; k < systems; k++) {
    SystemPlan system = {.first_member = groups.first[k], .member_count = groups_size(&groups, k)};
    for (uint32_t at = groups.first[k]; at < groups.first[k + 1]; at++) {
      MemberPlan *member = &partition->members.items[at];
      *member = ordered.items[groups.items[at]];
      member->first = system.size;
      system.size += member->size;
      partition->member_of[network->nodes.items[member->node].rank] = at;
    }
    vec_push(&partition->systems, system);
  }
  groups_free(&groups);
  vec_free(&ordered);
}

// ---- The band of the Jacobian

static void widen(Reach *reach, Reach more) {
  if (reach->low > more.low) reach->low = more.low;
  if (reach->high < more.high) reach->high = more.high;
}

static Reach own_reach(const MemberPlan *member) {
  return member->size ? (Reach){member->first, member->first + member->size - 1} : nowhere;
}

static Reach *new_reaches(size_t count) {
  Reach *reaches = mem_alloc(count, sizeof(Reach));
  for (size_t i = 0; i < count; i++) reaches[i] = nowhere;
  return reaches;
}

static void spread_signals(const Partition *partition, const Wiring *wiring, const Reach *linked, Reach *members) {
  Reach *signals = new_reaches(wiring->emitters.count);
  for (size_t i = 0; i < partition->signals.count; i++) {
    const Emitter *emitter = &wiring->emitters.items[partition->signals.items[i].emitter];
    Reach reach = signals[partition->signals.items[i].emitter];
    uint32_t owner = partition_member(partition, wiring->network, emitter->node);
    if (emitter->output->state_count) widen(&reach, own_reach(&partition->members.items[owner]));
    if (emitter->output->reads_links) widen(&reach, linked[owner]);
    for (uint32_t k = 0; k < emitter->wire_count; k++) {
      const Wire *wire = &wiring->wires.items[emitter->first_wire + k];
      uint32_t member = partition_member(partition, wiring->network, wire->node);
      if (member == NO_MEMBER) continue;
      widen(&members[member], reach);
      for (uint32_t cursor = 0, reader; wiring_next_reader(wiring, wire, &cursor, &reader);)
        widen(&signals[reader], reach);
    }
  }
  free(signals);
}

static void measure_bands(Partition *partition, const Wiring *wiring) {
  const Network *network = wiring->network;
  Reach *linked = new_reaches(partition->members.count), *reaches = new_reaches(partition->members.count);
  for (size_t i = 0; i < network->links.count; i++) {
    uint32_t member = partition_member(partition, network, network->links.items[i].node);
    uint32_t target = partition_member(partition, network, network->links.items[i].target);
    if (member == NO_MEMBER || target == NO_MEMBER) continue;
    widen(&linked[member], own_reach(&partition->members.items[target]));
    partition->members.items[target].is_read = true;
  }
  spread_signals(partition, wiring, linked, reaches);
  for (size_t i = 0; i < partition->members.count; i++) {
    const MemberPlan *member = &partition->members.items[i];
    if (!member->size) continue;
    SystemPlan *system = &partition->systems.items[member->system];
    Reach rows = own_reach(member), columns = rows;
    widen(&columns, reaches[i]);
    widen(&columns, linked[i]);
    if (system->lower < rows.high - columns.low) system->lower = rows.high - columns.low;
    if (system->upper < columns.high - rows.low) system->upper = columns.high - rows.low;
  }
  free(linked);
  free(reaches);
}

// ---- The whole

static void list_members(Partition *partition, const Network *network) {
  for (size_t rank = 0; rank < network->atoms.count; rank++) {
    uint32_t node = network->atoms.items[rank];
    const IrModel *model = network_model(network, node);
    if (model->kind != MODEL_CONTINUOUS) continue;
    if (!partition->member_of) {
      partition->member_of = mem_alloc(network->atoms.count, sizeof(uint32_t));
      memset(partition->member_of, 0xff, network->atoms.count * sizeof(uint32_t));
    }
    partition->member_of[rank] = partition->members.count;
    vec_push(&partition->members,
             (MemberPlan){.node = node, .size = model->hybrid->state_count + model->hybrid->unknown_count});
  }
}

static void list_signals(Partition *partition, const Wiring *wiring) {
  for (size_t i = 0; i < wiring->emitters.count; i++) {
    const Emitter *emitter = &wiring->emitters.items[wiring->order[i]];
    if (emitter->output->kind != OUTPUT_SIGNAL) continue;
    uint32_t member = partition_member(partition, wiring->network, emitter->node);
    vec_push(&partition->signals, (SignalPlan){wiring->order[i], partition->members.items[member].system});
  }
  partition->signals_of = groups_by(&partition->signals, system, partition->systems.count);
}

void partition_make(Partition *partition, const Wiring *wiring) {
  list_members(partition, wiring->network);
  if (!partition->members.count) return;
  Graph graph = make_graph(partition, wiring);
  order_members(partition, &graph, wiring->network, find_systems(partition, &graph));
  vec_free(&graph.edges);
  groups_free(&graph.leaving);
  free(graph.queue);
  free(graph.stamps);
  list_signals(partition, wiring);
  measure_bands(partition, wiring);
}

void partition_free(Partition *partition) {
  vec_free(&partition->systems);
  vec_free(&partition->members);
  free(partition->member_of);
  vec_free(&partition->signals);
  groups_free(&partition->signals_of);
}
