#include "tables.h"

#include "huge_pages.h"

#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>

#define CACHE_LINE ((size_t)64)

/* Mapped, so that it grows without copying and goes back to the system when freed. */
static void *map(const rax_space *space, size_t capacity) {
    void *data =
        space->capacity < RAX_HUGE_PAGE
            ? mmap(NULL, capacity, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0)
            : mremap(space->data, space->capacity, capacity, MREMAP_MAYMOVE);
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
    const size_t unit = size < RAX_HUGE_PAGE / 2 ? CACHE_LINE : RAX_HUGE_PAGE;
    const size_t capacity = size == 0 ? unit : (size + unit - 1) / unit * unit;
    void *data =
        capacity < RAX_HUGE_PAGE ? aligned_alloc(CACHE_LINE, capacity) : map(space, capacity);
    if (data == NULL) {
        return NULL;
    }
    if (space->data != NULL && space->capacity < RAX_HUGE_PAGE) {
        memcpy(data, space->data, kept);
        free(space->data);
    }
    *space = (rax_space){data, capacity};
    return data;
}

void *rax_space_zeroed(rax_space *space, size_t size) {
    const size_t old = space->capacity;
    void *data = rax_space_grow(space, size, 0);
    /* What was just mapped is zero already. */
    const size_t used = space->capacity < RAX_HUGE_PAGE ? size : old < RAX_HUGE_PAGE ? 0 : old;
    return data == NULL ? NULL : memset(data, 0, used < size ? used : size);
}

void rax_space_release(rax_space *space) {
    if (space->capacity < RAX_HUGE_PAGE) {
        free(space->data);
    } else {
        (void)munmap(space->data, space->capacity);
    }
    *space = (rax_space){0};
}
