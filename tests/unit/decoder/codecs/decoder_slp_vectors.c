/* The searchable bit vectors of `slp`, against scans of plain strings. */
#include "base/word.h"
#include "codecs/slp/layout.h"
#include "support/slp_model.h"
#include "support/suite.h"
#include "support/texts.h"

#define COUNT(array) (int)(sizeof(array) / sizeof *(array))

typedef struct vector_tables {
    bit_string bytes;
    rax_chunk chunk;
    rax_error error;
    rax_probe probe;
} vector_tables;

/* `end` is where the decoder places the end of the tables. */
static rax_probe *start_probe(vector_tables *stored, uint64_t end) {
    ck_assert_uint_eq(8 * end, stored->bytes.bits);
    stored->chunk =
        (rax_chunk){.payload = stored->bytes.data, .payload_size = end, .body_size = end};
    stored->probe = (rax_probe){&stored->chunk, &stored->error, RAX_OK};
    return &stored->probe;
}

static void finish_probe(vector_tables *stored) {
    ck_assert_msg(stored->probe.status == RAX_OK, "%s", stored->error.cause);
    free(stored->bytes.data);
}

START_TEST(words_count_and_select) {
    uint64_t seed = 1;
    for (int i = 0; i < 3000; i++) {
        const uint64_t a = next_random(&seed), b = next_random(&seed);
        const uint64_t word = (uint64_t[]){a, a & b, a | b, UINT64_MAX << a % 64, 0}[i % 5];
        unsigned ones = 0;
        for (unsigned bit = 0; bit < 64; bit++) {
            REQUIRE((word >> bit & 1) == 0 || rax_word_select(word, ones++) == bit);
        }
        REQUIRE(rax_word_ones(word) == ones);
    }
}
END_TEST

static const size_t node_counts[] = {0, 1, 30, 31, 32, 255, 256, 2047, 2048, 9000, 20000, 40000};

START_TEST(parentheses_rank_select_and_match) {
    uint64_t seed = _i, end = 0;
    char *string = random_parentheses(node_counts[_i], &seed);
    vector_tables stored = {0};
    model_parentheses(&stored.bytes, string);
    const rax_parentheses f = rax_parentheses_place(&end, strlen(string));
    rax_probe *probe = start_probe(&stored, end);
    uint32_t unmatched[RAX_SLP_HEIGHT_MAX + 1] = {0};
    for (uint32_t at = 0, opens = 0, depth = 0; at < f.size; at++) {
        REQUIRE(rax_parentheses_rank(probe, &f, at) == opens);
        if (string[at] == '(') {
            REQUIRE(rax_parentheses_select(probe, &f, true, opens++) == at);
            unmatched[depth++] = at;
        } else {
            REQUIRE(rax_parentheses_select(probe, &f, false, at - opens) == at);
            REQUIRE(depth > 0 && rax_parentheses_findclose(probe, &f, unmatched[--depth]) == at);
        }
    }
    rax_parentheses_verify(probe, &f);
    finish_probe(&stored);
    free(string);
}
END_TEST

static const unsigned densities[] = {0, 1, 30, 200, 512, 1000, 1024};
static const size_t sizes[] = {1, 63, 64, 2016, 2017, 20000};

static char *vector_for(int number, uint32_t *ones) {
    uint64_t seed = number;
    char *vector = random_vector(sizes[number / COUNT(densities)],
                                 densities[number % COUNT(densities)], &seed);
    for (const char *at = vector; *at != 0; at++) {
        *ones += *at == '(';
    }
    return vector;
}

START_TEST(marked_vectors_select) {
    uint32_t ones = 0;
    char *string = vector_for(_i, &ones);
    const uint32_t size = strlen(string);
    for (int bit = 0; bit < 2; bit++) {
        vector_tables stored = {0};
        uint64_t end = 0;
        model_marked_vector(&stored.bytes, string, ")("[bit]);
        const rax_marked vector = rax_marked_place(&end, size, bit, bit ? ones : size - ones, size);
        rax_probe *probe = start_probe(&stored, end);
        for (uint32_t at = 0, rank = 0; at < size; at++) {
            REQUIRE(string[at] != ")("[bit] || rax_marked_select(probe, &vector, rank++) == at);
        }
        rax_marked_verify(probe, &vector);
        finish_probe(&stored);
    }
    free(string);
}
END_TEST

START_TEST(rrr_ranks_and_selects) {
    uint32_t ones = 0;
    uint64_t end = 0;
    char *string = vector_for(_i, &ones);
    uint32_t *positions = calloc(ones + 1, sizeof *positions);
    vector_tables stored = {0};
    const rax_rrr rrr = rax_rrr_place(&end, strlen(string), ones, model_rrr(&stored.bytes, string));
    rax_probe *probe = start_probe(&stored, end);
    for (uint32_t at = 0, rank = 0, latest; at < rrr.size; at++) {
        if (string[at] == '(') {
            REQUIRE(rax_rrr_select(probe, &rrr, rank) == at);
            positions[rank++] = at;
        }
        REQUIRE(rax_rrr_rank(probe, &rrr, at, &latest) == rank);
        REQUIRE(rank == 0 || latest == positions[rank - 1]);
    }
    rax_rrr_verify(probe, &rrr, positions);
    finish_probe(&stored);
    free(positions);
    free(string);
}
END_TEST

START_TEST(rrr_refuses_to_select_a_one_that_it_lacks) {
    uint64_t end = 0;
    vector_tables stored = {0};
    const rax_rrr rrr = rax_rrr_place(&end, 4, 2, model_rrr(&stored.bytes, "()()"));
    rax_probe *probe = start_probe(&stored, end);
    rax_rrr_select(probe, &rrr, 2);
    ck_assert_int_eq(probe->status, RAX_ERROR_DAMAGED);
    free(stored.bytes.data);
}
END_TEST

void add_tests(TCase *tests) {
    tcase_add_test(tests, words_count_and_select);
    tcase_add_loop_test(tests, parentheses_rank_select_and_match, 0, COUNT(node_counts));
    tcase_add_loop_test(tests, marked_vectors_select, 0, COUNT(sizes) * COUNT(densities));
    tcase_add_loop_test(tests, rrr_ranks_and_selects, 0, COUNT(sizes) * COUNT(densities));
    tcase_add_test(tests, rrr_refuses_to_select_a_one_that_it_lacks);
}
