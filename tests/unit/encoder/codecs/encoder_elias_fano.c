#include "codecs/elias_fano.h"
#include "support/sparse.h"
#include "support/suite.h"

START_TEST(agrees_with_a_naive_writer) {
    for (uint64_t seed = 0; seed < 300; seed++) {
        sparse vector;
        make_sparse(&vector, seed);
        uint8_t expected[SPARSE_BYTES_MAX] = {0};
        const size_t size = write_sparse(expected, vector.ones, vector.count, vector.size);

        rax_ones ones = {0};
        for (uint32_t i = 0; i < vector.count; i++) {
            rax_ones_add(&ones, vector.ones[i]);
        }
        rax_buffer out = {0};
        rax_put_elias_fano(&out, &ones, vector.size);
        REQUIRE(out.size == size && memcmp(out.data, expected, size) == 0);
        rax_buffer_release(&out);
    }
}
END_TEST

START_TEST(writes_the_example_of_the_specification) {
    static const uint32_t positions[] = {0, 1, 3, 4, 6, 9};
    rax_ones ones = {0};
    for (size_t i = 0; i < sizeof positions / sizeof positions[0]; i++) {
        rax_ones_add(&ones, positions[i]);
    }
    rax_buffer out = {0};
    rax_put_elias_fano(&out, &ones, 11);
    ck_assert_uint_eq(out.size, 3);
    ck_assert_mem_eq(out.data, "\xA5\x44\x00", 3);
    rax_buffer_release(&out);
}
END_TEST

void add_tests(TCase *tests) {
    tcase_add_test(tests, agrees_with_a_naive_writer);
    tcase_add_test(tests, writes_the_example_of_the_specification);
}
