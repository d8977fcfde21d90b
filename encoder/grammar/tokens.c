#include "tokens.h"

#define LOOK_AHEAD 16U
#define TRIAL_TOKENS 16384U
#define TRIALS 2U
#define NEVER 255U

/* A code and the raw bits that follow it. */
typedef struct field {
    uint32_t raw;
    uint16_t code;
    uint16_t width;
} field;

typedef struct chooser {
    const rax_symbol_use *uses;
    const uint8_t *group_logs;
    uint8_t costs[RAX_TOKEN_CODES + 1]; /* With their raw bits. The last is for no group. */
} chooser;

/* Two buckets for each power of two. */
static field bucket(uint32_t first_code, uint32_t value) {
    const uint32_t width = 30 - (uint32_t)__builtin_clz(value | 2);
    return (field){value & ((1U << width) - 1),
                   (uint16_t)(first_code + 2 * width + (value >> width)), (uint16_t)width};
}

/* The field of a piece that is not a copy, when `symbols` are defined before it. */
static inline field choose(const chooser *c, rax_piece piece, uint32_t symbols) {
    const bool opens = piece.kind == RAX_PIECE_OPEN;
    const uint32_t place = c->uses[piece.value].place | -(uint32_t)opens;
    const uint32_t group = rax_min(place >> RAX_GROUP_LOG_MAX, RAX_GROUPS_MAX);
    const uint32_t value = opens ? piece.length - RAX_NODE_LENGTH_MIN : symbols - 1 - piece.value;
    const field both[] = {bucket(opens ? RAX_TOKEN_OPEN : RAX_TOKEN_BACK, value),
                          {place & ((1U << RAX_GROUP_LOG_MAX) - 1),
                           (uint16_t)(RAX_TOKEN_HOT + group),
                           c->group_logs[rax_min(group, RAX_GROUPS_MAX - 1)]}};
    const bool is_byte = (piece.value < RAX_FIRST_NODE) & !opens;
    return both[is_byte | (c->costs[both[1].code] <= c->costs[both[0].code])];
}

static void set_costs(chooser *c, const uint32_t *counts, uint32_t total, uint32_t groups) {
    for (uint32_t code = RAX_TOKEN_BACK; code < RAX_TOKEN_HOT + groups; code++) {
        const uint32_t width = code < RAX_TOKEN_HOT ? rax_max((code - RAX_TOKEN_BACK) / 2, 1) - 1
                                                    : c->group_logs[code - RAX_TOKEN_HOT];
        const uint32_t cost = rax_log_cost(total) - rax_log_cost(rax_max(counts[code], 1));
        c->costs[code] = (uint8_t)(rax_min(cost, RAX_TOKEN_CODE_BITS * RAX_BIT) + width * RAX_BIT);
    }
}

/* Each choice changes what the others cost, so the costs come from a few trials on a sample. */
static void estimate_costs(chooser *c, const rax_phrases *tree, const rax_hot_set *hot) {
    const rax_piece *pieces = tree->pieces.data;
    const uint32_t step = tree->piece_count / TRIAL_TOKENS + 1;
    const uint32_t first_symbols = hot->symbols - tree->node_count;
    uint32_t counts[RAX_TOKEN_CODES];
    for (uint32_t code = 0; code < RAX_TOKEN_CODES; code++) {
        counts[code] = 1;
    }
    set_costs(c, counts, 64, hot->groups);
    c->costs[RAX_TOKEN_CODES] = NEVER;
    for (uint32_t trial = 0; trial < TRIALS; trial++) {
        memset(counts, 0, sizeof counts);
        uint32_t total = 0;
        uint32_t symbols = first_symbols;
        for (uint32_t i = 0, next = 0; i < tree->piece_count; i++) {
            if (i == next) {
                next += step;
                total++;
                if (pieces[i].kind != RAX_PIECE_COPY) {
                    counts[choose(c, pieces[i], symbols).code]++;
                }
            }
            symbols += pieces[i].kind == RAX_PIECE_OPEN;
        }
        set_costs(c, counts, total, hot->groups);
    }
}

static field source_field(rax_tokens *tokens, rax_copy copy, uint32_t *distance) {
    if (copy.distance == 0) {
        tokens->stored_size += copy.length;
        return (field){tokens->stored_size - copy.length, RAX_TOKEN_CODES + RAX_SOURCE_STORED,
                       RAX_STORED_OFFSET_BITS};
    }
    if (copy.distance == *distance) {
        return (field){0, RAX_TOKEN_CODES + RAX_SOURCE_REPEAT, 0};
    }
    *distance = copy.distance;
    return bucket(RAX_TOKEN_CODES + RAX_SOURCE_DISTANCE, copy.distance - 1);
}

bool rax_choose_tokens(rax_tokens *tokens, const rax_phrases *tree, const rax_hot_set *hot,
                       unsigned stretch_log) {
    const rax_piece *pieces = tree->pieces.data;
    const rax_copy *copies = tree->copies.data;
    const uint32_t count = tree->piece_count;
    tokens->stretch_count = ((count - 1) >> stretch_log) + 1;
    field *fields =
        rax_space_grow(&tokens->fields, ((size_t)count + tree->copy_count) * sizeof *fields, 0);
    rax_stretch *stretches =
        rax_space_grow(&tokens->stretches, tokens->stretch_count * sizeof *stretches, 0);
    if (fields == NULL || stretches == NULL) {
        return false;
    }
    chooser c = {.uses = hot->uses.data, .group_logs = hot->group_logs};
    estimate_costs(&c, tree, hot);
    memset(tokens->counts, 0, sizeof tokens->counts);
    tokens->stored_size = 0;

    uint32_t symbols = hot->symbols - tree->node_count;
    for (uint32_t i = 0; i < count;) {
        const field *first = fields;
        const uint32_t first_symbols = symbols;
        uint32_t text = 0;
        uint32_t distance = 0;
        for (const uint32_t end = rax_min(i + (1U << stretch_log), count); i < end; i++) {
            const rax_piece piece = pieces[i];
            const uint32_t soon = pieces[rax_min(i + LOOK_AHEAD, count - 1)].value;
            __builtin_prefetch(&c.uses[rax_min(soon, symbols)]);
            if (piece.kind == RAX_PIECE_COPY) {
                *fields = bucket(RAX_TOKEN_COPY, copies[piece.value].length - 1);
                tokens->counts[fields++->code]++;
                *fields = source_field(tokens, copies[piece.value], &distance);
                text += copies[piece.value].length;
            } else {
                *fields = choose(&c, piece, symbols);
                symbols += piece.kind == RAX_PIECE_OPEN;
                text += piece.kind == RAX_PIECE_OPEN ? 0 : piece.length;
            }
            tokens->counts[fields++->code]++;
        }
        /* Until the codes are known, `bits` holds the number of fields. */
        *stretches++ = (rax_stretch){text, (uint32_t)(fields - first), symbols - first_symbols};
    }
    return true;
}

void rax_write_tokens(rax_tokens *tokens, const rax_codes *codes, rax_buffer *out) {
    const field *f = tokens->fields.data;
    rax_stretch *stretches = tokens->stretches.data;
    /* A local copy stays in registers. */
    rax_buffer buffer = *out;
    rax_bit_writer bits = {.buffer = &buffer};
    for (uint32_t i = 0; i < tokens->stretch_count; i++) {
        const uint64_t start = rax_bits_written(&bits);
        for (const field *end = f + stretches[i].bits; f < end; f++) {
            const unsigned length = codes->lengths[f->code];
            rax_put_bits(&bits, codes->words[f->code] | (uint64_t)f->raw << length,
                         length + f->width);
        }
        stretches[i].bits = (uint32_t)(rax_bits_written(&bits) - start);
    }
    rax_bits_end(&bits);
    *out = buffer;
}
