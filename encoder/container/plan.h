/* How much an encoder does at once, and the most memory that this takes. */
#ifndef RAX_ENCODER_CONTAINER_PLAN_H
#define RAX_ENCODER_CONTAINER_PLAN_H

#include "codecs/codec.h"

/* The input that may be taken for each thread before a chunk is emitted. */
#define RAX_INPUT_PER_THREAD (UINT64_C(8) << 20)

/* The most of a member table that may wait with each of several segments. */
#define RAX_SECTIONS_SMALL ((size_t)1 << 20)
#define RAX_CONTEXTS_MAX 128U

/* No part of a plan changes the output. */
typedef struct rax_encode_plan {
    uint32_t threads;
    uint32_t contexts;        /* Segments with history that are encoded side by side. */
    uint32_t chunks_in_codec; /* Of each of those. */
    uint32_t queued_with_history, queued_without; /* The most chunks that are yet to be emitted. */
    uint64_t memory;                              /* On the worst text. */
} rax_encode_plan;

/* The busiest plan that the options' limits allow. If none fits, it has one thread. The options
 * are resolved. */
rax_encode_plan rax_plan_encoding(const rax_encode_options *options);

#endif
