/* The encoder's tables. Large ones lie on huge pages, since they are read at random. */
#ifndef RAX_ENCODER_BASE_TABLES_H
#define RAX_ENCODER_BASE_TABLES_H

#include <stdbool.h>
#include <stddef.h>

/* Starts as {0}. */
typedef struct rax_space {
    void *data;
    size_t capacity;
} rax_space;

/* The slow half of rax_space_grow. */
void *rax_space_move(rax_space *space, size_t size, size_t kept);

/* Makes room for `size` bytes, aligned to a cache line, and keeps the first `kept` of them. Returns
 * the data, or NULL with the space unchanged. */
static inline void *rax_space_grow(rax_space *space, size_t size, size_t kept) {
    return size < space->capacity ? space->data : rax_space_move(space, size, kept);
}

/* Makes room for `size` bytes and sets them to 0. */
void *rax_space_zeroed(rax_space *space, size_t size);

void rax_space_release(rax_space *space);

#endif
