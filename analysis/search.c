#include <inttypes.h>
#include <sys/resource.h>
#include <unistd.h>

#include "analysis/describe.h"
#include "analysis/finite.h"
#include "analysis/search_core.h"

// A state may have many zones, so they have a limit too.
enum { ZONES_PER_STATE = 8, SPARE_ZONES = 1000000, PROGRESS_EVERY = 256 };

bool search_moves(Searcher *s, Zone zone, Action action, Moves *moves) {
  if (automaton_moves(s->system, s->search->visits.items[s->current].location, zone, action, moves)) return true;
  s->end = SEARCH_REFUSED;
  return false;
}

static bool take(Searcher *s, Zone zone, Action action, Door door) {
  if (!search_moves(s, zone, action, &s->moves)) return false;
  for (size_t i = 0; i < s->moves.list.count; i++)
    if (!store_move(s, &s->moves.list.items[i], action.kind, door)) return false;
  return true;
}

static bool take_inputs(Searcher *s, Zone zone, Door door) {
  const Symbol *symbols = s->alphabet->symbols.items;
  for (uint32_t i = 0; i < s->alphabet->groups.count; i++) {
    const Group *group = &s->alphabet->groups.items[i];
    uint32_t end = group->first + group->count;
    if (door.barred & group_bit(i) || symbols[end - 1].rank < door.rank) continue;
    Door past = {symbols[end - 1].rank + 1, door.barred};
    if (!group->appetite.folds && !search_bags(s, zone, ACTION_DELIVER, i, i + 1, UINT64_MAX, past)) return false;
    for (uint32_t k = group->first; group->appetite.folds && k < end; k++)
      if (symbols[k].rank >= door.rank &&
          !take(s, zone, (Action){ACTION_DELIVER, &k, 1}, (Door){symbols[k].rank, door.barred}))
        return false;
  }
  return true;
}

static bool take_step(Searcher *s, Zone zone) {
  uint32_t location = s->search->visits.items[s->current].location;
  bool may = store_may_be_due(automaton_clocks(s->system, location), zone) ||
             automaton_settle(s->system, location) == NO_LOCATION;
  return !may || take(s, zone, (Action){.kind = ACTION_STEP}, DOOR_SHUT);
}

// Input that joins a step is mostly as if it came just after it. Only the entangled groups have to be in the step.
static bool open_instant(Searcher *s, Zone zone) {
  if (!search_moves(s, zone, (Action){.kind = ACTION_OPEN}, &s->openings)) return false;
  for (size_t i = 0; i < s->openings.list.count; i++) {
    const Move *move = &s->openings.list.items[i];
    Door door = {0, move->entangled};
    if (move->kind == MOVE_IDLE) {
      if (!take_inputs(s, move->guard, (Door){0}) || !take_step(s, move->guard)) return false;
    } else if (!store_move(s, move, ACTION_OPEN, door)) {
      return false;
    }
  }
  // These come last, so that a way with one event to a step is the one found.
  for (size_t i = 0; i < s->openings.list.count; i++) {
    const Move *move = &s->openings.list.items[i];
    uint32_t groups = (uint32_t)s->alphabet->groups.count;
    if (move->kind == MOVE_MADE && move->entangled &&
        !search_bags(s, move->guard, ACTION_OPEN, 0, groups, move->entangled, (Door){0, move->entangled}))
      return false;
  }
  return true;
}

static bool follow(Searcher *s) {
  Visit visit = s->search->visits.items[s->current];
  Zone zone = search_zone(s->search, s->current);
  if (visit.covered) return true;
  s->search->followed++;
  if (visit.moment == MOMENT_FRESH && s->joins) return open_instant(s, zone);
  return take_step(s, zone) &&
         (visit.moment == MOMENT_CLOSED || take_inputs(s, zone, (Door){visit.rank, visit.barred}));
}

static void start(Searcher *s) {
  const Tick *values;
  uint32_t location = automaton_initial(s->system, &values), settled = automaton_settle(s->system, location);
  Zone zone = {NULL, automaton_clocks(s->system, location).size};
  zone.bounds = arena_alloc(&s->search->zones, zone_cells(zone.size), sizeof(Tick));
  zone_point(zone, values);
  Visit visit = {.location = location, .parent = NO_VISIT, .wait = settled == location ? 0 : NO_WAIT};
  store_visit(s, visit, location, zone);
  if (settled != location) store_visit(s, (Visit){.location = settled, .parent = NO_VISIT, .wait = 1}, location, zone);
}

// ---- Limits

// Half of what the process can have, which leaves room for tables that double.
static size_t memory_allowed(void) {
  long pages = sysconf(_SC_PHYS_PAGES), page = sysconf(_SC_PAGESIZE);
  size_t bytes = pages > 0 && page > 0 ? (size_t)pages * (size_t)page : SIZE_MAX;
  struct rlimit limit;
  if (!getrlimit(RLIMIT_AS, &limit) && limit.rlim_cur < bytes) bytes = limit.rlim_cur;
  return bytes / 2;
}

static size_t memory_used(const Searcher *s) {
  return s->bytes + s->search->visits.count * sizeof(Visit) + rows_bytes(&s->edges) + automaton_bytes(s->system);
}

static void refuse(Searcher *s, const char *limit, bool raisable) {
  uint32_t part = 0, side = 0;
  size_t values = 0;
  const IrVar *var = s->search->reached.count > 1 ? automaton_busiest(s->system, &part, &values) : NULL;
  Buffer name = {0};
  if (var) describe_var(&name, s->system, part, var);
  diag_error(s->diag, var ? var->span : NO_SPAN, "the search has passed %s, so there is no answer", limit);
  if (var) {
    uint32_t node = automaton_part_node(s->system, part, &side);
    diag_note(s->diag, NO_SPAN, "`%s` has taken the most values, %zu at least", buffer_text(&name), values);
    finite_note_growth(network_model(automaton_network(s->system, side), node), var, s->diag);
  }
  diag_hint(s->diag, "if a variable grows without end, the model is not finite: bound it. Otherwise %s",
            raisable ? "raise `--max-states`" : "make the model smaller");
  buffer_free(&name);
  s->end = SEARCH_REFUSED;
}

static bool within_limits(Searcher *s, size_t memory) {
  const Search *search = s->search;
  uint64_t most = s->options->max_states;
  char limit[120];
  bool raisable = true;
  if (search->reached.count > most) {
    snprintf(limit, sizeof limit, "the %" PRIu64 " states that `--max-states` allows", most);
  } else if (search->visits.count > SPARE_ZONES && (search->visits.count - SPARE_ZONES) / ZONES_PER_STATE > most) {
    snprintf(limit, sizeof limit, "the %" PRIu64 " zones that `--max-states` allows",
             most * ZONES_PER_STATE + SPARE_ZONES);
  } else if (s->current % PROGRESS_EVERY == 0 && memory_used(s) > memory) {
    snprintf(limit, sizeof limit, "the memory that it may take, at %zu states and short of `--max-states`",
             search->reached.count);
    raisable = false;
  } else {
    return true;
  }
  refuse(s, limit, raisable);
  return false;
}

static void free_searcher(Searcher *s) {
  void *blocks[] = {s->heads.items,     s->seen.items,         s->closed_visits.items, s->instants.items,
                    s->arrival.items,   s->waited.items,       s->pieces.items,        s->bags.symbols.items,
                    s->bags.bags.items, s->bags.outcomes.items};
  for (size_t i = 0; i < COUNT_OF(blocks); i++) free(blocks[i]);
  survey_free(&s->survey);
  intern_free(&s->closed);
  rows_free(&s->edges);
  moves_free(&s->openings);
  moves_free(&s->moves);
}

SearchEnd search_run(Search *search, Automaton *system, const SearchOptions *options, Diag *diag) {
  Searcher s = {search, system, automaton_alphabet(system), options, diag, .joins = automaton_input_joins(system)};
  s.edges.width = sizeof(Edge);
  s.survey.situations.width = sizeof s.survey.situation;
  size_t memory = memory_allowed();
  search->system = system;
  start(&s);
  for (; search->passed < search->visits.count; search->passed++) {
    s.current = (uint32_t)search->passed;
    if (s.current == s.layer_end) {
      s.layer_end = search->visits.count;
      vec_push(&search->layer_ends, (uint32_t)s.layer_end);
    }
    if (options->progress && s.current % PROGRESS_EVERY == 0) options->progress(options->context, search);
    if (!follow(&s) || !within_limits(&s, memory)) break;
  }
  if (s.end == SEARCH_COMPLETE) {
    search_find_loop(&s);
    for (uint32_t i = 0; i < s.edges.count; i++) vec_push(&search->edges, *(const Edge *)rows_at(&s.edges, i));
  }
  free_searcher(&s);
  return s.end;
}

uint32_t search_layer_end(const Search *search, uint32_t visit) {
  const uint32_t *end = search->layer_ends.items;
  while (*end <= visit) end++;
  return *end;
}

bool search_can_last(const Search *search, uint32_t visit) {
  const Visit *one = &search->visits.items[visit];
  return one->moment == MOMENT_FRESH && !one->united &&
         store_can_settle(automaton_clocks(search->system, one->location), search_zone(search, visit));
}

void search_free(Search *search) {
  vec_free(&search->visits);
  vec_free(&search->layer_ends);
  vec_free(&search->reached);
  vec_free(&search->edges);
  vec_free(&search->loop);
  arena_free(&search->zones);
}
