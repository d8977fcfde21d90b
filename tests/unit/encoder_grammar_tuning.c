#include "grammar/tuning.h"
#include "support/suite.h"

#include <rax/encode.h>
#include <rax_grammar.h>

START_TEST(no_level_can_pass_the_formats_limits) {
    for (uint32_t size = 1; size <= RAX_GRAMMAR_CHUNK; size *= 2) {
        const rax_tuning tuning = rax_choose_tuning(_i, size);
        ck_assert_uint_le(tuning.far_depth + tuning.near_depth, RAX_COPY_DEPTH_MAX);
        ck_assert_uint_le(2 * tuning.far_depth, RAX_COPY_DEPTH_MAX);
        ck_assert_uint_ge(tuning.stretch_log, RAX_STRETCH_LOG_MIN);
        ck_assert_uint_le(tuning.stretch_log, RAX_STRETCH_LOG_MAX);
        ck_assert_uint_ge(tuning.index_uses, 2);
    }
}
END_TEST

void add_tests(TCase *tests) {
    tcase_add_loop_test(tests, no_level_can_pass_the_formats_limits, RAX_LEVEL_MIN,
                        RAX_LEVEL_MAX + 1);
}
