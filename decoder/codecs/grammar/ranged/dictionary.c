/* When to build is the problem of renting or buying. Each read without a dictionary adds an
 * estimate of the time that one would have saved it. Once that sum is half the cost of building, it
 * is built, so the two together never cost more than three times the better choice.
 *
 * Memory has a say too. A dictionary is several times as large as the pages that it replaces, and
 * one that is soon evicted was built in vain. So a segment must also have had as large a share of
 * the cache's recent slow reads as it wants of the cache's room. Under even reads of a very large
 * file, none has. */
#include "dictionary.h"

#include "codecs/grammar/format/short_copy.h"
#include "codecs/grammar/sequential/expand.h"
#include "memory/cache.h"

#include <stdlib.h>

/* Estimates, in nanoseconds. Only their ratios matter. */
#define READ_WORK 1500U
#define BYTE_WORK 20U
#define SEARCHING_READ_WORK 400000U /* In codec `grammar`. */
#define SEARCHING_BYTE_WORK 400U
#define BUILD_WORK 200000U
#define CHUNK_WORK 8000U
#define NODE_WORK 30U
#define TOKEN_WORK 2U
/* A slot, and the text of a usual node and of its rank. */
#define NODE_MEMORY 24U
/* The share of the cache that all dictionaries may ask for. */
#define DICTIONARY_ROOM 0.75
#define LONG_FIRST_READ 65536U
#define MANY_NODES 65536U

static uint64_t cost_of_building(const rax_grammar_reader *r) {
    return BUILD_WORK + (uint64_t)CHUNK_WORK * r->segment->chunk_count +
           (uint64_t)NODE_WORK * r->node_count +
           (r->has_rules ? 0 : (uint64_t)TOKEN_WORK * r->token_count);
}

/* The part of a chunk's payload that its nodes are made from. */
static uint32_t defining_size(const rax_grammar_reader *r, const rax_reader_chunk *c) {
    return r->has_rules ? c->layout.directory : c->layout.stored;
}

/* Reads have fetched most of a rule table by now, and a distant file is not to be fetched twice. */
static bool keeps_pages(const rax_grammar_reader *r) {
    return r->has_rules || r->segment->distant;
}

/* With the pages that are kept on the way. */
static uint64_t memory_for(const rax_grammar_reader *r) {
    uint64_t size = (uint64_t)NODE_MEMORY * r->node_count;
    for (const rax_reader_chunk *c = r->chunks; c < r->chunks + r->segment->chunk_count; c++) {
        size += c->chunk->frames != NULL && keeps_pages(r) ? defining_size(r, c) : 0;
    }
    return size;
}

/* Takes a chunk's nodes into the history, as the decoder does before it writes any text. */
static rax_status add_chunk(const rax_grammar_reader *r, const rax_reader_chunk *c,
                            rax_block *buffer, void *state, rax_error *error) {
    rax_chunk chunk = *c->chunk;
    const uint32_t size = defining_size(r, c);
    if (chunk.frames == NULL) {
        RAX_TRY(rax_chunk_need(&chunk, 0, size == 0 ? 0 : size + RAX_PAYLOAD_SLACK, error));
    } else if (!keeps_pages(r)) {
        RAX_TRY(size == 0 ? RAX_OK : rax_chunk_load(&chunk, buffer, error));
        chunk.payload = buffer->data;
    } else if (size > 0) {
        RAX_TRY(
            rax_block_reserve(buffer, r->segment->cache, (size_t)size + RAX_PAYLOAD_SLACK, error));
        RAX_TRY(rax_chunk_copy(&chunk, 0, size, buffer->data, error));
        memset((uint8_t *)buffer->data + size, 0, RAX_PAYLOAD_SLACK);
        chunk.payload = buffer->data;
    }
    chunk.frames = NULL;
    chunk.checked = NULL;
    const rax_pass pass = {
        .chunk = &chunk, .cache = r->segment->cache, .state = &state, .error = error};
    rax_history *history;
    RAX_TRY(rax_history_begin_chunk(&pass, r->has_rules, &history));
    return r->has_rules || c->layout.node_count == 0 ? RAX_OK
                                                     : rax_pool_chunk_nodes(history, &pass);
}

/* Learns of every group that a token can name. */
static rax_status load_last_codes(rax_reading *reading) {
    rax_grammar_reader *r = reading->reader;
    const uint32_t last = r->chunks[r->segment->chunk_count - 1].codes_from;
    rax_status status = RAX_OK;
    while (last < r->segment->chunk_count &&
           (status = rax_load_codes(reading, &r->chunks[last])) == RAX_PAGE_MISSING) {
        rax_note_missing(reading);
        RAX_TRY(rax_fetch_run(&reading->fetch, reading->error));
    }
    return status;
}

/* Gives the history's tables to the segment's arena, without the room that they had to grow. */
static rax_status publish(rax_grammar_reader *r, rax_history *h, uint32_t ranks, rax_error *error) {
    rax_arena *arena = r->segment->arena;
    uint32_t *all = h->slots.data;
    memmove(all + r->node_count, all + h->zones.ranks, ranks * sizeof *all);
    void *slots, *pool, *memory;
    RAX_TRY(rax_arena_adopt(arena, &h->slots, (r->node_count + (size_t)ranks) * sizeof *all, &slots,
                            error));
    RAX_TRY(rax_arena_adopt(arena, &h->pool, h->pool_size + 2 * RAX_WIDE_REACH, &pool, error));
    RAX_TRY(rax_arena_alloc(arena, sizeof(rax_dictionary_view), &memory, error));
    rax_dictionary_view *dictionary = memory;
    *dictionary = (rax_dictionary_view){slots, pool};
    atomic_store_explicit(&r->dictionary, dictionary, memory_order_release);
    return RAX_OK;
}

/* Tables that grow from nothing would take a page fault for each 4 KiB on the way. */
static rax_status start_on_huge_pages(rax_cache *cache, rax_block *buffer, rax_history *h,
                                      rax_error *error) {
    RAX_TRY(rax_block_reserve(&h->slots, cache, RAX_BLOCK_HUGE, error));
    RAX_TRY(rax_block_reserve(&h->pool, cache, RAX_BLOCK_HUGE, error));
    return rax_block_reserve(buffer, cache, RAX_BLOCK_HUGE, error);
}

static rax_status build_with(rax_reading *reading, rax_block *buffer, rax_history *h) {
    rax_grammar_reader *r = reading->reader;
    const rax_reader_chunk *end = r->chunks + r->segment->chunk_count;
    for (const rax_reader_chunk *c = r->chunks; r->segment->distant && c < end; c++) {
        rax_fetch_guess(&reading->fetch, c->chunk, 0, defining_size(r, c), RAX_LIFETIME_SHORT);
    }
    RAX_TRY(rax_fetch_run(&reading->fetch, reading->error));
    if (r->node_count >= MANY_NODES) {
        RAX_TRY(start_on_huge_pages(r->segment->cache, buffer, h, reading->error));
    }
    const rax_reader_chunk *next = r->chunks;
    do {
        RAX_TRY(add_chunk(r, next, buffer, h, reading->error));
    } while (++next < end);
    RAX_TRY(load_last_codes(reading));
    const rax_group *last = &r->groups[r->known_groups - 1];
    const uint32_t ranks = last->first_rank + (1U << last->log);
    if (ranks > h->groups.ranks) {
        return rax_bad_payload(r->segment->chunks, 0, "file changed while it was open",
                               reading->error);
    }
    return publish(r, h, ranks, reading->error);
}

static rax_status build(rax_reading *reading) {
    rax_cache *cache = reading->reader->segment->cache;
    rax_block buffer = {0};
    rax_history *history = calloc(1, sizeof *history);
    if (history == NULL) {
        return rax_no_memory(reading->error);
    }
    const rax_status status = build_with(reading, &buffer, history);
    rax_history_release(history, cache);
    rax_block_release(&buffer, cache);
    return status;
}

const rax_dictionary_view *rax_consider_dictionary(rax_reading *reading, uint32_t length) {
    rax_grammar_reader *r = reading->reader;
    rax_cache *cache = r->segment->cache;
    const uint64_t size = READ_WORK + (uint64_t)BYTE_WORK * length;
    const uint64_t added =
        r->has_rules ? size : SEARCHING_READ_WORK + (uint64_t)SEARCHING_BYTE_WORK * length;
    const uint64_t work = atomic_fetch_add(&r->work, added) + added;
    const uint64_t demand = atomic_fetch_add(&r->demand, size) + size;
    const uint64_t all = rax_cache_add_demand(cache, size);
    if (demand == size) {
        r->demand_before = all - size;
    }
    /* One short read is often all that there will be. */
    if (work < cost_of_building(r) / 2 || (work == added && length < LONG_FIRST_READ) ||
        atomic_exchange(&r->building, true)) {
        return NULL;
    }
    const double share = (double)demand / (double)rax_max(all - r->demand_before, demand);
    const double room = (double)rax_cache_capacity(cache) * DICTIONARY_ROOM;
    const bool earned = (double)memory_for(r) <= room * (share < 0.5 ? share : 0.5);
    r->work = r->demand = 0;
    const rax_status status = r->dictionary == NULL && earned ? build(reading) : RAX_OK;
    /* A damaged segment is not tried again. Its sound parts are read as before. */
    r->building = rax_is_verdict(status);
    return r->dictionary;
}
