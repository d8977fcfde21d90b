#include "cache.h"

#include "base/fail.h"
#include "common/minmax.h"

#include <pthread.h>
#include <sched.h>
#include <stdlib.h>

#define DEFAULT_MAX_MEMORY (UINT64_C(4) << 30)
#define DEFAULT_CACHE_SIZE (UINT64_C(512) << 20)
#define FIRST_BUCKETS 16U
/* A slot, and its share of the buckets. */
#define SLOT_COST (sizeof(rax_slot) + 2 * sizeof(rax_slot *))

struct rax_cache {
    uint64_t cache_size, max_memory;
    _Atomic uint64_t used, in_arenas, in_files;

    pthread_mutex_t lock;
    TAILQ_HEAD(, rax_slot) slots; /* The next to be dropped comes first. */
    size_t slot_count;
    rax_slot **buckets;
    size_t bucket_count; /* A power of two. */
    rax_slot *vacant;
};

rax_cache *rax_cache_new(uint64_t cache_size, uint64_t max_memory) {
    rax_cache *cache = calloc(1, sizeof *cache);
    rax_slot **buckets = calloc(FIRST_BUCKETS, sizeof *buckets);
    if (cache == NULL || buckets == NULL || pthread_mutex_init(&cache->lock, NULL) != 0) {
        free(cache);
        free(buckets);
        return NULL;
    }
    cache->max_memory = max_memory == 0 ? DEFAULT_MAX_MEMORY : max_memory;
    cache->cache_size =
        rax_min(cache_size == 0 ? DEFAULT_CACHE_SIZE : cache_size, cache->max_memory);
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
    return cache == NULL ? 0 : atomic_load(&cache->used);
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
    free(cache->buckets);
    free(cache);
}

static rax_slot **bucket_of(const rax_cache *cache, const rax_slot_key *key) {
    const uint64_t mixed = (key->file_offset + (uintptr_t)key->owner) * 0x9E3779B97F4A7C15U;
    return &cache->buckets[(mixed >> 32) & (cache->bucket_count - 1)];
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

/* Drops idle slots until `*account` is at most `target`. The first lap spares recent ones. */
static void drop_until(rax_cache *cache, const _Atomic uint64_t *account, uint64_t target) {
    pthread_mutex_lock(&cache->lock);
    const size_t lap = cache->slot_count;
    for (size_t step = 0; step < 2 * lap && cache->slot_count > 0 && *account > target; step++) {
        rax_slot *slot = TAILQ_FIRST(&cache->slots);
        const bool spared = atomic_exchange(&slot->recent, false) && step < lap;
        if (spared || !drop_if_idle(cache, slot)) {
            TAILQ_REMOVE(&cache->slots, slot, by_age);
            TAILQ_INSERT_TAIL(&cache->slots, slot, by_age);
        }
    }
    pthread_mutex_unlock(&cache->lock);
}

static bool try_charge(rax_cache *cache, uint64_t size) {
    uint64_t used = atomic_load(&cache->used);
    while (size <= cache->max_memory - used) {
        if (atomic_compare_exchange_weak(&cache->used, &used, used + size)) {
            return true;
        }
    }
    return false;
}

rax_status rax_cache_charge(rax_cache *cache, rax_account account, uint64_t size,
                            rax_error *error) {
    bool charged = try_charge(cache, size);
    /* Other threads may take the room that was made. */
    for (unsigned attempt = 0; attempt < 4 && !charged && size <= cache->max_memory; attempt++) {
        drop_until(cache, &cache->used, cache->max_memory - size);
        charged = try_charge(cache, size);
    }
    if (!charged) {
        return rax_fail(error, RAX_ERROR_MEMORY_LIMIT, RAX_NO_OFFSET,
                        "decoding needs more memory than the limit allows");
    }
    if (account == RAX_ACCOUNT_ARENA) {
        cache->in_arenas += size;
    } else if (account == RAX_ACCOUNT_FILE) {
        cache->in_files += size;
    }
    return RAX_OK;
}

void rax_cache_refund(rax_cache *cache, rax_account account, uint64_t size) {
    cache->used -= size;
    if (account == RAX_ACCOUNT_ARENA) {
        cache->in_arenas -= size;
    } else if (account == RAX_ACCOUNT_FILE) {
        cache->in_files -= size;
    }
}

uint64_t rax_cache_limit(const rax_cache *cache) {
    return cache->max_memory;
}

/* What the open files leave of cache_size. */
static uint64_t arena_room(const rax_cache *cache) {
    const uint64_t taken = atomic_load_explicit(&cache->in_files, memory_order_relaxed);
    return taken < cache->cache_size ? cache->cache_size - taken : 0;
}

bool rax_cache_has_room(const rax_cache *cache, uint64_t size) {
    return cache->in_arenas + size <= arena_room(cache) && cache->used + size <= cache->max_memory;
}

bool rax_cache_empty(rax_cache *cache) {
    drop_until(cache, &cache->in_arenas, 0);
    return cache->in_arenas == 0;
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
    atomic_fetch_sub_explicit(&slot->pins, 1, memory_order_release);
    const uint64_t room = arena_room(cache);
    if (atomic_load_explicit(&cache->in_arenas, memory_order_relaxed) > room) {
        drop_until(cache, &cache->in_arenas, room);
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
