/* Bounds checks that no conformance file can tell from a later check with the same cause. */
#include "codecs/grammar/format/codes.h"
#include "container/tail.h"
#include "support/forge.h"
#include "support/suite.h"

#include <stdlib.h>
#include <sys/mman.h>
#include <unistd.h>

/* Zeros that end where an unreadable page starts. */
static uint8_t *zeros_before_guard_page(size_t size) {
    const size_t page = (size_t)sysconf(_SC_PAGESIZE);
    uint8_t *start =
        mmap(NULL, 2 * page, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
    ck_assert(start != MAP_FAILED && mprotect(start + page, page, PROT_NONE) == 0);
    return start + page - size;
}

START_TEST(code_lengths_are_not_read_beyond_their_part) {
    const rax_chunk chunk = {.payload = zeros_before_guard_page(1 + RAX_PAYLOAD_SLACK),
                             .payload_size = 1,
                             .body_size = 1};
    const rax_layout layout = {.codes = 0, .directory = 1};
    rax_code_tables tables;
    rax_error error;
    ck_assert_int_eq(rax_read_codes(&tables, &chunk, &layout, &(rax_group){.log = 8}, 1, &error),
                     RAX_ERROR_DAMAGED);
}
END_TEST

START_TEST(a_digest_is_not_read_beyond_its_index) {
    enum { SIZE = 3 + RAX_CHECK_SIZE - 1 };
    uint8_t *body = zeros_before_guard_page(SIZE);
    body[0] = body[1] = 1; /* The distance and the text size. */
    const rax_record index = {
        .kind = RAX_KIND_INDEX, .offset = 100, .body_size = SIZE, .segments = 1};
    rax_record_order order = {0};
    rax_error error;
    ck_assert_int_eq(rax_order_resume(&order, (rax_origin){0}, &index, body, &error),
                     RAX_ERROR_DAMAGED);
}
END_TEST

/* The start would wrap to an offset beyond the file, where the file would seem to be cut short. */
START_TEST(a_stream_cannot_start_before_its_file) {
    forge file = {0};
    forge_stream(&file, 0);
    forge_index(&file);
    file.skew[FORGE_TRAILER_POSITION] = 1;
    forge_trailer(&file);
    const rax_source source = rax_memory_source(file.data, file.size);
    rax_record_reader reader;
    rax_reader_init(&reader, &source, file.size);
    rax_record_order order;
    rax_error error;
    ck_assert_int_eq(rax_read_finished_stream(&reader, file.size, &order, &error),
                     RAX_ERROR_DAMAGED);
    ck_assert_uint_eq(error.offset, file.size - RAX_TRAILER_SIZE);
    free(file.data);
}
END_TEST

void add_tests(TCase *tests) {
    tcase_add_test(tests, code_lengths_are_not_read_beyond_their_part);
    tcase_add_test(tests, a_digest_is_not_read_beyond_its_index);
    tcase_add_test(tests, a_stream_cannot_start_before_its_file);
}
