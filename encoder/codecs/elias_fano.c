#include "elias_fano.h"

#include "common/invariant.h"

#include <rax_elias_fano.h>

static void put_vector(rax_buffer *out, const uint32_t *positions, uint32_t count, uint32_t size) {
    const unsigned width = rax_bit_width(size / count / 2);
    const uint64_t high_bits = (uint64_t)count + ((size - 1) >> width) + 1;

    uint32_t before = 0;
    for (uint64_t bit = RAX_ELIAS_FANO_SPAN; bit < high_bits; bit += RAX_ELIAS_FANO_SPAN) {
        while (before < count && (uint64_t)(positions[before] >> width) + before < bit) {
            before++;
        }
        rax_put_uint(out, before, sizeof before);
    }

    const size_t high_size = (size_t)((high_bits + 7) / 8);
    if (!rax_buffer_reserve(out, high_size)) {
        return;
    }
    uint8_t *high = memset(out->data + out->size, 0, high_size);
    out->size += high_size;
    rax_bit_writer low = {.buffer = out};
    for (uint32_t i = 0; i < count; i++) {
        RAX_ASSERT(positions[i] < size && (i == 0 || positions[i - 1] < positions[i]));
        const uint64_t bit = (uint64_t)(positions[i] >> width) + i;
        high[bit / 8] |= (uint8_t)(1U << bit % 8);
    }
    for (uint32_t i = 0; i < count; i++) {
        rax_put_bits(&low, positions[i] & ((1U << width) - 1), width);
    }
    rax_bits_end(&low);
}

void rax_put_elias_fano(rax_buffer *out, rax_ones *ones, uint32_t size) {
    out->failed |= ones->positions.failed;
    if (!out->failed) {
        put_vector(out, (const uint32_t *)ones->positions.data, ones->count, size);
    }
    rax_buffer_release(&ones->positions);
    ones->count = 0;
}
