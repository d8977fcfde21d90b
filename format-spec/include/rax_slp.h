/* The constants of codec `slp`, named as in SPEC.md. */
#ifndef RAX_SLP_H
#define RAX_SLP_H

#define RAX_SLP_HEADER_SIZE 12U
#define RAX_SLP_HEIGHT_MAX 128U
#define RAX_SLP_SAMPLE_MAX 65536U
/* A smaller symbol is a byte. Node j is the symbol RAX_SLP_FIRST_NODE + j - 1. */
#define RAX_SLP_FIRST_NODE 256U

#define RAX_MINIMA_FANOUT 8U

#define RAX_MARK_SPACING 32U

#define RAX_RRR_BLOCK_BITS 63U
#define RAX_RRR_CLASS_BITS 6U
#define RAX_RRR_GROUP_BLOCKS 32U
#define RAX_RRR_GROUP_BITS (RAX_RRR_BLOCK_BITS * RAX_RRR_GROUP_BLOCKS)
#define RAX_RRR_GROUP_SIZE 32U
#define RAX_RRR_HINT_SPACING 512U

#endif
