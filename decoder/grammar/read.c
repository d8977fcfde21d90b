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

typedef struct reading {
    rax_reader *reader;
    rax_error *error;
    const uint8_t *earlier; /* The text that this read has returned, up to the window. */
    uint32_t earlier_offset, earlier_size;
    uint32_t range_count, repeat_count, kept_count;
    uint32_t head, tail; /* Of the ring of parts. */
    uint8_t window[WINDOW + 2 * RAX_POOL_WIDE];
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
    int32_t at; /* Where the next token's text would go, were there no `start`. */
    int32_t start, end;
} cursor;

typedef struct token {
    uint64_t bits;
    uint32_t entry, place, slot;
} token;

/* A range within one chunk, and the stretch in which it starts. */
typedef struct located {
    range range;
    rax_reader_chunk *chunk; /* NULL if there is nothing left to do. */
    rax_sample sample;
} located;

typedef uint8_t wide __attribute__((vector_size(RAX_POOL_WIDE), aligned(1), may_alias));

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

/* Reads the next token and its slot, which is 0 for a copy. */
RAX_INLINE rax_status next_token(reading *r, cursor *c, token *t) {
    t->entry = rax_token_entry(c->tables, c->ahead);
    t->bits = rax_peek_bits(c->tokens, c->bit);
    const rax_meaning *meaning = &c->meanings[t->entry >> RAX_ENTRY_SHIFT];
    t->place = rax_token_place(meaning, t->entry, t->bits, c->nodes);
    c->ahead = t->bits >> rax_entry_bits(t->entry);
    c->bit += rax_entry_bits(t->entry);
    c->nodes += meaning->opens;
    t->slot = 0;
    if (RAX_UNLIKELY(c->bit > c->last_bit)) {
        return bad(r, c->chunk, c->bit, "tokens overrun");
    }
    if (RAX_UNLIKELY((int32_t)t->place < 0)) {
        return meaning->is_copy ? RAX_OK
                                : bad(r, c->chunk, c->bit, "leaf names a node before the first");
    }
    t->slot = atomic_load_explicit(&c->slots[t->place], memory_order_acquire);
    if (RAX_UNLIKELY(t->slot == 0)) {
        RAX_TRY(rax_reader_fill(r->reader, c->chunk, t->place, false, r->error));
        t->slot = rax_reader_slot(r->reader, t->place);
    }
    return RAX_OK;
}

/* A wide load also takes in pool bytes that another thread may be writing. They are never used. */
RAX_INLINE void copy_wide(uint8_t *out, const uint8_t *text, int32_t length) {
#if defined(RAX_THREAD_SANITIZER)
    memcpy(out, text, (size_t)length);
#else
    *(wide *)out = *(const wide *)text;
    if (RAX_UNLIKELY(length > (int32_t)RAX_POOL_WIDE)) {
        *(wide *)(out + RAX_POOL_WIDE) = *(const wide *)(text + RAX_POOL_WIDE);
    }
#endif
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

/* Takes a leaf but for its first `skip` bytes. It may spill RAX_POOL_WIDE bytes past c->end. */
RAX_INLINE rax_status put_leaf(reading *r, cursor *c, const token *t, int32_t skip) {
    const int32_t from = c->at + skip;
    c->at += (int32_t)RAX_SLOT_LENGTH(t->slot);
    const int32_t length = (c->at < c->end ? c->at : c->end) - from;
    if (RAX_UNLIKELY(!(t->slot & RAX_SLOT_POOLED))) {
        return put_unpooled(
            r, c->chunk, (part){t->place, t->slot, (uint16_t)from, (uint8_t)skip, (uint8_t)length});
    }
    copy_wide(r->window + from, c->pool + (t->slot >> RAX_SLOT_SHIFT) + skip, length);
    return RAX_OK;
}

/* Takes what a leaf has after c->start. */
RAX_INLINE rax_status put_first_leaf(reading *r, cursor *c, const token *t) {
    if (c->at + (int32_t)RAX_SLOT_LENGTH(t->slot) <= c->start) {
        c->at += (int32_t)RAX_SLOT_LENGTH(t->slot);
        return RAX_OK;
    }
    return put_leaf(r, c, t, c->at < c->start ? c->start - c->at : 0);
}

RAX_INLINE rax_status expand_part(reading *r, part p) {
    const uint32_t size = RAX_SLOT_LENGTH(p.slot);
    cursor c = cursor_in(r, rax_reader_node_chunk(r->reader, p.node), p.slot >> RAX_SLOT_SHIFT,
                         p.node + 1);
    c.ahead = rax_peek_bits(c.tokens, c.bit);
    c.last_bit = rax_least(c.last_bit, c.bit + size * RAX_NODE_BITS_PER_BYTE);
    c.at = p.at - p.skip;
    c.start = p.at;
    c.end = p.at + p.length;
    const wide after = *(const wide *)(r->window + c.end);
    do {
        token t;
        RAX_TRY(next_token(r, &c, &t));
        /* Every part is shorter than its parent, so the queue drains. */
        if (RAX_UNLIKELY(t.slot == 0 || RAX_SLOT_LENGTH(t.slot) >= size)) {
            return bad(r, c.chunk, c.bit, "token does not fit in its node");
        }
        RAX_TRY(put_first_leaf(r, &c, &t));
    } while (c.at < c.end);
    *(wide *)(r->window + c.end) = after;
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
    const uint32_t period = rax_least(length, distance);
    const uint32_t first = rax_least(period, distance - phase);
    add_range(r, offset - distance + phase, at, first, depth);
    if (first < period) {
        add_range(r, offset - distance, at + first, period - first, depth);
    }
    if (period < length) {
        r->repeats[r->repeat_count++] =
            (repeat){(uint16_t)(at + period), (uint16_t)(length - period), (uint16_t)period};
    }
}

RAX_INLINE rax_status take_copy(reading *r, cursor *c, const token *t, range whole,
                                uint32_t *distance) {
    const uint32_t size = rax_entry_value(t->entry, t->bits, RAX_TOKEN_COPY) + 1;
    const uint64_t bits = rax_peek_bits(c->tokens, c->bit);
    const rax_source source = rax_read_source(c->tables, bits, distance);
    c->ahead = bits >> source.bits;
    c->bit += source.bits;
    if (RAX_UNLIKELY(c->bit > c->last_bit)) {
        return bad(r, c->chunk, c->bit, "tokens overrun");
    }
    const int32_t at = c->at;
    c->at += (int32_t)size;
    if (c->at <= c->start) {
        return RAX_OK;
    }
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

/* Goes through one stretch, or as much of it as the range needs. */
RAX_INLINE rax_status walk_stretch(reading *r, cursor *c, range whole, uint32_t tokens) {
    RAX_TRY(rax_need_tokens(c->chunk->chunk, &c->chunk->layout, c->bit, tokens * RAX_COPY_BITS_MAX,
                            r->error));
    c->ahead = rax_peek_bits(c->tokens, c->bit);
    uint32_t distance = 0;
    token t;
    for (; tokens > 0 && c->at < c->start; tokens--) {
        RAX_TRY(next_token(r, c, &t));
        RAX_TRY(RAX_UNLIKELY(t.slot == 0) ? take_copy(r, c, &t, whole, &distance)
                                          : put_first_leaf(r, c, &t));
    }
    for (; tokens > 0 && c->at < c->end; tokens--) {
        RAX_TRY(next_token(r, c, &t));
        RAX_TRY(RAX_UNLIKELY(t.slot == 0) ? take_copy(r, c, &t, whole, &distance)
                                          : put_leaf(r, c, &t, 0));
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
    const wide after = *(const wide *)(r->window + c.end);
    /* There are fewer OPEN tokens than leaves, but for those of the last node. */
    const uint32_t more = (2U * (whole.length + RAX_NODE_LENGTH_MAX) >> layout->stretch_log) + 2;
    const uint32_t end = rax_least(l->sample.stretch + more, rax_layout_stretches(layout));
    for (uint32_t stretch = l->sample.stretch; c.at < c.end; stretch++) {
        if (stretch == end || c.nodes > chunk->first_node + layout->node_count) {
            return bad(r, chunk, c.bit, "sample does not match the tokens");
        }
        RAX_TRY(walk_stretch(r, &c, whole, rax_stretch_tokens(layout, stretch)));
    }
    *(wide *)(r->window + c.end) = after;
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
            memcpy(r->window + p.at + done, source, rax_least(done + p.period, p.length - done));
        }
    }
}

RAX_INLINE rax_status read_windows(reading *r, uint32_t offset, uint8_t *dst, uint32_t length) {
    r->earlier = dst;
    r->earlier_offset = offset;
    for (uint32_t done = 0; done < length; done += WINDOW) {
        const uint32_t size = rax_least(length - done, WINDOW);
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
