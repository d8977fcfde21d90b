#include "codecs/lz78/dictionary.h"
#include "support/suite.h"
#include "support/texts.h"

#include <stdlib.h>

enum { SIZE = 20000, INITIAL = 256 };

/* Told of a text of one byte, each dictionary has to grow several times. */
START_TEST(agrees_with_a_table_of_children) {
    const rax_dictionary_kind *kind = _i % 2 ? &rax_ternary_tree : &rax_hashed_trie;
    uint8_t *text = make_text((text_kind)(_i / 2), SIZE, 1);
    uint16_t(*children)[256] = calloc(INITIAL + SIZE, sizeof *children);
    void *dictionary = kind->create(INITIAL, 1);
    uint16_t entries = INITIAL;
    for (size_t at = 0; at < SIZE;) {
        uint32_t entry = text[at++];
        rax_match match = {entry, text + at};
        REQUIRE(kind->extend(dictionary, &match, text + SIZE));
        while (at < SIZE && children[entry][text[at]] != 0) {
            entry = children[entry][text[at++]];
        }
        REQUIRE(match.entry == entry && match.at == text + at);
        if (at < SIZE) {
            children[entry][text[at]] = entries++;
        }
    }
    kind->destroy(dictionary);
    free(children);
    free(text);
}
END_TEST

void add_tests(TCase *tests) {
    tcase_add_loop_test(tests, agrees_with_a_table_of_children, 0, 2 * TEXT_KINDS);
}
