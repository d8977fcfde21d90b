/* Where the tables of an `slp` payload lie. Its header and the text size determine them all. */
#ifndef RAX_DECODER_SLP_LAYOUT_H
#define RAX_DECODER_SLP_LAYOUT_H

#include "marked.h"
#include "parentheses.h"
#include "rrr.h"

#include <rax_slp.h>

#define RAX_SLP_TOO_HIGH "slp tree is too high"
#define RAX_SLP_BAD_LEAF "slp leaf names a node that has not ended"
#define RAX_SLP_BAD_F "slp F is not one tree"
#define RAX_SLP_BAD_SIZE "slp tree does not derive the text size"

typedef struct rax_slp_layout {
    const rax_chunk *chunk;
    uint32_t nodes, sample, index_bits;
    unsigned width; /* Of a symbol. */
    rax_parentheses f;
    rax_slp_table l;
    /* The index `rrr`, if `sample` is 0. */
    rax_rrr starts;
    /* Otherwise the index `path`. */
    rax_marked b1, b3;
    rax_slp_table b2;
} rax_slp_layout;

/* Reads the header, and rejects a payload that the tables do not fill exactly. */
rax_status rax_slp_read_layout(const rax_chunk *chunk, rax_slp_layout *layout, rax_error *error);

RAX_INLINE bool rax_slp_is_inner(rax_probe *probe, const rax_slp_layout *layout,
                                 uint32_t position) {
    return rax_probe_field(probe, layout->f.bits, position, 1) != 0;
}

RAX_INLINE uint32_t rax_slp_symbol(rax_probe *probe, const rax_slp_layout *layout, uint32_t leaf) {
    return (uint32_t)rax_probe_field(probe, layout->l, (uint64_t)leaf * layout->width,
                                     layout->width);
}

static inline void rax_slp_reject_leaf(rax_probe *probe, const rax_slp_layout *layout,
                                       uint32_t leaf, const char *cause) {
    rax_probe_reject(probe, layout->l, (uint64_t)leaf * layout->width / 8, cause);
}

#endif
