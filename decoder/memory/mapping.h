/* Zeroed memory straight from the kernel. */
#ifndef RAX_DECODER_MEMORY_MAPPING_H
#define RAX_DECODER_MEMORY_MAPPING_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#define RAX_HUGE_PAGE_LOG 21U
#define RAX_HUGE_PAGE ((size_t)1 << RAX_HUGE_PAGE_LOG)
/* No allocation is larger, so that rounding one up cannot overflow. */
#define RAX_ALLOCATION_MAX (SIZE_MAX / 2)

/* `unit` is a power of two. */
static inline size_t rax_round_up(size_t size, size_t unit) {
    return (size + unit - 1) & ~(unit - 1);
}

unsigned rax_memory_page_log(void);

/* NULL on failure. A dense mapping takes huge pages as it is touched; another takes none. */
void *rax_map(size_t size, bool dense);
/* Enlarges a dense mapping without copying. On failure, returns NULL and keeps the old one. */
void *rax_remap(void *data, size_t old_size, size_t size);
void rax_unmap(void *data, size_t size);
/* Frees the memory of the whole pages in a range, which stays mapped. The range lies inside
 * one aligned RAX_HUGE_PAGE of a mapping. */
void rax_discard(void *data, size_t size);
/* Asks for the aligned RAX_HUGE_PAGE bytes at `data` to become one page. */
void rax_collapse(void *data);

#endif
