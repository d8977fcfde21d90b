#include "tables.h"

#include "huge_pages.h"

#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>

#define CACHE_LINE ((size_t)64)
#define STEP_DIVISOR 32U

/* Mapped, so that it grows without copying and goes back to the system when freed. */
static void *map(const rax_table *table, size_t capacity) {
    void *data =
        table->capacity < RAX_HUGE_PAGE
            ? mmap(NULL, capacity, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0)
            : mremap(table->data, table->capacity, capacity, MREMAP_MAYMOVE);
    if (data == MAP_FAILED) {
        return NULL;
    }
    (void)madvise(data, capacity, MADV_HUGEPAGE);
    return data;
}

void *rax_table_move(rax_table *table, size_t size, size_t kept) {
    if (table->data != NULL && size <= table->capacity) {
        return table->data;
    }
    /* A mapped table grows without a copy, so it need not reserve much. */
    const size_t step =
        table->capacity < RAX_HUGE_PAGE ? table->capacity : table->capacity / STEP_DIVISOR;
    if (size < table->capacity + step) {
        size = table->capacity + step;
    }
    const size_t unit = size < RAX_HUGE_PAGE / 2 ? CACHE_LINE : RAX_HUGE_PAGE;
    const size_t capacity = size == 0 ? unit : (size + unit - 1) / unit * unit;
    void *data =
        capacity < RAX_HUGE_PAGE ? aligned_alloc(CACHE_LINE, capacity) : map(table, capacity);
    if (data == NULL) {
        return NULL;
    }
    if (table->data != NULL && table->capacity < RAX_HUGE_PAGE) {
        memcpy(data, table->data, kept);
        free(table->data);
    }
    *table = (rax_table){data, capacity};
    return data;
}

/* A small table may double when it is all but large enough, and is copied as it does. */
uint64_t rax_table_memory(uint64_t size) {
    const uint64_t most = size + size / STEP_DIVISOR + CACHE_LINE;
    return 2 * most < RAX_HUGE_PAGE / 2 ? 3 * most : most + (-most & (RAX_HUGE_PAGE - 1));
}

uint64_t rax_hash_table_memory(uint64_t size) {
    return size < RAX_HUGE_PAGE ? 2 * size : size;
}

void *rax_table_zeroed(rax_table *table, size_t size) {
    const size_t old = table->capacity;
    void *data = rax_table_grow(table, size, 0);
    /* What was just mapped is zero already. */
    const size_t used = table->capacity < RAX_HUGE_PAGE ? size : old < RAX_HUGE_PAGE ? 0 : old;
    return data == NULL ? NULL : memset(data, 0, used < size ? used : size);
}

void rax_table_release(rax_table *table) {
    if (table->capacity < RAX_HUGE_PAGE) {
        free(table->data);
    } else {
        (void)munmap(table->data, table->capacity);
    }
    *table = (rax_table){0};
}
