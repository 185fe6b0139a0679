// The bit set against an array of flags.
#include "runtime/sim/bitset.h"
#include "support/vec.h"
#include "tests/unit/seeded.h"
#include "tests/unit/unit.h"

static const uint32_t sizes[] = {1, 63, 64, 65, 4095, 4096, 4097, 262144, 300000};

START_TEST(finds_and_drains_what_was_added) {
  uint32_t size = sizes[_i];
  uint64_t seed = size;
  Bitset set;
  ck_assert(bitset_init(&set, size));
  bool *flags = mem_alloc(size, sizeof *flags);
  for (int round = 0; round < 400; round++) {
    uint32_t number = round % 7 ? seeded_below(&seed, size) : size - 1;
    flags[number] = !flags[number];
    if (flags[number])
      bitset_add(&set, number);
    else
      bitset_remove(&set, number);
    uint32_t from = round % 5 ? seeded_below(&seed, size) : size;
    uint32_t next = from;
    while (next < size && !flags[next]) next++;
    REQUIRE(bitset_next(&set, from) == (next < size ? next : BITSET_NONE));
  }
  uint32_t members[400];
  size_t count = bitset_drain(&set, members);
  size_t at = 0;
  for (uint32_t number = 0; number < size; number++)
    if (flags[number]) REQUIRE(at < count && members[at++] == number);
  ck_assert_uint_eq(at, count);
  ck_assert_uint_eq(bitset_next(&set, 0), BITSET_NONE);
  bitset_free(&set);
  free(flags);
}
END_TEST

void unit_add_tests(TCase *tests) { tcase_add_loop_test(tests, finds_and_drains_what_was_added, 0, COUNT_OF(sizes)); }
