#include <stdlib.h>

#include "tests/unit/unit.h"

// Long enough for a sanitizer build on a busy machine: it is there only to end a hang.
enum { TIMEOUT_SECONDS = 120 };

int main(int argc, char **argv) {
  Suite *suite = suite_create(argc ? argv[0] : "unit");
  TCase *tests = tcase_create("tests");
  tcase_set_timeout(tests, TIMEOUT_SECONDS);
  unit_add_tests(tests);
  suite_add_tcase(suite, tests);

  SRunner *runner = srunner_create(suite);
  srunner_run_all(runner, CK_ENV);
  int ran = srunner_ntests_run(runner), failed = srunner_ntests_failed(runner);
  srunner_free(runner);
  return ran && !failed ? EXIT_SUCCESS : EXIT_FAILURE;
}
