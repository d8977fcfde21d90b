/* Blocks: the growing buffers of memory.h. */
#include "memory.h"

#include "base/fail.h"
#include "cache.h"
#include "common/minmax.h"
#include "mapping.h"

#include <stdlib.h>
#include <string.h>

/* Smaller blocks come from malloc. */
#define DENSE_MAPPING_MIN RAX_BLOCK_HUGE

/* The block's content in `capacity` bytes, or NULL. */
static void *enlarge(const rax_block *block, size_t capacity) {
    if (capacity < DENSE_MAPPING_MIN) {
        return realloc(block->data, capacity);
    }
    if (block->capacity >= DENSE_MAPPING_MIN) {
        return rax_remap(block->data, block->capacity, capacity);
    }
    void *data = rax_map(capacity, true);
    if (data != NULL && block->data != NULL) {
        memcpy(data, block->data, block->capacity);
        free(block->data);
    }
    return data;
}

rax_status rax_block_reserve(rax_block *block, rax_cache *cache, size_t size, rax_error *error) {
    if (size <= block->capacity) {
        return RAX_OK;
    }
    if (size > RAX_ALLOCATION_MAX) {
        return rax_too_large(error);
    }
    size_t capacity = size >= DENSE_MAPPING_MIN
                          ? rax_round_up(size, RAX_HUGE_PAGE)
                          : (size_t)rax_max(size, rax_min(2 * block->capacity, DENSE_MAPPING_MIN));
    rax_error ignored;
    if (rax_cache_charge(cache, block->account, capacity - block->capacity, &ignored) != RAX_OK) {
        capacity = size;
        RAX_TRY(rax_cache_charge(cache, block->account, capacity - block->capacity, error));
    }
    void *data = enlarge(block, capacity);
    if (data == NULL) {
        rax_cache_refund(cache, block->account, capacity - block->capacity);
        return rax_no_memory(error);
    }
    *block = (rax_block){data, capacity, block->account};
    return RAX_OK;
}

void rax_block_release(rax_block *block, rax_cache *cache) {
    if (block->data == NULL) {
        return;
    }
    if (block->capacity >= DENSE_MAPPING_MIN) {
        rax_unmap(block->data, block->capacity);
    } else {
        free(block->data);
    }
    rax_cache_refund(cache, block->account, block->capacity);
    *block = (rax_block){0};
}
