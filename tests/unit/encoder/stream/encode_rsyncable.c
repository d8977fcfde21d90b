/* RAX_ENCODE_RSYNCABLE. */
#include "support/encoding.h"
#include "support/suite.h"
#include "support/texts.h"

#include <rax/decode.h>
#include <stdlib.h>
#include <string.h>

static rax_encode_options rsyncable(rax_codec codec, uint64_t stream_size, uint32_t threads) {
    rax_encode_options options = options_for(codec, stream_size, threads);
    options.flags = RAX_ENCODE_RSYNCABLE;
    return options;
}

static size_t common_suffix(const collected *a, const collected *b) {
    size_t size = 0;
    while (size < a->size && size < b->size &&
           a->data[a->size - 1 - size] == b->data[b->size - 1 - size]) {
        size++;
    }
    return size;
}

START_TEST(the_output_depends_only_on_the_text) {
    static const rax_codec codecs[] = {RAX_CODEC_AUTO, RAX_CODEC_STORED, RAX_CODEC_LZW};
    const size_t size = 400000;
    uint8_t *text = make_text(TEXT_MIXED, size, 1);
    rax_encode_options options = rsyncable(codecs[_i], 128 << 10, 1);
    collected whole = {.capacity = rax_encode_bound(size, &options)};
    whole.data = malloc(whole.capacity);
    ASSERT_OK(rax_encode(text, size, &options, whole.data, whole.capacity, &whole.size));
    ck_assert_uint_gt(assert_file_holds(&whole, text, size).segments, 4);
    options.threads = 3;
    collected pushed = push_text(&options, text, size, 1 + 4000 * _i);
    REQUIRE(pushed.size == whole.size && common_suffix(&pushed, &whole) == whole.size);
    free(pushed.data);
    free(whole.data);
    free(text);
}
END_TEST

/* Long lines from a small set: short windows of such a text have few values. */
static uint8_t *make_repeated_lines(size_t size) {
    enum { LINE = 200, LINES = 4 };
    uint8_t *lines = make_text(TEXT_PROSE, (size_t)LINE * LINES, 1), *text = malloc(size);
    uint64_t seed = 1;
    for (size_t at = 0; at < size; at += LINE) {
        memcpy(text + at, lines + LINE * random_below(&seed, LINES), LINE);
    }
    free(lines);
    return text;
}

START_TEST(the_file_recovers_after_an_edit) {
    static const text_kind kinds[] = {TEXT_LOG, TEXT_SORTED, TEXT_RANDOM, TEXT_MIXED};
    const size_t size = 400000, edit = 1000, removed = 77;
    uint8_t *text = _i < 4 ? make_text(kinds[_i], size, 1) : make_repeated_lines(size);
    const rax_encode_options options = rsyncable(RAX_CODEC_AUTO, 32 << 10, 1);
    collected before = push_text(&options, text, size, size);
    memmove(text + edit, text + edit + removed, size - edit - removed);
    collected after = push_text(&options, text, size - removed, size);
    assert_file_holds(&after, text, size - removed);
    ck_assert_uint_gt(common_suffix(&before, &after), before.size * 3 / 4);
    free(before.data);
    free(after.data);
    free(text);
}
END_TEST

START_TEST(the_bound_covers_many_short_streams) {
    const size_t size = 600;
    uint8_t *text = make_text(TEXT_RANDOM, size, 1);
    const rax_encode_options options = rsyncable(RAX_CODEC_STORED, 1 + 8 * _i, 1);
    collected file = push_text(&options, text, size, size);
    assert_file_holds(&file, text, size);
    ck_assert_uint_le(file.size, rax_encode_bound(size, &options));
    free(file.data);
    free(text);
}
END_TEST

START_TEST(a_writer_that_dies_never_leaves_a_whole_file) {
    const size_t size = 20000;
    uint8_t *text = make_text(TEXT_LOG, size, 1);
    const rax_encode_options options = rsyncable(RAX_CODEC_GRAMMAR, 8 << 10, 1);
    size_t call = 2;
    for (rax_status status = RAX_ERROR_IO; status != RAX_OK; call++) {
        collected file = {.failing_call = call};
        status = try_pushing(&options, text, size, size, &file);
        rax_file *opened = NULL;
        ck_assert_int_eq(rax_file_open_memory(file.data, file.size, NULL, &opened),
                         status == RAX_OK ? RAX_OK : RAX_ERROR_TRUNCATED);
        rax_file_close(opened);
        free(file.data);
    }
    ck_assert_uint_gt(call, 5);
    free(text);
}
END_TEST

START_TEST(conflicting_flags_are_refused) {
    rax_encode_options options = rsyncable(RAX_CODEC_AUTO, 0, 1);
    options.flags |= _i ? RAX_ENCODE_TAR : RAX_ENCODE_ATOMIC;
    ck_assert_int_eq(rax_encode_options_check(&options), RAX_ERROR_MISUSE);
}
END_TEST

void add_tests(TCase *tests) {
    tcase_add_loop_test(tests, the_output_depends_only_on_the_text, 0, 3);
    tcase_add_loop_test(tests, the_file_recovers_after_an_edit, 0, 5);
    tcase_add_loop_test(tests, the_bound_covers_many_short_streams, 0, 3);
    tcase_add_test(tests, a_writer_that_dies_never_leaves_a_whole_file);
    tcase_add_loop_test(tests, conflicting_flags_are_refused, 0, 2);
}
