/* What a level trades between size, encoding speed and reading speed. Costs are in whole bits. */
#ifndef RAX_ENCODER_GRAMMAR_TUNING_H
#define RAX_ENCODER_GRAMMAR_TUNING_H

#include <stdint.h>

#define RAX_GRAMMAR_CHUNK (4U << 20)
#define RAX_GRAMMAR_SEGMENT (128U << 20)

typedef struct rax_tuning {
    uint32_t stretch_log;
    uint32_t far_length;     /* The shortest copy that is taken before parsing. */
    uint32_t far_depth;      /* The deepest such copy. */
    uint32_t near_depth;     /* The deepest copy that is found after pairing. */
    uint32_t near_key;       /* The bytes hashed to find one, from 8 to 16. */
    uint32_t near_gain;      /* What one must save, since it slows reads. */
    uint32_t near_table_log; /* The largest table of their sources. */
    uint32_t first_slice;    /* The text paired before any dictionary exists. */
    uint32_t index_uses;     /* The uses in its slice that put a rule in the dictionary. */
    uint32_t pair_count;     /* The rarest pair that becomes a rule. */
    uint32_t pair_step;      /* The threshold's share, in 16ths, that is left after a round. */
    int32_t node_gain;       /* What a node must save in its own chunk. */
    uint32_t hot_gain;       /* What making a symbol hot must save. */
    int32_t x[8];
} rax_tuning;

const rax_tuning *rax_level_tuning(uint32_t level);

#endif
