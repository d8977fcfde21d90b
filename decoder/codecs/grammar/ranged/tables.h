/* A segment opened for ranged reads, and the tables that fill as reads need them.
 *
 * Tables are filled under the arena's lock, and read without it: a value is published by a release
 * store once all that it leads to is in place. */
#ifndef RAX_DECODER_GRAMMAR_RANGED_TABLES_H
#define RAX_DECODER_GRAMMAR_RANGED_TABLES_H

#include "codecs/codec.h"
#include "codecs/grammar/format/short_copy.h"
#include "codecs/grammar/format/token_table.h"

/* A slot is 0 until it is filled, and then has a length in its low bits. Once the text is in the
 * pool, its offset there is in the high bits. Before, a node has its first token's position there,
 * and a rank its node's number. */
#define RAX_SLOT_LENGTH(slot) ((slot)&63U)
#define RAX_SLOT_POOLED 64U
#define RAX_SLOT_SHIFT 7U

/* The tokens of a node of n bytes take at most n times this. */
#define RAX_NODE_BITS_PER_BYTE (2 * RAX_TOKEN_BITS_MAX)

#define RAX_POOL_START RAX_WIDE_REACH /* Where the 256 bytes are. */

#define RAX_HINT_LOG 8U

typedef struct rax_grammar_chunk {
    const rax_chunk *chunk;
    const uint8_t *tokens;
    _Atomic(const rax_code_tables *) tables; /* Set once the directory is checked too. */
    uint32_t first_node;
    uint32_t codes_from; /* The latest chunk with codes. */
    rax_layout layout;
} rax_grammar_chunk;

typedef struct rax_grammar_reader {
    const rax_segment *segment;
    rax_grammar_chunk *chunks;
    uint32_t node_count;
    uint16_t *hints; /* The chunk of every 2^RAX_HINT_LOG-th node, and the last chunk. */
    bool has_avx2;

    rax_zones zones;
    rax_sparse slots; /* Once a node's is filled, its tokens' pages are checked. */
    rax_sparse pool;
    uint32_t pool_size;
    uint32_t pool_budget; /* Up to which nodes that are not hot go in too. */
    atomic_bool pool_full;
    rax_groups groups;
    uint32_t grouped_chunks;
    rax_token_code token_codes[RAX_TOKEN_CODES];
} rax_grammar_reader;

rax_status rax_grammar_open(const rax_segment *segment, void **reader, rax_error *error);

/* Sets the tables of a chunk that is not plain. */
rax_status rax_grammar_load_chunk(rax_grammar_reader *reader, rax_grammar_chunk *chunk,
                                  rax_error *error);
rax_status rax_grammar_load_chunk_locked(rax_grammar_reader *reader, rax_grammar_chunk *chunk,
                                         rax_error *error);

static inline rax_status rax_claim_slots(const rax_grammar_reader *reader, uint32_t place,
                                         uint32_t count, rax_error *error) {
    return rax_sparse_claim(&reader->slots, place * sizeof(atomic_uint),
                            count * sizeof(atomic_uint), error);
}

static inline void rax_set_slot(const rax_grammar_reader *reader, uint32_t place, uint32_t where,
                                uint32_t length) {
    atomic_store_explicit((atomic_uint *)reader->slots.data + place,
                          where << RAX_SLOT_SHIFT | length, memory_order_release);
}

static inline void rax_set_pooled(const rax_grammar_reader *reader, uint32_t place, uint32_t offset,
                                  uint32_t length) {
    rax_set_slot(reader, place, offset, length | RAX_SLOT_POOLED);
}

static inline uint32_t rax_grammar_slot(const rax_grammar_reader *reader, uint32_t place) {
    return atomic_load_explicit((const atomic_uint *)reader->slots.data + place,
                                memory_order_acquire);
}

static inline rax_grammar_chunk *rax_grammar_node_chunk(const rax_grammar_reader *reader,
                                                        uint32_t node) {
    uint32_t low = reader->hints[node >> RAX_HINT_LOG];
    uint32_t high = reader->hints[(node >> RAX_HINT_LOG) + 1];
    while (low < high) {
        const uint32_t middle = (low + high + 1) / 2;
        if (reader->chunks[middle].first_node <= node) {
            low = middle;
        } else {
            high = middle - 1;
        }
    }
    return &reader->chunks[low];
}

#endif
