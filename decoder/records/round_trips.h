/* Sharing round trips to a source that takes many ranges at once.
 *
 * A read learns what it needs step by step: the index says where a segment is, its table where the
 * chunks are, and so on. Many reads could take each step together, but the code for one read is a
 * plain sequence of calls. So, while a thread has a *pool* open, a call to the source that the pool
 * cannot answer does not wait. It notes its ranges and fails. The caller tries all its reads, has
 * the pool get all that they noted in one round trip, and tries them again. Each try gets a step
 * further, so the round trips are those of the longest read, and not their sum. */
#ifndef RAX_DECODER_RECORDS_ROUND_TRIPS_H
#define RAX_DECODER_RECORDS_ROUND_TRIPS_H

#include "source.h"

typedef struct rax_range_list {
    rax_block block; /* Of rax_range. */
    size_t count;
} rax_range_list;

typedef struct rax_range_pool {
    const rax_source *source;
    rax_cache *cache;
    uint64_t file_size; /* If it does not defer. */
    bool defers;        /* Otherwise it gets at once what it lacks, and the bytes around that. */
    bool deferred;      /* Set when a call has failed only to wait for the next round trip. */
    rax_arena *arena;   /* Holds the bytes. */
    rax_range_list held, noted;
    struct rax_range_pool *outer;
} rax_range_pool;

/* The pool serves this thread's calls to `source` until it is closed. */
void rax_range_pool_open(rax_range_pool *pool, const rax_source *source, rax_cache *cache,
                         bool defers);
void rax_range_pool_close(rax_range_pool *pool);

rax_status rax_range_pool_note(rax_range_pool *pool, uint64_t offset, size_t length,
                               rax_error *error);
/* Notes a place in the file, with more before it than after, as suits a walk from the end. */
rax_status rax_range_pool_note_around(rax_range_pool *pool, uint64_t offset, size_t length,
                                      rax_error *error);
/* Gets all that was noted. */
rax_status rax_range_pool_fill(rax_range_pool *pool, rax_error *error);

/* Fills every range, from this thread's pool or by one call to source->read_ranges. */
rax_status rax_round_trip(const rax_source *source, rax_range *ranges, size_t count,
                          rax_error *error);

#endif
