/* The dynamic sequence of `holz`, against a plain array. */
#include "codecs/holz/sequence.h"
#include "support/suite.h"
#include "support/texts.h"

#include <stdlib.h>
#include <string.h>

typedef enum placement { ANYWHERE, AT_START, AT_END, IN_MIDDLE, PLACEMENTS } placement;

static uint32_t sorted_place(const uint8_t *plain, uint32_t size, uint32_t position) {
    uint32_t place = 0;
    for (uint32_t i = 0; i < size; i++) {
        place += plain[i] < plain[position] || (plain[i] == plain[position] && i < position);
    }
    return place;
}

static void require_equal(const rax_sequence *sequence, const uint8_t *plain, uint32_t size) {
    uint32_t next[257] = {0};
    for (uint32_t i = 0; i < size; i++) {
        next[plain[i] + 1]++;
    }
    for (int symbol = 0; symbol < 256; symbol++) {
        next[symbol + 1] += next[symbol];
    }
    for (uint32_t i = 0; i < size; i++) {
        uint8_t symbol;
        REQUIRE(rax_sequence_access(sequence, i, &symbol) == next[plain[i]]++);
        REQUIRE(symbol == plain[i]);
    }
}

/* The larger size makes a third level of nodes. */
START_TEST(insert_and_access_agree_with_an_array) {
    const placement where = _i % PLACEMENTS;
    const uint32_t symbols = (uint32_t[]){1, 17, 256}[_i / PLACEMENTS];
    const uint32_t count = symbols == 17 ? 80000 : 20000;
    const size_t room = rax_sequence_memory(symbols, count);
    uint8_t *plain = calloc(count, 1), *memory = malloc(room);
    uint64_t seed = _i;
    rax_sequence sequence;
    rax_sequence_init(&sequence, symbols, memory);
    for (uint32_t size = 0; size < count; size++) {
        const uint32_t at = (uint32_t[]){random_below(&seed, size + 1), 0, size, size / 2}[where];
        const size_t used = sequence.used;
        REQUIRE(used + sequence.growth_max <= room);
        memmove(plain + at + 1, plain + at, size - at);
        plain[at] = random_below(&seed, symbols);
        const uint32_t place = rax_sequence_insert(&sequence, at, plain[at]);
        REQUIRE(sequence.used - used <= sequence.growth_max);
        if (size < 1100 || sequence.used != used) {
            REQUIRE(place == sorted_place(plain, size + 1, at));
        }
    }
    ck_assert_uint_ge(sequence.height, count > 20000 && where != ANYWHERE ? 3 : 2);
    require_equal(&sequence, plain, count);
    free(memory);
    free(plain);
}
END_TEST

void add_tests(TCase *tests) {
    tcase_add_loop_test(tests, insert_and_access_agree_with_an_array, 0, 3 * PLACEMENTS);
}
