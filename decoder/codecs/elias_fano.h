/* Sparse bit vectors, after Elias and Fano: rank and select in place, in O(log n) steps. */
#ifndef RAX_DECODER_CODECS_ELIAS_FANO_H
#define RAX_DECODER_CODECS_ELIAS_FANO_H

#include "base/bytes.h"
#include "records/pages.h"

typedef struct rax_elias_fano {
    const rax_chunk *chunk;
    uint32_t size, ones;
    unsigned width; /* Of a position's low part. */
    uint32_t spans;
    uint64_t high_bits;
    uint64_t directory, high, low, end; /* Offsets in the payload. */
} rax_elias_fano;

/* Lays out a vector at `offset` and loads nothing. The caller checks `end` against the payload.
 * `ones` is from 1 to `size`. */
rax_elias_fano rax_elias_fano_at(const rax_chunk *chunk, uint64_t offset, uint32_t size,
                                 uint32_t ones);

/* These two need the pages that they touch. On a vector that is not valid they fail, or give an
 * answer that is wrong but in range. */

/* The number of ones up to and including `position`, which is below the size. */
rax_status rax_elias_fano_rank(const rax_elias_fano *vector, uint32_t position, uint32_t *rank,
                               rax_error *error);
/* The position of the one that has `index` ones before it, or the size if there is none. */
rax_status rax_elias_fano_select(const rax_elias_fano *vector, uint32_t index, uint32_t *position,
                                 rax_error *error);

/* Gives the positions in order. Whether they increase and are in range is the caller's to check. */
typedef struct rax_elias_fano_scan {
    const uint8_t *high, *low;
    unsigned width;
    uint32_t index, ones;
    uint64_t word, word_start;
} rax_elias_fano_scan;

#define RAX_ELIAS_FANO_NONE UINT64_MAX

/* Applies every other rule. All pages must be checked. */
rax_status rax_elias_fano_start_scan(const rax_elias_fano *vector, rax_elias_fano_scan *scan,
                                     rax_error *error);

/* RAX_ELIAS_FANO_NONE after the last. */
static inline uint64_t rax_elias_fano_next(rax_elias_fano_scan *scan) {
    if (scan->index == scan->ones) {
        return RAX_ELIAS_FANO_NONE;
    }
    while (scan->word == 0) {
        scan->word_start += 64;
        scan->word = rax_load64(scan->high + scan->word_start / 8);
    }
    const uint64_t high = scan->word_start + (unsigned)__builtin_ctzll(scan->word) - scan->index;
    const uint64_t low = rax_peek_bits(scan->low, (uint64_t)scan->index++ * scan->width);
    scan->word &= scan->word - 1;
    return high << scan->width | rax_low_bits(low, scan->width);
}

#endif
