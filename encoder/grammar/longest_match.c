/* A look-up is a chain of cache misses and unpredictable choices. So each span has a lane, the
 * lanes take turns to make one probe and prefetch their next, and a turn has no branch. */
#include "longest_match.h"

#include "cpu.h"

#define LANES 32U

typedef struct lane {
    const uint8_t *at;
    const rax_bucket *bucket;
    uint64_t untried; /* Bit n stands for length n + 1. */
    uint64_t key;
    uint32_t length; /* Of the prefix being probed. */
    uint32_t best;
    uint32_t *out;
    const uint8_t *end;
    rax_span *span;
    uint64_t word_keys[RAX_NODE_LENGTH_MAX / 8 + 2];
} lane;

typedef struct tables {
    const uint32_t *pairs;
    const rax_bucket *buckets;
    unsigned shift;
} tables;

RAX_INLINE uint64_t pick(uint64_t mask, uint64_t if_set, uint64_t if_clear) {
    return if_clear ^ ((if_set ^ if_clear) & mask);
}

/* The best guess of at most two bytes, and the longer lengths to try. */
RAX_INLINE uint32_t first_guess(tables t, const uint8_t *at, uint64_t *untried) {
    const uint32_t value = t.pairs[at[0] | at[1] << 8];
    *untried = (value & 0xFF) << 2;
    return (uint32_t)pick(-(uint64_t)(value > 0xFF), (value & ~0xFFU) | 2, at[0] * 256U + 1);
}

/* With nothing to try, it probes length 1, which no key has. */
RAX_INLINE void aim(tables t, lane *l, const uint8_t *at, uint64_t untried) {
    const uint32_t last = 63 - (uint32_t)__builtin_clzll(untried | 1);
    const uint64_t bytes = rax_word_at(at + last - 7) >> (~last % 8 * 8);
    const uint64_t key = rax_prefix_key(l->word_keys[last / 8], bytes, last + 1);
    l->word_keys[last / 8 + 1] = key;
    l->untried = untried & ~(UINT64_C(1) << last);
    l->length = last + 1;
    l->key = key;
    l->bucket = t.buckets + (key >> t.shift);
    __builtin_prefetch(l->bucket);
}

/* Takes in the answer to the lane's probe, and returns the lengths that are left to try. */
RAX_INLINE uint64_t answer(const lane *l, uint32_t *best) {
    const uint32_t value = rax_bucket_value(l->bucket, rax_key_tag(l->key));
    const uint64_t is_entry = -(uint64_t)(value > 0xFF);
    *best = (uint32_t)pick(is_entry, (value & ~0xFFU) | l->length, l->best);
    /* No entry has 64 bytes, but a collision may ask for that length. */
    return ((l->untried & ~is_entry) | (uint64_t)(value & 0xFF) << l->length) & UINT64_MAX >> 1;
}

/* The lane must not be near its end, so that two bytes follow any match. */
RAX_INLINE void advance(tables t, lane *l) {
    uint32_t best;
    const uint64_t untried = answer(l, &best);
    const uint64_t ended = -(uint64_t)(untried == 0);
    const uint8_t *at = l->at + (best & 0xFF & ended);
    *l->out = best;
    l->out -= (ptrdiff_t)ended;
    l->at = at;
    uint64_t fresh;
    l->best = (uint32_t)pick(ended, first_guess(t, at, &fresh), best);
    l->untried = untried | (fresh & ended);
}

/* Parses the rest of the lane's span with care for its end. */
static void finish(tables t, lane *l) {
    while (l->at < l->end) {
        const size_t left = (size_t)(l->end - l->at);
        const uint64_t fitting = left < 64 ? (UINT64_C(1) << left) - 1 : UINT64_MAX;
        uint64_t untried = 0;
        l->best = left > 1 ? first_guess(t, l->at, &untried) : l->at[0] * 256U + 1;
        while ((untried &= fitting) != 0) {
            aim(t, l, l->at, untried);
            untried = answer(l, &l->best);
        }
        *l->out++ = l->best;
        l->at += l->best & 0xFF;
    }
    l->span->count = (uint32_t)(l->out - l->span->guesses);
}

static bool near_end(const lane *l) {
    return l->end - l->at < RAX_NODE_LENGTH_MAX + 2;
}

/* Gives the lane the next span that is long enough for turns. */
static bool refill(tables t, lane *l, rax_span **next, const rax_span *last) {
    while (*next < last) {
        rax_span *span = (*next)++;
        *l = (lane){.at = span->start, .end = span->end, .out = span->guesses, .span = span};
        if (!near_end(l)) {
            l->best = first_guess(t, l->at, &l->untried);
            return true;
        }
        finish(t, l);
    }
    return false;
}

RAX_INLINE void run_lanes(tables t, rax_span *next, const rax_span *last) {
    lane lanes[LANES];
    lane *end = lanes;
    while (end < lanes + LANES && refill(t, end, &next, last)) {
        end++;
    }
    while (end > lanes) {
        for (lane *l = lanes; l < end; l++) {
            aim(t, l, l->at, l->untried);
        }
        bool any_near_end = false;
        for (lane *l = lanes; l < end; l++) {
            advance(t, l);
            any_near_end |= near_end(l);
        }
        for (lane *l = end; any_near_end && l > lanes;) {
            if (near_end(--l)) {
                finish(t, l);
                if (!refill(t, l, &next, last)) {
                    *l = *--end;
                }
            }
        }
    }
}

RAX_TARGET_BMI2 static void run_lanes_bmi2(tables t, rax_span *next, const rax_span *last) {
    run_lanes(t, next, last);
}

void rax_longest_matches(const rax_dictionary *dictionary, rax_span *spans, uint32_t count) {
    const tables t = {dictionary->pairs.data, dictionary->buckets.data, 64 - dictionary->log};
    if (rax_host_has_bmi2()) {
        run_lanes_bmi2(t, spans, spans + count);
    } else {
        run_lanes(t, spans, spans + count);
    }
}
