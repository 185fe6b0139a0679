// From a path of zones to times. The moves are made again to get their guards. Going backwards, each guard is cut down
// to the values from which the rest of the path can be followed. Going forwards, any wait that stays within them will
// do.
#include "analysis/witness.h"

#define ANY_LABEL UINT32_MAX

typedef struct {
  uint32_t from, to; // visits; `to` is NO_VISIT for a mishap
  ActionKind action;
  uint32_t label;
  Zone guard;
  const uint32_t *map;
  uint32_t arrived;
} Hop;

typedef struct {
  const Search *search;
  Automaton *system;
  VEC(Hop) hops;     // last first
  bool ends_at_rest; // if it can
  Moves openings, moves;
  Arena arena;
  VEC(Tick) scratch;
} Path;

static Zone scratch_zone(Path *path, uint32_t size) {
  path->scratch.count = 0;
  vec_reserve(&path->scratch, zone_cells(size));
  return (Zone){path->scratch.items, size};
}

static bool leads_there(Path *path, const Hop *hop, const Move *move) {
  if (hop->label != ANY_LABEL && move->label != hop->label) return false;
  if (hop->to == NO_VISIT) return move->kind == path->search->mishap.kind;
  const Visit *to = &path->search->visits.items[hop->to];
  if (move->kind != MOVE_MADE) return false;
  if (to->location != (to->wait == 1 ? automaton_settle(path->system, move->target) : move->target)) return false;
  Zone wanted = search_zone(path->search, hop->to), zone = scratch_zone(path, wanted.size);
  zone_map(zone, move->guard, move->from);
  return search_wait(path->system, move->target, to->location, to->wait, zone) && zone_includes(zone, wanted) &&
         zone_includes(wanted, zone);
}

static bool find_move_in(Path *path, Hop *hop, Zone zone, Action action) {
  if (!automaton_moves(path->system, path->search->visits.items[hop->from].location, zone, action, &path->moves))
    return false;
  for (size_t i = 0; i < path->moves.list.count; i++) {
    const Move *move = &path->moves.list.items[i];
    if (!leads_there(path, hop, move)) continue;
    hop->guard = (Zone){arena_copy(&path->arena, move->guard.bounds, zone_cells(zone.size), sizeof(Tick)), zone.size};
    hop->label = move->label;
    hop->arrived = move->target;
    if (hop->to != NO_VISIT)
      hop->map = arena_copy(&path->arena, move->from, search_zone(path->search, hop->to).size, sizeof(uint32_t));
    return true;
  }
  return false;
}

// As the search did, it first tells apart the values at which input joins a step.
static bool find_move(Path *path, Hop *hop) {
  const Visit *from = &path->search->visits.items[hop->from];
  Label label = hop->label == ANY_LABEL ? (Label){0} : automaton_label(path->system, hop->label);
  Action action = {hop->action, label.inputs, label.input_count};
  Zone zone = search_zone(path->search, hop->from);
  if (from->moment != MOMENT_FRESH || !automaton_input_joins(path->system) ||
      (action.kind == ACTION_OPEN && !action.count))
    return find_move_in(path, hop, zone, action);
  if (!automaton_moves(path->system, from->location, zone, (Action){.kind = ACTION_OPEN}, &path->openings))
    return false;
  for (size_t i = 0; i < path->openings.list.count; i++) {
    const Move *opening = &path->openings.list.items[i];
    if ((opening->kind == MOVE_IDLE) != (action.kind == ACTION_OPEN) && find_move_in(path, hop, opening->guard, action))
      return true;
  }
  return false;
}

// Where the hop leaves a union of two visits, it leaves the older one that its guard meets instead.
static void choose_origin(Path *path, Hop *hop) {
  for (const Visit *from; (from = &path->search->visits.items[hop->from])->united;) {
    Zone common = scratch_zone(path, hop->guard.size);
    zone_copy(common, hop->guard);
    hop->from = zone_intersect(common, search_zone(path->search, from->parent)) ? from->parent : from->label;
    zone_intersect(hop->guard, search_zone(path->search, hop->from));
  }
}

// Keeps the values after which nothing is due, if there are any. A run is then seen to settle where the way ends.
static void prefer_to_last(Path *path, Hop *hop) {
  Clocks clocks = automaton_clocks(path->system, hop->arrived);
  Zone narrowed = scratch_zone(path, hop->guard.size);
  zone_copy(narrowed, hop->guard);
  for (uint32_t i = 1; i < clocks.size; i++)
    if (clocks.limit[i] != TICK_NEVER && !zone_at_most(narrowed, hop->map[i], clocks.limit[i] - 1)) return;
  zone_copy(hop->guard, narrowed);
}

// Adds the hop before those that the path has so far.
static bool add_hop(Path *path, Hop hop) {
  if (!find_move(path, &hop)) return false;
  if (path->hops.count) {
    const Visit *to = &path->search->visits.items[hop.to];
    Zone onward = scratch_zone(path, vec_last(&path->hops).guard.size);
    zone_copy(onward, vec_last(&path->hops).guard);
    if (to->wait != NO_WAIT && !zone_down(onward, to->wait)) return false;
    if (to->location != hop.arrived && !clocks_settle(automaton_clocks(path->system, hop.arrived), onward))
      return false;
    if (!zone_unmap(hop.guard, onward, hop.map)) return false;
  } else if (path->ends_at_rest && hop.map) {
    prefer_to_last(path, &hop);
  }
  choose_origin(path, &hop);
  vec_push(&path->hops, hop);
  return true;
}

static bool add_hops_to(Path *path, uint32_t visit) {
  for (const Visit *to; (to = &path->search->visits.items[visit])->parent != NO_VISIT;
       visit = vec_last(&path->hops).from)
    if (!add_hop(path, (Hop){to->parent, visit, to->action, .label = to->label})) return false;
  return true;
}

// The largest power of ten that is no more than any time constant on the path; one unit if there is none.
static Tick coarsest_grid(const Path *path) {
  Tick least = TICK_NEVER, grid = 1;
  for (size_t i = 0; i < path->hops.count; i++) {
    Clocks clocks = automaton_clocks(path->system, path->search->visits.items[path->hops.items[i].from].location);
    for (uint32_t k = 1; k < clocks.size; k++)
      if (clocks.largest[k] > 1 && clocks.largest[k] < least) least = clocks.largest[k];
  }
  if (least == TICK_NEVER) clock_ticks(&automaton_network(path->system, 0)->program->clock, 1, &least);
  while (grid <= least / 10) grid *= 10;
  return grid;
}

// TICK_NEVER if it is past the clock's range.
static Tick first_round_time(Tick now, Tick least, Tick most, Tick grid) {
  if (least > TICK_LAST - now) return TICK_NEVER;
  Tick first = now + least, last = most > TICK_LAST - now ? TICK_LAST : now + most;
  while (first % grid && grid - first % grid > last - first) grid /= 10;
  return first % grid ? first + (grid - first % grid) : first;
}

static bool choose_times(Path *path, Way *way) {
  const Tick *values;
  automaton_initial(path->system, &values);
  Tick now = 0, grid = coarsest_grid(path);
  for (size_t i = path->hops.count; i-- > 0;) {
    const Hop *hop = &path->hops.items[i];
    int8_t wait = path->search->visits.items[hop->from].wait;
    Tick least = 0, most = 0;
    if (wait != NO_WAIT && !zone_waits(hop->guard, values, &least, &most)) return false;
    Tick time = first_round_time(now, least > wait ? least : wait, most, grid);
    if (time == TICK_NEVER) return false;
    uint32_t state = hop->to == NO_VISIT ? NO_STATE_REACHED : search_state(path->search, hop->to);
    vec_push(&way->steps, (WayStep){time, hop->label, state});
    if (hop->to == NO_VISIT) break;
    uint32_t size = search_zone(path->search, hop->to).size;
    Tick *next = arena_alloc(&path->arena, size, sizeof(Tick));
    for (uint32_t k = 0; k < size; k++)
      if (hop->map[k] && __builtin_add_overflow(values[hop->map[k]], time - now, &next[k])) return false;
    values = next;
    now = time;
  }
  return true;
}

// The moves were all made once before, so nothing but a lack of memory keeps them from being `found` again.
static bool finish(Path *path, bool found, Way *way, Diag *diag) {
  way->initial = search_state(path->search, 0);
  bool timed = found && choose_times(path, way);
  if (!found) diag_error(diag, NO_SPAN, "out of memory");
  if (found && !timed) {
    diag_error(diag, NO_SPAN, "the way that was found is too long for the clock's range");
    diag_hint(diag, "a coarser `resolution` gives a longer range");
  }
  vec_free(&path->hops);
  vec_free(&path->scratch);
  moves_free(&path->openings);
  moves_free(&path->moves);
  arena_free(&path->arena);
  return timed;
}

bool way_to_visit(Way *way, const Search *search, uint32_t visit, Diag *diag) {
  Path path = {search, .system = search->system, .ends_at_rest = true};
  return finish(&path, add_hops_to(&path, visit), way, diag);
}

bool way_to_mishap(Way *way, const Search *search, Diag *diag) {
  Path path = {search, .system = search->system};
  const Mishap *mishap = &search->mishap;
  bool found = add_hop(&path, (Hop){mishap->visit, NO_VISIT, mishap->action, .label = mishap->label}) &&
               add_hops_to(&path, path.hops.items[0].from);
  return finish(&path, found, way, diag);
}

// A lap only resets clocks, so the values after the first are those after every other. Two laps thus stand for all.
bool way_to_loop(Way *way, const Search *search, Diag *diag) {
  Path path = {search, .system = search->system};
  const uint32_t *loop = search->loop.items;
  size_t count = search->loop.count;
  bool found = true;
  for (size_t i = 2 * count; found && i-- > 0;)
    found = add_hop(&path, (Hop){loop[i % count], loop[(i + 1) % count], ACTION_STEP, .label = ANY_LABEL});
  if (!finish(&path, found && add_hops_to(&path, loop[0]), way, diag)) return false;
  way->steps.count -= count;
  way->loop = count;
  return true;
}

void way_free(Way *way) { vec_free(&way->steps); }
