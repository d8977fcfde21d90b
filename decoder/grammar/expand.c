/* Tokens become a list of moves, whose sources are prefetched. The moves run later, in a batch. */
#include "expand.h"

#include "samples.h"
#include "scan.h"

#define BATCH 192U
#define STRETCH_MAX (1U << RAX_STRETCH_LOG_MAX)
#define STRETCH_BYTES_MAX (STRETCH_MAX * RAX_COPY_BITS_MAX / 8 + 16)
#define EXACT (1U << 31) /* In a move's length: its source allows no wide copy. */

typedef struct expansion {
    rax_history *history;
    const rax_pass *pass;
    uint8_t *segment;
    uint32_t end;    /* Of the chunk, in the segment. */
    uint32_t offset; /* Up to here the text is written or among the moves. */
    uint32_t written;
    uint32_t nodes;
    uint32_t bit;
    uint32_t stored; /* The stored text used so far. */
    uint32_t count;
    const uint8_t *sources[BATCH + STRETCH_MAX];
    uint32_t lengths[BATCH + STRETCH_MAX];
} expansion;

static rax_status bad(const expansion *e, const char *cause) {
    return rax_bad_token(e->pass->chunk, &e->history->layout, e->bit, cause, e->pass->error);
}

/* A source that overlaps what is written repeats. */
static void move_exactly(uint8_t *out, const uint8_t *source, size_t length) {
    size_t period = (uintptr_t)out - (uintptr_t)source;
    for (; period < length; period *= 2) {
        memcpy(out, source, period);
        out += period;
        length -= period;
    }
    memcpy(out, source, length);
}

RAX_INLINE void move_wide(uint8_t *out, const uint8_t *source) {
    typedef uint8_t wide __attribute__((vector_size(RAX_WIDE), aligned(1), may_alias));
    *(wide *)out = *(const wide *)source;
}

/* The moves must end within the chunk. */
RAX_INLINE void run_moves(expansion *e) {
    uint8_t *out = e->segment + e->written;
    const uint32_t count = e->count;
    if (e->end - e->offset < 2 * RAX_WIDE) {
        for (uint32_t i = 0; i < count; out += e->lengths[i++] & ~EXACT) {
            move_exactly(out, e->sources[i], e->lengths[i] & ~EXACT);
        }
    } else {
        for (uint32_t i = 0; i < count; i++) {
            const uint8_t *source = e->sources[i];
            size_t length = e->lengths[i];
            if (RAX_UNLIKELY(length > 2 * RAX_WIDE)) {
                length &= ~EXACT;
                move_exactly(out, source, length);
            } else {
                move_wide(out, source);
                if (length > RAX_WIDE) {
                    move_wide(out + RAX_WIDE, source + RAX_WIDE);
                }
            }
            out += length;
        }
    }
    e->written = e->offset;
    e->count = 0;
}

static rax_status resolve(expansion *e, uint32_t place) {
    rax_history *h = e->history;
    if (place < h->zones.ranks) {
        return bad(e, "node is too long");
    }
    if (rax_history_resolve(h, e->segment, place, e->nodes, e->written)) {
        return RAX_OK;
    }
    if (e->offset > e->end) {
        return bad(e, "tokens spell more than the chunk's text");
    }
    run_moves(e);
    return rax_history_resolve(h, e->segment, place, e->nodes, e->written)
               ? RAX_OK
               : bad(e, "leaf names a node that has not ended");
}

/* Adds a copy's move, after e->offset and e->count are brought up to date. */
RAX_INLINE rax_status add_copy(expansion *e, uint32_t length, rax_source source) {
    if (e->offset + length > e->end) {
        return bad(e, "tokens spell more than the chunk's text");
    }
    if (RAX_UNLIKELY(source.is_stored)) {
        const rax_chunk *chunk = e->pass->chunk;
        const uint32_t start = e->history->layout.stored + e->stored;
        if (source.value != e->stored || length > chunk->payload_size - start) {
            return bad(e, "stored text is out of order or range");
        }
        e->sources[e->count] = chunk->payload + start;
        e->lengths[e->count] = length | EXACT;
        e->stored += length;
        return RAX_OK;
    }
    if (source.value - 1 >= e->offset) {
        return bad(e, "copy has no source in its segment");
    }
    e->sources[e->count] = e->segment + (e->offset - source.value);
    e->lengths[e->count] = length | (source.value < length ? EXACT : 0);
    __builtin_prefetch(e->sources[e->count]);
    return RAX_OK;
}

/* Lists the moves of `tokens` tokens. All that they can take of `bytes` is readable. */
RAX_INLINE rax_status parse_stretch(expansion *e, const uint8_t *bytes, uint32_t tokens) {
    const rax_history *h = e->history;
    rax_place *places = h->places.data;
    const uint32_t first_node = h->zones.nodes;
    const uint8_t *const bases[] = {e->segment, h->pool.data};
    uint32_t offset = e->offset;
    uint32_t nodes = e->nodes;
    uint32_t distance = 0;
    size_t count = e->count;
    size_t bit = e->bit & 7;
    /* The next bits come from the last ones' word, which keeps the load off the critical path. */
    uint64_t ahead = rax_peek_bits(bytes, bit);
    for (; tokens > 0; tokens--) {
        const uint32_t entry = rax_token_entry(&h->tables, ahead);
        const uint64_t bits = rax_peek_bits(bytes, bit);
        const rax_meaning *meaning = &h->meanings[entry >> RAX_ENTRY_SHIFT];
        ahead = bits >> rax_entry_bits(entry);
        bit += rax_entry_bits(entry);
        const uint32_t back = rax_back_mask(meaning);
        const uint32_t at = rax_token_place(meaning, entry, bits, nodes);
        if (RAX_UNLIKELY((int32_t)at < (int32_t)(first_node & back))) {
            if (!meaning->is_copy) {
                return bad(e, "leaf names a node before the first");
            }
            const uint32_t length = rax_entry_value(entry, bits, RAX_TOKEN_COPY) + 1;
            ahead = rax_peek_bits(bytes, bit);
            const rax_source source = rax_read_source(&h->tables, ahead, &distance);
            ahead >>= source.bits;
            bit += source.bits;
            e->offset = offset;
            e->count = (uint32_t)count++;
            RAX_TRY(add_copy(e, length, source));
            offset += length;
            continue;
        }
        rax_place place = places[at];
        if (RAX_UNLIKELY((int32_t)(place.length | ((offset - place.offset - place.length) & back)) <
                         0)) {
            if (back) {
                return bad(e, "leaf names a node that has not ended");
            }
            e->offset = offset;
            e->nodes = nodes;
            e->count = (uint32_t)count;
            RAX_TRY(resolve(e, at));
            count = e->count;
            place = places[at];
        }
        places[first_node + nodes] = (rax_place){offset, place.offset};
        nodes += meaning->opens;
        e->sources[count] = bases[back + 1] + place.offset;
        e->lengths[count] = place.length;
        __builtin_prefetch(e->sources[count++]);
        offset += place.length;
    }
    e->offset = offset;
    e->nodes = nodes;
    e->count = (uint32_t)count;
    e->bit = (e->bit & ~7U) + (uint32_t)bit;
    return RAX_OK;
}

RAX_INLINE rax_status expand_stretch(expansion *e, uint32_t stretch) {
    const rax_layout *layout = &e->history->layout;
    const uint32_t tokens = rax_least(1U << layout->stretch_log,
                                      layout->token_count - (stretch << layout->stretch_log));
    const uint8_t *bytes = e->pass->chunk->payload + layout->tokens + e->bit / 8;
    const uint32_t left = layout->stored - layout->tokens - e->bit / 8;
    const uint32_t most = tokens * RAX_COPY_BITS_MAX / 8 + 16;
    uint8_t padded[STRETCH_BYTES_MAX];
    if (left < most) {
        memset(padded + left, 0, most - left);
        bytes = memcpy(padded, bytes, left);
    }
    RAX_TRY(parse_stretch(e, bytes, tokens));
    if (e->bit > rax_layout_bits(layout)) {
        return bad(e, "tokens overrun");
    }
    if (e->offset > e->end) {
        return bad(e, "tokens spell more than the chunk's text");
    }
    if (e->nodes - e->history->nodes > layout->node_count) {
        return bad(e, "more nodes than the summary says");
    }
    if (e->count >= BATCH) {
        run_moves(e);
    }
    return RAX_OK;
}

RAX_INLINE rax_status expand_blocks(expansion *e) {
    const rax_chunk *chunk = e->pass->chunk;
    const rax_layout *layout = &e->history->layout;
    uint32_t samples = 0;
    for (uint32_t block = 0; block <= layout->rows; block++) {
        rax_block_samples s;
        RAX_TRY(rax_open_block(chunk, layout, block, &s, e->pass->error));
        for (;; s.at = rax_next_sample(&s)) {
            if (s.offset != samples || s.at.text != e->offset - chunk->text_offset ||
                s.at.nodes != e->nodes - e->history->nodes || s.at.bit != e->bit) {
                return bad(e, "sample does not match the tokens");
            }
            RAX_TRY(expand_stretch(e, s.at.stretch));
            if (s.at.stretch == s.last) {
                break;
            }
        }
        samples += s.size;
    }
    if (e->offset != e->end || e->nodes - e->history->nodes != layout->node_count ||
        samples != layout->tokens - layout->samples ||
        (e->bit + 7) / 8 != layout->stored - layout->tokens ||
        e->stored != chunk->payload_size - layout->stored) {
        return bad(e, "tokens end short of what the summary says");
    }
    run_moves(e);
    return RAX_OK;
}

RAX_TARGET_AVX2 static rax_status expand_blocks_avx2(expansion *e) {
    return expand_blocks(e);
}

rax_status rax_expand_chunk(rax_history *history, const rax_pass *pass) {
    const rax_chunk *chunk = pass->chunk;
    expansion e;
    e.history = history;
    e.pass = pass;
    e.segment = pass->text - chunk->text_offset;
    e.end = chunk->text_offset + chunk->text_size;
    e.offset = e.written = chunk->text_offset;
    e.nodes = history->nodes;
    e.bit = e.stored = e.count = 0;
    return rax_cpu_has_avx2() ? expand_blocks_avx2(&e) : expand_blocks(&e);
}
