#include "analysis/zone.h"

#include <string.h>

// A sum past the clock's range bounds nothing that a run can reach.
static inline Tick add(Tick a, Tick b) {
  Tick sum;
  if (a == ZONE_UNBOUNDED || b == ZONE_UNBOUNDED) return ZONE_UNBOUNDED;
  if (__builtin_add_overflow(a, b, &sum)) return a < 0 ? -TICK_BEYOND : ZONE_UNBOUNDED;
  return sum;
}

// Shortens each bound of row i by way of clock `via`, which is at most `first` behind it.
static inline void relax_row(Zone zone, uint32_t i, Tick first, uint32_t via) {
  if (first == ZONE_UNBOUNDED) return;
  Tick *row = zone_at(zone, i, 0);
  const Tick *onward = zone_at(zone, via, 0);
  for (uint32_t j = 0; j < zone.size; j++) {
    Tick sum = add(first, onward[j]);
    if (sum < row[j]) row[j] = sum;
  }
}

static void tighten(Zone zone) {
  for (uint32_t via = 0; via < zone.size; via++)
    for (uint32_t i = 0; i < zone.size; i++) relax_row(zone, i, *zone_at(zone, i, via), via);
}

void zone_point(Zone zone, const Tick *values) {
  for (uint32_t i = 0; i < zone.size; i++)
    for (uint32_t j = 0; j < zone.size; j++) *zone_at(zone, i, j) = values[i] - values[j];
}

void zone_copy(Zone to, Zone from) { memcpy(to.bounds, from.bounds, zone_cells(from.size) * sizeof(Tick)); }

bool zone_constrain(Zone zone, uint32_t i, uint32_t j, Tick bound) {
  if (*zone_at(zone, i, j) <= bound) return true;
  if (add(*zone_at(zone, j, i), bound) < 0) return false;
  for (uint32_t k = 0; k < zone.size; k++) {
    Tick first = add(*zone_at(zone, k, i), bound);
    if (first < *zone_at(zone, k, j)) relax_row(zone, k, first, j);
  }
  return true;
}

bool zone_intersect(Zone zone, Zone other) {
  for (uint32_t i = 0; i < zone.size; i++)
    for (uint32_t j = 0; j < zone.size; j++)
      if (!zone_constrain(zone, i, j, *zone_at(other, i, j))) return false;
  return true;
}

bool zone_unmap(Zone zone, Zone image, const uint32_t *from) {
  for (uint32_t i = 0; i < image.size; i++)
    for (uint32_t j = 0; j < image.size; j++)
      if (!zone_constrain(zone, from[i], from[j], *zone_at(image, i, j))) return false;
  return true;
}

void zone_map(Zone to, Zone zone, const uint32_t *from) {
  for (uint32_t i = 0; i < to.size; i++) {
    const Tick *row = zone_at(zone, from[i], 0);
    for (uint32_t j = 0; j < to.size; j++) *zone_at(to, i, j) = row[from[j]];
  }
}

void zone_up(Zone zone, Tick least) {
  for (uint32_t i = 1; i < zone.size; i++) {
    *zone_at(zone, i, 0) = ZONE_UNBOUNDED;
    *zone_at(zone, 0, i) -= least;
  }
}

bool zone_down(Zone zone, Tick least) {
  for (uint32_t i = 1; i < zone.size; i++)
    if (!zone_at_least(zone, i, least)) return false;
  for (uint32_t i = 1; i < zone.size; i++) {
    *zone_at(zone, i, 0) = add(zone_most(zone, i), -least);
    *zone_at(zone, 0, i) = 0;
  }
  tighten(zone);
  return true;
}

void zone_extrapolate(Zone zone, const Tick *largest) {
  bool loosened = false;
  for (uint32_t i = 1; i < zone.size; i++) {
    if (zone_most(zone, i) <= largest[i]) continue;
    for (uint32_t j = 0; j < zone.size; j++) {
      Tick *ahead = zone_at(zone, i, j), *behind = zone_at(zone, j, i);
      loosened |= (*ahead > largest[i] && *ahead != ZONE_UNBOUNDED) || *behind < -largest[i] - 1;
      if (*ahead > largest[i]) *ahead = ZONE_UNBOUNDED;
      if (*behind < -largest[i] - 1) *behind = -largest[i] - 1;
    }
  }
  if (loosened) tighten(zone);
}

bool zone_includes(Zone outer, Zone inner) {
  for (size_t i = 1; i < zone_cells(outer.size); i++)
    if (inner.bounds[i] > outer.bounds[i]) return false;
  return true;
}

static Tick hull_at(Zone a, Zone b, uint32_t i, uint32_t j) {
  return *zone_at(a, i, j) > *zone_at(b, i, j) ? *zone_at(a, i, j) : *zone_at(b, i, j);
}

// Whether the hull has a value that is past a's bound on clock i minus clock j, and past some bound of b's too.
static bool escapes_both(Zone a, Zone b, uint32_t i, uint32_t j) {
  for (uint32_t k = 0; k < a.size; k++) {
    for (uint32_t l = 0; l < a.size; l++) {
      if (*zone_at(b, k, l) >= *zone_at(a, k, l)) continue;
      Tick one = hull_at(a, b, i, l), other = hull_at(a, b, k, j);
      if (one == ZONE_UNBOUNDED || other == ZONE_UNBOUNDED) return true;
      if ((__int128)*zone_at(a, i, j) + *zone_at(b, k, l) + 2 <= (__int128)one + other) return true;
    }
  }
  return false;
}

void zone_widen(Zone zone, Zone other) {
  for (size_t i = 0; i < zone_cells(zone.size); i++)
    if (other.bounds[i] > zone.bounds[i]) zone.bounds[i] = other.bounds[i];
}

// Whether some pair of bounds keeps them more than `gap` ticks from each other.
static bool are_apart(Zone a, Zone b, Tick gap) {
  for (uint32_t i = 0; i < a.size; i++)
    for (uint32_t j = 0; j < a.size; j++)
      if (add(*zone_at(a, i, j), *zone_at(b, j, i)) < -gap) return true;
  return false;
}

// Cuts off, bound by bound, what lies outside the first cover. The others must hold each such piece.
bool zone_is_covered(Zone zone, const Zone *covers, size_t count, size_t *credit) {
  while (count && are_apart(zone, *covers, 0)) covers++, count--;
  if (!count || !*credit) return false;
  --*credit;
  Zone piece = {zone.bounds + zone_cells(zone.size), zone.size};
  for (uint32_t i = zone.size; i-- > 0;) {
    for (uint32_t j = zone.size; j-- > 0;) {
      Tick bound = *zone_at(*covers, i, j);
      if (*zone_at(zone, i, j) <= bound) continue;
      zone_copy(piece, zone);
      if (zone_constrain(piece, j, i, -bound - 1) && !zone_is_covered(piece, covers + 1, count - 1, credit))
        return false;
      if (!zone_constrain(zone, i, j, bound)) return true;
    }
  }
  return true;
}

bool zone_unite(Zone zone, Zone other) {
  if (are_apart(zone, other, 1)) return false;
  for (uint32_t i = 0; i < zone.size; i++)
    for (uint32_t j = 0; j < zone.size; j++)
      if (*zone_at(zone, i, j) < *zone_at(other, i, j) && escapes_both(zone, other, i, j)) return false;
  zone_widen(zone, other);
  return true;
}

bool zone_waits(Zone zone, const Tick *values, Tick *least, Tick *most) {
  *least = 0;
  *most = ZONE_UNBOUNDED;
  for (uint32_t i = 1; i < zone.size; i++) {
    Tick soonest = zone_least(zone, i) - values[i], latest = add(zone_most(zone, i), -values[i]);
    if (soonest > *least) *least = soonest;
    if (latest < *most) *most = latest;
    for (uint32_t j = 1; j < zone.size; j++)
      if (values[i] - values[j] > *zone_at(zone, i, j)) return false;
  }
  return *least <= *most;
}
