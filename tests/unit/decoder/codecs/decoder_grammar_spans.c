/* A chunk of many spans decodes alike, sound or damaged, on any number of threads. */
#include "base/load.h"
#include "codecs/grammar/format/rule_table.h"
#include "codecs/grammar/sequential/history.h"
#include "container/chunk_decode.h"
#include "container/record_reader.h"
#include "support/suite.h"
#include "support/texts.h"

#include <rax/encode.h>

enum { SIZE = (1 << 20) + 5000, DAMAGES = 12 };

/* So that the helpers take part, however busy the host is. */
bool rax_host_is_overloaded(void) {
    return false;
}

int sched_yield(void) {
    return 0;
}

typedef struct span_fixture {
    rax_codec codec;
    uint8_t *text, *file;
    rax_chunk chunk;
} span_fixture;

typedef struct span_outcome {
    rax_error error;
    bool fixed_run;
} span_outcome;

static span_fixture set_up(rax_codec codec, text_kind kind, uint32_t level, uint32_t sample) {
    rax_encode_options options = RAX_ENCODE_OPTIONS_INIT;
    options.codec = codec;
    options.level = level;
    options.sample = sample;
    size_t size = rax_encode_bound(SIZE, &options);
    span_fixture f = {.codec = codec, .text = make_text(kind, SIZE, level), .file = malloc(size)};
    ASSERT_OK(rax_encode(f.text, SIZE, &options, f.file, size, &size));

    const rax_source source = rax_memory_source(f.file, size);
    rax_record_reader reader;
    rax_record_order order = {0};
    rax_record record;
    rax_error error;
    rax_reader_init(&reader, &source, size);
    do {
        ASSERT_OK(rax_reader_next(&reader, &order, &record, &error));
        ASSERT_OK(rax_order_add(&order, &record, &error));
    } while (record.kind != RAX_KIND_CHUNK);
    f.chunk = rax_order_chunk(&order, &record);
    f.chunk.payload = f.file + f.chunk.file_offset;
    return f;
}

static span_outcome decode(const span_fixture *f, uint32_t threads) {
    rax_workspace workspace = {.span_workers.size = threads};
    ASSERT_OK(rax_cache_create(0, 0, &workspace.cache));
    uint8_t *text = malloc(SIZE);
    span_outcome result = {0};
    const rax_codec_decoder *codec = rax_find_codec_decoder(f->codec);
    const rax_pass pass = rax_workspace_pass(&workspace, codec, &f->chunk, text, &result.error);
    const rax_status status = rax_decode_chunk(codec, &pass);
    ck_assert_int_eq(status, result.error.status);
    if (status == RAX_OK) {
        ck_assert(memcmp(text, f->text, SIZE) == 0);
        ck_assert((workspace.span_workers.helpers != NULL) == (threads > 1));
        result.fixed_run = ((const rax_history *)workspace.state)->fixed_run.groups != 0;
    }
    rax_workspace_release(&workspace);
    rax_cache_destroy(workspace.cache);
    free(text);
    return result;
}

START_TEST(threads_agree) {
    uint64_t seed = _i;
    const uint32_t level = _i % 2 == 0 ? 1 : RAX_LEVEL_DEFAULT;
    const bool prose = _i % 4 < 2;
    span_fixture f = set_up(_i < 4 ? RAX_CODEC_GRAMMAR : RAX_CODEC_RULES,
                            prose ? TEXT_PROSE : TEXT_LOG, level, prose ? 0 : 8U << 5 * (_i % 2));
    for (uint32_t threads = 1; threads <= RAX_SPAN_WORKERS_MAX + 1; threads += 2) {
        const span_outcome sound = decode(&f, threads);
        ASSERT_OK(sound.error.status);
        ck_assert(sound.fixed_run == (level == 1));
    }
    uint32_t refused = 0;
    for (int i = 0; i < DAMAGES; i++) {
        uint8_t *byte = f.file + f.chunk.file_offset + random_below(&seed, f.chunk.payload_size);
        const uint8_t flip = 1 << random_below(&seed, 8);
        *byte ^= flip;
        const rax_error alone = decode(&f, 1).error, together = decode(&f, 3).error;
        *byte ^= flip;
        ck_assert_pstr_eq(alone.cause, together.cause);
        ck_assert_uint_eq(alone.offset, together.offset);
        refused += alone.status == RAX_ERROR_DAMAGED;
    }
    ck_assert_uint_gt(refused, DAMAGES / 2);
    free(f.text);
    free(f.file);
}
END_TEST

START_TEST(a_changed_rule_is_refused) {
    uint64_t seed = 1;
    span_fixture f = set_up(RAX_CODEC_RULES, TEXT_LOG, RAX_LEVEL_DEFAULT, 0);
    rax_layout layout;
    rax_error error;
    ASSERT_OK(rax_rules_layout(&f.chunk, 0, &layout, &error));
    uint8_t *table = f.file + f.chunk.file_offset + layout.rules;
    const size_t bits = rax_rule_bits(layout.symbol_bits);
    for (size_t field_bit = 0; field_bit < bits; field_bit++) {
        const size_t bit = random_below(&seed, layout.node_count) * bits + field_bit;
        table[bit / 8] ^= 1 << bit % 8;
        ck_assert_int_eq(decode(&f, 1).error.status, RAX_ERROR_DAMAGED);
        table[bit / 8] ^= 1 << bit % 8;
    }
    free(f.text);
    free(f.file);
}
END_TEST

void add_tests(TCase *tests) {
    tcase_add_loop_test(tests, threads_agree, 0, 8);
    tcase_add_test(tests, a_changed_rule_is_refused);
}
