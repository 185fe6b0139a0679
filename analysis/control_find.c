// Finds a desired path from objectives.
//
// A controller with no timer acts only at the start and at sensor events, and the plant is deterministic. So the runs
// that it can bring about make a graph of total states, with exact clocks. A run that meets the objectives ends in a
// strongly connected component in which time passes and every `visit` condition holds somewhere. The graph is built
// breadth first, and searched for such a component each time that it has grown fourfold.
#include "analysis/control.h"

#define NONE UINT32_MAX

enum { FIRST_SEARCH = 4096, ADVICE_STATES = 100000 };

typedef struct {
  uint32_t total;
  bool alert; // the controller has just heard of a step, and may act
  bool safe;  // some run from here breaks nothing, and lets time pass for ever
  bool live;  // and some such run makes the visits too
  uint32_t component;
  size_t first_arc, end_arc;
  Tick time; // at which it was first reached
} Vertex;

typedef struct {
  uint32_t to, command;
  Tick wait; // TICK_NEVER for a plant at rest
} Arc;

// The condition must hold, or must not.
typedef struct {
  const Condition *condition;
  bool wanted;
} Goal;

typedef struct {
  Plant *plant;
  Precedence precedence;
  bool steady_only; // commands must work at every elapsed time
  bool passed_over; // one did not
  VEC(Goal) goals;
  Interner keys;
  VEC(Vertex) vertices;
  VEC(Arc) arcs;
  size_t expanded;
} Graph;

static Vertex *vertex_at(const Graph *graph, uint32_t number) { return &graph->vertices.items[number]; }

static uint32_t add_vertex(Graph *graph, uint32_t total, bool alert, Tick time) {
  uint32_t key[] = {total, alert || graph->precedence == CONTROLLER_ANYWHERE};
  uint32_t number = intern(&graph->keys, key, sizeof key);
  if (number < graph->vertices.count) return number;
  vec_push(&graph->vertices, (Vertex){.total = total, .alert = key[1], .time = time});
  plant_may_go_on(graph->plant, graph->vertices.count);
  return number;
}

static void add_arc(Graph *graph, const Vertex *from, const Step *step) {
  // A controller that goes second hears of an event, and acts once the plant has settled.
  bool alert = plant_discloses(graph->plant, step) || (graph->precedence == PLANT_FIRST && from->alert && !step->wait);
  uint32_t to = add_vertex(graph, step->to, alert, plant_later(from->time, step->wait));
  vec_push(&graph->arcs, (Arc){to, step->command, step->wait});
}

static void add_commands(Graph *graph, const Vertex *from) {
  Plant *plant = graph->plant;
  Step step;
  for (uint32_t command = 0; command < automaton_alphabet(plant->system)->symbols.count; command++) {
    if (!plant_command(plant, from->total, 0, command, &step) || step.to == step.from || !plant_allows(plant, &step))
      continue;
    if (graph->steady_only && !plant_always_obeys(plant, step.from, command, plant_state(plant, step.to)))
      graph->passed_over = true;
    else
      add_arc(graph, from, &step);
  }
}

static void expand(Graph *graph, uint32_t number) {
  Plant *plant = graph->plant;
  Vertex from = *vertex_at(graph, number);
  size_t first = graph->arcs.count;
  Tick rest = plant_rest(plant, from.total);
  Step step;
  if (plant_own_step(plant, from.total, &step) && plant_allows(plant, &step)) add_arc(graph, &from, &step);
  if (rest == TICK_NEVER) vec_push(&graph->arcs, (Arc){number, NO_COMMAND, TICK_NEVER});
  if (from.alert && (rest > 0 || graph->precedence != PLANT_FIRST)) add_commands(graph, &from);
  vertex_at(graph, number)->first_arc = first;
  vertex_at(graph, number)->end_arc = graph->arcs.count;
}

static bool meets(const Graph *graph, size_t goal, uint32_t vertex) {
  const Goal *wish = &graph->goals.items[goal];
  uint32_t state = plant_state(graph->plant, vertex_at(graph, vertex)->total);
  return plant_holds(graph->plant, wish->condition, state) == wish->wanted;
}

// ---- Components, by Tarjan's algorithm, which finishes each after all that it leads to

typedef struct {
  uint32_t vertex, low;
  size_t arc;
} Descent;

typedef struct {
  Graph *graph;
  uint32_t *depths; // a vertex's place in `open`, plus one; 0 before it is seen
  VEC(uint32_t) open;
  VEC(Descent) descents;
} Tarjan;

static bool meets_all(const Graph *graph, const uint32_t *members, size_t count) {
  for (size_t goal = 0; goal < graph->goals.count; goal++) {
    size_t i = 0;
    while (i < count && !meets(graph, goal, members[i])) i++;
    if (i == count) return false;
  }
  return true;
}

// A plant at rest stays in one state, so resting counts only where that state meets every goal.
static void judge_component(Graph *graph, const uint32_t *members, size_t count) {
  bool lasts = false;
  bool safe = false;
  bool live = false;
  for (size_t i = 0; i < count; i++) vertex_at(graph, members[i])->component = members[0];
  for (size_t i = 0; i < count; i++) {
    const Vertex *vertex = vertex_at(graph, members[i]);
    for (size_t k = vertex->first_arc; k < vertex->end_arc; k++) {
      const Arc *arc = &graph->arcs.items[k];
      const Vertex *to = vertex_at(graph, arc->to);
      bool inside = to->component == members[0];
      lasts |= inside && arc->wait > 0 && arc->wait != TICK_NEVER;
      safe |= inside ? arc->wait > 0 : to->safe;
      live |= inside ? arc->wait == TICK_NEVER && meets_all(graph, &members[i], 1) : to->live;
    }
  }
  live = live || (lasts && meets_all(graph, members, count));
  for (size_t i = 0; i < count; i++) {
    vertex_at(graph, members[i])->safe = safe;
    vertex_at(graph, members[i])->live = live;
  }
}

static void open_vertex(Tarjan *tarjan, uint32_t vertex) {
  vec_push(&tarjan->open, vertex);
  tarjan->depths[vertex] = (uint32_t)tarjan->open.count;
  vertex_at(tarjan->graph, vertex)->component = NONE;
  vec_push(&tarjan->descents, (Descent){vertex, tarjan->depths[vertex], vertex_at(tarjan->graph, vertex)->first_arc});
}

static void close_vertex(Tarjan *tarjan) {
  Descent descent = vec_pop(&tarjan->descents);
  if (descent.low < tarjan->depths[descent.vertex]) {
    if (descent.low < vec_last(&tarjan->descents).low) vec_last(&tarjan->descents).low = descent.low;
    return;
  }
  judge_component(tarjan->graph, tarjan->open.items + descent.low - 1, tarjan->open.count - (descent.low - 1));
  tarjan->open.count = descent.low - 1;
}

static void find_components(Graph *graph) {
  Tarjan tarjan = {.graph = graph, .depths = mem_alloc(graph->vertices.count, sizeof(uint32_t))};
  open_vertex(&tarjan, 0);
  while (tarjan.descents.count) {
    Descent *descent = &vec_last(&tarjan.descents);
    if (descent->arc == vertex_at(graph, descent->vertex)->end_arc) {
      close_vertex(&tarjan);
      continue;
    }
    uint32_t to = graph->arcs.items[descent->arc++].to;
    if (!tarjan.depths[to])
      open_vertex(&tarjan, to);
    else if (vertex_at(graph, to)->component == NONE && tarjan.depths[to] < descent->low)
      descent->low = tarjan.depths[to];
  }
  free(tarjan.depths);
  vec_free(&tarjan.open);
  vec_free(&tarjan.descents);
}

// Whether a run from the start meets the objectives. If not, the graph is complete.
static bool grow(Graph *graph) {
  if (!graph->vertices.count) add_vertex(graph, plant_start(graph->plant), true, 0);
  for (size_t size = FIRST_SEARCH;; size *= 4) {
    while (graph->expanded < size && graph->expanded < graph->vertices.count && !graph->plant->trouble)
      expand(graph, (uint32_t)graph->expanded++);
    if (graph->plant->trouble) return false;
    find_components(graph);
    if (vertex_at(graph, 0)->live || graph->expanded == graph->vertices.count) return vertex_at(graph, 0)->live;
  }
}

// ---- The course. A round makes all the visits, and takes time. Each has the fewest commands that it can, and rounds
// follow each other until one starts where an earlier one did.

typedef struct {
  uint32_t vertex, goals, timed; // the key: how many goals have been met, and whether time has passed
  uint32_t parent;
  size_t arc;
} Trail;

typedef VEC(Trail) Trails;

typedef struct {
  Graph *graph;
  Interner seen;
  Trails done, now, later; // `later` has one command more than `now`
} Round;

static void extend(Round *round, uint32_t parent) {
  const Graph *graph = round->graph;
  Trail trail = round->done.items[parent];
  const Vertex *vertex = vertex_at(graph, trail.vertex);
  for (size_t k = vertex->first_arc; k < vertex->end_arc; k++) {
    const Arc *arc = &graph->arcs.items[k];
    if (!vertex_at(graph, arc->to)->live) continue;
    if (arc->wait == TICK_NEVER && !meets_all(graph, &trail.vertex, 1)) continue;
    Trails *queue = arc->command == NO_COMMAND ? &round->now : &round->later;
    vec_push(queue, (Trail){arc->to, trail.goals, trail.timed || arc->wait > 0, parent, k});
  }
}

// Leaves the round's last trail at the end of `done`. A live vertex always has one.
static void search_round(Round *round, uint32_t start) {
  const Graph *graph = round->graph;
  vec_push(&round->now, (Trail){.vertex = start, .parent = NONE});
  for (size_t next = 0;; next++) {
    if (next == round->now.count) {
      Trails spent = round->now;
      round->now = round->later;
      round->later = spent;
      round->later.count = next = 0;
    }
    Trail trail = round->now.items[next];
    while (trail.goals < graph->goals.count && meets(graph, trail.goals, trail.vertex)) trail.goals++;
    if (intern(&round->seen, &trail, offsetof(Trail, parent)) < round->done.count) continue;
    vec_push(&round->done, trail);
    if (trail.timed && trail.goals == graph->goals.count) return;
    extend(round, (uint32_t)round->done.count - 1);
  }
}

// Returns where the round ends, or NONE if the plant comes to rest in it.
static uint32_t add_round(Graph *graph, uint32_t start, Steps *steps) {
  Round round = {.graph = graph};
  search_round(&round, start);
  uint32_t end = vec_last(&round.done).vertex;
  VEC(const Trail *) way = {0};
  for (const Trail *trail = &vec_last(&round.done); trail->parent != NONE; trail = &round.done.items[trail->parent])
    vec_push(&way, trail);
  while (way.count && end != NONE) {
    const Trail *trail = vec_pop(&way);
    const Arc *arc = &graph->arcs.items[trail->arc];
    uint32_t from = vertex_at(graph, round.done.items[trail->parent].vertex)->total;
    Step step;
    if (arc->wait != TICK_NEVER && plant_command(graph->plant, from, arc->wait, arc->command, &step))
      vec_push(steps, step);
    else
      end = NONE;
  }
  vec_free(&way);
  intern_free(&round.seen);
  vec_free(&round.done);
  vec_free(&round.now);
  vec_free(&round.later);
  return end;
}

static void make_course(Graph *graph, Course *course) {
  size_t *starts = mem_alloc(graph->vertices.count, sizeof *starts); // the round's first step, plus one
  uint32_t at = 0;
  course->precedence = graph->precedence;
  while (at != NONE && !starts[at]) {
    starts[at] = course->steps.count + 1;
    at = add_round(graph, at, &course->steps);
  }
  course->loop = at == NONE ? course->steps.count : starts[at] - 1;
  course_tighten(course);
  free(starts);
}

static void graph_free(Graph *graph) {
  vec_free(&graph->goals);
  intern_free(&graph->keys);
  vec_free(&graph->vertices);
  vec_free(&graph->arcs);
}

// To visit one condition again and again, the plant should leave it in between, if it can.
static bool search(Graph *graph, Course *course) {
  const Conditions *visit = &graph->plant->objectives->visit;
  for (size_t i = 0; i < visit->count; i++) vec_push(&graph->goals, (Goal){&visit->items[i], true});
  if (visit->count == 1) vec_push(&graph->goals, (Goal){&visit->items[0], false});
  bool found = grow(graph);
  if (!found && visit->count == 1) {
    graph->goals.count = 1;
    found = grow(graph);
  }
  found = found && !graph->plant->trouble;
  if (found) make_course(graph, course);
  return found;
}

// ---- Why there is none

// The plant's last own step that seals its fate: into what is forbidden, or else out of a component for good.
static bool find_unstoppable(Graph *graph, bool forbidden, Step *found) {
  Plant *plant = graph->plant;
  Tick latest = -1;
  for (const Vertex *vertex = graph->vertices.items; vertex < graph->vertices.items + graph->vertices.count; vertex++) {
    Step step;
    if (!plant_own_step(plant, vertex->total, &step) || plant_later(vertex->time, step.wait) < latest) continue;
    if (forbidden == plant_allows(plant, &step) || (forbidden && vertex->safe)) continue;
    if (!forbidden && (plant_state(plant, step.from) == plant_state(plant, step.to) ||
                       vertex_at(graph, graph->arcs.items[vertex->first_arc].to)->component == vertex->component))
      continue;
    latest = plant_later(vertex->time, step.wait);
    *found = step;
  }
  return latest >= 0;
}

static bool report_unvisited(const Graph *graph, Buffer *out) {
  for (size_t goal = 0; goal < graph->goals.count; goal++) {
    uint32_t vertex = 0;
    while (vertex < graph->vertices.count && !meets(graph, goal, vertex)) vertex++;
    if (vertex < graph->vertices.count) continue;
    buffer_printf(out, "no controller that acts at the start and on sensor events can safely reach `%.*s`\n",
                  SPAN_TEXT(graph->goals.items[goal].condition->text));
    return true;
  }
  return false;
}

static void explain(Graph *graph, Buffer *out) {
  Step step;
  if (find_unstoppable(graph, true, &step) || find_unstoppable(graph, false, &step))
    report_unstoppable(graph->plant, &step, out);
  if (report_unvisited(graph, out)) return;
  buffer_printf(out, "no controller that acts at the start and on sensor events can %s\n",
                vertex_at(graph, 0)->safe ? "make the visits again and again, with time passing"
                                          : "keep the plant safe while time passes");
}

// A controller that saw every step might do better.
static void explain_blindness(Plant *plant, Buffer *out) {
  // This is only advice, so it may not turn the answer into a refusal.
  PlantOptions options = *plant->options;
  Diag muted = {0};
  Plant sighted = {.system = plant->system, .objectives = plant->objectives, .options = &options, .diag = &muted};
  if (options.max_states > ADVICE_STATES) options.max_states = ADVICE_STATES;
  Graph graph = {.plant = &sighted, .precedence = CONTROLLER_ANYWHERE};
  Course course = {0};
  const Step *blind = search(&graph, &course) ? course_blind_command(&course, &sighted, false) : NULL;
  if (blind) report_undisclosed(&sighted, blind, out);
  vec_free(&course.steps);
  graph_free(&graph);
  plant_free(&sighted);
  diag_free(&muted);
}

static void grade_course(Design *design, Plant *plant) {
  const Course *course = &design->course;
  for (size_t i = 0; i < course->steps.count; i++) {
    const Step *step = &course->steps.items[i];
    bool steady = step->command == NO_COMMAND ||
                  plant_always_obeys(plant, step->from, step->command, plant_state(plant, step->to));
    if (!steady) design->grade = GRADE_STRONG;
    vec_push(&design->legs,
             (Leg){plant_state(plant, step->from), steady ? GRADE_VERY_STRONG : GRADE_STRONG, true, i, 1});
  }
  design->loop = course->loop;
  if (course->loop < course->steps.count) return;
  uint32_t last = course->steps.count ? vec_last(&course->steps).to : plant_start(plant);
  vec_push(&design->legs, (Leg){.state = plant_state(plant, last)});
  design->loop = NO_LOOP;
}

void design_find(Design *design, Plant *plant) {
  bool worth_trying[] = {true, true, false, false}; // by precedence: with steady commands only, and then with any
  bool found = false;
  design->grade = GRADE_NONE;
  if (report_bad_start(plant, &design->verdict)) return;
  for (int attempt = 0; attempt < 4 && !found && !plant->trouble; attempt++) {
    if (!worth_trying[attempt]) continue;
    Graph graph = {.plant = plant, .precedence = (Precedence)(attempt % 2), .steady_only = attempt < 2};
    found = search(&graph, &design->course);
    if (graph.passed_over) worth_trying[attempt + 2] = true;
    if (!found && !plant->trouble && graph.precedence == CONTROLLER_FIRST && !graph.passed_over)
      explain(&graph, &design->verdict);
    graph_free(&graph);
  }
  design->grade = found ? GRADE_VERY_STRONG : GRADE_NONE;
  if (found)
    grade_course(design, plant);
  else if (!plant->trouble)
    explain_blindness(plant, &design->verdict);
}
