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
#define LOOK_AHEAD 48U
#define BATCH 256U
#define WEIGHT_MIN (RAX_BIT / 2)
#define WEIGHT_USUAL (4 * RAX_BIT)
#define WEIGHT_MAX (8 * RAX_BIT) /* More comes from counts that are too small to trust. */
#define SYMBOL_LOG_MAX 16U

typedef struct site {
    uint32_t piece;
    uint32_t pair; /* Of this site and the next. */
} site;

/* All that a round needs of a pair. Its two symbols are elsewhere, as its key. */
typedef struct pair {
    uint32_t count;
    uint32_t weight : 8; /* What each occurrence adds to its count. 0 once it has a rule. */
    uint32_t rule : 24;
} pair;

static uint64_t pair_key(uint32_t left, uint32_t right) {
    return (uint64_t)left << 26 ^ right;
}

static size_t key_cell(uint64_t key, unsigned log) {
    return key * UINT64_C(0x9E3779B97F4A7C15) >> (64 - log);
}

static bool can_join(rax_piece left, rax_piece right) {
    return ((left.kind | right.kind) == RAX_PIECE_SYMBOL) &
           ((uint32_t)left.length + right.length <= RAX_NODE_LENGTH_MAX);
}

/* The slots hold the pairs' numbers, and at most a quarter are in use. */
static bool grow_pairs(rax_pairing *p) {
    const unsigned log = p->slot_log + 1;
    const size_t capacity = (size_t)1 << (log - 2);
    uint32_t *slots = rax_table_zeroed(&p->slots, sizeof *slots << log);
    const size_t size = capacity * (sizeof(pair) + sizeof *p->keys);
    pair *pairs = rax_table_grow(&p->pairs, size, p->pair_count != 0 ? size / 2 : 0);
    if (slots == NULL || pairs == NULL) {
        return false;
    }
    const uint64_t *keys = p->keys =
        memcpy(pairs + capacity, pairs + capacity / 2, p->pair_count * sizeof *keys);
    for (uint32_t id = FIRST_PAIR; id < p->pair_count; id++) {
        size_t at = key_cell(keys[id], log);
        while (slots[at] != NO_PAIR) {
            at = (at + 1) & (4 * capacity - 1);
        }
        slots[at] = id;
    }
    p->slot_log = log;
    return true;
}

/* Empties the table, for a slice of so many pieces. */
static bool reset_pairs(rax_pairing *p, uint32_t count) {
    p->pair_count = 0;
    p->slot_log = rax_max32(rax_bit_width(count), 6) - 2;
    if (!grow_pairs(p)) {
        return false;
    }
    p->pair_count = FIRST_PAIR;
    memset(p->pairs.data, 0, FIRST_PAIR * sizeof(pair));
    return true;
}

/* A pair that is to be counted, and its site. */
typedef struct pair_query {
    uint64_t key;
    uint32_t site, slot;
} pair_query;

/* Whether a pair is new cannot be predicted, so the next free number is always made ready for it.
 * The table must have room. */
static void count_pairs(rax_pairing *p, const pair_query *queries, size_t count) {
    uint32_t *slots = p->slots.data;
    uint64_t *keys = p->keys;
    pair *pairs = p->pairs.data;
    site *sites = p->sites.data;
    const uint32_t mask = (1U << p->slot_log) - 1;
    uint32_t next = p->pair_count;
    for (const pair_query *q = queries; q < queries + count; q++) {
        uint32_t at = q->slot;
        keys[NO_PAIR] = q->key;
        while (keys[slots[at]] != q->key) {
            at = (at + 1) & mask;
        }
        const uint32_t is_new = slots[at] == NO_PAIR;
        const uint32_t id = slots[at] | (next & -is_new);
        keys[next] = q->key;
        pairs[next] = (pair){.weight = 1};
        next += is_new;
        slots[at] = sites[q->site].pair = id;
        pairs[id].count += pairs[id].weight;
    }
    p->pair_count = next;
}

/* Looks up the pairs of the sites listed in `changed`. */
static bool count_changed(rax_pairing *p, const rax_piece *pieces, uint32_t count) {
    site *sites = p->sites.data;
    const uint32_t *changed = p->changed;
    for (uint32_t first = 0; first < count; first += BATCH) {
        const uint32_t end = rax_min32(first + BATCH, count);
        const bool has_room = p->pair_count + (end - first) <= p->pair_limit;
        while (has_room && p->pair_count + (end - first) > 1U << (p->slot_log - 2)) {
            if (!grow_pairs(p)) {
                return false;
            }
        }
        const uint32_t *slots = p->slots.data;
        const unsigned log = p->slot_log;
        pair_query queries[BATCH];
        size_t listed = 0;
        for (uint32_t i = first; i < end; i++) {
            site *s = &sites[changed[i]];
            const rax_piece left = pieces[s[0].piece], right = pieces[s[1].piece];
            const uint64_t key = pair_key(left.value, right.value);
            queries[listed] = (pair_query){key, changed[i], (uint32_t)key_cell(key, log)};
            __builtin_prefetch(&slots[queries[listed].slot]);
            listed += can_join(left, right);
            s->pair = NO_PAIR;
        }
        count_pairs(p, queries, has_room ? listed : 0);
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
    const uint64_t *keys = p->keys;
    for (uint32_t id = first; id < p->pair_count; id++) {
        const uint32_t left = (uint32_t)(keys[id] >> 26), right = keys[id] % (1U << 26);
        const uint32_t together = rax_log_cost(pieces) + rax_log_cost(pairs[id].count);
        const uint32_t apart =
            rax_log_cost(*symbol_count(p, left) | 1) + rax_log_cost(*symbol_count(p, right) | 1);
        const uint32_t weight =
            rax_min32(rax_max32(together, apart + WEIGHT_MIN) - apart, WEIGHT_MAX) &
            -(uint32_t)(pairs[id].count >= min_count);
        pairs[id] = (pair){pairs[id].count * weight, weight & 0xFF, 0};
    }
}

/* Lists the pieces next to a pair that may be frequent enough, judged by counting hashes alone. */
static bool list_sites(rax_pairing *p, const rax_piece *pieces, uint32_t count, uint32_t min_count,
                       uint32_t *site_count) {
    const unsigned log = rax_min32(
        rax_bit_width(count | 2) + 2 - rax_min32(min_count / 2, min_count < 8 ? 2 : 3), 22);
    /* The slots are not in use yet. */
    uint8_t *filter = rax_table_zeroed(&p->slots, (size_t)1 << log);
    site *sites = rax_table_grow(&p->sites, ((size_t)count + 2) * sizeof *sites, 0);
    uint32_t *changed = p->changed;
    if (filter == NULL || sites == NULL) {
        return false;
    }
    /* Until it is overwritten, `changed` holds each pair's cell. */
    for (uint32_t i = 0; i + 1 < count; i++) {
        const uint32_t cell =
            (uint32_t)key_cell(pair_key(pieces[i].value, pieces[i + 1].value), log);
        changed[i] = cell;
        filter[cell] = (uint8_t)(filter[cell] + (filter[cell] < min_count));
    }
    changed[count - 1] = 0;
    uint32_t listed = 0;
    uint32_t pairs = 0;
    bool after_pair = false;
    for (uint32_t i = 0; i < count; i++) {
        __builtin_prefetch(&filter[changed[rax_min32(i + LOOK_AHEAD, count - 1)]]);
        const bool is_pair = (filter[changed[i]] == min_count) & (i + 1 < count);
        sites[listed] = (site){i, NO_PAIR};
        changed[pairs] = listed;
        pairs += is_pair;
        listed += is_pair | after_pair;
        after_pair = is_pair;
    }
    *site_count = listed;
    return reset_pairs(p, count) && count_changed(p, pieces, pairs);
}

/* Joins the pieces of a site and the next, making the rule if this is its first use. */
static bool join(rax_pairing *p, const site *s, rax_piece *pieces, rax_phrases *phrases) {
    pair *joined = (pair *)p->pairs.data + s->pair;
    rax_piece *left = &pieces[s[0].piece];
    rax_piece *right = &pieces[s[1].piece];
    RAX_ASSERT(can_join(*left, *right));
    RAX_ASSERT(pair_key(left->value, right->value) == p->keys[s->pair]);
    if (joined->count < HAS_RULE) {
        if (p->symbol_log != 0) {
            *symbol_count(p, RAX_FIRST_RULE + phrases->rule_count) +=
                joined->count / joined->weight;
        }
        *joined = (pair){joined->count | HAS_RULE, 0, phrases->rule_count % RAX_FIRST_RULE};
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
static uint64_t priority(const pair *pairs, uint32_t id) {
    return (uint64_t)(pairs[id].count & ~HAS_RULE) << 32 | id * 0x9E3779B1U;
}

/* Marks a site whose pair a join next to it has broken up. Returns whether it needs a look-up. */
static bool break_pair(pair *pairs, site *s) {
    const uint32_t id = s->pair;
    pairs[id].count -= pairs[id].weight;
    s->pair = id == NO_PAIR ? NO_PAIR : NEW_PAIR;
    return id >= FIRST_PAIR;
}

/* Once the chunk has all the rules that it may, only the pairs that have one are joined. */
static uint32_t within_limit(uint32_t threshold, const rax_phrases *phrases) {
    return phrases->rule_count < phrases->limits.new_rules ? threshold : HAS_RULE;
}

/* One round, which also drops the pairs under `min_count`. Sets *joins to the number replaced. */
static bool replace(rax_pairing *p, rax_piece *pieces, uint32_t threshold, uint32_t min_count,
                    uint32_t *site_count, uint32_t *joins, rax_phrases *phrases) {
    site *sites = p->sites.data;
    uint32_t *changed = p->changed;
    pair *pairs = p->pairs.data;
    const uint32_t count = *site_count;
    uint32_t kept = 0;
    uint32_t changes = 0;
    bool after_pair = false;
    uint32_t joined = 0;
    threshold = within_limit(threshold, phrases);
    for (uint32_t i = 0; i < count; i++) {
        site s = sites[i];
        const uint32_t frequency = pairs[s.pair].count;
        if (frequency >= threshold &&
            priority(pairs, s.pair) >= priority(pairs, sites[i + 1].pair)) {
            __builtin_prefetch(&pieces[sites[rax_min32(i + LOOK_AHEAD, count - 1)].piece]);
            if (!join(p, &sites[i], pieces, phrases)) {
                return false;
            }
            joined++;
            threshold = within_limit(threshold, phrases);
            /* The site before has no pair unless it is the piece before. */
            if (kept != 0) {
                changed[changes] = kept - 1;
                changes += break_pair(pairs, &sites[kept - 1]);
            }
            s.pair = sites[++i].pair;
            changed[changes] = kept;
            changes += break_pair(pairs, &s);
        } else {
            s.pair &= -(uint32_t)(frequency >= min_count);
        }
        sites[kept] = s;
        kept += after_pair | (s.pair != NO_PAIR);
        after_pair = s.pair != NO_PAIR;
    }
    *site_count = kept;
    *joins = joined;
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
        threshold = rax_max32(threshold, ((const pair *)p->pairs.data)[id].count);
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
              rax_table *spare, rax_phrases *phrases) {
    rax_piece *pieces = (rax_piece *)phrases->pieces.data + first;
    const uint32_t count = phrases->piece_count - first;
    uint32_t sites;
    p->symbol_log = 0;
    p->pair_limit = phrases->limits.pairs;
    p->changed = rax_table_grow(spare, ((size_t)count + 2) * sizeof *p->changed, 0);
    if (p->changed == NULL || !list_sites(p, pieces, count, tuning->pair_count, &sites)) {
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
    rax_table_release(&p->sites);
    rax_table_release(&p->pairs);
    rax_table_release(&p->slots);
    rax_table_release(&p->symbol_counts);
}
