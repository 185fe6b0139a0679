// Clock zones: sets of clock values, as difference bound matrices over whole ticks, so `x < c` is `x <= c - 1`.
// Clock 0 is always zero. Every function takes and leaves the matrix tight. A Zone is a view: the caller owns the
// bounds.
#ifndef ANALYSIS_ZONE_H
#define ANALYSIS_ZONE_H

#include "support/clock.h"

#define ZONE_UNBOUNDED TICK_NEVER

typedef struct {
  Tick *bounds;  // size * size of them: row i and column j bound clock i minus clock j
  uint32_t size; // the number of clocks, with clock 0
} Zone;

static inline size_t zone_cells(uint32_t size) { return (size_t)size * size; }
static inline Tick *zone_at(Zone zone, uint32_t i, uint32_t j) { return &zone.bounds[(size_t)i * zone.size + j]; }
static inline Tick zone_least(Zone zone, uint32_t clock) { return -*zone_at(zone, 0, clock); }
static inline Tick zone_most(Zone zone, uint32_t clock) { return *zone_at(zone, clock, 0); }

// `values` has one for each clock, the first being 0.
void zone_point(Zone zone, const Tick *values);
void zone_copy(Zone to, Zone from);

// These are false if nothing is left. The zone is then of no further use.
// Keeps the values with clock i minus clock j at most `bound`.
bool zone_constrain(Zone zone, uint32_t i, uint32_t j, Tick bound);
static inline bool zone_at_most(Zone zone, uint32_t clock, Tick most) { return zone_constrain(zone, clock, 0, most); }
static inline bool zone_at_least(Zone zone, uint32_t clock, Tick least) {
  return zone_constrain(zone, 0, clock, -least);
}
bool zone_intersect(Zone zone, Zone other);
// Keeps the values that zone_map would take into `image`.
bool zone_unmap(Zone zone, Zone image, const uint32_t *from);

// Clock i of `to` takes the value of clock `from[i]` of `zone`. So 0 resets a clock, and one left out is dropped.
void zone_map(Zone to, Zone zone, const uint32_t *from);
// The values after a wait of `least` ticks or more, and those from which such a wait leads into the zone.
void zone_up(Zone zone, Tick least);
bool zone_down(Zone zone, Tick least);
// Forgets how far each clock is past `largest[clock]`, the greatest constant that it is compared with.
void zone_extrapolate(Zone zone, const Tick *largest);

bool zone_includes(Zone outer, Zone inner);
// To the least zone that holds both.
void zone_widen(Zone zone, Zone other);
// Whether the covers hold all of the zone between them. It is false too if that takes more steps than the credit, which
// they are taken from. The zone is used up, and there must be room after its bounds for `count` more zones.
bool zone_is_covered(Zone zone, const Zone *covers, size_t count, size_t *credit);
// Widens the zone to take in the other. False, leaving it as it was, unless that adds no values but the other's.
bool zone_unite(Zone zone, Zone other);
// The waits that lead from a point into the zone. False if there are none.
bool zone_waits(Zone zone, const Tick *values, Tick *least, Tick *most);

#endif
