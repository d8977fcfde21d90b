/* In a small file few strings repeat often enough to pay for a node, and short copies do better.
 * The search for near copies is too coarse for those: it knows one source for each key, and never
 * cuts a piece. A small file leaves time for what the best deflate encoders do.
 *
 * The offsets of the text are the vertices of a graph. Its edges are all the ways to spell some
 * text with one token: each piece, each part of a piece down to its bytes, and each copy that a
 * chain of hashes finds, at every length. An edge weighs the bits of its token. All edges lead
 * forward, so one pass finds the cheapest way to each offset, and that to the end is the parse.
 *
 * What a token costs depends on how often the parse uses its code. So the search is made again with
 * the prices that the one before gives.
 *
 * Each level of a copy's depth costs a read one more search, so it is priced too. The depth is
 * known only once the path is, and until then a byte has that of the cheapest way to its end. A
 * copy that turns out too deep is spelt in pieces after all. Far copies stay as they are. */
#include "cheapest_path.h"

#include "prune.h"

#include <stdlib.h>

#define LONG_COPY_END 16U
/* A rule's cost supposes that it keeps all its uses, and the path gives many of those to copies. */
#define RULE_SURCHARGE (3 * RAX_BIT / 4)
#define BYTE_PRICE_MAX (12 * RAX_BIT) /* The group of all bytes can name any. */
#define ASSUMED_PRICE (4 * RAX_BIT)   /* Of each of a copy's codes, until there are copies. */
#define DEPTH_PRICE RAX_BIT
#define BUCKETS 48U /* Of lengths and of distances. */
#define NO_OFFSET UINT32_MAX

_Static_assert(RAX_GRAMMAR_TEXT_MAX <= 1U << BUCKETS / 2, "every length and distance has a bucket");

typedef struct vertex {
    uint32_t cost;     /* Of the cheapest way here. */
    uint32_t length;   /* Of its last edge. */
    uint32_t distance; /* Of its latest copy, or 0. */
    uint32_t depth;    /* Of its last edge, roughly. 0 for a piece. */
} vertex;

/* A price or a count for each code. */
typedef struct code_prices {
    uint32_t bytes[256], lengths[BUCKETS], distances[BUCKETS], same_distance;
} code_prices;

typedef struct path_search {
    const uint8_t *text;
    uint32_t size;
    const rax_tuning *tuning;
    rax_phrases *phrases;
    uint32_t far_copies;
    uint32_t passes;
    uint32_t long_copy; /* No other is looked for in all but the end of one. */
    vertex *vertices;
    rax_piece *starts; /* The longest piece or part that starts at each offset. */
    uint32_t *chains;  /* The offset before each whose four bytes have the same hash. */
    uint8_t *depths;
    code_prices prices;
} path_search;

/* As in SPEC.md, for a length or a distance. */
static uint32_t bucket_of(uint32_t value) {
    const uint32_t raw_bits = 30 - (uint32_t)__builtin_clz((value - 1) | 2);
    return 2 * raw_bits + ((value - 1) >> raw_bits);
}

static void list_starts(path_search *s, rax_piece piece, uint32_t offset) {
    s->starts[offset] = piece;
    for (const rax_rule *rule; (rule = rax_rule_of(s->phrases, piece)) != NULL;
         piece = rule->left) {
        list_starts(s, rule->right, offset + rule->left.length);
    }
}

static bool link_chains(path_search *s) {
    const unsigned log = rax_bit_width(s->size);
    uint32_t *latest = malloc(sizeof *latest << log);
    if (latest == NULL) {
        return false;
    }
    memset(latest, 0xFF, sizeof *latest << log);
    memset(s->chains, 0xFF, s->size * sizeof *s->chains);
    for (uint32_t at = 0; at + sizeof(uint64_t) <= s->size; at++) {
        const uint32_t key = (uint32_t)rax_word_at(s->text + at);
        uint32_t *slot = &latest[key * 0x9E3779B1U >> (32 - log)];
        s->chains[at] = *slot;
        *slot = at;
    }
    free(latest);
    return true;
}

static void offer(path_search *s, uint32_t from, vertex edge) {
    vertex *to = &s->vertices[from + edge.length];
    edge.cost += s->vertices[from].cost;
    if (edge.cost < to->cost) {
        *to = edge;
    }
}

static void offer_pieces(path_search *s, uint32_t at) {
    const uint32_t distance = s->vertices[at].distance;
    rax_piece piece = s->starts[at];
    for (const rax_rule *rule; (rule = rax_rule_of(s->phrases, piece)) != NULL;
         piece = rule->left) {
        offer(s, at, (vertex){rule->cost + RULE_SURCHARGE, piece.length, distance, 0});
    }
    offer(s, at, (vertex){s->prices.bytes[s->text[at]], 1, distance, 0});
}

/* The longest copy that has been offered at an offset, and the shallowest. */
typedef struct best_copies {
    uint32_t length, depth;
} best_copies;

/* Offers the copies at a distance if they are longer or shallower than those before. */
static void offer_copies(path_search *s, uint32_t at, uint32_t end, uint32_t distance,
                         best_copies *best) {
    const uint8_t *text = s->text + at, *source = text - distance;
    const uint32_t first_depth = s->vertices[at - distance + 1].depth + 1;
    const uint32_t known = first_depth < best->depth ? 1 : best->length;
    if (known >= end - at || text[known] != source[known]) {
        return;
    }
    const uint32_t cost = distance == s->vertices[at].distance
                              ? s->prices.same_distance
                              : s->prices.distances[bucket_of(distance)];
    uint32_t length = 0, depth = first_depth;
    while (length < end - at && text[length] == source[length]) {
        length++;
        if (length <= distance) {
            depth = rax_max32(depth, s->vertices[at - distance + length].depth + 1);
        }
        if (length > known) {
            offer(s, at,
                  (vertex){cost + s->prices.lengths[bucket_of(length)] + depth * DEPTH_PRICE,
                           length, distance, depth});
        }
    }
    if (length > known) {
        *best = (best_copies){rax_max32(best->length, length), rax_min32(best->depth, depth)};
    }
}

/* From `start` to `end`, with no far copy between them. A nearer source is cheaper, so a further
 * one counts only where it is longer. */
static void search_run(path_search *s, uint32_t start, uint32_t end) {
    for (uint32_t at = start, resume = start; at < end; at++) {
        offer_pieces(s, at);
        if (at < resume) {
            continue;
        }
        best_copies best = {1, UINT32_MAX};
        if (s->vertices[at].distance != 0) {
            offer_copies(s, at, end, s->vertices[at].distance, &best);
        }
        uint32_t source = s->chains[at];
        for (uint32_t tries = s->tuning->path_tries; tries != 0 && source != NO_OFFSET; tries--) {
            offer_copies(s, at, end, at - source, &best);
            source = s->chains[source];
        }
        resume = best.length >= s->long_copy ? at + best.length - LONG_COPY_END : resume;
    }
}

/* Leaves at the start of each edge of the path, in `cost`, the offset of its end. */
static void find_path(path_search *s) {
    for (uint32_t at = 0; at <= s->size; at++) {
        s->vertices[at] = (vertex){.cost = at == 0 ? 0 : UINT32_MAX};
    }
    const rax_copy *far = s->phrases->copies.data;
    uint32_t start = 0;
    for (uint32_t i = 0; i < s->far_copies; i++) {
        search_run(s, start, far[i].offset);
        offer(s, far[i].offset, (vertex){0, far[i].length, far[i].distance, 1});
        start = far[i].offset + far[i].length;
    }
    search_run(s, start, s->size);
    for (uint32_t at = s->size; at != 0; at -= s->vertices[at].length) {
        s->vertices[at - s->vertices[at].length].cost = at;
    }
}

/* Appends the longest pieces that spell the text from `at` to `end`. */
static void add_pieces(path_search *s, uint32_t at, uint32_t end) {
    rax_phrases *phrases = s->phrases;
    memset(s->depths + at, 0, end - at);
    while (at < end) {
        rax_piece piece = s->starts[at];
        while (piece.length > end - at) {
            piece = rax_rule_of(phrases, piece)->left;
        }
        ((uint32_t *)phrases->rule_places.data)[phrases->rule_place_count] = phrases->piece_count;
        phrases->rule_place_count += piece.value >= RAX_FIRST_RULE;
        ((rax_piece *)phrases->pieces.data)[phrases->piece_count++] = piece;
        at += piece.length;
    }
}

/* Sets the depths of a copy's bytes, and returns the greatest. */
static uint32_t set_depths(path_search *s, rax_copy copy) {
    uint8_t *depths = s->depths + copy.offset;
    const uint8_t *sources = depths - copy.distance;
    uint32_t deepest = 0;
    for (uint32_t i = 0; i < copy.length; i++) {
        depths[i] = copy.distance == 0 ? 0 : (uint8_t)(sources[i] + (i < copy.distance));
        deepest = rax_max32(deepest, depths[i]);
    }
    return deepest;
}

static bool follow_path(path_search *s) {
    rax_phrases *phrases = s->phrases;
    phrases->piece_count = phrases->rule_place_count = 0;
    phrases->copy_count = s->far_copies;
    for (uint32_t at = 0, end; at < s->size; at = end) {
        end = s->vertices[at].cost;
        const rax_copy copy = {at, end - at, s->vertices[end].distance};
        const uint32_t depth = s->vertices[end].depth != 0 ? set_depths(s, copy) : 0;
        rax_piece piece = s->starts[at];
        if (piece.kind != RAX_PIECE_COPY) {
            if (depth == 0 || depth > RAX_PATH_DEPTH) {
                add_pieces(s, at, end);
                continue;
            }
            piece = (rax_piece){.value = phrases->copy_count, .kind = RAX_PIECE_COPY};
            if (!rax_add_copy(phrases, copy)) {
                return false;
            }
        }
        ((rax_piece *)phrases->pieces.data)[phrases->piece_count++] = piece;
    }
    return true;
}

static uint32_t code_price(uint32_t count, uint32_t total) {
    return rax_log_cost(2 * total + 2) - rax_log_cost(2 * count + 1);
}

static uint32_t raw_price(uint32_t bucket) {
    return (rax_max32(bucket / 2, 1) - 1) * RAX_BIT;
}

static void price_byte(const path_search *s, rax_piece *piece) {
    if (piece->kind == RAX_PIECE_SYMBOL && piece->value < RAX_FIRST_NODE) {
        piece->cost = (uint16_t)s->prices.bytes[piece->value];
    }
}

/* Prices the codes and the rules by the pieces as they are. */
static void set_prices(path_search *s, uint32_t new_rules) {
    rax_phrases *phrases = s->phrases;
    rax_piece *pieces = phrases->pieces.data;
    rax_rule *rules = phrases->rules.data;
    code_prices counts = {0};
    uint32_t distance = 0;
    for (uint32_t i = 0; i < phrases->piece_count; i++) {
        if (pieces[i].kind == RAX_PIECE_COPY) {
            const rax_copy copy = ((const rax_copy *)phrases->copies.data)[pieces[i].value];
            counts.lengths[bucket_of(copy.length)]++;
            counts.same_distance += copy.distance == distance;
            counts.distances[bucket_of(copy.distance | (copy.distance == 0))] +=
                copy.distance != distance;
            distance = copy.distance;
        } else if (pieces[i].value < RAX_FIRST_NODE) {
            counts.bytes[pieces[i].value]++;
        }
    }
    const bool assumed = phrases->copy_count == s->far_copies;
    for (uint32_t byte = 0; byte < RAX_FIRST_NODE; byte++) {
        s->prices.bytes[byte] =
            rax_min32(code_price(counts.bytes[byte], phrases->piece_count) + 1, BYTE_PRICE_MAX);
    }
    for (uint32_t bucket = 0; bucket < BUCKETS; bucket++) {
        s->prices.lengths[bucket] =
            raw_price(bucket) +
            (assumed ? ASSUMED_PRICE : code_price(counts.lengths[bucket], phrases->piece_count));
        s->prices.distances[bucket] =
            raw_price(bucket) +
            (assumed ? ASSUMED_PRICE : code_price(counts.distances[bucket], phrases->copy_count));
    }
    s->prices.same_distance =
        assumed ? ASSUMED_PRICE : code_price(counts.same_distance, phrases->copy_count);
    for (uint32_t i = 0; i < phrases->piece_count; i++) {
        price_byte(s, &pieces[i]);
    }
    for (uint32_t i = 0; i < phrases->rule_count; i++) {
        price_byte(s, &rules[i].left);
        price_byte(s, &rules[i].right);
    }
    rax_price_rules(phrases, new_rules);
}

static bool search(path_search *s, uint32_t new_rules) {
    rax_phrases *phrases = s->phrases;
    const rax_piece *pieces = phrases->pieces.data;
    for (uint32_t i = 0, at = 0; i < phrases->piece_count;
         at += rax_piece_length(phrases, pieces[i++])) {
        list_starts(s, pieces[i], at);
    }
    set_prices(s, new_rules);
    if (!link_chains(s) || !rax_table_grow(&phrases->pieces, s->size * sizeof *pieces, 0) ||
        !rax_table_grow(&phrases->rule_places, s->size * sizeof(uint32_t), 0)) {
        return false;
    }
    for (uint32_t pass = 0; pass < s->passes; pass++) {
        find_path(s);
        if (!follow_path(s)) {
            return false;
        }
        set_prices(s, new_rules);
    }
    return true;
}

bool rax_take_cheapest_path(rax_phrases *phrases, const rax_nodes *nodes, const rax_tuning *tuning,
                            const rax_window *window) {
    RAX_ASSERT(window->start == 0);
    const size_t count = (size_t)window->end + 1;
    vertex *vertices =
        malloc(count * (sizeof *vertices + sizeof(rax_piece) + sizeof(uint32_t) + 1));
    if (vertices == NULL) {
        return false;
    }
    const bool is_short = window->end <= RAX_PATH_SIZE_SHORT;
    path_search s = {.text = window->text,
                     .size = window->end,
                     .tuning = tuning,
                     .phrases = phrases,
                     .far_copies = phrases->copy_count,
                     .passes = is_short ? 3 : 2,
                     .long_copy = is_short ? 64 : 32,
                     .vertices = vertices,
                     .starts = (rax_piece *)(vertices + count)};
    s.chains = (uint32_t *)(s.starts + count);
    s.depths = (uint8_t *)(s.chains + count);
    const bool ok = search(&s, nodes->new_rules);
    free(vertices);
    return ok;
}
