#include "analysis/diagram.h"

enum { MOST_STATES_LOOKED_AT = 4096 };

typedef VEC(uint32_t) Numbers;

// How far a state is from the one in hand, by single events.
typedef struct {
  uint32_t stamp, distance;
} Mark;

typedef struct {
  Edge *edges;      // by rising `from`
  uint32_t *events; // by edge: how many it has
  size_t *first;
  Mark *marks;
  uint32_t stamp;
  Numbers queue; // of a breadth-first search, which goes on only as far as it is asked
  size_t passed;
} Graph;

static uint32_t event_count(const Automaton *system, uint32_t label) {
  Label read = automaton_label(system, label);
  return read.input_count + (read.fired_count > 0);
}

static void mark(Graph *graph, uint32_t state, uint32_t distance) {
  if (graph->marks[state].stamp == graph->stamp) return;
  graph->marks[state] = (Mark){graph->stamp, distance};
  vec_push(&graph->queue, state);
}

static void start_from(Graph *graph, uint32_t state) {
  graph->queue.count = graph->passed = 0;
  graph->stamp++;
  mark(graph, state, 0);
}

static bool has_plain_way(Graph *graph, uint32_t to, uint32_t length) {
  while (graph->marks[to].stamp != graph->stamp) {
    if (graph->passed == graph->queue.count || graph->queue.count >= MOST_STATES_LOOKED_AT) return false;
    uint32_t state = graph->queue.items[graph->passed], distance = graph->marks[state].distance;
    if (distance >= length) return false;
    graph->passed++;
    for (size_t i = graph->first[state]; i < graph->first[state + 1]; i++)
      if (graph->events[i] <= 1) mark(graph, graph->edges[i].to, distance + 1);
  }
  return graph->marks[to].distance <= length;
}

static void sort_edges(Graph *graph, const Search *search, const uint32_t *numbers) {
  size_t states = search->reached.count;
  graph->first = mem_alloc(states + 2, sizeof(size_t));
  graph->edges = mem_alloc(search->edges.count, sizeof(Edge));
  graph->events = mem_alloc(search->edges.count, sizeof(uint32_t));
  for (size_t i = 0; i < search->edges.count; i++) graph->first[numbers[search->edges.items[i].from] + 2]++;
  for (size_t i = 2; i < states + 2; i++) graph->first[i] += graph->first[i - 1];
  for (size_t i = 0; i < search->edges.count; i++) {
    Edge edge = search->edges.items[i];
    size_t at = graph->first[numbers[edge.from] + 1]++;
    graph->edges[at] = (Edge){numbers[edge.from], edge.label, numbers[edge.to]};
    graph->events[at] = event_count(search->system, edge.label);
  }
}

static void list_edges(Diagram *diagram, const Search *search) {
  uint32_t states = (uint32_t)search->reached.count;
  Graph graph = {.marks = mem_alloc(states, sizeof(Mark))};
  uint32_t *joined_from = mem_alloc(states, sizeof(uint32_t)); // one compound edge between two states is enough
  sort_edges(&graph, search, diagram->numbers);
  for (uint32_t state = 0; state < states; state++) {
    size_t before = diagram->edges.count;
    start_from(&graph, state);
    for (size_t i = graph.first[state]; i < graph.first[state + 1]; i++) {
      Edge edge = graph.edges[i];
      uint32_t events = graph.events[i];
      if (events > 1 && (joined_from[edge.to] == state + 1 || has_plain_way(&graph, edge.to, events))) continue;
      if (events > 1) joined_from[edge.to] = state + 1;
      vec_push(&diagram->edges, edge);
    }
    if (diagram->edges.count == before) vec_push(&diagram->dead, state);
  }
  free(joined_from);
  free(graph.edges);
  free(graph.first);
  free(graph.events);
  free(graph.marks);
  vec_free(&graph.queue);
}

const IrVar *diagram_phase_var(const Automaton *system, uint32_t part) {
  uint32_t side, node = automaton_part_node(system, part, &side);
  return network_model(automaton_network(system, side), node)->phase;
}

static void list_unreached(Diagram *diagram, const Search *search, uint32_t part) {
  const IrVar *var = diagram_phase_var(search->system, part);
  if (!var) return;
  bool *reached = mem_alloc(var->type->count, sizeof(bool));
  for (size_t i = 0; i < search->reached.count; i++)
    reached[automaton_phase(search->system, search->visits.items[search->reached.items[i]].location, part)] = true;
  for (uint32_t i = 0; i < var->type->count; i++)
    if (!reached[i]) vec_push(&diagram->unreached, (PartPhase){part, i});
  free(reached);
}

void diagram_build(Diagram *diagram, const Search *search) {
  uint32_t most = 0;
  for (uint32_t i = 0; i < search->reached.count; i++)
    if (diagram_state(search, i) > most) most = diagram_state(search, i);
  diagram->numbers = mem_alloc((size_t)most + 1, sizeof(uint32_t));
  for (uint32_t i = 0; i < search->reached.count; i++) diagram->numbers[diagram_state(search, i)] = i;
  list_edges(diagram, search);
  for (uint32_t i = 0; i < automaton_part_count(search->system); i++) list_unreached(diagram, search, i);
}

void diagram_free(Diagram *diagram) {
  vec_free(&diagram->edges);
  vec_free(&diagram->dead);
  vec_free(&diagram->unreached);
  free(diagram->numbers);
}

// A state seen while one side is a step ahead has no partner there, but must have one elsewhere.
bool diagram_pair(const Search *search, uint32_t **pairs, size_t *count) {
  const Automaton *system = search->system;
  size_t widths[] = {automaton_network(system, 0)->atoms.count, automaton_network(system, 1)->atoms.count};
  Interner joint = {0}, halves[AUTOMATON_MAX_SIDES] = {0};
  Numbers found = {0};
  bool paired = !search->uneven;
  for (int level = 1; level >= 0; level--) {
    for (uint32_t i = 0; i < search->visits.count && paired; i++) {
      uint32_t state = search_state(search, i);
      if ((automaton_lead(system, search->visits.items[i].location) == 0) != level) continue;
      if (level && intern(&joint, &state, sizeof state) == found.count) vec_push(&found, state);
      for (size_t side = 0; side < AUTOMATON_MAX_SIDES; side++) {
        intern(&halves[side], automaton_state_parts(system, state) + side * widths[0], widths[side] * sizeof(uint32_t));
        paired &= halves[side].keys.count == found.count;
      }
    }
  }
  intern_free(&joint);
  intern_free(&halves[0]);
  intern_free(&halves[1]);
  if (!paired) vec_free(&found);
  *pairs = found.items;
  *count = found.count;
  return paired;
}
