/* Room for a segment's text that never moves, and costs memory only as it fills. */
#ifndef RAX_ENCODER_BASE_STAGING_H
#define RAX_ENCODER_BASE_STAGING_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

/* Starts as {0} with `capacity` set. */
typedef struct rax_staging {
    uint8_t *data;
    size_t capacity;
    bool has_huge_pages;
} rax_staging;

/* Copies bytes to a range inside the capacity. False without memory. */
bool rax_staging_put(rax_staging *staging, size_t offset, const void *data, size_t size);
void rax_staging_release(rax_staging *staging);

#endif
