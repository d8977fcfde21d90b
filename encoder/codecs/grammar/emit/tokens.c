#include "tokens.h"

#define TRIAL_TOKENS 8192U
#define TRIALS 2U
#define NEVER 255U

typedef struct leaf_costs {
    const rax_symbol_use *uses;
    /* The last of each is for no group. */
    uint8_t group_logs[RAX_GROUPS_MAX + 1];
    uint8_t costs[RAX_TOKEN_CODES + 1]; /* With their raw bits. */
} leaf_costs;

RAX_INLINE rax_bit_field by_rank(const leaf_costs *c, uint32_t place) {
    const uint32_t group = rax_min32(place >> RAX_GROUP_LOG_MAX, RAX_GROUPS_MAX);
    return rax_make_field(RAX_TOKEN_HOT + group, c->group_logs[group],
                          place & ((1U << RAX_GROUP_LOG_MAX) - 1));
}

/* The field of a leaf that is not a copy, when `symbols` are defined before it. */
RAX_INLINE rax_bit_field choose(const leaf_costs *c, uint32_t symbol, uint32_t symbols) {
    const uint32_t place = c->uses[symbol].place;
    const rax_bit_field hot = by_rank(c, place);
    const rax_bit_field back = rax_bucket_field(RAX_TOKEN_BACK, symbols - 1 - symbol);
    const bool is_hot = (symbol < RAX_FIRST_NODE) |
                        (c->costs[rax_field_code(hot)] <= c->costs[rax_field_code(back)]);
    return back ^ ((back ^ hot) & -(rax_bit_field)is_hot);
}

static rax_bit_field open_field(rax_piece piece) {
    return rax_bucket_field(RAX_TOKEN_OPEN, piece.length - RAX_NODE_LENGTH_MIN);
}

static void set_costs(leaf_costs *c, const uint32_t *counts, uint32_t total, uint32_t groups) {
    for (uint32_t code = RAX_TOKEN_BACK; code < RAX_TOKEN_HOT + groups; code++) {
        const uint32_t width = code < RAX_TOKEN_HOT ? rax_max32((code - RAX_TOKEN_BACK) / 2, 1) - 1
                                                    : c->group_logs[code - RAX_TOKEN_HOT];
        const uint32_t cost = rax_log_cost(total) - rax_log_cost(rax_max32(counts[code], 1));
        c->costs[code] =
            (uint8_t)(rax_min32(cost, RAX_TOKEN_CODE_BITS * RAX_BIT) + width * RAX_BIT);
    }
}

/* Each choice changes what the others cost, so the costs come from a few trials on a sample. */
static void estimate_costs(leaf_costs *c, const rax_phrases *tree, const rax_hot_set *hot) {
    const rax_piece *pieces = tree->pieces.data;
    const uint32_t step = tree->piece_count / TRIAL_TOKENS + 1;
    const uint32_t first_symbols = hot->symbols - tree->node_count;
    uint32_t defined[TRIAL_TOKENS]; /* The symbols before each token of the sample. */
    uint32_t counts[RAX_TOKEN_CODES];
    for (uint32_t code = 0; code < RAX_TOKEN_CODES; code++) {
        counts[code] = 1;
    }
    set_costs(c, counts, 64, hot->groups);
    for (uint32_t trial = 0; trial < TRIALS; trial++) {
        memset(counts, 0, sizeof counts);
        uint32_t total = 0;
        uint32_t symbols = first_symbols;
        for (uint32_t i = 0; i < tree->piece_count; i += step, total++) {
            const rax_piece piece = pieces[i];
            if (trial == 0) {
                for (uint32_t j = i - rax_min32(i, step); j < i; j++) {
                    symbols += rax_piece_nodes(pieces[j]);
                }
                defined[total] = symbols;
            }
            if (piece.kind == RAX_PIECE_SYMBOL) {
                counts[rax_field_code(choose(c, piece.value, defined[total]))]++;
            }
        }
        set_costs(c, counts, total, hot->groups);
    }
}

RAX_INLINE void list_fields(rax_tokens *tokens, const rax_phrases *tree, const leaf_costs *c,
                            uint32_t symbols, unsigned stretch_log) {
    const rax_piece *pieces = tree->pieces.data;
    const rax_copy *copies = tree->copies.data;
    const uint32_t count = tree->piece_count;
    rax_bit_field *fields = tokens->fields;
    rax_stretch *stretches = tokens->stretches.data;
    uint32_t stored = 0;
    for (uint32_t i = 0; i < count;) {
        const rax_bit_field *first = fields;
        const uint32_t first_symbols = symbols;
        uint32_t text = 0;
        uint32_t distance = 0;
        for (const uint32_t end = rax_min32(i + (1U << stretch_log), count); i < end; i++) {
            const rax_piece piece = pieces[i];
            rax_bit_field f;
            if (!RAX_UNLIKELY(piece.kind != RAX_PIECE_SYMBOL)) {
                __builtin_prefetch(&c->uses[rax_min32(pieces[i + RAX_LOOK_AHEAD].value, symbols)]);
                f = choose(c, piece.value, symbols);
                text += piece.length;
            } else if (piece.kind == RAX_PIECE_OPEN) {
                f = open_field(piece);
                symbols++;
            } else if (piece.kind == RAX_PIECE_NEW) {
                f = rax_bucket_field(RAX_TOKEN_NEW, piece.value - 1);
                symbols += piece.value;
                text += piece.length;
            } else {
                *fields = rax_bucket_field(RAX_TOKEN_COPY, copies[piece.value].length - 1);
                tokens->counts[rax_field_code(*fields++)]++;
                f = rax_source_field(copies[piece.value], &distance, &stored);
                text += copies[piece.value].length;
            }
            *fields++ = f;
            tokens->counts[rax_field_code(f)]++;
        }
        /* Until the codes are known, `bits` holds the number of fields. */
        *stretches++ = (rax_stretch){text, (uint32_t)(fields - first), symbols - first_symbols};
    }
}

RAX_INLINE void choose_tokens(rax_tokens *tokens, const rax_phrases *tree, const rax_hot_set *hot,
                              unsigned stretch_log) {
    leaf_costs c = {.uses = hot->uses.data, .costs[RAX_TOKEN_CODES] = NEVER};
    memcpy(c.group_logs, hot->group_logs, hot->groups);
    estimate_costs(&c, tree, hot);
    list_fields(tokens, tree, &c, hot->symbols - tree->node_count, stretch_log);
}

RAX_TARGET_AVX2 static void choose_tokens_avx2(rax_tokens *tokens, const rax_phrases *tree,
                                               const rax_hot_set *hot, unsigned stretch_log) {
    choose_tokens(tokens, tree, hot, stretch_log);
}

bool rax_choose_tokens(rax_tokens *tokens, const rax_phrases *tree, const rax_hot_set *hot,
                       unsigned stretch_log, rax_table *spare) {
    const size_t count = tree->piece_count;
    tokens->stretch_count = ((tree->piece_count - 1) >> stretch_log) + 1;
    tokens->fields = rax_table_grow(spare, (count + tree->copy_count) * sizeof *tokens->fields, 0);
    if (tokens->fields == NULL ||
        !rax_table_grow(&tokens->stretches, tokens->stretch_count * sizeof(rax_stretch), 0)) {
        return false;
    }
    memset(tokens->counts, 0, sizeof tokens->counts);
    if (rax_cpu_has_avx2()) {
        choose_tokens_avx2(tokens, tree, hot, stretch_log);
    } else {
        choose_tokens(tokens, tree, hot, stretch_log);
    }
    return true;
}

RAX_INLINE bool write_fields(rax_tokens *tokens, const rax_codes *codes, rax_buffer *out) {
    const rax_bit_field *f = tokens->fields;
    rax_stretch *stretches = tokens->stretches.data;
    rax_field_writer bits = {0};
    out->size = 0;
    for (uint32_t i = 0, written = 0; i < tokens->stretch_count; i++) {
        if (!rax_reserve_fields(&bits, out, stretches[i].bits)) {
            return false;
        }
        for (const rax_bit_field *end = f + stretches[i].bits; f < end; f++) {
            rax_put_field(&bits, codes, *f);
        }
        stretches[i].bits = rax_commit_fields(&bits, out) - written;
        written += stretches[i].bits;
    }
    rax_end_fields(&bits, out);
    return true;
}

RAX_TARGET_AVX2 static bool write_fields_avx2(rax_tokens *tokens, const rax_codes *codes,
                                              rax_buffer *out) {
    return write_fields(tokens, codes, out);
}

bool rax_write_tokens(rax_tokens *tokens, const rax_codes *codes, rax_buffer *out) {
    return rax_cpu_has_avx2() ? write_fields_avx2(tokens, codes, out)
                              : write_fields(tokens, codes, out);
}
