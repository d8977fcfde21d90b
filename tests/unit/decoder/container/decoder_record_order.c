/* The rule that no file of a size fit for a test can break. */
#include "container/record_order.h"
#include "support/suite.h"

START_TEST(a_text_stays_below_2_to_the_63) {
    rax_record_order order = {.previous = RAX_KIND_SEGMENT,
                              .codec = RAX_CODEC_STORED,
                              .earlier_text = INT64_MAX - 3,
                              .list.count = 1};
    rax_record chunk = {.kind = RAX_KIND_CHUNK, .text_size = 3};
    rax_error error;
    ck_assert_int_eq(rax_order_add(&order, &chunk, &error), RAX_OK);
    chunk.text_size = 1;
    ck_assert_int_eq(rax_order_add(&order, &chunk, &error), RAX_ERROR_DAMAGED);
    ck_assert_str_eq(error.cause, "file has too much text");
}

void add_tests(TCase *tests) {
    tcase_add_test(tests, a_text_stays_below_2_to_the_63);
}
