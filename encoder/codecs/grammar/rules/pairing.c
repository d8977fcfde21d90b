/* Pairing: finding the rules of a slice of text.
 *
 * Re-Pair (Larsson and Moffat, "Off-Line Dictionary-Based Compression") replaces the most frequent
 * pair of neighbouring symbols by a new symbol, again and again. Doing exactly that takes a
 * priority queue and a linked list of each pair's occurrences, and so several cache misses a
 * replacement.
 *
 * Here the work is done in rounds, each one pass from left to right over an array. A round joins
 * every occurrence of a pair whose count reaches a threshold, unless the overlapping pair on its
 * right is more frequent. A join breaks up the pairs on both sides of it: they lose a count, and
 * the new pairs there are counted when the round ends. The threshold then falls by a fixed factor,
 * down to the level's `pair_count`, where the rounds go on until nothing is joined. With a
 * `pair_count` of 2:
 *
 *     a b c d a b c a b      ab 3, bc 2     X = ab; bc is broken up
 *     X c d X c X            Xc 2           Y = Xc
 *     Y d Y X                no pair twice
 *
 * Once a pair has a rule its count is frozen, with a flag that puts it above any threshold. So its
 * other occurrences are joined as well, however few are left. No rule is longer than a node may be,
 * and a copy is never joined.
 *
 * A pair that is too rare stays so: joins on either side only make it part of a longer and rarer
 * one. So the rounds do not scan the pieces, but a list of sites: the pieces that have a frequent
 * enough pair on at least one side. The list shrinks with each round. To start it, the pairs'
 * hashes are counted in a table of bytes, which keeps most rare pairs out of the hash table
 * altogether.
 *
 * Wherever a site has a pair, the next site is the next piece of the text, and the last site has
 * none. A join leaves its right piece in place, marked as gone, until one pass at the end closes
 * the gaps.
 *
 * Two frequent symbols often meet by chance, and a rule for them saves next to nothing. So a level
 * with a `pair_score` weighs the pairs. Among N pieces, joining a and b saves about
 *
 *     log2(N * count(ab) / (count(a) * count(b)))
 *
 * bits at each occurrence: their pointwise mutual information. That is the pair's weight, set at
 * the end of the round in which it is first seen. Its count is from then on kept multiplied by it,
 * and the threshold falls to `pair_score`. A pair that saves too little may yet become part of one
 * that saves more, so until the last threshold only rarity takes a site off the list. */
#include "pairing.h"

#define NO_PAIR 0U  /* Its count stays 0. */
#define NEW_PAIR 1U /* Not looked up yet. */
#define FIRST_PAIR 2U
#define HAS_RULE (1U << 31)  /* In a count, which then no longer changes. */
#define FINE_TEXT (1U << 20) /* The start of a segment, where the threshold falls slowly. */
#define LOOK_AHEAD 12U
#define WEIGHT_MIN (RAX_BIT / 2)
#define WEIGHT_USUAL (4 * RAX_BIT)
#define WEIGHT_MAX (8 * RAX_BIT) /* More comes from counts that are too small to trust. */
#define SYMBOL_LOG_MAX 16U

typedef struct site {
    uint32_t piece;
    uint32_t pair; /* Of this site and the next. */
} site;

typedef struct pair {
    uint32_t left, right;
    uint32_t rule;
    uint32_t weight; /* What each occurrence adds to its count. */
} pair;

typedef struct slot {
    uint32_t tag, pair;
} slot;

static uint64_t pair_hash(uint32_t left, uint32_t right) {
    return ((uint64_t)left << 26 ^ right) * UINT64_C(0x9E3779B97F4A7C15);
}

static bool can_join(rax_piece left, rax_piece right) {
    return (left.kind | right.kind) == RAX_PIECE_SYMBOL &&
           (uint32_t)left.length + right.length <= RAX_NODE_LENGTH_MAX;
}

static bool grow_pairs(rax_pairing *p) {
    const unsigned log = p->slot_log + 2;
    const size_t capacity = (size_t)1 << (log - 1);
    slot *slots = rax_table_zeroed(&p->slots, sizeof *slots << log);
    const pair *pairs =
        rax_table_grow(&p->pairs, capacity * sizeof *pairs, p->pair_count * sizeof *pairs);
    if (slots == NULL || pairs == NULL ||
        !rax_table_grow(&p->counts, capacity * sizeof(uint32_t),
                        p->pair_count * sizeof(uint32_t))) {
        return false;
    }
    for (uint32_t id = FIRST_PAIR; id < p->pair_count; id++) {
        const uint64_t hash = pair_hash(pairs[id].left, pairs[id].right);
        size_t at = hash >> (64 - log);
        while (slots[at].pair != NO_PAIR) {
            at = (at + 1) & (2 * capacity - 1);
        }
        slots[at] = (slot){(uint32_t)hash, id};
    }
    p->slot_log = log;
    return true;
}

/* Counts one more of a pair, and returns its id. The table must have room. */
static uint32_t count_pair(rax_pairing *p, uint32_t left, uint32_t right) {
    slot *slots = p->slots.data;
    pair *pairs = p->pairs.data;
    uint32_t *counts = p->counts.data;
    const uint64_t hash = pair_hash(left, right);
    for (size_t at = hash >> (64 - p->slot_log);; at = (at + 1) & ((1U << p->slot_log) - 1)) {
        const uint32_t id = slots[at].pair;
        if (id == NO_PAIR) {
            slots[at] = (slot){(uint32_t)hash, p->pair_count};
            pairs[p->pair_count] = (pair){left, right, 0, 1};
            counts[p->pair_count] = 1;
            return p->pair_count++;
        }
        if (slots[at].tag == (uint32_t)hash && pairs[id].left == left && pairs[id].right == right) {
            counts[id] += counts[id] < HAS_RULE ? pairs[id].weight : 0;
            return id;
        }
    }
}

/* Looks up the pairs of the sites listed in `changed`. */
static bool count_changed(rax_pairing *p, const rax_piece *pieces, uint32_t count) {
    site *sites = p->sites.data;
    const uint32_t *changed = p->changed.data;
    for (uint32_t i = 0; i < count; i++) {
        if (p->pair_count == 1U << (p->slot_log - 1) && !grow_pairs(p)) {
            return false;
        }
        const site *soon = &sites[changed[rax_min32(i + LOOK_AHEAD, count - 1)]];
        const uint64_t hash = pair_hash(pieces[soon[0].piece].value, pieces[soon[1].piece].value);
        __builtin_prefetch((slot *)p->slots.data + (hash >> (64 - p->slot_log)));

        site *s = &sites[changed[i]];
        const rax_piece left = pieces[s[0].piece];
        const rax_piece right = pieces[s[1].piece];
        s->pair = can_join(left, right) ? count_pair(p, left.value, right.value) : NO_PAIR;
    }
    return true;
}

static uint32_t symbol_cell(uint32_t symbol, unsigned log) {
    return symbol * 0x9E3779B1U >> (32 - log);
}

static uint32_t *symbol_count(const rax_pairing *p, uint32_t symbol) {
    return (uint32_t *)p->symbol_counts.data + symbol_cell(symbol, p->symbol_log);
}

static bool count_symbols(rax_pairing *p, const rax_piece *pieces, uint32_t count) {
    const unsigned log = p->symbol_log = rax_min32(rax_bit_width(count) + 1, SYMBOL_LOG_MAX);
    uint32_t *cells = rax_table_zeroed(&p->symbol_counts, sizeof *cells << log);
    for (uint32_t i = 0; cells != NULL && i < count; i++) {
        cells[symbol_cell(pieces[i].value, log)]++;
    }
    return cells != NULL;
}

/* Weighs the pairs from `first` on, among so many `pieces`. One that is too rare weighs nothing. */
static void weigh_pairs(rax_pairing *p, uint32_t first, uint32_t pieces, uint32_t min_count) {
    pair *pairs = p->pairs.data;
    uint32_t *counts = p->counts.data;
    for (uint32_t id = first; id < p->pair_count; id++) {
        uint32_t weight = 0;
        if (counts[id] >= min_count) {
            const uint32_t together = rax_log_cost(pieces) + rax_log_cost(counts[id]);
            const uint32_t apart = rax_log_cost(*symbol_count(p, pairs[id].left) | 1) +
                                   rax_log_cost(*symbol_count(p, pairs[id].right) | 1);
            weight = rax_min32(rax_max32(together, apart + WEIGHT_MIN) - apart, WEIGHT_MAX);
        }
        pairs[id].weight = weight;
        counts[id] *= weight;
    }
}

/* Lists the pieces next to a pair that may be frequent enough, judged by counting hashes alone. */
static bool list_sites(rax_pairing *p, const rax_piece *pieces, uint32_t count, uint32_t min_count,
                       uint32_t *site_count) {
    const unsigned log = rax_min32(
        rax_bit_width(count | 2) + 2 - rax_min32(min_count / 2, min_count < 8 ? 2 : 3), 22);
    uint8_t *filter = rax_table_zeroed(&p->filter, ((size_t)1 << log) + 1);
    site *sites = rax_table_grow(&p->sites, ((size_t)count + 2) * sizeof *sites, 0);
    uint32_t *changed = rax_table_grow(&p->changed, ((size_t)count + 2) * sizeof *changed, 0);
    if (filter == NULL || sites == NULL || changed == NULL) {
        return false;
    }
    /* Until it is overwritten, `changed` holds each pair's cell. */
    for (uint32_t i = 0; i + 1 < count; i++) {
        changed[i] = (uint32_t)(pair_hash(pieces[i].value, pieces[i + 1].value) >> (64 - log));
        filter[changed[i]] = (uint8_t)(filter[changed[i]] + (filter[changed[i]] < min_count));
    }
    changed[count - 1] = 1U << log;
    uint32_t listed = 0;
    uint32_t pairs = 0;
    bool after_pair = false;
    for (uint32_t i = 0; i < count; i++) {
        __builtin_prefetch(&filter[changed[rax_min32(i + 4 * LOOK_AHEAD, count - 1)]]);
        const bool is_pair = filter[changed[i]] == min_count;
        sites[listed] = (site){i, NO_PAIR};
        changed[pairs] = listed;
        pairs += is_pair;
        listed += is_pair | after_pair;
        after_pair = is_pair;
    }
    *site_count = listed;
    return count_changed(p, pieces, pairs);
}

/* Joins the pieces of a site and the next, making the rule if this is its first use. */
static bool join(rax_pairing *p, const site *s, rax_piece *pieces, rax_phrases *phrases) {
    uint32_t *count = (uint32_t *)p->counts.data + s->pair;
    pair *joined = (pair *)p->pairs.data + s->pair;
    rax_piece *left = &pieces[s[0].piece];
    rax_piece *right = &pieces[s[1].piece];
    RAX_ASSERT(can_join(*left, *right));
    RAX_ASSERT(left->value == joined->left && right->value == joined->right);
    if (*count < HAS_RULE) {
        joined->rule = phrases->rule_count;
        if (p->symbol_log != 0) {
            *symbol_count(p, RAX_FIRST_RULE + joined->rule) += *count / joined->weight;
        }
        *count |= HAS_RULE;
        if (!rax_add_rule(phrases, (rax_rule){.left = *left, .right = *right})) {
            return false;
        }
    }
    left->value = RAX_FIRST_RULE + joined->rule;
    left->length = (uint8_t)(left->length + right->length);
    right->kind = RAX_PIECE_GONE;
    return true;
}

/* Ties are broken the same way wherever two pairs meet, so that repeats are parsed alike. */
static uint64_t priority(const uint32_t *counts, uint32_t id) {
    return (uint64_t)(counts[id] & ~HAS_RULE) << 32 | id * 0x9E3779B1U;
}

/* Marks a site whose pair a join next to it has broken up. Returns whether it needs a look-up. */
static bool break_pair(const pair *pairs, uint32_t *counts, site *s) {
    if (s->pair < FIRST_PAIR) {
        return false;
    }
    counts[s->pair] -= counts[s->pair] < HAS_RULE ? pairs[s->pair].weight : 0;
    s->pair = NEW_PAIR;
    return true;
}

/* One round, which also drops the pairs under `min_count`. Sets *joins to the number replaced. */
static bool replace(rax_pairing *p, rax_piece *pieces, uint32_t threshold, uint32_t min_count,
                    uint32_t *site_count, uint32_t *joins, rax_phrases *phrases) {
    site *sites = p->sites.data;
    uint32_t *changed = p->changed.data;
    uint32_t *counts = p->counts.data;
    const pair *pairs = p->pairs.data;
    const uint32_t count = *site_count;
    uint32_t kept = 0;
    uint32_t changes = 0;
    bool after_pair = false;
    *joins = 0;
    for (uint32_t i = 0; i < count; i++) {
        site s = sites[i];
        const uint32_t frequency = counts[s.pair];
        if (frequency >= threshold &&
            priority(counts, s.pair) >= priority(counts, sites[i + 1].pair)) {
            if (!join(p, &sites[i], pieces, phrases)) {
                return false;
            }
            ++*joins;
            if (after_pair && break_pair(pairs, counts, &sites[kept - 1])) {
                changed[changes++] = kept - 1;
            }
            s.pair = sites[++i].pair;
            if (break_pair(pairs, counts, &s)) {
                changed[changes++] = kept;
            }
        } else {
            s.pair &= -(uint32_t)(frequency >= min_count);
        }
        sites[kept] = s;
        kept += after_pair | (s.pair != NO_PAIR);
        after_pair = s.pair != NO_PAIR;
    }
    *site_count = kept;
    return count_changed(p, pieces, changes);
}

/* Also counts each rule's uses, and gives it the offset of one. */
static void close_gaps(rax_pairing *p, rax_phrases *phrases, uint32_t first, uint32_t offset) {
    typedef struct use {
        uint32_t value, offset;
    } use;
    _Static_assert(sizeof(use) == sizeof(site), "the uses take the sites' place");
    use *uses = p->sites.data;
    rax_piece *pieces = phrases->pieces.data;
    uint32_t kept = first;
    uint32_t count = 0;
    for (uint32_t i = first, end = phrases->piece_count; i < end; i++) {
        const rax_piece piece = pieces[i];
        const uint32_t stays = piece.kind != RAX_PIECE_GONE;
        pieces[kept] = piece;
        kept += stays;
        uses[count] = (use){piece.value, offset};
        count += stays & (piece.value >= RAX_FIRST_RULE);
        offset += rax_piece_length(phrases, piece) & -stays;
    }
    phrases->piece_count = kept;
    rax_rule *rules = phrases->rules.data;
    for (uint32_t i = 0; i < count; i++) {
        rules[uses[i].value - RAX_FIRST_RULE].uses++;
        rules[uses[i].value - RAX_FIRST_RULE].first = uses[i].offset;
    }
}

static bool run_rounds(rax_pairing *p, const rax_tuning *tuning, uint32_t step, rax_piece *pieces,
                       uint32_t count, uint32_t sites, rax_phrases *phrases) {
    const bool weighed = p->symbol_log != 0;
    const uint32_t last = weighed ? tuning->pair_score * RAX_BIT : tuning->pair_count;
    uint32_t threshold = last;
    for (uint32_t id = FIRST_PAIR; id < p->pair_count; id++) {
        threshold = rax_max32(threshold, ((const uint32_t *)p->counts.data)[id]);
    }
    /* The order among the most frequent pairs matters little, and each round is a whole pass. */
    threshold = rax_min32(threshold, rax_max32((count >> 8) * (weighed ? WEIGHT_USUAL : 1), last));
    for (uint32_t joins = 1; sites > 0 && (joins > 0 || threshold > last);) {
        threshold = rax_max32(threshold * step / 16, last);
        const uint32_t known = p->pair_count;
        const uint32_t min_count = weighed && threshold > last ? 1 : last;
        if (!replace(p, pieces, threshold, min_count, &sites, &joins, phrases)) {
            return false;
        }
        if (weighed) {
            weigh_pairs(p, known, count, tuning->pair_count);
        }
    }
    return true;
}

bool rax_pair(rax_pairing *p, const rax_tuning *tuning, uint32_t first, uint32_t offset,
              rax_phrases *phrases) {
    rax_piece *pieces = (rax_piece *)phrases->pieces.data + first;
    const uint32_t count = phrases->piece_count - first;
    uint32_t sites;
    p->pair_count = p->symbol_log = 0;
    p->slot_log = rax_max32(rax_bit_width(count), 6) - 4;
    if (!grow_pairs(p)) {
        return false;
    }
    p->pair_count = FIRST_PAIR;
    memset(p->counts.data, 0, FIRST_PAIR * sizeof(uint32_t));
    if (!list_sites(p, pieces, count, tuning->pair_count, &sites)) {
        return false;
    }
    if (tuning->pair_score != 0) {
        if (!count_symbols(p, pieces, count)) {
            return false;
        }
        weigh_pairs(p, FIRST_PAIR, count, tuning->pair_count);
    }
    /* The order of the pairs matters less in text that a dictionary has parsed. */
    const uint32_t step = offset < FINE_TEXT ? tuning->pair_step : tuning->late_step;
    if (!run_rounds(p, tuning, step, pieces, count, sites, phrases)) {
        return false;
    }
    close_gaps(p, phrases, first, offset);
    return true;
}

void rax_pairing_release(rax_pairing *p) {
    rax_table *tables[] = {&p->sites,  &p->pairs,   &p->counts,       &p->slots,
                           &p->filter, &p->changed, &p->symbol_counts};
    for (size_t i = 0; i < sizeof tables / sizeof *tables; i++) {
        rax_table_release(tables[i]);
    }
}
