/* Memory that counts against a cache's limits. A call that would pass the limit first makes the
 * cache drop what is idle, and fails with RAX_ERROR_MEMORY_LIMIT if that is not enough. */
#ifndef RAX_DECODER_MEMORY_MEMORY_H
#define RAX_DECODER_MEMORY_MEMORY_H

#include <rax/decode.h>
#include <stdatomic.h>
#include <stdbool.h>

/* All memory counts against max_memory, and all but a block's against cache_size too. A frame is
 * on the arenas' account while it is in use. */
typedef enum rax_account { RAX_ACCOUNT_BLOCK, RAX_ACCOUNT_ARENA, RAX_ACCOUNT_FILE } rax_account;

/* A block of this size or more lies on huge pages. */
#define RAX_BLOCK_HUGE ((size_t)1 << 20)

/* A buffer with one owner. Starts as {0}. Large ones use huge pages and grow without copying. */
typedef struct rax_block {
    void *data;
    size_t capacity;
    rax_account account; /* Set before first use, if it is kept between reads. */
} rax_block;

/* Makes room for `size` bytes and keeps the content, which may move. New bytes are undefined. */
rax_status rax_block_reserve(rax_block *block, rax_cache *cache, size_t size, rax_error *error);
void rax_block_release(rax_block *block, rax_cache *cache);

/* Memory that is freed all at once. Safe from many threads. */
typedef struct rax_arena rax_arena;

rax_status rax_arena_create(rax_cache *cache, rax_arena **arena, rax_error *error);
/* Says, before its first use, that it will soon hold many frames. Its small allocations then lie in
 * frames too, and frames come from huge pages. */
void rax_arena_expect_large(rax_arena *arena);
void rax_arena_destroy(rax_arena *arena);

/* Zeroed, and aligned for any type. */
rax_status rax_arena_alloc(rax_arena *arena, size_t size, void **memory, rax_error *error);

/* Makes the first `size` bytes of a block the arena's, where they lie if that saves a copy. The
 * block must still be released. */
rax_status rax_arena_adopt(rax_arena *arena, rax_block *block, size_t size, void **memory,
                           rax_error *error);

/* Has `release` called when the arena is destroyed, before its memory is freed. */
void rax_arena_on_destroy(rax_arena *arena, void (*release)(void *context), void *context);

/* A zeroed table in an arena that costs memory only where it is written. Any byte may be read. */
typedef struct rax_sparse {
    void *data;
    size_t size;
    rax_arena *arena;
    atomic_uchar *claimed; /* One flag per page of memory. NULL if the table is paid for whole. */
    atomic_uint *filled;   /* The pages claimed in each huge page. */
    unsigned page_log;
} rax_sparse;

rax_status rax_sparse_create(rax_sparse *table, rax_arena *arena, size_t size, rax_error *error);
/* Call before writing to a range. Safe from many threads. */
rax_status rax_sparse_claim(const rax_sparse *table, size_t offset, size_t size, rax_error *error);

/* A lock for a codec that fills its tables. It may be held across any call here or in pages.h. */
void rax_arena_lock(rax_arena *arena);
bool rax_arena_try_lock(rax_arena *arena);
void rax_arena_unlock(rax_arena *arena);

#endif
