/* What a front-to-back decoder keeps of the segment so far. */
#ifndef RAX_DECODER_GRAMMAR_HISTORY_H
#define RAX_DECODER_GRAMMAR_HISTORY_H

#include "codec.h"
#include "meaning.h"

/* Leaves are copied this many bytes at a time. */
#define RAX_WIDE 32U

/* The tokens decoded together: whole stretches. Each has a place, after the open zone, for a copy.
 */
#define RAX_BATCH (1U << RAX_STRETCH_LOG_MAX)

/* As a place's length: a rank whose text is not in the pool yet, or an invalid OPEN. */
#define RAX_UNRESOLVED UINT32_MAX

/* Where a symbol's text is: in the segment for a node of the latest chunk, else in the pool. In the
 * open zone the length is 0, and the offset is the length of the node that opens. */
typedef struct rax_place {
    uint32_t offset, length;
} rax_place;

typedef struct rax_history {
    rax_layout layout; /* Of the latest chunk. */
    uint32_t nodes;    /* Before it. */
    rax_code_tables tables;
    bool has_codes;
    rax_groups groups;
    rax_group group_list[RAX_GROUPS_MAX];
    rax_meaning meanings[RAX_TOKEN_CODES];
    rax_zones zones;
    rax_block places;
    rax_block symbols; /* By rank. */
    rax_block pool;    /* The symbols' text, together so that it stays in the cache. */
    uint32_t pool_size;
    uint32_t pooled_nodes_size; /* The part of it that is not for ranks. */
    rax_block depths;           /* Of each byte of the text, when strict. */
} rax_history;

/* Takes in a chunk's layout, groups and codes, and makes room for its nodes. */
rax_status rax_history_begin_chunk(const rax_pass *pass, rax_history **history);

/* Puts the text of the rank at `place` in the pool. It must be among the first `nodes` nodes and
 * end within the first `known` bytes of the segment. */
bool rax_history_resolve(rax_history *history, const uint8_t *segment, uint32_t place,
                         uint32_t nodes, uint32_t known);

void rax_history_release(void *state, rax_cache *cache);

#endif
