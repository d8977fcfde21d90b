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

/* A block's samples, read one after another. */
typedef struct rax_block_samples {
    rax_sample at;
    uint32_t last; /* The block's last stretch. */
    uint32_t text_width, bits_width, nodes_width, bits_base;
    const uint8_t *bytes;
    uint32_t bit;
    uint32_t offset, size; /* Within the samples. */
} rax_block_samples;

/* The directory's pages must be checked. */
RAX_INLINE uint32_t rax_directory_cell(const rax_chunk *chunk, const rax_layout *layout,
                                       rax_column column, uint32_t block) {
    const size_t cell = (size_t)column * layout->rows + block - 1;
    return block == 0 ? 0 : rax_load32(chunk->payload + layout->directory + 4 * cell);
}

RAX_INLINE rax_status rax_open_block(const rax_chunk *chunk, const rax_layout *layout,
                                     uint32_t block, rax_block_samples *s, rax_error *error) {
    enum {
        BITS_AT = RAX_SAMPLE_TEXT_WIDTH_BITS,
        NODES_AT = BITS_AT + RAX_SAMPLE_BITS_WIDTH_BITS,
        BASE_AT = NODES_AT + RAX_SAMPLE_NODES_WIDTH_BITS,
        HEAD = BASE_AT + RAX_SAMPLE_BITS_BASE_BITS,
        SIZE_MOST = (HEAD + RAX_BLOCK_STRETCHES * RAX_SAMPLE_BITS_MAX) / 8 + 8
    };
    const uint32_t first = block << RAX_BLOCK_LOG;
    *s = (rax_block_samples){
        .at = {first, rax_directory_cell(chunk, layout, RAX_COLUMN_TEXT, block),
               rax_directory_cell(chunk, layout, RAX_COLUMN_NODES, block),
               rax_directory_cell(chunk, layout, RAX_COLUMN_BITS, block)},
        .last = rax_min32(first + RAX_BLOCK_STRETCHES, rax_layout_stretches(layout)) - 1,
        .offset = rax_directory_cell(chunk, layout, RAX_COLUMN_SAMPLES, block)};
    const uint32_t room = layout->tokens - layout->samples;
    if (s->at.text > chunk->text_size || s->at.nodes > layout->node_count ||
        s->at.bit > rax_layout_bits(layout) || s->offset > room) {
        return rax_bad_payload(chunk, layout->directory, "directory row is out of range", error);
    }
    if (s->last == first) {
        return RAX_OK;
    }
    const uint32_t start = layout->samples + s->offset;
    RAX_TRY(rax_chunk_need(chunk, start, rax_min32(room - s->offset + 8, SIZE_MOST), error));
    s->bytes = chunk->payload + start;
    const uint64_t head = rax_load64(s->bytes);
    s->text_width = (uint32_t)rax_low_bits(head, RAX_SAMPLE_TEXT_WIDTH_BITS);
    s->bits_width = (uint32_t)rax_low_bits(head >> BITS_AT, RAX_SAMPLE_BITS_WIDTH_BITS);
    s->nodes_width = (uint32_t)rax_low_bits(head >> NODES_AT, RAX_SAMPLE_NODES_WIDTH_BITS);
    s->bits_base = (uint32_t)rax_low_bits(head >> BASE_AT, RAX_SAMPLE_BITS_BASE_BITS);
    s->bit = HEAD;
    const uint32_t width = s->text_width + s->bits_width + s->nodes_width;
    s->size = (HEAD + (s->last - first) * width + 7) / 8;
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

/* Guesses where a text offset's tokens are, so that they arrive together with the samples. */
RAX_INLINE void rax_prefetch_tokens(const rax_chunk *chunk, const rax_layout *layout,
                                    uint32_t block, uint32_t offset) {
    if (block == layout->rows) {
        return;
    }
    const uint32_t text = rax_directory_cell(chunk, layout, RAX_COLUMN_TEXT, block);
    const uint32_t size = rax_directory_cell(chunk, layout, RAX_COLUMN_TEXT, block + 1) - text;
    const uint32_t bit = rax_directory_cell(chunk, layout, RAX_COLUMN_BITS, block);
    const uint32_t bits = rax_directory_cell(chunk, layout, RAX_COLUMN_BITS, block + 1) - bit;
    const uint32_t guess = (bit + (uint32_t)((uint64_t)(offset - text) * bits / (size | 1))) / 8;
    for (uint32_t line = 0; line < 5; line++) {
        const uint32_t at = rax_min32(layout->tokens + guess + 64 * line - 160, layout->stored);
        __builtin_prefetch(chunk->payload + at);
    }
}

/* The last stretch that starts at or before `target`, a text offset or a count of nodes. */
RAX_INLINE rax_status rax_find_sample(const rax_chunk *chunk, const rax_layout *layout,
                                      rax_column column, uint32_t target, rax_sample *found,
                                      rax_error *error) {
    const uint8_t *cells = chunk->payload + layout->directory + (size_t)4 * column * layout->rows;
    uint32_t block = 0;
    for (uint32_t count = layout->rows + 1; count > 1; count -= count / 2) {
        const uint32_t middle = block + count / 2;
        block = rax_load32(cells + (size_t)4 * (middle - 1)) <= target ? middle : block;
    }
    if (column == RAX_COLUMN_TEXT) {
        rax_prefetch_tokens(chunk, layout, block, target);
    }
    rax_block_samples s;
    RAX_TRY(rax_open_block(chunk, layout, block, &s, error));
    while (s.at.stretch < s.last) {
        const rax_sample next = rax_next_sample(&s);
        if ((column == RAX_COLUMN_TEXT ? next.text : next.nodes) > target) {
            break;
        }
        s.at = next;
    }
    *found = s.at;
    if (s.at.nodes > layout->node_count || s.at.bit >= rax_layout_bits(layout)) {
        return rax_bad_payload(chunk, layout->samples, "samples are out of range", error);
    }
    return RAX_OK;
}

#endif
