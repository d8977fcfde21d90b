/* Passing over tokens, and writing their text to a read's window or queuing it. */
#ifndef RAX_DECODER_GRAMMAR_RANGED_CURSOR_H
#define RAX_DECODER_GRAMMAR_RANGED_CURSOR_H

#include "window.h"

#define SHORT_RANGE 256 /* Up to here, a whole batch would mostly be parsed in vain. */

/* Tokens being written out. It holds copies of what the hot loops need, since to a compiler any
 * write to the window may change the originals. */
typedef struct cursor {
    const rax_grammar_chunk *chunk;
    const rax_code_tables *tables;
    const rax_token_code *token_codes;
    const atomic_uint *slots;
    const uint8_t *tokens, *pool;
    uint64_t ahead; /* The bits at `bit`, enough for a code. */
    uint32_t bit, last_bit;
    uint32_t nodes;
    uint32_t move_count;
    int32_t at; /* Where the next token's text would go, were there no `start`. */
    int32_t start, end;
} cursor;

RAX_INLINE cursor cursor_in(const read_window *r, const rax_grammar_chunk *chunk, uint32_t bit,
                            uint32_t nodes) {
    return (cursor){.chunk = chunk,
                    .tables = atomic_load_explicit(&chunk->tables, memory_order_relaxed),
                    .token_codes = r->reader->token_codes,
                    .slots = r->reader->slots.data,
                    .tokens = chunk->tokens,
                    .pool = r->reader->pool.data,
                    .bit = bit,
                    .last_bit = rax_layout_bits(&chunk->layout),
                    .nodes = nodes};
}

/* Reads the next token. Its place is negative for a copy, which then goes in *found. `distance` is
 * the stretch's latest. */
RAX_INLINE rax_status next_token(read_window *r, cursor *c, uint32_t *place, copy *found,
                                 uint32_t *distance) {
    const uint32_t entry = rax_token_entry(c->tables, c->ahead);
    const uint64_t bits = rax_peek_bits(c->tokens, c->bit);
    const rax_token_code *token_code = &c->token_codes[entry >> RAX_ENTRY_SHIFT];
    *place = rax_token_place(token_code, entry, bits, c->nodes);
    c->ahead = bits >> rax_entry_bits(entry);
    c->bit += rax_entry_bits(entry);
    c->nodes += token_code->opens;
    if (RAX_UNLIKELY(c->bit > c->last_bit)) {
        return bad(r, c->chunk, c->bit, "tokens overrun");
    }
    if (!RAX_UNLIKELY((int32_t)*place < 0)) {
        return RAX_OK;
    }
    if (!token_code->is_copy) {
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

RAX_INLINE rax_status load_slot(read_window *r, const cursor *c, uint32_t place, uint32_t *slot) {
    *slot = atomic_load_explicit(&c->slots[place], memory_order_acquire);
    if (RAX_UNLIKELY(*slot == 0)) {
        RAX_TRY(rax_grammar_fill(r->reader, c->chunk, place, false, r->error));
        *slot = rax_grammar_slot(r->reader, place);
    }
    return RAX_OK;
}

/* Takes what a leaf has after c->start. It may spill RAX_WIDE_REACH bytes past c->end. */
RAX_INLINE rax_status put_leaf(read_window *r, cursor *c, uint32_t place, uint32_t slot) {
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
    rax_copy_short(r->window + from, c->pool + (slot >> RAX_SLOT_SHIFT) + skip, (size_t)length,
                   RAX_WIDE);
    return RAX_OK;
}

/* Moves spill, so they must come before any other write to the window that is after them. */
RAX_INLINE void run_moves(read_window *r, cursor *c) {
    for (size_t i = 0; i < c->move_count; i++) {
        const move m = r->moves[i];
        rax_copy_short(r->window + m.at, c->pool + (m.slot >> RAX_SLOT_SHIFT),
                       RAX_SLOT_LENGTH(m.slot), RAX_WIDE);
    }
    c->move_count = 0;
}

RAX_INLINE rax_status take_copy(read_window *r, cursor *c, copy token, range whole) {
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
RAX_INLINE rax_status take_token(read_window *r, cursor *c, range whole, size_t i) {
    const uint32_t place = r->places[i];
    if ((int32_t)place < 0) {
        return take_copy(r, c, r->copies[i], whole);
    }
    uint32_t slot;
    RAX_TRY(load_slot(r, c, place, &slot));
    /* Only a node that is queued writes nothing now. Another thread may just have pooled it. */
    if ((slot & RAX_SLOT_POOLED) || place >= r->reader->node_count) {
        run_moves(r, c);
    }
    return put_leaf(r, c, place, slot);
}

/* 0 for a copy. */
RAX_INLINE uint32_t slot_at(const read_window *r, const cursor *c, size_t i) {
    const uint32_t place = r->places[i];
    return RAX_UNLIKELY((int32_t)place < 0)
               ? 0
               : atomic_load_explicit(&c->slots[place], memory_order_acquire);
}

/* These two take the batch's tokens from `i` for as long as that is simple, and return the next. */
RAX_INLINE size_t skip_leaves(const read_window *r, cursor *c, size_t i, size_t count) {
    int32_t before = c->start - c->at;
    for (uint32_t slot;
         i < count && (slot = slot_at(r, c, i)) != 0 && (int32_t)RAX_SLOT_LENGTH(slot) <= before;
         i++) {
        before -= (int32_t)RAX_SLOT_LENGTH(slot);
    }
    c->at = c->start - before;
    return i;
}

RAX_INLINE size_t list_moves(read_window *r, cursor *c, size_t i, size_t count) {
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
RAX_INLINE rax_status take_batch(read_window *r, cursor *c, range whole, size_t count) {
    for (size_t i = 0;; i++) {
        i = c->at < c->start ? skip_leaves(r, c, i, count) : list_moves(r, c, i, count);
        if (i == count || c->at >= c->end) {
            return RAX_OK;
        }
        RAX_TRY(take_token(r, c, whole, i));
    }
}

RAX_INLINE rax_status parse_batch(read_window *r, cursor *c, size_t count, uint32_t *distance) {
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
RAX_INLINE rax_status walk_stretch(read_window *r, cursor *c, range whole, uint32_t tokens) {
    RAX_TRY(rax_need_tokens(c->chunk->chunk, &c->chunk->layout, c->bit, tokens * RAX_COPY_BITS_MAX,
                            r->error));
    c->ahead = rax_peek_bits(c->tokens, c->bit);
    for (uint32_t distance = 0, count; tokens > 0 && c->at < c->end; tokens -= count) {
        count = rax_min32(tokens, c->end - c->at > SHORT_RANGE ? BATCH : BATCH / 2);
        RAX_TRY(parse_batch(r, c, count, &distance));
        run_moves(r, c);
        RAX_TRY(take_batch(r, c, whole, count));
    }
    return RAX_OK;
}

#endif
