/* The code tables of front-huff. The byte before a token, its context, chooses the table. */
#ifndef RAX_ENCODER_FRONT_TABLES_H
#define RAX_ENCODER_FRONT_TABLES_H

#include "base/buffer.h"

#include <rax_front.h>

#define RAX_FRONT_CONTEXTS 256U

typedef struct rax_front_model {
    /* Filled by the caller. A record's first token has the newline as its context. */
    uint32_t counts[RAX_FRONT_CONTEXTS][RAX_FRONT_HUFF_SYMBOLS];

    uint32_t table_count;
    uint32_t symbol_count;
    uint16_t symbols[RAX_FRONT_HUFF_SYMBOLS]; /* Those in use, in order. */
    uint8_t table_of[RAX_FRONT_CONTEXTS];
    uint8_t lengths[RAX_FRONT_HUFF_TABLES_MAX][RAX_FRONT_HUFF_SYMBOLS];
    uint16_t codes[RAX_FRONT_HUFF_TABLES_MAX][RAX_FRONT_HUFF_SYMBOLS];
} rax_front_model;

/* Fills in the rest, which must be zero, from the counts. */
void rax_front_build_tables(rax_front_model *tables);

void rax_front_put_tables(rax_buffer *out, const rax_front_model *tables);

#endif
