#include "staging.h"

#include "common/invariant.h"
#include "huge_pages.h"

#include <string.h>
#include <sys/mman.h>

bool rax_staging_put(rax_staging *staging, size_t offset, const void *data, size_t size) {
    RAX_ASSERT(offset + size <= staging->capacity);
    if (staging->data == NULL) {
        void *reserved = mmap(NULL, staging->capacity, PROT_READ | PROT_WRITE,
                              MAP_PRIVATE | MAP_ANONYMOUS | MAP_NORESERVE, -1, 0);
        if (reserved == MAP_FAILED) {
            return false;
        }
        staging->data = reserved;
        (void)madvise(staging->data, staging->capacity, MADV_NOHUGEPAGE);
    }
    /* A text shorter than one huge page would pay for clearing all of it. */
    if (!staging->has_huge_pages && offset + size > RAX_HUGE_PAGE) {
        staging->has_huge_pages = true;
        (void)madvise(staging->data, staging->capacity, MADV_HUGEPAGE);
    }
    memcpy(staging->data + offset, data, size);
    return true;
}

void rax_staging_release(rax_staging *staging) {
    if (staging->data != NULL) {
        munmap(staging->data, staging->capacity);
        staging->data = NULL;
    }
}
