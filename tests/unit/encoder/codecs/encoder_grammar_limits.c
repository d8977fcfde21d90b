/* A text that reaches any limit on the grammar's tables still comes back whole. The limits are
 * replaced here by ones that a short text reaches. */
#include "codecs/grammar/model/limits.h"
#include "common/array.h"
#include "support/encoding.h"
#include "support/suite.h"
#include "support/texts.h"

#include <stdlib.h>
#include <string.h>

enum { KIB = 1024, CHUNK = 12 * KIB, SIZE = 4 * CHUNK, AMPLE = 1 << 20 };

static const rax_table_limits ample = {AMPLE, AMPLE, AMPLE, AMPLE, AMPLE, AMPLE, AMPLE, 16, AMPLE};
static rax_table_limits limits;

rax_table_limits rax_choose_limits(uint32_t level, uint32_t size, uint32_t end) {
    (void)level, (void)size, (void)end;
    return limits;
}

static const struct {
    uint32_t *field;
    uint32_t value;
} cases[] = {
    {&limits.pairs, 512},    {&limits.new_rules, 50}, {&limits.copies, 1},
    {&limits.candidates, 4}, {&limits.entries, 300},  {&limits.spelt, 600},
    {&limits.symbols, 300},
};

static size_t encoded_size(rax_codec codec, const uint8_t *text, size_t size) {
    rax_encode_options options = options_for(codec, 0, 1);
    options.flush_bytes = CHUNK;
    collected file = push_text(&options, text, size, size);
    assert_file_holds(&file, text, size);
    free(file.data);
    return file.size;
}

static rax_codec codec_of(int test) {
    return test % 2 ? RAX_CODEC_RULES : RAX_CODEC_GRAMMAR;
}

START_TEST(a_limit_changes_only_the_size) {
    uint8_t *text = make_text(TEXT_PROSE, SIZE, 1);
    memcpy(text + SIZE / 2, text + 1000, 200);
    memcpy(text + SIZE / 2 + 500, text + 3000, 200);
    limits = ample;
    const size_t usual = encoded_size(codec_of(_i), text, SIZE);
    *cases[_i / 2].field = cases[_i / 2].value;
    ck_assert_uint_ne(encoded_size(codec_of(_i), text, SIZE), usual);
    free(text);
}
END_TEST

/* Few entries can become nodes, so each later chunk makes rules of the others again. */
START_TEST(a_chunk_with_too_many_rules_is_spelt_out) {
    uint8_t *text = make_text(TEXT_PROSE, SIZE, 1);
    memcpy(text + 2 * CHUNK, text, 1000);
    limits = ample;
    limits.symbols = 300;
    limits.new_rules = 100;
    const size_t usual = encoded_size(codec_of(_i), text, SIZE);
    limits.rules = 110;
    ck_assert_uint_ne(encoded_size(codec_of(_i), text, SIZE), usual);
    free(text);
}
END_TEST

void add_tests(TCase *tests) {
    tcase_add_loop_test(without_threads, a_limit_changes_only_the_size, 0, 2 * RAX_COUNT(cases));
    tcase_add_loop_test(tests, a_chunk_with_too_many_rules_is_spelt_out, 0, 2);
}
