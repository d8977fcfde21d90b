/* Splitting a chunk's text into its skeleton, its numbers and its repeats. */
#ifndef RAX_ENCODER_NUMBERS_SPLIT_H
#define RAX_ENCODER_NUMBERS_SPLIT_H

#include "codecs/codec.h"
#include "placeholders.h"
#include "repeats.h"
#include "survey.h"

/* A skeleton may outgrow its text by this much before the chunk is made verbatim. */
#define RAX_SKELETON_SLACK (2 * RAX_SLICE_MAX + RAX_SLICE_MARGIN)

/* SPEC.md limits a body to 8 bytes for each byte of text, and 65,536. A skeleton takes at most 1
 * for each, its numbers 5, and its repeats and samples under 0.5. These two parts get the rest. */
static inline size_t rax_definitions_room(uint32_t text_size) {
    return 8192 + (size_t)text_size;
}

static inline size_t rax_models_room(uint32_t text_size) {
    return 56000 + (size_t)text_size / 2;
}

typedef struct rax_number {
    int64_t value;
    uint32_t place; /* Its placeholder's offset in the chunk's skeleton, and later its block. */
    uint16_t slot;
    uint16_t same; /* How far back in its block an equal number is, or 0. */
} rax_number;

/* What is left of one chunk. Starts as {0}. */
typedef struct rax_split_text {
    bool is_verbatim; /* The skeleton is the text, and only the sizes are set. */
    uint32_t skeleton_size;
    uint32_t own_size; /* Of the text without its repeats. */
    rax_table numbers;
    uint32_t number_count;
    uint32_t slots; /* Of the segment so far. */
    /* For each smallest block, and for the end: the text before it, without the repeats. */
    rax_table block_starts;
    rax_buffer definitions, repeats; /* As in the file. */
    uint32_t definition_count;
} rax_split_text;

/* What has been learnt of a segment. Starts as {0}. */
typedef struct rax_splitter {
    rax_slice slice;
    rax_contexts contexts;
    rax_survey survey;
    rax_repeat_finder finder;
    rax_placeholders placeholders;
} rax_splitter;

/* `skeleton` has room for the job's size and the slack. False without memory. */
bool rax_split_chunk(rax_splitter *splitter, const rax_job *job, uint8_t *skeleton,
                     rax_split_text *split);

void rax_splitter_release(rax_splitter *splitter);
void rax_split_text_release(rax_split_text *split);

#endif
