/* From a range of the text to its leaves.
 *
 * The samples give the stretch in which the range starts, and where that stretch starts and ends in
 * the text. Finding the range's first leaf takes the lengths of the leaves before it, or else of
 * those after it, so the search starts from the nearer end:
 *
 *     stretch   | . . . . . . . . . . . . . . . . . . . . |
 *     range                                   [=======)
 *     measured                              <-------------
 *
 * A copy becomes another range. One that lacks a page waits, and all that wait are fetched
 * together. */
#include "dictionary.h"
#include "window.h"

#define CACHE_LINE 64U

/* One stretch of a range. Positions are in the window, and may lie outside it. */
typedef struct stretch_walk {
    rax_read_window *window;
    rax_stretch_cursor *cursor;
    rax_leaves *leaves;
    rax_text_range range; /* What is left of it. */
    int32_t start, end;   /* Of the part of the range that is in this stretch. */
    int32_t size;         /* Of the stretch's text. */

    /* With a dictionary. */
    const uint32_t *slots;
    const uint8_t *pool;
    /* Without: the leaves from `first` to `last` have their definitions. */
    rax_leaf_definition *definitions;
    uint32_t first, last;
} stretch_walk;

static rax_status bad_sample(const stretch_walk *s) {
    return rax_bad_stretch_at(&s->window->reading, s->cursor->chunk, s->cursor->samples.at.bit,
                              "sample does not match the tokens");
}

/* About as many leaves as spell `distance` bytes. One too many may cost a page, and one too few
 * costs a step. */
static uint32_t leaves_for(const stretch_walk *s, int32_t distance) {
    const uint32_t spelt = (uint32_t)s->size - rax_min32(s->leaves->copied, (uint32_t)s->size);
    return (uint32_t)rax_min((uint64_t)distance * s->leaves->count / (spelt | 1) + 2,
                             s->leaves->count);
}

static rax_status define_leaves(stretch_walk *s, uint32_t from, uint32_t to) {
    return rax_look_up(&s->window->reading, s->leaves->places + from, to - from,
                       s->definitions + from);
}

/* The length of leaf `i`. If more have to be defined for that, they are enough for `distance` bytes
 * in the direction of the search. */
RAX_INLINE rax_status measure(stretch_walk *s, bool warm, uint32_t i, int32_t distance,
                              int32_t *length) {
    const uint32_t place = s->leaves->places[i];
    if (RAX_UNLIKELY(rax_is_copy(place))) {
        *length = (int32_t)s->leaves->copies[~place].length;
    } else if (warm) {
        *length = (int32_t)rax_leaf_length(s->slots[place]);
    } else {
        if (i >= s->last) {
            const uint32_t last = rax_min32(i + leaves_for(s, distance), s->leaves->count);
            RAX_TRY(define_leaves(s, i, last));
            s->last = last;
        } else if (i < s->first) {
            s->first = i + 1 - rax_min32(leaves_for(s, distance), i + 1);
            RAX_TRY(define_leaves(s, s->first, i + 1));
        }
        *length = s->definitions[i].length;
    }
    return RAX_OK;
}

/* Takes `length` bytes of a copy that starts at `offset`, after its first `skip`. */
static rax_status put_copy(rax_read_window *w, uint32_t offset, uint32_t distance, uint32_t skip,
                           uint32_t at, uint32_t length, uint32_t depth) {
    const uint32_t source = offset - distance + skip - w->earlier_offset;
    if (source < w->earlier_size && length <= w->earlier_size - source) {
        memcpy(w->text + at, w->earlier + source, length);
        return RAX_OK;
    }
    const uint32_t phase = skip < distance ? skip : skip % distance;
    const uint32_t period = rax_min32(length, distance);
    const uint32_t first = rax_min32(period, distance - phase);
    RAX_TRY(rax_add_range(w, offset - distance + phase, at, first, depth));
    if (first < period) {
        RAX_TRY(rax_add_range(w, offset - distance, at + first, period - first, depth));
    }
    if (period < length) {
        if (w->repeat_count == RAX_WINDOW_ITEMS) {
            return RAX_WINDOW_CROWDED;
        }
        w->repeats[w->repeat_count++] =
            (rax_repeat){(uint16_t)(at + period), (uint16_t)(length - period), (uint16_t)period};
    }
    return RAX_OK;
}

static rax_status put_stored(rax_read_window *w, const rax_chunk *chunk, uint32_t offset,
                             uint32_t at, uint32_t length) {
    if (offset + length > chunk->payload_size) {
        return rax_bad_payload(chunk, 0, "stored text is out of order or range", w->reading.error);
    }
    return rax_chunk_copy(chunk, offset, length, w->text + at, w->reading.error);
}

/* Takes the part of a copy at `at` that is in the range. */
static rax_status take_copy(const stretch_walk *s, struct rax_copy_token copy, int32_t at) {
    rax_read_window *w = s->window;
    const rax_reader_chunk *c = s->cursor->chunk;
    const int32_t from = at > s->start ? at : s->start, end = at + (int32_t)copy.length;
    const uint32_t length = (uint32_t)((end < s->end ? end : s->end) - from);
    const uint32_t skip = (uint32_t)(from - at);
    if (copy.source.is_stored) {
        return put_stored(w, c->chunk, c->layout.stored + copy.source.value + skip, (uint32_t)from,
                          length);
    }
    const int64_t offset = (int64_t)s->range.offset + (at - s->start);
    const uint32_t bit = s->cursor->samples.at.bit;
    if (copy.source.value == 0 || copy.source.value > offset) {
        return rax_bad_stretch_at(&w->reading, c, bit, "copy has no source in its segment");
    }
    if (s->range.depth == RAX_COPY_DEPTH_MAX) {
        return rax_bad_stretch_at(&w->reading, c, bit, "copy is too deep");
    }
    return put_copy(w, (uint32_t)offset, copy.source.value, skip, (uint32_t)from, length,
                    s->range.depth + 1U);
}

/* Finds the leaf that holds the first byte, and where it is. *at is the stretch's start at first.
 */
RAX_INLINE rax_status find_first_leaf(stretch_walk *s, bool warm, uint32_t *found, int32_t *at) {
    const uint32_t count = s->leaves->count;
    int32_t length;
    if (*at + s->size - s->start < s->end - *at) {
        s->first = s->last = count;
        int32_t place = *at + s->size;
        uint32_t i = count;
        for (; place > s->start; place -= length) {
            if (i == 0) {
                return bad_sample(s);
            }
            RAX_TRY(measure(s, warm, --i, place - s->start, &length));
        }
        *found = i;
        *at = place;
        return RAX_OK;
    }
    s->first = s->last = 0;
    int32_t place = *at;
    for (uint32_t i = 0; i < count; i++, place += length) {
        RAX_TRY(measure(s, warm, i, s->end - place, &length));
        if (place + length > s->start) {
            *found = i;
            *at = place;
            return RAX_OK;
        }
    }
    return bad_sample(s);
}

/* With a dictionary, it may spill RAX_WIDE_REACH bytes past the end. */
RAX_INLINE rax_status put_leaves(stretch_walk *s, bool warm, int32_t at) {
    uint32_t i;
    RAX_TRY(find_first_leaf(s, warm, &i, &at));
    /* To a compiler, any write to the text may change the originals. */
    const uint32_t *places = s->leaves->places, *slots = s->slots, count = s->leaves->count;
    const uint8_t *pool = s->pool;
    uint8_t *text = s->window->text;
    const int32_t end = s->end;
    for (int32_t skip = s->start - at, length; at < end; i++, at += length, skip = 0) {
        if (i == count) {
            return bad_sample(s);
        }
        const uint32_t place = places[i];
        if (RAX_UNLIKELY(rax_is_copy(place))) {
            length = (int32_t)s->leaves->copies[~place].length;
            RAX_TRY(take_copy(s, s->leaves->copies[~place], at));
        } else if (warm) {
            const uint32_t slot = slots[place];
            length = (int32_t)rax_leaf_length(slot);
            rax_copy_short(text + at + skip, pool + (slot >> RAX_LEAF_SHIFT) + skip,
                           (size_t)(length - skip), RAX_WIDE);
        } else {
            RAX_TRY(measure(s, false, i, end - at, &length));
            rax_put_definition(s->window, &s->definitions[i], place, at, s->start, end);
        }
    }
    return RAX_OK;
}

/* Moves the range on as it is written, so that it can go on after a missing page. */
RAX_INLINE rax_status walk_stretches(stretch_walk *s, rax_reader_chunk *c, bool warm) {
    rax_reading *reading = &s->window->reading;
    rax_stretch_cursor *cursor = s->cursor;
    uint32_t offset = s->range.offset - c->chunk->text_offset;
    RAX_TRY(rax_seek_stretch(reading, c, RAX_COLUMN_TEXT, offset, cursor));
    /* Parsing would wait for the lines of this table one after another. */
    for (size_t at = 0; !warm && at < sizeof *cursor->tables; at += CACHE_LINE) {
        rax_prefetch(cursor->tables, at);
    }
    /* There are fewer OPEN tokens than leaves, but for those of the last node. */
    for (uint32_t more =
             (2U * (s->range.length + RAX_NODE_LENGTH_MAX) >> c->layout.stretch_log) + 1;
         ; more--) {
        RAX_TRY(rax_parse_stretch(reading, cursor, s->leaves));
        const uint32_t from = cursor->samples.at.text, to = cursor->next.text;
        if (offset < from || offset > to) {
            return bad_sample(s);
        }
        const uint16_t length = (uint16_t)rax_min32(s->range.length, to - offset);
        s->start = s->range.at;
        s->end = s->start + length;
        s->size = (int32_t)(to - from);
        if (length > 0) {
            RAX_TRY(put_leaves(s, warm, s->start - (int32_t)(offset - from)));
        }
        offset += length;
        s->range.offset += length;
        s->range.at = (uint16_t)s->end;
        s->range.length = (uint16_t)(s->range.length - length);
        if (s->range.length == 0) {
            return RAX_OK;
        }
        if (more == 0 || cursor->next.stretch == rax_layout_stretches(&c->layout)) {
            return bad_sample(s);
        }
        RAX_TRY(rax_advance_stretch(cursor, reading->error));
    }
}

/* Puts back what lies beyond the range's first chunk. */
RAX_INLINE rax_status walk_range(stretch_walk *s, bool warm) {
    rax_read_window *w = s->window;
    const rax_grammar_reader *r = w->reading.reader;
    const rax_chunk *chunk =
        rax_chunk_at(r->segment->chunks, r->segment->chunk_count, s->range.offset);
    const uint32_t offset = s->range.offset - chunk->text_offset, left = chunk->text_size - offset;
    if (s->range.length > left) {
        RAX_TRY(rax_add_range(w, s->range.offset + left, s->range.at + left, s->range.length - left,
                              s->range.depth));
        s->range.length = (uint16_t)left;
    }
    if (chunk->summary_size == 0) {
        return put_stored(w, chunk, offset, s->range.at, s->range.length);
    }
    uint8_t *end = w->text + s->range.at + s->range.length, after[RAX_WIDE_REACH];
    memcpy(after, end, sizeof after);
    const rax_status status = walk_stretches(s, &r->chunks[chunk->number], warm);
    memcpy(end, after, sizeof after);
    if (status != RAX_PAGE_MISSING) {
        return status;
    }
    if (w->range_count + w->blocked_count == RAX_WINDOW_ITEMS) {
        return RAX_WINDOW_CROWDED;
    }
    rax_note_missing(&w->reading);
    w->ranges[RAX_WINDOW_ITEMS - ++w->blocked_count] = s->range;
    return RAX_OK;
}

RAX_INLINE rax_status walk_ranges(rax_read_window *w, const rax_dictionary_view *dictionary,
                                  bool warm) {
    rax_leaf_definition definitions[RAX_STRETCH_MAX];
    rax_stretch_cursor cursor;
    rax_leaves leaves;
    stretch_walk s = {.window = w,
                      .cursor = &cursor,
                      .leaves = &leaves,
                      .definitions = definitions,
                      .slots = warm ? dictionary->slots : NULL,
                      .pool = warm ? dictionary->pool : NULL};
    for (;;) {
        while (w->range_count > 0) {
            s.range = w->ranges[--w->range_count];
            RAX_TRY(walk_range(&s, warm));
        }
        if (w->blocked_count == 0) {
            return RAX_OK;
        }
        RAX_TRY(rax_fetch_run(&w->reading.fetch, w->reading.error));
        w->range_count = w->blocked_count;
        w->blocked_count = 0;
        memmove(w->ranges, w->ranges + RAX_WINDOW_ITEMS - w->range_count,
                w->range_count * sizeof *w->ranges);
    }
}

RAX_TARGET_AVX2 static rax_status walk_warm_avx2(rax_read_window *w,
                                                 const rax_dictionary_view *dictionary) {
    return walk_ranges(w, dictionary, true);
}

RAX_TARGET_AVX2 static rax_status walk_cold_avx2(rax_read_window *w) {
    return walk_ranges(w, NULL, false);
}

rax_status rax_walk_ranges(rax_read_window *w, const rax_dictionary_view *dictionary) {
    if (rax_cpu_has_avx2()) {
        return dictionary != NULL ? walk_warm_avx2(w, dictionary) : walk_cold_avx2(w);
    }
    return walk_ranges(w, dictionary, dictionary != NULL);
}
