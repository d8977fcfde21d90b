/* The grammar encoder's dictionary against a naive longest match, and under collisions. */
#include "grammar/parse.h"
#include "support/suite.h"
#include "support/texts.h"

#include <stdlib.h>

enum { HISTORY = 20000, SIZE = 6000, ENTRIES = 300 };

typedef struct fixture {
    uint8_t *text;
    rax_dictionary dictionary;
    rax_parser parser;
    rax_phrases phrases;
} fixture;

/* Entries of random lengths, from random places in the history. */
static fixture set_up(text_kind kind, uint64_t seed) {
    fixture f = {.text = make_text(kind, HISTORY + SIZE, seed)};
    ck_assert(rax_dictionary_reset(&f.dictionary));
    rax_entry *entries =
        rax_space_grow(&f.dictionary.entries, (RAX_FIRST_NODE + ENTRIES) * sizeof *entries,
                       RAX_FIRST_NODE * sizeof *entries);
    for (; f.dictionary.waiting < ENTRIES; f.dictionary.waiting++) {
        const size_t longest = seed % 4 == 0 ? RAX_NODE_LENGTH_MAX : 12;
        const uint32_t length = 2 + random_below(&seed, longest - 1);
        entries[f.dictionary.count++] = (rax_entry){random_below(&seed, HISTORY - 64), length};
    }
    ck_assert(rax_dictionary_index(&f.dictionary, f.text));
    return f;
}

static void tear_down(fixture *f) {
    rax_dictionary_release(&f->dictionary);
    rax_parser_release(&f->parser);
    rax_phrases_release(&f->phrases);
    free(f->text);
}

static uint32_t naive_longest(const fixture *f, uint32_t offset) {
    const rax_entry *entries = f->dictionary.entries.data;
    uint32_t longest = 1;
    for (uint32_t i = RAX_FIRST_NODE; i < f->dictionary.count; i++) {
        if (entries[i].length > longest && offset + entries[i].length <= HISTORY + SIZE &&
            memcmp(f->text + entries[i].offset, f->text + offset, entries[i].length) == 0) {
            longest = entries[i].length;
        }
    }
    return longest;
}

/* Checks that the pieces spell the text, and returns how many are shorter than they could be. */
static uint32_t parse(fixture *f) {
    const rax_window window = {f->text, HISTORY, HISTORY + SIZE};
    ck_assert(rax_parse(&f->parser, &f->dictionary, &window, 0, NULL, &f->phrases));
    const rax_entry *entries = f->dictionary.entries.data;
    const rax_piece *pieces = f->phrases.pieces.data;
    uint32_t offset = HISTORY;
    uint32_t short_pieces = 0;
    for (uint32_t i = 0; i < f->phrases.piece_count; offset += pieces[i++].length) {
        const rax_entry entry = entries[pieces[i].value];
        if (pieces[i].value < RAX_FIRST_NODE) {
            REQUIRE(pieces[i].length == 1 && pieces[i].value == f->text[offset]);
        } else {
            REQUIRE(pieces[i].length == entry.length);
            REQUIRE(memcmp(f->text + entry.offset, f->text + offset, entry.length) == 0);
        }
        short_pieces += pieces[i].length < naive_longest(f, offset);
    }
    ck_assert_uint_eq(offset, HISTORY + SIZE);
    return short_pieces;
}

START_TEST(every_match_is_the_longest) {
    fixture f = set_up(_i, _i);
    ck_assert_uint_eq(parse(&f), 0);
    tear_down(&f);
}
END_TEST

/* Moving the entries after they are indexed makes every look-up a collision. */
START_TEST(a_collision_costs_only_size) {
    fixture f = set_up(TEXT_DNA, _i);
    rax_entry *entries = f.dictionary.entries.data;
    for (uint32_t i = RAX_FIRST_NODE; i < f.dictionary.count; i += 1 + _i) {
        entries[i].offset++;
    }
    ck_assert_uint_gt(parse(&f), 0);
    tear_down(&f);
}
END_TEST

void add_tests(TCase *tests) {
    tcase_add_loop_test(tests, every_match_is_the_longest, 0, TEXT_KINDS);
    tcase_add_loop_test(tests, a_collision_costs_only_size, 0, 4);
}
