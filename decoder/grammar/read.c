/* A read goes a window at a time. It finds the stretch that holds a range, skips tokens by their
 * lengths, and writes the leaves that are in the pool at once. A copy becomes another range, and
 * other leaves are queued. Both are worked off several at a time, so that cache misses overlap. */
#include "read.h"

#include "fill.h"
#include "samples.h"
#include "scan.h"

/* Each waiting range, node and repeat has bytes of the window to itself, which bounds the lists. */
#define WINDOW 2048U
#define RANGES_AT_ONCE 8U
#define KEPT_MAX 256U
#define BATCH 32U
#define SHORT_RANGE 256 /* Up to here, a whole batch would mostly be parsed in vain. */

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

typedef struct reading {
    rax_reader *reader;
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
} reading;

/* Tokens being written out. It holds copies of what the hot loops need, since to a compiler any
 * write to the window may change the originals. */
typedef struct cursor {
    const rax_reader_chunk *chunk;
    const rax_code_tables *tables;
    const rax_meaning *meanings;
    const atomic_uint *slots;
    const uint8_t *tokens, *pool;
    uint64_t ahead; /* The bits at `bit`, enough for a code. */
    uint32_t bit, last_bit;
    uint32_t nodes;
    uint32_t move_count;
    int32_t at; /* Where the next token's text would go, were there no `start`. */
    int32_t start, end;
} cursor;

/* A range within one chunk, and the stretch in which it starts. */
typedef struct located {
    range range;
    rax_reader_chunk *chunk; /* NULL if there is nothing left to do. */
    rax_sample sample;
} located;

static rax_status bad(const reading *r, const rax_reader_chunk *c, uint32_t bit,
                      const char *cause) {
    return rax_bad_token(c->chunk, &c->layout, bit, cause, r->error);
}

RAX_INLINE cursor cursor_in(const reading *r, const rax_reader_chunk *chunk, uint32_t bit,
                            uint32_t nodes) {
    return (cursor){.chunk = chunk,
                    .tables = atomic_load_explicit(&chunk->tables, memory_order_relaxed),
                    .meanings = r->reader->meanings,
                    .slots = r->reader->slots.data,
                    .tokens = chunk->tokens,
                    .pool = r->reader->pool.data,
                    .bit = bit,
                    .last_bit = rax_layout_bits(&chunk->layout),
                    .nodes = nodes};
}

/* Reads the next token. Its place is negative for a copy, which then goes in *found. `distance` is
 * the stretch's latest. */
RAX_INLINE rax_status next_token(reading *r, cursor *c, uint32_t *place, copy *found,
                                 uint32_t *distance) {
    const uint32_t entry = rax_token_entry(c->tables, c->ahead);
    const uint64_t bits = rax_peek_bits(c->tokens, c->bit);
    const rax_meaning *meaning = &c->meanings[entry >> RAX_ENTRY_SHIFT];
    *place = rax_token_place(meaning, entry, bits, c->nodes);
    c->ahead = bits >> rax_entry_bits(entry);
    c->bit += rax_entry_bits(entry);
    c->nodes += meaning->opens;
    if (RAX_UNLIKELY(c->bit > c->last_bit)) {
        return bad(r, c->chunk, c->bit, "tokens overrun");
    }
    if (!RAX_UNLIKELY((int32_t)*place < 0)) {
        return RAX_OK;
    }
    if (!meaning->is_copy) {
        return bad(r, c->chunk, c->bit, "leaf names a node before the first");
    }
    if (found == NULL) {
        return bad(r, c->chunk, c->bit, "token does not fit in its node");
    }
    const uint64_t more = rax_peek_bits(c->tokens, c->bit);
    *found = (copy){rax_entry_value(entry, bits, RAX_TOKEN_COPY) + 1,
                    rax_read_source(c->tables, more, distance)};
    c->ahead = more >> found->source.bits;
    c->bit += found->source.bits;
    return c->bit > c->last_bit ? bad(r, c->chunk, c->bit, "tokens overrun") : RAX_OK;
}

RAX_INLINE rax_status load_slot(reading *r, const cursor *c, uint32_t place, uint32_t *slot) {
    *slot = atomic_load_explicit(&c->slots[place], memory_order_acquire);
    if (RAX_UNLIKELY(*slot == 0)) {
        RAX_TRY(rax_reader_fill(r->reader, c->chunk, place, false, r->error));
        *slot = rax_reader_slot(r->reader, place);
    }
    return RAX_OK;
}

/* Queues a node whose text is not in the pool. A rank's text is put there. */
static rax_status put_unpooled(reading *r, const rax_reader_chunk *chunk, part p) {
    if (p.node < r->reader->node_count) {
        const uint8_t *tokens = rax_reader_node_chunk(r->reader, p.node)->tokens;
        __builtin_prefetch(tokens + (p.slot >> RAX_SLOT_SHIFT) / 8);
        r->parts[r->tail++ % WINDOW] = p;
        return RAX_OK;
    }
    RAX_TRY(rax_reader_fill(r->reader, chunk, p.node, true, r->error));
    const uint32_t offset = rax_reader_slot(r->reader, p.node) >> RAX_SLOT_SHIFT;
    memcpy(r->window + p.at, (const uint8_t *)r->reader->pool.data + offset + p.skip, p.length);
    return RAX_OK;
}

/* Takes what a leaf has after c->start. It may spill RAX_WIDE_REACH bytes past c->end. */
RAX_INLINE rax_status put_leaf(reading *r, cursor *c, uint32_t place, uint32_t slot) {
    const int32_t from = c->at > c->start ? c->at : c->start;
    const int32_t skip = from - c->at;
    c->at += (int32_t)RAX_SLOT_LENGTH(slot);
    if (c->at <= c->start) {
        return RAX_OK;
    }
    const int32_t length = (c->at < c->end ? c->at : c->end) - from;
    if (RAX_UNLIKELY(!(slot & RAX_SLOT_POOLED))) {
        return put_unpooled(r, c->chunk,
                            (part){place, slot, (uint16_t)from, (uint8_t)skip, (uint8_t)length});
    }
    rax_move_short(r->window + from, c->pool + (slot >> RAX_SLOT_SHIFT) + skip, (size_t)length,
                   RAX_WIDE);
    return RAX_OK;
}

/* Moves spill, so they must come before any other write to the window that is after them. */
RAX_INLINE void run_moves(reading *r, cursor *c) {
    for (size_t i = 0; i < c->move_count; i++) {
        const move m = r->moves[i];
        rax_move_short(r->window + m.at, c->pool + (m.slot >> RAX_SLOT_SHIFT),
                       RAX_SLOT_LENGTH(m.slot), RAX_WIDE);
    }
    c->move_count = 0;
}

RAX_INLINE rax_status expand_part(reading *r, part p) {
    const uint32_t size = RAX_SLOT_LENGTH(p.slot);
    cursor c = cursor_in(r, rax_reader_node_chunk(r->reader, p.node), p.slot >> RAX_SLOT_SHIFT,
                         p.node + 1);
    c.ahead = rax_peek_bits(c.tokens, c.bit);
    c.last_bit = rax_least32(c.last_bit, c.bit + size * RAX_NODE_BITS_PER_BYTE);
    c.at = p.at - p.skip;
    c.start = p.at;
    c.end = p.at + p.length;
    uint8_t after[RAX_WIDE_REACH];
    memcpy(after, r->window + c.end, sizeof after);
    do {
        uint32_t place, slot;
        RAX_TRY(next_token(r, &c, &place, NULL, NULL));
        RAX_TRY(load_slot(r, &c, place, &slot));
        /* Every part is shorter than its parent, so the queue drains. */
        if (RAX_UNLIKELY(RAX_SLOT_LENGTH(slot) >= size)) {
            return bad(r, c.chunk, c.bit, "token does not fit in its node");
        }
        RAX_TRY(put_leaf(r, &c, place, slot));
    } while (c.at < c.end);
    memcpy(r->window + c.end, after, sizeof after);
    if (p.length == size && r->kept_count < KEPT_MAX) {
        r->kept[r->kept_count++] = (rax_expanded){p.node, p.at};
    }
    return RAX_OK;
}

static void add_range(reading *r, uint32_t offset, uint32_t at, uint32_t length, uint32_t depth) {
    r->ranges[r->range_count++] = (range){offset, (uint16_t)at, (uint16_t)length, (uint16_t)depth};
}

static rax_status put_stored(reading *r, const rax_chunk *chunk, uint32_t offset, uint32_t at,
                             uint32_t length) {
    if (offset + length > chunk->payload_size) {
        return rax_bad_payload(chunk, 0, "stored text is out of order or range", r->error);
    }
    RAX_TRY(rax_chunk_need(chunk, offset, length, r->error));
    memcpy(r->window + at, chunk->payload + offset, length);
    return RAX_OK;
}

/* Takes `length` bytes of a copy that starts at `offset`, after its first `skip`. */
static void put_copy(reading *r, uint32_t offset, uint32_t distance, uint32_t skip, uint32_t at,
                     uint32_t length, uint32_t depth) {
    const uint32_t source = offset - distance + skip - r->earlier_offset;
    if (source < r->earlier_size && length <= r->earlier_size - source) {
        memcpy(r->window + at, r->earlier + source, length);
        return;
    }
    const uint32_t phase = skip < distance ? skip : skip % distance;
    const uint32_t period = rax_least32(length, distance);
    const uint32_t first = rax_least32(period, distance - phase);
    add_range(r, offset - distance + phase, at, first, depth);
    if (first < period) {
        add_range(r, offset - distance, at + first, period - first, depth);
    }
    if (period < length) {
        r->repeats[r->repeat_count++] =
            (repeat){(uint16_t)(at + period), (uint16_t)(length - period), (uint16_t)period};
    }
}

RAX_INLINE rax_status take_copy(reading *r, cursor *c, copy token, range whole) {
    const rax_copy_source source = token.source;
    const int32_t at = c->at;
    c->at += (int32_t)token.size;
    if (c->at <= c->start) {
        return RAX_OK;
    }
    run_moves(r, c);
    const int32_t from = at > c->start ? at : c->start;
    const uint32_t length = (uint32_t)((c->at < c->end ? c->at : c->end) - from);
    const uint32_t skip = (uint32_t)(from - at);
    if (source.is_stored) {
        return put_stored(r, c->chunk->chunk, c->chunk->layout.stored + source.value + skip,
                          (uint32_t)from, length);
    }
    const uint32_t offset = whole.offset + (uint32_t)(at - c->start);
    if (source.value - 1 >= offset) {
        return bad(r, c->chunk, c->bit, "copy has no source in its segment");
    }
    if (whole.depth == RAX_COPY_DEPTH_MAX) {
        return bad(r, c->chunk, c->bit, "copy is too deep");
    }
    put_copy(r, offset, source.value, skip, (uint32_t)from, length, whole.depth + 1U);
    return RAX_OK;
}

/* Takes any token of the batch. */
RAX_INLINE rax_status take_token(reading *r, cursor *c, range whole, size_t i) {
    const uint32_t place = r->places[i];
    if ((int32_t)place < 0) {
        return take_copy(r, c, r->copies[i], whole);
    }
    uint32_t slot;
    RAX_TRY(load_slot(r, c, place, &slot));
    if (place >= r->reader->node_count) {
        run_moves(r, c);
    }
    return put_leaf(r, c, place, slot);
}

/* 0 for a copy. */
RAX_INLINE uint32_t slot_at(const reading *r, const cursor *c, size_t i) {
    const uint32_t place = r->places[i];
    return RAX_UNLIKELY((int32_t)place < 0)
               ? 0
               : atomic_load_explicit(&c->slots[place], memory_order_acquire);
}

/* These two take the batch's tokens from `i` for as long as that is simple, and return the next. */
RAX_INLINE size_t skip_leaves(const reading *r, cursor *c, size_t i, size_t count) {
    int32_t before = c->start - c->at;
    for (uint32_t slot;
         i < count && (slot = slot_at(r, c, i)) != 0 && (int32_t)RAX_SLOT_LENGTH(slot) <= before;
         i++) {
        before -= (int32_t)RAX_SLOT_LENGTH(slot);
    }
    c->at = c->start - before;
    return i;
}

RAX_INLINE size_t list_moves(reading *r, cursor *c, size_t i, size_t count) {
    move *next = r->moves + c->move_count;
    int32_t at = c->at;
    for (uint32_t slot; i < count && at < c->end && ((slot = slot_at(r, c, i)) & RAX_SLOT_POOLED);
         i++) {
        __builtin_prefetch(c->pool + (slot >> RAX_SLOT_SHIFT));
        *next++ = (move){slot, at};
        at += (int32_t)RAX_SLOT_LENGTH(slot);
    }
    c->at = at;
    c->move_count = (uint32_t)(next - r->moves);
    return i;
}

/* Takes the batch's `count` tokens, or as many as the range needs. */
RAX_INLINE rax_status take_batch(reading *r, cursor *c, range whole, size_t count) {
    for (size_t i = 0;; i++) {
        i = c->at < c->start ? skip_leaves(r, c, i, count) : list_moves(r, c, i, count);
        if (i == count || c->at >= c->end) {
            return RAX_OK;
        }
        RAX_TRY(take_token(r, c, whole, i));
    }
}

RAX_INLINE rax_status parse_batch(reading *r, cursor *c, size_t count, uint32_t *distance) {
    for (size_t i = 0; i < count; i++) {
        uint32_t place;
        RAX_TRY(next_token(r, c, &place, &r->copies[i], distance));
        r->places[i] = place;
        rax_prefetch(c->slots, place * sizeof *c->slots);
    }
    return RAX_OK;
}

/* Goes through one stretch, or as much of it as the range needs. A batch's slots are on their way
 * while the moves of the batch before are made, and those moves' text while it is parsed. */
RAX_INLINE rax_status walk_stretch(reading *r, cursor *c, range whole, uint32_t tokens) {
    RAX_TRY(rax_need_tokens(c->chunk->chunk, &c->chunk->layout, c->bit, tokens * RAX_COPY_BITS_MAX,
                            r->error));
    c->ahead = rax_peek_bits(c->tokens, c->bit);
    for (uint32_t distance = 0, count; tokens > 0 && c->at < c->end; tokens -= count) {
        count = rax_least32(tokens, c->end - c->at > SHORT_RANGE ? BATCH : BATCH / 2);
        RAX_TRY(parse_batch(r, c, count, &distance));
        run_moves(r, c);
        RAX_TRY(take_batch(r, c, whole, count));
    }
    return RAX_OK;
}

RAX_INLINE rax_status walk_range(reading *r, const located *l) {
    const rax_reader_chunk *chunk = l->chunk;
    const rax_layout *layout = &chunk->layout;
    const range whole = l->range;
    cursor c = cursor_in(r, chunk, l->sample.bit, chunk->first_node + l->sample.nodes);
    c.at = whole.at - (int32_t)(whole.offset - chunk->chunk->text_offset - l->sample.text);
    c.start = whole.at;
    c.end = whole.at + whole.length;
    uint8_t after[RAX_WIDE_REACH];
    memcpy(after, r->window + c.end, sizeof after);
    /* There are fewer OPEN tokens than leaves, but for those of the last node. */
    const uint32_t more = (2U * (whole.length + RAX_NODE_LENGTH_MAX) >> layout->stretch_log) + 2;
    const uint32_t end = rax_least32(l->sample.stretch + more, rax_layout_stretches(layout));
    for (uint32_t stretch = l->sample.stretch; c.at < c.end; stretch++) {
        if (stretch == end || c.nodes > chunk->first_node + layout->node_count) {
            return bad(r, chunk, c.bit, "sample does not match the tokens");
        }
        RAX_TRY(walk_stretch(r, &c, whole, rax_stretch_tokens(layout, stretch)));
    }
    run_moves(r, &c);
    memcpy(r->window + c.end, after, sizeof after);
    return RAX_OK;
}

/* Puts back what lies beyond the range's first chunk. A plain chunk's text is copied at once. */
RAX_INLINE rax_status locate(reading *r, range whole, located *l) {
    const rax_segment *segment = r->reader->segment;
    const rax_chunk *chunk = rax_chunk_at(segment->chunks, segment->chunk_count, whole.offset);
    const uint32_t offset = whole.offset - chunk->text_offset;
    const uint32_t left = chunk->text_size - offset;
    if (whole.length > left) {
        add_range(r, whole.offset + left, whole.at + left, whole.length - left, whole.depth);
        whole.length = (uint16_t)left;
    }
    if (chunk->summary_size == 0) {
        l->chunk = NULL;
        return put_stored(r, chunk, offset, whole.at, whole.length);
    }
    l->range = whole;
    l->chunk = &r->reader->chunks[chunk->number];
    if (RAX_UNLIKELY(atomic_load_explicit(&l->chunk->tables, memory_order_acquire) == NULL)) {
        RAX_TRY(rax_reader_load_chunk(r->reader, l->chunk, r->error));
    }
    RAX_TRY(
        rax_find_sample(chunk, &l->chunk->layout, RAX_COLUMN_TEXT, offset, &l->sample, r->error));
    __builtin_prefetch(l->chunk->tokens + l->sample.bit / 8);
    return RAX_OK;
}

RAX_INLINE rax_status walk_ranges(reading *r) {
    while (r->range_count > 0) {
        located batch[RANGES_AT_ONCE];
        uint32_t count = 0;
        while (count < RANGES_AT_ONCE && r->range_count > 0) {
            RAX_TRY(locate(r, r->ranges[--r->range_count], &batch[count]));
            count += batch[count].chunk != NULL;
        }
        for (uint32_t i = 0; i < count; i++) {
            RAX_TRY(walk_range(r, &batch[i]));
        }
    }
    return RAX_OK;
}

/* A repeat inside another's period was listed after it. */
static void run_repeats(reading *r) {
    while (r->repeat_count > 0) {
        const repeat p = r->repeats[--r->repeat_count];
        const uint8_t *source = r->window + p.at - p.period;
        for (uint32_t done = 0; done < p.length; done += done + p.period) {
            memcpy(r->window + p.at + done, source, rax_least32(done + p.period, p.length - done));
        }
    }
}

RAX_INLINE rax_status read_windows(reading *r, uint32_t offset, uint8_t *dst, uint32_t length) {
    r->earlier = dst;
    r->earlier_offset = offset;
    for (uint32_t done = 0; done < length; done += WINDOW) {
        const uint32_t size = rax_least32(length - done, WINDOW);
        r->earlier_size = done;
        r->range_count = r->repeat_count = r->kept_count = r->head = r->tail = 0;
        add_range(r, offset + done, 0, size, 0);
        RAX_TRY(walk_ranges(r));
        while (r->head != r->tail) {
            RAX_TRY(expand_part(r, r->parts[r->head++ % WINDOW]));
        }
        if (r->kept_count > 0 &&
            !atomic_load_explicit(&r->reader->pool_full, memory_order_relaxed)) {
            rax_reader_keep(r->reader, r->kept, r->kept_count, r->window);
        }
        run_repeats(r);
        memcpy(dst + done, r->window, size);
    }
    return RAX_OK;
}

RAX_TARGET_AVX2 static rax_status read_windows_avx2(reading *r, uint32_t offset, uint8_t *dst,
                                                    uint32_t length) {
    return read_windows(r, offset, dst, length);
}

rax_status rax_grammar_read(void *reader, uint32_t offset, uint8_t *dst, uint32_t length,
                            rax_error *error) {
    reading r;
    r.reader = reader;
    r.error = error;
    return r.reader->has_avx2 ? read_windows_avx2(&r, offset, dst, length)
                              : read_windows(&r, offset, dst, length);
}
