/* Putting a span's nodes in the pool. No copy lies inside a node, so the pool is made from the pool
 * alone. A node that lies inside another shares that one's text. */
#include "codecs/grammar/format/short_copy.h"
#include "span.h"

#define NODES_AHEAD 4U

static rax_status bad(rax_span *span, uint32_t token, const char *cause) {
    return rax_bad_stretch(span, token >> span->history->layout.stretch_log, cause);
}

/* Most nodes are two or three leaves. */
RAX_INLINE void prefetch_nodes(const rax_span *span, uint32_t node, uint32_t count) {
    const atomic_uint *slots = span->history->slots.data;
    const uint32_t *far = span->places + span->opens[rax_min32(node + 2 * NODES_AHEAD, count - 1)];
    const uint32_t *near = span->places + span->opens[rax_min32(node + NODES_AHEAD, count - 1)];
    for (size_t leaf = 1; leaf <= 2; leaf++) {
        __builtin_prefetch(&slots[far[leaf]]);
        rax_prefetch(span->history->pool.data, rax_load_slot(slots, near[leaf]) >> RAX_LEAF_SHIFT);
    }
}

static bool ends_by(uint32_t slot, uint32_t size) {
    return (slot >> RAX_LEAF_SHIFT) + rax_leaf_length(slot) <= size;
}

/* Deals with a leaf whose slot cannot be used: right only for a rank whose node is in this span. */
static rax_status find_slot(rax_span *span, uint32_t token, uint32_t nodes, uint32_t size,
                            uint32_t *slot) {
    const rax_history *h = span->history;
    const uint32_t place = span->places[token];
    if (place == h->zones.opens) {
        return bad(span, token, "token does not fit in its node");
    }
    const uint32_t node = place < h->zones.opens ? place : rax_history_node(h, place);
    *slot = node < nodes ? rax_history_slot(h, node) : RAX_NO_LEAF;
    return ends_by(*slot, size) ? RAX_OK : bad(span, token, "leaf names a node that has not ended");
}

RAX_INLINE rax_status pool_nodes(rax_span *span) {
    rax_history *h = span->history;
    uint8_t *pool = h->pool.data;
    const uint32_t first = h->nodes + span->samples[0].nodes;
    const uint32_t count = span->samples[span->stretch_count].nodes - span->samples[0].nodes;
    uint32_t size = h->pool_size, end = h->node_end, text = h->node_text;
    for (uint32_t token = 0, node = 0;; token++) {
        if (size >= end) {
            size = end;
            token = node < count ? span->opens[node] : span->token_count;
        }
        if (token == span->token_count) {
            break;
        }
        const uint32_t place = span->places[token];
        const uint32_t length = place - h->zones.opens;
        if (length - 1 < RAX_NODE_LENGTH_MAX) {
            prefetch_nodes(span, node, count);
            rax_history_set_slot(h, first + node++, size << RAX_LEAF_SHIFT | length);
            end = size + length > end ? size + length : end;
            text += length;
            if (RAX_UNLIKELY(text > RAX_GRAMMAR_NODE_TEXT_MAX || end > h->pool_limit)) {
                return bad(span, token,
                           text > RAX_GRAMMAR_NODE_TEXT_MAX ? "nodes have too much text"
                                                            : "node does not end in its chunk");
            }
            continue;
        }
        uint32_t slot = rax_history_slot(h, place);
        if (RAX_UNLIKELY(!ends_by(slot, size))) {
            RAX_TRY(find_slot(span, token, first + node, size, &slot));
        }
        RAX_ASSERT(size < h->pool_limit && ends_by(slot, size));
        rax_copy_short(pool + size, pool + (slot >> RAX_LEAF_SHIFT), rax_leaf_length(slot),
                       RAX_WIDE);
        size += rax_leaf_length(slot);
    }
    h->pool_size = span->pool_size = size;
    h->node_end = end;
    h->node_text = text;
    rax_history_resolve(h, first + count);
    return size < end && rax_span_is_last(span)
               ? bad(span, span->token_count - 1, "node does not end in its chunk")
               : RAX_OK;
}

RAX_TARGET_AVX2 static rax_status pool_nodes_avx2(rax_span *span) {
    return pool_nodes(span);
}

rax_status rax_span_pool_nodes(rax_span *span) {
    return span->has_avx2 ? pool_nodes_avx2(span) : pool_nodes(span);
}
