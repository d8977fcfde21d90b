/* The directory and the samples: where each stretch of tokens starts. */
#ifndef RAX_DECODER_GRAMMAR_FORMAT_SAMPLES_H
#define RAX_DECODER_GRAMMAR_FORMAT_SAMPLES_H

#include "base/bytes.h"
#include "common/cpu.h"
#include "layout.h"

typedef enum rax_column {
    RAX_COLUMN_TEXT,
    RAX_COLUMN_NODES,
    RAX_COLUMN_BITS,
    RAX_COLUMN_SAMPLES
} rax_column;

/* The start of a stretch, counted from the start of its chunk. */
typedef struct rax_sample {
    uint32_t stretch;
    uint32_t text, nodes, bit;
} rax_sample;

enum {
    RAX_SAMPLES_BITS_AT = RAX_SAMPLE_TEXT_WIDTH_BITS,
    RAX_SAMPLES_NODES_AT = RAX_SAMPLES_BITS_AT + RAX_SAMPLE_BITS_WIDTH_BITS,
    RAX_SAMPLES_BASE_AT = RAX_SAMPLES_NODES_AT + RAX_SAMPLE_NODES_WIDTH_BITS,
    RAX_SAMPLES_HEAD = RAX_SAMPLES_BASE_AT + RAX_SAMPLE_BITS_BASE_BITS,
    /* With what a wide load touches. */
    RAX_SAMPLES_SIZE_MAX = (RAX_SAMPLES_HEAD + RAX_BLOCK_STRETCHES * RAX_SAMPLE_BITS_MAX) / 8 + 8
};

/* A block's samples, read one after another. */
typedef struct rax_block_samples {
    rax_sample at;
    uint32_t last; /* The block's last stretch. */
    uint32_t text_width, bits_width, nodes_width, bits_base;
    const uint8_t *bytes;
    uint32_t bit;
    uint32_t offset, size;                 /* Within the samples. */
    uint8_t scratch[RAX_SAMPLES_SIZE_MAX]; /* `bytes` may point here. */
} rax_block_samples;

static inline uint32_t rax_cell_offset(const rax_layout *layout, rax_column column,
                                       uint32_t block) {
    return layout->directory + 4 * ((uint32_t)column * layout->rows + block - 1);
}

RAX_INLINE rax_status rax_directory_cell(const rax_chunk *chunk, const rax_layout *layout,
                                         rax_column column, uint32_t block, uint32_t *value,
                                         rax_error *error) {
    uint8_t scratch[sizeof *value] = {0};
    const uint8_t *bytes = scratch;
    if (block > 0) {
        RAX_TRY(rax_chunk_view(chunk, rax_cell_offset(layout, column, block), sizeof scratch,
                               scratch, &bytes, error));
    }
    *value = rax_load32(bytes);
    return RAX_OK;
}

/* The start of a block, unchecked. One after the last block, it is the end of the chunk. */
RAX_INLINE rax_status rax_block_start(const rax_chunk *chunk, const rax_layout *layout,
                                      uint32_t block, rax_sample *at, rax_error *error) {
    if (block > layout->rows) {
        *at = (rax_sample){rax_layout_stretches(layout), chunk->text_size, layout->node_count,
                           rax_layout_bits(layout)};
        return RAX_OK;
    }
    at->stretch = block << RAX_BLOCK_LOG;
    RAX_TRY(rax_directory_cell(chunk, layout, RAX_COLUMN_TEXT, block, &at->text, error));
    RAX_TRY(rax_directory_cell(chunk, layout, RAX_COLUMN_NODES, block, &at->nodes, error));
    return rax_directory_cell(chunk, layout, RAX_COLUMN_BITS, block, &at->bit, error);
}

RAX_INLINE rax_status rax_open_block(const rax_chunk *chunk, const rax_layout *layout,
                                     uint32_t block, rax_block_samples *s, rax_error *error) {
    RAX_TRY(rax_block_start(chunk, layout, block, &s->at, error));
    RAX_TRY(rax_directory_cell(chunk, layout, RAX_COLUMN_SAMPLES, block, &s->offset, error));
    const uint32_t first = s->at.stretch;
    s->last = rax_min32(first + RAX_BLOCK_STRETCHES, rax_layout_stretches(layout)) - 1;
    s->text_width = s->bits_width = s->nodes_width = s->bits_base = s->bit = s->size = 0;
    s->bytes = s->scratch;
    const uint32_t room = layout->tokens - layout->samples;
    if (s->at.text > chunk->text_size || s->at.nodes > layout->node_count ||
        s->at.bit > rax_layout_bits(layout) || s->offset > room) {
        return rax_bad_payload(chunk, layout->directory, "directory row is out of range", error);
    }
    if (s->last == first) {
        return RAX_OK;
    }
    const uint32_t start = layout->samples + s->offset;
    RAX_TRY(rax_chunk_view(chunk, start, rax_min32(room - s->offset + 8, RAX_SAMPLES_SIZE_MAX),
                           s->scratch, &s->bytes, error));
    const uint64_t head = rax_load64(s->bytes);
    s->text_width = (uint32_t)rax_low_bits(head, RAX_SAMPLE_TEXT_WIDTH_BITS);
    s->bits_width = (uint32_t)rax_low_bits(head >> RAX_SAMPLES_BITS_AT, RAX_SAMPLE_BITS_WIDTH_BITS);
    s->nodes_width =
        (uint32_t)rax_low_bits(head >> RAX_SAMPLES_NODES_AT, RAX_SAMPLE_NODES_WIDTH_BITS);
    s->bits_base = (uint32_t)rax_low_bits(head >> RAX_SAMPLES_BASE_AT, RAX_SAMPLE_BITS_BASE_BITS);
    s->bit = RAX_SAMPLES_HEAD;
    const uint32_t width = s->text_width + s->bits_width + s->nodes_width;
    s->size = (RAX_SAMPLES_HEAD + (s->last - first) * width + 7) / 8;
    if (s->size > room - s->offset || s->text_width > RAX_SAMPLE_TEXT_WIDTH_MAX) {
        return rax_bad_payload(chunk, start, "samples are out of range", error);
    }
    return RAX_OK;
}

/* The start of the next stretch, which must be in the block. The sums cannot wrap. */
RAX_INLINE rax_sample rax_next_sample(rax_block_samples *s) {
    const uint64_t word = rax_peek_bits(s->bytes, s->bit);
    const uint64_t after_text = word >> s->text_width;
    s->bit += s->text_width + s->bits_width + s->nodes_width;
    return (rax_sample){
        s->at.stretch + 1, s->at.text + (uint32_t)rax_low_bits(word, s->text_width),
        s->at.nodes + (uint32_t)rax_low_bits(after_text >> s->bits_width, s->nodes_width),
        s->at.bit + s->bits_base + (uint32_t)rax_low_bits(after_text, s->bits_width)};
}

#endif
