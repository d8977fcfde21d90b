#include "stretch.h"

_Static_assert(RAX_STRETCH_SIZE_MAX <= RAX_PAGE_SIZE, "a stretch lies in two pages");

rax_status rax_view_tokens_once(rax_reading *reading, const rax_chunk *chunk, uint32_t offset,
                                uint32_t size, const uint8_t **bytes) {
    const uint32_t first = offset >> RAX_PAGE_LOG;
    const uint32_t last = (rax_min32(offset + size, chunk->payload_size) - 1) >> RAX_PAGE_LOG;
    if (reading->token_chunk != chunk || first < reading->first_token_page ||
        last > reading->last_token_page) {
        reading->token_chunk = NULL;
        RAX_TRY(rax_chunk_read_once(chunk, first, last + 1 - first, reading->token_pages,
                                    reading->error));
        reading->token_chunk = chunk;
        reading->first_token_page = first;
        reading->last_token_page = last;
    }
    *bytes = reading->token_pages + (offset - (reading->first_token_page << RAX_PAGE_LOG));
    return RAX_OK;
}

/* Only the number of bits in each token makes the next one wait. So the table of codes is indexed
 * by bits that were loaded with the token before, and the rest of the work runs beside that chain.
 */
RAX_INLINE rax_status parse_stretch(rax_reading *reading, const rax_stretch_cursor *s,
                                    bool has_rules, rax_leaves *leaves) {
    const rax_reader_chunk *c = s->chunk;
    const rax_code_action *actions = reading->reader->actions;
    const rax_code_tables *tables = s->tables;
    uint8_t scratch[RAX_STRETCH_SIZE_MAX];
    const uint8_t *bytes;
    RAX_TRY(rax_view_stretch(reading, s, scratch, &bytes));

    const uint32_t first_bit = s->samples.at.bit / 8 * 8, end = s->next.bit - first_bit;
    uint32_t bit = s->samples.at.bit - first_bit, nodes = c->first_node + s->samples.at.nodes;
    uint32_t distance = 0, *out = leaves->places;
    uint64_t ahead = rax_peek_bits(bytes, bit);
    leaves->copy_count = leaves->copied = 0;
    for (uint32_t left = rax_stretch_tokens(&c->layout, s->samples.at.stretch);
         left > 0 && bit <= end; left--) {
        const uint32_t entry = rax_token_entry(tables, ahead);
        const uint64_t bits = rax_peek_bits(bytes, bit);
        ahead = bits >> rax_entry_bits(entry);
        bit += rax_entry_bits(entry);
        const rax_code_action action = actions[entry >> RAX_ENTRY_SHIFT];
        const uint32_t raw = rax_entry_raw(entry, bits, action.width);
        const uint32_t new_mask = 0U - action.is_new, back_mask = 0U - action.is_back;
        nodes += action.opens + (has_rules ? raw & new_mask : 0);
        uint32_t place = (uint32_t)action.origin + (nodes & back_mask) - (raw & ~new_mask);
        if (RAX_UNLIKELY(rax_is_copy(place)) && bit <= end) {
            if (action.is_back) {
                return rax_bad_stretch_at(reading, c, first_bit + bit,
                                          "leaf names a node before the first");
            }
            const uint64_t more = rax_peek_bits(bytes, bit);
            const struct rax_copy_token copy = {rax_entry_value(entry, bits, RAX_TOKEN_COPY) + 1,
                                                rax_read_source(tables, more, &distance)};
            ahead = more >> copy.source.bits;
            bit += copy.source.bits;
            place = ~leaves->copy_count;
            leaves->copies[leaves->copy_count++] = copy;
            leaves->copied += copy.length;
        }
        *out = place;
        out += has_rules || !action.opens;
    }
    leaves->count = (uint32_t)(out - leaves->places);
    if (bit > end) {
        return rax_bad_stretch_at(reading, c, first_bit + end,
                                  s->next.stretch == rax_layout_stretches(&c->layout)
                                      ? "tokens overrun"
                                      : "sample does not match the tokens");
    }
    if (nodes > c->first_node + c->layout.node_count) {
        return rax_bad_stretch_at(reading, c, first_bit + bit, "more nodes than the summary says");
    }
    return RAX_OK;
}

RAX_TARGET_AVX2 static rax_status
parse_stretch_avx2(rax_reading *reading, const rax_stretch_cursor *s, rax_leaves *leaves) {
    return reading->reader->has_rules ? parse_stretch(reading, s, true, leaves)
                                      : parse_stretch(reading, s, false, leaves);
}

rax_status rax_parse_stretch(rax_reading *reading, const rax_stretch_cursor *s,
                             rax_leaves *leaves) {
    return rax_cpu_has_avx2() ? parse_stretch_avx2(reading, s, leaves)
                              : parse_stretch(reading, s, reading->reader->has_rules, leaves);
}
