/* Turning the pruned tree into tokens, and the tokens into bits. */
#ifndef RAX_ENCODER_GRAMMAR_EMIT_TOKENS_H
#define RAX_ENCODER_GRAMMAR_EMIT_TOKENS_H

#include "codes.h"
#include "fields.h"
#include "hot.h"
#include "samples.h"

typedef struct rax_tokens {
    rax_bit_field *fields; /* One a token, and a second for a copy's source. */
    rax_table stretches;
    uint32_t stretch_count;
    uint32_t counts[RAX_ALL_CODES];
} rax_tokens;

/* Names each leaf by rank or by distance, whichever is cheaper, and counts the codes. The fields go
 * in the table `spare`. */
bool rax_choose_tokens(rax_tokens *tokens, const rax_phrases *tree, const rax_hot_set *hot,
                       unsigned stretch_log, rax_table *spare);

/* Makes `out` the tokens' bits, and fills in the stretches' bit counts. */
bool rax_write_tokens(rax_tokens *tokens, const rax_codes *codes, rax_buffer *out);

#endif
