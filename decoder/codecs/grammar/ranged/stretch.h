/* Finding a stretch of tokens through the directory and the samples, and parsing it. Every call
 * here may give RAX_PAGE_MISSING. */
#ifndef RAX_DECODER_GRAMMAR_RANGED_STRETCH_H
#define RAX_DECODER_GRAMMAR_RANGED_STRETCH_H

#include "codecs/grammar/format/samples.h"
#include "codecs/grammar/format/token_scanner.h"
#include "tables.h"

#define RAX_STRETCH_MAX (1U << RAX_STRETCH_LOG_MAX)
/* With what a wide load touches. */
#define RAX_STRETCH_SIZE_MAX (RAX_STRETCH_MAX * RAX_COPY_BITS_MAX / 8 + 16)

/* A stretch runs from `samples.at` to `next`. */
typedef struct rax_stretch_cursor {
    rax_reader_chunk *chunk;
    const rax_code_tables *tables;
    rax_block_samples samples;
    rax_sample next;
} rax_stretch_cursor;

/* The leaves of a stretch. The place of a copy is negative: its complement is its number. */
typedef struct rax_leaves {
    uint32_t count, copy_count;
    uint32_t copied; /* The sum of the copies' lengths. */
    uint32_t places[RAX_STRETCH_MAX];
    struct rax_copy_token {
        uint32_t length;
        rax_copy_source source;
    } copies[RAX_STRETCH_MAX];
} rax_leaves;

static inline bool rax_is_copy(uint32_t place) {
    return (int32_t)place < 0;
}

static inline rax_status rax_bad_stretch_at(rax_reading *reading, const rax_reader_chunk *c,
                                            uint32_t bit, const char *cause) {
    return rax_bad_token(c->chunk, &c->layout, bit, cause, reading->error);
}

/* The last block that starts at or before `target`. */
RAX_INLINE rax_status rax_find_block(const rax_reader_chunk *c, rax_column column, uint32_t target,
                                     uint32_t *found, rax_error *error) {
    uint32_t block = 0, count = c->layout.rows + 1;
    /* Cell by cell, until those that are left lie together. */
    const uint8_t *cells = NULL;
    for (uint32_t cell;
         count > 1 &&
         (cells = rax_chunk_peek(c->chunk, rax_cell_offset(&c->layout, column, block + 1),
                                 (uint64_t)4 * (count - 1))) == NULL;
         count -= count / 2) {
        RAX_TRY(rax_directory_cell(c->chunk, &c->layout, column, block + count / 2, &cell, error));
        block += cell <= target ? count / 2 : 0;
    }
    uint32_t step = 0;
    for (; count > 1; count -= count / 2) {
        const uint32_t middle = step + count / 2;
        step = rax_load32(cells + (size_t)4 * (middle - 1)) <= target ? middle : step;
    }
    *found = block + step;
    return RAX_OK;
}

RAX_INLINE rax_status rax_find_stretch_end(rax_stretch_cursor *s, rax_error *error) {
    if (s->samples.at.stretch < s->samples.last) {
        s->next = rax_next_sample(&s->samples);
        return RAX_OK;
    }
    return rax_block_start(s->chunk->chunk, &s->chunk->layout,
                           (s->samples.last >> RAX_BLOCK_LOG) + 1, &s->next, error);
}

/* Guesses where a text offset's tokens are, so that they arrive together with the samples. */
RAX_INLINE void rax_prefetch_tokens(const rax_reader_chunk *c, uint32_t block, uint32_t offset) {
    enum { LINES = 6, LINE = 64 };
    const rax_layout *layout = &c->layout;
    if (block == 0 || block == layout->rows) {
        return;
    }
    const uint8_t *text =
        rax_chunk_peek(c->chunk, rax_cell_offset(layout, RAX_COLUMN_TEXT, block), 8);
    const uint8_t *bits =
        rax_chunk_peek(c->chunk, rax_cell_offset(layout, RAX_COLUMN_BITS, block), 8);
    if (text != NULL && bits != NULL) {
        const uint64_t part = (uint64_t)(offset - rax_load32(text)) *
                              (rax_load32(bits + 4) - rax_load32(bits)) /
                              ((rax_load32(text + 4) - rax_load32(text)) | 1);
        const uint8_t *guess =
            rax_chunk_peek(c->chunk, layout->tokens + (rax_load32(bits) + part) / 8, 1);
        for (size_t line = 0; guess != NULL && line < LINES; line++) {
            rax_prefetch(guess, line * LINE - LINES * LINE / 2);
        }
    }
}

/* Goes to the last stretch that starts at or before `target`, a text offset or a count of nodes. */
RAX_INLINE rax_status rax_seek_stretch(rax_reading *reading, rax_reader_chunk *c, rax_column column,
                                       uint32_t target, rax_stretch_cursor *s) {
    uint32_t block;
    s->chunk = c;
    RAX_TRY(rax_need_codes(reading, c, &s->tables));
    RAX_TRY(rax_find_block(c, column, target, &block, reading->error));
    if (column == RAX_COLUMN_TEXT) {
        rax_prefetch_tokens(c, block, target);
    }
    RAX_TRY(rax_open_block(c->chunk, &c->layout, block, &s->samples, reading->error));
    while (s->samples.at.stretch < s->samples.last) {
        s->next = rax_next_sample(&s->samples);
        if ((column == RAX_COLUMN_TEXT ? s->next.text : s->next.nodes) > target) {
            return RAX_OK;
        }
        s->samples.at = s->next;
    }
    return rax_find_stretch_end(s, reading->error);
}

/* The stretch is not its chunk's last. */
RAX_INLINE rax_status rax_advance_stretch(rax_stretch_cursor *s, rax_error *error) {
    if (s->samples.at.stretch < s->samples.last) {
        s->samples.at = s->next;
    } else {
        RAX_TRY(rax_open_block(s->chunk->chunk, &s->chunk->layout, s->next.stretch >> RAX_BLOCK_LOG,
                               &s->samples, error));
    }
    return rax_find_stretch_end(s, error);
}

/* Gives a range of tokens whose page is missing, from the read's own buffer. */
rax_status rax_view_tokens_once(rax_reading *reading, const rax_chunk *chunk, uint32_t offset,
                                uint32_t size, const uint8_t **bytes);

/* Gives the bytes from the one in which the stretch starts. `scratch` has RAX_STRETCH_SIZE_MAX. */
RAX_INLINE rax_status rax_view_stretch(rax_reading *reading, const rax_stretch_cursor *s,
                                       uint8_t *scratch, const uint8_t **bytes) {
    const rax_layout *layout = &s->chunk->layout;
    const rax_sample at = s->samples.at, next = s->next;
    if (next.bit - at.bit > RAX_STRETCH_MAX * RAX_COPY_BITS_MAX || at.bit > next.bit ||
        next.bit > rax_layout_bits(layout) || at.nodes > layout->node_count ||
        at.text > next.text || next.text > s->chunk->chunk->text_size) {
        return rax_bad_payload(s->chunk->chunk, layout->samples, "samples are out of range",
                               reading->error);
    }
    const uint32_t offset = layout->tokens + at.bit / 8, size = next.bit / 8 - at.bit / 8 + 8;
    const rax_status status =
        rax_chunk_view(s->chunk->chunk, offset, size, scratch, bytes, reading->error);
    return status == RAX_PAGE_MISSING && reading->reads_tokens_once
               ? rax_view_tokens_once(reading, s->chunk->chunk, offset, size, bytes)
               : status;
}

/* Every place that it lists is below the segment's nodes plus the known groups' ranks. */
rax_status rax_parse_stretch(rax_reading *reading, const rax_stretch_cursor *s, rax_leaves *leaves);

#endif
