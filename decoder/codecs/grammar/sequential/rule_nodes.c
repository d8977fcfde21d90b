/* A node's children come before it, so one pass over the table builds every node's text by joining
 * two texts that are in the pool already.
 *
 * A child that is new lies at the end of the pool, and its parent comes next. So where the left
 * child ends the pool, or the two children do together, the parent shares their text. */
#include "rule_nodes.h"

#include "codecs/grammar/format/short_copy.h"

#define RULES_AHEAD 8U

static rax_status bad(const rax_history *h, const rax_pass *pass, uint32_t index,
                      const char *cause) {
    const uint64_t bit = (uint64_t)index * rax_rule_bits(h->layout.symbol_bits);
    return rax_bad_payload(pass->chunk, h->layout.rules + bit / 8, cause, pass->error);
}

rax_status rax_measure_rules(const rax_history *h, const rax_pass *pass, uint32_t *text) {
    uint32_t sum = 0;
    for (uint32_t i = 0; i < h->layout.node_count; i++) {
        sum += rax_chunk_rule(pass->chunk, &h->layout, i).length;
    }
    *text = sum;
    return sum <= RAX_GRAMMAR_NODE_TEXT_MAX - h->node_text
               ? RAX_OK
               : bad(h, pass, 0, "nodes have too much text");
}

/* The bytes are at the start of the pool. */
RAX_INLINE uint32_t slot_of(const atomic_uint *slots, uint32_t symbol) {
    const uint32_t node = rax_max32(symbol, RAX_FIRST_NODE) - RAX_FIRST_NODE;
    const uint32_t of_node = rax_load_slot(slots, node);
    return symbol < RAX_FIRST_NODE ? symbol << RAX_LEAF_SHIFT | 1 : of_node;
}

/* Asks for the slots of one record's children, and for the text of those of a nearer one. Only
 * the first `symbols` have slots. */
RAX_INLINE void prefetch_children(const atomic_uint *slots, const uint8_t *pool,
                                  rax_rule_record far, rax_rule_record near, uint32_t symbols) {
    rax_prefetch(slots, sizeof *slots * ((size_t)far.left - RAX_FIRST_NODE));
    rax_prefetch(slots, sizeof *slots * ((size_t)far.right - RAX_FIRST_NODE));
    rax_prefetch(pool, slot_of(slots, rax_min32(near.left, symbols - 1)) >> RAX_LEAF_SHIFT);
    rax_prefetch(pool, slot_of(slots, rax_min32(near.right, symbols - 1)) >> RAX_LEAF_SHIFT);
}

RAX_INLINE uint32_t end_of(uint32_t slot) {
    return (slot >> RAX_LEAF_SHIFT) + rax_leaf_length(slot);
}

RAX_INLINE uint32_t append(uint8_t *pool, uint32_t size, uint32_t slot) {
    rax_copy_short(pool + size, pool + (slot >> RAX_LEAF_SHIFT), rax_leaf_length(slot), RAX_WIDE);
    return size + rax_leaf_length(slot);
}

/* Makes the pool end with the text of two slots, and returns its size. */
RAX_INLINE uint32_t join(uint8_t *pool, uint32_t size, uint32_t left, uint32_t right) {
    if (end_of(left) == size) {
        return append(pool, size, right);
    }
    if (end_of(right) == size && end_of(left) == right >> RAX_LEAF_SHIFT) {
        return size;
    }
    return append(pool, append(pool, size, left), right);
}

RAX_INLINE rax_status pool_rules(rax_history *h, const rax_pass *pass) {
    const rax_chunk chunk = {.payload = pass->chunk->payload};
    const rax_layout layout = h->layout;
    const uint32_t first = h->nodes, last = layout.node_count - 1;
    atomic_uint *slots = h->slots.data;
    uint8_t *pool = h->pool.data;
    uint32_t size = h->pool_size;
    for (uint32_t i = 0; i < layout.node_count; i++) {
        const uint32_t symbol = RAX_FIRST_NODE + first + i;
        prefetch_children(
            slots, pool, rax_chunk_rule(&chunk, &layout, rax_min32(i + 2 * RULES_AHEAD, last)),
            rax_chunk_rule(&chunk, &layout, rax_min32(i + RULES_AHEAD, last)), symbol);
        const rax_rule_record rule = rax_chunk_rule(&chunk, &layout, i);
        if (rule.length <= RAX_FLAT_LENGTH_MAX) {
            if (rule.length < RAX_NODE_LENGTH_MIN || rule.bytes >> 8 * rule.length != 0) {
                return bad(h, pass, i, "flat rule is malformed");
            }
            const uint32_t bytes = htole32((uint32_t)rule.bytes);
            memcpy(pool + size, &bytes, sizeof bytes);
            size += rule.length;
        } else {
            if (rule.left >= symbol || rule.right >= symbol) {
                return bad(h, pass, i, "rule names a node that does not come before it");
            }
            const uint32_t left = slot_of(slots, rule.left), right = slot_of(slots, rule.right);
            if (rax_leaf_length(left) + rax_leaf_length(right) != rule.length) {
                return bad(h, pass, i, "rule's length is not that of its children");
            }
            size = join(pool, size, left, right);
        }
        RAX_ASSERT(size <= h->pool_limit);
        atomic_store_explicit(&slots[first + i],
                              (size - rule.length) << RAX_LEAF_SHIFT | rule.length,
                              memory_order_relaxed);
    }
    h->pool_size = size;
    return RAX_OK;
}

RAX_TARGET_AVX2 static rax_status pool_rules_avx2(rax_history *h, const rax_pass *pass) {
    return pool_rules(h, pass);
}

rax_status rax_pool_rules(rax_history *h, const rax_pass *pass) {
    return rax_cpu_has_avx2() ? pool_rules_avx2(h, pass) : pool_rules(h, pass);
}
