/* The payload of lz78, lzw and lzw2: the index of phrase boundaries, and the code sequence. */
#ifndef RAX_DECODER_LZ78_LAYOUT_H
#define RAX_DECODER_LZ78_LAYOUT_H

#include "codecs/elias_fano.h"
#include "codecs/parts.h"
#include "common/cpu.h"

#include <rax_lz78.h>

#define RAX_LZ78_PARTS 6U

typedef struct rax_lz78_layout {
    const rax_chunk *chunk;
    uint32_t initial; /* Tells the three codecs apart. Phrase j defines entry initial + j. */
    uint32_t phrases, sample;
    uint32_t byte_bits;             /* After each code: 8 for lz78, else 0. */
    uint64_t bit_base;              /* What rax_lz78_bit adds. It may have wrapped round. */
    rax_elias_fano starts, numbers; /* Of the marked phrases. No numbers if the sample is 1. */
    rax_part parts[RAX_LZ78_PARTS];
} rax_lz78_layout;

rax_status rax_lz78_read_layout(rax_lz78_layout *layout, const rax_chunk *chunk, uint32_t initial,
                                rax_error *error);

/* The bits of a phrase's code: just enough for the highest entry that it may name. */
RAX_INLINE unsigned rax_lz78_width(const rax_lz78_layout *layout, uint32_t phrase) {
    return 63 - (unsigned)__builtin_clzll(2 * (uint64_t)(layout->initial + phrase) - 1);
}

/* Where a phrase's code starts in the payload. With w the width of x, the widths of all numbers
 * below x add up to w * x - 2^w + 1. */
RAX_INLINE uint64_t rax_lz78_bit(const rax_lz78_layout *layout, uint32_t phrase) {
    const uint64_t width = rax_lz78_width(layout, phrase);
    return layout->bit_base + width * (layout->initial - 1 + phrase) - (UINT64_C(1) << width) +
           (uint64_t)layout->byte_bits * phrase;
}

typedef struct rax_lz78_code {
    uint32_t entry;
    uint8_t byte; /* lz78 only. */
} rax_lz78_code;

/* The entry is below initial + phrase, so following entries leads to ever earlier phrases. */
RAX_INLINE rax_status rax_lz78_load(const rax_lz78_layout *layout, uint32_t phrase,
                                    rax_lz78_code *code, rax_error *error) {
    const rax_chunk *chunk = layout->chunk;
    const unsigned width = rax_lz78_width(layout, phrase);
    const uint64_t bit = rax_lz78_bit(layout, phrase);
    RAX_TRY(rax_chunk_need(chunk, bit / 8, sizeof(uint64_t), error));
    const uint64_t bits = rax_peek_bits(chunk->payload, bit);
    *code = (rax_lz78_code){(uint32_t)rax_low_bits(bits, width), (uint8_t)(bits >> width)};
    if (RAX_UNLIKELY(code->entry >= layout->initial + phrase)) {
        return rax_damaged(error, chunk->file_offset + bit / 8, "code names a later entry");
    }
    return RAX_OK;
}

/* The text of an initial entry. */
typedef struct rax_lz78_root {
    uint32_t length;
    uint8_t bytes[2];
} rax_lz78_root;

/* For lzw and lzw2. */
RAX_INLINE rax_lz78_root rax_lzw_root(uint32_t entry) {
    const uint32_t pair = entry - RAX_LZW_INITIAL;
    return entry < RAX_LZW_INITIAL ? (rax_lz78_root){1, {(uint8_t)entry, 0}}
                                   : (rax_lz78_root){2, {(uint8_t)(pair >> 8), (uint8_t)pair}};
}

/* The parts of a rax_codec_decoder. */
rax_status rax_lz78_decode(uint32_t initial, const rax_pass *pass, const rax_visitor *visitor,
                           uint64_t offset);
rax_status rax_lz78_open(uint32_t initial, const rax_segment *segment, void **reader,
                         rax_error *error);
rax_status rax_lz78_read(void *reader, uint32_t offset, uint8_t *dst, uint32_t length,
                         rax_error *error);

#endif
