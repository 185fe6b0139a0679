#include <stdlib.h>

#include "lexer/library.h"
#include "tests/unit/unit.h"

START_TEST(each_embedded_file_equals_its_source) {
  for (size_t i = 0; library_file(i); i++) {
    const LibraryFile *file = library_file(i);
    ck_assert_ptr_eq(library_find(file->name), file);
    FILE *stream = fopen(file->source.name, "rb");
    ck_assert_ptr_nonnull(stream);
    char *text = mem_alloc(file->source.length + 2, 1);
    ck_assert_uint_eq(fread(text, 1, file->source.length + 1, stream), file->source.length);
    ck_assert_mem_eq(text, file->source.text, file->source.length + 1);
    free(text);
    fclose(stream);
  }
}
END_TEST

START_TEST(an_unknown_library_is_not_found) {
  ck_assert_ptr_null(library_find("no such library"));
  ck_assert_ptr_null(library_find(""));
  ck_assert_ptr_null(library_file(SIZE_MAX));
}
END_TEST

void unit_add_tests(TCase *tests) {
  tcase_add_test(tests, each_embedded_file_equals_its_source);
  tcase_add_test(tests, an_unknown_library_is_not_found);
}
