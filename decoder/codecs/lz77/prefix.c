#include "prefix.h"

#include <string.h>

typedef struct prefix_reader {
    rax_sparse text;
    _Atomic uint32_t ready; /* Bytes before it are final, and are read without the lock. */
    rax_extend_fn extend;
    void *state;
} prefix_reader;

rax_status rax_prefix_open(const rax_segment *segment, rax_extend_fn extend, void *state,
                           void **reader, rax_error *error) {
    RAX_TRY(rax_arena_alloc(segment->arena, sizeof(prefix_reader), reader, error));
    prefix_reader *prefix = *reader;
    prefix->extend = extend;
    prefix->state = state;
    return rax_sparse_create(&prefix->text, segment->arena, segment->text_size, error);
}

static rax_status extend_to(prefix_reader *prefix, uint32_t end, rax_error *error) {
    const uint32_t ready = atomic_load_explicit(&prefix->ready, memory_order_relaxed);
    if (ready < end) {
        RAX_TRY(rax_sparse_claim(&prefix->text, ready, end - ready, error));
        RAX_TRY(prefix->extend(prefix->state, prefix->text.data, end, error));
        atomic_store_explicit(&prefix->ready, end, memory_order_release);
    }
    return RAX_OK;
}

rax_status rax_prefix_read(void *reader, uint32_t offset, uint8_t *dst, uint32_t length,
                           rax_error *error) {
    prefix_reader *prefix = reader;
    if (atomic_load_explicit(&prefix->ready, memory_order_acquire) < offset + length) {
        rax_arena_lock(prefix->text.arena);
        const rax_status status = extend_to(prefix, offset + length, error);
        rax_arena_unlock(prefix->text.arena);
        RAX_TRY(status);
    }
    memcpy(dst, (const uint8_t *)prefix->text.data + offset, length);
    return RAX_OK;
}
