#include "window.h"

#include <string.h>
#include <sys/mman.h>

/* A text shorter than one huge page would pay for clearing all of it. */
#define HUGE_PAGE_SIZE ((size_t)2 << 20)

bool rax_window_put(rax_window *window, size_t offset, const void *data, size_t size) {
    if (window->data == NULL) {
        void *reserved = mmap(NULL, window->capacity, PROT_READ | PROT_WRITE,
                              MAP_PRIVATE | MAP_ANONYMOUS | MAP_NORESERVE, -1, 0);
        if (reserved == MAP_FAILED) {
            return false;
        }
        window->data = reserved;
        (void)madvise(window->data, window->capacity, MADV_NOHUGEPAGE);
    }
    if (!window->huge && offset + size > HUGE_PAGE_SIZE) {
        window->huge = true;
        (void)madvise(window->data, window->capacity, MADV_HUGEPAGE);
    }
    memcpy(window->data + offset, data, size);
    return true;
}

void rax_window_release(rax_window *window) {
    if (window->data != NULL) {
        munmap(window->data, window->capacity);
        window->data = NULL;
    }
}
