/* Threads that help to decode one chunk, and the turns in which they take its ordered steps. */
#ifndef RAX_DECODER_MEMORY_SPAN_WORKERS_H
#define RAX_DECODER_MEMORY_SPAN_WORKERS_H

#include <pthread.h>
#include <stdatomic.h>
#include <stdbool.h>
#include <stdint.h>

/* With more, the ordered steps leave the rest waiting. */
#define RAX_SPAN_WORKERS_MAX 4U

/* Takes parts of the work until none is left. Each thread that runs it has its own `member`, which
 * is below the span workers' size. */
typedef void (*rax_share_fn)(void *context, uint32_t member);

typedef struct rax_helpers rax_helpers;

/* Starts as {0}. Its owner may change `size` between runs. */
typedef struct rax_span_workers {
    uint32_t size; /* With the owner's thread. 0 counts as 1. */
    rax_helpers *helpers;
} rax_span_workers;

/* The threads worth using for work that has `parts`. */
uint32_t rax_span_workers_size(const rax_span_workers *span_workers, uint64_t parts);

/* Runs `share` here as member 0, and on those of `size` - 1 helpers that can be had in time. */
void rax_span_workers_run(rax_span_workers *span_workers, uint32_t size, rax_share_fn share,
                          void *context);
void rax_span_workers_release(rax_span_workers *span_workers);

/* Counts the parts that have taken one step. Starts as {0}. */
typedef atomic_uint rax_turn;

/* Within a run: returns once `part` others have taken the step. */
void rax_turn_wait(rax_span_workers *span_workers, rax_turn *turn, uint32_t part);
void rax_turn_pass(rax_span_workers *span_workers, rax_turn *turn);

/* For a helper: whether the run has slept so often, for the `parts` taken so far, that its threads
 * seem to lack cores. The owner is then faster alone. */
bool rax_span_workers_is_stalling(const rax_span_workers *span_workers, uint32_t parts);

#endif
