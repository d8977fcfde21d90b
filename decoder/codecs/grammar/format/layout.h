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
    uint32_t rows; /* Of the directory: one less than there are blocks. */
    /* The offsets of the parts. The groups come first, and the stored text last. */
    uint32_t codes, directory, samples, tokens, stored;
} rax_layout;

rax_status rax_grammar_layout(const rax_chunk *chunk, rax_layout *layout, rax_error *error);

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
