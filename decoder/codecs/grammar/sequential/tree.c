#include "tree.h"

#include "codecs/grammar/format/token_scanner.h"
#include "common/invariant.h"
#include "rule_nodes.h"

typedef struct node_extent {
    uint32_t offset, length;
    uint32_t number;
} node_extent;

/* A pass over the tree of a chunk that the decoder has accepted, as the tokens of codec `grammar`.
 * A NEW token is given as the OPEN tokens and the leaves that it stands for. */
typedef struct tour {
    const rax_history *history;
    rax_token_scanner scanner;
    uint32_t number; /* Of the next token. */
    uint32_t offset; /* Of the next token, in the segment. */
    uint32_t open;   /* The nodes that have not ended. Their lengths fall, which bounds this. */
    node_extent nodes[RAX_NODE_LENGTH_MAX];
    /* Within a NEW token: the symbols that are still to come, the next one last. Their lengths add
     * up to no more than the token's, which bounds this. */
    uint32_t waiting;
    uint32_t symbols[RAX_NODE_LENGTH_MAX];
    uint32_t finished;             /* The nodes of the segment that have ended, in codec `rules`. */
    uint64_t bits[RAX_STORED + 1]; /* That the tokens so far take, by kind. */
} tour;

static tour start_tour(const rax_history *h, const rax_chunk *chunk) {
    return (tour){.history = h,
                  .scanner = {chunk, &h->layout, &h->tables, h->group_list, 0, h->nodes, 0},
                  .offset = chunk->text_offset,
                  .finished = h->nodes};
}

static bool has_next(const tour *t) {
    return t->waiting > 0 || t->number < t->history->layout.token_count;
}

static uint32_t symbol_length(const rax_history *h, uint32_t symbol) {
    return symbol < RAX_FIRST_NODE ? 1
                                   : rax_leaf_length(rax_history_slot(h, symbol - RAX_FIRST_NODE));
}

/* The next step within a NEW token. A node that has not been finished is gone into. */
static rax_token next_in_rules(tour *t) {
    const rax_history *h = t->history;
    const uint32_t symbol = t->symbols[--t->waiting];
    if (symbol < RAX_FIRST_NODE + t->finished) {
        return (rax_token){RAX_BACK, symbol_length(h, symbol), symbol, NULL};
    }
    const uint32_t node = symbol - RAX_FIRST_NODE;
    const rax_rule_record rule = rax_chunk_rule(t->scanner.chunk, &h->layout, node - h->nodes);
    if (rule.length <= RAX_FLAT_LENGTH_MAX) {
        for (uint32_t i = rule.length; i-- > 0;) {
            t->symbols[t->waiting++] = (uint8_t)(rule.bytes >> 8 * i);
        }
    } else {
        t->symbols[t->waiting++] = rule.right;
        t->symbols[t->waiting++] = rule.left;
    }
    RAX_ASSERT(t->waiting <= RAX_NODE_LENGTH_MAX);
    return (rax_token){RAX_OPEN, rule.length, node, NULL};
}

/* Gives the next token with its length, and for a leaf its symbol as its value. */
static rax_status next_token(tour *t, rax_token *token, rax_error *error) {
    const rax_history *h = t->history;
    if (t->waiting > 0) {
        *token = next_in_rules(t);
        return RAX_OK;
    }
    if (t->number++ % (1U << h->layout.stretch_log) == 0) {
        t->scanner.distance = 0;
    }
    const uint32_t start = t->scanner.bit;
    RAX_TRY(rax_scan_token(&t->scanner, token, error));
    t->bits[token->kind] += t->scanner.bit - start;
    if (token->kind == RAX_NEW) {
        t->symbols[t->waiting++] = RAX_FIRST_NODE + token->value;
        *token = next_in_rules(t);
    } else if (token->kind == RAX_HOT || token->kind == RAX_BACK) {
        token->value = token->kind == RAX_HOT ? ((const uint32_t *)h->symbols.data)[token->value]
                                              : RAX_FIRST_NODE + token->value;
        token->length = symbol_length(h, token->value);
    }
    return RAX_OK;
}

static bool fits(const tour *t, const rax_token *token) {
    if (t->open == 0) {
        return true;
    }
    const node_extent parent = t->nodes[t->open - 1];
    return token->kind != RAX_COPY && token->kind != RAX_STORED && token->length < parent.length &&
           t->offset + token->length <= parent.offset + parent.length;
}

/* Steps over a token that fits, and returns how many nodes end after it. */
static uint32_t pass_token(tour *t, const rax_token *token) {
    if (token->kind == RAX_OPEN) {
        t->nodes[t->open++] = (node_extent){t->offset, token->length, token->value};
        return 0;
    }
    const uint32_t open = t->open;
    t->offset += token->length;
    while (t->open > 0 &&
           t->nodes[t->open - 1].offset + t->nodes[t->open - 1].length == t->offset) {
        t->open--;
    }
    t->finished += open - t->open;
    return open - t->open;
}

/* Whether the `ended` nodes that a token has just finished did so in the order of their numbers. */
static bool in_postorder(const tour *t, uint32_t ended) {
    for (uint32_t i = 0; i < ended; i++) {
        if (t->nodes[t->open + i].number != t->finished - 1 - i) {
            return false;
        }
    }
    return true;
}

/* Steps over a token, or returns the strict rule about nodes that it breaks. */
static const char *check_nodes(tour *t, const rax_token *token) {
    if (!fits(t, token)) {
        return "token does not fit in its node";
    }
    const bool has_table = rax_history_has_table(t->history);
    if (has_table && token->kind == RAX_HOT && token->value >= RAX_FIRST_NODE + t->finished) {
        return "leaf names a node that has not ended";
    }
    const uint32_t ended = pass_token(t, token);
    return has_table && !in_postorder(t, ended) ? "nodes are not in postorder" : NULL;
}

/* Sets the depths of a copy's bytes, and returns the greatest. */
static uint8_t deepen(uint8_t *depths, uint32_t distance, uint32_t length) {
    const uint32_t period = rax_min32(distance, length);
    const uint8_t *source = depths - distance;
    uint8_t deepest = 0;
    for (uint32_t i = 0; i < period; i++) {
        depths[i] = (uint8_t)(source[i] + 1);
        deepest = depths[i] > deepest ? depths[i] : deepest;
    }
    for (uint32_t done = period; done < length; done *= 2) {
        memcpy(depths + done, depths, rax_min32(done, length - done));
    }
    return deepest;
}

rax_status rax_grammar_check_tree(rax_history *h, const rax_pass *pass) {
    const rax_chunk *chunk = pass->chunk;
    RAX_TRY(rax_block_reserve(&h->depths, pass->cache,
                              (size_t)chunk->text_offset + chunk->text_size, pass->error));
    uint8_t *depths = h->depths.data;
    memset(depths + chunk->text_offset, 0, chunk->text_size);
    tour t = start_tour(h, chunk);
    const char *cause = NULL;
    while (cause == NULL && has_next(&t)) {
        rax_token token;
        RAX_TRY(next_token(&t, &token, pass->error));
        uint8_t *at = depths + t.offset;
        cause = check_nodes(&t, &token);
        if (cause == NULL && token.kind == RAX_COPY &&
            deepen(at, token.value, token.length) > RAX_COPY_DEPTH_MAX) {
            cause = "copy is too deep";
        }
    }
    return cause == NULL ? RAX_OK
                         : rax_bad_token(chunk, &h->layout, t.scanner.bit, cause, pass->error);
}

static int report_token(tour *t, const rax_token *token, const rax_visitor *v, uint64_t offset) {
    int result = 0;
    if (token->kind == RAX_OPEN) {
        result = v->open ? v->open(v->context, token->value, offset, token->length) : 0;
    } else if (v->phrase) {
        rax_phrase phrase = {.offset = offset, .length = token->length, .value = token->value};
        const rax_attribute distance = {"distance", token->value};
        if (token->kind == RAX_STORED) {
            phrase = (rax_phrase){offset, token->length, RAX_PHRASE_LITERAL, 0, NULL, 0};
        } else if (token->kind == RAX_COPY) {
            phrase =
                (rax_phrase){offset, token->length, RAX_PHRASE_COPY, token->value, &distance, 1};
        } else if (token->value >= RAX_FIRST_NODE) {
            phrase.kind = RAX_PHRASE_NODE;
            phrase.value -= RAX_FIRST_NODE;
        }
        result = v->phrase(v->context, &phrase);
    }
    for (uint32_t ended = pass_token(t, token); ended > 0 && result == 0 && v->close; ended--) {
        result = v->close(v->context);
    }
    return result;
}

static rax_status report_share(const rax_pass *pass, const rax_visitor *v, const char *name,
                               uint64_t bits) {
    return rax_callback_status(pass->error,
                               v->share && bits ? v->share(v->context, name, bits) : 0);
}

static rax_status report_tokens(const rax_pass *pass, const rax_visitor *v, uint64_t offset) {
    static const char *const names[] = {"OPEN tokens", "NEW tokens",  "HOT tokens",
                                        "BACK tokens", "COPY tokens", "COPY tokens"};
    const rax_history *h = *pass->state;
    tour t = start_tour(h, pass->chunk);
    while (has_next(&t)) {
        rax_token token;
        RAX_TRY(next_token(&t, &token, pass->error));
        const uint64_t at = offset + (t.offset - pass->chunk->text_offset);
        RAX_TRY(rax_callback_status(pass->error, report_token(&t, &token, v, at)));
    }
    for (size_t kind = 0; kind <= RAX_STORED; kind++) {
        RAX_TRY(report_share(pass, v, names[kind], t.bits[kind]));
    }
    return report_share(pass, v, "padding", rax_layout_bits(&h->layout) - t.scanner.bit);
}

rax_status rax_grammar_walk(const rax_pass *pass, const rax_visitor *v, uint64_t offset) {
    static const char *const names[] = {"hot groups", "rule table", "codes",      "directory",
                                        "samples",    "tokens",     "stored text"};
    enum { TOKENS = 5, PARTS = 7 };
    const rax_chunk *chunk = pass->chunk;
    const rax_layout *l = &((const rax_history *)*pass->state)->layout;
    const uint32_t starts[PARTS + 1] = {0,          l->rules,  l->codes,  l->directory,
                                        l->samples, l->tokens, l->stored, chunk->payload_size};
    for (size_t part = 0; part < PARTS; part++) {
        const uint64_t size = starts[part + 1] - starts[part];
        if (size != 0 && v->field) {
            RAX_TRY(rax_callback_status(
                pass->error,
                v->field(v->context, names[part], chunk->file_offset + starts[part], size, 0)));
        }
        RAX_TRY(report_share(pass, v, names[part], part == TOKENS ? 0 : 8 * size));
    }
    if (l->token_count != 0) {
        return report_tokens(pass, v, offset);
    }
    const rax_phrase phrase = {offset, chunk->text_size, RAX_PHRASE_LITERAL, 0, NULL, 0};
    return rax_callback_status(pass->error, v->phrase ? v->phrase(v->context, &phrase) : 0);
}
