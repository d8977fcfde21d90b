/* Codec `slp` through the public calls: valid files. */
#include "support/packed.h"
#include "support/slp_model.h"
#include "support/suite.h"
#include "support/texts.h"

#include <stdbool.h>
#include <stdlib.h>
#include <string.h>

/* What a walk reports of a file of one segment. */
typedef struct walked {
    char *f;
    uint32_t *l;
    size_t bits, leaves, depth, covered;
    uint64_t payload_offset;
    uint64_t ends[128];
} walked;

static int on_field(void *context, const char *name, uint64_t offset, uint64_t size,
                    uint64_t value) {
    (void)size, (void)value;
    if (strcmp(name, "nodes") == 0) {
        ((walked *)context)->payload_offset = offset;
    }
    return 0;
}

static int on_open(void *context, uint64_t node, uint64_t offset, uint64_t length) {
    walked *tree = context;
    REQUIRE(node == tree->bits - tree->leaves && offset == tree->covered && tree->depth < 128);
    tree->ends[tree->depth++] = offset + length;
    tree->f[tree->bits++] = '(';
    return 0;
}

static int on_close(void *context) {
    walked *tree = context;
    REQUIRE(tree->depth > 0 && tree->ends[--tree->depth] == tree->covered);
    return 0;
}

static int on_phrase(void *context, const rax_phrase *phrase) {
    walked *tree = context;
    REQUIRE(phrase->offset == tree->covered);
    tree->covered += phrase->length;
    tree->l[tree->leaves++] = phrase->value + (phrase->kind == RAX_PHRASE_NODE ? 255 : 0);
    tree->f[tree->bits++] = ')';
    return 0;
}

static walked walk_tree(packed file, size_t size) {
    walked tree = {.f = calloc(2 * size + 1, 1), .l = calloc(size, sizeof(uint32_t)), .bits = 1};
    tree.f[0] = '(';
    ASSERT_OK(walk_packed(file, (rax_visitor){.context = &tree,
                                              .field = on_field,
                                              .open = on_open,
                                              .close = on_close,
                                              .phrase = on_phrase}));
    REQUIRE(tree.depth == 0 && tree.covered == size);
    return tree;
}

static void free_walked(walked *tree) {
    free(tree->f);
    free(tree->l);
}

static packed pack_slp(const void *text, size_t size, uint32_t sample) {
    return pack_text(text, size, (rax_encode_options){.codec = RAX_CODEC_SLP, .sample = sample});
}

/* Requires that the payload is the model's for the same tree, and returns the height. */
static unsigned require_as_modelled(const uint8_t *text, size_t size, uint32_t sample) {
    const packed file = pack_slp(text, size, sample);
    require_packed_text(file, text, size);
    walked tree = walk_tree(file, size);
    REQUIRE(tree.payload_offset != 0);
    slp_model model = model_slp(tree.f, tree.l, sample);
    REQUIRE(model.size == size && memcmp(model.text, text, size) == 0);
    REQUIRE(tree.payload_offset + model.payload.bits / 8 < file.size);
    REQUIRE(memcmp(file.data + tree.payload_offset, model.payload.data, model.payload.bits / 8) ==
            0);
    free_slp_model(&model);
    free_walked(&tree);
    free(file.data);
    return model.height;
}

START_TEST(the_example_has_the_papers_tree) {
    static const uint8_t payload[74] = {4,    [8] = 23, [12] = 0x1F, [22] = 0x61, 0xC4,    0x84,
                                        0x19, 0x28,     0x10,        [38] = 5,    [66] = 1};
    const packed file = pack_slp("abaababa", 8, 0);
    walked tree = walk_tree(file, 8);
    ck_assert_str_eq(tree.f, "((((()))))");
    ck_assert_mem_eq(tree.l, ((uint32_t[]){'a', 'b', 'a', 255 + 4, 255 + 3}), 5 * sizeof *tree.l);
    ck_assert_mem_eq(file.data + tree.payload_offset, payload, sizeof payload);
    free_walked(&tree);
    free(file.data);
}
END_TEST

START_TEST(small_texts_are_encoded_as_modelled) {
    uint64_t seed = 3;
    for (size_t size = 1; size < 140; size++) {
        uint8_t text[140];
        for (size_t at = 0; at < size; at++) {
            text[at] = random_below(&seed, 1 + size % 7);
        }
        require_as_modelled(text, size, 0);
        require_as_modelled(text, size, 1 + random_below(&seed, 12));
    }
}
END_TEST

/* Each text repeats, so that even a random one is not stored. */
START_TEST(larger_texts_are_encoded_as_modelled) {
    const size_t half = _i == TEXT_RANDOM ? 2016 : 20160, size = 40320;
    uint8_t *text = make_text(_i, size, 5);
    for (size_t at = half; at < size; at++) {
        text[at] = text[at - half];
    }
    require_as_modelled(text, size, 0);
    require_as_modelled(text, size - 1, _i == TEXT_RANDOM ? 64 : 16 << _i % 8);
    free(text);
}
END_TEST

/* Over all prefixes, or all suffixes, of a string, Re-Pair makes one chain of rules. */
START_TEST(a_chain_of_rules_is_cut_to_the_cap) {
    enum { LONGEST = 400 };
    static uint8_t text[LONGEST * (LONGEST + 1) / 2];
    uint8_t *string = make_text(TEXT_RANDOM, LONGEST, 1), *at = text;
    for (size_t length = 1; length <= LONGEST; at += length++) {
        memcpy(at, string + (_i % 2 ? LONGEST - length : 0), length);
    }
    const unsigned height = require_as_modelled(text, sizeof text, _i < 2 ? 0 : 100);
    ck_assert_uint_gt(height, 96);
    ck_assert_uint_le(height, 128);
    free(string);
}
END_TEST

/* A leaf names a byte, or an earlier node whose children are both leaves. */
static uint32_t *random_leaves(const char *f, uint64_t *seed) {
    const size_t size = strlen(f);
    uint32_t *l = calloc(size, sizeof *l), *ended = calloc(size, sizeof *ended);
    for (size_t at = 1, nodes = 0, leaves = 0, count = 0; at < size; at++) {
        if (f[at] == '(') {
            nodes++;
            continue;
        }
        const bool repeats = count > 0 && random_below(seed, 3) == 0;
        l[leaves++] = repeats ? ended[random_below(seed, count)] : random_below(seed, 256);
        if (at > 2 && strncmp(f + at - 2, "())", 3) == 0) {
            ended[count++] = 255 + nodes;
        }
    }
    free(ended);
    return l;
}

START_TEST(trees_that_the_encoder_would_not_write_are_read) {
    uint64_t seed = 9;
    int valid = 0;
    for (int i = 0; i < 60; i++) {
        char *f = random_parentheses(random_below(&seed, 500), &seed);
        uint32_t *l = random_leaves(f, &seed);
        slp_model model = model_slp(f, l, i % 2 ? 1 + random_below(&seed, 20) : 0);
        const packed file = pack_payload(RAX_CODEC_SLP, model.payload.data, model.payload.bits / 8,
                                         model.text, model.size);
        if (model.height <= 128) {
            require_packed_text(file, model.text, model.size);
            valid++;
        } else {
            require_damage(file, walk_packed(file, (rax_visitor){0}), "too high");
        }
        free(file.data);
        free_slp_model(&model);
        free(l);
        free(f);
    }
    ck_assert_int_gt(valid, 20);
}
END_TEST

typedef struct counted {
    packed file;
    size_t fetched;
} counted;

static int read_counted(void *context, uint64_t offset, void *dst, size_t length, size_t *got) {
    counted *source = context;
    const size_t left = offset < source->file.size ? source->file.size - offset : 0;
    *got = length < left ? length : left;
    memcpy(dst, source->file.data + source->file.size - left, *got);
    source->fetched += *got;
    return 0;
}

START_TEST(a_short_read_fetches_little_of_the_file) {
    const size_t size = 2 << 20;
    uint8_t *text = make_text(TEXT_PROSE, size, 2), byte;
    counted source = {pack_slp(text, size, _i * 16), 0};
    rax_file *reader;
    size_t got;
    ASSERT_OK(rax_file_open_callback(read_counted, &source, source.file.size, NULL, &reader));
    ASSERT_OK(rax_file_read(reader, size / 2, &byte, 1, &got));
    ck_assert_uint_eq(byte, text[size / 2]);
    ck_assert_uint_lt(source.fetched, source.file.size / 4);
    rax_file_close(reader);
    free(source.file.data);
    free(text);
}
END_TEST

START_TEST(segments_are_read_across) {
    const size_t size = 50000;
    uint8_t *text = make_text(TEXT_LOG, size, 4);
    const packed file =
        pack_text(text, size,
                  (rax_encode_options){.codec = RAX_CODEC_SLP, .index = _i, .segment_size = 16384});
    ck_assert_uint_lt(file.size, size / 2);
    require_packed_text(file, text, size);
    free(file.data);
    free(text);
}
END_TEST

START_TEST(options_are_checked) {
    rax_encode_options options = RAX_ENCODE_OPTIONS_INIT;
    options.codec = RAX_CODEC_SLP;
    options.segment_size = 64 << 20;
    options.sample = 65536;
    ASSERT_OK(rax_encode_options_check(&options));
    options.index = RAX_INDEX_RRR;
    ck_assert_int_eq(rax_encode_options_check(&options), RAX_ERROR_MISUSE);
    options.index = RAX_INDEX_PATH;
    options.sample++;
    ck_assert_int_eq(rax_encode_options_check(&options), RAX_ERROR_MISUSE);
}
END_TEST

void add_tests(TCase *tests) {
    tcase_add_test(tests, the_example_has_the_papers_tree);
    tcase_add_test(tests, small_texts_are_encoded_as_modelled);
    tcase_add_loop_test(tests, larger_texts_are_encoded_as_modelled, 0, TEXT_KINDS);
    tcase_add_loop_test(tests, a_chain_of_rules_is_cut_to_the_cap, 0, 4);
    tcase_add_test(tests, trees_that_the_encoder_would_not_write_are_read);
    tcase_add_loop_test(tests, a_short_read_fetches_little_of_the_file, 0, 2);
    tcase_add_loop_test(tests, segments_are_read_across, RAX_INDEX_RRR, RAX_INDEX_PATH + 1);
    tcase_add_test(tests, options_are_checked);
}
