/* A look-up has two steps: from a rank to its symbol, and from a node to its definition. Each step
 * is tried for all the leaves before any page is fetched, and addresses are worked out and
 * prefetched before they are loaded. So neither the file nor the memory is waited for one leaf at a
 * time. */
#include "look_up.h"

#include "codecs/grammar/format/rule_table.h"
#include "ranks.h"

/* The leaves that wait for a step, by their numbers in the caller's lists. */
typedef struct leaf_list {
    uint32_t count;
    uint8_t numbers[RAX_STRETCH_MAX + 1];
} leaf_list;

_Static_assert(RAX_STRETCH_MAX - 1 <= UINT8_MAX, "a leaf's number fits a byte");

RAX_INLINE void add_leaf(leaf_list *list, uint32_t number, bool wanted) {
    list->numbers[list->count] = (uint8_t)number;
    list->count += wanted;
}

RAX_INLINE void define_byte(rax_leaf_definition *definition, uint32_t byte) {
    definition->bytes[0] = (uint8_t)byte;
    definition->length = 1;
    definition->kind = RAX_DEFINED_BY_BYTES;
}

/* Defines a rank, or else lists its node. */
RAX_INLINE rax_status look_up_rank(rax_reading *reading, uint32_t rank, uint32_t number,
                                   rax_leaf_definition *definition, leaf_list *nodes) {
    const atomic_uint *slot = rax_rank_entry(reading->reader, rank);
    const uint32_t entry = slot == NULL ? 0 : atomic_load_explicit(slot, memory_order_acquire);
    uint32_t symbol = entry - 1;
    if (entry >= RAX_RANK_HAS_TEXT &&
        (definition->text = rax_rank_text(reading->reader, entry)) != NULL) {
        __builtin_prefetch(definition->text);
        definition->length = (uint8_t)rax_low_bits(entry, RAX_RANK_TEXT_SHIFT);
        definition->kind = RAX_DEFINED_BY_TEXT;
        return RAX_OK;
    }
    if (entry == 0 || entry >= RAX_RANK_HAS_TEXT) {
        RAX_TRY(rax_unpack_rank(reading, rank, &symbol));
    }
    define_byte(definition, symbol);
    definition->node = symbol - RAX_FIRST_NODE;
    add_leaf(nodes, number, symbol >= RAX_FIRST_NODE);
    return RAX_OK;
}

RAX_INLINE uint32_t rule_bit(const rax_reader_chunk *c, uint32_t node) {
    return (node - c->first_node) * rax_rule_bits(c->layout.symbol_bits);
}

RAX_INLINE rax_status take_rule(rax_reading *reading, const rax_reader_chunk *c, uint64_t bits,
                                rax_leaf_definition *definition) {
    const rax_rule_record rule = rax_unpack_rule(bits, c->layout.symbol_bits);
    const bool flat = rule.length <= RAX_FLAT_LENGTH_MAX;
    if (RAX_UNLIKELY(
            (rule.length < RAX_NODE_LENGTH_MIN) |
            (!flat & (rax_max32(rule.left, rule.right) >= RAX_FIRST_NODE + definition->node)))) {
        return rax_bad_payload(c->chunk, c->layout.rules + rule_bit(c, definition->node) / 8,
                               "rule is out of range", reading->error);
    }
    const uint32_t children[] = {rax_symbol_place(reading->reader, rule.left),
                                 rax_symbol_place(reading->reader, rule.right)};
    uint64_t content;
    memcpy(&content, children, sizeof content);
    content = flat ? htole64(rule.bytes) : content;
    memcpy(definition->bytes, &content, sizeof content);
    definition->length = (uint8_t)rule.length;
    definition->kind = flat ? RAX_DEFINED_BY_BYTES : RAX_DEFINED_BY_CHILDREN;
    return RAX_OK;
}

/* Leaves in the list the nodes whose pages are missing. */
RAX_INLINE rax_status try_rules(rax_reading *reading, leaf_list *nodes,
                                rax_leaf_definition *definitions) {
    const rax_reader_chunk *chunks[RAX_STRETCH_MAX];
    const uint8_t *records[RAX_STRETCH_MAX];
    const uint32_t count = nodes->count;
    for (uint32_t i = 0; i < count; i++) {
        const uint32_t node = definitions[nodes->numbers[i]].node;
        const rax_reader_chunk *c = chunks[i] = rax_node_chunk(reading->reader, node);
        records[i] =
            rax_chunk_peek(c->chunk, c->layout.rules + rule_bit(c, node) / 8, sizeof(uint64_t));
        __builtin_prefetch(records[i]);
    }
    nodes->count = 0;
    for (uint32_t i = 0; i < count; i++) {
        rax_leaf_definition *definition = &definitions[nodes->numbers[i]];
        const rax_reader_chunk *c = chunks[i];
        const uint32_t bit = rule_bit(c, definition->node);
        uint64_t bits;
        if (records[i] != NULL) {
            bits = rax_peek_bits(records[i], bit % 8);
        } else {
            const rax_status status =
                rax_chunk_bits(c->chunk, c->layout.rules, bit, &bits, reading->error);
            if (status == RAX_PAGE_MISSING) {
                rax_note_missing(reading);
                add_leaf(nodes, nodes->numbers[i], true);
                continue;
            }
            RAX_TRY(status);
        }
        RAX_TRY(take_rule(reading, c, bits, definition));
    }
    return RAX_OK;
}

/* In codec `grammar`, a node's definition follows its OPEN token, which has its length. */
RAX_INLINE rax_status find_open_token(rax_reading *reading, rax_leaf_definition *definition) {
    rax_reader_chunk *c = rax_node_chunk(reading->reader, definition->node);
    const uint32_t target = definition->node - c->first_node;
    rax_stretch_cursor s;
    uint8_t scratch[RAX_STRETCH_SIZE_MAX];
    const uint8_t *bytes;
    RAX_TRY(rax_seek_stretch(reading, c, RAX_COLUMN_NODES, target, &s));
    RAX_TRY(rax_view_stretch(reading, &s, scratch, &bytes));
    const uint32_t first_bit = s.samples.at.bit / 8 * 8, end = s.next.bit - first_bit;
    uint32_t bit = s.samples.at.bit - first_bit, wanted = target - s.samples.at.nodes + 1;
    uint64_t ahead = rax_peek_bits(bytes, bit);
    for (uint32_t left = rax_stretch_tokens(&c->layout, s.samples.at.stretch);
         left > 0 && bit < end; left--) {
        const uint32_t entry = rax_token_entry(s.tables, ahead);
        const uint64_t bits = rax_peek_bits(bytes, bit);
        const uint32_t code = entry >> RAX_ENTRY_SHIFT;
        ahead = bits >> rax_entry_bits(entry);
        bit += rax_entry_bits(entry);
        wanted -= code < RAX_TOKEN_BACK;
        if (wanted == 0) {
            const uint32_t length =
                rax_entry_value(entry, bits, RAX_TOKEN_OPEN) + RAX_NODE_LENGTH_MIN;
            if (length > RAX_NODE_LENGTH_MAX) {
                return rax_bad_stretch_at(reading, c, first_bit + bit, "node is too long");
            }
            definition->tokens.bit = first_bit + bit;
            definition->tokens.nodes = definition->node + 1;
            definition->length = (uint8_t)length;
            definition->kind = RAX_DEFINED_BY_TOKENS;
            return RAX_OK;
        }
        if (RAX_UNLIKELY(code - RAX_TOKEN_COPY < RAX_TOKEN_HOT - RAX_TOKEN_COPY) && bit < end) {
            uint32_t distance = 0;
            const uint64_t more = rax_peek_bits(bytes, bit);
            const uint32_t size = rax_read_source(s.tables, more, &distance).bits;
            ahead = more >> size;
            bit += size;
        }
    }
    return rax_bad_stretch_at(reading, c, first_bit, "node is not where its sample says");
}

/* Keeps a leaf in its list if a page is missing for it. */
RAX_INLINE rax_status wait_if_missing(rax_reading *reading, rax_status status, leaf_list *list,
                                      uint32_t number) {
    if (status != RAX_PAGE_MISSING) {
        return status;
    }
    rax_note_missing(reading);
    add_leaf(list, number, true);
    return RAX_OK;
}

RAX_INLINE rax_status try_tokens(rax_reading *reading, leaf_list *nodes,
                                 rax_leaf_definition *definitions) {
    const uint32_t count = nodes->count;
    nodes->count = 0;
    for (uint32_t i = 0; i < count; i++) {
        const uint32_t number = nodes->numbers[i];
        RAX_TRY(wait_if_missing(reading, find_open_token(reading, &definitions[number]), nodes,
                                number));
    }
    return RAX_OK;
}

RAX_INLINE rax_status look_up(rax_reading *reading, const uint32_t *places, uint32_t count,
                              rax_leaf_definition *definitions) {
    const rax_grammar_reader *r = reading->reader;
    leaf_list ranks, nodes;
    ranks.count = nodes.count = 0;
    for (uint32_t i = 0; i < count; i++) {
        const uint32_t rank = places[i] - r->node_count;
        define_byte(&definitions[i], RAX_FIRST_NODE - 1 - rank);
        definitions[i].node = places[i];
        add_leaf(&nodes, i, places[i] < r->node_count);
        add_leaf(&ranks, i, rank - RAX_FIRST_NODE < RAX_RANKS_MAX);
    }
    for (uint32_t i = 0; i < ranks.count; i++) {
        __builtin_prefetch(rax_rank_entry(r, places[ranks.numbers[i]] - r->node_count));
    }
    for (;;) {
        const uint32_t waiting = ranks.count;
        ranks.count = 0;
        for (uint32_t i = 0; i < waiting; i++) {
            const uint32_t number = ranks.numbers[i];
            RAX_TRY(wait_if_missing(reading,
                                    look_up_rank(reading, places[number] - r->node_count, number,
                                                 &definitions[number], &nodes),
                                    &ranks, number));
        }
        RAX_TRY(r->has_rules ? try_rules(reading, &nodes, definitions)
                             : try_tokens(reading, &nodes, definitions));
        if (ranks.count == 0 && nodes.count == 0) {
            return RAX_OK;
        }
        RAX_TRY(rax_fetch_run(&reading->fetch, reading->error));
    }
}

RAX_TARGET_AVX2 static rax_status look_up_avx2(rax_reading *reading, const uint32_t *places,
                                               uint32_t count, rax_leaf_definition *definitions) {
    return look_up(reading, places, count, definitions);
}

rax_status rax_look_up(rax_reading *reading, const uint32_t *places, uint32_t count,
                       rax_leaf_definition *definitions) {
    return rax_cpu_has_avx2() ? look_up_avx2(reading, places, count, definitions)
                              : look_up(reading, places, count, definitions);
}

rax_status rax_next_child(rax_reading *reading, rax_leaf_definition *parent, uint32_t *place) {
    const rax_reader_chunk *c = rax_node_chunk(reading->reader, parent->node);
    const rax_code_tables *tables = c->tables;
    uint32_t bit = parent->tokens.bit, nodes = parent->tokens.nodes;
    /* Each node inside another is shorter, which bounds a run of OPEN tokens. */
    for (uint32_t left = parent->length; left > 0 && bit < rax_layout_bits(&c->layout); left--) {
        uint64_t bits;
        RAX_TRY(rax_chunk_bits(c->chunk, c->layout.tokens, bit, &bits, reading->error));
        const uint32_t entry = rax_token_entry(tables, bits);
        const rax_code_action action = reading->reader->actions[entry >> RAX_ENTRY_SHIFT];
        bit += rax_entry_bits(entry);
        nodes += action.opens;
        if (action.opens) {
            continue;
        }
        *place = (uint32_t)action.origin + (action.is_back ? nodes : 0) -
                 rax_entry_raw(entry, bits, action.width);
        if (rax_is_copy(*place) && action.is_back) {
            return rax_bad_stretch_at(reading, c, bit, "leaf names a node before the first");
        }
        if (rax_is_copy(*place) || bit > rax_layout_bits(&c->layout) ||
            nodes > c->first_node + c->layout.node_count) {
            break;
        }
        parent->tokens.bit = bit;
        parent->tokens.nodes = nodes;
        return RAX_OK;
    }
    return rax_bad_stretch_at(reading, c, bit, "token does not fit in its node");
}
