/* The smaller and the larger of two counts. */
#ifndef RAX_COMMON_MINMAX_H
#define RAX_COMMON_MINMAX_H

#include <stdint.h>

static inline uint64_t rax_min(uint64_t a, uint64_t b) {
    return a < b ? a : b;
}

static inline uint64_t rax_max(uint64_t a, uint64_t b) {
    return a > b ? a : b;
}

static inline uint32_t rax_min32(uint32_t a, uint32_t b) {
    return a < b ? a : b;
}

static inline uint32_t rax_max32(uint32_t a, uint32_t b) {
    return a > b ? a : b;
}

#endif
