// Unions of zones against the points that they hold.
#include "analysis/zone.h"
#include "tests/unit/seeded.h"
#include "tests/unit/unit.h"

enum { SIZE = 4, CELLS = SIZE * SIZE, VALUES = 4, POINTS = VALUES * VALUES * VALUES, COVERS = 5 };

// A bit for each point.
static uint64_t points_of(Zone zone) {
  uint64_t points = 0;
  for (int point = 0; point < POINTS; point++) {
    Tick values[SIZE] = {0, point % VALUES, point / VALUES % VALUES, point / VALUES / VALUES}, bounds[CELLS];
    zone_point((Zone){bounds, SIZE}, values);
    points |= (uint64_t)zone_includes(zone, (Zone){bounds, SIZE}) << point;
  }
  return points;
}

static Zone random_zone(uint64_t *seed, Tick *bounds) {
  Zone zone = {bounds, SIZE};
  for (bool holds = false; !holds;) {
    for (int cell = 0; cell < CELLS; cell++) bounds[cell] = cell < SIZE || cell % (SIZE + 1) == 0 ? 0 : VALUES - 1;
    holds = true;
    for (uint32_t left = 1 + seeded_below(seed, 2); holds && left > 0; left--) {
      uint32_t i = seeded_below(seed, SIZE), j = (i + 1 + seeded_below(seed, SIZE - 1)) % SIZE;
      holds = zone_constrain(zone, i, j, (Tick)seeded_below(seed, 4) - 2);
    }
  }
  return zone;
}

START_TEST(two_unite_just_where_their_hull_adds_nothing) {
  uint64_t seed = 1;
  int united = 0;
  for (int round = 0; round < 2000; round++) {
    Tick bounds[3][CELLS];
    Zone a = random_zone(&seed, bounds[0]), b = random_zone(&seed, bounds[1]), hull = {bounds[2], SIZE};
    uint64_t own = points_of(a), both = own | points_of(b);
    zone_copy(hull, a);
    zone_widen(hull, b);
    bool exact = points_of(hull) == both;
    REQUIRE(zone_unite(a, b) == exact);
    REQUIRE(points_of(a) == (exact ? both : own));
    united += exact;
  }
  ck_assert(united > 100 && united < 1900);
}
END_TEST

START_TEST(a_zone_is_covered_just_where_each_point_is) {
  uint64_t seed = 2;
  int covered = 0;
  for (int round = 0; round < 2000; round++) {
    Tick bounds[COVERS][CELLS], room[(COVERS + 1) * CELLS];
    Zone covers[COVERS], zone = random_zone(&seed, room);
    uint64_t left = points_of(zone);
    for (int i = 0; i < COVERS; i++) left &= ~points_of(covers[i] = random_zone(&seed, bounds[i]));
    size_t credit = SIZE_MAX;
    REQUIRE(zone_is_covered(zone, covers, COVERS, &credit) == !left);
    covered += !left;
  }
  ck_assert(covered > 100 && covered < 1900);
}
END_TEST

void unit_add_tests(TCase *tests) {
  tcase_add_test(tests, two_unite_just_where_their_hull_adds_nothing);
  tcase_add_test(tests, a_zone_is_covered_just_where_each_point_is);
}
