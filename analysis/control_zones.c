#include "analysis/control_zones.h"

#include "analysis/roundest.h"

#define NONE UINT32_MAX

// The time before a move.
typedef enum { PAUSE_NONE, PAUSE_ANY, PAUSE_SOME } Pause;

// Where the moves that are being tried may lead, and the lists that they join.
typedef struct {
  Routes *routes;
  size_t leg;
  uint32_t state;
  bool detour;
  bool obeyed; // there is a way with no waiting
  HopList passing, arrived;
} Advance;

static Zone new_zone(Routes *routes, uint32_t size) {
  return (Zone){arena_alloc(&routes->arena, zone_cells(size), sizeof(Tick)), size};
}

static Zone kept_zone(Routes *routes, Zone zone) {
  return (Zone){arena_copy(&routes->arena, zone.bounds, zone_cells(zone.size), sizeof(Tick)), zone.size};
}

static Zone scratch_zone(Routes *routes, uint32_t size) {
  vec_reserve(&routes->scratch, zone_cells(size));
  return (Zone){routes->scratch.items, size};
}

void routes_start(Routes *routes, uint32_t total, bool heard) {
  uint32_t location = plant_location(routes->plant, total);
  Zone zone = new_zone(routes, automaton_clocks(routes->plant->system, location).size);
  Tick *values = arena_alloc(&routes->arena, zone.size, sizeof *values);
  plant_clocks(routes->plant, total, values);
  zone_point(zone, values);
  vec_push(&routes->all, (Hop){.location = location, .parent = NONE, .zone = zone, .heard = heard, .fresh = true});
  vec_push(&routes->front, 0);
}

// Adds the hop unless an earlier one of the list can do all that it can.
static void add_hop(Advance *advance, Hop hop, HopList *list) {
  Routes *routes = advance->routes;
  bool heard = hop.heard && routes->rules.precedence == CONTROLLER_FIRST;
  uint32_t key[] = {hop.location, heard | hop.fresh << 1 | hop.detour << 2 | (list == &advance->arrived) << 3};
  uint32_t place = intern(&routes->places, key, sizeof key);
  if (place == routes->latest.count) vec_push(&routes->latest, NONE);
  for (uint32_t rival = routes->latest.items[place]; rival != NONE; rival = routes->all.items[rival].rival)
    if (zone_includes(routes->all.items[rival].zone, hop.zone)) return;
  hop.rival = routes->latest.items[place];
  hop.zone = kept_zone(routes, hop.zone);
  hop.guard = kept_zone(routes, hop.guard);
  hop.from = arena_copy(&routes->arena, hop.from, hop.zone.size, sizeof *hop.from);
  routes->latest.items[place] = (uint32_t)routes->all.count;
  vec_push(list, (uint32_t)routes->all.count);
  vec_push(&routes->all, hop);
  plant_may_go_on(routes->plant, routes->all.count);
}

// `hop` is all but the move's own part.
static void take_move(Advance *advance, Hop hop, const Move *move) {
  Routes *routes = advance->routes;
  Automaton *system = routes->plant->system;
  bool own = hop.command == NO_COMMAND;
  if (move->kind != MOVE_MADE || (move->still && !own)) return;
  uint32_t from = automaton_state(system, routes->all.items[hop.parent].location);
  uint32_t to = automaton_state(system, move->target);
  bool arrives = to == advance->state;
  bool passes = advance->detour || (own && to == from);
  if ((!arrives && !passes) || plant_breach(routes->plant, from, to).to) return;
  Clocks clocks = automaton_clocks(system, move->target);
  hop.location = move->target;
  hop.guard = move->guard;
  hop.from = move->from;
  hop.heard = !own || automaton_label(system, move->label).output_count[0];
  hop.zone = scratch_zone(routes, clocks.size);
  zone_map(hop.zone, move->guard, move->from);
  zone_extrapolate(hop.zone, clocks.largest);
  hop.fresh = arrives || advance->detour || (hop.fresh && hop.pause == PAUSE_NONE);
  add_hop(advance, hop, arrives ? &advance->arrived : &advance->passing);
}

static void try_moves(Advance *advance, uint32_t parent, uint32_t command, Pause pause) {
  Routes *routes = advance->routes;
  Hop source = routes->all.items[parent];
  Clocks clocks = automaton_clocks(routes->plant->system, source.location);
  bool settled = command != NO_COMMAND && routes->rules.precedence == PLANT_FIRST;
  if (plant_has_stopped(routes->plant, source.location)) {
    if (pause == PAUSE_SOME) return;
    pause = PAUSE_NONE;
  }
  Zone zone = scratch_zone(routes, clocks.size);
  zone_copy(zone, source.zone);
  if (pause != PAUSE_NONE) zone_up(zone, pause == PAUSE_SOME);
  if (!(settled ? clocks_settle(clocks, zone) : clocks_bound(clocks, zone))) return;
  plant_moves(routes->plant, source.location, zone, command, &routes->moves);
  Hop hop = {.parent = parent,
             .command = command,
             .pause = pause,
             .fresh = source.fresh,
             .layer = routes->layers,
             .detour = advance->detour};
  for (size_t i = 0; i < routes->moves.list.count; i++) take_move(advance, hop, &routes->moves.list.items[i]);
}

// A controller that goes first cannot follow a silent step within its instant.
static bool must_pause(const Advance *advance, uint32_t parent) {
  const Routes *routes = advance->routes;
  return (routes->rules.precedence == CONTROLLER_FIRST && !routes->all.items[parent].heard) ||
         (routes->rules.paced != NO_LOOP && routes->rules.paced == advance->leg);
}

// A command that works whenever it comes is given at once. Only one that does not may wait.
static void try_direct_commands(Advance *advance, uint32_t parent, bool steady) {
  Routes *routes = advance->routes;
  Plant *plant = routes->plant;
  bool paused = must_pause(advance, parent);
  for (uint32_t command = 0; command < automaton_alphabet(plant->system)->symbols.count; command++) {
    const Hop *hop = &routes->all.items[parent];
    bool at_once = !paused && plant_zone_obeys(plant, hop->location, hop->zone, command, advance->state);
    if (steady && at_once && hop->fresh) try_moves(advance, parent, command, PAUSE_NONE);
    if (!steady && !(at_once && advance->obeyed)) try_moves(advance, parent, command, paused ? PAUSE_SOME : PAUSE_ANY);
  }
}

static bool is_passive(const Routes *routes, uint32_t location) {
  Clocks clocks = automaton_clocks(routes->plant->system, location);
  for (uint32_t i = 1; i < clocks.size; i++)
    if (clocks.limit[i] != TICK_NEVER) return false;
  return true;
}

// Steps that change no variable leave the plant in its state, so they pass.
static void go_directly(Advance *advance) {
  Routes *routes = advance->routes;
  for (size_t i = 0; i < advance->passing.count && !routes->plant->trouble; i++) {
    uint32_t hop = advance->passing.items[i];
    uint32_t location = routes->all.items[hop].location;
    if (automaton_state(routes->plant->system, location) == advance->state && is_passive(routes, location))
      vec_push(&advance->arrived, hop);
    try_moves(advance, hop, NO_COMMAND, PAUSE_NONE);
    try_moves(advance, hop, NO_COMMAND, PAUSE_SOME);
  }
  for (size_t i = 0; i < advance->passing.count; i++) try_direct_commands(advance, advance->passing.items[i], true);
  advance->obeyed = advance->arrived.count > 0;
  for (size_t i = 0; i < advance->passing.count && routes->rules.allowed >= GRADE_STRONG; i++)
    try_direct_commands(advance, advance->passing.items[i], false);
}

static void go_around(Advance *advance) {
  Routes *routes = advance->routes;
  size_t commands = automaton_alphabet(routes->plant->system)->symbols.count;
  for (size_t i = 0; i < advance->passing.count && !routes->plant->trouble; i++) {
    uint32_t hop = advance->passing.items[i];
    if (advance->arrived.count && !routes->rules.thorough) {
      routes->narrowed = true;
      return;
    }
    try_moves(advance, hop, NO_COMMAND, PAUSE_ANY);
    for (uint32_t command = 0; command < commands; command++)
      try_moves(advance, hop, command, must_pause(advance, hop) ? PAUSE_SOME : PAUSE_ANY);
  }
}

static void start_from_front(Advance *advance) {
  Routes *routes = advance->routes;
  intern_free(&routes->places);
  routes->latest.count = advance->passing.count = 0;
  for (size_t i = 0; i < routes->front.count; i++) vec_push(&advance->passing, routes->front.items[i]);
}

bool routes_advance(Routes *routes, size_t leg, uint32_t state) {
  Advance advance = {.routes = routes, .leg = leg, .state = state};
  if (leg != NO_LOOP) {
    start_from_front(&advance);
    go_directly(&advance);
  }
  if (!advance.arrived.count && (leg == NO_LOOP || routes->rules.allowed >= GRADE_WEAK)) {
    advance.detour = true;
    start_from_front(&advance);
    go_around(&advance);
  }
  bool found = advance.arrived.count > 0;
  HopList spent = found ? routes->front : advance.arrived;
  if (found) routes->front = advance.arrived;
  routes->layers += found;
  vec_free(&spent);
  vec_free(&advance.passing);
  return found;
}

// ---- Exact times

typedef VEC(Hop *) Chain;

// Narrows each guard, from the last move back, to the values from which the rest can follow.
static bool narrow_guards(Routes *routes, const Chain *backwards) {
  for (size_t i = 0; i + 1 < backwards->count; i++) {
    const Hop *later = backwards->items[i];
    Hop *earlier = backwards->items[i + 1];
    Zone before = scratch_zone(routes, later->guard.size);
    zone_copy(before, later->guard);
    if (later->pause != PAUSE_NONE && !zone_down(before, later->pause == PAUSE_SOME)) return false;
    if (!zone_unmap(earlier->guard, before, earlier->from)) return false;
  }
  return true;
}

// A window with no end is taken to be as long as the wait for it, or one unit of time.
static Tick choose_wait(const Clock *clock, Tick least, Tick most) {
  if (!least) return 0;
  Tick unit = clock->ticks_per_unit > 1 ? (Tick)clock->ticks_per_unit : 1;
  Tick span = least > unit ? least : unit;
  if (most == ZONE_UNBOUNDED) most = plant_later(least, span);
  Tick margin = (most - least) / 4;
  return roundest_time(least + margin, most - margin);
}

// The clocks run on past their constants here, unlike a total state's, since the guards hold their differences.
static bool take_stride(Routes *routes, const Hop *hop, Tick **values, Step *step) {
  Plant *plant = routes->plant;
  Tick least = 0;
  Tick most = 0;
  if (!zone_waits(hop->guard, *values, &least, &most)) return false;
  if (hop->pause == PAUSE_SOME && !least) least = 1;
  Tick wait = choose_wait(&automaton_network(plant->system, 0)->program->clock, least, most);
  Tick *next = arena_alloc(&routes->arena, hop->zone.size, sizeof *next);
  for (uint32_t i = 1; i < hop->zone.size; i++) next[i] = hop->from[i] ? plant_later((*values)[hop->from[i]], wait) : 0;
  *values = next;
  return plant_command(plant, step->to, wait, hop->command, step);
}

void routes_settle(Routes *routes, uint32_t total, Strides *strides) {
  Plant *plant = routes->plant;
  Chain backwards = {0};
  for (Hop *hop = &routes->all.items[routes->front.items[0]]; hop->parent != NONE;
       hop = &routes->all.items[hop->parent])
    vec_push(&backwards, hop);
  Tick *values = arena_alloc(&routes->arena, routes->all.items[0].zone.size, sizeof *values);
  plant_clocks(plant, total, values);
  bool ok = narrow_guards(routes, &backwards);
  for (Step step = {.to = total}; ok && backwards.count;) {
    const Hop *hop = vec_pop(&backwards);
    ok = take_stride(routes, hop, &values, &step);
    if (ok) vec_push(strides, (Stride){step, hop->layer, hop->detour});
  }
  if (!ok && !plant->trouble) {
    diag_error(plant->diag, NO_SPAN, "the path needs a time that is past the clock's range");
    plant->trouble = TROUBLE_REFUSED;
  }
  vec_free(&backwards);
}

void routes_free(Routes *routes) {
  vec_free(&routes->all);
  vec_free(&routes->front);
  intern_free(&routes->places);
  vec_free(&routes->latest);
  moves_free(&routes->moves);
  vec_free(&routes->scratch);
  arena_free(&routes->arena);
}
