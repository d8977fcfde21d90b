#include "accounts.h"

#include "common/minmax.h"

static bool add_used(rax_accounts *accounts, uint64_t size) {
    uint64_t used = atomic_load(&accounts->used);
    while (size <= accounts->max_memory - used) {
        if (atomic_compare_exchange_weak(&accounts->used, &used, used + size)) {
            return true;
        }
    }
    return false;
}

bool rax_accounts_charge(rax_accounts *accounts, rax_account account, uint64_t size) {
    if (!add_used(accounts, size)) {
        return false;
    }
    if (account == RAX_ACCOUNT_ARENA) {
        accounts->in_arenas += size;
    } else if (account == RAX_ACCOUNT_FILE) {
        accounts->in_files += size;
    }
    return true;
}

void rax_accounts_refund(rax_accounts *accounts, rax_account account, uint64_t size) {
    accounts->used -= size;
    if (account == RAX_ACCOUNT_ARENA) {
        accounts->in_arenas -= size;
    } else if (account == RAX_ACCOUNT_FILE) {
        accounts->in_files -= size;
    }
}

/* A huge page is paid for whole. The bound on slabs keeps those with released frames from piling
 * up in the address space. */
static bool add_huge_slab(rax_accounts *accounts, bool many) {
    rax_frame_pool *pool = &accounts->frames;
    if ((!many && rax_frames_in_use(pool) < RAX_SLAB_FRAMES) ||
        accounts->in_arenas + RAX_HUGE_PAGE > rax_arena_room(accounts) ||
        pool->slabs.count > accounts->cache_size / RAX_HUGE_PAGE ||
        accounts->used + 2 * RAX_HUGE_PAGE > accounts->max_memory ||
        !add_used(accounts, RAX_HUGE_PAGE)) {
        return false;
    }
    if (!rax_frames_add_slab(pool, true)) {
        accounts->used -= RAX_HUGE_PAGE;
        return false;
    }
    accounts->in_spare_frames += RAX_HUGE_PAGE;
    return true;
}

/* Makes one more frame spare. */
static rax_status add_spare(rax_accounts *accounts, bool many) {
    rax_frame_pool *pool = &accounts->frames;
    if (add_huge_slab(accounts, many)) {
        return RAX_OK;
    }
    if (!add_used(accounts, RAX_FRAME_SIZE)) {
        return RAX_ERROR_MEMORY_LIMIT;
    }
    if (pool->released.count == 0 && !rax_frames_add_slab(pool, false)) {
        accounts->used -= RAX_FRAME_SIZE;
        return RAX_ERROR_NO_MEMORY;
    }
    rax_frames_push(&pool->spare, rax_frames_pop(&pool->released));
    accounts->in_spare_frames += RAX_FRAME_SIZE;
    return RAX_OK;
}

/* A cache with nothing in it holds no memory. */
static void unmap_if_unused(rax_accounts *accounts) {
    if (rax_frames_in_use(&accounts->frames) == 0) {
        accounts->used -= atomic_exchange(&accounts->in_spare_frames, 0);
        rax_frames_unmap(&accounts->frames);
    }
}

rax_status rax_accounts_take_frames(rax_accounts *accounts, uint8_t **frames, size_t count,
                                    bool many) {
    pthread_mutex_lock(&accounts->frame_lock);
    rax_status status = RAX_OK;
    while (status == RAX_OK && accounts->frames.spare.count < count) {
        status = add_spare(accounts, many);
    }
    if (status == RAX_OK) {
        for (size_t i = 0; i < count; i++) {
            frames[i] = rax_frames_pop(&accounts->frames.spare);
        }
        accounts->in_spare_frames -= count * RAX_FRAME_SIZE;
        accounts->in_arenas += count * RAX_FRAME_SIZE;
    }
    unmap_if_unused(accounts);
    pthread_mutex_unlock(&accounts->frame_lock);
    return status;
}

void rax_accounts_return_frames(rax_accounts *accounts, uint8_t **frames, size_t count) {
    if (count == 0) {
        return;
    }
    pthread_mutex_lock(&accounts->frame_lock);
    for (size_t i = 0; i < count; i++) {
        rax_frames_push(&accounts->frames.spare, frames[i]);
    }
    accounts->in_arenas -= count * RAX_FRAME_SIZE;
    accounts->in_spare_frames += count * RAX_FRAME_SIZE;
    unmap_if_unused(accounts);
    pthread_mutex_unlock(&accounts->frame_lock);
}

void rax_accounts_release_frames(rax_accounts *accounts, uint64_t size) {
    pthread_mutex_lock(&accounts->frame_lock);
    const size_t count =
        (size_t)rax_min(accounts->frames.spare.count, (size + RAX_FRAME_SIZE - 1) / RAX_FRAME_SIZE);
    if (count > 0) {
        rax_frames_release(&accounts->frames, count);
        accounts->in_spare_frames -= count * RAX_FRAME_SIZE;
        accounts->used -= count * RAX_FRAME_SIZE;
    }
    pthread_mutex_unlock(&accounts->frame_lock);
}
