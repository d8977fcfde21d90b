/* Eviction follows the clock algorithm, at two sizes. The slots wait in a ring. When memory is
 * short, the next one has its turn: its frames are swept (frame_table.h), which takes those that
 * have lain unused. The slot itself is dropped only after as many turns without a read as any frame
 * survives. So a file much larger than the cache keeps, of each segment, the pages that most reads
 * need.
 *
 * Growing has a price as well: a page of fresh memory can cost as much as reading that page again.
 * So a large segment starts *on trial*. Only the latest few such are kept, and the next one reuses
 * the frames of the oldest. A segment stays once it has been opened a few times, or read often
 * while on trial. A few scattered reads of a huge file thus touch almost no new memory.
 *
 * A read pins its slot, and a pinned slot is neither dropped nor swept. That is what lets a read
 * use frames without a lock. A sweep in turn keeps pins away by marking the slot vacant for a
 * moment. */
#include "cache.h"

#include "base/fail.h"
#include "common/minmax.h"
#include "frame_table.h"

#include <pthread.h>
#include <sched.h>
#include <stdlib.h>

#define DEFAULT_MAX_MEMORY (UINT64_C(4) << 30)
#define DEFAULT_CACHE_SIZE (UINT64_C(512) << 20)
#define FIRST_BUCKETS 16U
#define TRIAL_SLOTS 2U
#define TRIAL_OPENINGS 3U
#define TRIAL_READS 16U
#define OPENING_COUNTERS 1024U
/* Turns of the ring after which every frame of an idle slot has been taken. */
#define SWEEPS (RAX_LIFETIME_LONG + 1)
/* A slot, and its share of the buckets. */
#define SLOT_COST (sizeof(rax_slot) + 2 * sizeof(rax_slot *))

struct rax_cache {
    rax_accounts accounts;
    uint64_t headroom; /* What eviction leaves free, so that reads find spare frames. */
    _Atomic uint64_t demand;

    pthread_mutex_t lock;
    TAILQ_HEAD(, rax_slot) slots; /* The next to be dropped comes first. */
    size_t slot_count;
    rax_slot **buckets;
    size_t bucket_count; /* A power of two. */
    rax_slot *vacant;

    rax_slot *on_trial[TRIAL_SLOTS]; /* They may have become something else since. */
    size_t trials;
    uint8_t openings[OPENING_COUNTERS]; /* Of segments, by a hash of their keys. */
};

rax_cache *rax_cache_new(uint64_t cache_size, uint64_t max_memory) {
    rax_cache *cache = calloc(1, sizeof *cache);
    rax_slot **buckets = calloc(FIRST_BUCKETS, sizeof *buckets);
    if (cache == NULL || buckets == NULL || pthread_mutex_init(&cache->lock, NULL) != 0) {
        free(cache);
        free(buckets);
        return NULL;
    }
    max_memory = max_memory == 0 ? DEFAULT_MAX_MEMORY : max_memory;
    cache_size = rax_min(cache_size == 0 ? DEFAULT_CACHE_SIZE : cache_size, max_memory);
    cache->accounts.max_memory = max_memory;
    cache->accounts.cache_size = cache_size;
    cache->accounts.frame_lock = (pthread_mutex_t)PTHREAD_MUTEX_INITIALIZER;
    cache->headroom = cache_size < RAX_HUGE_PAGE
                          ? 0
                          : rax_max(cache_size / 64, rax_min(cache_size / 4, RAX_HUGE_PAGE));
    cache->buckets = buckets;
    cache->bucket_count = FIRST_BUCKETS;
    TAILQ_INIT(&cache->slots);
    return cache;
}

rax_status rax_cache_create(uint64_t cache_size, uint64_t max_memory, rax_cache **cache) {
    if (cache == NULL) {
        return rax_null_argument();
    }
    rax_error error;
    *cache = rax_cache_new(cache_size, max_memory);
    return rax_publish(*cache == NULL ? rax_no_memory(&error) : RAX_OK, &error);
}

uint64_t rax_cache_used(const rax_cache *cache) {
    return cache == NULL ? 0 : atomic_load(&cache->accounts.used);
}

void rax_cache_destroy(rax_cache *cache) {
    if (cache == NULL) {
        return;
    }
    while (cache->vacant != NULL) {
        rax_slot *slot = cache->vacant;
        cache->vacant = slot->next;
        free(slot);
    }
    pthread_mutex_destroy(&cache->lock);
    pthread_mutex_destroy(&cache->accounts.frame_lock);
    free(cache->buckets);
    free(cache);
}

static size_t hash_of_key(const rax_slot_key *key) {
    return (size_t)((key->file_offset + (uintptr_t)key->owner) * 0x9E3779B97F4A7C15U >> 32);
}

static rax_slot **bucket_of(const rax_cache *cache, const rax_slot_key *key) {
    return &cache->buckets[hash_of_key(key) & (cache->bucket_count - 1)];
}

/* The slot for the key's record, in any version. */
static rax_slot *look_up(const rax_cache *cache, const rax_slot_key *key) {
    rax_slot *slot = *bucket_of(cache, key);
    while (slot != NULL &&
           (slot->key.owner != key->owner || slot->key.file_offset != key->file_offset)) {
        slot = slot->next;
    }
    return slot;
}

static void add_to_bucket(rax_cache *cache, rax_slot *slot) {
    rax_slot **bucket = bucket_of(cache, &slot->key);
    slot->next = *bucket;
    *bucket = slot;
}

/* Without the memory for it, look-ups are only slower. */
static void double_buckets(rax_cache *cache) {
    rax_slot **buckets = calloc(2 * cache->bucket_count, sizeof *buckets);
    if (buckets == NULL) {
        return;
    }
    free(cache->buckets);
    cache->buckets = buckets;
    cache->bucket_count *= 2;
    for (rax_slot *slot = TAILQ_FIRST(&cache->slots); slot; slot = TAILQ_NEXT(slot, by_age)) {
        if (slot->owner != NULL) {
            add_to_bucket(cache, slot);
        }
    }
}

static void hide(rax_cache *cache, rax_slot *slot) {
    if (atomic_exchange(&slot->owner, NULL) == NULL) {
        return;
    }
    rax_slot **link = bucket_of(cache, &slot->key);
    while (*link != slot) {
        link = &(*link)->next;
    }
    *link = slot->next;
}

static bool drop_if_idle(rax_cache *cache, rax_slot *slot) {
    unsigned idle = 0;
    if (!atomic_compare_exchange_strong(&slot->pins, &idle, RAX_SLOT_VACANT)) {
        return false;
    }
    hide(cache, slot);
    LIST_REMOVE(slot, of_owner);
    TAILQ_REMOVE(&cache->slots, slot, by_age);
    cache->slot_count--;
    rax_arena_destroy(slot->arena);
    rax_cache_refund(cache, RAX_ACCOUNT_ARENA, SLOT_COST);
    slot->next = cache->vacant;
    cache->vacant = slot;
    return true;
}

/* Drops the slot now, or else makes it the next to go. */
static void retire(rax_cache *cache, rax_slot *slot) {
    hide(cache, slot);
    if (!drop_if_idle(cache, slot)) {
        slot->recent = false;
        TAILQ_REMOVE(&cache->slots, slot, by_age);
        TAILQ_INSERT_HEAD(&cache->slots, slot, by_age);
    }
}

static uint64_t excess(uint64_t amount, uint64_t limit) {
    return amount > limit ? amount - limit : 0;
}

/* Returns whether the slot has had its turn. */
static bool sweep_if_idle(rax_slot *slot, uint64_t size) {
    unsigned idle = 0;
    if (!atomic_compare_exchange_strong(&slot->pins, &idle, RAX_SLOT_VACANT)) {
        return true;
    }
    const bool whole = rax_arena_sweep(slot->arena, size);
    slot->pins -= RAX_SLOT_VACANT;
    return whole;
}

/* Evicts, under the lock, until the arenas hold at most `target` or all that is left is pinned. */
static void evict(rax_cache *cache, uint64_t target) {
    const size_t ring = cache->slot_count;
    for (size_t step = 0;
         step < (SWEEPS + 1) * ring && cache->slot_count > 0 && cache->accounts.in_arenas > target;
         step++) {
        rax_slot *slot = TAILQ_FIRST(&cache->slots);
        slot->age = atomic_exchange(&slot->recent, false) ? 0 : slot->age;
        if (slot->age < SWEEPS && slot->owner != NULL && target > 0) {
            if (!sweep_if_idle(slot, excess(cache->accounts.in_arenas, target))) {
                continue;
            }
            slot->age++;
        } else if (drop_if_idle(cache, slot)) {
            continue;
        }
        TAILQ_REMOVE(&cache->slots, slot, by_age);
        TAILQ_INSERT_TAIL(&cache->slots, slot, by_age);
    }
}

/* Tries to bring `size` more within max_memory. Spare frames are left if they are `wanted`. */
static void make_room(rax_cache *cache, uint64_t size, bool frames_wanted) {
    rax_accounts *accounts = &cache->accounts;
    const uint64_t limit = accounts->max_memory - size;
    pthread_mutex_lock(&cache->lock);
    const uint64_t over = excess(excess(accounts->used, accounts->in_spare_frames), limit);
    evict(cache, excess(accounts->in_arenas, over));
    pthread_mutex_unlock(&cache->lock);
    if (!frames_wanted) {
        rax_accounts_release_frames(accounts, excess(accounts->used, limit));
    }
}

static rax_status over_limit(rax_error *error) {
    return rax_fail(error, RAX_ERROR_MEMORY_LIMIT, RAX_NO_OFFSET,
                    "decoding needs more memory than the limit allows");
}

/* Other threads may take the room that was made. */
#define ATTEMPTS 4U

rax_status rax_cache_charge(rax_cache *cache, rax_account account, uint64_t size,
                            rax_error *error) {
    for (unsigned attempt = 0; !rax_accounts_charge(&cache->accounts, account, size); attempt++) {
        if (attempt == ATTEMPTS || size > cache->accounts.max_memory) {
            return over_limit(error);
        }
        make_room(cache, size, false);
    }
    return RAX_OK;
}

rax_status rax_cache_take_frames(rax_cache *cache, uint8_t **frames, size_t count, bool many,
                                 rax_error *error) {
    const uint64_t size = count * RAX_FRAME_SIZE;
    for (unsigned attempt = 0;; attempt++) {
        const rax_status status = rax_accounts_take_frames(&cache->accounts, frames, count, many);
        if (status != RAX_ERROR_MEMORY_LIMIT) {
            return status == RAX_OK ? RAX_OK : rax_no_memory(error);
        }
        if (attempt == ATTEMPTS || size > cache->accounts.max_memory) {
            return over_limit(error);
        }
        make_room(cache, size, true);
    }
}

void rax_cache_refund(rax_cache *cache, rax_account account, uint64_t size) {
    rax_accounts_refund(&cache->accounts, account, size);
}

void rax_cache_return_frames(rax_cache *cache, uint8_t **frames, size_t count) {
    rax_accounts_return_frames(&cache->accounts, frames, count);
}

uint64_t rax_cache_limit(const rax_cache *cache) {
    return cache->accounts.max_memory;
}

uint64_t rax_cache_capacity(const rax_cache *cache) {
    return excess(rax_arena_room(&cache->accounts), cache->headroom);
}

bool rax_cache_has_room(const rax_cache *cache, uint64_t size) {
    const rax_accounts *accounts = &cache->accounts;
    return accounts->in_arenas + size <= rax_cache_capacity(cache) &&
           excess(accounts->used, accounts->in_spare_frames) + size <= accounts->max_memory;
}

uint64_t rax_cache_add_demand(rax_cache *cache, uint64_t amount) {
    return atomic_fetch_add_explicit(&cache->demand, amount, memory_order_relaxed) + amount;
}

bool rax_cache_empty(rax_cache *cache) {
    pthread_mutex_lock(&cache->lock);
    evict(cache, 0);
    pthread_mutex_unlock(&cache->lock);
    return cache->accounts.in_arenas == 0;
}

/* Brings the cache back within cache_size, unless another thread is at it. */
static void trim(rax_cache *cache) {
    if (pthread_mutex_trylock(&cache->lock) != 0) {
        return;
    }
    rax_accounts *accounts = &cache->accounts;
    const uint64_t room = rax_arena_room(accounts);
    evict(cache, rax_cache_capacity(cache));
    /* Reads that overlap can keep a slot pinned for ever. Later ones then start a new one. */
    if (accounts->in_arenas > room) {
        for (rax_slot *slot = TAILQ_FIRST(&cache->slots); slot; slot = TAILQ_NEXT(slot, by_age)) {
            hide(cache, slot);
        }
    }
    pthread_mutex_unlock(&cache->lock);
    const uint64_t over = excess(accounts->in_arenas + accounts->in_spare_frames, room);
    if (over > 0) {
        rax_accounts_release_frames(accounts, over);
    }
}

static rax_slot *pin_version(const rax_cache *cache, const rax_slot_key *key) {
    rax_slot *slot = look_up(cache, key);
    if (slot == NULL || slot->key.version != key->version) {
        return NULL;
    }
    slot->pins++;
    atomic_store_explicit(&slot->recent, true, memory_order_relaxed);
    return slot;
}

rax_slot *rax_cache_find(rax_cache *cache, const rax_slot_key *key) {
    pthread_mutex_lock(&cache->lock);
    rax_slot *slot = pin_version(cache, key);
    pthread_mutex_unlock(&cache->lock);
    return slot;
}

static rax_slot *take_vacant(rax_cache *cache) {
    rax_slot *slot = cache->vacant;
    if (slot != NULL) {
        cache->vacant = slot->next;
    } else if ((slot = calloc(1, sizeof *slot)) != NULL) {
        slot->pins = RAX_SLOT_VACANT;
    }
    return slot;
}

static void start_trial(rax_cache *cache, rax_slot *slot) {
    uint8_t *openings = &cache->openings[hash_of_key(&slot->key) % OPENING_COUNTERS];
    if (*openings == TRIAL_OPENINGS) {
        return;
    }
    ++*openings;
    rax_slot **oldest = &cache->on_trial[cache->trials++ % TRIAL_SLOTS];
    if (*oldest != NULL && *oldest != slot && (*oldest)->trial_reads > 0) {
        drop_if_idle(cache, *oldest);
    }
    *oldest = slot;
    slot->trial_reads = TRIAL_READS;
}

static rax_slot *fill_slot(rax_cache *cache, const rax_slot_key *key,
                           const rax_slot_content *content) {
    rax_slot *other_version = look_up(cache, key);
    if (other_version != NULL) {
        retire(cache, other_version);
    }
    rax_slot *slot = take_vacant(cache);
    if (slot == NULL) {
        return NULL;
    }
    if (++cache->slot_count > cache->bucket_count) {
        double_buckets(cache);
    }
    slot->key = *key;
    slot->arena = content->arena;
    slot->content = content->content;
    slot->text_offset = content->text_offset;
    slot->text_size = content->text_size;
    slot->owner = key->owner;
    slot->recent = true;
    slot->trial_reads = 0;
    if (content->starts_on_trial) {
        start_trial(cache, slot);
    }
    add_to_bucket(cache, slot);
    LIST_INSERT_HEAD(key->owner, slot, of_owner);
    TAILQ_INSERT_TAIL(&cache->slots, slot, by_age);
    /* Not a store: the holder of a stale pointer may have a pin to take back. */
    slot->pins -= RAX_SLOT_VACANT - 1;
    return slot;
}

rax_status rax_cache_insert(rax_cache *cache, const rax_slot_key *key,
                            const rax_slot_content *content, rax_slot **slot, rax_error *error) {
    if (rax_cache_charge(cache, RAX_ACCOUNT_ARENA, SLOT_COST, error) != RAX_OK) {
        rax_arena_destroy(content->arena);
        return RAX_ERROR_MEMORY_LIMIT;
    }
    pthread_mutex_lock(&cache->lock);
    rax_slot *earlier = pin_version(cache, key);
    *slot = earlier != NULL ? earlier : fill_slot(cache, key, content);
    pthread_mutex_unlock(&cache->lock);
    if (earlier != NULL || *slot == NULL) {
        rax_arena_destroy(content->arena);
        rax_cache_refund(cache, RAX_ACCOUNT_ARENA, SLOT_COST);
    }
    return *slot == NULL ? rax_no_memory(error) : RAX_OK;
}

void rax_cache_unpin(rax_cache *cache, rax_slot *slot) {
    const unsigned trial_reads = atomic_load_explicit(&slot->trial_reads, memory_order_relaxed);
    if (trial_reads > 0) {
        atomic_store_explicit(&slot->trial_reads, trial_reads - 1, memory_order_relaxed);
    }
    atomic_fetch_sub_explicit(&slot->pins, 1, memory_order_release);
    const rax_accounts *accounts = &cache->accounts;
    const uint64_t spare = atomic_load_explicit(&accounts->in_spare_frames, memory_order_relaxed);
    if (atomic_load_explicit(&accounts->in_arenas, memory_order_relaxed) +
            rax_max(spare, cache->headroom / 2) >
        rax_arena_room(accounts)) {
        trim(cache);
    }
}

void rax_cache_discard(rax_cache *cache, rax_slot *slot) {
    pthread_mutex_lock(&cache->lock);
    slot->pins--;
    retire(cache, slot);
    pthread_mutex_unlock(&cache->lock);
}

void rax_cache_drop_all(rax_cache *cache, rax_slot_list *owner) {
    pthread_mutex_lock(&cache->lock);
    while (!LIST_EMPTY(owner)) {
        /* Only a stale pointer in another file can pin it, and only for an instant. */
        if (!drop_if_idle(cache, LIST_FIRST(owner))) {
            sched_yield();
        }
    }
    pthread_mutex_unlock(&cache->lock);
}
