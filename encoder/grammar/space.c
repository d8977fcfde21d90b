#include "space.h"

#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>

#define CACHE_LINE ((size_t)64)
#define HUGE_PAGE ((size_t)2 << 20)

/* Mapped, so that what is freed goes back to the system. Linux aligns these to huge pages. */
static void *allocate(size_t capacity) {
    if (capacity < HUGE_PAGE) {
        return aligned_alloc(CACHE_LINE, capacity);
    }
    void *data = mmap(NULL, capacity, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
    if (data == MAP_FAILED) {
        return NULL;
    }
    (void)madvise(data, capacity, MADV_HUGEPAGE);
    return data;
}

void *rax_space_move(rax_space *space, size_t size, size_t kept) {
    if (space->data != NULL && size <= space->capacity) {
        return space->data;
    }
    if (size < 2 * space->capacity) {
        size = 2 * space->capacity;
    }
    const size_t unit = size < HUGE_PAGE / 2 ? CACHE_LINE : HUGE_PAGE;
    const size_t capacity = size == 0 ? unit : (size + unit - 1) / unit * unit;
    void *data = allocate(capacity);
    if (data == NULL) {
        return NULL;
    }
    if (space->data != NULL) {
        memcpy(data, space->data, kept);
    }
    rax_space_release(space);
    *space = (rax_space){data, capacity};
    return data;
}

void *rax_space_zeroed(rax_space *space, size_t size) {
    void *data = rax_space_grow(space, size, 0);
    return data == NULL ? NULL : memset(data, 0, size);
}

void rax_space_release(rax_space *space) {
    if (space->capacity < HUGE_PAGE) {
        free(space->data);
    } else {
        (void)munmap(space->data, space->capacity);
    }
    *space = (rax_space){0};
}
