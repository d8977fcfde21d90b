/* How much memory a cache holds, against its two limits. Nothing here frees what is in use. */
#ifndef RAX_DECODER_MEMORY_ACCOUNTS_H
#define RAX_DECODER_MEMORY_ACCOUNTS_H

#include "frames.h"
#include "memory.h"

#include <pthread.h>
#include <rax/base.h>
#include <stdatomic.h>

typedef struct rax_accounts {
    uint64_t cache_size, max_memory;
    _Atomic uint64_t used, in_arenas, in_files, in_spare_frames;

    pthread_mutex_t frame_lock;
    rax_frame_pool frames;
} rax_accounts;

/* False, with nothing changed, if max_memory is in the way. */
bool rax_accounts_charge(rax_accounts *accounts, rax_account account, uint64_t size);
void rax_accounts_refund(rax_accounts *accounts, rax_account account, uint64_t size);

/* Takes all or none. `many` says that more will follow, so that a huge page will be used up. */
rax_status rax_accounts_take_frames(rax_accounts *accounts, uint8_t **frames, size_t count,
                                    bool many);
void rax_accounts_return_frames(rax_accounts *accounts, uint8_t **frames, size_t count);
/* Hands back to the kernel `size` bytes of spare frames, or all that there are. */
void rax_accounts_release_frames(rax_accounts *accounts, uint64_t size);

/* What the open files leave of cache_size. */
static inline uint64_t rax_arena_room(const rax_accounts *accounts) {
    const uint64_t taken = atomic_load_explicit(&accounts->in_files, memory_order_relaxed);
    return taken < accounts->cache_size ? accounts->cache_size - taken : 0;
}

#endif
