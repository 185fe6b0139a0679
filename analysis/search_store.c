// The visits that the search has made. An open or fresh one is dropped if a larger zone has been met, and joined with
// another where their union is a zone, which undoes much of the splitting by the order of events. A closed one is
// dropped only for an equal zone: a cycle among them is then a real one, in which time cannot pass.
#include "analysis/search_core.h"

enum { MOST_UNITED = 24, UNION_CREDIT = 20000 };

bool store_may_be_due(Clocks clocks, Zone zone) {
  for (uint32_t i = 1; i < clocks.size; i++)
    if (clocks.limit[i] != TICK_NEVER && zone_most(zone, i) == clocks.limit[i]) return true;
  return false;
}

bool search_wait(const Automaton *system, uint32_t arrived, uint32_t location, int wait, Zone zone) {
  Clocks clocks = automaton_clocks(system, location);
  // A model that stops loses its deadlines, but only after those that are due have been met.
  if (arrived != location && !clocks_settle(automaton_clocks(system, arrived), zone)) return false;
  if (wait != NO_WAIT) {
    zone_up(zone, wait);
    if (!clocks_bound(clocks, zone)) return false;
  }
  zone_extrapolate(zone, clocks.largest);
  return true;
}

static uint32_t append(Searcher *s, Visit visit) {
  Search *search = s->search;
  uint32_t index = (uint32_t)search->visits.count, state = automaton_state(s->system, visit.location);
  vec_push(&search->visits, visit);
  while (s->seen.count <= state) vec_push(&s->seen, false);
  if (!s->seen.items[state]) vec_push(&search->reached, index);
  s->seen.items[state] = true;
  return index;
}

// The first cell of a zone is always 0, so the location can stand there in a key.
static void store_closed(Searcher *s, Visit visit, Zone zone) {
  size_t bytes = zone_cells(zone.size) * sizeof(Tick);
  zone.bounds[0] = visit.location;
  uint32_t number = intern(&s->closed, zone.bounds, bytes);
  zone.bounds[0] = 0;
  if (number == s->closed_visits.count) {
    visit.bounds = arena_copy(&s->search->zones, zone.bounds, 1, bytes);
    s->bytes += 2 * bytes + 3 * sizeof(Interned);
    uint32_t index = append(s, visit);
    vec_push(&s->closed_visits, index);
  }
  if (s->search->visits.items[visit.parent].moment == MOMENT_CLOSED)
    vec_push(&s->instants, (Instant){visit.parent, s->closed_visits.items[number]});
}

// Whether `outer` can do all that `inner` can, given the same zone. Input that joins a step is not as input after it.
static bool allows_more(const Visit *outer, const Visit *inner, bool joins_step) {
  if (outer->moment == MOMENT_FRESH) return inner->moment == MOMENT_FRESH || !joins_step;
  return inner->moment == MOMENT_OPEN && outer->rank <= inner->rank && !(outer->barred & ~inner->barred);
}

static bool are_alike(const Visit *a, const Visit *b) {
  return a->moment == b->moment && a->rank == b->rank && a->barred == b->barred;
}

static uint32_t append_with_zone(Searcher *s, Visit visit, Zone zone) {
  visit.bounds = arena_copy(&s->search->zones, zone.bounds, zone_cells(zone.size), sizeof(Tick));
  s->bytes += zone_cells(zone.size) * sizeof(Tick);
  return append(s, visit);
}

// Takes out of the list the visits that the new one covers, up to the first whose zone it can be widened by, and
// returns that one or NO_VISIT.
static uint32_t absorb(Searcher *s, uint32_t *link, const Visit *visit, Zone zone) {
  while (*link != NO_VISIT) {
    uint32_t index = *link;
    Visit *old = &s->search->visits.items[index];
    Zone other = {old->bounds, zone.size};
    bool covers = allows_more(visit, old, s->joins) && zone_includes(zone, other);
    if (!covers && !(are_alike(old, visit) && zone_unite(zone, other))) {
      link = &old->next;
      continue;
    }
    // One that is nearer the start is still followed, so that every way found is a shortest one.
    old->covered = index >= s->layer_end;
    *link = old->next;
    if (!covers) return index;
  }
  return NO_VISIT;
}

// Three clocks that start in any order make three zones, one for each that starts last. No two of them unite, but all
// do. So this widens the zone to the hull of all that are alike, if they fill it. Their bounds then lie within it.
static bool fill_hull(Searcher *s, uint32_t head, const Visit *visit, Zone zone) {
  const Visit *visits = s->search->visits.items;
  Zone covers[MOST_UNITED] = {zone};
  size_t count = 1, cells = zone_cells(zone.size), credit = UNION_CREDIT;
  for (uint32_t at = head; at != NO_VISIT; at = visits[at].next) {
    if (count == MOST_UNITED) return false;
    if (are_alike(&visits[at], visit)) covers[count++] = (Zone){visits[at].bounds, zone.size};
  }
  if (count < 3) return false;
  vec_reserve(&s->pieces, (count + 1) * cells);
  Zone hull = {s->pieces.items, zone.size};
  zone_copy(hull, zone);
  for (size_t i = 1; i < count; i++) zone_widen(hull, covers[i]);
  if (!zone_is_covered(hull, covers, count, &credit)) return false;
  for (size_t i = 1; i < count; i++) zone_widen(zone, covers[i]);
  return true;
}

// Puts a visit for the union of two in the place of the newer.
static uint32_t unite(Searcher *s, uint32_t newer, uint32_t older, Visit visit, Zone zone) {
  s->search->visits.items[newer].covered = true;
  visit.united = true;
  visit.parent = older;
  visit.label = newer;
  return append_with_zone(s, visit, zone);
}

static void store_covering(Searcher *s, Visit visit, Zone zone) {
  Visit *visits = s->search->visits.items;
  bool joins_step = s->joins && store_may_be_due(automaton_clocks(s->system, visit.location), zone);
  while (s->heads.count <= visit.location) vec_push(&s->heads, NO_VISIT);
  uint32_t *head = &s->heads.items[visit.location];
  for (uint32_t at = *head; at != NO_VISIT; at = visits[at].next)
    if (allows_more(&visits[at], &visit, joins_step) && zone_includes((Zone){visits[at].bounds, zone.size}, zone))
      return;
  uint32_t index = append_with_zone(s, visit, zone);
  for (uint32_t other; (other = absorb(s, head, &visit, zone)) != NO_VISIT;)
    index = unite(s, index, other, visit, zone);
  if (fill_hull(s, *head, &visit, zone)) {
    for (uint32_t at = *head; at != NO_VISIT; at = s->search->visits.items[at].next)
      if (are_alike(&s->search->visits.items[at], &visit)) index = unite(s, index, at, visit, zone);
    for (uint32_t other; (other = absorb(s, head, &visit, zone)) != NO_VISIT;)
      index = unite(s, index, other, visit, zone);
  }
  s->search->visits.items[index].next = *head;
  *head = index;
}

void store_visit(Searcher *s, Visit visit, uint32_t arrived, Zone zone) {
  s->waited.count = 0;
  vec_reserve(&s->waited, zone_cells(zone.size));
  Zone waited = {s->waited.items, zone.size};
  zone_copy(waited, zone);
  if (!search_wait(s->system, arrived, visit.location, visit.wait, waited)) return;
  if (visit.moment == MOMENT_CLOSED)
    store_closed(s, visit, waited);
  else
    store_covering(s, visit, waited);
}

static bool is_ajar(const Alphabet *alphabet, Door door) {
  for (size_t i = alphabet->groups.count; i-- > 0;) {
    const Group *group = &alphabet->groups.items[i];
    if (alphabet->symbols.items[group->first + group->count - 1].rank < door.rank) return false;
    if (!(door.barred & group_bit((uint32_t)i))) return true;
  }
  return false;
}

bool store_can_settle(Clocks clocks, Zone zone) {
  for (uint32_t i = 1; i < clocks.size; i++)
    if (zone_least(zone, i) == clocks.limit[i]) return false;
  return true;
}

static void store_arrival(Searcher *s, Visit visit, Zone zone) {
  Clocks clocks = automaton_clocks(s->system, visit.location);
  uint32_t settled = automaton_settle(s->system, visit.location);
  bool due = store_may_be_due(clocks, zone), open = is_ajar(s->alphabet, (Door){visit.rank, visit.barred});
  s->search->uneven |= settled == NO_LOCATION && !automaton_lead(s->system, visit.location);
  Visit fresh = visit;
  fresh.moment = MOMENT_FRESH;
  fresh.location = settled;
  fresh.rank = 0;
  fresh.barred = 0;
  // Where any input can still come, the rest of this instant is as good as a new one.
  fresh.wait = !open || visit.rank || visit.barred || settled != visit.location || (s->joins && due);
  if (settled != NO_LOCATION && (!fresh.wait || store_can_settle(clocks, zone))) {
    s->search->uneven |= automaton_lead(s->system, visit.location) != 0;
    store_visit(s, fresh, visit.location, zone);
  }
  visit.moment = open ? MOMENT_OPEN : MOMENT_CLOSED;
  if (fresh.wait && (open || due || settled == NO_LOCATION)) store_visit(s, visit, visit.location, zone);
}

static bool is_identity(const Move *move) {
  for (uint32_t i = 0; i < move->guard.size; i++)
    if (move->from[i] != i) return false;
  return true;
}

bool store_move(Searcher *s, const Move *move, ActionKind action, Door door) {
  if (move->kind == MOVE_IDLE) return true;
  if (move->kind != MOVE_MADE) {
    s->search->mishap = (Mishap){s->current, action, move->label, move->kind};
    s->end = SEARCH_MISHAP;
    return false;
  }
  uint32_t location = s->search->visits.items[s->current].location;
  if (move->target > s->newest) s->newest = move->target;
  if (move->still && move->target == location && is_identity(move)) return true;
  if (!move->still && automaton_side_count(s->system) == 1) {
    Edge edge = {automaton_state(s->system, location), move->label, automaton_state(s->system, move->target)};
    rows_add(&s->edges, &edge);
  }
  Zone zone = {NULL, automaton_clocks(s->system, move->target).size};
  s->arrival.count = 0;
  vec_reserve(&s->arrival, zone_cells(zone.size));
  zone.bounds = s->arrival.items;
  zone_map(zone, move->guard, move->from);
  Visit visit = {.location = move->target, .parent = s->current, .label = move->label, .action = (uint8_t)action};
  visit.rank = door.rank;
  visit.barred = door.barred;
  visit.wait = NO_WAIT;
  store_arrival(s, visit, zone);
  return true;
}
