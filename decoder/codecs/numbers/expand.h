/* Turning one block of a skeleton into text. */
#ifndef RAX_DECODER_NUMBERS_EXPAND_H
#define RAX_DECODER_NUMBERS_EXPAND_H

#include "models.h"
#include "spelling.h"

/* Bytes after a skeleton that may be loaded. */
#define RAX_SKELETON_REACH 64U
/* Bytes beyond `size` that rax_expand may write. */
#define RAX_EXPAND_SPILL 320U
/* The most placeholders that are decoded ahead of the text. */
#define RAX_BATCH_MAX 192U

#define RAX_DENSITY_LOG 12U
/* The most numbers in a block. */
#define RAX_BLOCK_NUMBERS (1U << (RAX_NUMBER_BLOCK_LOG_MAX - 1))

/* A placeholder in the skeleton. A slot's spelling is made a label, once its number has a text. */
typedef struct rax_insertion {
    rax_spelling spelling;
    const uint8_t *lead;
} rax_insertion;

/* The first three fields hold for a chunk, and the next six are set for each block. */
typedef struct rax_expander {
    const rax_spelling *spellings;
    uint32_t placeholders;
    const rax_slot_models *models;

    /* A placeholder that starts before the end may have its second byte there. */
    const uint8_t *skeleton, *skeleton_end;
    const uint8_t *bits; /* 8 bytes may be loaded at bit `bit_end`. */
    uint32_t bit, bit_end;
    uint32_t density; /* The block's skeleton over its text, in units of 2^-RAX_DENSITY_LOG. */

    uint32_t count;    /* Of the block's numbers so far. */
    const char *fault; /* Once it is set, nothing else is to be trusted. */
    /* By slot, and for RAX_NO_SLOT: where its latest number is among the values, or 0. */
    uint16_t latest[RAX_SLOTS_MAX + 1];
    uint64_t values[1 + RAX_BLOCK_NUMBERS]; /* 0, and then the block's numbers. */

    /* The batch: the skeleton from `skeleton` to `batch_end`, whose numbers are decoded. */
    const uint8_t *batch_end;
    const rax_insertion *next_insertion, *insertions_end;
    uint32_t number_count;
    bool is_spelt; /* The numbers have their text. */
    rax_insertion insertions[RAX_BATCH_MAX];
    rax_insertion *numbers[RAX_BATCH_MAX]; /* Those that are slots. */
    /* Writing a text and loading it may both reach into the next. */
    uint8_t numerals[RAX_BATCH_MAX + 1][RAX_NUMERAL_MAX + 1];
} rax_expander;

/* Forgets all numbers. The segment has no more slots than `slots`. */
void rax_start_block(rax_expander *expander, uint32_t slots);

/* Sets where to go on in the block's skeleton. The skeleton before must be used up. */
static inline void rax_set_skeleton(rax_expander *expander, const uint8_t *start,
                                    const uint8_t *end) {
    expander->skeleton = expander->batch_end = start;
    expander->skeleton_end = end;
}

/* Writes text until there are `size` bytes or the skeleton ends, and returns how many. The last
 * piece is written whole, so they may be more. After a fault it returns 0, as does the next call.
 */
uint32_t rax_expand(rax_expander *expander, uint8_t *out, uint32_t size);

/* Passes over at most `size` bytes of text, and returns how many. It stops short at a placeholder
 * that goes beyond them, and at the skeleton's end. It cannot follow rax_expand in a block. */
uint32_t rax_pass_over(rax_expander *expander, uint32_t size);

#endif
