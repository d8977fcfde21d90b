/* Writing a span's text: leaves from the pool, and then copies from the text before them. */
#include "codecs/grammar/format/short_copy.h"
#include "span.h"

#define WIDE_FROM 5U /* Bytes a token. */
#define WRITE_AHEAD 1024U

static rax_status bad_length(rax_span *span, uint32_t stretch, bool too_long) {
    const bool last = stretch + 1 == span->stretch_count && rax_span_is_last(span);
    return rax_bad_stretch(span, stretch,
                           !last      ? "sample does not match the tokens"
                           : too_long ? "tokens spell more than the chunk's text"
                                      : "tokens end short of what the summary says");
}

/* Whether the node of a rank was opened before `token`. Inside a node, that has been checked. */
static bool is_opened(const rax_span *span, uint32_t stretch, uint32_t token) {
    const rax_history *h = span->history;
    const uint32_t node = rax_history_node(h, span->places[token]);
    const uint32_t first = h->nodes + span->samples[0].nodes;
    return node < h->nodes + span->samples[stretch + 1].nodes &&
           (node < first || span->opens[node - first] < token);
}

/* A slot below this is of a symbol that was there before the stretch. */
RAX_INLINE uint32_t slot_limit(const rax_span *span, uint32_t stretch) {
    if (rax_history_has_table(span->history)) {
        return RAX_NO_LEAF;
    }
    const uint32_t node = span->samples[stretch].nodes;
    const uint32_t offset =
        node < span->samples[span->stretch_count].nodes
            ? rax_history_slot(span->history, span->history->nodes + node) >> RAX_LEAF_SHIFT
            : span->pool_size;
    return offset << RAX_LEAF_SHIFT;
}

/* Takes any token. Returns the end of its text, or NULL for a failure. */
static uint8_t *write_exactly(rax_span *span, uint32_t token, uint8_t *out) {
    const rax_history *h = span->history;
    const uint32_t stretch = token >> h->layout.stretch_log;
    const uint32_t place = span->places[token];
    const uint32_t slot = rax_history_slot(h, place);
    const uint32_t offset = (uint32_t)(out - span->pass->text);
    const bool is_copy = place == h->zones.opens;
    const uint32_t length = is_copy ? span->copies[token].length : rax_leaf_length(slot);
    if (place >= h->zones.ranks && slot >= slot_limit(span, stretch) &&
        !is_opened(span, stretch, token)) {
        (void)rax_bad_stretch(span, stretch, "leaf names a node that has not ended");
        return NULL;
    }
    if (offset + length > span->samples[stretch + 1].text) {
        (void)bad_length(span, stretch, true);
        return NULL;
    }
    if (is_copy) {
        const uint32_t source = span->copies[token].source;
        span->copies[span->copy_count++] = (rax_span_copy){offset, length, source};
        rax_prefetch(out, -(size_t)source);
    } else {
        memcpy(out, (const uint8_t *)h->pool.data + (slot >> RAX_LEAF_SHIFT), length);
    }
    return out + length;
}

/* Copies of what the loops need, since to a compiler any write of text may change the originals. */
typedef struct text_writer {
    rax_span *span;
    const atomic_uint *slots;
    const uint8_t *pool;
    uint32_t limit;
    uint8_t *out;
} text_writer;

/* RAX_WIDE_REACH bytes at w->out are the span's. */
RAX_INLINE bool write_leaf(text_writer *w, const uint32_t *place, size_t width) {
    const uint32_t slot = rax_load_slot(w->slots, *place);
    if (RAX_UNLIKELY(slot >= w->limit)) {
        w->out = write_exactly(w->span, (uint32_t)(place - w->span->places), w->out);
        return w->out != NULL;
    }
    const size_t length = rax_leaf_length(slot);
    RAX_ASSERT(w->out + RAX_WIDE_REACH <=
               w->span->pass->text + w->span->samples[w->span->stretch_count].text);
    rax_copy_short(w->out, w->pool + (slot >> RAX_LEAF_SHIFT), length, width);
    w->out += length;
    return true;
}

/* For a whole stretch that cannot reach the span's end, whatever its tokens are. */
RAX_INLINE bool write_inner(text_writer *w, const uint32_t *place, size_t tokens, size_t width,
                            bool prefetch) {
    for (const uint32_t *end = place + tokens; place < end; place += 1U << RAX_STRETCH_LOG_MIN) {
        rax_prefetch(w->out, WRITE_AHEAD);
#pragma GCC unroll 8
        for (size_t i = 0; i < 1U << RAX_STRETCH_LOG_MIN; i++) {
            if (prefetch) {
                rax_prefetch(w->pool,
                             rax_load_slot(w->slots, place[i + RAX_SPAN_SLACK]) >> RAX_LEAF_SHIFT);
            }
            if (!write_leaf(w, place + i, width)) {
                return false;
            }
        }
    }
    return true;
}

RAX_INLINE bool write_outer(text_writer *w, uint32_t token, uint32_t end_token,
                            const uint8_t *end) {
    for (; token < end_token && w->out != NULL; token++) {
        if (end - w->out < RAX_WIDE_REACH) {
            w->out = write_exactly(w->span, token, w->out);
        } else {
            (void)write_leaf(w, w->span->places + token, RAX_WIDE);
        }
    }
    return w->out != NULL;
}

RAX_INLINE rax_status write_stretches(rax_span *span, size_t width, bool prefetch) {
    const rax_history *h = span->history;
    uint8_t *text = span->pass->text;
    const uint32_t tokens = 1U << h->layout.stretch_log;
    const uint32_t end = span->samples[span->stretch_count].text;
    text_writer w = {span, h->slots.data, h->pool.data, 0, text + span->samples[0].text};
    for (uint32_t stretch = 0, token = 0; stretch < span->stretch_count;
         stretch++, token += tokens) {
        const uint32_t next = span->samples[stretch + 1].text;
        w.limit = slot_limit(span, stretch);
        const bool written =
            end - next >= tokens * RAX_WIDE_REACH
                ? write_inner(&w, span->places + token, tokens, width, prefetch)
                : write_outer(&w, token, rax_min32(token + tokens, span->token_count), text + end);
        if (!written) {
            return span->error.status;
        }
        if (w.out != text + next) {
            return bad_length(span, stretch, w.out > text + next);
        }
    }
    return RAX_OK;
}

RAX_INLINE rax_status write_leaves(rax_span *span) {
    const uint32_t size = span->samples[span->stretch_count].text - span->samples[0].text;
    const bool wide = size >= WIDE_FROM * span->token_count;
    /* With codes of a fixed width, nearly every leaf is a rank, and the ranks' text stays in the
     * cache. */
    if (span->history->fixed_run.groups != 0) {
        return wide ? write_stretches(span, RAX_WIDE, false)
                    : write_stretches(span, RAX_NARROW, false);
    }
    return wide ? write_stretches(span, RAX_WIDE, true) : write_stretches(span, RAX_NARROW, true);
}

RAX_TARGET_AVX2 static rax_status write_leaves_avx2(rax_span *span) {
    return write_leaves(span);
}

rax_status rax_span_write_leaves(rax_span *span) {
    span->copy_count = 0;
    return span->has_avx2 ? write_leaves_avx2(span) : write_leaves(span);
}

/* A source that overlaps what is written repeats. */
static void repeat(uint8_t *out, size_t distance, size_t length) {
    RAX_ASSERT(distance > 0);
    const uint8_t *source = out - distance;
    for (; distance < length; distance *= 2) {
        memcpy(out, source, distance);
        out += distance;
        length -= distance;
    }
    memcpy(out, source, length);
}

void rax_span_write_early_copies(rax_span *span, uint32_t final) {
    uint32_t kept = 0;
    for (uint32_t i = 0; i < span->copy_count; i++) {
        const rax_span_copy copy = span->copies[i];
        const uint32_t offset = span->pass->chunk->text_offset + copy.offset;
        if (copy.source <= offset && offset - copy.source + copy.length <= final) {
            uint8_t *out = span->pass->text + copy.offset;
            memcpy(out, out - copy.source, copy.length);
        } else {
            span->copies[kept++] = copy;
        }
    }
    span->copy_count = kept;
}

rax_status rax_span_write_copies(rax_span *span, uint32_t *stored) {
    const rax_chunk *chunk = span->pass->chunk;
    const uint8_t *stored_text = chunk->payload + span->history->layout.stored;
    const uint32_t stored_size = chunk->payload_size - span->history->layout.stored;
    for (uint32_t i = 0; i < span->copy_count; i++) {
        const rax_span_copy copy = span->copies[i];
        RAX_ASSERT(copy.offset + copy.length <= chunk->text_size);
        uint8_t *out = span->pass->text + copy.offset;
        if (copy.source <= chunk->text_offset + copy.offset) {
            repeat(out, copy.source, copy.length);
        } else if (copy.source < RAX_FROM_STORED) {
            return rax_bad_stretch(span, 0, "copy has no source in its segment");
        } else if (copy.source - RAX_FROM_STORED == *stored &&
                   copy.length <= stored_size - *stored) {
            memcpy(out, stored_text + *stored, copy.length);
            *stored += copy.length;
        } else {
            return rax_bad_stretch(span, 0, "stored text is out of order or range");
        }
    }
    return *stored != stored_size && rax_span_is_last(span)
               ? rax_bad_stretch(span, span->stretch_count,
                                 "tokens end short of what the summary says")
               : RAX_OK;
}
