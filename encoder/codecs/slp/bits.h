/* A bit vector that is being built, and the directories that make it searchable in the file. */
#ifndef RAX_ENCODER_SLP_BITS_H
#define RAX_ENCODER_SLP_BITS_H

#include "base/buffer.h"

/* Starts as {0}. `words` holds whole little-endian words, and zeros after `size` bits. */
typedef struct rax_bit_vector {
    rax_buffer words;
    uint64_t size;
} rax_bit_vector;

/* Appends a field of at most 64 bits. `value` has no bit above it. */
void rax_bit_vector_put(rax_bit_vector *bits, uint64_t value, unsigned count);

/* Appends the words to `out`, and passes on a lack of memory. */
void rax_write_bit_vector(rax_buffer *out, const rax_bit_vector *bits);

/* Appends the vector, then its marks: the position of every 32nd bit that equals `bit`. */
void rax_write_marked_vector(rax_buffer *out, const rax_bit_vector *bits, bool bit);

/* Appends balanced parentheses, 1 for `(`, then their excesses and minima. */
void rax_write_parentheses(rax_buffer *out, const rax_bit_vector *bits);

#endif
