/* Decoding a planner's jobs on several threads, while the caller's sends their text in order. */
#ifndef RAX_DECODER_SEQUENTIAL_SEGMENT_WORKERS_H
#define RAX_DECODER_SEQUENTIAL_SEGMENT_WORKERS_H

#include "file/settings.h"
#include "job.h"

typedef struct rax_sink {
    uint8_t *dst; /* If not NULL, it takes the whole text, and there is no `write`. */
    rax_write_fn write;
    void *context;
    uint64_t next, end; /* The text that is still to be sent. */
} rax_sink;

/* Sends what is wanted of `size` bytes at `offset`, which is not beyond sink->next. */
rax_status rax_sink_take(rax_sink *sink, uint64_t offset, const uint8_t *text, size_t size,
                         rax_error *error);

/* Starts a planner for the whole of a file's first `size` bytes. */
void rax_planner_init(rax_planner *planner, const rax_source *source, uint64_t size,
                      const rax_settings *settings);

/* Uses fewer threads if memory, or the system, allows no more. */
rax_status rax_decode_segments(rax_planner *planner, const rax_settings *settings, rax_sink *sink,
                               rax_error *error);

#endif
