#include "codecs/elias_fano.h"
#include "support/sparse.h"
#include "support/suite.h"
#include "support/texts.h"

#include <stdlib.h>

typedef struct stored {
    sparse naive;
    uint8_t *bytes; /* With no more than a payload's slack, which is not zero. */
    rax_chunk chunk;
    rax_elias_fano vector;
} stored;

static void store(stored *s) {
    uint8_t bytes[SPARSE_BYTES_MAX] = {0};
    const size_t size = write_sparse(bytes, s->naive.ones, s->naive.count, s->naive.size);
    s->bytes = malloc(size + RAX_PAYLOAD_SLACK);
    memset(s->bytes, 0xA5, size + RAX_PAYLOAD_SLACK);
    memcpy(s->bytes, bytes, size);
    s->chunk = (rax_chunk){.payload = s->bytes, .payload_size = size, .body_size = size};
    s->vector = rax_elias_fano_at(&s->chunk, 0, s->naive.size, s->naive.count);
    REQUIRE(s->vector.end == size);
}

static void require_rank(const stored *s, uint32_t position, uint32_t expected) {
    rax_error error;
    uint32_t rank = 0;
    REQUIRE(rax_elias_fano_rank(&s->vector, position, &rank, &error) == RAX_OK);
    REQUIRE(rank == expected);
}

START_TEST(agrees_with_a_list_of_positions) {
    for (uint64_t seed = 0; seed < 300; seed++) {
        stored s;
        make_sparse(&s.naive, seed);
        store(&s);
        rax_error error;
        rax_elias_fano_scan scan;
        REQUIRE(rax_elias_fano_start_scan(&s.vector, &scan, &error) == RAX_OK);
        uint32_t previous = 0;
        for (uint32_t i = 0; i <= s.naive.count; i++) {
            const bool exists = i < s.naive.count;
            const uint32_t expected = exists ? s.naive.ones[i] : s.naive.size;
            uint32_t position = 0;
            REQUIRE(rax_elias_fano_select(&s.vector, i, &position, &error) == RAX_OK);
            REQUIRE(position == expected);
            REQUIRE(rax_elias_fano_next(&scan) == (exists ? expected : RAX_ELIAS_FANO_NONE));
            if (expected > previous) {
                require_rank(&s, previous, i);
                require_rank(&s, previous + (expected - previous) / 2, i);
                require_rank(&s, expected - 1, i);
            }
            previous = expected;
        }
        free(s.bytes);
    }
}
END_TEST

static bool scan_gives_the_same(const stored *s) {
    rax_error error;
    rax_elias_fano_scan scan;
    bool same = rax_elias_fano_start_scan(&s->vector, &scan, &error) == RAX_OK;
    for (uint32_t i = 0; same && i < s->naive.count; i++) {
        same = rax_elias_fano_next(&scan) == s->naive.ones[i];
    }
    return same;
}

START_TEST(every_flipped_bit_shows_in_a_scan) {
    stored s = {.naive = {.size = 2501, .count = 499}};
    for (uint32_t i = 0; i < s.naive.count; i++) {
        s.naive.ones[i] = 5 * i + i % 3;
    }
    store(&s);
    ck_assert(s.vector.spans > 2 && s.vector.high_bits % 8 != 0 && scan_gives_the_same(&s));
    for (size_t bit = 0; bit < s.vector.end * 8; bit++) {
        s.bytes[bit / 8] ^= 1U << bit % 8;
        REQUIRE(!scan_gives_the_same(&s));
        s.bytes[bit / 8] ^= 1U << bit % 8;
    }
    free(s.bytes);
}
END_TEST

START_TEST(answers_stay_in_range_when_it_is_damaged) {
    size_t failures = 0;
    for (uint64_t round = 0, seed = 1; round < 300; round++) {
        stored s;
        make_sparse(&s.naive, round);
        store(&s);
        for (int i = 0; i < 200; i++) {
            s.bytes[random_below(&seed, 1 + random_below(&seed, s.vector.end))] = seed >> 20;
            rax_error error;
            uint32_t rank = 0;
            uint32_t position = 0;
            failures += rax_elias_fano_rank(&s.vector, random_below(&seed, s.naive.size), &rank,
                                            &error) == RAX_ERROR_DAMAGED;
            failures += rax_elias_fano_select(&s.vector, random_below(&seed, s.naive.count),
                                              &position, &error) == RAX_ERROR_DAMAGED;
            REQUIRE(rank <= s.naive.count && position < s.naive.size);
        }
        free(s.bytes);
    }
    ck_assert_uint_gt(failures, 0);
}
END_TEST

void add_tests(TCase *tests) {
    tcase_add_test(tests, agrees_with_a_list_of_positions);
    tcase_add_test(tests, every_flipped_bit_shows_in_a_scan);
    tcase_add_test(tests, answers_stay_in_range_when_it_is_damaged);
}
