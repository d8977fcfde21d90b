/* The grammar encoder's choices keep to the format's limits. */
#include "codecs/grammar/model/tuning.h"
#include "codecs/grammar/rules/pairing.h"
#include "codecs/grammar/rules/tree.h"
#include "support/suite.h"
#include "support/texts.h"

#include <rax/encode.h>
#include <rax_format.h>

START_TEST(no_level_can_pass_the_formats_limits) {
    const bool rule_table = _i % 2;
    uint32_t far_depth = 0, near_depth = 0;
    for (uint32_t size = 1; size <= RAX_GRAMMAR_CHUNK; size *= 2) {
        for (uint32_t offset = 0; offset < 2; offset++) {
            const rax_tuning tuning = rax_choose_tuning(rule_table, _i / 2, offset, size);
            ck_assert(tuning.rule_table == rule_table);
            far_depth = rax_max32(far_depth, tuning.far_depth);
            near_depth = rax_max32(near_depth, tuning.near_depth);
            ck_assert_uint_ge(tuning.stretch_log, RAX_STRETCH_LOG_MIN);
            ck_assert_uint_le(tuning.stretch_log, RAX_STRETCH_LOG_MAX);
            ck_assert_uint_ge(tuning.index_uses, 2);
            ck_assert(!tuning.fixed_width || tuning.near_depth == 0);
        }
    }
    ck_assert_uint_le(far_depth + near_depth, RAX_COPY_DEPTH_MAX);
    ck_assert_uint_le(far_depth + RAX_PATH_DEPTH, RAX_COPY_DEPTH_MAX);
    ck_assert_uint_le(2 * far_depth, RAX_COPY_DEPTH_MAX);
}
END_TEST

/* The bound on memory is that of the longest chunk, at the segment's end. */
START_TEST(no_limit_on_the_tables_falls_as_the_text_grows) {
    enum { FIELDS = sizeof(rax_table_limits) / sizeof(uint32_t) };
    for (uint32_t size = 1; size < RAX_GRAMMAR_CHUNK; size += size / 4 + 1) {
        for (uint32_t end = size; end < RAX_SEGMENT_TEXT_MAX; end += end / 4 + 1) {
            const uint32_t next = rax_min32(size + size / 4 + 1, RAX_GRAMMAR_CHUNK);
            const rax_table_limits limits[] = {rax_choose_limits(_i, size, end),
                                               rax_choose_limits(_i, size, end + end / 4 + 1),
                                               rax_choose_limits(_i, next, rax_max32(end, next))};
            uint32_t fields[3][FIELDS];
            memcpy(fields, limits, sizeof fields);
            for (size_t i = 0; i < FIELDS; i++) {
                REQUIRE(fields[0][i] <= rax_min32(fields[1][i], fields[2][i]));
            }
        }
    }
}
END_TEST

static rax_table_limits usual_limits(void) {
    return rax_choose_limits(RAX_LEVEL_DEFAULT, RAX_GRAMMAR_CHUNK, RAX_GRAMMAR_CHUNK);
}

/* The nodes that twenty uses of a run of `length` letters give, after `text` bytes of other nodes.
 * Each rule is the one before and a letter, and only the last is used. */
static uint32_t nodes_after(bool rule_table, uint8_t length, uint32_t text) {
    enum { USES = 20 };
    uint8_t letters[USES * RAX_NODE_LENGTH_MAX];
    memset(letters, 'a', sizeof letters);
    rax_phrases phrases = {.piece_count = USES, .limits = usual_limits()}, tree = {0};
    const rax_piece letter = {.value = 'a', .length = 1};
    rax_piece run = letter;
    while (run.length < length) {
        ck_assert(rax_add_rule(&phrases, (rax_rule){.left = run, .right = letter}));
        run = (rax_piece){.value = RAX_FIRST_RULE + run.length - 1, .length = run.length + 1};
    }
    rax_piece *pieces = rax_table_grow(&phrases.pieces, USES * sizeof *pieces, 0);
    for (size_t i = 0; i < USES; i++) {
        pieces[i] = run;
    }
    rax_nodes nodes = {0};
    ck_assert(rax_nodes_reset(&nodes) &&
              rax_nodes_resolve(&nodes, &(rax_window){letters, 0, USES * length}, &phrases));
    /* So dear that every rule with many uses pays. */
    for (rax_rule *rule = phrases.rules.data; rule < (rax_rule *)phrases.rules.data + length - 1;
         rule++) {
        rule->left.cost = rule->right.cost = 1000 * RAX_BIT;
    }
    nodes.text = text;
    const rax_tuning tuning = {.rule_table = rule_table};
    ck_assert(rax_build_tree(&phrases, &nodes, &tuning, letters, &tree));
    rax_nodes_record(&nodes, &phrases, true);
    ck_assert_uint_ge(nodes.text, text + 2 * tree.node_count);
    ck_assert_uint_le(nodes.text, RAX_GRAMMAR_NODE_TEXT_MAX);
    rax_phrases_release(&phrases);
    rax_phrases_release(&tree);
    rax_table_release(&nodes.entries);
    rax_table_release(&nodes.parts);
    return tree.node_count;
}

START_TEST(nodes_stop_at_their_limit_of_text) {
    ck_assert_uint_eq(nodes_after(_i, 2, RAX_GRAMMAR_NODE_TEXT_MAX - 2), 1);
    ck_assert_uint_eq(nodes_after(_i, 2, RAX_GRAMMAR_NODE_TEXT_MAX - 1), 0);
}
END_TEST

START_TEST(a_record_forces_its_children_down_to_a_flat_one) {
    ck_assert_uint_eq(nodes_after(false, 9, 0), 1);
    ck_assert_uint_eq(nodes_after(true, RAX_FLAT_LENGTH_MAX, 0), 1);
    ck_assert_uint_eq(nodes_after(true, 9, 0), 9 - RAX_FLAT_LENGTH_MAX + 1);
    ck_assert_uint_eq(nodes_after(true, RAX_NODE_LENGTH_MAX, 0), 60);
}
END_TEST

START_TEST(forced_nodes_keep_to_the_limit_of_text) {
    enum { ALL = 9 + 8 + 7 + 6 + 5 + 4 };
    for (uint32_t room = 0; room <= ALL; room++) {
        const uint32_t nodes = nodes_after(true, 9, RAX_GRAMMAR_NODE_TEXT_MAX - room);
        ck_assert_uint_eq(nodes == 6, room == ALL);
    }
}
END_TEST

/* Whether a slice has a rule for "ab", which is either all that those letters are used for, or just
 * as frequent as chance makes it. */
static bool joins_ab(bool rule_table, bool by_chance) {
    enum { PIECES = 4096, PAIRS = 16, COMMON = 256 };
    rax_phrases phrases = {.piece_count = PIECES, .limits = usual_limits()};
    rax_piece *pieces = rax_table_grow(&phrases.pieces, PIECES * sizeof *pieces, 0);
    for (uint32_t i = 0; i < PIECES; i++) {
        pieces[i] = (rax_piece){.value = RAX_FIRST_NODE + i, .length = 1};
    }
    for (size_t i = 0; i < (by_chance ? COMMON : PAIRS); i++) {
        pieces[4 * i].value = 'a';
        pieces[4 * i + (i < PAIRS ? 1 : 2)].value = 'b';
    }
    rax_pairing pairing = {0};
    rax_table spare = {0};
    const rax_tuning tuning =
        rax_choose_tuning(rule_table, RAX_LEVEL_DEFAULT, 0, RAX_GRAMMAR_CHUNK);
    ck_assert(rax_pair(&pairing, &tuning, 0, 0, &spare, &phrases));
    const bool joined = phrases.piece_count == PIECES - PAIRS;
    ck_assert_uint_eq(phrases.rule_count, joined);
    rax_pairing_release(&pairing);
    rax_table_release(&spare);
    rax_phrases_release(&phrases);
    return joined;
}

START_TEST(symbols_that_meet_by_chance_get_no_record) {
    ck_assert(joins_ab(true, false));
    ck_assert(!joins_ab(true, true));
    ck_assert(joins_ab(false, true));
}
END_TEST

void add_tests(TCase *tests) {
    tcase_add_loop_test(tests, no_level_can_pass_the_formats_limits, 2 * RAX_LEVEL_MIN,
                        2 * (RAX_LEVEL_MAX + 1));
    tcase_add_loop_test(tests, no_limit_on_the_tables_falls_as_the_text_grows, RAX_LEVEL_MIN,
                        RAX_LEVEL_MAX + 1);
    tcase_add_loop_test(tests, nodes_stop_at_their_limit_of_text, 0, 2);
    tcase_add_test(tests, a_record_forces_its_children_down_to_a_flat_one);
    tcase_add_test(tests, forced_nodes_keep_to_the_limit_of_text);
    tcase_add_test(tests, symbols_that_meet_by_chance_get_no_record);
}
