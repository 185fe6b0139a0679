// What every unit test shares. A test file defines unit_add_tests, and main.c runs what it adds.
#ifndef TESTS_UNIT_UNIT_H
#define TESTS_UNIT_UNIT_H

#include <check.h>

void unit_add_tests(TCase *tests);

#endif
