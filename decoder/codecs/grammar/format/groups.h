/* The groups of hot symbols. */
#ifndef RAX_DECODER_GRAMMAR_FORMAT_GROUPS_H
#define RAX_DECODER_GRAMMAR_FORMAT_GROUPS_H

#include "layout.h"

typedef struct rax_group {
    uint32_t first_rank;
    uint32_t log;
    uint32_t lowest, span;
    uint32_t chunk;   /* The number of the one that defines it. */
    uint32_t members; /* Their offset in that chunk's payload. */
} rax_group;

typedef struct rax_groups {
    uint32_t count, ranks;
    rax_group *list; /* With room for all that the segment's summaries announce. */
} rax_groups;

/* Leaves only group 0, the bytes. */
void rax_groups_reset(rax_groups *groups);

/* Adds a chunk's groups from their descriptors. `nodes` counts those to the chunk's end. After a
 * failure there are as many groups as before. */
rax_status rax_groups_add(rax_groups *groups, const rax_chunk *chunk, const rax_layout *layout,
                          uint32_t nodes, rax_error *error);

static inline const rax_group *rax_group_of_rank(const rax_groups *groups, uint32_t rank) {
    const rax_group *group = groups->list;
    for (uint32_t count = groups->count; count > 1; count -= count / 2) {
        group += group[count / 2].first_rank <= rank ? count / 2 : 0;
    }
    return group;
}

/* The bytes that its members take in the payload. */
uint32_t rax_group_size(const rax_group *group);

#define RAX_MEMBERS_AT_ONCE 128U

/* The symbols of from 1 to RAX_MEMBERS_AT_ONCE members, by way of views. */
rax_status rax_group_some_members(const rax_group *group, const rax_chunk *chunk, uint32_t first,
                                  uint32_t count, uint32_t *symbols, rax_error *error);

/* All members' symbols, under every rule. The chunk's pages must be checked. */
rax_status rax_group_members(const rax_group *group, const rax_chunk *chunk, uint32_t *symbols,
                             rax_error *error);

#endif
