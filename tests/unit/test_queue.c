// The event queue against a plain search of all deadlines.
#include "runtime/sim/queue.h"
#include "tests/unit/seeded.h"
#include "tests/unit/unit.h"

enum { COUNT = 300, ROUNDS = 6000 };

typedef struct {
  Queue queue;
  Slot memory[COUNT * COMPONENT_HEADER_SLOTS];
  uint64_t seed;
  uint32_t count;
  int spread; // deadlines are up to 2^spread away
  Tick now;
} Trial;

static Component *component(Trial *trial, size_t index) {
  return (Component *)&trial->memory[index * COMPONENT_HEADER_SLOTS];
}

static void schedule(Trial *trial, Component *timer) {
  if (timer->flags & COMPONENT_QUEUED) queue_cancel(&trial->queue, timer);
  timer->flags = 0;
  timer->deadline = TICK_NEVER;
  if (seeded_below(&trial->seed, 10) == 0) return;
  int bits = 1 + (int)seeded_below(&trial->seed, (uint32_t)trial->spread);
  timer->deadline = trial->now + 1 + (Tick)(seeded_bits(&trial->seed) >> (64 - bits));
  REQUIRE(queue_add(&trial->queue, timer));
}

static void advance(Trial *trial) {
  Tick earliest = TICK_NEVER;
  size_t tied = 0;
  for (size_t i = 0; i < trial->count; i++) {
    Tick deadline = component(trial, i)->deadline;
    tied = deadline < earliest ? 1 : tied + (deadline == earliest);
    if (deadline < earliest) earliest = deadline;
  }
  if (earliest == TICK_NEVER) return;
  // Half of the time, something else stops the clock first, or at the same instant.
  Tick limit = seeded_below(&trial->seed, 2)
                   ? TICK_LAST
                   : trial->now + 1 + (Tick)(seeded_bits(&trial->seed) % (uint64_t)(earliest - trial->now));
  uint32_t offsets[COUNT];
  Offsets due = {offsets, 0};
  trial->now = limit;
  REQUIRE(queue_take(&trial->queue, limit, &due, &trial->now));
  REQUIRE(trial->now == (earliest < limit ? earliest : limit));
  REQUIRE(due.count == (earliest <= limit ? tied : 0));
  for (size_t i = 0; i < due.count; i++) {
    Component *timer = (Component *)&trial->memory[offsets[i]];
    REQUIRE(timer->deadline == earliest && timer->flags == COMPONENT_IMMINENT);
    schedule(trial, timer);
  }
}

static void foresee(const void *context, const Entry *entries, size_t count) {
  const Trial *trial = context;
  REQUIRE(count > 0 && count <= QUEUE_FORESEEN);
  for (size_t i = 0; i < count; i++) REQUIRE((const Slot *)entries[i].component >= trial->memory);
}

START_TEST(gives_the_earliest_deadlines_and_forgets_the_cancelled) {
  static const int spreads[] = {1, 3, 7, 13, 30, 48};
  static const uint32_t counts[] = {3, 36, COUNT};
  Trial *trial = mem_alloc(1, sizeof *trial);
  trial->queue.memory = trial->memory;
  queue_reset(&trial->queue, 0);
  trial->seed = (uint64_t)_i;
  trial->spread = spreads[_i % 6];
  trial->count = counts[_i / 6 % 3];
  if (_i >= 18) trial->queue.foresee = foresee;
  trial->queue.context = trial;
  for (size_t i = 0; i < trial->count; i++) schedule(trial, component(trial, i));
  for (int round = 0; round < ROUNDS; round++) {
    for (uint32_t k = seeded_below(&trial->seed, round % 500 ? 4 : 3000); k > 0; k--)
      schedule(trial, component(trial, seeded_below(&trial->seed, trial->count)));
    REQUIRE(trial->queue.entries < 4 * (size_t)COUNT);
    advance(trial);
  }
  queue_reset(&trial->queue, 0);
  ck_assert_uint_eq(trial->queue.levels, 0);
  queue_free(&trial->queue);
  free(trial);
}
END_TEST

void unit_add_tests(TCase *tests) {
  tcase_add_loop_test(tests, gives_the_earliest_deadlines_and_forgets_the_cancelled, 0, 36);
}
