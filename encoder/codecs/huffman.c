/* Larmore and Hirschberg, "A Fast Algorithm for Optimal Length-Limited Huffman Codes". */
#include "huffman.h"

#include "common/invariant.h"

#include <stdbool.h>
#include <stdlib.h>
#include <string.h>

#define SYMBOL_BITS 16U
#define ITEMS_MAX (2 * RAX_HUFFMAN_SYMBOLS_MAX)

static int compare_keys(const void *left, const void *right) {
    const uint64_t a = *(const uint64_t *)left;
    const uint64_t b = *(const uint64_t *)right;
    return (a > b) - (a < b);
}

void rax_huffman_lengths(const uint32_t *counts, uint32_t symbols, unsigned limit,
                         uint8_t *lengths) {
    RAX_ASSERT(symbols <= RAX_HUFFMAN_SYMBOLS_MAX && limit <= RAX_HUFFMAN_LENGTH_MAX);
    uint64_t leaves[RAX_HUFFMAN_SYMBOLS_MAX];
    size_t used = 0;
    memset(lengths, 0, symbols);
    for (uint32_t symbol = 0; symbol < symbols; symbol++) {
        if (counts[symbol] != 0) {
            leaves[used++] = (uint64_t)counts[symbol] << SYMBOL_BITS | symbol;
        }
    }
    if (used < 2) {
        if (used == 1) {
            lengths[(uint16_t)leaves[0]] = 1;
        }
        return;
    }
    RAX_ASSERT(used <= 1U << limit);
    qsort(leaves, used, sizeof *leaves, compare_keys);

    /* Each level merges the leaves with the pairs of the level before. */
    bool is_leaf[RAX_HUFFMAN_LENGTH_MAX][ITEMS_MAX] = {{false}};
    uint64_t weights[2][ITEMS_MAX] = {{0}};
    size_t items = 0;
    for (unsigned level = 0; level < limit; level++) {
        const uint64_t *pairs = weights[level & 1];
        uint64_t *merged = weights[~level & 1];
        const size_t pair_count = items / 2;
        size_t leaf = 0;
        size_t pair = 0;
        for (items = 0; leaf < used || pair < pair_count; items++) {
            const uint64_t packed =
                pair < pair_count ? pairs[2 * pair] + pairs[2 * pair + 1] : UINT64_MAX;
            is_leaf[level][items] = leaf < used && leaves[leaf] >> SYMBOL_BITS <= packed;
            if (is_leaf[level][items]) {
                merged[items] = leaves[leaf++] >> SYMBOL_BITS;
            } else {
                merged[items] = packed;
                pair++;
            }
        }
    }

    /* A symbol's length is the number of levels at which it is among the items taken. */
    size_t taken = 2 * used - 2;
    for (unsigned level = limit; level-- > 0;) {
        size_t leaf = 0;
        for (size_t item = 0; item < taken; item++) {
            if (is_leaf[level][item]) {
                lengths[(uint16_t)leaves[leaf++]]++;
            }
        }
        taken = 2 * (taken - leaf);
    }
}

void rax_huffman_codes(const uint8_t *lengths, uint32_t symbols, uint16_t *codes) {
    uint32_t next[RAX_HUFFMAN_LENGTH_MAX + 2] = {0};
    for (uint32_t symbol = 0; symbol < symbols; symbol++) {
        next[lengths[symbol] + 1] += lengths[symbol] != 0;
    }
    for (unsigned length = 1; length <= RAX_HUFFMAN_LENGTH_MAX; length++) {
        next[length] = (next[length - 1] + next[length]) << 1;
    }
    for (uint32_t symbol = 0; symbol < symbols; symbol++) {
        uint32_t code = next[lengths[symbol]]++;
        uint32_t reversed = 0;
        for (unsigned bit = 0; bit < lengths[symbol]; bit++, code >>= 1) {
            reversed = reversed << 1 | (code & 1);
        }
        codes[symbol] = (uint16_t)reversed;
    }
}
