/* What the two searches for copies share: measuring a match, its depth, and a table of sources. */
#ifndef RAX_ENCODER_GRAMMAR_COPIES_MATCHING_H
#define RAX_ENCODER_GRAMMAR_COPIES_MATCHING_H

#include "codecs/grammar/model/phrases.h"

/* A ranged read that meets a copy starts another read at its source, which may be a copy too. The
 * length of that chain is a byte's depth, and the levels limit it. This holds an upper bound on the
 * depth for each cell of 2^RAX_CELL_LOG bytes, which goes no higher than the format's limit. */
#define RAX_CELL_LOG 4U
typedef struct rax_depths {
    rax_table cells;
} rax_depths;

/* Adds the window's chunk, at depth 0. */
bool rax_depths_extend(rax_depths *depths, const rax_window *window);
/* Raises the copy's text to one more than its source. */
void rax_depths_record(rax_depths *depths, rax_copy copy);

/* What a copy must keep to. */
typedef struct rax_copy_search {
    const uint8_t *text; /* Of the segment. */
    uint32_t size;       /* That may be loaded, and that the cells cover. */
    const uint8_t *cells;
    uint32_t depth;     /* The deepest that it may be. */
    uint32_t low, high; /* It lies between these. */
} rax_copy_search;

/* The longest copy at `distance` that holds the byte at `offset`. Its length may be 0. */
rax_copy rax_longest_copy(const rax_copy_search *search, uint32_t offset, uint32_t distance);

/* For assertions. */
static inline bool rax_copy_is_true(const uint8_t *text, rax_copy copy) {
    return copy.distance > 0 && copy.distance <= copy.offset &&
           memcmp(text + copy.offset, text + copy.offset - copy.distance, copy.length) == 0;
}

/* The latest offset at which each hash was seen. A slot is:
 *
 *     31                                            0
 *     | more bits of the hash | offset (offset_mask) |
 *
 * The offset takes as many bits as the text so far needs. A look-up XORs its own hash into the
 * rest, so a slot of another hash gives an offset beyond the text, and costs no cache miss. */
typedef struct rax_sources {
    rax_table slots;
    unsigned log;
    uint32_t offset_mask;
} rax_sources;

/* The `log` of a table of about `wanted` slots, and at most 2^max_log. */
unsigned rax_sources_log(uint32_t wanted, unsigned max_log);
/* Grows the table to that size. A new segment empties it. */
bool rax_sources_extend(rax_sources *sources, const rax_window *window, uint32_t wanted,
                        unsigned max_log);

static inline uint32_t *rax_source_slot(const rax_sources *sources, uint64_t hash) {
    return (uint32_t *)sources->slots.data + (hash >> (64 - sources->log));
}

static inline uint32_t rax_source_entry(const rax_sources *sources, uint64_t hash,
                                        uint32_t offset) {
    return ((uint32_t)(hash >> 6) & ~sources->offset_mask) | offset;
}

/* The offset last stored under this hash, or one beyond the text. */
static inline uint32_t rax_source_offset(const rax_sources *sources, uint64_t hash) {
    return *rax_source_slot(sources, hash) ^ rax_source_entry(sources, hash, 0);
}

#endif
