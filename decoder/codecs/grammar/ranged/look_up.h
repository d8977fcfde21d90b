/* Finding the lengths and the definitions of many leaves at once, in the pages of the file. */
#ifndef RAX_DECODER_GRAMMAR_RANGED_LOOK_UP_H
#define RAX_DECODER_GRAMMAR_RANGED_LOOK_UP_H

#include "stretch.h"

typedef enum rax_definition_kind {
    RAX_DEFINED_BY_BYTES,    /* A byte, or a flat node. */
    RAX_DEFINED_BY_TEXT,     /* A rank whose text was kept. */
    RAX_DEFINED_BY_CHILDREN, /* A node of codec `rules`. */
    RAX_DEFINED_BY_TOKENS    /* A node of codec `grammar`. */
} rax_definition_kind;

typedef struct rax_leaf_definition {
    union {
        uint8_t bytes[8];
        const uint8_t *text;
        uint32_t children[2]; /* Their places. */
        struct {
            uint32_t bit;   /* Of the next token, in the chunk of the latest node. */
            uint32_t nodes; /* Opened in the segment before that token. */
        } tokens;
    };
    uint32_t node; /* If it is one. */
    uint8_t length;
    uint8_t kind;
} rax_leaf_definition;

/* Defines each of at most RAX_STRETCH_MAX places, but for those of copies. It fetches what it
 * lacks, all that one step needs at once. */
rax_status rax_look_up(rax_reading *reading, const uint32_t *places, uint32_t count,
                       rax_leaf_definition *definitions);

/* Reads the next leaf of a definition by tokens, and moves on. May give RAX_PAGE_MISSING. */
rax_status rax_next_child(rax_reading *reading, rax_leaf_definition *parent, uint32_t *place);

#endif
