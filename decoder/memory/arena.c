/* The arenas of memory.h, with their sparse tables and their tables of frames. */
#include "base/fail.h"
#include "cache.h"
#include "common/array.h"
#include "frame_table.h"
#include "frames.h"

#include <pthread.h>
#include <stdlib.h>
#include <string.h>

/* Smaller allocations come from malloc. */
#define DENSE_MAPPING_MIN RAX_BLOCK_HUGE
#define SPARSE_MAPPING_MIN ((size_t)64 << 10)
/* Charged for each sparse mapping. It stands for the page tables, and keeps a full cache well under
 * the kernel's limit on the number of mappings. */
#define MAPPING_COST ((size_t)32 << 10)
#define RUN_FRAMES_MAX 16U

/* One allocation of an arena: a mapping, or else `bytes`. */
typedef struct allocation {
    struct allocation *next;
    void *mapping;
    size_t mapping_size;
    max_align_t bytes[];
} allocation;

typedef struct frame_table {
    struct frame_table *next;
    size_t count;
    rax_frame_entry entries[];
} frame_table;

/* The start of a run of frames that holds small allocations. */
typedef struct frame_link {
    _Alignas(max_align_t) struct frame_link *earlier;
    size_t count;
} frame_link;

struct rax_arena {
    rax_cache *cache;
    _Atomic(allocation *) allocations;
    _Atomic(frame_table *) tables;
    frame_table *hand; /* Where the next sweep goes on, or NULL for the start. */
    size_t hand_index;
    _Atomic uint64_t charged; /* Not counting frames. */
    pthread_mutex_t lock;
    bool large;
    void (*release)(void *context);
    void *context;

    pthread_mutex_t small_lock; /* For the next three. */
    frame_link *small_frames;
    uint8_t *small_next;
    size_t small_left;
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
    if (made == NULL) {
        rax_cache_refund(cache, RAX_ACCOUNT_ARENA, sizeof *made);
        return rax_no_memory(error);
    }
    made->lock = made->small_lock = (pthread_mutex_t)PTHREAD_MUTEX_INITIALIZER;
    made->cache = cache;
    made->charged = sizeof *made;
    *arena = made;
    return RAX_OK;
}

void rax_arena_expect_large(rax_arena *arena) {
    arena->large = true;
}

rax_status rax_arena_take_frames(rax_arena *arena, uint8_t **frames, size_t count,
                                 rax_error *error) {
    return rax_cache_take_frames(arena->cache, frames, count, arena->large, error);
}

void rax_arena_return_frames(rax_arena *arena, uint8_t **frames, size_t count) {
    rax_cache_return_frames(arena->cache, frames, count);
}

/* Goes on from the hand until it has taken `wanted` frames: those whose age has reached their
 * lifetime, or `all`. Returns whether the hand has come to the end of the tables. */
static bool sweep_tables(rax_arena *arena, uint64_t wanted, bool all) {
    uint8_t *taken[256];
    size_t count = 0, index = arena->hand_index;
    frame_table *table = arena->hand != NULL ? arena->hand : arena->tables;
    while (table != NULL && wanted > 0) {
        if (index == table->count) {
            table = table->next;
            index = 0;
            continue;
        }
        rax_frame_entry *entry = &table->entries[index++];
        const uintptr_t value = atomic_load_explicit(entry, memory_order_relaxed);
        if (value == 0) {
            continue;
        }
        const bool stays =
            !all && (value & RAX_FRAME_AGE) < (value & RAX_FRAME_TAGS) >> RAX_FRAME_AGE_BITS;
        atomic_store_explicit(entry, stays ? value + 1 : 0, memory_order_relaxed);
        taken[count] = rax_frame_of(value);
        count += !stays;
        wanted -= !stays;
        if (count == RAX_COUNT(taken)) {
            rax_arena_return_frames(arena, taken, count);
            count = 0;
        }
    }
    rax_arena_return_frames(arena, taken, count);
    arena->hand = table;
    arena->hand_index = index;
    return table == NULL;
}

bool rax_arena_sweep(rax_arena *arena, uint64_t size) {
    return sweep_tables(arena, (size + RAX_FRAME_SIZE - 1) / RAX_FRAME_SIZE, false);
}

void rax_arena_on_destroy(rax_arena *arena, void (*release)(void *context), void *context) {
    arena->release = release;
    arena->context = context;
}

void rax_arena_destroy(rax_arena *arena) {
    if (arena->release != NULL) {
        arena->release(arena->context);
    }
    arena->hand = NULL;
    arena->hand_index = 0;
    sweep_tables(arena, UINT64_MAX, true);
    while (arena->small_frames != NULL) {
        uint8_t *first = (uint8_t *)arena->small_frames, *frames[RUN_FRAMES_MAX];
        const frame_link link = *arena->small_frames;
        arena->small_frames = link.earlier;
        for (size_t i = 0; i < link.count; i++) {
            frames[i] = first + (link.count - 1 - i) * RAX_FRAME_SIZE;
        }
        rax_arena_return_frames(arena, frames, link.count);
    }
    for (allocation *next = arena->allocations; next != NULL;) {
        allocation *gone = next;
        next = gone->next;
        if (gone->mapping != NULL) {
            rax_unmap(gone->mapping, gone->mapping_size);
        }
        free(gone);
    }
    rax_cache_refund(arena->cache, RAX_ACCOUNT_ARENA, arena->charged);
    pthread_mutex_destroy(&arena->lock);
    pthread_mutex_destroy(&arena->small_lock);
    free(arena);
}

typedef enum allocation_kind {
    ALLOCATION_SMALL,
    ALLOCATION_DENSE,
    ALLOCATION_SPARSE
} allocation_kind;

static allocation *make_allocation(allocation_kind kind, size_t size) {
    allocation *made = calloc(1, sizeof *made + (kind == ALLOCATION_SMALL ? size : 0));
    if (made == NULL || kind == ALLOCATION_SMALL) {
        return made;
    }
    made->mapping_size = size;
    made->mapping = rax_map(size, kind == ALLOCATION_DENSE);
    if (made->mapping == NULL) {
        free(made);
        return NULL;
    }
    return made;
}

static rax_status add_allocation(rax_arena *arena, allocation_kind kind, size_t size, void **memory,
                                 rax_error *error) {
    if (size > RAX_ALLOCATION_MAX) {
        return rax_too_large(error);
    }
    const size_t cost = sizeof(allocation) + (kind == ALLOCATION_SPARSE ? MAPPING_COST : size);
    RAX_TRY(charge(arena, cost, error));
    allocation *made = make_allocation(kind, size);
    if (made == NULL) {
        /* A large cache can use up the address space, or the mappings, before its bytes. */
        rax_cache_empty(arena->cache);
        made = make_allocation(kind, size);
    }
    if (made == NULL) {
        refund(arena, cost);
        return rax_no_memory(error);
    }
    made->next = atomic_exchange(&arena->allocations, made);
    *memory = kind == ALLOCATION_SMALL ? (void *)made->bytes : made->mapping;
    return RAX_OK;
}

/* Makes room for `size` bytes, unless the frames that it is given are not in a row. They are while
 * the cache is growing, which is when memory from malloc would take a page fault for each 4 KiB. */
static rax_status add_run(rax_arena *arena, size_t size, rax_error *error) {
    const size_t count = (sizeof(frame_link) + size + RAX_FRAME_SIZE - 1) / RAX_FRAME_SIZE;
    uint8_t *frames[RUN_FRAMES_MAX];
    RAX_TRY(rax_arena_take_frames(arena, frames, count, error));
    for (size_t i = 1; i < count; i++) {
        if (frames[i] != frames[i - 1] + RAX_FRAME_SIZE) {
            rax_arena_return_frames(arena, frames, count);
            return RAX_OK;
        }
    }
    frame_link *link = memset(frames[0], 0, count * RAX_FRAME_SIZE);
    *link = (frame_link){arena->small_frames, count};
    arena->small_frames = link;
    arena->small_next = (uint8_t *)(link + 1);
    arena->small_left = count * RAX_FRAME_SIZE - sizeof *link;
    return RAX_OK;
}

/* Leaves *memory as it is if there is no room. */
static rax_status cut_from_frames(rax_arena *arena, size_t size, void **memory, rax_error *error) {
    if (size > arena->small_left) {
        RAX_TRY(add_run(arena, size, error));
    }
    if (size <= arena->small_left) {
        *memory = arena->small_next;
        arena->small_next += size;
        arena->small_left -= size;
    }
    return RAX_OK;
}

rax_status rax_frame_table_create(rax_arena *arena, size_t count, rax_frame_entry **table,
                                  rax_error *error) {
    void *memory;
    RAX_TRY(rax_arena_alloc(arena, sizeof(frame_table) + count * sizeof **table, &memory, error));
    frame_table *made = memory;
    made->count = count;
    made->next = atomic_exchange(&arena->tables, made);
    *table = made->entries;
    return RAX_OK;
}

rax_status rax_arena_alloc(rax_arena *arena, size_t size, void **memory, rax_error *error) {
    if (arena->large && size - 1 < RUN_FRAMES_MAX * RAX_FRAME_SIZE - sizeof(frame_link)) {
        *memory = NULL;
        pthread_mutex_lock(&arena->small_lock);
        const rax_status status =
            cut_from_frames(arena, rax_round_up(size, sizeof(frame_link)), memory, error);
        pthread_mutex_unlock(&arena->small_lock);
        if (status != RAX_OK || *memory != NULL) {
            return status;
        }
    }
    const allocation_kind kind = size < DENSE_MAPPING_MIN ? ALLOCATION_SMALL : ALLOCATION_DENSE;
    return add_allocation(arena, kind, size, memory, error);
}

rax_status rax_arena_adopt(rax_arena *arena, rax_block *block, size_t size, void **memory,
                           rax_error *error) {
    if (block->capacity < RAX_BLOCK_HUGE) {
        RAX_TRY(rax_arena_alloc(arena, size, memory, error));
        memcpy(*memory, block->data, size);
        return RAX_OK;
    }
    const size_t page_size = (size_t)1 << rax_memory_page_log();
    const size_t kept = rax_round_up(size, page_size),
                 mapped = rax_round_up(block->capacity, page_size);
    RAX_TRY(charge(arena, sizeof(allocation) + kept, error));
    allocation *made = calloc(1, sizeof *made);
    if (made == NULL) {
        refund(arena, sizeof(allocation) + kept);
        return rax_no_memory(error);
    }
    if (mapped > kept) {
        rax_unmap((uint8_t *)block->data + kept, mapped - kept);
    }
    *memory = made->mapping = block->data;
    made->mapping_size = kept;
    made->next = atomic_exchange(&arena->allocations, made);
    rax_cache_refund(arena->cache, block->account, block->capacity);
    *block = (rax_block){0};
    return RAX_OK;
}

void rax_arena_lock(rax_arena *arena) {
    pthread_mutex_lock(&arena->lock);
}

bool rax_arena_try_lock(rax_arena *arena) {
    return pthread_mutex_trylock(&arena->lock) == 0;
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
    return add_allocation(arena, ALLOCATION_SPARSE, size, &table->data, error);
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
