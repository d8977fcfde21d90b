/* Greedy parsing: at each offset, the longest entry of the dictionary that the text starts with.
 *
 * One match keeps a set of lengths that are worth trying, and starts from the value of its first
 * two bytes (dictionary.h describes the table). It probes the longest length in the set. A value
 * that names an entry is the best so far, and rules out the shorter lengths. Any value may add
 * longer ones. The match ends when the set is empty. With the entries "there" and "therefore", on
 * "thereby, ...":
 *
 *     probe        its value                 left to try
 *     "th"         length 4                  4
 *     "ther"       lengths 5 and 8           5, 8
 *     "thereby,"   none                      5
 *     "there"      an entry                  nothing
 *
 * match_alone is that loop. It is slow, because each probe is a cache miss that depends on the one
 * before, the next match starts where this one ends, and no branch can be predicted.
 *
 * So the text is cut into ranges that are parsed independently, and 16 of them advance together,
 * each in a lane. In a round every lane makes one probe, without a branch: a lane whose match has
 * ended starts the next by way of masks. A round is several loops over the lanes. Those that touch
 * memory are short, and the compiler turns the others into vector operations. Two sets of lanes
 * take turns, so that one works while the other's buckets are being fetched.
 *
 * A lane is always at least END_MARGIN bytes from the end of its range when it probes, so it needs
 * no bounds check. match_alone finishes each range. The results are guesses, since only hashes were
 * compared: parse.c checks them against the text. */
#include "longest_match.h"

#include "common/cpu.h"

#define LANES 16U
#define LANES_MIN 4U /* Fewer do not pay for a round. */
#define WORDS (RAX_NODE_LENGTH_MAX / 8 + 2)
/* A probe loads whole words, and two bytes follow any match. */
#define END_MARGIN (RAX_NODE_LENGTH_MAX + 2)

typedef struct tables {
    const uint32_t *pairs;
    const rax_bucket *buckets;
    unsigned shift;
    const uint8_t *text;
    uint32_t *guesses;
} tables;

typedef struct lanes {
    size_t count;                   /* The others are idle. */
    uint64_t untried[LANES];        /* Bit n stands for length n + 1. */
    uint32_t at[LANES], end[LANES]; /* In the text. */
    uint32_t out[LANES];            /* Among the guesses. */
    uint32_t best[LANES];

    uint64_t length[LANES]; /* Of the prefix being probed. */
    uint32_t value[LANES];
    uint32_t ended[LANES]; /* All ones if the probe was its match's last. */
    uint32_t pair[LANES];
    uint32_t tag[LANES];
    const rax_bucket *bucket[LANES];
    uint64_t chains[LANES][WORDS];
    rax_parse_range *range[LANES];
    uint64_t masks[RAX_NODE_LENGTH_MAX + 1]; /* Of the last word, by length less one. */
} lanes;

RAX_INLINE uint32_t pick(uint32_t mask, uint32_t if_set, uint32_t if_clear) {
    return if_clear ^ ((if_set ^ if_clear) & mask);
}

/* A prefix's value, as a guess if it names an entry. */
RAX_INLINE uint32_t better_guess(uint32_t value, uint32_t length, uint32_t best) {
    return pick(-(uint32_t)(value > 0xFF), (value & ~0xFFU) | length, best);
}

/* The lengths that are left to try after a prefix's value. No entry has 64 bytes, but a collision
 * may ask for that length. */
RAX_INLINE uint64_t left_to_try(uint64_t value, uint64_t length, uint64_t untried) {
    return ((value >> 8 == 0 ? untried : 0) | (value & 0xFF) << length) & UINT64_MAX >> 1;
}

RAX_INLINE uint32_t pair_at(const uint8_t *at) {
    return at[0] | (uint32_t)at[1] << 8;
}

RAX_INLINE uint32_t byte_guess(uint32_t pair) {
    return (pair & 0xFF) << 8 | 1;
}

RAX_INLINE uint32_t longest(uint64_t untried) {
    return 63 ^ (uint32_t)__builtin_clzll(untried);
}

/* One match, in the `left` bytes at `at`. It loads no byte after them. */
static uint32_t match_alone(tables t, const uint8_t *at, size_t left) {
    if (left == 1) {
        return byte_guess(at[0]);
    }
    const uint64_t fitting = left < 64 ? (UINT64_C(1) << left) - 1 : UINT64_MAX;
    uint32_t value = t.pairs[pair_at(at)];
    uint32_t best = better_guess(value, 2, byte_guess(at[0]));
    uint64_t chains[WORDS] = {RAX_EMPTY_CHAIN};
    for (uint64_t untried = left_to_try(value, 2, 0); (untried &= fitting) != 0;) {
        const uint32_t last = longest(untried);
        const uint64_t bytes = rax_word_at(at + last - 7) >> (~last % 8 * 8);
        const uint64_t key = rax_prefix_key(chains[last / 8], bytes, last + 1);
        chains[last / 8 + 1] = rax_key_chain(key);
        value = rax_bucket_value(t.buckets + (key >> t.shift), rax_key_tag(key));
        best = better_guess(value, last + 1, best);
        untried = left_to_try(value, last + 1, untried ^ UINT64_C(1) << last);
    }
    return best;
}

static void finish(tables t, rax_parse_range *range, const uint8_t *at, uint32_t *out) {
    for (; at < range->end; at += *out++ & 0xFF) {
        *out = match_alone(t, at, (size_t)(range->end - at));
    }
    range->count = (uint32_t)(out - range->guesses);
}

/* With nothing to try, a lane probes length 1, which no key has. */
RAX_INLINE void start_probes(tables t, lanes *restrict l, size_t count) {
#pragma GCC unroll 4
    for (size_t i = 0; i < count; i++) {
        const size_t last = longest(l->untried[i] | 1);
        const uint64_t bytes =
            rax_word_at(t.text + l->at[i] + (last & ~(size_t)7)) & l->masks[last];
        uint64_t *chain = &l->chains[i][last / 8];
        const uint64_t key = rax_prefix_key(chain[0], bytes, last + 1);
        chain[1] = rax_key_chain(key);
        l->length[i] = last + 1;
        l->untried[i] &= ~(UINT64_C(1) << last);
        l->tag[i] = rax_key_tag(key);
        l->bucket[i] = t.buckets + (key >> t.shift);
        __builtin_prefetch(l->bucket[i]);
    }
}

RAX_INLINE void take_answers(lanes *restrict l) {
    for (size_t i = 0; i < LANES; i++) {
        l->untried[i] = left_to_try(l->value[i], l->length[i], l->untried[i]);
        l->best[i] = better_guess(l->value[i], (uint32_t)l->length[i], l->best[i]);
        l->ended[i] = (uint32_t)(l->untried[i] | l->untried[i] >> 32) == 0 ? UINT32_MAX : 0;
        l->at[i] += l->best[i] & 0xFF & l->ended[i];
    }
}

/* Returns whether any lane is near its end. */
RAX_INLINE bool start_matches(lanes *restrict l) {
    uint32_t near_end = 0;
    for (size_t i = 0; i < LANES; i++) {
        const uint32_t first = better_guess(l->value[i], 2, byte_guess(l->pair[i]));
        l->best[i] = pick(l->ended[i], first, l->best[i]);
        l->untried[i] |= (l->value[i] & 0xFF & l->ended[i]) << 2;
        l->out[i] -= l->ended[i];
        near_end |= l->end[i] - l->at[i] < END_MARGIN;
    }
    return near_end != 0;
}

RAX_INLINE bool end_round(tables t, lanes *restrict l, size_t count) {
#pragma GCC unroll 4
    for (size_t i = 0; i < count; i++) {
        l->value[i] = rax_bucket_value(l->bucket[i], l->tag[i]);
    }
    take_answers(l);
#pragma GCC unroll 4
    for (size_t i = 0; i < count; i++) {
        t.guesses[l->out[i]] = l->best[i];
        l->pair[i] = pair_at(t.text + l->at[i]);
        __builtin_prefetch(t.text + l->at[i] + END_MARGIN);
        l->value[i] = t.pairs[l->pair[i]];
    }
    return start_matches(l);
}

/* A lane without a range stays where it is, far from its end. */
static void idle(lanes *l, size_t i) {
    l->untried[i] = l->length[i] = l->at[i] = l->value[i] = l->pair[i] = l->out[i] = l->best[i] = 0;
    l->end[i] = UINT32_MAX;
}

static void start_lane(tables t, lanes *l, size_t i, rax_parse_range *range, const uint8_t *at,
                       uint32_t out) {
    const uint32_t value = t.pairs[pair_at(at)];
    l->range[i] = range;
    l->at[i] = (uint32_t)(at - t.text);
    l->end[i] = (uint32_t)(range->end - t.text);
    l->out[i] = out;
    l->best[i] = better_guess(value, 2, byte_guess(at[0]));
    l->untried[i] = left_to_try(value, 2, 0);
    l->chains[i][0] = RAX_EMPTY_CHAIN;
}

/* Gives the lane the next range that is long enough for rounds. */
static bool refill(tables t, lanes *l, size_t i, rax_parse_range **next,
                   const rax_parse_range *last) {
    while (*next < last) {
        rax_parse_range *range = (*next)++;
        if (range->end - range->start >= END_MARGIN) {
            start_lane(t, l, i, range, range->start, (uint32_t)(range->guesses - t.guesses));
            return true;
        }
        finish(t, range, range->start, range->guesses);
    }
    return false;
}

static void finish_lane(tables t, const lanes *l, size_t i) {
    finish(t, l->range[i], t.text + l->at[i], t.guesses + l->out[i]);
}

/* Ends the ranges that are near their end. Returns the number of lanes that are left. */
static size_t change_ranges(tables t, lanes *l, size_t count, rax_parse_range **next,
                            const rax_parse_range *last) {
    for (size_t i = count; i-- > 0;) {
        if (l->end[i] - l->at[i] >= END_MARGIN) {
            continue;
        }
        finish_lane(t, l, i);
        if (!refill(t, l, i, next, last)) {
            if (i != --count) {
                start_lane(t, l, i, l->range[count], t.text + l->at[count], l->out[count]);
            }
            idle(l, count);
        }
    }
    return count;
}

RAX_INLINE void start_lanes(tables t, lanes *l, rax_parse_range **next,
                            const rax_parse_range *last) {
    for (size_t i = 0; i <= RAX_NODE_LENGTH_MAX; i++) {
        l->masks[i] = UINT64_MAX >> (~i % 8 * 8);
    }
    l->count = 0;
    for (size_t i = 0; i < LANES; i++) {
        idle(l, i);
        l->count += refill(t, l, i, next, last);
    }
    start_probes(t, l, l->count);
}

/* Two sets of lanes take turns, so that one works while the other's buckets are on their way. */
RAX_INLINE void run_lanes(tables t, rax_parse_range *next, const rax_parse_range *last) {
    lanes sets[2];
    start_lanes(t, &sets[0], &next, last);
    start_lanes(t, &sets[1], &next, last);
    for (size_t turn = 0; sets[0].count + sets[1].count >= LANES_MIN; turn ^= 1) {
        lanes *l = &sets[turn];
        if (l->count != 0 && end_round(t, l, l->count)) {
            l->count = change_ranges(t, l, l->count, &next, last);
        }
        start_probes(t, l, l->count);
    }
    for (const lanes *l = sets; l < sets + 2; l++) {
        for (size_t i = 0; i < l->count; i++) {
            finish_lane(t, l, i);
        }
    }
}

RAX_TARGET_AVX2 static void run_lanes_avx2(tables t, rax_parse_range *next,
                                           const rax_parse_range *last) {
    run_lanes(t, next, last);
}

void rax_longest_matches(const rax_dictionary *dictionary, rax_parse_range *ranges,
                         uint32_t count) {
    const tables t = {dictionary->pairs.data, dictionary->buckets.data, 64 - dictionary->log,
                      ranges->start, ranges->guesses};
    if (rax_cpu_has_avx2()) {
        run_lanes_avx2(t, ranges, ranges + count);
    } else {
        run_lanes(t, ranges, ranges + count);
    }
}
