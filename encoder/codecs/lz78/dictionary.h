/* The encoder's trie of phrases, in two forms that give the same answers. */
#ifndef RAX_ENCODER_LZ78_DICTIONARY_H
#define RAX_ENCODER_LZ78_DICTIONARY_H

#include <stdbool.h>
#include <stdint.h>

/* Entry numbers fit in this many bits. */
#define RAX_DICTIONARY_ENTRY_BITS 28U

/* An entry, and the text that follows it. */
typedef struct rax_match {
    uint32_t entry;
    const uint8_t *at;
} rax_match;

typedef struct rax_dictionary_kind {
    /* Starts with `initial` entries that have no children. NULL without memory. */
    void *(*create)(uint32_t initial, uint32_t text_size);
    /* Lengthens a match of an initial entry as far as it goes. If that is short of `end`, adds the
     * match and its next byte as a new entry. False without memory. */
    bool (*extend)(void *dictionary, rax_match *match, const uint8_t *end);
    void (*destroy)(void *dictionary);
} rax_dictionary_kind;

extern const rax_dictionary_kind rax_hashed_trie;
extern const rax_dictionary_kind rax_ternary_tree;

#endif
