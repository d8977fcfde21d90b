/* Sparse bit vectors, after Elias and Fano. */
#ifndef RAX_ENCODER_CODECS_ELIAS_FANO_H
#define RAX_ENCODER_CODECS_ELIAS_FANO_H

#include "base/buffer.h"

/* The positions of a vector's ones, in increasing order. Starts as {0}. */
typedef struct rax_ones {
    rax_buffer positions;
    uint32_t count;
} rax_ones;

static inline void rax_ones_add(rax_ones *ones, uint32_t position) {
    rax_buffer *buffer = &ones->positions;
    if (buffer->capacity - buffer->size >= sizeof position ||
        rax_buffer_reserve(buffer, sizeof position)) {
        memcpy(buffer->data + buffer->size, &position, sizeof position);
        buffer->size += sizeof position;
        ones->count++;
    }
}

/* Appends a vector of `size` bits, with at least one 1, and releases `ones`. */
void rax_put_elias_fano(rax_buffer *out, rax_ones *ones, uint32_t size);

#endif
