#include "samples.h"

/* The totals of each of a block's stretches but its last. */
static void put_block(const rax_stretch *stretches, uint32_t count, rax_buffer *out) {
    rax_stretch largest = {0};
    uint32_t base = UINT32_MAX;
    for (uint32_t i = 0; i < count; i++) {
        largest.text |= stretches[i].text;
        largest.nodes |= stretches[i].nodes;
        largest.bits = rax_max32(largest.bits, stretches[i].bits);
        base = rax_min32(base, stretches[i].bits);
    }
    const unsigned text_width = rax_bit_width(largest.text);
    const unsigned bits_width = rax_bit_width(largest.bits - base);
    const unsigned nodes_width = rax_bit_width(largest.nodes);
    RAX_ASSERT(bits_width >> RAX_SAMPLE_BITS_WIDTH_BITS == 0 &&
               nodes_width >> RAX_SAMPLE_NODES_WIDTH_BITS == 0 &&
               base >> RAX_SAMPLE_BITS_BASE_BITS == 0);
    rax_bit_writer bits = {.buffer = out};
    rax_put_bits(&bits, text_width, RAX_SAMPLE_TEXT_WIDTH_BITS);
    rax_put_bits(&bits, bits_width, RAX_SAMPLE_BITS_WIDTH_BITS);
    rax_put_bits(&bits, nodes_width, RAX_SAMPLE_NODES_WIDTH_BITS);
    rax_put_bits(&bits, base, RAX_SAMPLE_BITS_BASE_BITS);
    for (uint32_t i = 0; i < count; i++) {
        rax_put_bits(&bits, stretches[i].text, text_width);
        rax_put_bits(&bits, stretches[i].bits - base, bits_width);
        rax_put_bits(&bits, stretches[i].nodes, nodes_width);
    }
    rax_bits_end(&bits);
}

size_t rax_write_samples(const rax_stretch *stretches, uint32_t count, rax_buffer *out) {
    enum { TEXT, NODES, BITS, SAMPLES, COLUMNS };
    const size_t rows = (count - 1) >> RAX_BLOCK_LOG;
    const size_t directory = out->size;
    if (!rax_buffer_reserve(out, COLUMNS * rows * sizeof(uint32_t))) {
        return 0;
    }
    out->size += COLUMNS * rows * sizeof(uint32_t);
    const size_t samples = out->size;
    uint32_t row[COLUMNS] = {0};
    for (uint32_t first = 0; first < count; first += RAX_BLOCK_STRETCHES) {
        row[SAMPLES] = (uint32_t)(out->size - samples);
        for (size_t column = 0; first > 0 && column < COLUMNS; column++) {
            const uint32_t value = htole32(row[column]);
            const size_t cell = column * rows + (first >> RAX_BLOCK_LOG) - 1;
            memcpy(out->data + directory + cell * sizeof value, &value, sizeof value);
        }
        const uint32_t size = rax_min32(count - first, RAX_BLOCK_STRETCHES);
        if (size > 1) {
            put_block(stretches + first, size - 1, out);
        }
        for (uint32_t i = first; i < first + size; i++) {
            row[TEXT] += stretches[i].text;
            row[NODES] += stretches[i].nodes;
            row[BITS] += stretches[i].bits;
        }
    }
    return out->size - samples;
}
