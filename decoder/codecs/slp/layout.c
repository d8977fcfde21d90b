#include "layout.h"

#include "base/fail.h"

static void place_index(rax_slp_layout *layout, uint64_t *offset) {
    const uint32_t text_size = layout->chunk->text_size, leaves = layout->nodes + 1;
    if (layout->sample == 0) {
        layout->starts = rax_rrr_place(offset, text_size, leaves, layout->index_bits);
        return;
    }
    const uint32_t samples = (uint32_t)rax_divide_up(text_size, layout->sample);
    layout->b1 = rax_marked_place(offset, leaves + samples, 0, samples, layout->sample + 1);
    layout->b2 = rax_place_bits(offset, layout->index_bits);
    layout->b3 = rax_marked_place(offset, layout->index_bits, 1, samples, RAX_SLP_HEIGHT_MAX + 1);
}

rax_status rax_slp_read_layout(const rax_chunk *chunk, rax_slp_layout *layout, rax_error *error) {
    if (chunk->payload_size < RAX_SLP_HEADER_SIZE) {
        return rax_damaged(error, chunk->file_offset, "slp header is cut short");
    }
    RAX_TRY(rax_chunk_need(chunk, 0, RAX_SLP_HEADER_SIZE, error));
    *layout = (rax_slp_layout){.chunk = chunk,
                               .nodes = rax_load32(chunk->payload),
                               .sample = rax_load32(chunk->payload + 4),
                               .index_bits = rax_load32(chunk->payload + 8)};
    if (layout->nodes >= chunk->text_size) {
        return rax_damaged(error, chunk->file_offset, "slp has more leaves than bytes");
    }
    if (layout->sample > RAX_SLP_SAMPLE_MAX) {
        return rax_damaged(error, chunk->file_offset + 4, "slp sample spacing is too large");
    }
    layout->width = 32 - (unsigned)__builtin_clz(RAX_SLP_FIRST_NODE + layout->nodes - 1);
    uint64_t offset = RAX_SLP_HEADER_SIZE;
    layout->f = rax_parentheses_place(&offset, 2 * layout->nodes + 2);
    layout->l = rax_place_bits(&offset, ((uint64_t)layout->nodes + 1) * layout->width);
    place_index(layout, &offset);
    if (offset != chunk->payload_size) {
        return rax_damaged(error, chunk->file_offset, "slp tables do not fill the payload");
    }
    return RAX_OK;
}
