// Ring buffers against a plain array, and their sharing.
#include "runtime/vm/list.h"
#include "tests/unit/seeded.h"
#include "tests/unit/unit.h"

enum { MOST = 200 };

static const Type whole = {.kind = TYPE_INT, .width = 1};
static const Type wholes = {.kind = TYPE_LIST, .width = 1, .on_heap = true, .element = &whole};

typedef struct {
  int64_t items[MOST];
  size_t count;
} Plain;

static bool holds(Slot list, const Plain *plain) {
  for (size_t i = 0; i < plain->count && i < list_count(list.list); i++)
    if (list_at(list.list, i)->i != plain->items[i]) return false;
  return list_count(list.list) == plain->count;
}

static void change(Heap *heap, Slot *list, Plain *plain, uint64_t *seed, bool grow) {
  size_t places = plain->count + grow;
  size_t choices[] = {0, places - 1, seeded_below(seed, (uint32_t)places)};
  size_t at = choices[seeded_below(seed, 3)];
  if (grow) {
    memmove(plain->items + at + 1, plain->items + at, (plain->count++ - at) * sizeof(int64_t));
    plain->items[at] = list_insert(heap, list, &whole, at)->i = (int64_t)seeded_bits(seed);
    return;
  }
  Slot taken = {0};
  REQUIRE(list_remove(heap, list, at, &taken) && taken.i == plain->items[at]);
  memmove(plain->items + at, plain->items + at + 1, (--plain->count - at) * sizeof(int64_t));
}

START_TEST(a_copy_keeps_its_elements_while_the_original_changes) {
  uint64_t seed = (uint64_t)_i;
  Heap heap = {0};
  Slot list = {0};
  Slot copy = {0};
  Plain plain = {0};
  Plain copied = {0};
  for (int round = 0; round < 3000; round++) {
    if (seeded_below(&seed, 100) == 0) {
      value_release(&heap, &wholes, &copy);
      value_copy(&wholes, &copy, &list);
      copied = plain;
    }
    change(&heap, &list, &plain, &seed, !plain.count || (plain.count < MOST && seeded_below(&seed, 100) < 54));
    REQUIRE(holds(list, &plain) && holds(copy, &copied));
  }
  value_release(&heap, &wholes, &copy);
  value_release(&heap, &wholes, &list);
  ck_assert_uint_eq(heap.live, 0);
  heap_free(&heap);
}
END_TEST

START_TEST(a_chain_of_a_million_lists_is_released_without_recursion) {
  Type nested = {.kind = TYPE_LIST, .width = 1, .on_heap = true};
  nested.element = &nested;
  Heap heap = {0};
  Slot chain = {0};
  for (int i = 0; i < 1000000; i++) {
    Slot outer = {0};
    *list_push(&heap, &outer, &nested) = chain;
    chain = outer;
  }
  value_release(&heap, &nested, &chain);
  ck_assert_uint_eq(heap.live, 0);
  heap_free(&heap);
}
END_TEST

void unit_add_tests(TCase *tests) {
  tcase_add_loop_test(tests, a_copy_keeps_its_elements_while_the_original_changes, 0, 5);
  tcase_add_test(tests, a_chain_of_a_million_lists_is_released_without_recursion);
}
