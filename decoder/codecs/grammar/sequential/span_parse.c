/* A token's bits are found only through those of the token before. Samples are free entry points,
 * so several stretches are read side by side, each in a lane. */
#include "common/invariant.h"
#include "span.h"

#define LANES 4U
#define STRETCH_BYTES_MAX ((RAX_COPY_BITS_MAX << RAX_STRETCH_LOG_MAX) / 8 + RAX_FIXED_REACH)

/* What only OPEN, NEW and COPY need of a lane. */
typedef struct lane {
    uint32_t stretch;
    uint32_t nodes; /* Opened in the segment so far. */
    uint32_t distance;
} lane;

static rax_status bad_sample(rax_span *span, uint32_t stretch) {
    return rax_bad_stretch(span, stretch, "sample does not match the tokens");
}

static bool is_last(const rax_span *span, uint32_t stretch) {
    return stretch + 1 == span->stretch_count && rax_span_is_last(span);
}

/* Lists a block's samples, and the start of the next block. */
RAX_INLINE rax_status list_block(rax_span *span, uint32_t block) {
    const rax_chunk *chunk = span->pass->chunk;
    const rax_layout *layout = &span->history->layout;
    rax_block_samples s;
    RAX_TRY(rax_open_block(chunk, layout, block, &s, &span->error));
    rax_sample *sample = span->samples + span->stretch_count;
    for (*sample = s.at; s.at.stretch < s.last; *++sample = s.at) {
        s.at = rax_next_sample(&s);
    }
    rax_block_samples next = {
        .at = {s.last + 1, chunk->text_size, layout->node_count, rax_layout_bits(layout)},
        .offset = layout->tokens - layout->samples};
    if (block < layout->rows) {
        RAX_TRY(rax_open_block(chunk, layout, block + 1, &next, &span->error));
    }
    sample[1] = next.at;
    const uint32_t first = span->stretch_count;
    span->stretch_count = (uint32_t)(sample + 1 - span->samples);
    if (s.at.text > next.at.text || s.at.nodes > next.at.nodes || s.at.bit > next.at.bit ||
        s.offset + s.size != next.offset) {
        return bad_sample(span, first);
    }
    return RAX_OK;
}

static rax_status too_many_nodes(rax_span *span, uint32_t stretch) {
    return is_last(span, stretch)
               ? rax_bad_stretch(span, stretch, "more nodes than the summary says")
               : bad_sample(span, stretch);
}

RAX_INLINE rax_status take_open(rax_span *span, lane *l, uint32_t token, uint32_t length) {
    const rax_history *h = span->history;
    const uint32_t node = l->nodes++ - h->nodes;
    if (length > RAX_NODE_LENGTH_MAX) {
        return rax_bad_stretch(span, l->stretch, "node is too long");
    }
    if (node >= span->samples[l->stretch + 1].nodes ||
        node - span->samples[0].nodes >= span->token_count) {
        return too_many_nodes(span, l->stretch);
    }
    span->opens[node - span->samples[0].nodes] = (uint16_t)token;
    span->places[token] = h->zones.opens + length;
    return RAX_OK;
}

RAX_INLINE rax_status take_new(rax_span *span, lane *l, uint32_t token, uint32_t count) {
    if (count > RAX_NEW_NODES_MAX) {
        return rax_bad_stretch(span, l->stretch, "token has too many new nodes");
    }
    l->nodes += count;
    span->places[token] = l->nodes - 1;
    return l->nodes - span->history->nodes <= span->samples[l->stretch + 1].nodes
               ? RAX_OK
               : too_many_nodes(span, l->stretch);
}

RAX_INLINE rax_status take_back(rax_span *span, const lane *l, uint32_t token, uint32_t distance) {
    span->places[token] = l->nodes - distance;
    return distance <= l->nodes
               ? RAX_OK
               : rax_bad_stretch(span, l->stretch, "leaf names a node before the first");
}

/* Takes an OPEN, NEW, BACK or COPY token at `bit`. Returns the bit after it, or 0 for a failure. */
RAX_INLINE size_t take_any(rax_span *span, lane *l, uint32_t token, const uint8_t *bytes,
                           size_t bit) {
    const rax_history *h = span->history;
    const uint64_t bits = rax_peek_bits(bytes, bit);
    const uint32_t entry = rax_token_entry(&h->tables, bits);
    bit += rax_entry_bits(entry);
    if (entry >> RAX_ENTRY_SHIFT < RAX_TOKEN_BACK) {
        const uint32_t value = rax_entry_value(entry, bits, RAX_TOKEN_OPEN);
        const rax_status status = rax_history_has_table(h)
                                      ? take_new(span, l, token, value + 1)
                                      : take_open(span, l, token, value + RAX_NODE_LENGTH_MIN);
        return status == RAX_OK ? bit : 0;
    }
    if (entry >> RAX_ENTRY_SHIFT < RAX_TOKEN_COPY) {
        return take_back(span, l, token, rax_entry_value(entry, bits, RAX_TOKEN_BACK) + 1) == RAX_OK
                   ? bit
                   : 0;
    }
    RAX_ASSERT(entry >> RAX_ENTRY_SHIFT < RAX_TOKEN_HOT);
    const rax_copy_source source =
        rax_read_source(&h->tables, rax_peek_bits(bytes, bit), &l->distance);
    if (source.value == 0 && !source.is_stored) {
        (void)rax_bad_stretch(span, l->stretch, "copy has no source in its segment");
        return 0;
    }
    span->copies[token].length = rax_entry_value(entry, bits, RAX_TOKEN_COPY) + 1;
    span->copies[token].source = source.value | (source.is_stored ? RAX_FROM_STORED : 0);
    span->places[token] = h->zones.opens;
    return bit + source.bits;
}

RAX_INLINE rax_status check_end(rax_span *span, const lane *l, size_t bit) {
    const rax_sample *next = &span->samples[l->stretch + 1];
    const bool all_nodes = l->nodes - span->history->nodes == next->nodes;
    if (all_nodes && bit == next->bit) {
        return RAX_OK;
    }
    if (!is_last(span, l->stretch)) {
        return bad_sample(span, l->stretch);
    }
    if (bit > next->bit) {
        return rax_bad_stretch(span, l->stretch, "tokens overrun");
    }
    return all_nodes && bit + 8 > next->bit
               ? RAX_OK
               : rax_bad_stretch(span, l->stretch, "tokens end short of what the summary says");
}

/* Takes the token that `bits` starts with, and moves both them and `bit` past it. */
RAX_INLINE bool take(rax_span *span, const rax_step *steps, lane *l, uint32_t *place,
                     const uint8_t *bytes, size_t *bit, uint64_t *bits) {
    const rax_step *step = &steps[*bits % (1U << RAX_TOKEN_CODE_BITS)];
    const uint32_t back = (uint32_t)step->back;
    const size_t size = step->bits;
    const uint32_t at = (uint32_t)step->origin + (l->nodes & back) -
                        (uint32_t)(rax_low_bits(*bits, (unsigned)size) >> step->code_bits);
    if (RAX_UNLIKELY((int32_t)at < 0)) {
        *bit = take_any(span, l, (uint32_t)(place - span->places), bytes, *bit);
        *bits = rax_peek_bits(bytes, *bit);
        return *bit != 0;
    }
    RAX_ASSERT(at < span->history->zones.ranks + span->history->groups.ranks);
    *place = at;
    *bit += size;
    *bits >>= size;
    return true;
}

/* Reads `tokens` of each of `count` stretches. `bytes` holds the tokens' part from bit `skipped`,
 * and all that they can take of it is readable. */
RAX_INLINE rax_status read_lanes(rax_span *span, uint32_t first, size_t count, size_t tokens,
                                 const uint8_t *bytes, size_t skipped) {
    const rax_history *h = span->history;
    lane lanes[LANES];
    size_t bit[LANES];
    for (uint32_t i = 0; i < count; i++) {
        lanes[i] = (lane){first + i, h->nodes + span->samples[first + i].nodes, 0};
        bit[i] = span->samples[first + i].bit - skipped;
    }
    const size_t per_load = count == 1 ? 1 : 2;
    uint32_t *place = span->places + ((size_t)first << h->layout.stretch_log);
    for (const uint32_t *end = place + tokens; place < end; place += per_load) {
#pragma GCC unroll 4
        for (size_t i = 0; i < count; i++) {
            uint64_t bits = rax_peek_bits(bytes, bit[i]);
#pragma GCC unroll 2
            for (size_t token = 0; token < per_load; token++) {
                if (!take(span, h->steps, &lanes[i], place + i * tokens + token, bytes, &bit[i],
                          &bits)) {
                    return span->error.status;
                }
            }
        }
    }
#pragma GCC unroll 4
    for (size_t i = 0; i < count; i++) {
        RAX_TRY(check_end(span, &lanes[i], skipped + bit[i]));
    }
    return RAX_OK;
}

static uint32_t max_bytes(uint32_t tokens) {
    return tokens * RAX_COPY_BITS_MAX / 8 + RAX_FIXED_REACH;
}

/* Reads one stretch from a copy of its bytes, which may be the payload's last. */
static rax_status read_alone(rax_span *span, uint32_t stretch) {
    const rax_layout *layout = &span->history->layout;
    const uint32_t tokens = rax_stretch_tokens(layout, span->samples[stretch].stretch);
    const uint32_t start = span->samples[stretch].bit / 8;
    const uint32_t size = rax_min32(max_bytes(tokens), layout->stored - layout->tokens - start);
    RAX_ASSERT(start <= layout->stored - layout->tokens);
    uint8_t bytes[STRETCH_BYTES_MAX];
    memcpy(bytes, span->pass->chunk->payload + layout->tokens + start, size);
    memset(bytes + size, 0, max_bytes(tokens) - size);
    return read_lanes(span, stretch, 1, tokens, bytes, (size_t)start * 8);
}

/* The stretches that are whole, and have all that they can take of the tokens' part. */
RAX_INLINE uint32_t count_inner(const rax_span *span) {
    const rax_layout *layout = &span->history->layout;
    const uint32_t reach = max_bytes(1U << layout->stretch_log);
    uint32_t count = span->token_count >> layout->stretch_log;
    while (count > 0 &&
           span->samples[count - 1].bit / 8 + reach > layout->stored - layout->tokens) {
        count--;
    }
    return count;
}

static rax_status read_rest(rax_span *span, uint32_t stretch) {
    for (; stretch < span->stretch_count; stretch++) {
        RAX_TRY(read_alone(span, stretch));
    }
    return RAX_OK;
}

RAX_INLINE rax_status read_in_lanes(rax_span *span) {
    const uint32_t tokens = 1U << span->history->layout.stretch_log;
    const uint8_t *bytes = span->pass->chunk->payload + span->history->layout.tokens;
    uint32_t stretch = 0;
    for (const uint32_t inner = count_inner(span); stretch + LANES <= inner; stretch += LANES) {
        RAX_TRY(read_lanes(span, stretch, LANES, tokens, bytes, 0));
    }
    return read_rest(span, stretch);
}

RAX_INLINE rax_status list_samples(rax_span *span, uint32_t number) {
    const rax_layout *layout = &span->history->layout;
    const uint32_t blocks = 1U << (RAX_SPAN_LOG - RAX_BLOCK_LOG - layout->stretch_log);
    const uint32_t end = rax_min32((number + 1) * blocks, layout->rows + 1);
    span->token_count =
        rax_min32(1U << RAX_SPAN_LOG, layout->token_count - (number << RAX_SPAN_LOG));
    span->stretch_count = 0;
    for (uint32_t block = number * blocks; block < end; block++) {
        RAX_TRY(list_block(span, block));
    }
    return RAX_OK;
}

#if defined(__x86_64__)
/* False unless every token of the stretch is in the run. */
RAX_TARGET_AVX2 RAX_INLINE bool unpack_whole(const rax_unpacker *u, const uint8_t *bytes,
                                             const rax_sample *sample, uint32_t *places,
                                             size_t tokens) {
    const size_t bit = sample[0].bit;
    if (sample[1].bit - bit != tokens * u->bits || sample[1].nodes != sample[0].nodes) {
        return false;
    }
    __m256i outside = _mm256_setzero_si256();
    const uint8_t *at = bytes + bit / 8;
    for (size_t token = 0; token < tokens; token += RAX_FIXED_TOKENS, at += u->bits) {
        outside |= rax_unpack(u, at, bit % 8, places + token);
    }
    return rax_count_fixed(outside) == RAX_FIXED_TOKENS;
}

RAX_TARGET_AVX2 RAX_INLINE rax_status unpack_mixed(rax_span *span, const rax_unpacker *u,
                                                   const uint8_t *bytes, uint32_t stretch,
                                                   size_t tokens) {
    lane l = {stretch, span->history->nodes + span->samples[stretch].nodes, 0};
    size_t bit = span->samples[stretch].bit;
    uint32_t *place = span->places + stretch * tokens;
    for (const uint32_t *end = place + tokens; place < end;) {
        const size_t fixed_run = rax_count_fixed(rax_unpack(u, bytes + bit / 8, bit % 8, place));
        const size_t left = (size_t)(end - place);
        if (!RAX_UNLIKELY(fixed_run < RAX_FIXED_TOKENS || left < RAX_FIXED_TOKENS)) {
            place += RAX_FIXED_TOKENS;
            bit += RAX_FIXED_TOKENS * u->bits;
            continue;
        }
        place += rax_min(fixed_run, left);
        bit += rax_min(fixed_run, left) * u->bits;
        uint64_t bits = rax_peek_bits(bytes, bit);
        if (place < end && !take(span, span->history->steps, &l, place++, bytes, &bit, &bits)) {
            return span->error.status;
        }
    }
    return check_end(span, &l, bit);
}

RAX_TARGET_AVX2 static rax_status read_fixed_width(rax_span *span, uint32_t inner) {
    const rax_history *h = span->history;
    const uint8_t *bytes = span->pass->chunk->payload + h->layout.tokens;
    const size_t tokens = (size_t)1 << h->layout.stretch_log;
    const rax_sample *samples = span->samples;
    uint32_t *places = span->places;
    rax_unpacker unpacker;
    rax_unpacker_init(&unpacker, h->fixed_run);
    for (uint32_t stretch = 0; stretch < inner; stretch++) {
        if (!unpack_whole(&unpacker, bytes, samples + stretch, places + stretch * tokens, tokens)) {
            RAX_TRY(unpack_mixed(span, &unpacker, bytes, stretch, tokens));
        }
    }
    return read_rest(span, inner);
}
#endif

RAX_TARGET_AVX2 static rax_status parse_avx2(rax_span *span, uint32_t number) {
    RAX_TRY(list_samples(span, number));
#if defined(__x86_64__)
    if (span->history->fixed_run.groups != 0) {
        return read_fixed_width(span, count_inner(span));
    }
#endif
    return read_in_lanes(span);
}

static rax_status parse(rax_span *span, uint32_t number) {
    RAX_TRY(list_samples(span, number));
    return read_in_lanes(span);
}

rax_status rax_span_parse(rax_span *span, uint32_t number) {
    RAX_TRY(span->has_avx2 ? parse_avx2(span, number) : parse(span, number));
    memset(span->places + span->token_count, 0, RAX_SPAN_SLACK * sizeof *span->places);
    return RAX_OK;
}
