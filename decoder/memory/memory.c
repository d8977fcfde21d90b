#include "memory.h"

#include "base/fail.h"
#include "cache.h"
#include "common/minmax.h"
#include "mapping.h"

#include <pthread.h>
#include <stdlib.h>
#include <string.h>

/* Smaller blocks and allocations come from malloc. */
#define DENSE_MAPPING_MIN RAX_BLOCK_HUGE
#define SPARSE_MAPPING_MIN ((size_t)64 << 10)
/* Charged for each sparse mapping. It stands for the page tables, and keeps a full cache well under
 * the kernel's limit on the number of mappings. */
#define MAPPING_COST ((size_t)32 << 10)

static rax_status too_large(rax_error *error) {
    return rax_fail(error, RAX_ERROR_MEMORY_LIMIT, RAX_NO_OFFSET,
                    "decoding needs more memory than can be addressed");
}

static rax_account account_of(const rax_block *block) {
    return block->lasting ? RAX_ACCOUNT_FILE : RAX_ACCOUNT_BLOCK;
}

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
        return too_large(error);
    }
    size_t capacity = size >= DENSE_MAPPING_MIN
                          ? rax_round_up(size, RAX_HUGE_PAGE)
                          : (size_t)rax_max(size, rax_min(2 * block->capacity, DENSE_MAPPING_MIN));
    rax_error ignored;
    if (rax_cache_charge(cache, account_of(block), capacity - block->capacity, &ignored) !=
        RAX_OK) {
        capacity = size;
        RAX_TRY(rax_cache_charge(cache, account_of(block), capacity - block->capacity, error));
    }
    void *data = enlarge(block, capacity);
    if (data == NULL) {
        rax_cache_refund(cache, account_of(block), capacity - block->capacity);
        return rax_no_memory(error);
    }
    *block = (rax_block){data, capacity, block->lasting};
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
    rax_cache_refund(cache, account_of(block), block->capacity);
    *block = (rax_block){0};
}

/* One allocation of an arena: a mapping, or else `bytes`. */
typedef struct piece {
    struct piece *next;
    void *mapping;
    size_t mapping_size;
    max_align_t bytes[];
} piece;

struct rax_arena {
    rax_cache *cache;
    _Atomic(piece *) pieces;
    _Atomic uint64_t charged;
    pthread_mutex_t lock;
};

static rax_status charge(rax_arena *arena, uint64_t size, rax_error *error) {
    RAX_TRY(rax_cache_charge(arena->cache, RAX_ACCOUNT_ARENA, size, error));
    arena->charged += size;
    return RAX_OK;
}

static void refund(rax_arena *arena, uint64_t size) {
    arena->charged -= size;
    rax_cache_refund(arena->cache, RAX_ACCOUNT_ARENA, size);
}

rax_status rax_arena_create(rax_cache *cache, rax_arena **arena, rax_error *error) {
    RAX_TRY(rax_cache_charge(cache, RAX_ACCOUNT_ARENA, sizeof **arena, error));
    rax_arena *made = calloc(1, sizeof *made);
    if (made == NULL || pthread_mutex_init(&made->lock, NULL) != 0) {
        free(made);
        rax_cache_refund(cache, RAX_ACCOUNT_ARENA, sizeof *made);
        return rax_no_memory(error);
    }
    made->cache = cache;
    made->charged = sizeof *made;
    *arena = made;
    return RAX_OK;
}

void rax_arena_destroy(rax_arena *arena) {
    for (piece *next = arena->pieces; next != NULL;) {
        piece *gone = next;
        next = gone->next;
        if (gone->mapping != NULL) {
            rax_unmap(gone->mapping, gone->mapping_size);
        }
        free(gone);
    }
    rax_cache_refund(arena->cache, RAX_ACCOUNT_ARENA, arena->charged);
    pthread_mutex_destroy(&arena->lock);
    free(arena);
}

typedef enum piece_kind { PIECE_SMALL, PIECE_DENSE, PIECE_SPARSE } piece_kind;

static piece *make_piece(piece_kind kind, size_t size) {
    piece *made = calloc(1, sizeof *made + (kind == PIECE_SMALL ? size : 0));
    if (made == NULL || kind == PIECE_SMALL) {
        return made;
    }
    made->mapping_size = size;
    made->mapping = rax_map(size, kind == PIECE_DENSE);
    if (made->mapping == NULL) {
        free(made);
        return NULL;
    }
    return made;
}

static rax_status add_piece(rax_arena *arena, piece_kind kind, size_t size, void **memory,
                            rax_error *error) {
    if (size > RAX_ALLOCATION_MAX) {
        return too_large(error);
    }
    const size_t cost = sizeof(piece) + (kind == PIECE_SPARSE ? MAPPING_COST : size);
    RAX_TRY(charge(arena, cost, error));
    piece *made = make_piece(kind, size);
    if (made == NULL) {
        /* A large cache can use up the address space, or the mappings, before its bytes. */
        rax_cache_empty(arena->cache);
        made = make_piece(kind, size);
    }
    if (made == NULL) {
        refund(arena, cost);
        return rax_no_memory(error);
    }
    made->next = atomic_exchange(&arena->pieces, made);
    *memory = kind == PIECE_SMALL ? (void *)made->bytes : made->mapping;
    return RAX_OK;
}

rax_status rax_arena_alloc(rax_arena *arena, size_t size, void **memory, rax_error *error) {
    const piece_kind kind = size < DENSE_MAPPING_MIN ? PIECE_SMALL : PIECE_DENSE;
    return add_piece(arena, kind, size, memory, error);
}

void rax_arena_lock(rax_arena *arena) {
    pthread_mutex_lock(&arena->lock);
}

void rax_arena_unlock(rax_arena *arena) {
    pthread_mutex_unlock(&arena->lock);
}

rax_status rax_sparse_create(rax_sparse *table, rax_arena *arena, size_t size, rax_error *error) {
    *table = (rax_sparse){.size = size, .arena = arena, .page_log = rax_memory_page_log()};
    if (size < SPARSE_MAPPING_MIN) {
        return rax_arena_alloc(arena, size, &table->data, error);
    }
    const size_t huge_pages = (size >> RAX_HUGE_PAGE_LOG) + 1;
    const size_t pages = (size >> table->page_log) + 1;
    void *counters;
    RAX_TRY(rax_arena_alloc(arena, huge_pages * sizeof(atomic_uint) + pages, &counters, error));
    table->filled = counters;
    table->claimed = (atomic_uchar *)(table->filled + huge_pages);
    return add_piece(arena, PIECE_SPARSE, size, &table->data, error);
}

/* Sets *filled to the pages now claimed in this one's huge page, or to 0 if it was claimed. */
static rax_status claim_page(const rax_sparse *table, size_t page, unsigned *filled,
                             rax_error *error) {
    *filled = 0;
    if (atomic_load_explicit(&table->claimed[page], memory_order_relaxed)) {
        return RAX_OK;
    }
    const size_t page_size = (size_t)1 << table->page_log;
    RAX_TRY(charge(table->arena, page_size, error));
    if (atomic_exchange(&table->claimed[page], 1)) {
        refund(table->arena, page_size);
    } else {
        *filled = ++table->filled[page >> (RAX_HUGE_PAGE_LOG - table->page_log)];
    }
    return RAX_OK;
}

/* Warm random reads wait mostly on TLB misses, so a stretch that is nearly all in use is worth
 * completing and turning into one page. */
static void complete_huge_page(const rax_sparse *table, size_t offset) {
    if (table->size - offset < RAX_HUGE_PAGE ||
        !rax_cache_has_room(table->arena->cache, RAX_HUGE_PAGE)) {
        return;
    }
    const size_t end = (offset + RAX_HUGE_PAGE) >> table->page_log;
    for (size_t page = offset >> table->page_log; page < end; page++) {
        unsigned filled;
        rax_error ignored;
        if (claim_page(table, page, &filled, &ignored) != RAX_OK) {
            return;
        }
    }
    rax_collapse((uint8_t *)table->data + offset);
}

rax_status rax_sparse_claim(const rax_sparse *table, size_t offset, size_t size, rax_error *error) {
    if (offset > table->size || size > table->size - offset) {
        return rax_damaged(error, RAX_NO_OFFSET, "entry lies outside its table");
    }
    if (table->claimed == NULL || size == 0) {
        return RAX_OK;
    }
    const size_t nearly_all = (RAX_HUGE_PAGE >> table->page_log) / 4 * 3;
    const size_t last = (offset + size - 1) >> table->page_log;
    for (size_t page = offset >> table->page_log; page <= last; page++) {
        unsigned filled;
        RAX_TRY(claim_page(table, page, &filled, error));
        if (filled == nearly_all) {
            complete_huge_page(table, (page << table->page_log) & ~(RAX_HUGE_PAGE - 1));
        }
    }
    return RAX_OK;
}
