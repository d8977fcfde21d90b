/* The push encoder and rax_encode, through their public calls. */
#include "support/encoding.h"
#include "support/suite.h"
#include "support/texts.h"

#include <errno.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <unistd.h>

#define KIB ((size_t)1 << 10)
#define MIB ((size_t)1 << 20)
#define COUNT(array) (sizeof(array) / sizeof(array)[0])

/* One of each kind: many chunks, history, one chunk, and a choice. */
static const rax_codec kinds[] = {RAX_CODEC_STORED, RAX_CODEC_GRAMMAR, RAX_CODEC_LZW,
                                  RAX_CODEC_AUTO};

static void assert_same(collected file, const collected *expected) {
    REQUIRE(file.size == expected->size && memcmp(file.data, expected->data, file.size) == 0);
    free(file.data);
}

static collected encode_at_once(const rax_encode_options *options, const void *text, size_t size) {
    collected file = {.capacity = rax_encode_bound(size, options)};
    file.data = malloc(file.capacity);
    ASSERT_OK(rax_encode(text, size, options, file.data, file.capacity, &file.size));
    return file;
}

START_TEST(sizes_around_each_limit) {
    static const size_t limits[] = {1, 128, 4 * KIB, 16 * KIB, 32 * KIB, 64 * KIB, MIB, 4 * MIB};
    const rax_encode_options options = options_for(kinds[_i], 0, 2);
    uint8_t *text = make_text(TEXT_PERIODIC, 4 * MIB + 1, 1);
    for (size_t at = 0; at <= 4 * MIB; at += 1000) {
        text[at] = '\n';
    }
    for (size_t i = 0; i < COUNT(limits); i++) {
        for (size_t size = limits[i] - 1; size <= limits[i] + 1; size++) {
            collected file = push_text(&options, text, size, SIZE_MAX);
            assert_file_holds(&file, text, size);
            free(file.data);
        }
    }
    free(text);
}
END_TEST

START_TEST(segment_counts_around_each_index_level) {
    static const size_t counts[] = {15, 16, 17, 32, 33, 255, 256, 257, 273, 4095, 4096, 4097};
    const rax_encode_options options = options_for(RAX_CODEC_STORED, 3, 1);
    uint8_t *text = make_text(TEXT_PROSE, 3 * 4097, 2);
    for (size_t i = 0; i < COUNT(counts); i++) {
        collected file = encode_at_once(&options, text, 3 * counts[i]);
        ck_assert_uint_eq(assert_file_holds(&file, text, 3 * counts[i]).segments, counts[i]);
        free(file.data);
    }
    free(text);
}
END_TEST

START_TEST(a_segment_ends_after_4096_chunks) {
    rax_encode_options options = options_for(kinds[_i], 0, 2);
    options.flush_bytes = 2;
    uint8_t *text = make_text(TEXT_LOG, 8194, 3);
    collected file = encode_at_once(&options, text, 8194);
    const file_layout layout = assert_file_holds(&file, text, 8194);
    ck_assert_uint_eq(layout.segments, 2);
    ck_assert_uint_eq(layout.segment_sizes[0], 8192);
    free(file.data);
    free(text);
}
END_TEST

START_TEST(output_ignores_threads_and_write_sizes) {
    const size_t size = 700 * KIB;
    uint8_t *text = make_text(TEXT_MIXED, size, 4);
    rax_encode_options options = options_for(kinds[_i], 250 * KIB, 1);
    options.flush_bytes = 45 * KIB;
    collected expected = push_text(&options, text, size, SIZE_MAX);
    assert_file_holds(&expected, text, size);
    assert_same(push_text(&options, text, size, 1), &expected);
    for (options.threads = 2; options.threads <= 8; options.threads *= 2) {
        assert_same(push_text(&options, text, size, 9973 * options.threads), &expected);
    }
    assert_same(encode_at_once(&options, text, size), &expected);
    free(expected.data);
    free(text);
}
END_TEST

START_TEST(a_flush_emits_everything_and_restarts_the_period) {
    uint8_t *text = make_text(TEXT_LOG, 350, 5);
    rax_encode_options options = options_for(RAX_CODEC_AUTO, 0, 4);
    options.flush_bytes = 100;
    collected file = {0};
    rax_encoder *encoder = NULL;
    ASSERT_OK(rax_encoder_create(&options, collect_output, &file, &encoder));
    ASSERT_OK(rax_encoder_write(encoder, text, 99));
    ck_assert_uint_eq(file.calls, 0);
    ASSERT_OK(rax_encoder_write(encoder, text + 99, 1));
    ck_assert_uint_eq(file.calls, 1);
    ASSERT_OK(rax_encoder_write(encoder, text + 100, 30));
    ASSERT_OK(rax_encoder_flush(encoder));
    ASSERT_OK(rax_encoder_flush(encoder));
    ck_assert_uint_eq(file.calls, 2);
    ASSERT_OK(rax_encoder_write(encoder, text + 130, 220));
    ASSERT_OK(rax_encoder_finish(encoder));
    ck_assert_int_eq(rax_encoder_write(encoder, text, 1), RAX_ERROR_MISUSE);
    ck_assert_int_eq(rax_encoder_finish(encoder), RAX_ERROR_MISUSE);
    rax_encoder_destroy(encoder);

    const file_layout layout = assert_file_holds(&file, text, 350);
    ck_assert_uint_eq(layout.segments, 1);
    ck_assert_mem_eq(layout.chunk_sizes, ((uint64_t[]){100, 30, 100, 100, 20, 0}), 48);
    free(file.data);
    free(text);
}
END_TEST

START_TEST(nothing_follows_a_failed_write) {
    const size_t size = 250 * KIB;
    uint8_t *text = make_text(TEXT_VERSIONS, size, 6);
    rax_encode_options options = options_for(kinds[_i / 2], 120 * KIB, _i % 2 ? 3 : 1);
    options.flush_bytes = 40 * KIB;
    collected whole = push_text(&options, text, size, 30000);
    for (size_t call = 1; call <= whole.calls; call++) {
        collected file = {.failing_call = call};
        REQUIRE(try_pushing(&options, text, size, 30000, &file) == RAX_ERROR_IO);
        REQUIRE(rax_last_error().system_error == ENOSPC);
        REQUIRE(file.calls == call && file.size < whole.size);
        REQUIRE(file.size == 0 || memcmp(file.data, whole.data, file.size) == 0);
        free(file.data);
    }
    free(whole.data);
    free(text);
}
END_TEST

START_TEST(text_may_lie_between_unmapped_pages) {
    const size_t page = sysconf(_SC_PAGESIZE);
    const size_t room = 128 * KIB;
    uint8_t *map = mmap(NULL, room + 2 * page, PROT_NONE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
    ck_assert_int_eq(mprotect(map + page, room, PROT_READ | PROT_WRITE), 0);
    const rax_encode_options options = options_for(kinds[_i], 0, 1);
    static const size_t sizes[] = {1, 7, 33, 193, 4 * KIB, 16 * KIB + 1, 128 * KIB};
    for (size_t i = 0; i < COUNT(sizes) * TEXT_KINDS; i++) {
        const size_t size = sizes[i % COUNT(sizes)];
        uint8_t *text = make_text(i / COUNT(sizes), size, i);
        const uint8_t *placed = memcpy(map + page + room - size, text, size);
        collected file = encode_at_once(&options, placed, size);
        assert_file_holds(&file, text, size);
        free(file.data);
        free(text);
    }
    munmap(map, room + 2 * page);
}
END_TEST

START_TEST(a_buffer_may_fill_exactly) {
    uint8_t *text = make_text(TEXT_PROSE, 5000, 7);
    collected file = encode_at_once(NULL, text, 5000);
    uint8_t *exact = malloc(file.size);
    size_t size = 0;
    ASSERT_OK(rax_encode(text, 5000, NULL, exact, file.size, &size));
    ck_assert_mem_eq(exact, file.data, file.size);
    ck_assert_int_eq(rax_encode(text, 5000, NULL, exact, size - 1, &size), RAX_ERROR_OUTPUT_LIMIT);
    ck_assert_int_eq(rax_encode(NULL, 0, NULL, NULL, 0, &size), RAX_ERROR_OUTPUT_LIMIT);
    ck_assert_uint_eq(rax_encode_bound(SIZE_MAX - 100, NULL), 0);
    free(exact);
    free(file.data);
    free(text);
}
END_TEST

START_TEST(random_text_hardly_grows) {
    static const size_t sizes[] = {0, 16, 40, 127, 128, 300, 1000, 4097, 16385, 40000, 200000};
    const rax_encode_options options = options_for(_i < 0 ? RAX_CODEC_AUTO : _i, 0, 1);
    for (size_t i = 0; i < COUNT(sizes); i++) {
        uint8_t *text = make_text(TEXT_RANDOM, sizes[i], i);
        collected file = encode_at_once(&options, text, sizes[i]);
        ck_assert_uint_lt(file.size * 1000, sizes[i] * 1003 + 128000);
        assert_file_holds(&file, text, sizes[i]);
        free(file.data);
        free(text);
    }
}
END_TEST

START_TEST(a_tiny_example_keeps_its_codec) {
    const rax_encode_options options = options_for(_i, 0, 1);
    collected file = encode_at_once(&options, "abracadabra", 11);
    ck_assert_int_eq(assert_file_holds(&file, "abracadabra", 11).codecs[0], _i);
    free(file.data);
}
END_TEST

START_TEST(only_live_files_differ_from_run_to_run) {
    rax_encode_options options = RAX_ENCODE_OPTIONS_INIT;
    collected plain = encode_at_once(&options, "text", 4);
    options.flags = RAX_ENCODE_LIVE;
    collected live[2] = {encode_at_once(&options, "text", 4), encode_at_once(&options, "text", 4)};
    ck_assert_mem_eq(plain.data + 8, "\0\0\0\0", 4);
    ck_assert_mem_ne(live[0].data + 8, live[1].data + 8, 4);
    assert_file_holds(&live[0], "text", 4);
    free(plain.data);
    free(live[0].data);
    free(live[1].data);
}
END_TEST

START_TEST(bad_options_are_refused) {
    const size_t size = sizeof(rax_encode_options);
    const rax_encode_options bad[] = {
        {.size = 0},
        {.size = size, .codec = (rax_codec)127},
        {.size = size, .level = 10},
        {.size = size, .flags = 0x80000000},
        {.size = size, .index = (rax_index_kind)3},
        {.size = size, .index = RAX_INDEX_RRR},
        {.size = size, .segment_size = 1024 * MIB + 1},
    };
    for (size_t i = 0; i < COUNT(bad); i++) {
        rax_encoder *encoder = NULL;
        ck_assert_int_eq(rax_encode_options_check(&bad[i]), RAX_ERROR_MISUSE);
        ck_assert_int_eq(rax_encoder_create(&bad[i], collect_output, NULL, &encoder),
                         RAX_ERROR_MISUSE);
        ck_assert_ptr_null(encoder);
    }
    struct {
        rax_encode_options known;
        uint64_t later;
    } longer = {{.size = sizeof longer}, 0};
    ASSERT_OK(rax_encode_options_check(&longer.known));
    longer.later = 1;
    ck_assert_int_eq(rax_encode_options_check(&longer.known), RAX_ERROR_MISUSE);
}
END_TEST

void add_tests(TCase *tests) {
    tcase_add_loop_test(tests, sizes_around_each_limit, 0, 2);
    tcase_add_test(tests, segment_counts_around_each_index_level);
    tcase_add_loop_test(tests, a_segment_ends_after_4096_chunks, 0, 2);
    tcase_add_loop_test(tests, output_ignores_threads_and_write_sizes, 0, COUNT(kinds));
    tcase_add_test(tests, a_flush_emits_everything_and_restarts_the_period);
    tcase_add_loop_test(tests, nothing_follows_a_failed_write, 0, 6);
    tcase_add_loop_test(tests, text_may_lie_between_unmapped_pages, 0, COUNT(kinds));
    tcase_add_test(tests, a_buffer_may_fill_exactly);
    tcase_add_loop_test(tests, random_text_hardly_grows, -1, RAX_CODEC_RULES + 1);
    tcase_add_loop_test(tests, a_tiny_example_keeps_its_codec, 0, RAX_CODEC_RULES + 1);
    tcase_add_test(tests, only_live_files_differ_from_run_to_run);
    tcase_add_test(tests, bad_options_are_refused);
}
