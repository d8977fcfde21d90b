/* One ranged read: its window, and the work that is waiting to fill it. */
#ifndef RAX_DECODER_GRAMMAR_RANGED_WINDOW_H
#define RAX_DECODER_GRAMMAR_RANGED_WINDOW_H

#include "codecs/grammar/format/token_scanner.h"
#include "fill.h"

/* Each waiting range, node and repeat has bytes of the window to itself, which bounds the lists. */
#define WINDOW 2048U
#define KEPT_MAX 256U
#define BATCH 32U /* The tokens that are parsed before any is taken. */

typedef struct range {
    uint32_t offset;
    uint16_t at;
    uint16_t length;
    uint16_t depth;
} range;

/* `length` bytes of a node, after its first `skip`. */
typedef struct part {
    uint32_t node, slot;
    uint16_t at;
    uint8_t skip, length;
} part;

/* Bytes that equal those `period` before them, once everything else is written. */
typedef struct repeat {
    uint16_t at, length, period;
} repeat;

typedef struct copy {
    uint32_t size;
    rax_copy_source source;
} copy;

/* Text of the pool, on its way to the window. */
typedef struct move {
    uint32_t slot;
    int32_t at;
} move;

typedef struct read_window {
    rax_grammar_reader *reader;
    rax_error *error;
    const uint8_t *earlier; /* The text that this read has returned, up to the window. */
    uint32_t earlier_offset, earlier_size;
    uint32_t range_count, repeat_count, kept_count;
    uint32_t head, tail; /* Of the ring of parts. */
    uint32_t places[BATCH];
    copy copies[BATCH]; /* Where the place is negative. */
    move moves[BATCH];
    uint8_t window[WINDOW + RAX_WIDE_REACH];
    part parts[WINDOW];
    range ranges[WINDOW];
    repeat repeats[WINDOW];
    rax_expanded kept[KEPT_MAX];
} read_window;

static inline rax_status bad(const read_window *r, const rax_grammar_chunk *c, uint32_t bit,
                             const char *cause) {
    return rax_bad_token(c->chunk, &c->layout, bit, cause, r->error);
}

/* Queues a node whose text is not in the pool. A rank's text is put there. */
static inline rax_status put_unpooled(read_window *r, const rax_grammar_chunk *chunk, part p) {
    if (p.node < r->reader->node_count) {
        const uint8_t *tokens = rax_grammar_node_chunk(r->reader, p.node)->tokens;
        __builtin_prefetch(tokens + (p.slot >> RAX_SLOT_SHIFT) / 8);
        r->parts[r->tail++ % WINDOW] = p;
        return RAX_OK;
    }
    RAX_TRY(rax_grammar_fill(r->reader, chunk, p.node, true, r->error));
    const uint32_t offset = rax_grammar_slot(r->reader, p.node) >> RAX_SLOT_SHIFT;
    memcpy(r->window + p.at, (const uint8_t *)r->reader->pool.data + offset + p.skip, p.length);
    return RAX_OK;
}

static inline void add_range(read_window *r, uint32_t offset, uint32_t at, uint32_t length,
                             uint32_t depth) {
    r->ranges[r->range_count++] = (range){offset, (uint16_t)at, (uint16_t)length, (uint16_t)depth};
}

static inline rax_status put_stored(read_window *r, const rax_chunk *chunk, uint32_t offset,
                                    uint32_t at, uint32_t length) {
    if (offset + length > chunk->payload_size) {
        return rax_bad_payload(chunk, 0, "stored text is out of order or range", r->error);
    }
    RAX_TRY(rax_chunk_need(chunk, offset, length, r->error));
    memcpy(r->window + at, chunk->payload + offset, length);
    return RAX_OK;
}

/* Takes `length` bytes of a copy that starts at `offset`, after its first `skip`. */
static inline void put_copy(read_window *r, uint32_t offset, uint32_t distance, uint32_t skip,
                            uint32_t at, uint32_t length, uint32_t depth) {
    const uint32_t source = offset - distance + skip - r->earlier_offset;
    if (source < r->earlier_size && length <= r->earlier_size - source) {
        memcpy(r->window + at, r->earlier + source, length);
        return;
    }
    const uint32_t phase = skip < distance ? skip : skip % distance;
    const uint32_t period = rax_min32(length, distance);
    const uint32_t first = rax_min32(period, distance - phase);
    add_range(r, offset - distance + phase, at, first, depth);
    if (first < period) {
        add_range(r, offset - distance, at + first, period - first, depth);
    }
    if (period < length) {
        r->repeats[r->repeat_count++] =
            (repeat){(uint16_t)(at + period), (uint16_t)(length - period), (uint16_t)period};
    }
}

#endif
