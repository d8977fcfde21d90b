/* Threads, memory limits and output limits, on files of several codecs. */
#include "support/reading.h"
#include "support/suite.h"
#include "support/texts.h"

#include <errno.h>
#include <pthread.h>
#include <rax/encode.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <unistd.h>

enum { KIB = 1024, SEGMENT = 256 * KIB, SIZE = 12 * SEGMENT };

static uint8_t *text;
static forge joined; /* Streams of grammar, stored and lzw. */

static void add_stream(forge *file, rax_codec codec, const uint8_t *part, size_t size) {
    const rax_encode_options options = {sizeof options, codec, .level = 1, .segment_size = SEGMENT,
                                        .flush_bytes = codec == RAX_CODEC_LZW ? 0 : SEGMENT / 4};
    rax_encoder *encoder;
    ASSERT_OK(rax_encoder_create(&options, keep_bytes, file, &encoder));
    ASSERT_OK(rax_encoder_write(encoder, part, size));
    ASSERT_OK(rax_encoder_finish(encoder));
    rax_encoder_destroy(encoder);
}

static void make_file(void) {
    text = make_text(TEXT_LOG, SIZE, 1);
    add_stream(&joined, RAX_CODEC_GRAMMAR, text, 3 * SEGMENT);
    add_stream(&joined, RAX_CODEC_STORED, text + 3 * SEGMENT, 8 * SEGMENT);
    add_stream(&joined, RAX_CODEC_LZW, text + 11 * SEGMENT, SEGMENT);
}

static void free_file(void) {
    free(text);
    free(joined.data);
}

static rax_file *open_joined(int fd, rax_decode_options options) {
    rax_file *file;
    options.size = sizeof options;
    ASSERT_OK(rax_file_open_fd(fd, &options, &file));
    return file;
}

START_TEST(any_range_is_decoded_in_order) {
    const int fd = temporary_file(joined.data, joined.size);
    /* The last has room for one thread's window, but not for four. */
    rax_file *file = open_joined(fd, (rax_decode_options){.threads = _i == 0 ? 1 : 4,
                                                          .max_memory = _i < 2    ? 0
                                                                        : _i == 2 ? 8192 * KIB
                                                                                  : 1800 * KIB});
    forge got = {0};
    uint64_t seed = 2;
    for (int i = 0; i < 14; i++) {
        const size_t offset = i < 2 ? (size_t)i : random_below(&seed, SIZE);
        const uint64_t length = i < 3 ? UINT64_MAX : random_below(&seed, SIZE >> i % 7);
        got.size = 0;
        ASSERT_OK(rax_file_decode(file, offset, length, keep_bytes, &got));
        require_kept(&got, text + offset, length < SIZE - offset ? length : SIZE - offset);
    }
    ASSERT_OK(rax_file_decode(file, UINT64_MAX, UINT64_MAX, keep_bytes, NULL));
    rax_file_close(file);
    close(fd);
    free(got.data);
}

START_TEST(every_way_gives_the_text) {
    forge got = {0};
    ASSERT_OK(read_all(_i, joined.data, joined.size, 0, SIZE, &got));
    require_kept(&got, text, SIZE);
    free(got.data);
}

static int refuse(void *context, const void *data, size_t size) {
    (void)data, (void)size;
    ++*(int *)context;
    return ENOSPC;
}

START_TEST(a_failure_stops_the_threads_and_keeps_the_text_before_it) {
    rax_cache *cache;
    ASSERT_OK(rax_cache_create(0, 64 << 20, &cache));
    const int fd = temporary_file(joined.data, joined.size);
    rax_file *file = open_joined(fd, (rax_decode_options){.threads = 1 + 2 * _i, .cache = cache});
    const uint64_t used = rax_cache_used(cache);
    int calls = 0;
    ck_assert_int_eq(rax_file_decode(file, 0, SIZE, refuse, &calls), RAX_ERROR_IO);
    ck_assert(rax_last_error().system_error == ENOSPC && calls == 1);
    ck_assert_uint_eq(rax_cache_used(cache), used);

    const size_t good = 10 * SEGMENT + SEGMENT / 4;
    const uint8_t *chunk = memmem(joined.data, joined.size, text + good, 1000);
    REQUIRE(chunk != NULL && pwrite(fd, "\0\0", 2, chunk - joined.data) == 2);
    forge got = {0};
    ck_assert_int_eq(rax_file_decode(file, 0, SIZE, keep_bytes, &got), RAX_ERROR_DAMAGED);
    require_kept(&got, text, good);
    rax_file_close(file);
    ck_assert_uint_eq(rax_cache_used(cache), 0);
    rax_cache_destroy(cache);
    close(fd);
    free(got.data);
}

START_TEST(output_stops_at_its_limit) {
    forge got = {0};
    ck_assert_int_eq(read_all(READ_AT_ONCE + _i, joined.data, joined.size, 0, SIZE - 1, &got),
                     RAX_ERROR_OUTPUT_LIMIT);
    const rax_decode_options options = {sizeof options, .max_output = SIZE - _i};
    const rax_status expected = _i == 0 ? RAX_OK : RAX_ERROR_OUTPUT_LIMIT;
    rax_decoder *decoder;
    rax_file *file;
    ASSERT_OK(rax_decoder_create(&options, keep_bytes, &got, &decoder));
    ck_assert_int_eq(feed_decoder(decoder, joined.data, joined.size, 5000), expected);
    require_kept(&got, text, SIZE - _i * SEGMENT);
    ASSERT_OK(rax_file_open_memory(joined.data, joined.size, &options, &file));
    ck_assert_int_eq(rax_file_decode(file, 0, UINT64_MAX, NULL, NULL), expected);
    rax_file_close(file);
    free(got.data);
}

START_TEST(a_claim_alone_takes_no_memory) {
    rax_decode_options options = RAX_DECODE_OPTIONS_INIT;
    ASSERT_OK(rax_cache_create(0, 1024 * KIB, &options.cache));
    forge file = {0};
    forge_stream(&file, 0);
    forge_segment(&file, RAX_CODEC_GRAMMAR);
    file.skew[FORGE_TEXT_SIZE] = (1 << 30) - 1;
    file.skew[FORGE_BODY_SIZE] = _i == 0 ? 0 : INT32_MAX;
    forge_stored(&file, "a", 1);
    forge_finish(&file);
    rax_decoder *decoder;
    ASSERT_OK(rax_decoder_create(&options, NULL, NULL, &decoder));
    const rax_status status = rax_decoder_write(decoder, file.data, file.size);
    ck_assert_int_eq(status, _i == 0 ? RAX_ERROR_MEMORY_LIMIT : RAX_OK);
    ck_assert_uint_lt(rax_cache_used(options.cache), KIB);
    ck_assert_int_eq(rax_decoder_finish(decoder), _i == 0 ? status : RAX_ERROR_TRUNCATED);
    ck_assert_int_ne(rax_decoder_write(decoder, "", 0), RAX_OK);
    rax_decoder_destroy(decoder);
    rax_cache_destroy(options.cache);
    free(file.data);
}

START_TEST(one_read_may_be_larger_than_the_memory) {
    forge file = {0};
    forge_stream(&file, 0);
    forge_text(&file, text, SIZE, SIZE, 1);
    forge_finish(&file);
    const int fd = temporary_file(file.data, file.size);
    rax_file *opened = open_joined(fd, (rax_decode_options){.max_memory = 300 * KIB});
    forge got = {malloc(SIZE), .capacity = SIZE};
    ASSERT_OK(rax_file_read(opened, 0, got.data, SIZE, &got.size));
    require_kept(&got, text, SIZE);
    got.size = 0;
    ASSERT_OK(rax_file_decode(opened, 1, SIZE, keep_bytes, &got));
    require_kept(&got, text + 1, SIZE - 1);
    ck_assert_int_eq(rax_file_decode(opened, 0, SIZE, NULL, NULL), RAX_ERROR_MEMORY_LIMIT);
    rax_file_close(opened);
    opened = open_joined(fd, (rax_decode_options){.max_memory = 10 * KIB});
    ck_assert_int_eq(rax_file_read(opened, 0, got.data, 9, &got.size), RAX_ERROR_MEMORY_LIMIT);
    rax_file_close(opened);
    close(fd);
    free(got.data);
    free(file.data);
}

typedef struct visitor {
    pthread_t thread;
    int fd;
    rax_cache *cache;
    rax_file *shared;
    uint64_t seed, limit;
} visitor;

/* Reads the shared file, and one of its own that it keeps reopening in the same cache. */
static void *visit(void *context) {
    visitor *self = context;
    for (int round = 0; round < 4; round++) {
        rax_file *own = open_joined(self->fd, (rax_decode_options){.cache = self->cache});
        for (int i = 0; i < 100; i++) {
            uint8_t piece[600];
            size_t got;
            const size_t offset = random_below(&self->seed, SIZE - sizeof piece);
            ASSERT_OK(
                rax_file_read(i % 4 == 0 ? own : self->shared, offset, piece, sizeof piece, &got));
            REQUIRE(got == sizeof piece && memcmp(piece, text + offset, got) == 0);
            REQUIRE(rax_cache_used(self->cache) <= self->limit);
        }
        rax_file_close(own);
    }
    return NULL;
}

static uint64_t used_after_a_read(uint64_t cache_size) {
    rax_decode_options options = RAX_DECODE_OPTIONS_INIT;
    ASSERT_OK(rax_cache_create(cache_size, 0, &options.cache));
    rax_file *file;
    uint8_t byte;
    size_t got;
    ASSERT_OK(rax_file_open_memory(joined.data, joined.size, &options, &file));
    ASSERT_OK(rax_file_read(file, 0, &byte, 1, &got));
    const uint64_t used = rax_cache_used(options.cache);
    rax_file_close(file);
    rax_cache_destroy(options.cache);
    return used;
}

START_TEST(an_open_files_own_tables_count_as_cache) {
    const uint64_t all = used_after_a_read(0);
    ck_assert_uint_eq(used_after_a_read(all), all);
    ck_assert_uint_lt(used_after_a_read(all - 1), all);
}
END_TEST

START_TEST(threads_share_a_tiny_cache) {
    static const uint64_t limits[][2] = {
        {1, 1 << 30}, {400 * KIB, 1 << 30}, {1 << 30, 2000 * KIB}, {1 << 30, 1 << 30}};
    rax_cache *cache;
    ASSERT_OK(rax_cache_create(limits[_i][0], limits[_i][1], &cache));
    const int fd = temporary_file(joined.data, joined.size);
    rax_file *shared = open_joined(fd, (rax_decode_options){.cache = cache});
    const uint64_t idle = rax_cache_used(cache);
    visitor visitors[4];
    for (size_t i = 0; i < 4; i++) {
        visitors[i] = (visitor){.fd = fd, cache, shared, i, limits[_i][1]};
        REQUIRE(pthread_create(&visitors[i].thread, NULL, visit, &visitors[i]) == 0);
    }
    for (size_t i = 0; i < 4; i++) {
        pthread_join(visitors[i].thread, NULL);
    }
    ck_assert_uint_le(rax_cache_used(cache), idle + limits[_i][0]);
    rax_file_close(shared);
    ck_assert_uint_eq(rax_cache_used(cache), 0);
    rax_cache_destroy(cache);
    close(fd);
}

/* The last `size` bytes before an unmapped page. */
static uint8_t *before_a_hole(size_t size) {
    const size_t page = (size_t)getpagesize(), rounded = (size + page - 1) / page * page;
    uint8_t *start =
        mmap(NULL, rounded + page, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
    REQUIRE(start != MAP_FAILED && mprotect(start + rounded, page, PROT_NONE) == 0);
    return start + rounded - size;
}

/* Each cut near the end, so that the input also stops right after a chunk's one page check. */
START_TEST(buffers_may_end_at_an_unmapped_page) {
    enum { SMALL = 3000 };
    forge file = {0}, got = {0};
    add_stream(&file, _i, text, SMALL);
    uint8_t *input = before_a_hole(file.size), *output = before_a_hole(SMALL);
    rax_file *opened;
    size_t size;
    for (size_t cut = 60; cut-- > 0;) {
        memcpy(input + cut, file.data, file.size - cut);
        for (reading way = 0; way < READINGS; way += way == READ_PUSH ? 3 : 2) {
            ASSERT_OK(
                read_all(way, input + cut, file.size - cut, RAX_DECODE_UNFINISHED, SMALL, &got));
            require_kept(&got, text, got.size > 0 ? SMALL : 0);
        }
    }
    ASSERT_OK(rax_decode(input, file.size, NULL, output, SMALL, &size));
    require_bytes(output, size, text, SMALL);
    ASSERT_OK(rax_file_open_memory(input, file.size, NULL, &opened));
    for (size_t length = 1; length < 70; length++) {
        ASSERT_OK(rax_file_read(opened, 41 * length, output + SMALL - length, length, &size));
        require_bytes(output + SMALL - length, size, text + 41 * length, length);
    }
    rax_file_close(opened);
    free(file.data);
    free(got.data);
}

typedef struct output_tally {
    uint64_t bits, field_end, text, segment_text;
} output_tally;

static int add_share(void *context, const char *name, uint64_t bits) {
    (void)name;
    ((output_tally *)context)->bits += bits;
    return 0;
}

static int add_field(void *context, const char *name, uint64_t offset, uint64_t size,
                     uint64_t value) {
    (void)name, (void)value;
    output_tally *sums = context;
    REQUIRE(offset == sums->field_end);
    sums->field_end += size;
    return 0;
}

static int add_phrase(void *context, const rax_phrase *phrase) {
    output_tally *sums = context;
    REQUIRE(phrase->offset == sums->text);
    sums->text += phrase->length;
    return 0;
}

static int add_segment(void *context, const rax_segment_info *segment) {
    output_tally *sums = context;
    REQUIRE(segment->offset == sums->segment_text);
    REQUIRE(sums->bits == 8 * (segment->file_offset + segment->file_size));
    sums->segment_text += segment->size;
    return 0;
}

START_TEST(a_walk_reports_every_byte_once) {
    forge file = {0};
    for (size_t i = 0; i < 2; i++) {
        forge_stream(&file, 0);
        forge_text(&file, text + i * SEGMENT, SEGMENT, 20000 >> (2 * i), 2);
        forge_section(&file, 9, "note", 4);
        forge_finish(&file);
    }
    output_tally sums = {0};
    const rax_visitor calls = {
        sizeof calls, &sums, add_field, add_share, .segment = add_segment, .phrase = add_phrase};
    rax_decoder *decoder;
    ASSERT_OK(rax_decoder_create_walk(NULL, &calls, &decoder));
    ASSERT_OK(feed_decoder(decoder, file.data, file.size, 7));
    ck_assert(sums.bits == 8 * file.size && sums.field_end == file.size);
    ck_assert(sums.text == 2 * SEGMENT && sums.segment_text == 2 * SEGMENT);
    free(file.data);
}

void add_tests(TCase *tests) {
    tcase_add_unchecked_fixture(tests, make_file, free_file);
    tcase_add_loop_test(tests, any_range_is_decoded_in_order, 0, 4);
    tcase_add_loop_test(tests, every_way_gives_the_text, 0, READINGS);
    tcase_add_loop_test(tests, a_failure_stops_the_threads_and_keeps_the_text_before_it, 0, 2);
    tcase_add_loop_test(tests, output_stops_at_its_limit, 0, 2);
    tcase_add_loop_test(tests, a_claim_alone_takes_no_memory, 0, 2);
    tcase_add_test(tests, one_read_may_be_larger_than_the_memory);
    tcase_add_test(tests, an_open_files_own_tables_count_as_cache);
    tcase_add_loop_test(tests, threads_share_a_tiny_cache, 0, 4);
    tcase_add_loop_test(tests, buffers_may_end_at_an_unmapped_page, 0, RAX_CODEC_RULES + 1);
    tcase_add_test(tests, a_walk_reports_every_byte_once);
}
