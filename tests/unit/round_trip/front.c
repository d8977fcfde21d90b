/* The codecs front and front-huff, on what the encoder writes. */
#include "support/phrases.h"
#include "support/suite.h"
#include "support/texts.h"

#include <stdbool.h>
#include <stdlib.h>
#include <string.h>

static const rax_codec codecs[] = {RAX_CODEC_FRONT, RAX_CODEC_FRONT_HUFF};

typedef struct front_shape {
    size_t shared, suffix; /* The most of each in a line. */
    unsigned first, letters;
} front_shape;

static const front_shape shapes[] = {
    {0, 0, 'a', 1},    {3, 2, 'a', 2},  {12, 5, 'a', 26},     {40, 20, 'a', 26}, {400, 3, 0, 3},
    {20, 4, 0x7E, 16}, {30, 9, 0, 256}, {300, 3000, 'a', 26}, {5, 40, 0x86, 8},  {100, 1, '\r', 1}};

/* Lines that start like the line before. The last may be cut anywhere. */
static span make_lines(front_shape s, size_t size, uint64_t seed) {
    uint8_t *text = malloc(size);
    for (size_t at = 0, previous = 0; at < size;) {
        const size_t start = at;
        for (size_t left = random_below(&seed, s.shared + 1);
             left > 0 && at < size && previous + 1 < start; left--) {
            text[at++] = text[previous++];
        }
        for (size_t left = random_below(&seed, s.suffix + 1); left > 0 && at < size; left--) {
            text[at++] = s.first + random_below(&seed, s.letters);
        }
        if (at < size) {
            text[at++] = '\n';
        }
        previous = start;
    }
    return (span){text, size};
}

static int64_t naive_shared(span text, size_t previous, size_t start) {
    int64_t shared = 0;
    while (start + shared < text.size && text.data[start + shared] != '\n' &&
           text.data[start + shared] == text.data[previous + shared]) {
        shared++;
    }
    return shared;
}

/* The paper's formula, by trying every width. */
static int64_t naive_limit(const int64_t *shared, size_t count) {
    int64_t best = 0;
    int64_t most_saved = INT64_MIN;
    for (int width = 1; width <= 8; width++) {
        const int64_t limit = (1 << width) - 2;
        int64_t saved = 0;
        for (size_t i = 0; i < count; i++) {
            saved += 8 * (shared[i] < limit ? shared[i] : limit) - width;
        }
        best = saved > most_saved ? limit : best;
        most_saved = saved > most_saved ? saved : most_saved;
    }
    return best;
}

START_TEST(agrees_with_a_naive_coder) {
    enum { SIZE_LIMIT = 1200 };
    for (uint64_t round = 0, seed = _i; round < 200; round++) {
        const front_shape s = {(size_t)1 << round % 10, 1 + round % 7, 'a', 1 + round % 5};
        const span text = make_lines(s, 1 + random_below(&seed, SIZE_LIMIT), round);
        const size_t sample = 1 + random_below(&seed, 40);
        const span file = encode_span(text, codecs[_i], sample, 0, 0);
        const phrase_list list = list_phrases(file, text.size);
        REQUIRE(strcmp(list.names, "shared ") == 0);

        int64_t shared[SIZE_LIMIT];
        for (size_t i = 0; i < list.count; i++) {
            const listed_phrase *phrase = &list.phrases[i];
            const uint8_t *newline = memchr(text.data + phrase->offset, '\n', phrase->length);
            REQUIRE(newline == NULL ? i + 1 == list.count
                                    : newline == text.data + phrase->offset + phrase->length - 1);
            shared[i] = i % sample ? naive_shared(text, phrase[-1].offset, phrase->offset) : 0;
        }
        const int64_t limit = codecs[_i] == RAX_CODEC_FRONT ? naive_limit(shared, list.count) : 255;
        for (size_t i = 0; i < list.count; i++) {
            REQUIRE(list.phrases[i].values[0] == (shared[i] < limit ? shared[i] : limit));
        }
        require_text(file, text, 10);
        free(list.phrases);
        free((void *)file.data);
        free((void *)text.data);
    }
}
END_TEST

/* Frees the text. Returns whether it was coded, not stored. */
static bool round_trip(rax_codec codec, span text, uint32_t sample, uint64_t segment_size) {
    const span file = encode_span(text, codec, sample, segment_size, 0);
    const phrase_list list = list_phrases(file, text.size);
    require_text(file, text, 60);
    free(list.phrases);
    free((void *)file.data);
    free((void *)text.data);
    return strcmp(list.names, "shared ") == 0;
}

START_TEST(round_trips_lines_of_any_shape) {
    for (size_t i = 0; i < sizeof shapes / sizeof shapes[0]; i++) {
        const bool coded = round_trip(codecs[_i], make_lines(shapes[i], 60000, i), 0, 0);
        REQUIRE(coded || shapes[i].suffix >= shapes[i].shared);
        round_trip(codecs[_i], make_lines(shapes[i], 60001, i), UINT32_MAX, 25013);
        round_trip(codecs[_i], make_lines(shapes[i], 3000, i), 1 + i, 0);
    }
}
END_TEST

START_TEST(round_trips_other_texts) {
    for (size_t kind = 0; kind < TEXT_KINDS; kind++) {
        round_trip(codecs[_i], (span){make_text((text_kind)kind, 70000, kind), 70000}, 0, 50000);
    }
}
END_TEST

START_TEST(round_trips_utf16_with_crlf) {
    const span narrow = make_lines(shapes[2], 20000, 1);
    uint8_t *wide = calloc(narrow.size, 4);
    size_t size = 0;
    for (size_t i = 0; i < narrow.size; i++, size += 2) {
        if (narrow.data[i] == '\n') {
            wide[size] = '\r';
            size += 2;
        }
        wide[size] = narrow.data[i];
    }
    ck_assert(round_trip(codecs[_i], (span){wide, size}, 0, 0));
    free((void *)narrow.data);
}
END_TEST

/* The equal lines after the long line makes coding pay. */
START_TEST(round_trips_a_line_about_as_long_as_a_block) {
    for (size_t length = 1022; length < 16387; length = length == 1026 ? 16382 : length + 1) {
        for (uint32_t sample = 0; sample < 2; sample++) {
            uint8_t *text = memset(malloc(length + 20000), 'x', length + 20000);
            for (size_t at = length; at < length + 20000; at += 10) {
                text[at] = '\n';
            }
            REQUIRE(round_trip(codecs[_i], (span){text, length + 20000}, sample * 99999, 0));
        }
    }
}
END_TEST

START_TEST(a_read_inside_a_huge_line_fetches_a_few_pages) {
    enum { SIZE = 4 << 20, KEYS = SIZE / 4 };
    uint8_t *bytes = make_text(TEXT_SORTED, SIZE, 1);
    for (size_t i = KEYS; i < SIZE; i++) {
        bytes[i] = bytes[i] == '\n' ? ' ' : bytes[i];
    }
    const span text = {bytes, SIZE};
    const span file = encode_span(text, codecs[_i], 0, 0, 0);
    ck_assert_uint_lt(file.size, SIZE - KEYS / 4);
    ck_assert_uint_lt(bytes_fetched(file, SIZE - KEYS, 64), 100000);
    require_text(file, text, 20);
    free((void *)file.data);
    free(bytes);
}
END_TEST

static int note_payload(void *context, const char *name, uint64_t offset, uint64_t size,
                        uint64_t value) {
    (void)value;
    uint64_t *bounds = context;
    bounds[0] = strcmp(name, "blocks") == 0 ? offset : bounds[0];
    bounds[1] = strcmp(name, "coded blocks") == 0 ? offset + size : bounds[1];
    return 0;
}

/* Several blocks, long enough for the wide stores and for front-huff's interleaved pass. */
START_TEST(the_fast_paths_accept_no_more_than_a_read_does) {
    const span text = make_lines(shapes[2], 700, 1);
    const span file = encode_span(text, codecs[_i], 12, 0, 0);
    uint64_t bounds[2] = {0, 0};
    const rax_visitor visitor = {sizeof visitor, bounds, .field = note_payload};
    walk_span(file, &visitor);
    const span payload = {file.data + bounds[0], bounds[1] - bounds[0]};
    ck_assert_uint_gt(payload.size, 200);
    /* A lone symbol's bit, or the table of a byte that nothing follows, may have any value. */
    ck_assert_uint_le(require_example(codecs[_i], 12, text, payload), _i ? 16 : 0);
    free((void *)file.data);
    free((void *)text.data);
}
END_TEST

/* One byte of 8 bits costs the top-bit ending in its own block alone. */
START_TEST(keeps_the_top_bit_ending_where_it_can) {
    const span text = make_lines(shapes[2], 100000, 1);
    const span ascii = encode_span(text, RAX_CODEC_FRONT, 0, 0, 0);
    ((uint8_t *)text.data)[50000] = 0xE9;
    const span mixed = encode_span(text, RAX_CODEC_FRONT, 0, 0, 0);
    ck_assert_uint_gt(mixed.size, ascii.size + 30);
    ck_assert_uint_lt(mixed.size, ascii.size + 300);
    free((void *)mixed.data);
    free((void *)ascii.data);
    ck_assert(round_trip(RAX_CODEC_FRONT, text, 0, 0));
}
END_TEST

/* Each letter has two successors: one bit a byte with contexts, and three without. */
START_TEST(front_huff_learns_from_the_byte_before) {
    enum { SIZE = 80000 };
    uint8_t *bytes = malloc(SIZE);
    uint64_t seed = 1;
    for (size_t i = 0, letter = 0; i < SIZE; i++) {
        letter = (2 * letter + random_below(&seed, 2)) % 8;
        bytes[i] = 'a' + letter;
    }
    const span file = encode_span((span){bytes, SIZE}, RAX_CODEC_FRONT_HUFF, 0, 0, 0);
    ck_assert_uint_lt(file.size, SIZE / 7);
    free((void *)file.data);
    free(bytes);
}
END_TEST

void add_tests(TCase *tests) {
    tcase_add_loop_test(tests, agrees_with_a_naive_coder, 0, 2);
    tcase_add_loop_test(tests, round_trips_lines_of_any_shape, 0, 2);
    tcase_add_loop_test(tests, round_trips_other_texts, 0, 2);
    tcase_add_loop_test(tests, round_trips_utf16_with_crlf, 0, 2);
    tcase_add_loop_test(tests, round_trips_a_line_about_as_long_as_a_block, 0, 2);
    tcase_add_loop_test(tests, a_read_inside_a_huge_line_fetches_a_few_pages, 0, 2);
    tcase_add_loop_test(tests, the_fast_paths_accept_no_more_than_a_read_does, 0, 2);
    tcase_add_test(tests, keeps_the_top_bit_ending_where_it_can);
    tcase_add_test(tests, front_huff_learns_from_the_byte_before);
}
