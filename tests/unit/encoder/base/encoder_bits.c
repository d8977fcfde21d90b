/* Buffers, bit fields and prefix codes. */
#include "base/buffer.h"
#include "codecs/huffman.h"
#include "support/suite.h"
#include "support/texts.h"

START_TEST(integers_are_as_the_spec_says) {
    rax_buffer buffer = {0};
    rax_put_bytes(&buffer, NULL, 0);
    rax_put_uint(&buffer, 0x0807060504030201, 3);
    rax_put_varint(&buffer, 0);
    rax_put_varint(&buffer, 127);
    rax_put_varint(&buffer, 128);
    rax_put_varint(&buffer, INT64_MAX);
    ck_assert_uint_eq(buffer.size, 16);
    ck_assert_mem_eq(buffer.data, "\1\2\3\0\x7F\x80\1\xFF\xFF\xFF\xFF\xFF\xFF\xFF\xFF\x7F", 16);
    rax_buffer_release(&buffer);
    ck_assert_uint_eq(rax_bit_width(0), 0);
    ck_assert_uint_eq(rax_bit_width(255), 8);
    ck_assert_uint_eq(rax_bit_width(UINT64_MAX), 64);
}
END_TEST

START_TEST(a_failed_buffer_stays_failed) {
    rax_buffer buffer = {0};
    rax_put_bytes(&buffer, "kept", 4);
    ck_assert(!rax_buffer_reserve(&buffer, SIZE_MAX - 2));
    rax_put_bytes(&buffer, "lost", 4);
    ck_assert(buffer.failed && !rax_buffer_reserve(&buffer, 1));
    ck_assert_uint_eq(buffer.size, 4);
    ck_assert_mem_eq(buffer.data, "kept", 4);
    rax_buffer_release(&buffer);
}
END_TEST

START_TEST(bit_fields_match_single_bits) {
    uint64_t seed = _i;
    uint8_t expected[500 * 7 + 1] = {0};
    size_t bits = 0;
    rax_buffer buffer = {0};
    rax_bit_writer writer = {.buffer = &buffer};
    for (int field = 0; field < 500; field++) {
        const unsigned count = random_below(&seed, 57);
        const uint64_t value = next_random(&seed) & ((UINT64_C(1) << count) - 1);
        rax_put_bits(&writer, value, count);
        for (unsigned bit = 0; bit < count; bit++, bits++) {
            expected[bits / 8] |= (value >> bit & 1) << bits % 8;
        }
        REQUIRE(rax_bits_written(&writer) == bits);
    }
    rax_bits_end(&writer);
    ck_assert_uint_eq(buffer.size, (bits + 7) / 8);
    ck_assert_mem_eq(buffer.data, expected, buffer.size);
    rax_buffer_release(&buffer);
}
END_TEST

/* The least cost over every choice of lengths that satisfies Kraft's inequality. */
static uint64_t cheapest(const uint32_t *counts, unsigned symbols, unsigned limit) {
    uint64_t best = UINT64_MAX;
    unsigned choices = 1;
    for (unsigned i = 0; i < symbols; i++) {
        choices *= limit;
    }
    for (unsigned choice = 0; choice < choices; choice++) {
        uint64_t cost = 0;
        unsigned table = 0;
        for (unsigned i = 0, rest = choice; i < symbols; i++, rest /= limit) {
            cost += (uint64_t)counts[i] * (1 + rest % limit);
            table += counts[i] != 0 ? 1U << (limit - 1 - rest % limit) : 0;
        }
        best = table <= 1U << limit && cost < best ? cost : best;
    }
    return best;
}

static void draw_counts(uint32_t *counts, unsigned symbols, uint64_t *seed) {
    for (unsigned i = 0; i < symbols; i++) {
        counts[i] = (uint32_t)(next_random(seed) >> (32 + random_below(seed, 32)));
    }
}

START_TEST(lengths_are_the_cheapest_within_the_limit) {
    for (uint64_t round = 0, seed = 1; round < 300; round++) {
        const unsigned symbols = 1 + random_below(&seed, 6);
        const unsigned limit = 3 + random_below(&seed, 2);
        uint32_t counts[6];
        uint8_t lengths[6];
        draw_counts(counts, symbols, &seed);
        rax_huffman_lengths(counts, symbols, limit, lengths);
        uint64_t cost = 0;
        for (unsigned i = 0; i < symbols; i++) {
            REQUIRE(lengths[i] <= limit && (lengths[i] == 0) == (counts[i] == 0));
            cost += (uint64_t)counts[i] * lengths[i];
        }
        REQUIRE(cost == cheapest(counts, symbols, limit));
    }
}
END_TEST

/* Every run of `limit` bits starts with exactly one code. */
START_TEST(codes_are_complete_and_prefix_free) {
    uint64_t seed = _i;
    const unsigned limit = _i;
    uint32_t counts[RAX_HUFFMAN_SYMBOLS_MAX];
    uint8_t lengths[RAX_HUFFMAN_SYMBOLS_MAX];
    uint16_t codes[RAX_HUFFMAN_SYMBOLS_MAX];
    uint16_t owners[1 << RAX_HUFFMAN_LENGTH_MAX] = {0};
    draw_counts(counts, RAX_HUFFMAN_SYMBOLS_MAX, &seed);
    rax_huffman_lengths(counts, RAX_HUFFMAN_SYMBOLS_MAX, limit, lengths);
    rax_huffman_codes(lengths, RAX_HUFFMAN_SYMBOLS_MAX, codes);
    for (unsigned i = 0; i < RAX_HUFFMAN_SYMBOLS_MAX; i++) {
        REQUIRE(lengths[i] <= limit);
        for (unsigned bits = codes[i]; lengths[i] && bits < 1U << limit; bits += 1U << lengths[i]) {
            owners[bits]++;
        }
    }
    for (unsigned bits = 0; bits < 1U << limit; bits++) {
        REQUIRE(owners[bits] == 1);
    }
}
END_TEST

START_TEST(codes_are_canonical_and_reversed) {
    uint16_t codes[5];
    rax_huffman_codes((const uint8_t[]){3, 0, 1, 3, 2}, 5, codes);
    ck_assert_mem_eq(codes, ((uint16_t[]){3, 0, 0, 7, 1}), sizeof codes);
}
END_TEST

void add_tests(TCase *tests) {
    tcase_add_test(tests, integers_are_as_the_spec_says);
    tcase_add_test(tests, a_failed_buffer_stays_failed);
    tcase_add_loop_test(tests, bit_fields_match_single_bits, 0, 4);
    tcase_add_test(tests, lengths_are_the_cheapest_within_the_limit);
    tcase_add_loop_test(tests, codes_are_complete_and_prefix_free, 9, RAX_HUFFMAN_LENGTH_MAX + 1);
    tcase_add_test(tests, codes_are_canonical_and_reversed);
}
