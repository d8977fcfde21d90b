/* What a front-to-back decoder keeps of the segment so far: the text of every symbol in a pool, and
 * for every token that is not a copy a slot that says where. */
#ifndef RAX_DECODER_GRAMMAR_SEQUENTIAL_HISTORY_H
#define RAX_DECODER_GRAMMAR_SEQUENTIAL_HISTORY_H

#include "codecs/codec.h"
#include "fixed_width.h"

/* A slot is:
 *
 *     31                   6 5       0
 *     | offset in the pool  | length |
 *
 * OPEN has the length 0, so writing it as a leaf adds no text. */
#define RAX_LEAF_SHIFT 6U
/* The slot of a copy, and of a rank whose node has not been reached. It is above all others. */
#define RAX_NO_LEAF UINT32_MAX

/* What the next RAX_TOKEN_CODE_BITS bits say: the token's place among the slots is `origin`, plus
 * the nodes so far where `back` is all ones, less the raw bits. It is negative for OPEN, NEW and
 * COPY, and for a token of over RAX_STEP_BITS_MAX, so that one load holds any two others. */
#define RAX_STEP_BITS_MAX 28U
typedef struct rax_step {
    int32_t origin;
    uint8_t bits; /* With the raw bits. */
    uint8_t code_bits;
    int16_t back;
} rax_step;

typedef struct rax_history {
    rax_layout layout; /* Of the latest chunk. */
    uint32_t nodes;    /* Before it. */
    rax_code_tables tables;
    rax_step steps[1U << RAX_TOKEN_CODE_BITS];
    rax_fixed_run fixed_run;
    bool has_codes;
    rax_groups groups;
    rax_group group_list[RAX_GROUPS_MAX];
    uint32_t old_groups;               /* Before the latest chunk. */
    uint32_t resolved[RAX_GROUPS_MAX]; /* The members of each new group that have a slot. */

    /* The nodes' slots come first. In the open zone, OPEN has the place of its length, and COPY the
     * first. A slot may be written while other threads read it. */
    rax_zones zones;
    rax_block slots;
    rax_block symbols; /* By rank. */
    rax_block pool;
    uint32_t pool_size;
    uint32_t pool_limit; /* That the latest chunk's nodes may fill it to. */
    uint32_t node_end;   /* Where in the pool the open nodes end. */
    uint32_t node_text;  /* The sum of the nodes' lengths. */

    rax_block spans[RAX_SPAN_WORKERS_MAX];
    rax_block depths; /* Of each byte of the text, when strict. */
} rax_history;

/* Takes in a chunk's layout, groups and codes, and makes room for its nodes. If the codec has a
 * `rule_table`, the nodes get their text too. */
rax_status rax_history_begin_chunk(const rax_pass *pass, bool rule_table, rax_history **history);

/* Gives the new ranks that are among the first `nodes` nodes their slots. */
void rax_history_resolve(rax_history *history, uint32_t nodes);

/* The node of the rank at `place`, which is not a byte. */
uint32_t rax_history_node(const rax_history *history, uint32_t place);

void rax_history_release(void *state, rax_cache *cache);

/* Whether the latest chunk has its nodes in a rule table. */
static inline bool rax_history_has_table(const rax_history *history) {
    return history->layout.symbol_bits != 0;
}

static inline uint32_t rax_leaf_length(uint32_t slot) {
    return slot & ((1U << RAX_LEAF_SHIFT) - 1);
}

static inline uint32_t rax_load_slot(const atomic_uint *slots, uint32_t place) {
    return atomic_load_explicit(&slots[place], memory_order_relaxed);
}

static inline uint32_t rax_history_slot(const rax_history *history, uint32_t place) {
    return rax_load_slot(history->slots.data, place);
}

static inline void rax_history_set_slot(const rax_history *history, uint32_t place, uint32_t slot) {
    atomic_store_explicit((atomic_uint *)history->slots.data + place, slot, memory_order_relaxed);
}

#endif
