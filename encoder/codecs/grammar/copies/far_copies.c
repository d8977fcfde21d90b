/* Far copies: long repeats, anywhere in the segment.
 *
 * A node has at most 63 bytes, so a repeat of a megabyte would take thousands of tokens, and the
 * time to parse it. One copy is enough. But a table of every offset in 128 MiB of text would be too
 * large and too slow.
 *
 * So only anchors are stored and looked up. An offset is an anchor if a cheap mix of the 32 bytes
 * there has a certain value, as about one offset in 64 has. That depends on those bytes alone, so a
 * repeat has its anchors at the same places as its source, wherever it starts. A table gives the
 * latest anchor with the same hash of the 32 bytes. From there the two texts are compared, forward
 * and backward, which finds the ends of the repeat:
 *
 *     source   ....[=======A==========A=====]....
 *     repeat        ..[=======A==========A=====]......
 *                     <-------+---------------->  the first anchor finds all of it
 *
 * The distance of the previous copy is tried too, and wins a tie: after a small edit, a repeat
 * usually goes on at that distance. The repeat becomes a copy if it has `far_length` bytes. If not,
 * the anchor takes its place in the table.
 *
 * Two kinds of text need more. A run with a short period, such as zeros, has so few different
 * offsets that none may be an anchor, so periods up to 64 are tried at the start of each batch. And
 * noise, text in which all bytes are about equally common, would only waste the later steps' time.
 * It becomes a copy with distance 0, which is stored as it is.
 *
 * The copies come in text order and do not overlap. Each has been compared with its source, so a
 * collision of hashes can only lose one. matching.h explains the limit on their depth. */
#include "far_copies.h"

#include "common/cpu.h"

#define ANCHOR_SIZE 32U /* The bytes that the hash covers. */
#define ANCHOR_BITS (0xFF00U >> RAX_ANCHOR_LOG & 0xFF)
#define ANCHOR_VALUE 92U /* Not that of zeros or spaces. */
#define BATCH 2048U
#define SHORT_PERIOD 64U
#define NOISE_BLOCK 2048U
#define MULTIPLIER UINT64_C(0x9E3779B97F4A7C15)

typedef struct far_search {
    rax_sources *anchors;
    rax_depths *depths;
    const rax_window *window;
    const rax_tuning *tuning;
    rax_phrases *phrases;
    uint32_t covered;  /* The end of the latest copy. */
    uint32_t distance; /* Its distance. */
    bool failed;
} far_search;

/* Whether a block's bytes are so evenly spread that a code would gain nothing: judged by the number
 * of equal pairs among a quarter of them. */
static bool is_noise(const uint8_t *block) {
    enum { PICKS = NOISE_BLOCK / 4, IF_UNIFORM = PICKS * (PICKS - 1) / 2 / 256 };
    uint16_t counts[256] = {0};
    uint32_t pairs = 0;
    for (size_t at = 0; at < NOISE_BLOCK; at += 64) {
        for (size_t i = 0; i < 16; i++) {
            pairs += counts[block[at + i]]++;
        }
        if (pairs > IF_UNIFORM + IF_UNIFORM / 4) {
            return false;
        }
    }
    return true;
}

static void store_noise(far_search *s, uint32_t end) {
    uint32_t run = s->covered;
    for (uint32_t at = run; run < end; at += NOISE_BLOCK) {
        const bool whole = end - at >= NOISE_BLOCK;
        if (whole && is_noise(s->window->text + at)) {
            continue;
        }
        if (at > run) {
            s->failed |= !rax_add_copy(s->phrases, (rax_copy){run, (whole ? at : end) - run, 0});
        }
        run = at + NOISE_BLOCK;
    }
}

static rax_copy copy_at(const far_search *s, uint32_t offset, uint32_t distance) {
    const rax_copy_search search = {s->window->text,      s->window->end, s->depths->cells.data,
                                    s->tuning->far_depth, s->covered,     s->window->end};
    return rax_longest_copy(&search, offset, distance);
}

static bool take(far_search *s, rax_copy copy) {
    if (copy.length < s->tuning->far_length) {
        return false;
    }
    RAX_ASSERT(copy.offset >= s->covered && rax_copy_is_true(s->window->text, copy));
    store_noise(s, copy.offset);
    s->failed |= !rax_add_copy(s->phrases, copy);
    rax_depths_record(s->depths, copy);
    s->covered = copy.offset + copy.length;
    s->distance = copy.distance;
    return true;
}

/* A run with a short period may have no anchor at all. */
static void try_periods(far_search *s, uint32_t offset) {
    const uint8_t *at = s->window->text + offset;
    if (offset < SHORT_PERIOD || s->window->end - offset < 8) {
        return;
    }
    for (uint32_t period = 1; period <= SHORT_PERIOD; period++) {
        if (rax_word_at(at) == rax_word_at(at - period) && take(s, copy_at(s, offset, period))) {
            return;
        }
    }
}

RAX_INLINE uint64_t anchor_hash(const uint8_t *bytes) {
    const uint64_t first = rax_word_at(bytes) * MULTIPLIER + rax_word_at(bytes + 8);
    const uint64_t second = rax_word_at(bytes + 16) * MULTIPLIER + rax_word_at(bytes + 24);
    return ((first ^ first >> 29) * MULTIPLIER + (second ^ second >> 29)) * MULTIPLIER;
}

/* Whether the word at an anchor is the same at a distance. */
static bool starts_alike(const far_search *s, uint32_t offset, uint32_t distance) {
    const uint8_t *at = s->window->text + offset;
    return rax_word_at(at) == rax_word_at(at - distance);
}

static void try_anchor(far_search *s, uint32_t offset, uint64_t hash) {
    const uint32_t source = rax_source_offset(s->anchors, hash);
    rax_copy best = {0};
    if (source < offset) {
        best = copy_at(s, offset, offset - source);
    }
    if (s->distance != 0 && best.distance != s->distance && starts_alike(s, offset, s->distance)) {
        const rax_copy again = copy_at(s, offset, s->distance);
        best = again.length >= best.length ? again : best;
    }
    /* Copied text is not a source: that keeps chains of copies short. */
    if (!take(s, best)) {
        *rax_source_slot(s->anchors, hash) = rax_source_entry(s->anchors, hash, offset);
    }
}

/* Mixes 8 of the next ANCHOR_SIZE bytes. The compiler does this for many offsets at once. */
RAX_INLINE uint8_t mix_bytes(const uint8_t *bytes) {
    static const uint8_t taps[] = {0, 3, 7, 12, 13, 18, 24, ANCHOR_SIZE - 1};
    uint8_t mixed = 0;
    for (size_t i = 0; i < sizeof taps; i++) {
        mixed = (uint8_t)(3 * mixed + bytes[taps[i]]);
    }
    return mixed;
}

/* A bit for the top bit of each of 64 bytes. */
RAX_INLINE uint64_t top_bits(const uint8_t *bytes) {
    uint64_t bits = 0;
#if defined(__SSE2__)
    for (size_t i = 0; i < 64; i += 16) {
        bits |= (uint64_t)_mm_movemask_epi8(_mm_loadu_si128((const __m128i *)(bytes + i))) << i;
    }
#else
    for (size_t i = 0; i < 64; i += 8) {
        bits |= (rax_word_at(bytes + i) >> 7 & UINT64_MAX / 255) * RAX_BYTES_TO_BITS >> 56 << i;
    }
#endif
    return bits;
}

/* Lists the anchors from `start` to `end`. How many there are in 64 bytes cannot be predicted, so
 * the first few are written whether they exist or not. */
RAX_INLINE uint32_t find_anchors(const uint8_t *text, uint32_t start, uint32_t end,
                                 uint32_t *found) {
    uint8_t is_anchor[BATCH + 64];
    const size_t size = end - start;
    for (size_t i = 0; i < size; i++) {
        is_anchor[i] = (mix_bytes(text + start + i) & ANCHOR_BITS) == ANCHOR_VALUE ? 0xFF : 0;
    }
    memset(is_anchor + size, 0, 64);
    uint32_t count = 0;
    for (uint32_t at = 0; at < size; at += 64) {
        rax_prefetch(text, (size_t)start + at + BATCH);
        uint64_t bits = top_bits(is_anchor + at);
        do {
            for (size_t i = 0; i < 3; i++, bits &= bits - 1) {
                found[count] = start + at + (uint32_t)__builtin_ctzll(bits | UINT64_C(1) << 63);
                count += bits != 0;
            }
        } while (bits != 0);
    }
    return count;
}

RAX_INLINE void search_batch(far_search *s, uint32_t start, uint32_t end) {
    const uint8_t *text = s->window->text;
    uint32_t found[BATCH + 1];
    uint64_t hashes[BATCH];
    const uint32_t count = find_anchors(text, start, end, found);
    for (uint32_t i = 0; i < count; i++) {
        hashes[i] = anchor_hash(text + found[i]);
        __builtin_prefetch(rax_source_slot(s->anchors, hashes[i]));
    }
    for (uint32_t i = 0; i < count; i++) {
        const size_t source = rax_min32(rax_source_offset(s->anchors, hashes[i]), start);
        rax_prefetch(text, source - 64);
        rax_prefetch(text, source);
        rax_prefetch(text, source + 64);
        rax_prefetch(s->depths->cells.data, source >> RAX_CELL_LOG);
    }
    uint32_t next = start;
    for (uint32_t i = 0; i < count; i++) {
        if (found[i] >= s->covered && found[i] >= next) {
            try_anchor(s, found[i], hashes[i]);
            next = found[i] + 8;
        }
    }
}

RAX_TARGET_AVX2 static void search_batch_avx2(far_search *s, uint32_t start, uint32_t end) {
    search_batch(s, start, end);
}

bool rax_find_far_copies(rax_sources *anchors, rax_depths *depths, const rax_window *window,
                         const rax_tuning *tuning, rax_phrases *phrases) {
    if (!rax_sources_extend(anchors, window, window->end >> RAX_ANCHOR_LOG, RAX_ANCHOR_TABLE_LOG)) {
        return false;
    }
    far_search s = {anchors, depths, window, tuning, phrases, window->start, 0, false};
    for (uint32_t at = window->start; window->end - at > ANCHOR_SIZE;) {
        const uint32_t end = rax_min32(at + BATCH, window->end - ANCHOR_SIZE);
        try_periods(&s, at);
        if (s.covered < end && rax_cpu_has_avx2()) {
            search_batch_avx2(&s, at, end);
        } else if (s.covered < end) {
            search_batch(&s, at, end);
        }
        at = rax_max32(s.covered, end);
    }
    store_noise(&s, window->end);
    return !s.failed;
}
