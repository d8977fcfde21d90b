/* A read goes a window at a time. It finds the stretch that holds a range, skips tokens by their
 * lengths, and writes the leaves that are in the pool at once. A copy becomes another range, and
 * other leaves are queued. Both are worked off several at a time, so that cache misses overlap. */
#include "read.h"

#include "codecs/grammar/format/samples.h"
#include "cursor.h"

#define RANGES_AT_ONCE 8U

/* A range within one chunk, and the stretch in which it starts. */
typedef struct located {
    range range;
    rax_grammar_chunk *chunk; /* NULL if there is nothing left to do. */
    rax_sample sample;
} located;

RAX_INLINE rax_status expand_part(read_window *r, part p) {
    const uint32_t size = RAX_SLOT_LENGTH(p.slot);
    cursor c = cursor_in(r, rax_grammar_node_chunk(r->reader, p.node), p.slot >> RAX_SLOT_SHIFT,
                         p.node + 1);
    c.ahead = rax_peek_bits(c.tokens, c.bit);
    c.last_bit = rax_min32(c.last_bit, c.bit + size * RAX_NODE_BITS_PER_BYTE);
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

RAX_INLINE rax_status walk_range(read_window *r, const located *l) {
    const rax_grammar_chunk *chunk = l->chunk;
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
    const uint32_t end = rax_min32(l->sample.stretch + more, rax_layout_stretches(layout));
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
RAX_INLINE rax_status locate(read_window *r, range whole, located *l) {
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
        RAX_TRY(rax_grammar_load_chunk(r->reader, l->chunk, r->error));
    }
    RAX_TRY(
        rax_find_sample(chunk, &l->chunk->layout, RAX_COLUMN_TEXT, offset, &l->sample, r->error));
    __builtin_prefetch(l->chunk->tokens + l->sample.bit / 8);
    return RAX_OK;
}

RAX_INLINE rax_status walk_ranges(read_window *r) {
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
static void run_repeats(read_window *r) {
    while (r->repeat_count > 0) {
        const repeat p = r->repeats[--r->repeat_count];
        const uint8_t *source = r->window + p.at - p.period;
        for (uint32_t done = 0; done < p.length; done += done + p.period) {
            memcpy(r->window + p.at + done, source, rax_min32(done + p.period, p.length - done));
        }
    }
}

RAX_INLINE rax_status read_windows(read_window *r, uint32_t offset, uint8_t *dst, uint32_t length) {
    r->earlier = dst;
    r->earlier_offset = offset;
    for (uint32_t done = 0; done < length; done += WINDOW) {
        const uint32_t size = rax_min32(length - done, WINDOW);
        r->earlier_size = done;
        r->range_count = r->repeat_count = r->kept_count = r->head = r->tail = 0;
        add_range(r, offset + done, 0, size, 0);
        RAX_TRY(walk_ranges(r));
        while (r->head != r->tail) {
            RAX_TRY(expand_part(r, r->parts[r->head++ % WINDOW]));
        }
        if (r->kept_count > 0 &&
            !atomic_load_explicit(&r->reader->pool_full, memory_order_relaxed)) {
            rax_grammar_keep(r->reader, r->kept, r->kept_count, r->window);
        }
        run_repeats(r);
        memcpy(dst + done, r->window, size);
    }
    return RAX_OK;
}

RAX_TARGET_AVX2 static rax_status read_windows_avx2(read_window *r, uint32_t offset, uint8_t *dst,
                                                    uint32_t length) {
    return read_windows(r, offset, dst, length);
}

rax_status rax_grammar_read(void *reader, uint32_t offset, uint8_t *dst, uint32_t length,
                            rax_error *error) {
    read_window r;
    r.reader = reader;
    r.error = error;
    return r.reader->has_avx2 ? read_windows_avx2(&r, offset, dst, length)
                              : read_windows(&r, offset, dst, length);
}
