/* The lesser and the greater of two counts. */
#ifndef RAX_COMMON_MINMAX_H
#define RAX_COMMON_MINMAX_H

#include <stdint.h>

static inline uint64_t rax_least(uint64_t a, uint64_t b) {
    return a < b ? a : b;
}

static inline uint32_t rax_least32(uint32_t a, uint32_t b) {
    return (uint32_t)rax_least(a, b);
}

static inline uint64_t rax_most(uint64_t a, uint64_t b) {
    return a > b ? a : b;
}

#endif
