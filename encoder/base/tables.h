/* The encoder's tables. Large ones lie on huge pages, since they are read at random. */
#ifndef RAX_ENCODER_BASE_TABLES_H
#define RAX_ENCODER_BASE_TABLES_H

#include "common/invariant.h"

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

/* Starts as {0}. */
typedef struct rax_table {
    void *data;
    size_t capacity;
} rax_table;

/* The slow half of rax_table_grow. */
void *rax_table_move(rax_table *table, size_t size, size_t kept);

/* Makes room for `size` bytes, aligned to a cache line, and keeps the first `kept` of them. Returns
 * the data, or NULL with the table unchanged. */
static inline void *rax_table_grow(rax_table *table, size_t size, size_t kept) {
    RAX_ASSERT(table->data == NULL || kept <= table->capacity);
    return size < table->capacity ? table->data : rax_table_move(table, size, kept);
}

/* Makes room for `size` bytes and sets them to 0. */
void *rax_table_zeroed(rax_table *table, size_t size);

void rax_table_release(rax_table *table);

static inline void rax_table_swap(rax_table *a, rax_table *b) {
    const rax_table old = *a;
    *a = *b;
    *b = old;
}

/* The most that a table takes on its way to `size` bytes; and the same if all its sizes are powers
 * of two. */
uint64_t rax_table_memory(uint64_t size);
uint64_t rax_hash_table_memory(uint64_t size);

#endif
