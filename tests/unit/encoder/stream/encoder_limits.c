/* Threads, limits on memory and `input_size`: how they change the work, and not the output. */
#include "common/array.h"
#include "common/cpu.h"
#include "container/options.h"
#include "stream/encoder.h"
#include "support/encoding.h"
#include "support/suite.h"
#include "support/texts.h"

#include <errno.h>
#include <pthread.h>
#include <semaphore.h>
#include <stdlib.h>

#define KIB ((size_t)1024)
#define MIB (KIB * KIB)

/* Segments that differ, so that one would show what another had left in its context. */
static uint8_t *varied_text(size_t size, size_t piece) {
    static const text_kind kinds[] = {TEXT_LOG, TEXT_PROSE, TEXT_SORTED, TEXT_RANDOM,
                                      TEXT_VERSIONS};
    uint8_t *text = malloc(size);
    for (size_t at = 0, i = 0; at < size; at += piece, i++) {
        const size_t length = size - at < piece ? size - at : piece;
        uint8_t *part = make_text(kinds[i % RAX_COUNT(kinds)], length, i + 1);
        memcpy(text + at, part, length);
        free(part);
    }
    return text;
}

static const struct {
    rax_codec codec;
    uint32_t level, flags;
    size_t size, segment_size, flush_bytes;
} cases[] = {
    {RAX_CODEC_AUTO, 0, 0, 245 * KIB, 35 * KIB, 0},
    {RAX_CODEC_AUTO, 1, RAX_ENCODE_RSYNCABLE, 250 * KIB, 100 * KIB, 0},
    {RAX_CODEC_RULES, 7, 0, 170 * KIB, 68 * KIB, 34 * KIB},
    {RAX_CODEC_GRAMMAR, 0, RAX_ENCODE_ATOMIC, 210 * KIB, 170 * KIB, 34 * KIB},
    {RAX_CODEC_NUMBERS, 0, 0, 170 * KIB, 68 * KIB, 34 * KIB},
    {RAX_CODEC_LZW, 0, 0, 140 * KIB, 35 * KIB, 0},
#if !defined(RAX_THREAD_SANITIZER)
    /* Long enough for the opening chunk, and for level 1's own writer. */
    {RAX_CODEC_AUTO, 1, 0, 4200 * KIB, 2 * MIB, 0},
#endif
};

static void require_same_file(const rax_encode_options *options, const uint8_t *text, size_t size,
                              const collected *expected) {
    collected file = push_text(options, text, size, 50001);
    REQUIRE(file.size == expected->size && memcmp(file.data, expected->data, file.size) == 0);
    free(file.data);
}

START_TEST(the_output_is_the_same_for_any_threads_and_memory) {
    const size_t size = cases[_i].size;
    uint8_t *text = varied_text(size, size / 7);
    rax_encode_options options = options_for(cases[_i].codec, cases[_i].segment_size, 1);
    options.level = cases[_i].level;
    options.flags = cases[_i].flags;
    options.flush_bytes = cases[_i].flush_bytes;
    const uint64_t least = rax_encode_memory(&options);
    collected expected = push_text(&options, text, size, size);
    assert_file_holds(&expected, text, size);

    /* A size of a third makes the encoder plan again, twice. */
    const struct {
        uint32_t threads;
        uint64_t max_memory, input_size;
    } ways[] = {{16, 0, size}, {3, 0, size / 3}, {64, 3 * least, 0}, {2, least + least / 8, size}};
    for (size_t i = 0; i < (size > MIB ? 2 : RAX_COUNT(ways)); i++) {
        options.threads = ways[i].threads;
        options.max_memory = ways[i].max_memory;
        options.input_size = ways[i].input_size;
        require_same_file(&options, text, size, &expected);
    }
    free(expected.data);
    free(text);
}
END_TEST

static rax_encode_plan plan_for(rax_encode_options options) {
    rax_encode_options resolved;
    ASSERT_OK(rax_resolve_options(&options, &resolved));
    return rax_plan_encoding(&resolved);
}

START_TEST(less_memory_means_fewer_threads_down_to_one) {
    rax_encode_options options = options_for(_i ? RAX_CODEC_SLP : RAX_CODEC_AUTO, 0, 1);
    options.input_size = UINT64_C(1) << 40;
    const uint64_t least = rax_encode_memory(&options);
    options.threads = 64;
    uint32_t threads = 0;
    for (options.max_memory = least; threads < 64; options.max_memory += least / 4) {
        const rax_encode_plan plan = plan_for(options);
        REQUIRE(plan.memory <= options.max_memory && plan.threads >= threads);
        REQUIRE(plan.threads == 1 || options.max_memory > least);
        REQUIRE(_i || plan.threads <= 4 * plan.contexts);
        threads = plan.threads;
    }
    options.thread_memory = 1;
    ck_assert_uint_eq(rax_encode_memory(&options), least);
}
END_TEST

START_TEST(a_container_of_1_gib_gets_two_threads) {
    rax_encode_options options = options_for(RAX_CODEC_AUTO, 0, 2);
    options.thread_memory = 1000 * MIB;
    ck_assert_uint_eq(plan_for(options).threads, 2);
}
END_TEST

START_TEST(what_one_thread_cannot_do_is_refused_at_the_start) {
    rax_encode_options options = options_for(RAX_CODEC_AUTO, 0, 1);
    options.max_memory = rax_encode_memory(&options) - 1;
    collected file = {0};
    rax_encoder *encoder;
    ck_assert_int_eq(rax_encoder_create(&options, collect_output, &file, &encoder),
                     RAX_ERROR_MEMORY_LIMIT);
    ck_assert(encoder == NULL && file.calls == 0);

    /* A short text fits much less, and then cannot grow. */
    static const uint8_t text[100 * KIB];
    options.input_size = 10 * KIB;
    options.max_memory = rax_encode_memory(&options);
    ck_assert_uint_lt(options.max_memory, 32 * MIB);
    ASSERT_OK(try_pushing(&options, text, 10 * KIB, KIB, &file));
    ck_assert_int_eq(try_pushing(&options, text, sizeof text, KIB, &file), RAX_ERROR_MEMORY_LIMIT);
    size_t size;
    options.input_size = 0;
    ASSERT_OK(rax_encode(text, 10 * KIB, &options, file.data, file.capacity, &size));
    free(file.data);
}
END_TEST

static int write_on_thread(void *caller, const void *data, size_t size) {
    (void)data, (void)size;
    return pthread_equal(pthread_self(), *(pthread_t *)caller) ? 0 : EPERM;
}

START_TEST(one_short_chunk_starts_no_thread) {
    static const uint8_t text[200 * KIB];
    const rax_encode_options options = options_for(RAX_CODEC_AUTO, 0, 4);
    pthread_t caller = pthread_self();
    rax_encoder *encoder;
    ASSERT_OK(rax_encoder_create(&options, write_on_thread, &caller, &encoder));
    ASSERT_OK(rax_encoder_write(encoder, text, sizeof text));
    ASSERT_OK(rax_encoder_finish(encoder));
    rax_encoder_destroy(encoder);
}
END_TEST

static int wait_for_leave(void *leave, const void *data, size_t size) {
    (void)data, (void)size;
    return sem_wait(leave) == 0 && sem_post(leave) == 0 ? 0 : EINTR;
}

/* Nothing can be emitted, so only a segment with its own context can pass its codec. */
START_TEST(later_segments_are_encoded_while_the_first_waits) {
    enum { SEGMENTS = 3, SEGMENT = 40 * KIB };
    uint8_t *text = make_text(TEXT_LOG, SEGMENT, 1);
    rax_encode_options options = options_for(RAX_CODEC_RULES, SEGMENT, SEGMENTS);
    options.input_size = _i * SEGMENTS * SEGMENT;
    sem_t leave;
    sem_init(&leave, 0, 0);
    rax_encoder *encoder;
    ASSERT_OK(rax_encoder_create(&options, wait_for_leave, &leave, &encoder));
    for (int i = 0; i < SEGMENTS; i++) {
        ASSERT_OK(rax_encoder_write(encoder, text, SEGMENT));
    }
    rax_pipeline *pipeline = &encoder->pipeline;
    ck_assert_uint_eq(pipeline->context_count, SEGMENTS);
    rax_thread_pool_lock(pipeline->thread_pool);
    for (const rax_segment_context *last = pipeline->contexts[SEGMENTS - 1];
         last->in_codec != 0 || last->codec == NULL;) {
        rax_thread_pool_wait(pipeline->thread_pool);
    }
    rax_thread_pool_unlock(pipeline->thread_pool);
    sem_post(&leave);
    ASSERT_OK(rax_encoder_finish(encoder));
    rax_encoder_destroy(encoder);
    free(text);
}
END_TEST

START_TEST(only_text_at_hand_is_taken_whole_segments_ahead) {
    rax_encode_options options = options_for(RAX_CODEC_AUTO, 0, 8);
    options.thread_memory = UINT64_MAX;
    ck_assert_uint_eq(plan_for(options).contexts, 1);
    options.input_size = 3 * 128 * MIB;
    ck_assert_uint_eq(plan_for(options).contexts, 3);
    options.input_size = UINT64_MAX;
    ck_assert_uint_eq(plan_for(options).contexts, 5);
    options.input_size = 0;
    options.threads = 16;
    ck_assert_uint_eq(plan_for(options).contexts, 2);
}
END_TEST

void add_tests(TCase *tests) {
    tcase_add_loop_test(tests, the_output_is_the_same_for_any_threads_and_memory, 0,
                        RAX_COUNT(cases));
    tcase_add_loop_test(tests, less_memory_means_fewer_threads_down_to_one, 0, 2);
    tcase_add_test(tests, a_container_of_1_gib_gets_two_threads);
    tcase_add_test(tests, one_short_chunk_starts_no_thread);
    tcase_add_test(tests, what_one_thread_cannot_do_is_refused_at_the_start);
    tcase_add_loop_test(tests, later_segments_are_encoded_while_the_first_waits, 0, 2);
    tcase_add_test(tests, only_text_at_hand_is_taken_whole_segments_ahead);
}
