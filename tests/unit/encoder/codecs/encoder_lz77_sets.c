/* The search structures of the `lz77` and `holz` encoders, against scans. */
#include "codecs/holz/rank_set.h"
#include "codecs/lz77/latest.h"
#include "support/suite.h"
#include "support/texts.h"

#include <stdlib.h>

static const uint32_t sizes[] = {1, 31, 32, 63, 64, 65, 1024, 1025, 2048, 17000, 300000};

static uint32_t *random_permutation(uint32_t size, uint64_t *seed) {
    uint32_t *values = calloc(size, sizeof *values);
    for (uint32_t i = 0; i < size; i++) {
        const size_t other = random_below(seed, i + 1);
        values[i] = values[other];
        values[other] = i;
    }
    return values;
}

START_TEST(latest_finds_the_largest_visible_value) {
    const uint32_t size = sizes[_i];
    uint64_t seed = size;
    uint32_t *values = random_permutation(size, &seed), *places = calloc(size, sizeof *places);
    for (uint32_t i = 0; i < size; i++) {
        places[values[i]] = i;
    }
    rax_latest latest;
    REQUIRE(rax_latest_init(&latest, values, places, size));
    for (uint32_t limit = 0; limit <= size; limit += 1 + limit / 16) {
        const uint32_t first = random_below(&seed, size);
        const uint32_t end = first + random_below(&seed, size - first + 1);
        uint32_t best = 0;
        for (uint32_t i = first; i < end; i++) {
            best = values[i] < limit && values[i] > best ? values[i] : best;
        }
        REQUIRE(rax_latest_below(&latest, limit, first, end) == best);
    }
    rax_latest_release(&latest);
    free(places);
    free(values);
}
END_TEST

START_TEST(rank_set_counts_smaller_members) {
    const uint32_t size = sizes[_i];
    uint64_t seed = size;
    uint32_t *numbers = random_permutation(size, &seed);
    rax_rank_set set;
    REQUIRE(rax_rank_set_init(&set, size));
    for (uint32_t added = 0; added < size; added++) {
        if (random_below(&seed, size) < 100) {
            const uint32_t number = random_below(&seed, size);
            uint32_t below = 0;
            for (uint32_t i = 0; i < added; i++) {
                below += numbers[i] < number;
            }
            REQUIRE(rax_rank_set_below(&set, number) == below);
        }
        rax_rank_set_add(&set, numbers[added]);
    }
    ck_assert_uint_eq(rax_rank_set_below(&set, size - 1), size - 1);
    rax_rank_set_release(&set);
    free(numbers);
}
END_TEST

void add_tests(TCase *tests) {
    const int count = sizeof sizes / sizeof *sizes;
    tcase_add_loop_test(tests, latest_finds_the_largest_visible_value, 0, count);
    tcase_add_loop_test(tests, rank_set_counts_smaller_members, 0, count);
}
