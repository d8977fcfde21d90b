/* Rank and select inside one word, with no table and no special instruction. */
#ifndef RAX_DECODER_BASE_WORD_H
#define RAX_DECODER_BASE_WORD_H

#include <stdint.h>

#define RAX_EACH_BYTE UINT64_C(0x0101010101010101)

/* Byte i of the result counts the ones in bytes 0 to i. */
static inline uint64_t rax_word_sums(uint64_t word) {
    word -= word >> 1 & 0x55 * RAX_EACH_BYTE;
    word = (word & 0x33 * RAX_EACH_BYTE) + (word >> 2 & 0x33 * RAX_EACH_BYTE);
    return ((word + (word >> 4)) & 0x0F * RAX_EACH_BYTE) * RAX_EACH_BYTE;
}

static inline unsigned rax_word_ones(uint64_t word) {
    return (unsigned)(rax_word_sums(word) >> 56);
}

/* How many bytes of `sums` are at most `rank`. All are below 128. */
static inline unsigned rax_word_sums_up_to(uint64_t sums, uint64_t rank) {
    const uint64_t flags = ((rank | 0x80) * RAX_EACH_BYTE - sums) >> 7 & RAX_EACH_BYTE;
    return (unsigned)(flags * RAX_EACH_BYTE >> 56);
}

/* The position of the one that has `rank` ones below it. There is such a one. */
static inline unsigned rax_word_select(uint64_t word, uint64_t rank) {
    const uint64_t sums = rax_word_sums(word);
    const unsigned skipped = 8 * rax_word_sums_up_to(sums, rank);
    /* The same again, with the bits of one byte spread over eight. */
    const uint64_t spread = (word >> skipped & 0xFF) * RAX_EACH_BYTE & UINT64_C(0x8040201008040201);
    const uint64_t ones = (spread + 0x7F * RAX_EACH_BYTE) >> 7 & RAX_EACH_BYTE;
    return skipped +
           rax_word_sums_up_to(ones * RAX_EACH_BYTE, rank - (sums << 8 >> skipped & 0xFF));
}

#endif
