/* Re-Pair against its definition, the bound on the height, and the writers of bit vectors. */
#include "codecs/slp/balance.h"
#include "codecs/slp/bits.h"
#include "codecs/slp/repair.h"
#include "codecs/slp/rrr.h"
#include "support/slp_model.h"
#include "support/suite.h"
#include "support/texts.h"

#include <stdlib.h>

#define ORACLE_SIZE 250U

/* Writes the sequence with the pair replaced from left to right, and returns its new size. */
static size_t replace(uint32_t *out, const uint32_t *in, size_t size, const uint32_t pair[2],
                      uint32_t symbol) {
    size_t kept = 0;
    for (size_t i = 0; i < size; i++) {
        const bool found = i + 1 < size && in[i] == pair[0] && in[i + 1] == pair[1];
        out[kept++] = found ? symbol : in[i];
        i += found;
    }
    return kept;
}

static size_t highest_count(const uint32_t *sequence, size_t size) {
    uint32_t scratch[ORACLE_SIZE];
    size_t highest = 0;
    for (size_t i = 0; i + 1 < size; i++) {
        const size_t count = size - i - replace(scratch, sequence + i, size - i, sequence + i, 0);
        highest = count > highest ? count : highest;
    }
    return highest;
}

/* Re-Pair leaves ties open, so the oracle replays the rules and judges each choice. */
static void require_repair(const uint8_t *text, size_t size) {
    rax_rules rules;
    rax_buffer result = {0};
    REQUIRE(rax_rules_init(&rules) && rax_repair(text, size, &rules, &result));
    uint32_t sequence[ORACLE_SIZE];
    for (size_t i = 0; i < size; i++) {
        sequence[i] = text[i];
    }
    for (uint32_t symbol = RAX_SLP_FIRST_NODE; symbol < rax_rules_count(&rules); symbol++) {
        const size_t highest = highest_count(sequence, size), before = size;
        const rax_slp_rule rule = rax_rule_of(&rules, symbol);
        size = replace(sequence, sequence, size, rule.child, symbol);
        REQUIRE(highest >= 2 && before - size == highest);
    }
    REQUIRE(highest_count(sequence, size) < 2);
    REQUIRE(result.size == size * sizeof *sequence);
    REQUIRE(memcmp(result.data, sequence, result.size) == 0);
    rax_buffer_release(&result);
    rax_buffer_release(&rules.list);
}

START_TEST(repair_always_takes_a_most_frequent_pair) {
    for (uint64_t seed = 0; seed < 6; seed++) {
        uint8_t *text = make_text(_i, ORACLE_SIZE - seed, seed);
        require_repair(text, ORACLE_SIZE - seed);
        free(text);
    }
}
END_TEST

START_TEST(repair_counts_runs_without_overlap) {
    uint64_t seed = 7;
    for (int i = 0; i < 1000; i++) {
        uint8_t text[120];
        const size_t size = 1 + random_below(&seed, sizeof text);
        for (size_t at = 0; at < size; at++) {
            const size_t period = 1 + i % 2;
            const bool repeats = at >= period && random_below(&seed, 5) < (size_t)i % 5;
            text[at] = repeats ? text[at - period] : random_below(&seed, 2 + i % 3);
        }
        require_repair(text, size);
    }
}
END_TEST

static uint8_t *derive(const rax_rules *rules, uint32_t symbol, uint8_t *at) {
    if (symbol < RAX_SLP_FIRST_NODE) {
        *at = symbol;
        return at + 1;
    }
    const rax_slp_rule rule = rax_rule_of(rules, symbol);
    return derive(rules, rule.child[1], derive(rules, rule.child[0], at));
}

/* A chain of rules that grows to the left, to the right, or to either side by older rules too. */
START_TEST(balance_bounds_the_height_and_keeps_the_text) {
    static uint8_t expected[1 << 20], actual[1 << 20];
    uint64_t seed = _i;
    rax_rules rules;
    REQUIRE(rax_rules_init(&rules));
    uint32_t chain = 0, sequence[8], root;
    for (uint32_t i = 0; i < 1600; i++) {
        const bool older = _i > 2 && i > 300 && i % 8 == 0;
        const uint32_t other = random_below(&seed, 256) + (older ? 300 : 0);
        const bool right = _i < 2 ? _i == 1 : random_below(&seed, 2) == 1;
        chain = right ? rax_rules_add(&rules, chain, other) : rax_rules_add(&rules, other, chain);
        sequence[i / 200] = chain;
    }
    uint8_t *end = expected;
    for (int i = 0; i < 8; i++) {
        end = derive(&rules, sequence[i], end);
    }
    REQUIRE(rax_slp_balance(&rules, sequence, 8, &root));
    ck_assert_uint_le(rax_rule_of(&rules, root).height, RAX_SLP_RULE_HEIGHT_MAX + 3);
    ck_assert_uint_lt(rax_rules_count(&rules), 1600 * 16);
    REQUIRE(derive(&rules, root, actual) - actual == end - expected);
    REQUIRE(memcmp(actual, expected, end - expected) == 0);
    rax_buffer_release(&rules.list);
}
END_TEST

static rax_bit_vector vector_of(const char *string) {
    rax_bit_vector bits = {0};
    for (; *string != 0; string++) {
        rax_bit_vector_put(&bits, *string == '(', 1);
    }
    return bits;
}

START_TEST(vectors_are_written_as_specified) {
    const size_t size = (size_t[]){1, 31, 63, 64, 255, 256, 2016, 2017, 2047, 2048, 20000}[_i];
    uint64_t seed = size;
    char *f = random_parentheses(size, &seed);
    char *string = random_vector(size, 1024 >> _i % 6, &seed);
    rax_bit_vector parentheses = vector_of(f), bits = vector_of(string);
    uint32_t *ones = calloc(size, sizeof *ones), count = 0;
    for (uint32_t at = 0; at < size; at++) {
        ones[count] = at;
        count += string[at] == '(';
    }
    rax_buffer actual = {0};
    bit_string expected = {0};
    rax_write_parentheses(&actual, &parentheses);
    model_parentheses(&expected, f);
    rax_write_marked_vector(&actual, &bits, _i % 2);
    model_marked_vector(&expected, string, ")("[_i % 2]);
    REQUIRE(rax_write_rrr(&actual, ones, count, size) == model_rrr(&expected, string));
    REQUIRE(8 * actual.size == expected.bits);
    REQUIRE(memcmp(actual.data, expected.data, actual.size) == 0);
    rax_buffer_release(&actual);
    rax_buffer_release(&parentheses.words);
    rax_buffer_release(&bits.words);
    free(expected.data);
    free(ones);
    free(string);
    free(f);
}
END_TEST

void add_tests(TCase *tests) {
    tcase_add_loop_test(tests, repair_always_takes_a_most_frequent_pair, 0, TEXT_KINDS);
    tcase_add_test(tests, repair_counts_runs_without_overlap);
    tcase_add_loop_test(tests, balance_bounds_the_height_and_keeps_the_text, 0, 8);
    tcase_add_loop_test(tests, vectors_are_written_as_specified, 0, 11);
}
