#include "rrr.h"

#include "bits.h"

#include <rax_slp.h>
#include <stdlib.h>

typedef struct rrr_writer {
    uint64_t (*choose)[RAX_RRR_BLOCK_BITS + 1];
    const uint32_t *ones;
    uint32_t count, done;
    rax_bit_vector offsets;
} rrr_writer;

/* Adds the offset of the block that starts at `start`, and returns its class. */
static unsigned add_block(rrr_writer *writer, uint32_t start) {
    unsigned class = 0;
    uint64_t offset = 0;
    while (writer->done < writer->count &&
           writer->ones[writer->done] - start < RAX_RRR_BLOCK_BITS) {
        offset += writer->choose[writer->ones[writer->done++] - start][++class];
    }
    const uint64_t largest = writer->choose[RAX_RRR_BLOCK_BITS][class] - 1;
    rax_bit_vector_put(&writer->offsets, offset, rax_bit_width(largest));
    return class;
}

static void write_group(rax_buffer *out, rrr_writer *writer, uint32_t start) {
    rax_put_uint(out, writer->done, sizeof(uint32_t));
    rax_put_uint(out, writer->offsets.size, sizeof(uint32_t));
    rax_bit_writer classes = {.buffer = out};
    for (uint32_t block = 0; block < RAX_RRR_GROUP_BLOCKS; block++) {
        const unsigned class = add_block(writer, start + block * RAX_RRR_BLOCK_BITS);
        rax_put_bits(&classes, class, RAX_RRR_CLASS_BITS);
    }
    rax_bits_end(&classes);
}

uint32_t rax_write_rrr(rax_buffer *out, const uint32_t *ones, uint32_t count, uint32_t size) {
    rrr_writer writer = {.ones = ones, .count = count};
    writer.choose = calloc(RAX_RRR_BLOCK_BITS + 1, sizeof *writer.choose);
    if (writer.choose == NULL) {
        out->failed = true;
        return 0;
    }
    for (unsigned n = 0; n <= RAX_RRR_BLOCK_BITS; n++) {
        writer.choose[n][0] = 1;
        for (unsigned k = 1; k <= n; k++) {
            writer.choose[n][k] = writer.choose[n - 1][k - 1] + writer.choose[n - 1][k];
        }
    }
    for (uint32_t start = 0; start < size; start += RAX_RRR_GROUP_BITS) {
        write_group(out, &writer, start);
    }
    for (uint32_t i = 0; i < count; i += RAX_RRR_HINT_SPACING) {
        rax_put_uint(out, ones[i] / RAX_RRR_GROUP_BITS, sizeof(uint32_t));
    }
    rax_write_bit_vector(out, &writer.offsets);
    rax_buffer_release(&writer.offsets.words);
    free(writer.choose);
    return (uint32_t)writer.offsets.size;
}
