/* SPEC.md's sparse vectors, written a bit at a time. */
#ifndef RAX_TESTS_SPARSE_H
#define RAX_TESTS_SPARSE_H

#include <stddef.h>
#include <stdint.h>

#define SPARSE_ONES_MAX 3000U
#define SPARSE_BYTES_MAX (8 * SPARSE_ONES_MAX)

typedef struct sparse {
    uint32_t size, count;
    uint32_t ones[SPARSE_ONES_MAX];
} sparse;

/* Of any density, and often with long runs and long gaps. */
void make_sparse(sparse *vector, uint64_t seed);

/* `out` must be zero. Returns the bytes written. */
size_t write_sparse(uint8_t *out, const uint32_t *ones, uint32_t count, uint32_t size);

#endif
