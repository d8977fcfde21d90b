/* Filling a reader's slots and pool, as reads come to need them. */
#ifndef RAX_DECODER_GRAMMAR_RANGED_FILL_H
#define RAX_DECODER_GRAMMAR_RANGED_FILL_H

#include "tables.h"

/* Fills the slot at a token's place, and with `with_text` puts a rank's text in the pool. `chunk`
 * holds the token. */
rax_status rax_grammar_fill(rax_grammar_reader *reader, const rax_grammar_chunk *chunk,
                            uint32_t place, bool with_text, rax_error *error);

/* A node that a read has expanded, and where in its window. */
typedef struct rax_expanded {
    uint32_t node, at;
} rax_expanded;

/* Puts their text in the pool while there is room. */
void rax_grammar_keep(rax_grammar_reader *reader, const rax_expanded *nodes, uint32_t count,
                      const uint8_t *window);

#endif
