// Learns a realization by merging states, as RPNI does for automata, with exact times.
//
// 1. The logs make a tree. A node is what follows an event: the next output if no input comes first, and a branch for
//    each input, with the elapsed time at which it came.
// 2. The root is a state. An edge from a state to a plain node is pending.
// 3. For a pending edge, each likely state is tried as its target, by folding the node's subtree into the states. That
//    fails if an observation contradicts another, so the result always reproduces the logs.
// 4. The target under which most outputs repeat is taken. With none, the node becomes a state itself.
#include "analysis/realize.h"

#define NONE UINT32_MAX

// Trials are paid from a credit, which keeps their cost linear in the logs. When it runs low only a few states are
// tried, and when it runs out nodes become states untried.
enum { FEW_CANDIDATES = 32, MAX_COMPARED = 256, FIRST_CREDIT = 30000000, CREDIT_PER_EDGE = 400 };

typedef VEC(uint32_t) Numbers;

typedef struct {
  uint32_t source, target;
  uint32_t input; // NONE for the step that a node takes by itself
  Tick at;
  bool keeps, decided;
} Edge;

typedef struct {
  Tick delay; // TICK_NEVER until it has been seen to send
  Tick quiet; // it has been silent up to and at this elapsed time; -1 if it was left at once
  uint32_t bag, step;
  uint32_t state; // its number, or NONE for a plain node
  Numbers edges;  // of inputs, by input and then time
} TreeNode;

// Lays a plain node over another node, whose elapsed time is then `offset`.
typedef struct {
  uint32_t from, onto;
  Tick offset;
} Overlay;

// How to take back one change: the node's fields as they were, and the edge that it gained, if any.
typedef struct {
  uint32_t node, edge;
  Tick delay, quiet;
} Change;

typedef struct {
  uint32_t target;
  bool keeps;
} Choice;

enum { PENDING_STEP, PENDING_SENDER, PENDING_SILENT, PENDING_KINDS };

typedef struct {
  VEC(TreeNode) nodes;
  VEC(Edge) edges;
  Numbers states;
  Numbers pending[PENDING_KINDS]; // in this order of urgency: what has been seen to send says most
  size_t taken[PENDING_KINDS];
  Interner responses; // a delay and a bag
  VEC(Numbers) responders;
  VEC(Overlay) overlays;
  VEC(Change) changes;
  int64_t credit;
  uint32_t target; // of the trial
  size_t compared, evidence;
} Learner;

static TreeNode *node_at(const Learner *learner, uint32_t number) { return &learner->nodes.items[number]; }
static Edge *edge_at(const Learner *learner, uint32_t number) { return &learner->edges.items[number]; }
static bool sends(const TreeNode *node) { return node->delay != TICK_NEVER; }

// Where an edge for that input and time is, or would go.
static size_t edge_position(const Learner *learner, const TreeNode *node, uint32_t input, Tick at) {
  size_t low = 0;
  for (size_t high = node->edges.count; low < high;) {
    size_t middle = low + (high - low) / 2;
    const Edge *edge = edge_at(learner, node->edges.items[middle]);
    if (edge->input < input || (edge->input == input && edge->at < at))
      low = middle + 1;
    else
      high = middle;
  }
  return low;
}

// The node's edge for that input that is nearest in time, other than `except`. NULL if there is none.
static const Edge *nearest_edge(const Learner *learner, const TreeNode *node, const Edge *like, const Edge *except) {
  size_t position = edge_position(learner, node, like->input, like->at);
  const Edge *best = NULL;
  for (size_t i = position ? position - 1 : 0; i < node->edges.count && i <= position + 1; i++) {
    const Edge *edge = edge_at(learner, node->edges.items[i]);
    if (edge == except || edge->input != like->input) continue;
    if (!best || llabs(edge->at - like->at) < llabs(best->at - like->at)) best = edge;
  }
  return best;
}

static uint32_t add_edge(Learner *learner, Edge edge) {
  if (learner->edges.count >= NONE - 1) mem_exhausted();
  uint32_t number = (uint32_t)learner->edges.count;
  vec_push(&learner->edges, edge);
  TreeNode *node = node_at(learner, edge.source);
  if (edge.input == NONE) return node->step = number;
  size_t position = edge_position(learner, node, edge.input, edge.at);
  vec_reserve(&node->edges, 1);
  uint32_t *place = node->edges.items + position;
  memmove(place + 1, place, (node->edges.count++ - position) * sizeof *place);
  return *place = number;
}

static void remove_last_edge(Learner *learner) {
  const Edge *edge = &vec_last(&learner->edges);
  TreeNode *node = node_at(learner, edge->source);
  if (edge->input != NONE) {
    size_t position = edge_position(learner, node, edge->input, edge->at);
    uint32_t *place = node->edges.items + position;
    memmove(place, place + 1, (--node->edges.count - position) * sizeof *place);
  }
  learner->edges.count--;
}

// ---- The tree

static uint32_t add_node(Learner *learner) {
  vec_push(&learner->nodes, (TreeNode){.delay = TICK_NEVER, .quiet = -1, .state = NONE});
  return (uint32_t)learner->nodes.count - 1;
}

static void note_quiet(TreeNode *node, Tick quiet) {
  if (quiet > node->quiet) node->quiet = quiet;
}

static uint32_t follow_input(Learner *learner, uint32_t node, uint32_t input, Tick elapsed) {
  note_quiet(node_at(learner, node), elapsed - 1);
  Edge edge = {.source = node, .input = input, .at = elapsed};
  const Edge *known = nearest_edge(learner, node_at(learner, node), &edge, NULL);
  if (known && known->at == elapsed) return known->target;
  edge.target = add_node(learner);
  add_edge(learner, edge);
  return edge.target;
}

static uint32_t follow_output(Learner *learner, uint32_t number, uint32_t bag, Tick elapsed) {
  TreeNode *node = node_at(learner, number);
  if (!sends(node)) {
    node->delay = elapsed;
    node->bag = bag;
    add_edge(learner, (Edge){.source = number, .target = add_node(learner), .input = NONE});
  }
  return edge_at(learner, node_at(learner, number)->step)->target;
}

static void add_log(Learner *learner, const SeenLog *log) {
  uint32_t node = 0;
  Tick entered = 0;
  for (size_t i = 0; i < log->instants.count; i++) {
    const SeenInstant *instant = &log->instants.items[i];
    for (size_t k = 0; k < instant->input_count; k++) {
      node = follow_input(learner, node, instant->inputs[k].event, instant->time - entered);
      entered = instant->time;
    }
    if (instant->output_count) node = follow_output(learner, node, instant->bag, instant->time - entered);
    entered = instant->time;
  }
  note_quiet(node_at(learner, node), log->end - entered);
}

// ---- Folding

static Overlay overlay_of(uint32_t from, const Edge *edge) {
  return (Overlay){from, edge->target, edge->keeps ? edge->at : 0};
}

// Whether the two can be one response to no input.
static bool timing_fits(const TreeNode *from, const TreeNode *onto, Tick offset) {
  if (sends(from) && sends(onto)) return from->delay == onto->delay - offset && from->bag == onto->bag;
  if (sends(from)) return from->delay > onto->quiet - offset;
  return !sends(onto) || from->quiet < onto->delay - offset;
}

static void attach(Learner *learner, Edge edge) {
  const TreeNode *node = node_at(learner, edge.source);
  Change change = {edge.source, NONE, node->delay, node->quiet};
  change.edge = add_edge(learner, edge);
  vec_push(&learner->changes, change);
}

// The root, and a passive state that is on trial, are not taken for states that were interrupted before they could
// send. Otherwise a server whose idle spells were all short would seem to serve jobs that never came.
static bool stays_passive(const Learner *learner, uint32_t node) { return node == 0 || node == learner->target; }

static bool fold_step(Learner *learner, Overlay overlay) {
  const TreeNode *from = node_at(learner, overlay.from);
  TreeNode *onto = node_at(learner, overlay.onto);
  if (!timing_fits(from, onto, overlay.offset)) return false;
  vec_push(&learner->changes, (Change){overlay.onto, NONE, onto->delay, onto->quiet});
  note_quiet(onto, overlay.offset + from->quiet);
  if (!sends(from)) return true;
  uint32_t next = edge_at(learner, from->step)->target;
  if (sends(onto)) {
    learner->evidence++;
    vec_push(&learner->overlays, overlay_of(next, edge_at(learner, onto->step)));
    return true;
  }
  if (stays_passive(learner, overlay.onto)) return false;
  // Only a node that sends is entered at an offset.
  attach(learner, (Edge){.source = overlay.onto, .target = next, .input = NONE});
  onto->delay = from->delay;
  onto->bag = from->bag;
  return true;
}

static void fold_inputs(Learner *learner, Overlay overlay) {
  const TreeNode *from = node_at(learner, overlay.from);
  for (size_t i = 0; i < from->edges.count; i++) {
    Edge edge = *edge_at(learner, from->edges.items[i]);
    edge.source = overlay.onto;
    edge.at += overlay.offset;
    const Edge *known = nearest_edge(learner, node_at(learner, overlay.onto), &edge, NULL);
    if (known && known->at == edge.at)
      vec_push(&learner->overlays, overlay_of(edge.target, known));
    else
      attach(learner, edge);
  }
}

static bool fold(Learner *learner, Overlay first) {
  learner->overlays.count = 0;
  vec_push(&learner->overlays, first);
  for (size_t i = 0; i < learner->overlays.count; i++) {
    Overlay overlay = learner->overlays.items[i];
    learner->credit--;
    if (!fold_step(learner, overlay)) return false;
    fold_inputs(learner, overlay);
  }
  return true;
}

static void take_back(Learner *learner) {
  while (learner->changes.count) {
    Change change = vec_pop(&learner->changes);
    if (change.edge != NONE) remove_last_edge(learner);
    node_at(learner, change.node)->delay = change.delay;
    node_at(learner, change.node)->quiet = change.quiet;
  }
}

// ---- Likeness. A passive state has one response to no input at every elapsed time, so it should answer an input alike
// at all of them. Folding compares only equal times, and this looks a little way past the others.

static bool alike(Learner *learner, Overlay overlay);

static bool reactions_alike(Learner *learner, const Edge *edge, Tick at, const Edge *other) {
  size_t evidence = learner->evidence;
  if (alike(learner, overlay_of(edge->target, other))) return true;
  learner->evidence = evidence;
  // Both may have been interrupted on their way to one deadline.
  return at != other->at && !stays_passive(learner, other->source) &&
         alike(learner, (Overlay){edge->target, other->target, at - other->at});
}

static bool alike(Learner *learner, Overlay overlay) {
  if (learner->compared++ >= MAX_COMPARED) return true;
  learner->credit--;
  const TreeNode *from = node_at(learner, overlay.from);
  const TreeNode *onto = node_at(learner, overlay.onto);
  if (!timing_fits(from, onto, overlay.offset)) return false;
  if (sends(from) && !sends(onto) && stays_passive(learner, overlay.onto)) return false;
  if (sends(from) && sends(onto)) {
    learner->evidence++;
    if (!alike(learner, overlay_of(edge_at(learner, from->step)->target, edge_at(learner, onto->step)))) return false;
  }
  for (size_t i = 0; i < from->edges.count && learner->compared < MAX_COMPARED; i++) {
    const Edge *edge = edge_at(learner, from->edges.items[i]);
    Edge shifted = {.input = edge->input, .at = edge->at + (overlay.offset > 0 ? overlay.offset : 0)};
    const Edge *other = nearest_edge(learner, onto, &shifted, NULL);
    bool comparable = other && (other->at == shifted.at || (!sends(from) && !sends(onto)));
    if (comparable && !reactions_alike(learner, edge, shifted.at, other)) return false;
  }
  return true;
}

static bool attached_alike(Learner *learner) {
  for (size_t i = 0; i < learner->changes.count; i++) {
    const Change *change = &learner->changes.items[i];
    const TreeNode *node = node_at(learner, change->node);
    if (change->edge == NONE || sends(node)) continue;
    const Edge *edge = edge_at(learner, change->edge);
    const Edge *other = nearest_edge(learner, node, edge, edge);
    learner->compared = 0;
    if (other && !reactions_alike(learner, edge, edge->at, other)) return false;
  }
  return true;
}

// ---- Deciding

typedef struct {
  uint32_t edge;
  Choice best;
  size_t evidence;
} Decision;

static bool redirect(Learner *learner, uint32_t number, Choice choice) {
  Edge *edge = edge_at(learner, number);
  uint32_t node = edge->target;
  edge->target = choice.target;
  edge->keeps = choice.keeps;
  learner->evidence = 0;
  return fold(learner, overlay_of(node, edge));
}

// `fair` says that the choice is good enough without any repeated output.
static void try_choice(Learner *learner, Decision *decision, Choice choice, bool fair) {
  if (learner->credit <= 0) return;
  Edge before = *edge_at(learner, decision->edge);
  bool fits = redirect(learner, decision->edge, choice) && attached_alike(learner);
  take_back(learner);
  *edge_at(learner, decision->edge) = before;
  if (!fits || (learner->evidence <= decision->evidence && !(fair && decision->best.target == NONE))) return;
  decision->best = choice;
  decision->evidence = learner->evidence;
}

static bool may_keep(const Learner *learner, const Edge *edge) {
  const TreeNode *source = node_at(learner, edge->source);
  return edge->input != NONE && sends(source) && edge->at < source->delay;
}

// What the same input did at the nearest times that have been decided.
static void try_neighbours(Learner *learner, Decision *decision) {
  Edge edge = *edge_at(learner, decision->edge);
  const Numbers *edges = &node_at(learner, edge.source)->edges;
  size_t position = edge_position(learner, node_at(learner, edge.source), edge.input, edge.at);
  learner->target = edge.source;
  for (int side = -1; side <= 1; side += 2) {
    size_t at = position + side;
    for (size_t steps = 0; at < edges->count && steps < MAX_COMPARED; at += side, steps++) {
      const Edge *other = edge_at(learner, edges->items[at]);
      if (other->input != edge.input) break;
      if (!other->decided) continue;
      if (!other->keeps || may_keep(learner, &edge))
        try_choice(learner, decision, (Choice){other->target, other->keeps}, true);
      break;
    }
  }
}

static Numbers *responders(Learner *learner, Tick delay, uint32_t bag) {
  int64_t key[] = {delay, delay == TICK_NEVER ? 0 : bag};
  uint32_t number = intern(&learner->responses, key, sizeof key);
  if (number == learner->responders.count) vec_push(&learner->responders, (Numbers){0});
  return &learner->responders.items[number];
}

// The oldest and the newest come first, since cycles mostly close on those.
static void try_each(Learner *learner, Decision *decision, Numbers candidates, bool keeps) {
  for (size_t i = 0; i < candidates.count && (i < FEW_CANDIDATES || learner->credit > FIRST_CREDIT / 2); i++) {
    learner->target = candidates.items[i % 2 ? candidates.count - 1 - i / 2 : i / 2];
    learner->credit--;
    try_choice(learner, decision, (Choice){learner->target, keeps}, !sends(node_at(learner, learner->target)));
  }
}

static void try_others(Learner *learner, Decision *decision) {
  Edge edge = *edge_at(learner, decision->edge);
  const TreeNode *node = node_at(learner, edge.target);
  Tick deadline = node_at(learner, edge.source)->delay;
  learner->target = NONE;
  if (may_keep(learner, &edge)) try_choice(learner, decision, (Choice){edge.source, true}, true);
  try_each(learner, decision, *responders(learner, node->delay, node->bag), false);
  if (!sends(node))
    try_each(learner, decision, learner->states, false);
  else if (may_keep(learner, &edge) && node->delay == deadline - edge.at)
    try_each(learner, decision, *responders(learner, deadline, node->bag), true);
}

static void add_pending(Learner *learner, uint32_t number) {
  const Edge *edge = edge_at(learner, number);
  int kind = sends(node_at(learner, edge->target)) ? PENDING_SENDER : PENDING_SILENT;
  vec_push(&learner->pending[edge->input == NONE ? PENDING_STEP : kind], number);
}

static void add_responder(Learner *learner, uint32_t number) {
  Numbers *list = responders(learner, node_at(learner, number)->delay, node_at(learner, number)->bag);
  vec_push(list, number);
}

static void make_state(Learner *learner, uint32_t number) {
  TreeNode *node = node_at(learner, number);
  node->state = (uint32_t)learner->states.count;
  vec_push(&learner->states, number);
  add_responder(learner, number);
  if (sends(node)) add_pending(learner, node->step);
  for (size_t i = 0; i < node->edges.count; i++) add_pending(learner, node->edges.items[i]);
}

// A node that sends just when its source would have done is taken to have kept the deadline.
static void promote(Learner *learner, uint32_t number) {
  Edge *edge = edge_at(learner, number);
  TreeNode *node = node_at(learner, edge->target);
  if (may_keep(learner, edge) && node->delay == node_at(learner, edge->source)->delay - edge->at) {
    edge->keeps = true;
    node->delay += edge->at;
    for (size_t i = 0; i < node->edges.count; i++) edge_at(learner, node->edges.items[i])->at += edge->at;
  }
  make_state(learner, edge->target);
}

static void commit(Learner *learner, uint32_t edge, Choice choice) {
  int64_t credit = learner->credit;
  learner->target = NONE;
  (void)redirect(learner, edge, choice); // it has passed its trial
  learner->credit = 2 * credit - learner->credit;
  for (size_t i = 0; i < learner->changes.count; i++) {
    Change change = learner->changes.items[i];
    if (change.edge == NONE || node_at(learner, change.node)->state == NONE) continue;
    if (edge_at(learner, change.edge)->input == NONE) add_responder(learner, change.node);
    add_pending(learner, change.edge);
  }
  learner->changes.count = 0;
}

static void decide(Learner *learner, uint32_t edge) {
  Decision decision = {.edge = edge, .best = {.target = NONE}};
  learner->credit += CREDIT_PER_EDGE;
  if (edge_at(learner, edge)->input != NONE) try_neighbours(learner, &decision);
  if (decision.best.target == NONE) try_others(learner, &decision);
  edge_at(learner, edge)->decided = true;
  if (decision.best.target == NONE)
    promote(learner, edge);
  else
    commit(learner, edge, decision.best);
}

static uint32_t next_pending(Learner *learner) {
  for (int kind = 0; kind < PENDING_KINDS; kind++)
    if (learner->taken[kind] < learner->pending[kind].count)
      return learner->pending[kind].items[learner->taken[kind]++];
  return NONE;
}

static RealizedState realized_state(const Learner *learner, const TreeNode *node) {
  RealizedState state = {.delay = node->delay};
  if (sends(node)) {
    state.bag = node->bag;
    state.next = node_at(learner, edge_at(learner, node->step)->target)->state;
  }
  for (size_t i = 0; i < node->edges.count; i++) {
    const Edge *edge = edge_at(learner, node->edges.items[i]);
    bool at_deadline = edge->at == node->delay;
    state.defers |= at_deadline && (node->delay > 0 || node->state == 0);
    vec_push(&state.reactions, (Reaction){edge->input, node_at(learner, edge->target)->state, edge->keeps,
                                          at_deadline && node->delay > 0, edge->at, edge->at});
  }
  return state;
}

static void learner_free(Learner *learner) {
  for (size_t i = 0; i < learner->nodes.count; i++) vec_free(&learner->nodes.items[i].edges);
  for (size_t i = 0; i < learner->responders.count; i++) vec_free(&learner->responders.items[i]);
  for (int kind = 0; kind < PENDING_KINDS; kind++) vec_free(&learner->pending[kind]);
  vec_free(&learner->nodes);
  vec_free(&learner->edges);
  vec_free(&learner->states);
  vec_free(&learner->responders);
  vec_free(&learner->overlays);
  vec_free(&learner->changes);
  intern_free(&learner->responses);
}

void realization_learn(Realization *realization, const Observations *seen) {
  Learner learner = {.credit = FIRST_CREDIT};
  add_node(&learner);
  for (size_t i = 0; i < seen->logs.count; i++) add_log(&learner, &seen->logs.items[i]);
  make_state(&learner, 0);
  for (uint32_t edge; (edge = next_pending(&learner)) != NONE;) decide(&learner, edge);
  realization->seen = seen;
  for (size_t i = 0; i < learner.states.count; i++)
    vec_push(&realization->states, realized_state(&learner, node_at(&learner, learner.states.items[i])));
  learner_free(&learner);
}

void realization_free(Realization *realization) {
  for (size_t i = 0; i < realization->states.count; i++) vec_free(&realization->states.items[i].reactions);
  vec_free(&realization->states);
}
