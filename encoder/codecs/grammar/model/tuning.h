/* What a level trades between size, encoding speed and reading speed. Gains are in whole bits. */
#ifndef RAX_ENCODER_GRAMMAR_MODEL_TUNING_H
#define RAX_ENCODER_GRAMMAR_MODEL_TUNING_H

#include <stdbool.h>
#include <stdint.h>

#define RAX_GRAMMAR_CHUNK (4U << 20)
#define RAX_GRAMMAR_OPENING (1U << 20)
#define RAX_GRAMMAR_SEGMENT (128U << 20)
/* The deepest copy of rules/cheapest_path.c. Far copies may add theirs. */
#define RAX_PATH_DEPTH 48U
#define RAX_PATH_SIZE_MAX (128U << 10)  /* The longest text that takes it. */
#define RAX_PATH_SIZE_SHORT (24U << 10) /* Up to here it searches harder. */

typedef struct rax_tuning {
    uint8_t stretch_log;    /* The tokens from one sample to the next. */
    uint8_t stretch_copies; /* Stretches shrink until their mean of copies is this; 0 for never. */
    uint8_t slice_min_log;  /* The text that is paired before any dictionary exists. */
    uint8_t slice_max_log;  /* The most text that is paired at once. */
    uint8_t pair_count;     /* The rarest pair that becomes a rule. */
    uint8_t pair_score;     /* What all its occurrences must save; 0 to go by the count alone. */
    uint8_t pair_step;      /* The 16ths of the threshold that are left after a round. */
    uint8_t late_step;      /* The same, once a segment's dictionary has grown. */
    uint8_t index_uses;     /* The uses in its slice that put a rule in the dictionary. */
    uint8_t node_gain;      /* What a record of the rule table must save, since readers fetch it. */
    uint8_t hot_gain;       /* What making a symbol hot must save. */
    uint8_t far_depth;      /* The deepest far copy, counting only those. */
    uint16_t far_length;    /* The shortest. */
    uint8_t near_depth;     /* The deepest near copy; 0 for none. */
    uint8_t near_gain;      /* What one must save, since it slows reads. */
    uint8_t near_key;       /* The bytes hashed to find one, from 3 to 16. */
    uint8_t near_skip_log;  /* One piece in 2^this is looked up. */
    uint8_t near_tries;     /* The look-ups that compete for one copy. */
    uint8_t near_table_log;
    bool fixed_width;   /* Rules come from a sample, and tokens from fixed_width/writer.c. */
    bool rule_table;    /* The codec is `rules`. */
    uint8_t path_tries; /* The sources that rules/cheapest_path.c tries at an offset; 0 for none. */
} rax_tuning;

/* The level of a whole segment, given its first chunk. Small chunks are too large at level 1. */
uint32_t rax_segment_level(uint32_t level, uint32_t first_size);

/* For a chunk of `size` bytes, at `offset` in a segment of that level. */
rax_tuning rax_choose_tuning(bool rule_table, uint32_t level, uint32_t offset, uint32_t size);

/* Changes the tuning of a segment's first chunk, if its size and the level call for that. */
void rax_tune_for_cheapest_path(rax_tuning *tuning, uint32_t level, uint32_t size);

#endif
