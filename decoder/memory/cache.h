/* The arenas that are kept between reads, and what is given up when memory is short. */
#ifndef RAX_DECODER_MEMORY_CACHE_H
#define RAX_DECODER_MEMORY_CACHE_H

#include "accounts.h"
#include "base/fail.h"
#include "memory.h"

#include <sys/queue.h>

/* NULL if there is no memory. */
rax_cache *rax_cache_new(uint64_t cache_size, uint64_t max_memory);

/* These two free what is idle if the limit is in the way. */
rax_status rax_cache_charge(rax_cache *cache, rax_account account, uint64_t size, rax_error *error);
rax_status rax_cache_take_frames(rax_cache *cache, uint8_t **frames, size_t count, bool many,
                                 rax_error *error);

void rax_cache_refund(rax_cache *cache, rax_account account, uint64_t size);
void rax_cache_return_frames(rax_cache *cache, uint8_t **frames, size_t count);
uint64_t rax_cache_limit(const rax_cache *cache);
/* What arenas can hold between reads. */
uint64_t rax_cache_capacity(const rax_cache *cache);
/* Counts a read, in any one unit, that would have been quicker with more memory. Returns the total,
 * by which a segment can judge its share. */
uint64_t rax_cache_add_demand(rax_cache *cache, uint64_t amount);
/* Whether arenas can take `size` more without anything being dropped. */
bool rax_cache_has_room(const rax_cache *cache, uint64_t size);
/* Drops all that is idle. False if other threads still hold arenas. */
bool rax_cache_empty(rax_cache *cache);

static inline rax_status rax_too_large(rax_error *error) {
    return rax_fail(error, RAX_ERROR_MEMORY_LIMIT, RAX_NO_OFFSET,
                    "decoding needs more memory than can be addressed");
}

/* The slots of one file. Starts as {0}. */
typedef LIST_HEAD(rax_slot_list, rax_slot) rax_slot_list;

/* What a slot holds: something made from the record at `file_offset`. A live file's last segment
 * has a new `version` each time it grows. */
typedef struct rax_slot_key {
    rax_slot_list *owner;
    uint64_t file_offset, version;
} rax_slot_key;

#define RAX_SLOT_VACANT 0x80000000U

/* A cached arena. Slots are reused but not freed while the cache lives, so a stale pointer to one
 * is harmless: its holder pins the slot, and then looks at what it has become. */
typedef struct rax_slot {
    atomic_uint pins; /* Plus RAX_SLOT_VACANT while it holds nothing, or is being swept. */
    atomic_bool recent;
    atomic_uint trial_reads;                 /* About as many more end its trial. See cache.c. */
    _Atomic(const rax_slot_list *) owner;    /* NULL once it is not to be found again. */
    _Atomic uint64_t text_offset, text_size; /* What it can read. */
    void *content;                           /* In the arena. Constant while pinned. */

    /* Under the cache's lock. */
    rax_arena *arena;
    rax_slot_key key;
    unsigned age;          /* The turns that it has had since a read was last seen. */
    struct rax_slot *next; /* In its bucket, or among the vacant. */
    LIST_ENTRY(rax_slot) of_owner;
    TAILQ_ENTRY(rax_slot) by_age;
} rax_slot;

/* Returns the slot pinned, or NULL. */
rax_slot *rax_cache_find(rax_cache *cache, const rax_slot_key *key);

typedef struct rax_slot_content {
    rax_arena *arena;
    void *content;
    uint64_t text_offset, text_size;
    bool starts_on_trial; /* It will hold many frames, and is quick to make again. */
} rax_slot_content;

/* Takes the arena over, also on failure, and gives a pinned slot: another thread's, if that was
 * first with the same key. */
rax_status rax_cache_insert(rax_cache *cache, const rax_slot_key *key,
                            const rax_slot_content *content, rax_slot **slot, rax_error *error);

void rax_cache_unpin(rax_cache *cache, rax_slot *slot);
/* Unpins, and sees that no later read finds the slot. */
void rax_cache_discard(rax_cache *cache, rax_slot *slot);
/* No read may be running on the owner's file. */
void rax_cache_drop_all(rax_cache *cache, rax_slot_list *owner);

static inline bool rax_slot_covers(const rax_slot *slot, const rax_slot_list *owner,
                                   uint64_t offset) {
    return atomic_load_explicit(&slot->owner, memory_order_relaxed) == owner &&
           offset - atomic_load_explicit(&slot->text_offset, memory_order_relaxed) <
               atomic_load_explicit(&slot->text_size, memory_order_relaxed);
}

/* Pins `slot`, which may be NULL or stale, if it can read `offset`. Takes no lock. */
static inline bool rax_slot_try_pin(rax_slot *slot, const rax_slot_list *owner, uint64_t offset) {
    if (slot == NULL || !rax_slot_covers(slot, owner, offset)) {
        return false;
    }
    const unsigned pins = atomic_fetch_add_explicit(&slot->pins, 1, memory_order_acquire);
    if ((pins & RAX_SLOT_VACANT) != 0 || !rax_slot_covers(slot, owner, offset)) {
        atomic_fetch_sub_explicit(&slot->pins, 1, memory_order_release);
        return false;
    }
    atomic_store_explicit(&slot->recent, true, memory_order_relaxed);
    return true;
}

#endif
