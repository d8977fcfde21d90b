/* A growing set of numbers that counts its members below any number. */
#ifndef RAX_ENCODER_HOLZ_RANK_SET_H
#define RAX_ENCODER_HOLZ_RANK_SET_H

#include <stdbool.h>
#include <stdint.h>

#define RAX_RANK_SET_LEVELS 6U
#define RAX_RANK_SET_LIMIT (1U << 30)

typedef struct rax_rank_set {
    uint64_t *words; /* One bit per number. */
    /* The members in each word, in each 16 words and so on. One allocation. */
    uint32_t *counts[RAX_RANK_SET_LEVELS];
} rax_rank_set;

/* An empty set of numbers below `limit`, at most RAX_RANK_SET_LIMIT. False if memory ran out. */
bool rax_rank_set_init(rax_rank_set *set, uint32_t limit);
void rax_rank_set_release(rax_rank_set *set);

/* `number` is not yet a member. */
void rax_rank_set_add(rax_rank_set *set, uint32_t number);
uint32_t rax_rank_set_below(const rax_rank_set *set, uint32_t number);

#endif
