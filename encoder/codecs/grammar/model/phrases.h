/* A chunk as a sequence of phrases: what the steps of the encoder pass to each other.
 *
 * The text is a row of pieces. A piece is one phrase: a symbol, which stands for up to 63 bytes, or
 * a copy. In the pruned tree, which is the last form, a piece may also bring in new nodes, and each
 * piece becomes one token. A symbol's value says what it stands for:
 *
 *     0 to 255                  that byte
 *     256 to RAX_FIRST_RULE-1   an entry of the dictionary; after rax_nodes_resolve, a node
 *     RAX_FIRST_RULE and up     a rule of this chunk
 *
 * The three differ in how long they last. A rule joins two pieces, and lasts for one chunk. An
 * entry is a rule that the encoder remembers for the rest of the segment, to parse later text with.
 * A node is a rule that has been written to the file, where it has a number. */
#ifndef RAX_ENCODER_GRAMMAR_MODEL_PHRASES_H
#define RAX_ENCODER_GRAMMAR_MODEL_PHRASES_H

#include "base/buffer.h"
#include "base/tables.h"
#include "common/invariant.h"
#include "common/minmax.h"
#include "limits.h"

#include <rax_grammar.h>

#if defined(__SSE2__)
#include <emmintrin.h>
#endif

/* Multiplying by this gathers the lowest bits of a word's bytes in its top byte. */
#define RAX_BYTES_TO_BITS UINT64_C(0x0102040810204080)

/* Costs are estimates, in quarters of a bit. */
#define RAX_BIT 4U

typedef enum rax_piece_kind {
    RAX_PIECE_SYMBOL, /* `value` is a byte, a dictionary entry or node, or a rule. */
    RAX_PIECE_COPY,   /* `value` is a place in the list of copies. */
    RAX_PIECE_OPEN,   /* Codec `grammar`: the next pieces spell a node. `value` is 1. */
    RAX_PIECE_NEW,    /* Codec `rules`: `value` nodes first occur, and it is the last of them. */
    RAX_PIECE_GONE    /* Merged into the piece before. */
} rax_piece_kind;

typedef struct rax_piece {
    uint32_t value;
    uint16_t cost;
    uint8_t length; /* 0 for a copy. */
    uint8_t kind;
} rax_piece;

typedef struct rax_copy {
    uint32_t offset; /* In the segment. */
    uint32_t length;
    uint32_t distance; /* 0 for text that is stored as it is. */
} rax_copy;

/* A piece's value from here up is a place in the list of rules. */
#define RAX_FIRST_RULE (1U << 24)

/* Two pieces joined: a node that may not be kept, and has no number yet. */
typedef struct rax_rule {
    rax_piece left, right;
    uint32_t entry; /* Its number in the dictionary, or 0. */
    uint32_t uses;
    uint32_t first, last; /* The places of its first and last uses among the pieces. */
    uint32_t symbol;      /* Once it is a node. */
    uint16_t cost;
    bool kept;    /* It becomes a node. */
    bool indexed; /* Later text is parsed with it. */
    bool forced;  /* It must be kept, as a child in the rule table. */
} rax_rule;

/* A node in the rule table. A flat one has its bytes in `left`, the first lowest, and no `right`.
 */
typedef struct rax_definition {
    uint32_t length;
    uint32_t left, right; /* Symbols. */
} rax_definition;

/* This many pieces after a tree's last may be loaded, to prefetch by. */
#define RAX_LOOK_AHEAD 16U

typedef struct rax_phrases {
    rax_table pieces, copies, rules;
    uint32_t piece_count, copy_count, rule_count;
    uint32_t node_count;   /* That first occur in the pieces. */
    rax_table definitions; /* Of those nodes, in codec `rules`. */
    rax_table rule_places; /* Of the pieces that were rules after rax_nodes_resolve. */
    uint32_t rule_place_count;
    rax_table_limits limits;
} rax_phrases;

/* The chunk being encoded, and the text before it. */
typedef struct rax_window {
    const uint8_t *text; /* The start of the segment. */
    uint32_t start, end;
} rax_window;

static inline bool rax_add_copy(rax_phrases *phrases, rax_copy copy) {
    const size_t size = phrases->copy_count * sizeof copy;
    rax_copy *copies = rax_table_grow(&phrases->copies, size + sizeof copy, size);
    if (copies != NULL) {
        copies[phrases->copy_count++] = copy;
    }
    return copies != NULL;
}

static inline bool rax_add_rule(rax_phrases *phrases, rax_rule rule) {
    const size_t size = phrases->rule_count * sizeof rule;
    rax_rule *rules = rax_table_grow(&phrases->rules, size + sizeof rule, size);
    if (rules != NULL) {
        rules[phrases->rule_count++] = rule;
    }
    return rules != NULL;
}

/* NULL if the piece is not a rule. */
static inline rax_rule *rax_rule_of(const rax_phrases *phrases, rax_piece piece) {
    const bool is_rule = piece.value >= RAX_FIRST_RULE && piece.kind == RAX_PIECE_SYMBOL;
    return is_rule ? (rax_rule *)phrases->rules.data + (piece.value - RAX_FIRST_RULE) : NULL;
}

/* A leaf is the short form of a piece that is a byte or an entry: its number << 8 | its length.
 * Level 1 has leaves in place of pieces, and this one for the next of its copies. */
#define RAX_COPY_LEAF 0U

/* For a piece that is a byte, an entry, or a rule that has an entry. */
static inline uint32_t rax_leaf_of(const rax_phrases *phrases, rax_piece piece) {
    const rax_rule *rule = rax_rule_of(phrases, piece);
    return (rule != NULL ? rule->entry : piece.value) << 8 | piece.length;
}

static inline uint32_t rax_rule_length(const rax_rule *rule) {
    return (uint32_t)rule->left.length + rule->right.length;
}

static inline void rax_phrases_release(rax_phrases *phrases) {
    rax_table_release(&phrases->pieces);
    rax_table_release(&phrases->copies);
    rax_table_release(&phrases->rules);
    rax_table_release(&phrases->definitions);
    rax_table_release(&phrases->rule_places);
}

/* The nodes that a piece of the tree brings in. */
static inline uint32_t rax_piece_nodes(rax_piece piece) {
    return piece.kind == RAX_PIECE_OPEN || piece.kind == RAX_PIECE_NEW ? piece.value : 0;
}

/* The width of a child in the rule table, in a segment that has `symbols`. */
static inline unsigned rax_symbol_bits(uint32_t symbols) {
    return rax_max32(rax_bit_width(symbols - 1), RAX_RULE_SYMBOL_BITS_MIN);
}

static inline uint32_t rax_piece_length(const rax_phrases *phrases, rax_piece piece) {
    const rax_copy *copies = phrases->copies.data;
    return piece.kind == RAX_PIECE_COPY ? copies[piece.value].length : piece.length;
}

/* RAX_BIT times the binary logarithm of a value that is not 0, nearly. */
static inline uint32_t rax_log_cost(uint32_t value) {
    /* The exponent and the first bits of the fraction, rounded. The conversion is exact. */
    const double real = value;
    uint64_t bits;
    memcpy(&bits, &real, sizeof bits);
    return (uint32_t)((bits >> 49) + 1) / 2 - 1023 * RAX_BIT;
}

/* Of naming a symbol by its rank, at one of its `uses` among `pieces`. Each bears a share of the
 * 12 bits that list it in a group. */
static inline uint32_t rax_rank_cost(uint32_t uses, uint32_t pieces) {
    return rax_log_cost(pieces / uses + 1) + RAX_BIT + 12 * RAX_BIT / uses;
}

static inline uint64_t rax_word_at(const uint8_t *at) {
    uint64_t word;
    memcpy(&word, at, sizeof word);
    return le64toh(word);
}

/* A bit for each of 32 bytes that is not the same in both texts, the first lowest. */
static inline uint32_t rax_differing_bytes(const uint8_t *a, const uint8_t *b) {
    uint32_t equal = 0;
#if defined(__SSE2__)
    for (size_t i = 0; i < 32; i += 16) {
        const __m128i bytes = _mm_cmpeq_epi8(_mm_loadu_si128((const __m128i *)(a + i)),
                                             _mm_loadu_si128((const __m128i *)(b + i)));
        equal |= (uint32_t)_mm_movemask_epi8(bytes) << i;
    }
#else
    const uint64_t low_bits = UINT64_C(0x7F7F7F7F7F7F7F7F);
    for (size_t i = 0; i < 32; i += 8) {
        const uint64_t difference = rax_word_at(a + i) ^ rax_word_at(b + i);
        const uint64_t zeros = ~(((difference & low_bits) + low_bits) | difference | low_bits);
        equal |= (uint32_t)((zeros >> 7) * RAX_BYTES_TO_BITS >> 56) << i;
    }
#endif
    return ~equal;
}

#endif
