/* Range maxima over an array whose values become visible in ascending order. */
#ifndef RAX_ENCODER_LZ77_LATEST_H
#define RAX_ENCODER_LZ77_LATEST_H

#include <stdbool.h>
#include <stdint.h>

#define RAX_LATEST_FANOUT_LOG 5U
#define RAX_LATEST_LEVELS 5U

typedef struct rax_latest {
    const uint32_t *values; /* A permutation of 0 to size - 1. */
    const uint32_t *places; /* Its inverse. */
    uint32_t visible;       /* Smaller values are. */
    /* The largest visible value among 32, 1,024 and so on, or 0. One allocation. */
    uint32_t *levels[RAX_LATEST_LEVELS];
} rax_latest;

/* False if memory ran out. */
bool rax_latest_init(rax_latest *latest, const uint32_t *values, const uint32_t *places,
                     uint32_t size);
void rax_latest_release(rax_latest *latest);

/* The largest value below `limit` at the places from `first` up to `end`, or 0. `limit` is at most
 * the size, and never falls from one call to the next. */
uint32_t rax_latest_below(rax_latest *latest, uint32_t limit, uint32_t first, uint32_t end);

#endif
