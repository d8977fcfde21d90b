/* rax_salvage returns what can be proved, says where the rest was, and invents nothing. */
#include "support/reading.h"
#include "support/suite.h"
#include "support/texts.h"

#include <errno.h>
#include <rax/encode.h>
#include <stdlib.h>
#include <string.h>
#include <sys/uio.h>
#include <unistd.h>

enum { SECTOR = 512 };
static off_t bad_sector = -1;

/* These stand in for the system's, to be a disk with one sector that cannot be read. */
ssize_t preadv(int fd, const struct iovec *iovec, int count, off_t offset) {
    off_t end = offset;
    for (int i = 0; i < count; i++) {
        end += (off_t)iovec[i].iov_len;
    }
    if (bad_sector >= offset / SECTOR && bad_sector * SECTOR < end) {
        errno = EIO;
        return -1;
    }
    return preadv2(fd, iovec, count, offset, 0);
}

ssize_t pread(int fd, void *buf, size_t nbytes, off_t offset) {
    return preadv(fd, &(struct iovec){buf, nbytes}, 1, offset);
}

typedef struct outcome {
    forge text; /* With zeros in place of each gap of known length. */
    forge kept; /* For each byte of that: 1 if it was sent. */
    size_t gaps, unknown_gaps, lost;
    rax_error why; /* Of the first gap. */
} outcome;

static void add_bytes(outcome *result, const void *data, size_t size, int kept) {
    uint8_t *marks = memset(malloc(size + 1), kept, size);
    forge_bytes(&result->text, kept ? data : marks, size);
    forge_bytes(&result->kept, marks, size);
    free(marks);
}

static int note_text(void *context, const void *data, size_t size) {
    add_bytes(context, data, size, 1);
    return 0;
}

static int note_gap(void *context, uint64_t offset, uint64_t length, const rax_error *why) {
    outcome *result = context;
    REQUIRE(offset == result->text.size && why->status != RAX_OK && why->cause != NULL);
    if (result->gaps++ == 0) {
        result->why = *why;
    }
    if (length == RAX_UNKNOWN_LENGTH) {
        result->unknown_gaps++;
    } else {
        result->lost += length;
        add_bytes(result, NULL, length, 0);
    }
    return 0;
}

static outcome salvaged(const void *data, size_t size) {
    outcome result = {0};
    const int fd = temporary_file(data, size);
    ASSERT_OK(rax_salvage(fd, NULL, note_text, note_gap, &result));
    close(fd);
    return result;
}

/* Requires the result to cover `size` bytes, each sent one being right, and frees its buffers. */
static void require_true(outcome *result, const uint8_t *text, size_t size) {
    if (result->text.size != size) {
        ck_abort_msg("%zu bytes accounted for, not %zu", result->text.size, size);
    }
    for (size_t i = 0; i < size; i++) {
        REQUIRE(!result->kept.data[i] || result->text.data[i] == text[i]);
    }
    free(result->text.data);
    free(result->kept.data);
}

static forge stored_file(const uint8_t *text, size_t size, size_t chunk_size, uint32_t salt) {
    forge file = {0};
    forge_stream(&file, salt);
    forge_text(&file, text, size, chunk_size, 3);
    forge_finish(&file);
    return file;
}

START_TEST(one_bad_byte_costs_at_most_one_chunk) {
    enum { CHUNK = 10, SIZE = 12 * CHUNK };
    uint8_t *text = make_text(TEXT_LOG, SIZE, 1);
    forge file = stored_file(text, SIZE / 2, CHUNK, 9);
    forge_stream(&file, 10);
    forge_text(&file, text + SIZE / 2, 3 * CHUNK, CHUNK, 3);
    forge_section(&file, 9, "note", 4);
    forge_finish(&file);
    forge_text(&file, text + 9 * CHUNK, 3 * CHUNK, CHUNK, 3);
    forge_finish(&file);
    size_t harmless = 0;
    for (size_t at = 0; at <= file.size; at++) {
        const size_t place = at % file.size;
        const uint8_t change = at < file.size ? 0x10 : 0;
        file.data[place] ^= change;
        outcome result = salvaged(file.data, file.size);
        file.data[place] ^= change;
        if (result.gaps != (change != 0) || result.unknown_gaps > 0 || result.lost > CHUNK) {
            ck_abort_msg("byte %zu: %zu gaps, %zu unknown, %zu lost", at, result.gaps,
                         result.unknown_gaps, result.lost);
        }
        harmless += result.lost == 0;
        require_true(&result, text, SIZE);
    }
    /* Only a chunk's own bytes cost text: 16 of header, its text, and a page check. */
    ck_assert_uint_eq(file.size + 1 - harmless, 12 * (16 + CHUNK + 4));
    free(file.data);
    free(text);
}

START_TEST(a_bad_stored_page_costs_only_itself) {
    enum { SIZE = 60000 };
    uint8_t *text = make_text(TEXT_RANDOM, SIZE, 2);
    forge file = stored_file(text, SIZE, SIZE, 0);
    uint8_t *body = memmem(file.data, file.size, text, 16);
    if (_i == 0) {
        body[3 * RAX_PAGE_SIZE + 7] ^= 1;
    } else {
        bad_sector = 3 * RAX_PAGE_SIZE / SECTOR + 2;
    }
    outcome result = salvaged(file.data, file.size);
    bad_sector = -1;
    ck_assert_uint_eq(result.lost, RAX_PAGE_SIZE);
    ck_assert_uint_eq(result.why.offset, body - file.data + 3 * RAX_PAGE_SIZE);
    require_true(&result, text, SIZE);
    free(file.data);
    free(text);
}

START_TEST(damage_stays_inside_its_segment) {
    enum { SEGMENT = 65536, SIZE = 3 * SEGMENT };
    const bool front = _i == RAX_CODEC_FRONT || _i == RAX_CODEC_FRONT_HUFF;
    uint8_t *text = make_text(front ? TEXT_SORTED : TEXT_LOG, SIZE, 3);
    rax_encode_options options = RAX_ENCODE_OPTIONS_INIT;
    options.codec = _i;
    options.segment_size = SEGMENT;
    options.flush_bytes = _i <= RAX_CODEC_GRAMMAR || _i == RAX_CODEC_RULES ? SEGMENT / 4 : 0;
    size_t size = rax_encode_bound(SIZE, &options);
    uint8_t *data = malloc(size);
    ASSERT_OK(rax_encode(text, SIZE, &options, data, size, &size));
    uint64_t seed = 4;
    for (int round = 0; round < 8; round++) {
        /* First the record of segment 0, which its chunks can do without. */
        const size_t at = round == 0 ? RAX_STREAM_HEADER_SIZE + 5 : random_below(&seed, size);
        data[at] ^= 0x40;
        outcome result = salvaged(data, size);
        data[at] ^= 0x40;
        REQUIRE(result.gaps > 0 && result.unknown_gaps == 0 && (round > 0 || result.lost == 0));
        const uint8_t *kept = result.kept.data;
        if (result.lost > 0) {
            const size_t first = (const uint8_t *)memchr(kept, 0, SIZE) - kept;
            const size_t last = (const uint8_t *)memrchr(kept, 0, SIZE) - kept;
            REQUIRE(first / SEGMENT == last / SEGMENT);
        }
        require_true(&result, text, SIZE);
    }
    free(data);
    free(text);
}

/* The first chunk is plain, and so the same in both codecs. */
START_TEST(a_lost_segment_record_leaves_grammar_and_rules_apart) {
    enum { CHUNK = 8000, SIZE = 3 * CHUNK };
    uint8_t *text = make_text(TEXT_LOG, SIZE, 9), *noise = make_text(TEXT_RANDOM, CHUNK, 9);
    memcpy(text, noise, CHUNK);
    rax_encode_options options = RAX_ENCODE_OPTIONS_INIT;
    options.codec = _i ? RAX_CODEC_RULES : RAX_CODEC_GRAMMAR;
    options.flush_bytes = CHUNK;
    uint8_t data[2 * SIZE];
    size_t size;
    ASSERT_OK(rax_encode(text, SIZE, &options, data, sizeof data, &size));
    data[RAX_STREAM_HEADER_SIZE + 5] ^= 0x40;
    outcome result = salvaged(data, size);
    ck_assert_uint_eq(result.lost, 0);
    require_true(&result, text, SIZE);
    free(noise);
    free(text);
}

START_TEST(a_cut_file_gives_its_whole_chunks_and_then_any_joined_file) {
    enum { CHUNK = 150, SIZE = 4 * CHUNK, JOINED = 20 };
    uint8_t *text = make_text(TEXT_PROSE, SIZE + JOINED, 5), expected[SIZE + JOINED];
    forge first = stored_file(text, SIZE, CHUNK, 0);
    forge second = stored_file(text + SIZE, JOINED, JOINED, 0);
    size_t whole = 0, missed = 0;
    for (size_t size = 0; size < first.size; size++) {
        if (whole < SIZE && size > RAX_CHECK_SIZE &&
            memmem(first.data, size - RAX_CHECK_SIZE, text + whole, CHUNK) != NULL) {
            whole += CHUNK;
        }
        outcome result = salvaged(first.data, size);
        REQUIRE(result.gaps == 1 && result.unknown_gaps == 1);
        REQUIRE(result.why.status == RAX_ERROR_TRUNCATED);
        require_true(&result, text, whole);

        forge joined = {0};
        forge_bytes(&joined, first.data, size);
        forge_bytes(&joined, second.data, second.size);
        result = salvaged(joined.data, joined.size);
        memcpy(expected, text, whole);
        memcpy(expected + whole, text + SIZE, JOINED);
        /* Where it ends just as the cut chunk's text would, it may be that text. */
        const size_t extra = result.text.size == whole ? 0 : JOINED;
        missed += extra == 0;
        REQUIRE(result.lost == 0);
        require_true(&result, expected, whole + extra);
        free(joined.data);
    }
    ck_assert_uint_eq(missed, SIZE / CHUNK);
    free(first.data);
    free(second.data);
    free(text);
}

/* The text holds whole rax files with the same salt, and each byte in turn is bad or the last. */
START_TEST(a_rax_file_in_the_text_is_not_the_text) {
    forge inner = stored_file((const uint8_t *)"INNER INNER ", 12, 2, 0), text = {0};
    for (int i = 0; i < 3; i++) {
        forge_bytes(&text, "outer", 5);
        forge_bytes(&text, inner.data, inner.size);
    }
    const size_t chunk = text.size / 3;
    forge file = stored_file(text.data, text.size, chunk, 0);
    const size_t crashed = file.index_position;
    for (size_t at = 0; at < crashed; at++) {
        outcome result = salvaged(file.data, at);
        require_true(&result, text.data, result.text.size / chunk * chunk);
        file.data[at] ^= 0x10;
        result = salvaged(file.data, file.size);
        require_true(&result, text.data, text.size);
        /* The chunks are alike, so any of them is a right answer after a gap of unknown length. */
        result = salvaged(file.data, crashed);
        REQUIRE(result.text.size >= 2 * chunk);
        require_true(&result, text.data, result.text.size / chunk * chunk);
        file.data[at] ^= 0x10;
    }
    free(inner.data);
    free(file.data);
    free(text.data);
}

START_TEST(bytes_may_be_missing_added_or_zeroed) {
    enum { CHUNK = 500, SIZE = 60 * CHUNK };
    uint8_t *text = make_text(TEXT_LOG, SIZE, 6);
    static const uint8_t zeros[2000];
    forge file = stored_file(text, SIZE, CHUNK, 11);
    uint64_t seed = 7;
    for (int round = 0; round < 60; round++) {
        const size_t at = round < 3 ? 0 : random_below(&seed, SIZE - 10 * CHUNK);
        const size_t length = 20 + random_below(&seed, sizeof zeros - 20);
        const size_t rest = at + (round % 3 == 0 ? 0 : length);
        forge changed = {0};
        forge_bytes(&changed, file.data, at);
        forge_bytes(&changed, zeros, round % 3 == 1 ? 0 : length);
        forge_bytes(&changed, file.data + rest, file.size - rest);
        outcome result = salvaged(changed.data, changed.size);
        REQUIRE(result.gaps == 1 && result.lost <= 9 * CHUNK);
        require_true(&result, text, SIZE);
        free(changed.data);
    }
    free(file.data);
    free(text);
}

/* Each stream would cost a search to the end of the file, if there were no limit on those. */
START_TEST(many_crashed_files_take_linear_time) {
    enum { STREAMS = 20000 };
    forge file = {0};
    uint8_t *text = make_text(TEXT_DNA, STREAMS, 8);
    for (size_t i = 0; i < STREAMS; i++) {
        forge_stream(&file, 0);
        forge_text(&file, text + i, 1, 1, 1);
        forge_bytes(&file, "\xf2\x10\x1d", 3);
    }
    outcome result = salvaged(file.data, file.size);
    ck_assert_uint_eq(result.unknown_gaps, STREAMS);
    ck_assert_uint_eq(result.lost, 0);
    require_true(&result, text, STREAMS);
    free(file.data);
    free(text);
}

START_TEST(an_unknown_codec_costs_its_segment) {
    forge file = {0};
    forge_stream(&file, 0);
    forge_segment(&file, 99);
    forge_chunk(&file, &(forged_chunk){"new", "?", .text_size = 3, .payload_size = 1});
    forge_text(&file, (const uint8_t *)"old", 3, 3, 1);
    forge_finish(&file);
    outcome result = salvaged(file.data, file.size);
    ck_assert_int_eq(result.why.status, RAX_ERROR_UNSUPPORTED);
    ck_assert_uint_eq(result.lost, 3);
    require_true(&result, (const uint8_t *)"newold", 6);

    rax_decode_options options = RAX_DECODE_OPTIONS_INIT;
    options.max_output = 5;
    const int fd = temporary_file(file.data, file.size);
    ck_assert_int_eq(rax_salvage(fd, &options, NULL, NULL, NULL), RAX_ERROR_OUTPUT_LIMIT);
    rewrite_file(fd, "no part of this is a rax file", 29);
    ck_assert_int_eq(rax_salvage(fd, NULL, NULL, NULL, NULL), RAX_ERROR_NOT_RAX);
    close(fd);
    free(file.data);
}

void add_tests(TCase *tests) {
    tcase_add_test(tests, one_bad_byte_costs_at_most_one_chunk);
    tcase_add_loop_test(tests, a_bad_stored_page_costs_only_itself, 0, 2);
    tcase_add_loop_test(tests, damage_stays_inside_its_segment, 0, RAX_CODEC_RULES + 1);
    tcase_add_loop_test(tests, a_lost_segment_record_leaves_grammar_and_rules_apart, 0, 2);
    tcase_add_test(tests, a_cut_file_gives_its_whole_chunks_and_then_any_joined_file);
    tcase_add_test(tests, a_rax_file_in_the_text_is_not_the_text);
    tcase_add_test(tests, bytes_may_be_missing_added_or_zeroed);
    tcase_add_test(tests, many_crashed_files_take_linear_time);
    tcase_add_test(tests, an_unknown_codec_costs_its_segment);
}
