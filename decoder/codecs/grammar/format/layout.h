/* Where the parts of a chunk's payload lie, from its summary alone. */
#ifndef RAX_DECODER_GRAMMAR_FORMAT_LAYOUT_H
#define RAX_DECODER_GRAMMAR_FORMAT_LAYOUT_H

#include "base/fail.h"
#include "common/minmax.h"
#include "records/pages.h"

#include <rax_grammar.h>

typedef struct rax_layout {
    uint32_t token_count; /* 0 for a plain chunk. */
    uint32_t node_count, group_count;
    uint32_t stretch_log;
    uint32_t rows;        /* Of the directory: one less than there are blocks. */
    uint32_t symbol_bits; /* Of a child in the rule table. 0 in codec `grammar`, which has none. */
    /* The offsets of the parts. The groups come first, and the stored text last. */
    uint32_t rules, codes, directory, samples, tokens, stored;
} rax_layout;

/* For codec `grammar`. */
rax_status rax_grammar_layout(const rax_chunk *chunk, rax_layout *layout, rax_error *error);
/* For codec `rules`. The segment's earlier chunks have `first_node` nodes. */
rax_status rax_rules_layout(const rax_chunk *chunk, uint32_t first_node, rax_layout *layout,
                            rax_error *error);

static inline uint32_t rax_layout_stretches(const rax_layout *layout) {
    return ((layout->token_count - 1) >> layout->stretch_log) + 1;
}

static inline uint32_t rax_stretch_tokens(const rax_layout *layout, uint32_t stretch) {
    return rax_min32(1U << layout->stretch_log,
                     layout->token_count - (stretch << layout->stretch_log));
}

static inline uint32_t rax_layout_bits(const rax_layout *layout) {
    return 8 * (layout->stored - layout->tokens);
}

/* Damage at a byte of the payload. */
static inline rax_status rax_bad_payload(const rax_chunk *chunk, uint64_t offset, const char *cause,
                                         rax_error *error) {
    return rax_damaged(error, chunk->file_offset + offset, cause);
}

#endif
