/* Taking chunks through their codec's stages and out to the writer, in order. */
#ifndef RAX_ENCODER_CONTAINER_PIPELINE_H
#define RAX_ENCODER_CONTAINER_PIPELINE_H

#include "codecs/codec.h"
#include "writer.h"

#include <stdatomic.h>

/* Text that is to become one chunk. */
typedef struct rax_chunk_input {
    rax_codec codec;
    const rax_encode_options *options;
    const uint8_t *text;
    uint32_t size;
    uint32_t offset; /* In its segment. */
    bool pending;
    bool starts_stream; /* The stream so far is finished first. */
    bool fleeting;      /* The text may change once rax_pipeline_submit returns. */
} rax_chunk_input;

typedef struct rax_job_slot rax_job_slot;

/* Starts as {0} with `threads` and `writer` set. It must not move. One thread makes the calls, and
 * may use the writer while the pipeline is drained. Calls that fail set the last error. */
typedef struct rax_pipeline {
    uint32_t threads;
    rax_writer writer;
    rax_thread_pool *thread_pool; /* NULL until there is work for it. Its lock guards the rest. */
    rax_job_slot *oldest, *newest, *spare;
    uint32_t queued;
    uint32_t lost;    /* Text at the start of the newest segment that is gone from the file. */
    bool must_rewind; /* The oldest chunk needs such text. No step starts until that is mended. */
    const rax_codec_encoder *state_owner;
    void *state;
    atomic_bool failed; /* Set after `error`, which then never changes. */
    rax_error error;
} rax_pipeline;

/* Waits while too much text is under way. */
rax_status rax_pipeline_submit(rax_pipeline *pipeline, const rax_chunk_input *piece);
/* Waits until every piece has been emitted. */
rax_status rax_pipeline_drain(rax_pipeline *pipeline);
/* Reports a failure that has happened, without waiting. */
rax_status rax_pipeline_status(rax_pipeline *pipeline);
/* Drops the pieces that are left. Once it returns, no thread uses their text or the writer. */
void rax_pipeline_stop(rax_pipeline *pipeline);
void rax_pipeline_release(rax_pipeline *pipeline);

#endif
