/* Going through a chunk's blocks by its directory and samples, and reading one of them. */
#ifndef RAX_DECODER_NUMBERS_BLOCKS_H
#define RAX_DECODER_NUMBERS_BLOCKS_H

#include "expand.h"
#include "tables.h"

#define RAX_ROW_BLOCKS (1U << RAX_NUMBER_ROW_LOG)
#define RAX_ROW_HEAD_BITS (2 * (RAX_SAMPLE_WIDTH_BITS + RAX_SAMPLE_BASE_BITS))
#define RAX_ROW_SAMPLES_MAX ((RAX_ROW_HEAD_BITS + 2 * RAX_SAMPLE_BASE_BITS * RAX_ROW_BLOCKS) / 8)
#define RAX_SKELETON_BLOCK_MAX (1U << RAX_NUMBER_BLOCK_LOG_MAX)
#define RAX_SKELETON_HELD_MAX (4 * RAX_SKELETON_BLOCK_MAX)
/* The bytes of a block's numbers, if each is the longest code and the longest long. */
#define RAX_BLOCK_NUMBERS_MAX (RAX_SKELETON_BLOCK_MAX / 2 * 10 + 1)

/* One thread's place in a chunk. It is large, and needs no zeroing. */
typedef struct rax_block_reader {
    const rax_numbers_segment *segment;
    const rax_numbers_chunk *chunk;
    const rax_side *side;
    rax_error *error;

    uint32_t block, row_end; /* The block's number, and that of the next row's first. */
    uint32_t text, text_end; /* The block's own text. */
    uint32_t bit, bit_end;   /* Its numbers. */
    const rax_row_start *next_row;
    const uint8_t *samples;
    uint32_t sample_bit, text_base, bits_base;
    unsigned text_width, bits_width;

    uint32_t skeleton_done, skeleton_size; /* Of the block: the bytes at hand, and all. */
    uint32_t held, held_end;               /* The part of the chunk's skeleton in `skeleton`. */
    rax_expander expander;
    uint8_t sample_bytes[RAX_ROW_SAMPLES_MAX + RAX_PAYLOAD_SLACK];
    uint8_t skeleton[RAX_SKELETON_HELD_MAX + RAX_SKELETON_REACH];
    uint8_t number_bytes[RAX_BLOCK_NUMBERS_MAX + RAX_PAYLOAD_SLACK];
} rax_block_reader;

void rax_block_reader_init(rax_block_reader *reader, const rax_numbers_segment *segment,
                           const rax_numbers_chunk *chunk, const rax_side *side, rax_error *error);

/* Goes to a row's first block. */
rax_status rax_enter_row(rax_block_reader *reader, uint32_t row);
/* Goes to the block that holds a byte of the chunk's own text. */
rax_status rax_seek_block(rax_block_reader *reader, uint32_t offset);
/* There must be one. */
rax_status rax_next_block(rax_block_reader *reader);

/* Readies the expander for the block. About `needed` bytes of text will be wanted from its start
 * on, in it and in the blocks that follow. */
rax_status rax_open_number_block(rax_block_reader *reader, uint32_t needed);

/* Writes `length` bytes of the block's text, after its first `skip`. `dst` has `room` bytes, all of
 * which may be changed. If the range reaches the block's end, all its counts are checked. The rest
 * of the room is likely to be read next. */
rax_status rax_read_block(rax_block_reader *reader, uint32_t skip, uint8_t *dst, uint32_t length,
                          size_t room);

#endif
