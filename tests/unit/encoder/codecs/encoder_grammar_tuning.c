/* The grammar encoder's choices keep to the format's limits. */
#include "codecs/grammar/emit/fixed_width.h"
#include "codecs/grammar/model/tuning.h"
#include "codecs/grammar/rules/tree.h"
#include "support/suite.h"
#include "support/texts.h"

#include <rax/encode.h>

START_TEST(no_level_can_pass_the_formats_limits) {
    uint32_t far_depth = 0, near_depth = 0;
    for (uint32_t size = 1; size <= RAX_GRAMMAR_CHUNK; size *= 2) {
        for (uint32_t offset = 0; offset < 4; offset++) {
            const rax_tuning tuning = rax_choose_tuning(offset / 2, _i, offset % 2, size);
            far_depth = rax_max32(far_depth, tuning.far_depth);
            near_depth = rax_max32(near_depth, tuning.near_depth);
            ck_assert_uint_ge(tuning.stretch_log, RAX_STRETCH_LOG_MIN);
            ck_assert_uint_le(tuning.stretch_log, RAX_STRETCH_LOG_MAX);
            ck_assert_uint_ge(tuning.index_uses, 2);
            ck_assert(!tuning.fixed_width || tuning.near_depth == 0);
        }
    }
    ck_assert_uint_le(far_depth + near_depth, RAX_COPY_DEPTH_MAX);
    ck_assert_uint_le(2 * far_depth, RAX_COPY_DEPTH_MAX);
}
END_TEST

START_TEST(even_codes_are_complete) {
    uint64_t seed = _i;
    for (uint32_t groups = 1; groups <= RAX_GROUPS_MAX; groups += 5) {
        uint32_t counts[RAX_TOKEN_CODES];
        for (uint32_t code = 0; code < RAX_TOKEN_CODES; code++) {
            counts[code] = random_below(&seed, 4) < (size_t)_i ? random_below(&seed, 9999) : 0;
        }
        uint8_t lengths[RAX_TOKEN_CODES];
        ck_assert(rax_fixed_width_lengths(counts, groups, lengths));
        uint32_t table = 0;
        for (uint32_t code = 0; code < RAX_TOKEN_HOT + groups; code++) {
            REQUIRE(lengths[code] >= 1 && lengths[code] <= RAX_TOKEN_CODE_BITS);
            REQUIRE(code <= RAX_TOKEN_HOT || lengths[code] == lengths[RAX_TOKEN_HOT + 1]);
            table += 1U << (RAX_TOKEN_CODE_BITS - lengths[code]);
        }
        ck_assert_uint_eq(table, 1U << RAX_TOKEN_CODE_BITS);
    }
}
END_TEST

/* The nodes that twenty uses of the rule "ab" give, after `text` bytes of other nodes. */
static uint32_t nodes_after(uint32_t text) {
    enum { USES = 20 };
    rax_phrases phrases = {.piece_count = USES}, tree = {0};
    rax_piece *pieces = rax_table_grow(&phrases.pieces, USES * sizeof *pieces, 0);
    for (size_t i = 0; i < USES; i++) {
        pieces[i] = (rax_piece){.value = RAX_FIRST_RULE, .length = 2};
    }
    ck_assert(rax_add_rule(&phrases, (rax_rule){.left = {.value = 'a', .length = 1},
                                                .right = {.value = 'b', .length = 1}}));
    rax_nodes nodes = {0};
    ck_assert(rax_nodes_reset(&nodes) && rax_nodes_resolve(&nodes, &phrases, false));
    nodes.text = text;
    ck_assert(rax_build_tree(&phrases, &nodes, &(rax_tuning){.fixed_width = true},
                             (const uint8_t *)"abababababababababababababababababababab", &tree));
    rax_nodes_record(&nodes, &phrases, true);
    ck_assert_uint_eq(nodes.text, text + 2 * tree.node_count);
    rax_phrases_release(&phrases);
    rax_phrases_release(&tree);
    rax_table_release(&nodes.entries);
    rax_table_release(&nodes.parts);
    return tree.node_count;
}

START_TEST(nodes_stop_at_their_limit_of_text) {
    ck_assert_uint_eq(nodes_after(RAX_GRAMMAR_NODE_TEXT_MAX - 2), 1);
    ck_assert_uint_eq(nodes_after(RAX_GRAMMAR_NODE_TEXT_MAX - 1), 0);
}
END_TEST

void add_tests(TCase *tests) {
    tcase_add_loop_test(tests, no_level_can_pass_the_formats_limits, RAX_LEVEL_MIN,
                        RAX_LEVEL_MAX + 1);
    tcase_add_loop_test(tests, even_codes_are_complete, 0, 4);
    tcase_add_test(tests, nodes_stop_at_their_limit_of_text);
}
