/* What the container asks of a codec, and what it gives one. */
#ifndef RAX_ENCODER_CODECS_CODEC_H
#define RAX_ENCODER_CODECS_CODEC_H

#include "base/buffer.h"
#include "base/thread_pool.h"

#include <rax/encode.h>
#include <rax_format.h>

#define RAX_CODEC_STAGES 3

/* A segment that opens with less text than this does better as `grammar` than as `rules`. */
#define RAX_RULES_SIZE_MIN (UINT32_C(1) << 20)

/* One chunk on its way through a codec. */
typedef struct rax_job {
    /* Not empty, and no byte after it may be loaded. For a codec that keeps history, the segment's
     * earlier text lies directly before. It may move between jobs, so the state keeps offsets. */
    const uint8_t *text;
    uint32_t size;
    uint32_t offset;       /* In its segment: 0 starts a new one. */
    uint32_t segment_size; /* The most that is expected. It must not show in the output. */
    bool last;             /* No job will follow, so a stage may free what it has done with. */
    const rax_encode_options *options; /* Checked, and with `level` filled in. */
    rax_thread_pool *thread_pool;
    const struct rax_job *whole; /* If the text is a skeleton: the offset and size of its chunk. */
    /* For a codec with history, to pass between stages: NULL, or what an earlier job left. */
    void *scratch;

    rax_buffer payload; /* Empty at first. */
    uint8_t summary[RAX_CHUNK_SUMMARY_MAX];
    uint8_t summary_size;
} rax_job;

/* Adds a varint to the summary. */
static inline void rax_summarise(rax_job *job, size_t value) {
    job->summary_size += (uint8_t)rax_store_varint(job->summary + job->summary_size, value);
}

/* The most that a codec allocates on any text, counting what it reserves and never uses. */
typedef struct rax_codec_memory {
    uint64_t state;            /* Without history: what a stage has while it runs. */
    uint64_t scratch, payload; /* Of one job. */
} rax_codec_memory;

/* For a payload of at most `size` bytes, to which the container adds its notes. */
static inline uint64_t rax_payload_memory(uint64_t size) {
    return rax_buffer_memory(size + RAX_PAGE_SIZE);
}

/* What a codec makes of a sample of a text. */
typedef struct rax_codec_estimate {
    uint32_t saving; /* On the grammar, in bits for each KiB. */
    uint32_t
        regular; /* The percentage of it that is numerals, and text between them that recurs. */
} rax_codec_estimate;

typedef struct rax_codec_encoder {
    /* 0 for a codec whose segments are one chunk. */
    uint32_t chunk_size;
    /* If not 0, a segment's first chunk is cut in two here, unless the second would be shorter. The
     * later stages then have work sooner. */
    uint32_t opening_size;
    uint32_t default_segment_size;
    uint32_t max_segment_size;
    bool keeps_history;

    /* What is wrong with `sample` or `index` for this codec, or NULL. May itself be NULL. */
    const char *(*check_options)(const rax_encode_options *options);

    /* For RAX_CODEC_AUTO. Only codec `numbers` has it. False without memory. */
    bool (*estimate)(const uint8_t *text, uint32_t size, rax_codec_estimate *estimate);

    /* For segments and chunks of at most these sizes. `max_memory` rests on it, and
     * `ci/bench --parts limits` holds it against the worst texts known. */
    rax_codec_memory (*memory)(const rax_encode_options *options, uint32_t segment_size,
                               uint32_t chunk_size);

    /* A job passes through the stages that are not NULL, in order. With history, a segment has one
     * `state`: each stage takes its jobs in order, while different stages may run at once. The
     * state is NULL at first, or was left by any earlier segment of this codec, which must not show
     * in the output. Without history, `state` is NULL and jobs run in any order. The only failure
     * is a lack of memory. */
    bool (*stages[RAX_CODEC_STAGES])(void **state, rax_job *job);

    /* Either may be NULL. Neither is given NULL. */
    void (*release_state)(void *state);
    void (*release_scratch)(void *scratch);
} rax_codec_encoder;

/* NULL for an unknown codec and for RAX_CODEC_AUTO. */
const rax_codec_encoder *rax_find_codec_encoder(rax_codec codec);

#endif
