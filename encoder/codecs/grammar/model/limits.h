/* What a chunk and its segment may put in the tables that do not simply follow the text's size.
 *
 * They make the encoder's memory something that can be added up (memory.c). They always apply and
 * depend only on the level and the place in the segment, so that no limit on memory changes the
 * output. Ordinary text stays well below them. Text that reaches one is compressed less well. */
#ifndef RAX_ENCODER_GRAMMAR_MODEL_LIMITS_H
#define RAX_ENCODER_GRAMMAR_MODEL_LIMITS_H

#include <stdint.h>

typedef struct rax_table_limits {
    /* Of the chunk. */
    uint32_t pairs;      /* That a slice counts; a power of two. Further ones are not joined. */
    uint32_t new_rules;  /* That pairing makes. It then only uses those. */
    uint32_t rules;      /* With those made from entries. If it takes so many, none is used. */
    uint32_t copies;     /* No near copy is taken beyond them. */
    uint32_t candidates; /* The symbols that are considered for new groups. */

    /* Of the segment, up to the chunk's end. */
    uint32_t entries;
    uint32_t spelt;      /* The bytes of the entries' text. */
    uint32_t bucket_log; /* Of the dictionary's hash table. */
    uint32_t symbols;    /* The bytes and the nodes. */
} rax_table_limits;

/* For a chunk of `size` bytes that ends at `end` in its segment. None falls as those grow. */
rax_table_limits rax_choose_limits(uint32_t level, uint32_t size, uint32_t end);

#endif
