/* The grammar encoder's dictionary against a naive longest match, and under collisions. */
#include "codecs/grammar/rules/parse.h"
#include "support/suite.h"
#include "support/texts.h"

#include <stdlib.h>

enum { HISTORY = 20000, SIZE = 6000, ENTRIES = 1200, STEPS = 4 };

typedef struct fixture {
    uint8_t *text;
    rax_dictionary dictionary;
    rax_parser parser;
    rax_phrases phrases;
} fixture;

/* Entries of random lengths, from random places in the history. They come in steps, so that the
 * table grows with keys in it. */
static fixture set_up(text_kind kind, size_t longest, uint64_t seed) {
    fixture f = {.text = make_text(kind, HISTORY + SIZE, seed)};
    f.phrases.limits = rax_choose_limits(1, RAX_GRAMMAR_CHUNK, RAX_GRAMMAR_CHUNK);
    ck_assert(rax_dictionary_reset(&f.dictionary));
    for (size_t step = 0; step < STEPS; step++) {
        const uint32_t known = f.phrases.rule_count;
        for (size_t i = 0; i < ENTRIES / STEPS; i++) {
            const uint8_t length = 2 + random_below(&seed, longest - 1);
            REQUIRE(
                rax_add_rule(&f.phrases, (rax_rule){.left.length = 1,
                                                    .right.length = length - 1,
                                                    .uses = 1,
                                                    .first = random_below(&seed, HISTORY - 64)}));
        }
        ck_assert(rax_dictionary_add(&f.dictionary, &f.phrases, known,
                                     &(rax_tuning){.index_uses = 1}, f.text));
        /* With room to spare, no bucket overflows. */
        f.dictionary.waiting = ENTRIES * 4 << step;
        ck_assert(rax_dictionary_index(&f.dictionary));
    }
    return f;
}

static void tear_down(fixture *f) {
    rax_dictionary_release(&f->dictionary);
    rax_parser_release(&f->parser);
    rax_phrases_release(&f->phrases);
    free(f->text);
}

static const uint8_t *spelling(const fixture *f, rax_entry entry) {
    return (const uint8_t *)f->dictionary.spellings.data + entry.offset;
}

static uint32_t naive_longest(const fixture *f, uint32_t offset, uint32_t end) {
    const rax_entry *entries = f->dictionary.entries.data;
    uint32_t longest = 1;
    for (uint32_t i = RAX_FIRST_NODE; i < f->dictionary.count; i++) {
        if (entries[i].length > longest && offset + entries[i].length <= end &&
            memcmp(spelling(f, entries[i]), f->text + offset, entries[i].length) == 0) {
            longest = entries[i].length;
        }
    }
    return longest;
}

/* Checks that the pieces spell the text, and returns how many are shorter than they could be. */
static uint32_t parse(fixture *f) {
    const rax_window window = {f->text, HISTORY, HISTORY + SIZE};
    /* Copies cut the text into more spans than there are lanes, some too short for one. */
    uint64_t seed = 1;
    for (uint32_t at = HISTORY + 100; at < window.end; at += 2 + random_below(&seed, 250)) {
        ck_assert(rax_add_copy(&f->phrases, (rax_copy){at, 1, 1}));
    }
    uint32_t copy = 0;
    ck_assert(rax_parse(&f->parser, &f->dictionary, &window, &copy, false, NULL, &f->phrases));
    ck_assert_uint_eq(copy, f->phrases.copy_count);
    const rax_copy *next = f->phrases.copies.data, *last = next + copy;
    const rax_entry *entries = f->dictionary.entries.data;
    const rax_piece *pieces = f->phrases.pieces.data;
    uint32_t offset = HISTORY;
    uint32_t short_pieces = 0;
    for (uint32_t i = 0; i < f->phrases.piece_count;
         offset += rax_piece_length(&f->phrases, pieces[i++])) {
        if (pieces[i].kind == RAX_PIECE_COPY) {
            REQUIRE(next++->offset == offset);
            continue;
        }
        const rax_entry entry = entries[pieces[i].value];
        if (pieces[i].value < RAX_FIRST_NODE) {
            REQUIRE(pieces[i].length == 1 && pieces[i].value == f->text[offset]);
        } else {
            REQUIRE(pieces[i].length == entry.length);
            REQUIRE(memcmp(spelling(f, entry), f->text + offset, entry.length) == 0);
        }
        short_pieces +=
            pieces[i].length < naive_longest(f, offset, next < last ? next->offset : window.end);
    }
    ck_assert_uint_eq(offset, HISTORY + SIZE);
    return short_pieces;
}

START_TEST(every_match_is_the_longest_within_two_words) {
    fixture f = set_up(_i, 16, _i);
    ck_assert_uint_eq(parse(&f), 0);
    tear_down(&f);
}
END_TEST

/* A lane falls back by one word only. */
START_TEST(nearly_every_longer_match_is_the_longest) {
    fixture f = set_up(_i, RAX_NODE_LENGTH_MAX, _i);
    const uint32_t short_pieces = parse(&f);
    ck_assert_uint_le(short_pieces, f.phrases.piece_count / 50);
    tear_down(&f);
}
END_TEST

/* Moving the entries after they are indexed makes every look-up a collision. */
START_TEST(a_collision_costs_only_size) {
    fixture f = set_up(TEXT_DNA, _i == 0 ? RAX_NODE_LENGTH_MAX : 12, _i);
    rax_entry *entries = f.dictionary.entries.data;
    for (uint32_t i = RAX_FIRST_NODE; i < f.dictionary.count; i += 1 + _i) {
        entries[i].offset++;
    }
    ck_assert_uint_gt(parse(&f), 0);
    tear_down(&f);
}
END_TEST

void add_tests(TCase *tests) {
    tcase_add_loop_test(tests, every_match_is_the_longest_within_two_words, 0, TEXT_KINDS);
    tcase_add_loop_test(tests, nearly_every_longer_match_is_the_longest, 0, TEXT_KINDS);
    tcase_add_loop_test(tests, a_collision_costs_only_size, 0, 4);
}
