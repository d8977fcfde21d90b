/* Near copies: repeats that were too short to be far copies, and too rare to become rules.
 *
 * Text that occurs only twice is left as a row of small pieces, each of which costs a token. A copy
 * names them all at once, but it costs about 13 bits plus the logarithm of its distance, and it
 * makes reads slower. By now each piece has an estimated cost, so the two can be compared.
 *
 * Sources are stored and looked up only where a piece starts, under a hash of the next `near_key`
 * bytes. A repeat tends to be cut at the same places as its source, and one shared cut is enough:
 * the texts are compared both ways from there. The copy then shrinks to the pieces that lie wholly
 * inside the match, so no piece is ever split:
 *
 *     pieces   |GET |/im|ages/|k7|q2|.png |200|
 *     match           ==================          found at the cut before "k7"
 *     copy              [===========]
 *
 * Its gain is the cost of those pieces, less its own cost and `near_gain`. It is taken if that is
 * positive. The search is greedy, from left to right, with two refinements. The next few look-ups
 * may offer a better source for the same text. And just after a copy its distance is tried again,
 * since "the same distance" has a short code, and a repeat often goes on after one changed field.
 *
 * The pieces still spell the text afterwards: the first one that a copy replaces becomes the copy,
 * and the others are marked as gone. No near copy crosses a far one. */
#include "near_copies.h"

#define BATCH 256U
#define SKIP_SHIFT 38U /* To bits of a key that neither its slot nor its entry takes. */
#define KEY_MAX 16U
#define NEW_COPY_COST (13 * RAX_BIT) /* Its two codes and the bits of a short length. */
#define REPEAT_COST (14 * RAX_BIT)
#define REPEAT_TRIES 3U  /* The pieces after a copy at which its distance is tried again. */
#define REPEAT_REACH 24U /* Pieces, beyond which a stretch has likely ended. */

typedef struct near_search {
    rax_sources sources;
    rax_depths *depths;
    const uint8_t *text;
    const rax_tuning *tuning;
    rax_piece *pieces;
    const uint32_t *offsets; /* Of each piece, and of the end. */
    uint32_t depth;          /* Of the deepest copy that may be taken. */
    uint32_t last_key;       /* The last offset that has KEY_MAX bytes after it. */
    uint64_t key_masks[2];   /* Of a key's two words. */
    uint32_t low, high;      /* The pieces between the latest copy and the next far one. */
    uint32_t distance;       /* Of the latest copy. */
} near_search;

typedef struct probe {
    uint64_t key;
    uint32_t piece;
} probe;

typedef struct copy_candidate {
    uint32_t first, end; /* The pieces it replaces. */
    uint32_t distance;
    int32_t gain;
} copy_candidate;

static uint64_t mask_of(uint32_t bytes) {
    return bytes == 8 ? UINT64_MAX : (UINT64_C(1) << 8 * bytes) - 1;
}

static uint64_t key_at(const near_search *s, uint32_t piece) {
    const uint8_t *at = s->text + rax_min32(s->offsets[piece], s->last_key);
    const uint64_t first = (rax_word_at(at) & s->key_masks[0]) * UINT64_C(0x9E3779B97F4A7C15);
    return ((first ^ first >> 32) + (rax_word_at(at + 8) & s->key_masks[1])) *
           UINT64_C(0xD6E8FEB86659FD93);
}

static copy_candidate price_copy(const near_search *s, uint32_t piece, uint32_t distance) {
    const uint32_t *offsets = s->offsets;
    const rax_copy_search search = {s->text,  s->last_key + KEY_MAX, s->depths->cells.data,
                                    s->depth, offsets[s->low],       offsets[s->high]};
    const rax_copy copy = rax_longest_copy(&search, offsets[piece], distance);
    copy_candidate c = {piece, piece, distance, 0};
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

static bool starts_alike(const near_search *s, uint32_t offset, uint32_t source) {
    return source < offset &&
           ((rax_word_at(s->text + source) ^ rax_word_at(s->text + offset)) & s->key_masks[0]) == 0;
}

/* The copy from `source` that covers a piece. Its gain is not positive if there is none. */
static copy_candidate try_source(const near_search *s, uint32_t piece, uint32_t source) {
    const uint32_t offset = s->offsets[piece];
    const bool alike = offset <= s->last_key && starts_alike(s, offset, source);
    return alike ? price_copy(s, piece, offset - source) : (copy_candidate){0};
}

static copy_candidate better(copy_candidate a, copy_candidate b) {
    return b.gain > a.gain ? b : a;
}

/* The best copy that soon goes on at the latest one's distance, as after a substitution. */
static copy_candidate try_repeat(const near_search *s) {
    copy_candidate best = {0};
    const uint32_t end = rax_min32(s->low + REPEAT_TRIES, s->high);
    for (uint32_t piece = s->low + 1; piece < end && best.gain <= 0; piece++) {
        best = try_source(s, piece, s->offsets[piece] - s->distance);
    }
    return best;
}

static bool take(near_search *s, copy_candidate best, rax_phrases *phrases) {
    const uint32_t offset = s->offsets[best.first];
    const rax_copy copy = {offset, s->offsets[best.end] - offset, best.distance};
    RAX_ASSERT(best.first >= s->low && best.first < best.end && best.end <= s->high);
    RAX_ASSERT(rax_copy_is_true(s->text, copy));
    for (uint32_t piece = best.first + 1; piece < best.end; piece++) {
        s->pieces[piece].kind = RAX_PIECE_GONE;
    }
    s->pieces[best.first] = (rax_piece){.value = phrases->copy_count, .kind = RAX_PIECE_COPY};
    rax_depths_record(s->depths, copy);
    s->low = best.end;
    s->distance = best.distance;
    if (phrases->copy_count + 1 >= phrases->limits.copies) {
        s->depth = 0;
    }
    return rax_add_copy(phrases, copy);
}

/* Lists the pieces to look up. They are picked by their hash, so a repeat and its source agree. */
static uint32_t list_probes(const near_search *s, uint32_t first, uint32_t end, probe *probes) {
    const uint64_t skipped = ((UINT64_C(1) << s->tuning->near_skip_log) - 1) << SKIP_SHIFT;
    uint32_t count = 0;
    for (uint32_t piece = first; piece < end; piece++) {
        probes[count] = (probe){key_at(s, piece), piece};
        count += (probes[count].key & skipped) == 0;
    }
    for (uint32_t i = 0; i < count; i++) {
        __builtin_prefetch(rax_source_slot(&s->sources, probes[i].key));
    }
    for (uint32_t i = 0; i < count; i++) {
        const uint32_t source =
            rax_min32(rax_source_offset(&s->sources, probes[i].key), s->last_key);
        __builtin_prefetch(s->text + source);
        __builtin_prefetch((const uint8_t *)s->depths->cells.data + (source >> RAX_CELL_LOG));
    }
    return count;
}

/* A probe inside the first copy found may have a source that matches for longer. */
static copy_candidate best_from(const near_search *s, const probe *probes, uint32_t count) {
    copy_candidate best = try_source(s, probes->piece, rax_source_offset(&s->sources, probes->key));
    count = best.gain > 0 ? rax_min32(count, s->tuning->near_tries) : 0;
    for (uint32_t i = 1; i < count && probes[i].piece <= best.end; i++) {
        const uint32_t source = rax_source_offset(&s->sources, probes[i].key);
        if (s->offsets[probes[i].piece] - source != best.distance) {
            const copy_candidate other = try_source(s, probes[i].piece, source);
            best = other.first <= best.first + 1 ? better(best, other) : best;
        }
    }
    return best;
}

/* Searches from s->low to s->high. Copied text is not a source: that keeps chains short. */
static bool search_run(near_search *s, rax_phrases *phrases) {
    copy_candidate repeat = try_repeat(s);
    for (uint32_t first = s->low; first < s->high; first = rax_max32(first + BATCH, s->low)) {
        probe probes[BATCH];
        const uint32_t count = list_probes(s, first, rax_min32(first + BATCH, s->high), probes);
        for (uint32_t i = 0; i < count; i++) {
            const probe p = probes[i];
            if (p.piece < s->low) {
                continue;
            }
            const copy_candidate found = best_from(s, probes + i, count - i);
            const bool compete = found.first < repeat.end;
            const copy_candidate best =
                repeat.gain > 0 && !compete ? repeat : better(repeat, found);
            if (best.gain <= 0) {
                *rax_source_slot(&s->sources, p.key) =
                    rax_source_entry(&s->sources, p.key, s->offsets[p.piece]);
                continue;
            }
            if (!take(s, best, phrases)) {
                return false;
            }
            repeat = try_repeat(s);
            i--;
        }
    }
    return repeat.gain <= 0 || take(s, repeat, phrases);
}

bool rax_find_near_copies(rax_sources *sources, rax_depths *depths, const rax_window *window,
                          const rax_tuning *tuning, rax_phrases *phrases) {
    if (tuning->near_depth == 0) {
        return true;
    }
    const uint32_t count = phrases->piece_count;
    rax_piece *pieces = phrases->pieces.data;
    const size_t places = phrases->rule_place_count;
    uint32_t *room = rax_table_grow(&phrases->rule_places, (places + count + 1) * sizeof *room,
                                    places * sizeof *room);
    if (room == NULL || !rax_depths_extend(depths, window) ||
        !rax_sources_extend(sources, window, window->end / 4 >> tuning->near_skip_log,
                            tuning->near_table_log)) {
        return false;
    }
    if (window->end < KEY_MAX) {
        return true;
    }
    uint32_t *offsets = room + places;
    offsets[0] = window->start;
    for (uint32_t i = 0; i < count; i++) {
        offsets[i + 1] = offsets[i] + rax_piece_length(phrases, pieces[i]);
    }
    RAX_ASSERT(offsets[count] == window->end);
    const uint32_t first_bytes = rax_min32(tuning->near_key, 8);
    near_search s = {.sources = *sources,
                     .depths = depths,
                     .text = window->text,
                     .tuning = tuning,
                     .pieces = pieces,
                     .offsets = offsets,
                     .depth = tuning->path_tries == 0 ? tuning->near_depth : 0,
                     .last_key = window->end - KEY_MAX,
                     .key_masks = {mask_of(first_bytes), mask_of(tuning->near_key - first_bytes)}};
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
