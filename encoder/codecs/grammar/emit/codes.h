/* A chunk's two prefix codes: keeping the ones in force, or writing new ones. */
#ifndef RAX_ENCODER_GRAMMAR_EMIT_CODES_H
#define RAX_ENCODER_GRAMMAR_EMIT_CODES_H

#include "hot.h"

/* The token code's alphabet, then the source code's. */
#define RAX_ALL_CODES (RAX_TOKEN_CODES + RAX_SOURCE_CODES)

/* Starts each segment as {0}. */
typedef struct rax_codes {
    uint8_t lengths[RAX_ALL_CODES];
    uint16_t words[RAX_ALL_CODES];
    uint32_t recent[RAX_ALL_CODES]; /* Counts over the latest chunks. */
    uint64_t regret;                /* Bits that newer codes would have saved. */
    bool in_force;
} rax_codes;

/* Makes the codes fit a chunk with these counts. If they change, it appends them to `out`. If
 * the groups are of a fixed width, a large chunk gets the lengths of fixed_width.h. */
void rax_codes_update(rax_codes *codes, const uint32_t *counts, const rax_hot_set *hot,
                      bool rule_table, rax_buffer *out);

#endif
