/* Codec `rules`: putting a chunk's nodes in the pool, from its rule table. */
#ifndef RAX_DECODER_GRAMMAR_SEQUENTIAL_RULE_NODES_H
#define RAX_DECODER_GRAMMAR_SEQUENTIAL_RULE_NODES_H

#include "codecs/grammar/format/rule_table.h"
#include "history.h"

/* Sums the lengths of the latest chunk's nodes, and holds that against the segment's limit. */
rax_status rax_measure_rules(const rax_history *history, const rax_pass *pass, uint32_t *text);

/* Checks each record and gives its node a slot. The pool has room for the text that was measured.
 */
rax_status rax_pool_rules(rax_history *history, const rax_pass *pass);

/* The record of the chunk's node number `index`, counted from its first. */
static inline rax_rule_record rax_chunk_rule(const rax_chunk *chunk, const rax_layout *layout,
                                             uint32_t index) {
    const uint64_t bit = (uint64_t)index * rax_rule_bits(layout->symbol_bits);
    return rax_unpack_rule(rax_peek_bits(chunk->payload + layout->rules, bit), layout->symbol_bits);
}

#endif
