/* All occurrences of a pair arise in one round: the one that makes its newer symbol. So a pair gets
 * its record and an array of its positions then, once, and no hash table or linked list of
 * positions is needed. Afterwards its count only falls, and positions that went stale are skipped
 * when they are used. */
#include "repair.h"

#include "base/huge_pages.h"

#define NO_PAIR 0U
#define GAP UINT32_MAX      /* In a cell's `pair`: the cell was merged into an earlier one. */
#define BOUNDARY UINT32_MAX /* The symbol before and after the text. */
#define LOOKAHEAD 12U

/* The first and last cell of a gap hold its length in `symbol`. */
typedef struct cell {
    uint32_t symbol;
    uint32_t pair; /* That starts here, or NO_PAIR if it never occurred twice. */
} cell;

typedef struct repair_pair {
    uint32_t count;
    uint32_t first, end; /* In `positions`, ascending. */
    uint32_t next;       /* In its bucket. */
} repair_pair;

/* Pairs that had one count when they were filed. Taking the oldest first keeps the rules low. */
typedef struct bucket {
    uint32_t head, tail;
} bucket;

/* An occurrence of a new pair. The key is twice the neighbouring symbol, plus 1 if it follows. */
typedef struct repair_site {
    uint32_t position, key;
} repair_site;

/* All zero between rounds. */
typedef struct tally {
    uint32_t sites, pair;
} tally;

typedef struct repair {
    cell *cells;
    bucket *buckets;
    uint32_t top; /* No pair has a higher count. */
    rax_buffer pairs, positions, sites, tallies;
} repair;

/* One round, which replaces the pair `id`. */
typedef struct sweep {
    cell *cells;
    repair_pair *pairs;
    tally *tallies;
    repair_site *sites;
    uint32_t id, symbol;
    uint32_t site_count;
    uint32_t run;      /* Of the new symbol, up to the latest replacement. */
    uint32_t overlaps; /* Sites of the doubled new symbol that do not count. */
} sweep;

static uint32_t after(const cell *cells, uint32_t at) {
    return at + 1 + (cells[at + 1].pair == GAP ? cells[at + 1].symbol : 0);
}

static uint32_t before(const cell *cells, uint32_t at) {
    return at - 1 - (cells[at - 1].pair == GAP ? cells[at - 1].symbol : 0);
}

static void file_pair(repair *state, uint32_t id) {
    repair_pair *pairs = (repair_pair *)state->pairs.data;
    bucket *into = &state->buckets[pairs[id].count];
    pairs[id].next = NO_PAIR;
    *(into->head == NO_PAIR ? &into->head : &pairs[into->tail].next) = id;
    into->tail = id;
}

/* A pair is filed again only after its count fell, which pays for the step. */
static uint32_t take_most_frequent(repair *state) {
    const repair_pair *pairs = (repair_pair *)state->pairs.data;
    while (state->top >= 2) {
        const uint32_t id = state->buckets[state->top].head;
        if (id == NO_PAIR) {
            state->top--;
            continue;
        }
        state->buckets[state->top].head = pairs[id].next;
        __builtin_prefetch(&pairs[pairs[id].next]);
        if (pairs[id].count == state->top) {
            return id;
        }
        if (pairs[id].count >= 2) {
            file_pair(state, id);
        }
    }
    return NO_PAIR;
}

/* Room for the pair and its positions is reserved. They are yet to be filled in, through `end`. */
static uint32_t add_pair(repair *state, uint32_t count, uint32_t sites) {
    if (count < 2) {
        return NO_PAIR;
    }
    const uint32_t id = (uint32_t)(state->pairs.size / sizeof(repair_pair));
    const uint32_t first = (uint32_t)(state->positions.size / sizeof(uint32_t));
    ((repair_pair *)state->pairs.data)[id] = (repair_pair){count, first, first, NO_PAIR};
    state->pairs.size += sizeof(repair_pair);
    state->positions.size += sites * sizeof(uint32_t);
    file_pair(state, id);
    return id;
}

static void add_position(repair *state, uint32_t id, uint32_t position) {
    if (id != NO_PAIR) {
        ((uint32_t *)state->positions.data)[((repair_pair *)state->pairs.data)[id].end++] =
            position;
        state->cells[position].pair = id;
    }
}

/* A pair gets its record at its first site, and its tally is cleared at its last. */
static void add_new_pairs(repair *state, const sweep *done) {
    const uint32_t overlapping = 2 * done->symbol;
    for (uint32_t i = 0; i < done->site_count; i++) {
        const repair_site at = done->sites[i];
        tally *seen = &done->tallies[at.key];
        if (i + LOOKAHEAD < done->site_count) {
            __builtin_prefetch(&state->cells[done->sites[i + LOOKAHEAD].position], 1);
        }
        if (seen->pair == NO_PAIR) {
            const uint32_t count = seen->sites - (at.key == overlapping ? done->overlaps : 0);
            seen->pair = add_pair(state, count, seen->sites);
        }
        add_position(state, seen->pair, at.position);
        if (--seen->sites == 0) {
            seen->pair = NO_PAIR;
        }
    }
}

/* Whether a run of one symbol holds one pair less without its end `at`: whether its length is even.
 * The runs of a symbol have at most three times as many cells as the top count, so walking them
 * costs no more than the round does. */
static bool run_is_even(const cell *cells, uint32_t at, uint32_t (*step)(const cell *, uint32_t)) {
    const uint32_t symbol = cells[at].symbol;
    bool even = false;
    while (at = step(cells, at), cells[at].symbol == symbol) {
        even = !even;
    }
    return even;
}

static void add_site(sweep *now, uint32_t position, uint32_t key) {
    now->sites[now->site_count++] = (repair_site){position, key};
    now->tallies[key].sites++;
}

static void replace_at(sweep *now, uint32_t left) {
    cell *cells = now->cells;
    const uint32_t previous = before(cells, left), right = after(cells, left);
    const uint32_t next = after(cells, right);
    const cell ahead = cells[previous], behind = cells[next];

    if (ahead.pair != NO_PAIR &&
        (ahead.symbol != cells[left].symbol || run_is_even(cells, left, before))) {
        now->pairs[ahead.pair].count--;
    }
    const uint32_t lost = cells[right].pair;
    if (lost != NO_PAIR && lost != now->id &&
        (behind.symbol != cells[right].symbol || run_is_even(cells, right, after))) {
        now->pairs[lost].count--;
    }

    cells[previous].pair = NO_PAIR;
    cells[left] = (cell){now->symbol, NO_PAIR};
    cells[right].pair = GAP;
    cells[left + 1].symbol = cells[next - 1].symbol = next - left - 1;

    now->run = ahead.symbol == now->symbol ? now->run + 1 : 1;
    now->overlaps += now->run > 1 && now->run % 2 == 1;
    if (ahead.symbol != BOUNDARY) {
        add_site(now, previous, 2 * ahead.symbol);
    }
    /* If the pair follows itself, the next replacement adds this site. */
    if (behind.symbol != BOUNDARY && behind.pair != now->id) {
        add_site(now, left, 2 * behind.symbol + 1);
    }
}

static bool reserve_round(repair *state, size_t count) {
    const tally fresh[2] = {{0}};
    rax_put_bytes(&state->tallies, fresh, sizeof fresh);
    return !state->tallies.failed &&
           rax_buffer_reserve(&state->pairs, count * sizeof(repair_pair)) &&
           rax_buffer_reserve(&state->positions, 2 * count * sizeof(uint32_t)) &&
           rax_buffer_reserve(&state->sites, 2 * count * sizeof(repair_site));
}

static bool replace_pair(repair *state, uint32_t id, rax_rules *rules) {
    if (!reserve_round(state, state->top)) {
        return false;
    }
    cell *cells = state->cells;
    sweep now = {.cells = cells,
                 .pairs = (repair_pair *)state->pairs.data,
                 .tallies = (tally *)state->tallies.data,
                 .sites = (repair_site *)state->sites.data,
                 .id = id,
                 .symbol = rax_rules_count(rules)};
    const uint32_t *positions = (uint32_t *)state->positions.data;
    const uint32_t end = now.pairs[id].end;
    uint32_t i = now.pairs[id].first;
    for (uint32_t soon = i; soon < end && soon < i + LOOKAHEAD; soon++) {
        __builtin_prefetch(&cells[positions[soon]], 1);
    }
    while (cells[positions[i]].pair != id) {
        i++;
    }
    rax_rules_add(rules, cells[positions[i]].symbol, cells[after(cells, positions[i])].symbol);
    for (; i < end; i++) {
        if (i + LOOKAHEAD < end) {
            __builtin_prefetch(&cells[positions[i + LOOKAHEAD] - 1], 1);
            __builtin_prefetch(&cells[positions[i + LOOKAHEAD]] + 2, 1);
        }
        if (cells[positions[i]].pair == id) {
            replace_at(&now, positions[i]);
        }
    }
    add_new_pairs(state, &now);
    return !rules->list.failed;
}

static uint32_t byte_pair(const uint8_t *at) {
    return (uint32_t)at[0] << 8 | at[1];
}

/* `seen` has an entry for each pair of bytes, whose `pair` holds the count at first. */
static bool add_byte_pairs(repair *state, const uint8_t *text, uint32_t size, tally *seen) {
    bool counted_double = false;
    for (uint32_t at = 0; at + 1 < size; at++) {
        tally *entry = &seen[byte_pair(text + at)];
        const bool doubled = text[at] == text[at + 1];
        entry->sites++;
        entry->pair += !(doubled && counted_double);
        counted_double = doubled && !counted_double;
        state->top = entry->pair > state->top ? entry->pair : state->top;
    }
    state->buckets = calloc((size_t)state->top + 1, sizeof(bucket));
    if (state->buckets == NULL) {
        return false;
    }
    for (uint32_t at = 0; at + 1 < size; at++) {
        tally *entry = &seen[byte_pair(text + at)];
        if (entry->sites != 0) {
            *entry = (tally){0, add_pair(state, entry->pair, entry->sites)};
        }
        add_position(state, entry->pair, at + 1);
    }
    return true;
}

static bool start(repair *state, const uint8_t *text, uint32_t size) {
    const size_t byte_pairs = 1U << 16, tallies = 2 * RAX_SLP_FIRST_NODE * sizeof(tally);
    state->cells = rax_huge_alloc(((size_t)size + 2) * sizeof(cell));
    if (state->cells == NULL || !rax_buffer_reserve(&state->tallies, tallies) ||
        !rax_buffer_reserve(&state->pairs, (byte_pairs + 1) * sizeof(repair_pair)) ||
        !rax_buffer_reserve(&state->positions, size * sizeof(uint32_t))) {
        return false;
    }
    memset(state->tallies.data, 0, tallies);
    state->tallies.size = tallies;
    state->pairs.size = sizeof(repair_pair); /* NO_PAIR has no record. */
    state->cells[0] = state->cells[size + 1] = (cell){BOUNDARY, NO_PAIR};
    for (uint32_t at = 0; at < size; at++) {
        state->cells[at + 1] = (cell){text[at], NO_PAIR};
    }
    tally *seen = calloc(byte_pairs, sizeof(tally));
    const bool ok = seen != NULL && add_byte_pairs(state, text, size, seen);
    free(seen);
    return ok;
}

bool rax_repair(const uint8_t *text, uint32_t size, rax_rules *rules, rax_buffer *sequence) {
    repair state = {0};
    bool ok = start(&state, text, size);
    for (uint32_t id; ok && (id = take_most_frequent(&state)) != NO_PAIR;) {
        ok = replace_pair(&state, id, rules);
    }
    free(state.buckets);
    rax_buffer_release(&state.pairs);
    rax_buffer_release(&state.positions);
    rax_buffer_release(&state.sites);
    rax_buffer_release(&state.tallies);
    for (uint32_t at = 1; ok && at <= size; at = after(state.cells, at)) {
        rax_put_bytes(sequence, &state.cells[at].symbol, sizeof(uint32_t));
    }
    free(state.cells);
    return ok && !sequence->failed;
}
