/* Every single-bit flip and every cut of a small file of every codec, through the calls behind
 * rax-dec --test, rax-inspect and rax-dec --range. */
#include "support/encoding.h"
#include "support/suite.h"
#include "support/texts.h"

#include <rax/walk.h>
#include <stdlib.h>
#include <string.h>

enum { TEXT_SIZE = 400, READ_SIZE = 90, SLP_BY_PATH = RAX_CODEC_RULES + 1 };

static rax_status decode_stream(const uint8_t *data, size_t size, bool walk) {
    rax_decode_options options = RAX_DECODE_OPTIONS_INIT;
    options.flags = RAX_DECODE_STRICT;
    rax_visitor visitor = {.size = sizeof visitor};
    rax_decoder *decoder;
    ASSERT_OK(walk ? rax_decoder_create_walk(&options, &visitor, &decoder)
                   : rax_decoder_create(&options, NULL, NULL, &decoder));
    rax_status status = rax_decoder_write(decoder, data, size);
    status = status == RAX_OK ? rax_decoder_finish(decoder) : status;
    rax_decoder_destroy(decoder);
    return status;
}

/* Returns how many reads succeeded. */
static size_t read_ranges(rax_file *file, const uint8_t *text) {
    size_t successes = 0;
    REQUIRE(rax_file_size(file) == TEXT_SIZE);
    for (size_t offset = 0; offset < TEXT_SIZE; offset += READ_SIZE) {
        uint8_t bytes[READ_SIZE];
        size_t got;
        if (rax_file_read(file, offset, bytes, sizeof bytes, &got) == RAX_OK) {
            REQUIRE(got == READ_SIZE || offset + got == TEXT_SIZE);
            REQUIRE(memcmp(bytes, text + offset, got) == 0);
            successes++;
        }
    }
    return successes;
}

static size_t check_file(const uint8_t *data, size_t size, const uint8_t *text,
                         rax_status expected) {
    REQUIRE(decode_stream(data, size, false) == expected);
    REQUIRE(decode_stream(data, size, true) == expected);
    rax_decode_options options = RAX_DECODE_OPTIONS_INIT;
    options.flags = RAX_DECODE_STRICT;
    rax_file *file;
    if (rax_file_open_memory(data, size, &options, &file) != RAX_OK) {
        return 0;
    }
    size_t successes = read_ranges(file, text);
    REQUIRE(rax_file_decode(file, 0, UINT64_MAX, NULL, NULL) == expected);
    rax_file_close(file);
    return successes;
}

START_TEST(every_flip_and_cut_is_detected) {
    uint8_t *text = make_text(TEXT_LOG, TEXT_SIZE, 1);
    memcpy(text + TEXT_SIZE / 2, text, TEXT_SIZE / 2);
    rax_encode_options options = options_for(_i == SLP_BY_PATH ? RAX_CODEC_SLP : _i, 0, 1);
    options.index = _i == SLP_BY_PATH ? RAX_INDEX_PATH : RAX_INDEX_DEFAULT;
    options.flush_bytes = TEXT_SIZE - 20;
    collected file = push_text(&options, text, TEXT_SIZE, TEXT_SIZE);
    file_layout layout = assert_file_holds(&file, text, TEXT_SIZE);
    ck_assert_int_eq(layout.codecs[0], options.codec);
    ck_assert_uint_eq(layout.chunks, 2);
    ck_assert_uint_eq(check_file(file.data, file.size, text, RAX_OK), TEXT_SIZE / READ_SIZE + 1);

    for (size_t size = 0; size < file.size; size++) {
        check_file(file.data, size, text, RAX_ERROR_TRUNCATED);
    }
    size_t reads_beside_damage = 0;
    for (size_t bit = 0; bit < 8 * file.size; bit++) {
        file.data[bit / 8] ^= 1 << bit % 8;
        reads_beside_damage += check_file(file.data, file.size, text, RAX_ERROR_DAMAGED);
        file.data[bit / 8] ^= 1 << bit % 8;
    }
    ck_assert_uint_gt(reads_beside_damage, 0);
    free(file.data);
    free(text);
}
END_TEST

void add_tests(TCase *tests) {
    tcase_add_loop_test(tests, every_flip_and_cut_is_detected, RAX_CODEC_STORED, SLP_BY_PATH + 1);
}
