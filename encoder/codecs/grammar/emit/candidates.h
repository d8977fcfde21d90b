/* The symbols that may be put in new groups, and the two orders that they are sorted in. */
#ifndef RAX_ENCODER_GRAMMAR_EMIT_CANDIDATES_H
#define RAX_ENCODER_GRAMMAR_EMIT_CANDIDATES_H

#include <stdint.h>

typedef struct rax_hot_candidate {
    uint32_t count, symbol;
    uint32_t gain; /* What a rank of its own would have saved in this epoch. */
    uint32_t old_place;
} rax_hot_candidate;

/* For qsort. The most frequent come first. */
static inline int rax_by_count(const void *left, const void *right) {
    const rax_hot_candidate *a = left;
    const rax_hot_candidate *b = right;
    if (a->count != b->count) {
        return a->count > b->count ? -1 : 1;
    }
    return (a->symbol > b->symbol) - (a->symbol < b->symbol);
}

static inline int rax_by_symbol(const void *left, const void *right) {
    const rax_hot_candidate *a = left;
    const rax_hot_candidate *b = right;
    return (a->symbol > b->symbol) - (a->symbol < b->symbol);
}

#endif
