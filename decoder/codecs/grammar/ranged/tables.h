/* A segment opened for ranged reads: what its chunk headers say, and its codes and groups, which
 * are loaded as reads come to need them.
 *
 * Tables are filled under the arena's lock, and read without it: each is published by an atomic
 * store once all that it leads to is in place. No page is fetched under the lock.
 *
 * A leaf is named by its *place*. The nodes come first, by number, and then the ranks, that is, the
 * members of all the groups. Within a group, ranks run backward (token_table.h). */
#ifndef RAX_DECODER_GRAMMAR_RANGED_TABLES_H
#define RAX_DECODER_GRAMMAR_RANGED_TABLES_H

#include "codecs/codec.h"
#include "codecs/grammar/format/token_table.h"
#include "records/fetch.h"

typedef struct rax_reader_chunk {
    const rax_chunk *chunk;
    _Atomic(const rax_code_tables *) tables;
    uint32_t first_node;
    uint32_t codes_from; /* The latest chunk with codes. */
    uint16_t first_group;
    atomic_bool has_groups; /* Its descriptors are in the reader's list. */
    rax_layout layout;
} rax_reader_chunk;

/* A code's token has the place `origin - raw bits`, plus the nodes so far for BACK. The place of a
 * copy is negative. OPEN and NEW first add to the nodes so far, and then name the last of them. */
typedef struct rax_code_action {
    int32_t origin;
    uint8_t width;   /* Of the raw bits. */
    uint8_t opens;   /* The nodes that it adds, without the raw bits. */
    uint8_t is_new;  /* 1 for OPEN and NEW, whose raw bits are no part of the place. */
    uint8_t is_back; /* 1 for BACK, OPEN and NEW. */
} rax_code_action;

typedef struct rax_dictionary_view rax_dictionary_view;

typedef struct rax_grammar_reader {
    const rax_segment *segment;
    rax_reader_chunk *chunks;
    bool has_rules; /* The codec is `rules`. */
    uint32_t node_count, token_count;
    uint32_t rank_room; /* The most ranks that the summaries allow. */
    uint16_t *hints;    /* The chunk of every 2^hint_log-th node, and the last chunk. */
    uint32_t hint_log;

    rax_code_action *actions; /* By code. */
    rax_group *groups;
    atomic_uint known_groups; /* Their sizes, ranks and chunks are in the list. */

    /* See ranks.h. */
    rax_frame_entry *rank_frames, *text_frames;
    uint32_t text_size, text_room;

    /* See dictionary.h. */
    _Atomic(const rax_dictionary_view *) dictionary;
    _Atomic uint64_t work;
    _Atomic uint64_t demand,
        demand_before; /* Its own of late, and the whole cache's before that. */
    atomic_bool building;

    atomic_uint guessed_chunks; /* Of a distant segment: those whose tables were asked for. */
} rax_grammar_reader;

/* What the steps of one read share. */
typedef struct rax_reading {
    rax_grammar_reader *reader;
    rax_error *error;
    rax_fetch fetch;

    /* A cold segment of codec `rules` seldom needs a page of tokens twice. So such pages are read
     * into this buffer, and leave the cache and its memory to the rules. */
    bool reads_tokens_once;
    const rax_chunk *token_chunk; /* NULL while the buffer is empty. */
    uint32_t first_token_page, last_token_page;
    uint8_t token_pages[2 * RAX_PAGE_SIZE + RAX_PAYLOAD_SLACK];
} rax_reading;

rax_status rax_grammar_open(const rax_segment *segment, void **reader, rax_error *error);
rax_status rax_rules_open(const rax_segment *segment, void **reader, rax_error *error);

/* These two may give RAX_PAGE_MISSING. The first is for a chunk that is not plain. */
rax_status rax_load_codes(rax_reading *reading, rax_reader_chunk *chunk);
rax_status rax_load_groups(rax_reading *reading, rax_reader_chunk *chunk);

/* After RAX_PAGE_MISSING, adds that page to the read's next fetch. */
void rax_note_missing(rax_reading *reading);

static inline rax_status rax_need_codes(rax_reading *reading, rax_reader_chunk *chunk,
                                        const rax_code_tables **tables) {
    *tables = atomic_load_explicit(&chunk->tables, memory_order_acquire);
    if (*tables == NULL) {
        RAX_TRY(rax_load_codes(reading, chunk));
        *tables = chunk->tables;
    }
    return RAX_OK;
}

static inline rax_reader_chunk *rax_node_chunk(const rax_grammar_reader *reader, uint32_t node) {
    uint32_t low = reader->hints[node >> reader->hint_log];
    uint32_t high = reader->hints[(node >> reader->hint_log) + 1];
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

/* The bytes are group 0. */
static inline uint32_t rax_symbol_place(const rax_grammar_reader *reader, uint32_t symbol) {
    return symbol >= RAX_FIRST_NODE ? symbol - RAX_FIRST_NODE
                                    : reader->node_count + RAX_FIRST_NODE - 1 - symbol;
}

#endif
