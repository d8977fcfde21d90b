/* A batch of tokens takes three passes, each prefetching for the next: from bits to places, from
 * places to moves, and the moves themselves. Only the first has a branch on a token's kind. */
#include "expand.h"

#include "samples.h"
#include "scan.h"

#define STRETCH_MAX (1U << RAX_STRETCH_LOG_MAX)
#define STRETCH_BYTES_MAX (STRETCH_MAX * RAX_COPY_BITS_MAX / 8 + 16)
#define EXACT (1U << 30) /* In a move's length: its source allows no wide copy. */

/* A parsed token is a place, above a bit for OPEN and two for what its offset counts from. */
enum { FROM_POOL, FROM_SEGMENT, FROM_HERE, FROM_STORED, FROM_MASK = 3, OPENS = 4, PLACE_SHIFT = 3 };

typedef struct expansion {
    rax_history *history;
    const rax_pass *pass;
    uint8_t *segment;
    uint32_t end; /* Of the chunk, in the segment. */

    uint32_t bit;
    uint32_t parsed_nodes;
    uint32_t stored; /* The stored text used so far. */
    uint32_t count;
    uint32_t tokens[RAX_BATCH];
    uint32_t stretch_count;
    uint32_t stretch_offsets[RAX_BATCH >> RAX_STRETCH_LOG_MIN]; /* As their samples say. */

    uint32_t offset; /* Up to here the text is written or among the moves. */
    uint32_t nodes;
    const uint8_t *sources[RAX_BATCH];
    uint32_t lengths[RAX_BATCH];

    uint32_t moved; /* The tokens whose text is written. */
    uint32_t written;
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

/* Writes the text up to e->offset, which the first `count` tokens spell. */
RAX_INLINE rax_status run_moves(expansion *e, size_t count) {
    if (e->offset > e->end) {
        return bad(e, "tokens spell more than the chunk's text");
    }
    uint8_t *out = e->segment + e->written;
    const size_t widest = e->end - e->offset < 2 * RAX_WIDE ? 0 : RAX_WIDE + 1;
    for (size_t i = e->moved; i < count; i++) {
        const uint8_t *source = e->sources[i];
        size_t length = e->lengths[i];
        if (__builtin_expect(length < widest, 1)) {
            move_wide(out, source);
        } else if (length + 1 < 2 * widest) {
            move_wide(out, source);
            move_wide(out + RAX_WIDE, source + RAX_WIDE);
        } else {
            length &= EXACT - 1;
            move_exactly(out, source, length);
        }
        out += length;
    }
    e->written = e->offset;
    e->moved = (uint32_t)count;
    return RAX_OK;
}

/* Deals with a token whose place cannot be used as it is: right only for a rank's first use. */
static rax_status resolve(expansion *e, size_t index) {
    rax_history *h = e->history;
    const uint32_t place = e->tokens[index] >> PLACE_SHIFT;
    if (place < h->zones.ranks) {
        return bad(e, place < RAX_OPEN_ZONE ? "node is too long"
                                            : "copy has no source in its segment");
    }
    if (place < h->zones.nodes) {
        if (rax_history_resolve(h, e->segment, place, e->nodes, e->written)) {
            return RAX_OK;
        }
        RAX_TRY(run_moves(e, index));
        if (rax_history_resolve(h, e->segment, place, e->nodes, e->written)) {
            return RAX_OK;
        }
    }
    return bad(e, "leaf names a node that has not ended");
}

RAX_INLINE rax_status list_moves(expansion *e, size_t first, size_t end) {
    const rax_history *h = e->history;
    rax_place *places = h->places.data;
    rax_place *first_node = places + h->zones.nodes;
    const uint8_t *const bases[] = {h->pool.data, e->segment, e->segment,
                                    e->pass->chunk->payload + h->layout.stored};
    static const uint32_t masks[][2] = {[FROM_SEGMENT] = {0, ~0U}, [FROM_HERE] = {~0U, 0}, {0}};
    rax_place *next_node = first_node + e->nodes;
    uint32_t offset = e->offset;
    for (size_t i = first; i < end; i++) {
        const size_t token = e->tokens[i];
        const size_t from = token & FROM_MASK;
        rax_place place = places[token >> PLACE_SHIFT];
        place.offset += offset & masks[from][0];
        const uint32_t gap = (offset - place.offset - place.length) & masks[from][1];
        if (RAX_UNLIKELY((int32_t)(place.offset | place.length | gap) < 0)) {
            e->offset = offset;
            e->nodes = (uint32_t)(next_node - first_node);
            RAX_TRY(resolve(e, i));
            place = places[token >> PLACE_SHIFT];
        }
        *next_node = (rax_place){offset, place.offset};
        next_node += (token & OPENS) / OPENS;
        e->sources[i] = bases[from] + place.offset;
        e->lengths[i] = place.length;
        __builtin_prefetch(e->sources[i]);
        offset += place.length & (EXACT - 1);
    }
    e->offset = offset;
    e->nodes = (uint32_t)(next_node - first_node);
    return RAX_OK;
}

RAX_INLINE rax_status finish_batch(expansion *e) {
    const size_t stretch = (size_t)1 << e->history->layout.stretch_log;
    for (size_t i = 0, first = 0; i < e->stretch_count; i++, first += stretch) {
        if (e->offset != e->stretch_offsets[i]) {
            return bad(e, "sample does not match the tokens");
        }
        RAX_TRY(list_moves(e, first, first + stretch < e->count ? first + stretch : e->count));
    }
    RAX_TRY(run_moves(e, e->count));
    e->count = e->stretch_count = e->moved = 0;
    return RAX_OK;
}

/* Gives a copy the place that is kept for the batch's token `index`. */
RAX_INLINE rax_status add_copy(expansion *e, size_t index, uint32_t length, rax_source source) {
    const uint32_t at = RAX_OPEN_ZONE + (uint32_t)index;
    rax_place *place = (rax_place *)e->history->places.data + at;
    if (RAX_UNLIKELY(source.is_stored)) {
        const uint32_t left = e->pass->chunk->payload_size - e->history->layout.stored - e->stored;
        if (source.value != e->stored || length > left) {
            return bad(e, "stored text is out of order or range");
        }
        *place = (rax_place){e->stored, length | EXACT};
        e->tokens[index] = at << PLACE_SHIFT | FROM_STORED;
        e->stored += length;
        return RAX_OK;
    }
    *place = (rax_place){0U - source.value, length | (source.value < length ? EXACT : 0)};
    e->tokens[index] = at << PLACE_SHIFT | FROM_HERE;
    return source.value != 0 ? RAX_OK : bad(e, "copy has no source in its segment");
}

/* All that `count` tokens can take of `bytes` is readable. */
RAX_INLINE rax_status parse_tokens(expansion *e, const uint8_t *bytes, uint32_t count) {
    const rax_history *h = e->history;
    const rax_place *places = h->places.data;
    const uint32_t first_node = h->zones.nodes;
    const uint32_t first_recent = first_node + h->nodes;
    uint32_t nodes = e->parsed_nodes;
    uint32_t distance = 0;
    size_t bit = e->bit & 7;
    /* The next code comes from the last one's word, which keeps the load off the critical path. */
    uint64_t ahead = rax_peek_bits(bytes, bit);
    uint32_t *out = e->tokens + e->count;
    for (const uint32_t *end = out + count; out < end; out++) {
        const uint32_t entry = rax_token_entry(&h->tables, ahead);
        const uint64_t bits = rax_peek_bits(bytes, bit);
        const rax_meaning *meaning = &h->meanings[entry >> RAX_ENTRY_SHIFT];
        ahead = bits >> rax_entry_bits(entry);
        bit += rax_entry_bits(entry);
        const uint32_t at = rax_token_place(meaning, entry, bits, nodes);
        if (RAX_UNLIKELY((int32_t)at < (int32_t)(first_node & rax_back_mask(meaning)))) {
            if (!meaning->is_copy) {
                return bad(e, "leaf names a node before the first");
            }
            const uint32_t length = rax_entry_value(entry, bits, RAX_TOKEN_COPY) + 1;
            ahead = rax_peek_bits(bytes, bit);
            const rax_source source = rax_read_source(&h->tables, ahead, &distance);
            ahead >>= source.bits;
            bit += source.bits;
            RAX_TRY(add_copy(e, (size_t)(out - e->tokens), length, source));
            continue;
        }
        __builtin_prefetch(&places[at]);
        nodes += meaning->opens;
        *out = at << PLACE_SHIFT | meaning->opens * (uint32_t)OPENS | (at >= first_recent);
    }
    e->parsed_nodes = nodes;
    e->count += count;
    e->bit = (e->bit & ~7U) + (uint32_t)bit;
    return RAX_OK;
}

RAX_INLINE rax_status parse_stretch(expansion *e, rax_sample sample) {
    const rax_chunk *chunk = e->pass->chunk;
    const rax_layout *layout = &e->history->layout;
    if (sample.nodes != e->parsed_nodes - e->history->nodes || sample.bit != e->bit) {
        return bad(e, "sample does not match the tokens");
    }
    e->stretch_offsets[e->stretch_count++] = chunk->text_offset + sample.text;
    const uint32_t tokens = rax_stretch_tokens(layout, sample.stretch);
    const uint8_t *bytes = chunk->payload + layout->tokens + e->bit / 8;
    const uint32_t left = layout->stored - layout->tokens - e->bit / 8;
    const uint32_t most = tokens * RAX_COPY_BITS_MAX / 8 + 16;
    uint8_t padded[STRETCH_BYTES_MAX];
    if (left < most) {
        memset(padded + left, 0, most - left);
        bytes = memcpy(padded, bytes, left);
    }
    RAX_TRY(parse_tokens(e, bytes, tokens));
    if (e->bit > rax_layout_bits(layout)) {
        return bad(e, "tokens overrun");
    }
    if (e->parsed_nodes - e->history->nodes > layout->node_count) {
        return bad(e, "more nodes than the summary says");
    }
    return RAX_OK;
}

static bool nodes_end(const expansion *e) {
    const rax_history *h = e->history;
    const rax_place *nodes = (const rax_place *)h->places.data + h->zones.nodes;
    bool ended = true;
    for (uint32_t node = h->nodes; node < e->nodes; node++) {
        ended &= nodes[node].offset + nodes[node].length <= e->end;
    }
    return ended;
}

RAX_INLINE rax_status expand_blocks(expansion *e) {
    const rax_chunk *chunk = e->pass->chunk;
    const rax_layout *layout = &e->history->layout;
    const uint32_t last = rax_layout_stretches(layout) - 1;
    uint32_t samples = 0;
    for (uint32_t block = 0; block <= layout->rows; block++) {
        rax_block_samples s;
        RAX_TRY(rax_open_block(chunk, layout, block, &s, e->pass->error));
        if (s.offset != samples) {
            return bad(e, "sample does not match the tokens");
        }
        for (;; s.at = rax_next_sample(&s)) {
            RAX_TRY(parse_stretch(e, s.at));
            if (e->count == RAX_BATCH || s.at.stretch == last) {
                RAX_TRY(finish_batch(e));
            }
            if (s.at.stretch == s.last) {
                break;
            }
        }
        samples += s.size;
    }
    if (!nodes_end(e)) {
        return bad(e, "node does not end in its chunk");
    }
    if (e->offset != e->end || e->nodes - e->history->nodes != layout->node_count ||
        samples != layout->tokens - layout->samples ||
        (e->bit + 7) / 8 != layout->stored - layout->tokens ||
        e->stored != chunk->payload_size - layout->stored) {
        return bad(e, "tokens end short of what the summary says");
    }
    return RAX_OK;
}

RAX_TARGET_AVX2 static rax_status expand_blocks_avx2(expansion *e) {
    return expand_blocks(e);
}

rax_status rax_expand_chunk(rax_history *history, const rax_pass *pass) {
    const rax_chunk *chunk = pass->chunk;
    expansion e = {.history = history,
                   .pass = pass,
                   .segment = pass->text - chunk->text_offset,
                   .end = chunk->text_offset + chunk->text_size,
                   .parsed_nodes = history->nodes,
                   .offset = chunk->text_offset,
                   .nodes = history->nodes,
                   .written = chunk->text_offset};
    return rax_cpu_has_avx2() ? expand_blocks_avx2(&e) : expand_blocks(&e);
}
