/* A structure that has grown by a field, passed between an older and a newer side. */
#include "common/sized.h"
#include "support/suite.h"

typedef struct grown {
    size_t size;
    uint64_t first, added;
} grown;

#define OLD_SIZE RAX_SIZE_THROUGH(grown, first)

START_TEST(a_field_that_the_caller_lacks_is_0_and_is_not_written) {
    grown given = {OLD_SIZE, 7, 8}, own = {1, 2, 3};
    ck_assert_ptr_null(rax_sized_read(&own, sizeof own, &given, OLD_SIZE));
    ck_assert(own.size == sizeof own && own.first == 7 && own.added == 0);
    rax_sized_write(&given, &(grown){0, 4, 5}, sizeof(grown));
    ck_assert(given.size == OLD_SIZE && given.first == 4 && given.added == 8);
}
END_TEST

START_TEST(a_field_that_the_library_lacks_must_be_0_and_is_not_written) {
    grown given = {sizeof given, 7, 0}, own = {1, 2, 3};
    ck_assert_ptr_null(rax_sized_read(&own, OLD_SIZE, &given, OLD_SIZE));
    ck_assert(own.size == OLD_SIZE && own.first == 7 && own.added == 3);
    given.added = UINT64_C(1) << 63;
    ck_assert_ptr_nonnull(rax_sized_read(&own, OLD_SIZE, &given, OLD_SIZE));
    rax_sized_write(&given, &(grown){0, 4, 5}, OLD_SIZE);
    ck_assert(given.size == sizeof given && given.first == 4 && given.added == UINT64_C(1) << 63);
}
END_TEST

START_TEST(a_size_that_no_release_has_is_refused) {
    const size_t sizes[] = {0, OLD_SIZE - 1, RAX_SIZED_MAX + 1, SIZE_MAX};
    static grown given[RAX_SIZED_MAX / sizeof(grown) + 1];
    grown own;
    given->size = sizes[_i];
    ck_assert_ptr_nonnull(rax_sized_read(&own, sizeof own, given, OLD_SIZE));
}
END_TEST

void add_tests(TCase *tests) {
    tcase_add_test(tests, a_field_that_the_caller_lacks_is_0_and_is_not_written);
    tcase_add_test(tests, a_field_that_the_library_lacks_must_be_0_and_is_not_written);
    tcase_add_loop_test(tests, a_size_that_no_release_has_is_refused, 0, 4);
}
