/* A read goes a window at a time. It finds the stretch that holds a range, skips tokens by their
 * lengths, and writes the hot leaves at once. A copy becomes another range. Other leaves are queued
 * and expanded breadth first, so that their cache misses overlap. */
#include "read.h"

#include "samples.h"
#include "scan.h"

/* Each waiting range, node and repeat has bytes of the window to itself, which bounds the lists. */
#define WINDOW 2048U

typedef struct range {
    uint32_t offset;
    uint16_t at;
    uint16_t length : 12;
    uint16_t depth;
} range;

/* `length` bytes of a node, after its first `skip`. */
typedef struct part {
    uint32_t node;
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
    uint32_t range_count, repeat_count;
    uint32_t head, tail; /* Of the ring of parts. */
    uint8_t window[WINDOW + 2 * RAX_POOL_WIDE];
    part parts[WINDOW + 1];
    range ranges[WINDOW];
    repeat repeats[WINDOW];
} reading;

/* Tokens being written out. */
typedef struct cursor {
    const rax_reader_chunk *chunk;
    const rax_code_tables *tables;
    uint64_t ahead; /* The bits at `bit`, enough for a code. */
    uint32_t bit, last_bit;
    uint32_t nodes;
    int32_t at; /* Where the next token's text would go, were there no `start`. */
    int32_t start, end;
} cursor;

typedef struct token {
    const rax_meaning *meaning;
    uint64_t bits;
    uint32_t entry, place, slot;
} token;

typedef uint8_t wide __attribute__((vector_size(RAX_POOL_WIDE), aligned(1), may_alias));

static rax_status bad(const reading *r, const rax_reader_chunk *c, uint32_t bit,
                      const char *cause) {
    return rax_bad_token(c->chunk, &c->layout, bit, cause, r->error);
}

/* Reads the next token, and unless it is a copy, its slot. */
RAX_INLINE rax_status next_token(reading *r, cursor *c, token *t) {
    t->entry = rax_token_entry(c->tables, c->ahead);
    t->bits = rax_peek_bits(c->chunk->tokens, c->bit);
    t->meaning = &r->reader->meanings[t->entry >> RAX_ENTRY_SHIFT];
    t->place = rax_token_place(t->meaning, t->entry, t->bits, c->nodes);
    c->ahead = t->bits >> rax_entry_bits(t->entry);
    c->bit += rax_entry_bits(t->entry);
    c->nodes += t->meaning->opens;
    if (RAX_UNLIKELY(c->bit > c->last_bit)) {
        return bad(r, c->chunk, c->bit, "tokens overrun");
    }
    if (RAX_UNLIKELY((int32_t)t->place < 0)) {
        t->slot = 0;
        return t->meaning->is_copy ? RAX_OK
                                   : bad(r, c->chunk, c->bit, "leaf names a node before the first");
    }
    t->slot = rax_reader_slot(r->reader, t->place);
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

/* Writes a leaf or queues it, without a branch on which. It may spill RAX_POOL_WIDE bytes. */
RAX_INLINE rax_status put_leaf(reading *r, cursor *c, const token *t, uint32_t *tail) {
    const uint32_t back = rax_back_mask(t->meaning);
    uint32_t where = t->slot >> RAX_SLOT_SHIFT;
    if (RAX_UNLIKELY(where == 0)) {
        RAX_TRY(rax_reader_fill(r->reader, c->chunk, t->place, true, r->error));
        where = rax_reader_slot(r->reader, t->place) >> RAX_SLOT_SHIFT;
    }
    const int32_t next = c->at + (int32_t)RAX_SLOT_LENGTH(t->slot);
    const int32_t from = c->at > c->start ? c->at : c->start;
    const int32_t length = (next < c->end ? next : c->end) - from;
    const uint32_t skip = (uint32_t)(from - c->at);
    copy_wide(r->window + from, (const uint8_t *)r->reader->pool.data + ((where + skip) & ~back),
              length & (int32_t)~back);
    r->parts[*tail] = (part){t->place, (uint16_t)from, (uint8_t)skip, (uint8_t)length};
    *tail -= back;
    *tail = *tail > WINDOW ? 0 : *tail;
    c->at = next;
    return RAX_OK;
}

RAX_INLINE rax_status expand_part(reading *r, part p) {
    const rax_reader_chunk *chunk = rax_reader_node_chunk(r->reader, p.node);
    const uint32_t slot = rax_reader_slot(r->reader, p.node);
    const uint32_t size = RAX_SLOT_LENGTH(slot);
    const uint32_t bit = slot >> RAX_SLOT_SHIFT;
    cursor c = {chunk,
                atomic_load_explicit(&chunk->tables, memory_order_relaxed),
                rax_peek_bits(chunk->tokens, bit),
                bit,
                rax_least(bit + size * RAX_NODE_BITS_PER_BYTE, rax_layout_bits(&chunk->layout)),
                p.node + 1,
                p.at - p.skip,
                p.at,
                p.at + p.length};
    const wide after = *(const wide *)(r->window + c.end);
    uint32_t tail = r->tail;
    do {
        token t;
        RAX_TRY(next_token(r, &c, &t));
        const uint32_t length = RAX_SLOT_LENGTH(t.slot);
        /* Every part is shorter than its parent, so the queue drains. */
        if (RAX_UNLIKELY(t.slot == 0 || length >= size)) {
            return bad(r, chunk, c.bit, "token does not fit in its node");
        }
        if (RAX_UNLIKELY(c.at < c.start) && c.at + (int32_t)length <= c.start) {
            c.at += (int32_t)length;
        } else {
            RAX_TRY(put_leaf(r, &c, &t, &tail));
        }
    } while (c.at < c.end);
    r->tail = tail;
    *(wide *)(r->window + c.end) = after;
    return RAX_OK;
}

RAX_INLINE void prefetch_part(const reading *r, uint32_t index) {
    const uint32_t node = r->parts[index].node;
    const uint32_t bit = rax_reader_slot(r->reader, node) >> RAX_SLOT_SHIFT;
    __builtin_prefetch(rax_reader_node_chunk(r->reader, node)->tokens + bit / 8);
}

RAX_INLINE rax_status expand_parts(reading *r) {
    while (r->head != r->tail) {
        const uint32_t last = r->tail;
        for (uint32_t i = r->head; i != last; i = i == WINDOW ? 0 : i + 1) {
            prefetch_part(r, i);
        }
        while (r->head != last) {
            const part p = r->parts[r->head];
            r->head = r->head == WINDOW ? 0 : r->head + 1;
            RAX_TRY(expand_part(r, p));
        }
    }
    return RAX_OK;
}

static void add_range(reading *r, uint32_t offset, uint32_t at, uint32_t length, uint32_t depth) {
    r->ranges[r->range_count++] = (range){offset, (uint16_t)at, length & 0xFFF, (uint16_t)depth};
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
    const uint64_t bits = rax_peek_bits(c->chunk->tokens, c->bit);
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
    const rax_layout *layout = &c->chunk->layout;
    const uint32_t start = layout->tokens + c->bit / 8;
    const uint32_t most = rax_least(tokens * RAX_COPY_BITS_MAX / 8 + 2, layout->stored - start);
    RAX_TRY(rax_chunk_need(c->chunk->chunk, start, most + 8, r->error));
    __builtin_prefetch(c->chunk->tokens + c->bit / 8 + 64);
    c->ahead = rax_peek_bits(c->chunk->tokens, c->bit);
    uint32_t distance = 0;
    uint32_t tail = r->tail;
    for (; tokens > 0 && c->at < c->end; tokens--) {
        token t;
        RAX_TRY(next_token(r, c, &t));
        if (RAX_UNLIKELY(t.slot == 0)) {
            RAX_TRY(take_copy(r, c, &t, whole, &distance));
        } else if (c->at + (int32_t)RAX_SLOT_LENGTH(t.slot) <= c->start) {
            c->at += (int32_t)RAX_SLOT_LENGTH(t.slot);
        } else {
            RAX_TRY(put_leaf(r, c, &t, &tail));
        }
    }
    r->tail = tail;
    return RAX_OK;
}

/* The range lies in one chunk, which is not plain. */
RAX_INLINE rax_status walk_tokens(reading *r, rax_reader_chunk *chunk, range whole) {
    const rax_layout *layout = &chunk->layout;
    if (RAX_UNLIKELY(atomic_load_explicit(&chunk->tables, memory_order_acquire) == NULL)) {
        RAX_TRY(rax_reader_load_chunk(r->reader, chunk, r->error));
    }
    const uint32_t offset = whole.offset - chunk->chunk->text_offset;
    rax_sample sample;
    RAX_TRY(rax_find_sample(chunk->chunk, layout, RAX_COLUMN_TEXT, offset, &sample, r->error));
    cursor c = {.chunk = chunk,
                .tables = atomic_load_explicit(&chunk->tables, memory_order_relaxed),
                .bit = sample.bit,
                .last_bit = rax_layout_bits(layout),
                .nodes = chunk->first_node + sample.nodes,
                .at = whole.at - (int32_t)(offset - sample.text),
                .start = whole.at,
                .end = whole.at + whole.length};
    const wide after = *(const wide *)(r->window + c.end);
    /* There are fewer OPEN tokens than leaves, but for those of the last node. */
    const uint32_t stretch = 1U << layout->stretch_log;
    uint32_t number = sample.stretch << layout->stretch_log;
    const uint32_t last = rax_least(number + stretch + 2U * whole.length + 2 * RAX_NODE_LENGTH_MAX,
                                    layout->token_count);
    for (; c.at < c.end; number += stretch) {
        if (number >= last || c.nodes > chunk->first_node + layout->node_count) {
            return bad(r, chunk, c.bit, "sample does not match the tokens");
        }
        RAX_TRY(walk_stretch(r, &c, whole, rax_least(stretch, layout->token_count - number)));
    }
    *(wide *)(r->window + c.end) = after;
    return RAX_OK;
}

RAX_INLINE rax_status walk_range(reading *r, range whole) {
    const rax_segment *segment = r->reader->segment;
    uint32_t number = 0;
    for (uint32_t count = segment->chunk_count; count > 1; count -= count / 2) {
        const uint32_t middle = number + count / 2;
        number = segment->chunks[middle].text_offset <= whole.offset ? middle : number;
    }
    const rax_chunk *chunk = &segment->chunks[number];
    const uint32_t left = chunk->text_offset + chunk->text_size - whole.offset;
    if (whole.length > left) {
        add_range(r, whole.offset + left, whole.at + left, whole.length - left, whole.depth);
        whole.length = left & 0xFFF;
    }
    if (chunk->summary_size == 0) {
        return put_stored(r, chunk, whole.offset - chunk->text_offset, whole.at, whole.length);
    }
    return walk_tokens(r, &r->reader->chunks[number], whole);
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
    for (uint32_t done = 0; done < length; done += WINDOW) {
        const uint32_t size = rax_least(length - done, WINDOW);
        r->range_count = r->repeat_count = r->head = r->tail = 0;
        add_range(r, offset + done, 0, size, 0);
        while (r->range_count > 0) {
            RAX_TRY(walk_range(r, r->ranges[--r->range_count]));
        }
        RAX_TRY(expand_parts(r));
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
