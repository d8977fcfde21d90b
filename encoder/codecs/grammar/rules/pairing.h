/* Turns the pairs that repeat within a chunk into rules. */
#ifndef RAX_ENCODER_GRAMMAR_RULES_PAIRING_H
#define RAX_ENCODER_GRAMMAR_RULES_PAIRING_H

#include "codecs/grammar/model/phrases.h"
#include "codecs/grammar/model/tuning.h"

typedef struct rax_pairing {
    rax_table sites, pairs, slots;
    uint64_t *keys;          /* After the pairs, in their table. */
    rax_table symbol_counts; /* By a hash of the symbol. */
    uint32_t *changed;       /* Sites whose pair is to be looked up. */
    uint32_t pair_count, pair_limit;
    unsigned slot_log;
    unsigned symbol_log; /* 0 if pairs are not weighed. */
} rax_pairing;

/* Rewrites the pieces from `first` on, which start at `offset`, in terms of new rules. Each rule
 * comes after those it is made of. Its `uses` counts the pieces that are it, and its `first` is
 * the offset of one. It overwrites the table `spare`. */
bool rax_pair(rax_pairing *pairing, const rax_tuning *tuning, uint32_t first, uint32_t offset,
              rax_table *spare, rax_phrases *phrases);
void rax_pairing_release(rax_pairing *pairing);

#endif
