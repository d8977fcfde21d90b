/* Finding a token's place in one table of ranks and nodes, without a branch on its kind.
 *
 *     | nodes, by number | room | OPEN zone | group 0, backward | group 1, backward | ...
 *     0                         zones.opens zones.ranks
 *
 * BACK counts down from the nodes so far, and HOT counts down from the end of its group. So one
 * subtraction serves both, with an origin that the token's code gives. */
#ifndef RAX_DECODER_GRAMMAR_FORMAT_TOKEN_TABLE_H
#define RAX_DECODER_GRAMMAR_FORMAT_TOKEN_TABLE_H

#include "codes.h"

/* An OPEN token's place is in a zone with one place for each value that it can have. */
#define RAX_OPEN_ZONE 64U

/* A code's token has the place `origin + (for BACK, the nodes so far) - raw bits`. */
typedef struct rax_token_code {
    int32_t origin;
    uint8_t width;
    uint8_t opens;
    uint8_t is_copy;
    uint8_t is_back;
} rax_token_code;

/* Where the table's parts start, after the nodes. Those come first, so that a distance which is too
 * great gives a negative place. Within a group, ranks run backward. */
typedef struct rax_zones {
    uint32_t opens, ranks;
} rax_zones;

static inline uint32_t rax_open_place(rax_zones zones, uint32_t length) {
    return zones.opens + RAX_OPEN_ZONE - 1 - (length - RAX_NODE_LENGTH_MIN);
}

static inline uint32_t rax_rank_place(rax_zones zones, const rax_group *group, uint32_t index) {
    return zones.ranks + group->first_rank + (1U << group->log) - 1 - index;
}

static inline rax_token_code rax_group_code(rax_zones zones, const rax_group *group) {
    return (rax_token_code){.origin = (int32_t)rax_rank_place(zones, group, 0),
                            .width = (uint8_t)group->log};
}

/* For OPEN, BACK and COPY, whose codes are the same in every chunk. A copy's place is negative. */
static inline rax_token_code rax_fixed_code(rax_zones zones, uint32_t code) {
    if (code < RAX_TOKEN_BACK) {
        const uint32_t length = rax_bucket_base(code) + RAX_NODE_LENGTH_MIN;
        return (rax_token_code){.origin = (int32_t)rax_open_place(zones, length),
                                .width = (uint8_t)rax_bucket_width(code),
                                .opens = 1};
    }
    if (code < RAX_TOKEN_COPY) {
        const uint32_t bucket = code - RAX_TOKEN_BACK;
        return (rax_token_code){.origin = -1 - (int32_t)rax_bucket_base(bucket),
                                .width = (uint8_t)rax_bucket_width(bucket),
                                .is_back = 1};
    }
    return (rax_token_code){.origin = -1, .is_copy = 1};
}

/* All ones for BACK, else 0. */
static inline uint32_t rax_back_mask(const rax_token_code *token_code) {
    return 0U - token_code->is_back;
}

static inline uint32_t rax_token_place(const rax_token_code *token_code, uint32_t entry,
                                       uint64_t bits, uint32_t nodes) {
    return (uint32_t)token_code->origin + (nodes & rax_back_mask(token_code)) -
           rax_entry_raw(entry, bits, token_code->width);
}

#endif
