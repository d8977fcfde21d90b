/* The codecs front and front-huff, on payloads written from SPEC.md. */
#include "support/packed.h"
#include "support/phrases.h"
#include "support/sparse.h"
#include "support/suite.h"

#include <stdlib.h>
#include <string.h>

#define COUNT(array) (sizeof(array) / sizeof(array)[0])

#define CARS SPAN("car\ncard\ncare\ncat\n")
#define INDEX "\x01\x00\x01\x00"
#define GROUP "\xD8\xF4\xFF"
#define SUFFIXES "ca\xF2\xE4\xE5\xF4"

#define PAIR SPAN("aa\nab\n")
#define ZEROS "\0\0\0\0\0\0\0\0\0\0"
#define SYMBOLS ZEROS "\0\0\x06" ZEROS "\0\0\0\0\0\0\0\0\0\x03" ZEROS ZEROS ZEROS "\0"
#define FIELDS "\x11\x11\x00\x02\x12"

static uint8_t payload[40000];

static size_t put_varint(size_t at, size_t value) {
    for (; value >= 0x80; value >>= 7) {
        payload[at++] = value | 0x80;
    }
    payload[at] = value;
    return at + 1;
}

/* With one block, or two if `text_start` and `coded_start` give a second. */
static span assemble(span text, span parameters, span coded, uint32_t text_start,
                     uint32_t coded_start) {
    const uint32_t blocks = text_start != 0 || coded_start != 0 ? 2 : 1;
    memset(payload, 0, sizeof payload);
    size_t at = put_varint(put_varint(put_varint(0, blocks), coded.size), parameters.size);
    memcpy(payload + at, parameters.data, parameters.size);
    at += parameters.size;
    at += write_sparse(payload + at, (uint32_t[]){0, text_start}, blocks, text.size);
    at += write_sparse(payload + at, (uint32_t[]){0, coded_start}, blocks, coded.size);
    memcpy(payload + at, coded.data, coded.size);
    return (span){payload, at + coded.size};
}

START_TEST(front_writes_the_example_of_the_specification) {
    const span example = SPAN("\x01\x09\x01\x03" INDEX GROUP SUFFIXES);
    ck_assert_uint_eq(require_example(RAX_CODEC_FRONT, 0, (span)CARS, example), 0);
}
END_TEST

START_TEST(front_huff_writes_the_example_of_the_specification) {
    const span text = PAIR;
    const span example =
        assemble(text, (span)SPAN("\x02" SYMBOLS FIELDS), (span)SPAN("\x72"), 0, 0);
    ck_assert_uint_eq(require_example(RAX_CODEC_FRONT_HUFF, 0, text, example), 0);
}
END_TEST

START_TEST(front_has_an_ending_for_each_block) {
    const span text = SPAN("a\n\n\xE9\n\xE9");
    const span coded = SPAN("\xF0\xFF\xE1\x8A"
                            "\xF5\xFF\xE9\n\n");
    require_acceptance(RAX_CODEC_FRONT, text, assemble(text, (span)SPAN("\x02"), coded, 3, 4));
}
END_TEST

START_TEST(front_huff_takes_either_bit_for_a_lone_symbol) {
    const span text = SPAN("aaaa");
    const span tables = SPAN("\x02" SYMBOLS "\x11\x01\x00\x01\x00");
    require_acceptance(RAX_CODEC_FRONT_HUFF, text,
                       assemble(text, tables, (span)SPAN("\x06"), 0, 0));
}
END_TEST

static const struct {
    span payload;
    const char *cause;
} layouts[] = {
    {SPAN("\x01\x09"), "payload has a bad varint"},
    {SPAN("\x00\x09\x01\x03" INDEX GROUP SUFFIXES), "number of blocks is out of range"},
    {SPAN("\x0A\x09\x01\x03" INDEX GROUP SUFFIXES), "number of blocks is out of range"},
    {SPAN("\x13\x14\x01\x03" INDEX GROUP SUFFIXES), "number of blocks is out of range"},
    {SPAN("\x01\x89\x80\x80\x80\x10\x01\x03" INDEX GROUP SUFFIXES),
     "parts do not fill the payload"},
    {SPAN("\x01\x09\x7F\x03" INDEX GROUP SUFFIXES), "parts do not fill the payload"},
    {SPAN("\x01\x09\x01\x03" INDEX GROUP SUFFIXES "\0"), "parts do not fill the payload"},
    {SPAN("\x01\x09\x00" INDEX GROUP SUFFIXES), "parameters have a wrong size"},
    {SPAN("\x01\x09\x01\x03\x01\x01\x01\x00" GROUP SUFFIXES), "first block does not start at 0"},
    {SPAN("\x01\x09\x01\x03\x01\x00\x01\x01" GROUP SUFFIXES), "first block does not start at 0"},
    {SPAN("\x01\x09\x01\x03\x03\x00\x01\x00" GROUP SUFFIXES), "vector has a wrong number of ones"},
    {SPAN("\x01\x09\x01\x03\x01\x00\x01\x08" GROUP SUFFIXES), "vector's padding is not zero"},
};

START_TEST(refuses_a_broken_layout) {
    require_refusal(RAX_CODEC_FRONT, (span)CARS, layouts[_i].payload, layouts[_i].cause);
}
END_TEST

START_TEST(refuses_restart_points_out_of_order) {
    static const uint32_t starts[][2] = {{0, 6}, {4, 0}, {19, 6}, {4, 10}};
    const span text = CARS;
    const span forged = assemble(text, (span)SPAN("\x03"), (span)SPAN(GROUP SUFFIXES),
                                 starts[_i][0], starts[_i][1]);
    ck_assert(require_refusal(RAX_CODEC_FRONT, text, forged, "restart points are out of order"));
}
END_TEST

/* A directory that is out of order leads rank to its last span, and select to an earlier one. */
START_TEST(refuses_a_block_that_ends_before_the_read) {
    enum { BLOCKS = 600, SIZE = 2 * BLOCKS - 1 };
    static const uint8_t text[SIZE];
    static const uint8_t directory[] = {0x5A, 1, 0, 0, 0xE8, 3, 0, 0, 0x5A, 1, 0, 0};
    uint32_t starts[BLOCKS];
    for (uint32_t i = 0; i < BLOCKS; i++) {
        starts[i] = 2 * i;
    }
    memset(payload, 0, sizeof payload);
    size_t at = put_varint(put_varint(put_varint(0, BLOCKS), SIZE), 1);
    payload[at++] = 1;
    const size_t vector_size = write_sparse(payload + at, starts, BLOCKS, SIZE);
    write_sparse(payload + at + vector_size, starts, BLOCKS, SIZE);
    memcpy(payload + at, directory, sizeof directory);
    const packed file =
        pack_payload(RAX_CODEC_FRONT, payload, at + 2 * vector_size + SIZE, text, SIZE);
    require_damage(file, read_packed(file, SIZE - 4, &(char){0}, 1),
                   "restart points are out of order");
    free(file.data);
}
END_TEST

/* With room after it, the suffix is taken by a wide load. */
START_TEST(refuses_a_suffix_that_ends_in_the_next_block) {
    static const uint8_t zeros[80];
    const span text = {zeros, sizeof zeros};
    const span coded = SPAN(GROUP "ca\xF2\xE4\xE5ttt\xF4" ZEROS ZEROS ZEROS ZEROS);
    const span forged = assemble(text, (span)SPAN("\x03"), coded, 20, 11);
    require_refusal(RAX_CODEC_FRONT, text, forged, "suffix does not end inside its block");
}
END_TEST

START_TEST(refuses_what_is_over_a_limit) {
    static const uint8_t zeros[32769];
    static const struct {
        size_t text, parameters, coded;
        const char *cause;
    } cases[] = {{16385, 1, 16384, "block is too large"},
                 {16384, 1, 32769, "block is too large"},
                 {100, 8193, 100, "parameters have a wrong size"}};
    static const uint8_t width[8193] = {1};
    const span text = {zeros, cases[_i].text};
    const span forged =
        assemble(text, (span){width, cases[_i].parameters}, (span){zeros, cases[_i].coded}, 0, 0);
    ck_assert(require_refusal(RAX_CODEC_FRONT, text, forged, cases[_i].cause));
}
END_TEST

#define FRONT(text, width, coded) RAX_CODEC_FRONT, text, SPAN(width), SPAN(coded)
#define HUFF(text, tables, coded) RAX_CODEC_FRONT_HUFF, text, SPAN(tables), SPAN(coded)
#define WRONG_WIDTH "width is not one byte from 1 to 8"
#define SHARES_TOO_MUCH "record shares more than it can"

static const struct {
    rax_codec codec;
    span text, parameters, coded;
    const char *cause;
} blocks[] = {
    {FRONT(CARS, "\x00", GROUP SUFFIXES), WRONG_WIDTH},
    {FRONT(CARS, "\x09", GROUP SUFFIXES), WRONG_WIDTH},
    {FRONT(CARS, "\x03\x03", GROUP SUFFIXES), WRONG_WIDTH},
    {FRONT(CARS, "\x03", "\xDA\xF4\xFF" SUFFIXES), "block has an unknown ending"},
    {FRONT(CARS, "\x03", "\xE0\xF4\xFF" SUFFIXES), SHARES_TOO_MUCH},
    {FRONT(CARS, "\x02", "\xBC\xFF" SUFFIXES), SHARES_TOO_MUCH},
    {FRONT(CARS, "\x03", "\xD8\xF4\x7F" SUFFIXES),
     "length after the last record is not the top value"},
    {FRONT(CARS, "\x03", "\xD8\xF4"), "group of lengths overruns its block"},
    {FRONT(CARS, "\x02", "\0\0\x8A\x8A\x8A\x8A\x8A\x8A\x8A\x8A\0"),
     "group of lengths overruns its block"},
    {FRONT(CARS, "\x03", GROUP "ca\xF2\xE4\xE5t"), "suffix does not end inside its block"},
    {FRONT(CARS, "\x03",
           "\xD9\xF4\xFF"
           "car\nd\ne\nt"),
     "suffix does not end inside its block"},
    {FRONT(CARS, "\x03", GROUP "ca\xF2\xE4\xE5tt\xF4"), "record overruns its block"},
    {FRONT(CARS, "\x03", GROUP SUFFIXES "\x8A"), "block has bytes after its last record"},

    {HUFF(PAIR, "\x01", "\x72"), "code tables have a wrong size"},
    {HUFF(PAIR, "\x02" ZEROS, "\x72"), "code tables have a wrong size"},
    {HUFF(PAIR, "\x02" SYMBOLS FIELDS "\0", "\x72"), "code tables have a wrong size"},
    {HUFF(PAIR, "\x01" SYMBOLS FIELDS, "\x72"), "number of code tables is out of range"},
    {HUFF(PAIR, "\x11" SYMBOLS FIELDS, "\x72"), "number of code tables is out of range"},
    {HUFF(PAIR, "\x02\0\x04" SYMBOLS, "\x72"), "newline is among the symbols"},
    {HUFF(PAIR, "\x02\x01\0\0\0" ZEROS ZEROS ZEROS ZEROS ZEROS ZEROS "\x11\x11", "\x00"),
     "code tables' padding is not zero"},
    {HUFF(PAIR, "\x02" SYMBOLS "\x10\x11\x00\x02\x12", "\x72"),
     "byte names a table that it cannot"},
    {HUFF(PAIR, "\x02" SYMBOLS "\x21\x11\x00\x02\x12", "\x72"),
     "byte names a table that it cannot"},
    {HUFF(PAIR, "\x02" SYMBOLS "\x11\x11\x0B\x02\x12", "\x72"), "code is too long"},
    {HUFF(PAIR, "\x02" SYMBOLS "\x11\x11\x0A\x02\x12", "\x72"), "code is not complete"},
    {HUFF(PAIR, "\x02" SYMBOLS "\x11\x22\x00\x02\x12", "\x72"), "code is not complete"},
    {HUFF(PAIR, "\x02" SYMBOLS "\x11\x00\x00\x02\x12", "\x72"), "code is not complete"},
    {HUFF(PAIR, "\x02" SYMBOLS FIELDS, "\xF2"), "block has bits after its last token"},
    {HUFF(PAIR, "\x02" SYMBOLS FIELDS, "\x72\0"), "block has bits after its last token"},
    {HUFF(PAIR, "\x02" SYMBOLS FIELDS, "\xAA"), "tokens overrun their block"},
    /* The last token starts a record that the block has no room for. */
    {HUFF(PAIR, "\x02" SYMBOLS FIELDS, "\x12"), SHARES_TOO_MUCH},
    /* The first token shares a byte of an empty record. */
    {HUFF(PAIR, "\x02" SYMBOLS "\x11\x01\x10\x02\x12", "\x01"), SHARES_TOO_MUCH},
};

START_TEST(refuses_a_broken_block) {
    const span forged = assemble(blocks[_i].text, blocks[_i].parameters, blocks[_i].coded, 0, 0);
    ck_assert(require_refusal(blocks[_i].codec, blocks[_i].text, forged, blocks[_i].cause));
}
END_TEST

void add_tests(TCase *tests) {
    tcase_add_test(tests, front_writes_the_example_of_the_specification);
    tcase_add_test(tests, front_huff_writes_the_example_of_the_specification);
    tcase_add_test(tests, front_has_an_ending_for_each_block);
    tcase_add_test(tests, front_huff_takes_either_bit_for_a_lone_symbol);
    tcase_add_loop_test(tests, refuses_a_broken_layout, 0, COUNT(layouts));
    tcase_add_loop_test(tests, refuses_restart_points_out_of_order, 0, 4);
    tcase_add_test(tests, refuses_a_block_that_ends_before_the_read);
    tcase_add_test(tests, refuses_a_suffix_that_ends_in_the_next_block);
    tcase_add_loop_test(tests, refuses_what_is_over_a_limit, 0, 3);
    tcase_add_loop_test(tests, refuses_a_broken_block, 0, COUNT(blocks));
}
