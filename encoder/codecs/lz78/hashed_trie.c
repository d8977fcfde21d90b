/* A trie in one hash table. An edge is placed by the hash of its whole string, not of its parent's
 * number, so the next slot is known before this one has loaded, and the cache misses overlap. */
#include "dictionary.h"

#include "base/buffer.h"

#include <stdlib.h>

#define ENTRY_MASK ((UINT32_C(1) << RAX_DICTIONARY_ENTRY_BITS) - 1)
#define SLOTS_LOG_MIN 6U
#define SLOTS_LOG_FIRST_MAX 20U

typedef struct trie {
    uint64_t *slots;  /* From the top: parent, byte, entry. 0 is free. */
    uint32_t *hashes; /* Of each added entry, for growing. */
    unsigned slots_log;
    uint32_t initial, added;
    uint32_t seed; /* Varies, so that no fixed text always collides. The output does not. */
} trie;

static uint32_t mix(uint32_t hash, uint32_t value) {
    hash = (hash + value + 1) * UINT32_C(0x9E3779B1);
    return hash ^ hash >> 15;
}

static uint32_t capacity(unsigned slots_log) {
    return UINT32_C(1) << (slots_log - 1);
}

static void place(uint64_t *slots, unsigned slots_log, uint32_t hash, uint64_t edge) {
    size_t slot = hash >> (32 - slots_log);
    while (slots[slot] != 0) {
        slot = (slot + 1) & (((size_t)1 << slots_log) - 1);
    }
    slots[slot] = edge;
}

static bool resize(trie *t, unsigned slots_log) {
    uint32_t *hashes = realloc(t->hashes, capacity(slots_log) * sizeof *hashes);
    if (hashes == NULL) {
        return false;
    }
    t->hashes = hashes;
    uint64_t *slots = calloc((size_t)1 << slots_log, sizeof *slots);
    if (slots == NULL) {
        return false;
    }
    for (size_t slot = 0; t->added != 0 && slot < (size_t)1 << t->slots_log; slot++) {
        const uint64_t edge = t->slots[slot];
        if (edge != 0) {
            place(slots, slots_log, hashes[(edge & ENTRY_MASK) - t->initial], edge);
        }
    }
    free(t->slots);
    t->slots = slots;
    t->slots_log = slots_log;
    return true;
}

static void destroy(void *dictionary) {
    trie *t = dictionary;
    free(t->slots);
    free(t->hashes);
    free(t);
}

static void *create(uint32_t initial, uint32_t text_size) {
    trie *t = calloc(1, sizeof *t);
    if (t == NULL) {
        return NULL;
    }
    t->initial = initial;
    t->seed = mix(0, (uint32_t)((uintptr_t)t >> 4));
    const unsigned wanted = rax_bit_width((text_size - 1) | ((1U << SLOTS_LOG_MIN) - 1));
    if (!resize(t, wanted < SLOTS_LOG_FIRST_MAX ? wanted : SLOTS_LOG_FIRST_MAX)) {
        destroy(t);
        return NULL;
    }
    return t;
}

static bool extend(void *dictionary, rax_match *match, const uint8_t *end) {
    trie *t = dictionary;
    uint64_t *const slots = t->slots;
    const unsigned shift = 32 - t->slots_log;
    const uint32_t last_slot = UINT32_MAX >> shift;
    uint32_t entry = match->entry;
    uint32_t hash = mix(t->seed, entry);
    for (const uint8_t *at = match->at; at < end; at++) {
        const uint64_t key = (uint64_t)entry << 8 | *at;
        hash = mix(hash, *at);
        uint32_t slot = hash >> shift;
        while (slots[slot] != 0 && slots[slot] >> RAX_DICTIONARY_ENTRY_BITS != key) {
            slot = (slot + 1) & last_slot;
        }
        if (slots[slot] == 0) {
            slots[slot] = key << RAX_DICTIONARY_ENTRY_BITS | (t->initial + t->added);
            t->hashes[t->added++] = hash;
            *match = (rax_match){entry, at};
            return t->added < capacity(t->slots_log) || resize(t, t->slots_log + 1);
        }
        entry = (uint32_t)slots[slot] & ENTRY_MASK;
    }
    *match = (rax_match){entry, end};
    return true;
}

const rax_dictionary_kind rax_hashed_trie = {create, extend, destroy};
