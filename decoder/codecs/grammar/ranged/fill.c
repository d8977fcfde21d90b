#include "fill.h"

#include "codecs/grammar/format/samples.h"
#include "codecs/grammar/format/token_scanner.h"

/* Lists the slots of the OPEN tokens among the `count` from `bit`, whose pages are checked. */
static uint32_t list_opens(const rax_grammar_chunk *c, uint32_t bit, uint32_t count,
                           uint32_t *slots) {
    const rax_code_tables *tables = atomic_load(&c->tables);
    const uint32_t end = rax_layout_bits(&c->layout);
    uint32_t opens = 0;
    for (; count > 0 && bit < end; count--) {
        const uint64_t bits = rax_peek_bits(c->tokens, bit);
        const uint32_t entry = rax_token_entry(tables, bits);
        const uint32_t code = entry >> RAX_ENTRY_SHIFT;
        bit += rax_entry_bits(entry);
        if (code < RAX_TOKEN_BACK) {
            const uint32_t length =
                rax_entry_value(entry, bits, RAX_TOKEN_OPEN) + RAX_NODE_LENGTH_MIN;
            if (length > RAX_NODE_LENGTH_MAX || bit >= end) {
                break;
            }
            slots[opens++] = bit << RAX_SLOT_SHIFT | length;
        } else if (code - RAX_TOKEN_COPY < RAX_TOKEN_HOT - RAX_TOKEN_COPY && bit < end) {
            uint32_t distance = 0;
            bit += rax_read_source(tables, rax_peek_bits(c->tokens, bit), &distance).bits;
        }
    }
    return opens;
}

/* Fills the slots of the nodes that open in the same stretch as `node`. */
static rax_status fill_node(rax_grammar_reader *r, uint32_t node, rax_error *error) {
    if (rax_grammar_slot(r, node) != 0) {
        return RAX_OK;
    }
    rax_grammar_chunk *c = rax_grammar_node_chunk(r, node);
    const rax_layout *layout = &c->layout;
    RAX_TRY(rax_grammar_load_chunk_locked(r, c, error));
    rax_sample sample;
    RAX_TRY(
        rax_find_sample(c->chunk, layout, RAX_COLUMN_NODES, node - c->first_node, &sample, error));
    const uint32_t tokens = rax_stretch_tokens(layout, sample.stretch);
    RAX_TRY(rax_need_tokens(c->chunk, layout, sample.bit, tokens * RAX_COPY_BITS_MAX, error));
    uint32_t slots[1U << RAX_STRETCH_LOG_MAX];
    const uint32_t first = c->first_node + sample.nodes;
    const uint32_t count =
        rax_min32(list_opens(c, sample.bit, tokens, slots), layout->node_count - sample.nodes);
    if (node - first >= count) {
        return rax_bad_token(c->chunk, layout, sample.bit, "node is not where its sample says",
                             error);
    }
    RAX_TRY(rax_claim_slots(r, first, count, error));
    for (uint32_t i = 0; i < count; i++) {
        const uint32_t bit = slots[i] >> RAX_SLOT_SHIFT;
        const uint32_t length = RAX_SLOT_LENGTH(slots[i]);
        RAX_TRY(rax_need_tokens(c->chunk, layout, bit, length * RAX_NODE_BITS_PER_BYTE, error));
        if (rax_grammar_slot(r, first + i) == 0) {
            rax_set_slot(r, first + i, bit, length);
        }
    }
    return RAX_OK;
}

static rax_status find_symbol(rax_grammar_reader *r, uint32_t place, uint32_t *symbol,
                              rax_error *error) {
    const rax_group *group = rax_group_of_rank(&r->groups, place - r->zones.ranks);
    const uint32_t index = rax_rank_place(r->zones, group, 0) - place;
    return rax_group_member(group, r->chunks[group->chunk].chunk, index, symbol, error);
}

/* Gives a rank's slot its length. Until its text is in the pool, it also has its node's number. */
static rax_status fill_rank(rax_grammar_reader *r, uint32_t place, rax_error *error) {
    if (rax_grammar_slot(r, place) != 0) {
        return RAX_OK;
    }
    uint32_t symbol;
    RAX_TRY(find_symbol(r, place, &symbol, error));
    RAX_TRY(rax_claim_slots(r, place, 1, error));
    if (symbol < RAX_FIRST_NODE) {
        rax_set_pooled(r, place, RAX_POOL_START + symbol, 1);
        return RAX_OK;
    }
    const uint32_t node = symbol - RAX_FIRST_NODE;
    RAX_TRY(fill_node(r, node, error));
    rax_set_slot(r, place, node, RAX_SLOT_LENGTH(rax_grammar_slot(r, node)));
    return RAX_OK;
}

static rax_status spell(rax_grammar_reader *r, uint32_t place, uint8_t *out, rax_error *error);

/* Children are shorter than their node, which bounds the depth. */
static rax_status spell_children(rax_grammar_reader *r, uint32_t node, uint8_t *out,
                                 rax_error *error) {
    const rax_grammar_chunk *c = rax_grammar_node_chunk(r, node);
    const uint32_t slot = rax_grammar_slot(r, node);
    const uint32_t length = RAX_SLOT_LENGTH(slot);
    rax_token_scanner scanner = {
        c->chunk, &c->layout, atomic_load(&c->tables), r->groups.list, slot >> RAX_SLOT_SHIFT,
        node + 1, 0};
    uint32_t done = 0;
    for (uint32_t left = 2 * length; left > 0 && done < length; left--) {
        rax_token token;
        RAX_TRY(rax_scan_token(&scanner, &token, error));
        uint32_t place = token.value;
        if (token.kind == RAX_OPEN) {
            continue;
        }
        if (token.kind == RAX_HOT) {
            place = rax_rank_place(r->zones, token.group, token.value - token.group->first_rank);
            RAX_TRY(fill_rank(r, place, error));
        } else if (token.kind == RAX_BACK && place < r->node_count) {
            RAX_TRY(fill_node(r, place, error));
        } else {
            break;
        }
        const uint32_t part = RAX_SLOT_LENGTH(rax_grammar_slot(r, place));
        if (part == length || part > length - done) {
            break;
        }
        RAX_TRY(spell(r, place, out + done, error));
        done += part;
    }
    return done == length ? RAX_OK
                          : rax_bad_token(c->chunk, &c->layout, scanner.bit,
                                          "token does not fit in its node", error);
}

static rax_status add_to_pool(rax_grammar_reader *r, uint32_t node, const uint8_t *text,
                              rax_error *error) {
    const uint32_t slot = rax_grammar_slot(r, node);
    const uint32_t length = RAX_SLOT_LENGTH(slot);
    if (!(slot & RAX_SLOT_POOLED)) {
        RAX_TRY(rax_sparse_claim(&r->pool, r->pool_size, length, error));
        memcpy((uint8_t *)r->pool.data + r->pool_size, text, length);
        rax_set_pooled(r, node, r->pool_size, length);
        r->pool_size += length;
    }
    return RAX_OK;
}

/* Writes the text of a slot that is filled. A rank's also goes in the pool. */
static rax_status spell(rax_grammar_reader *r, uint32_t place, uint8_t *out, rax_error *error) {
    const uint32_t slot = rax_grammar_slot(r, place);
    if (slot & RAX_SLOT_POOLED) {
        memcpy(out, (const uint8_t *)r->pool.data + (slot >> RAX_SLOT_SHIFT),
               RAX_SLOT_LENGTH(slot));
        return RAX_OK;
    }
    if (place < r->node_count) {
        return spell_children(r, place, out, error);
    }
    const uint32_t node = slot >> RAX_SLOT_SHIFT;
    RAX_TRY(spell(r, node, out, error));
    RAX_TRY(add_to_pool(r, node, out, error));
    rax_set_pooled(r, place, rax_grammar_slot(r, node) >> RAX_SLOT_SHIFT, RAX_SLOT_LENGTH(slot));
    return RAX_OK;
}

void rax_grammar_keep(rax_grammar_reader *r, const rax_expanded *nodes, uint32_t count,
                      const uint8_t *window) {
    rax_arena_lock(r->segment->arena);
    for (uint32_t i = 0; i < count; i++) {
        rax_error ignored;
        if (r->pool_size + RAX_NODE_LENGTH_MAX > r->pool_budget ||
            add_to_pool(r, nodes[i].node, window + nodes[i].at, &ignored) != RAX_OK) {
            atomic_store_explicit(&r->pool_full, true, memory_order_relaxed);
            break;
        }
    }
    rax_arena_unlock(r->segment->arena);
}

rax_status rax_grammar_fill(rax_grammar_reader *r, const rax_grammar_chunk *c, uint32_t place,
                            bool with_text, rax_error *error) {
    if (place >= r->node_count && place < r->zones.ranks) {
        return rax_bad_token(c->chunk, &c->layout, 0,
                             place < r->zones.opens ? "more nodes than the summary says"
                                                    : "node is too long",
                             error);
    }
    rax_arena_lock(r->segment->arena);
    rax_status status =
        place < r->node_count ? fill_node(r, place, error) : fill_rank(r, place, error);
    if (status == RAX_OK && with_text) {
        uint8_t text[RAX_NODE_LENGTH_MAX];
        status = spell(r, place, text, error);
    }
    rax_arena_unlock(r->segment->arena);
    return status;
}
