/* A record of the rule table of codec `rules`. With symbols of w bits, from the lowest bit:
 *
 *     0        6            6+w          6+2w
 *     | length | left child | right child |      a node of 5 to 63 bytes
 *     | length | its bytes, then zeros    |      a flat node, of 2 to 4 bytes
 *
 * Records have one width in a chunk, so node j's is found by a multiplication. */
#ifndef RAX_DECODER_GRAMMAR_FORMAT_RULE_TABLE_H
#define RAX_DECODER_GRAMMAR_FORMAT_RULE_TABLE_H

#include "base/bytes.h"

#include <rax_grammar.h>

typedef struct rax_rule_record {
    uint32_t length;
    uint32_t left, right; /* Symbols, unless the node is flat. */
    uint64_t bytes;       /* All that follows the length: a flat node's text, first byte lowest. */
} rax_rule_record;

static inline uint32_t rax_rule_bits(uint32_t symbol_bits) {
    return RAX_RULE_LENGTH_BITS + 2 * symbol_bits;
}

/* `bits` start with the record. Nothing in it is checked. */
static inline rax_rule_record rax_unpack_rule(uint64_t bits, uint32_t symbol_bits) {
    const uint64_t rest = rax_low_bits(bits >> RAX_RULE_LENGTH_BITS, 2 * symbol_bits);
    return (rax_rule_record){(uint32_t)rax_low_bits(bits, RAX_RULE_LENGTH_BITS),
                             (uint32_t)rax_low_bits(rest, symbol_bits),
                             (uint32_t)(rest >> symbol_bits), rest};
}

#endif
