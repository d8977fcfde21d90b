/* Sources are looked up and stored only where a piece starts. A repeat tends to be cut at the same
 * places as its source, and one that shares a single cut is found whole. */
#include "near_copies.h"

#define LOOK_AHEAD 12U
#define KEY_MAX 16U
#define NEW_COPY_COST (13 * RAX_BIT) /* Its two codes and the bits of a short length. */
#define REPEAT_COST (14 * RAX_BIT)
#define REPEAT_REACH 24U /* Pieces, beyond which a stretch has likely ended. */

typedef struct search {
    rax_sources sources;
    rax_depths *depths;
    const uint8_t *text;
    const rax_tuning *tuning;
    rax_piece *pieces;
    const uint32_t *offsets; /* Of each piece, and of the end. */
    uint32_t count;
    uint32_t last_key; /* The last offset that has KEY_MAX bytes after it. */
    uint64_t key_mask;
    uint32_t low, high; /* The pieces between the latest copy and the next far one. */
    uint32_t distance;  /* Of the latest copy. */
} search;

typedef struct candidate {
    uint32_t first, end; /* The pieces it replaces. */
    uint32_t distance;
    int32_t gain;
} candidate;

static uint64_t key_at(const search *s, uint32_t piece) {
    const uint8_t *at = s->text + rax_min(s->offsets[piece], s->last_key);
    const uint64_t first = rax_word_at(at) * UINT64_C(0x9E3779B97F4A7C15);
    return ((first ^ first >> 32) + (rax_word_at(at + 8) & s->key_mask)) *
           UINT64_C(0xD6E8FEB86659FD93);
}

static candidate weigh(const search *s, uint32_t piece, uint32_t distance) {
    const uint32_t *offsets = s->offsets;
    const rax_copy copy =
        rax_longest_copy(s->text, s->depths, offsets[piece], distance, offsets[s->low],
                         offsets[s->high], s->tuning->near_depth);
    candidate c = {piece, piece, distance, 0};
    while (c.first > s->low && offsets[c.first - 1] >= copy.offset) {
        c.gain += s->pieces[--c.first].cost;
    }
    while (c.end < s->high && offsets[c.end + 1] <= copy.offset + copy.length) {
        c.gain += s->pieces[c.end++].cost;
    }
    const bool repeats = distance == s->distance && c.first - s->low < REPEAT_REACH;
    c.gain -= (int32_t)(repeats ? REPEAT_COST : NEW_COPY_COST + rax_log_cost(distance));
    c.gain = c.end > piece ? c.gain - (int32_t)(s->tuning->near_gain * RAX_BIT) : 0;
    return c;
}

static bool starts_alike(const search *s, uint32_t offset, uint32_t source) {
    return source < offset && rax_word_at(s->text + source) == rax_word_at(s->text + offset);
}

/* The best copy that covers a piece. Its gain is not positive if there is none. */
static candidate best_at(const search *s, uint32_t piece, uint32_t source) {
    const uint32_t offset = s->offsets[piece];
    candidate best = {0};
    if (offset > s->last_key) {
        return best;
    }
    if (starts_alike(s, offset, source)) {
        best = weigh(s, piece, offset - source);
    }
    if (s->distance != best.distance && starts_alike(s, offset, offset - s->distance)) {
        const candidate again = weigh(s, piece, s->distance);
        best = again.gain >= best.gain ? again : best;
    }
    return best;
}

static void prefetch_ahead(const search *s, uint32_t piece) {
    const uint32_t far = rax_min(piece + 2 * LOOK_AHEAD, s->count);
    const uint32_t near = rax_min(piece + LOOK_AHEAD, s->count);
    __builtin_prefetch(rax_source_slot(&s->sources, key_at(s, far)));
    const uint32_t source = rax_min(rax_source_offset(&s->sources, key_at(s, near)), s->last_key);
    __builtin_prefetch(s->text + source);
    __builtin_prefetch((const uint8_t *)s->depths->cells.data + (source >> RAX_CELL_LOG));
}

/* Searches from s->low to s->high. Copied text is not a source: that keeps chains short. */
static bool search_run(search *s, rax_phrases *phrases) {
    for (uint32_t piece = s->low; piece < s->high;) {
        prefetch_ahead(s, piece);
        const uint64_t key = key_at(s, piece);
        candidate best = best_at(s, piece, rax_source_offset(&s->sources, key));
        if (best.gain <= 0) {
            *rax_source_slot(&s->sources, key) =
                rax_source_entry(&s->sources, key, s->offsets[piece++]);
            continue;
        }
        for (uint32_t next = piece + 1;
             next < rax_min(best.end + 1, rax_min(s->high, piece + 1 + (uint32_t)s->tuning->x[2]));
             next++) {
            const uint32_t source = rax_source_offset(&s->sources, key_at(s, next));
            if (s->offsets[next] - source != best.distance && s->offsets[next] <= s->last_key &&
                starts_alike(s, s->offsets[next], source)) {
                const candidate other = weigh(s, next, s->offsets[next] - source);
                if (other.gain > best.gain && other.first <= best.first + 1)
                    best = other;
            }
        }
        const uint32_t offset = s->offsets[best.first];
        const rax_copy copy = {offset, s->offsets[best.end] - offset, best.distance};
        for (piece = best.first + 1; piece < best.end; piece++) {
            s->pieces[piece].kind = RAX_PIECE_GONE;
        }
        s->pieces[best.first] = (rax_piece){.value = phrases->copy_count, .kind = RAX_PIECE_COPY};
        if (!rax_add_copy(phrases, copy)) {
            return false;
        }
        rax_depths_record(s->depths, copy);
        s->low = best.end;
        s->distance = best.distance;
    }
    return true;
}

bool rax_find_near_copies(rax_near_search *near, rax_depths *depths, const rax_window *window,
                          const rax_tuning *tuning, rax_phrases *phrases) {
    const uint32_t count = phrases->piece_count;
    rax_piece *pieces = phrases->pieces.data;
    uint32_t *offsets = rax_space_grow(&near->offsets, ((size_t)count + 1) * sizeof *offsets, 0);
    if (offsets == NULL || !rax_depths_extend(depths, window) ||
        !rax_sources_extend(&near->sources, window, window->end / 4, tuning->near_table_log)) {
        return false;
    }
    if (window->end < KEY_MAX) {
        return true;
    }
    offsets[0] = window->start;
    for (uint32_t i = 0; i < count; i++) {
        offsets[i + 1] = offsets[i] + rax_piece_length(phrases, pieces[i]);
    }
    const unsigned key_bits = 8 * (tuning->near_key - 8);
    search s = {.sources = near->sources,
                .depths = depths,
                .text = window->text,
                .tuning = tuning,
                .pieces = pieces,
                .offsets = offsets,
                .count = count,
                .last_key = window->end - KEY_MAX,
                .key_mask = key_bits == 64 ? UINT64_MAX : (UINT64_C(1) << key_bits) - 1};
    for (; s.low < count; s.low = s.high + 1) {
        for (s.high = s.low; s.high < count && pieces[s.high].kind != RAX_PIECE_COPY;) {
            s.high++;
        }
        if (!search_run(&s, phrases)) {
            return false;
        }
        if (s.high < count) {
            const rax_copy far = ((const rax_copy *)phrases->copies.data)[pieces[s.high].value];
            rax_depths_record(depths, far);
            s.distance = far.distance;
        }
    }
    return true;
}
