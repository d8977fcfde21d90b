/* Memory for large arrays that are used in no order. */
#ifndef RAX_ENCODER_BASE_HUGE_PAGES_H
#define RAX_ENCODER_BASE_HUGE_PAGES_H

#include <stdint.h>
#include <stdlib.h>
#include <sys/mman.h>

#define RAX_HUGE_PAGE ((size_t)2 << 20)

/* Zeroed, and freed with free. Asks for huge pages, which save most page faults and TLB misses. */
static inline void *rax_huge_alloc(size_t size) {
    uint8_t *memory = calloc(size, 1);
    if (memory != NULL && size >= 2 * RAX_HUGE_PAGE) {
        const size_t skipped = -(uintptr_t)memory & (RAX_HUGE_PAGE - 1);
        (void)madvise(memory + skipped, (size - skipped) & ~(RAX_HUGE_PAGE - 1), MADV_HUGEPAGE);
    }
    return memory;
}

#endif
