#include "rank_set.h"

#include <stdlib.h>

#define FANOUT_LOG 4U
#define FANOUT (1U << FANOUT_LOG)

static uint32_t entry_of(uint32_t number, unsigned level) {
    return number / 64 >> FANOUT_LOG * level;
}

bool rax_rank_set_init(rax_rank_set *set, uint32_t limit) {
    const size_t words = limit / 64 + 1;
    set->words = calloc(words, sizeof *set->words);
    set->counts[0] = calloc(words + words / (FANOUT - 1) + RAX_RANK_SET_LEVELS, sizeof(uint32_t));
    if (set->words == NULL || set->counts[0] == NULL) {
        rax_rank_set_release(set);
        return false;
    }
    for (unsigned level = 1; level < RAX_RANK_SET_LEVELS; level++) {
        set->counts[level] = set->counts[level - 1] + entry_of(limit, level - 1) + 1;
    }
    return true;
}

void rax_rank_set_release(rax_rank_set *set) {
    free(set->words);
    free(set->counts[0]);
}

void rax_rank_set_add(rax_rank_set *set, uint32_t number) {
    set->words[number / 64] |= UINT64_C(1) << number % 64;
    for (unsigned level = 0; level < RAX_RANK_SET_LEVELS; level++) {
        set->counts[level][entry_of(number, level)]++;
    }
}

uint32_t rax_rank_set_below(const rax_rank_set *set, uint32_t number) {
    const uint64_t lower = set->words[number / 64] & ((UINT64_C(1) << number % 64) - 1);
    uint32_t count = (uint32_t)__builtin_popcountll(lower);
    for (unsigned level = 0; level < RAX_RANK_SET_LEVELS; level++) {
        const uint32_t entry = entry_of(number, level);
        for (uint32_t i = entry - entry % FANOUT; i < entry; i++) {
            count += set->counts[level][i];
        }
    }
    return count;
}
