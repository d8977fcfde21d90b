/* Each chunk is a slot in a queue, and takes a fixed row of steps: the codec's stages, describing
 * it, and emitting it. Any thread runs any step that is ready.
 *
 * If another program cuts the file, the queued chunks may refer to text that is no longer in it.
 * Their own text is still in memory, so the pipeline rewinds: it waits for the running steps, makes
 * the oldest chunk the start of a segment, and takes that segment's chunks through the codec again.
 * The caller sees none of this, and goes on counting offsets from the segment's first start. */
#include "pipeline.h"

#include "base/failure.h"
#include "chunk.h"

#include <stdlib.h>

/* Up to this size, waking a thread costs too much of what it would save. */
#define SMALL_PIECE 32768U
#define HELD_PER_THREAD (UINT64_C(8) << 20)

/* The steps that follow the codec's own stages. */
enum { STEP_DESCRIBE = RAX_CODEC_STAGES, STEP_EMIT, STEP_COUNT };

struct rax_job_slot {
    rax_job_slot *next;
    const rax_codec_encoder *codec; /* It owns job.scratch. */
    rax_chunk_input piece;
    rax_buffer copy; /* Of a fleeting text. */
    rax_job job;
    rax_chunk_record record;
    unsigned step; /* The next, or the one that is running. */
    bool running;
};

static void release_scratch(rax_job_slot *slot) {
    if (slot->job.scratch != NULL && slot->codec->release_scratch != NULL) {
        slot->codec->release_scratch(slot->job.scratch);
    }
    slot->job.scratch = NULL;
}

static void free_slots(rax_job_slot *slot) {
    while (slot != NULL) {
        rax_job_slot *next = slot->next;
        release_scratch(slot);
        rax_buffer_release(&slot->copy);
        rax_buffer_release(&slot->job.payload);
        free(slot);
        slot = next;
    }
}

static void fail(rax_pipeline *pipeline, rax_error error) {
    if (!atomic_load(&pipeline->failed)) {
        pipeline->error = error;
        atomic_store(&pipeline->failed, true);
    }
}

/* Returns false after a failure of the writer, or if the chunk's segment is gone from the file. */
static bool emit(rax_writer *writer, rax_job_slot *slot) {
    slot->record.pending = slot->piece.pending;
    if (slot->piece.starts_stream) {
        rax_write_next_stream(writer);
    }
    do {
        if (slot->job.offset == 0) {
            rax_write_segment(writer, slot->piece.codec);
        } else if (!writer->in_segment) {
            return false;
        }
        if (rax_write_chunk(writer, &slot->record)) {
            return true;
        }
    } while (writer->error.status == RAX_OK);
    return false;
}

static bool run_step(rax_pipeline *pipeline, rax_job_slot *slot) {
    const rax_codec_encoder *codec = slot->codec;
    if (slot->step == STEP_EMIT) {
        return emit(&pipeline->writer, slot);
    }
    if (slot->step == STEP_DESCRIBE) {
        if (codec->chunk_size == 0 && rax_store_if_grown(&slot->job)) {
            slot->piece.codec = RAX_CODEC_STORED;
        }
        return rax_describe_chunk(&slot->job, &slot->record);
    }
    void *no_state = NULL;
    return codec->stages[slot->step] == NULL ||
           codec->stages[slot->step](codec->keeps_history ? &pipeline->state : &no_state,
                                     &slot->job);
}

/* `before` is the slot queued before this one, if any. */
static bool is_ready(const rax_job_slot *slot, const rax_job_slot *before) {
    if (slot->running || before == NULL) {
        return !slot->running;
    }
    if (slot->step == STEP_EMIT) {
        return false;
    }
    if (!slot->codec->keeps_history || slot->step == STEP_DESCRIBE) {
        return true;
    }
    return slot->job.offset != 0 && before->step > slot->step;
}

static void retire_oldest(rax_pipeline *pipeline) {
    rax_job_slot *slot = pipeline->oldest;
    pipeline->oldest = slot->next;
    pipeline->queued--;
    slot->next = pipeline->spare;
    pipeline->spare = slot;
}

static void release_state(rax_pipeline *pipeline) {
    if (pipeline->state != NULL && pipeline->state_owner->release_state != NULL) {
        pipeline->state_owner->release_state(pipeline->state);
    }
    pipeline->state = NULL;
}

static bool any_is_running(const rax_job_slot *slot) {
    while (slot != NULL && !slot->running) {
        slot = slot->next;
    }
    return slot != NULL;
}

/* Makes `oldest` the start of its segment. No step is running. */
static void rewind_segment(rax_pipeline *pipeline, rax_job_slot *oldest) {
    const uint32_t lost = oldest->job.offset;
    rax_job_slot *slot = oldest;
    for (; slot != NULL && slot->job.offset != 0; slot = slot->next) {
        slot->job.offset -= lost;
        if (slot->codec->keeps_history) {
            release_scratch(slot);
            slot->step = 0;
            slot->job.payload.size = 0;
            slot->job.summary_size = 0;
        }
    }
    if (slot == NULL) {
        pipeline->lost += lost;
    }
    release_state(pipeline);
    pipeline->must_rewind = false;
}

/* With the lock held: takes note of how the slot's step went. */
static void end_step(rax_pipeline *pipeline, rax_job_slot *slot, bool done) {
    if (done) {
        slot->step++;
    } else if (slot->step != STEP_EMIT) {
        fail(pipeline, RAX_OUT_OF_MEMORY);
    } else if (pipeline->writer.error.status != RAX_OK) {
        fail(pipeline, pipeline->writer.error);
    } else {
        pipeline->must_rewind = true;
    }
}

/* Runs the next step of the oldest slot that is ready. It is a rax_work_fn. */
static bool advance(void *context) {
    rax_pipeline *pipeline = context;
    rax_job_slot *slot = pipeline->oldest;
    for (const rax_job_slot *before = NULL; slot != NULL && !is_ready(slot, before);) {
        before = slot;
        slot = slot->next;
    }
    if (slot == NULL || pipeline->must_rewind || atomic_load(&pipeline->failed)) {
        return false;
    }
    rax_thread_pool *thread_pool = pipeline->thread_pool;
    slot->running = true;
    if (pipeline->queued > 1) {
        rax_thread_pool_wake(thread_pool); /* The step that ended last may have readied two. */
    }
    rax_thread_pool_unlock(thread_pool);
    const bool done = run_step(pipeline, slot);
    rax_thread_pool_lock(thread_pool);
    slot->running = false;
    end_step(pipeline, slot, done);
    if (slot->step == STEP_COUNT) {
        retire_oldest(pipeline);
    }
    if (pipeline->must_rewind && !any_is_running(pipeline->oldest)) {
        rewind_segment(pipeline, pipeline->oldest);
    }
    return true;
}

/* With the lock held. */
static void wait_for_fewer(rax_pipeline *pipeline, uint32_t limit) {
    while (pipeline->queued >= limit && !atomic_load(&pipeline->failed)) {
        rax_thread_pool_wait(pipeline->thread_pool);
    }
}

/* Enough to keep the threads busy, while the caller gathers one piece more. */
static uint32_t queue_limit(uint32_t threads, const rax_codec_encoder *codec, uint32_t size) {
    const uint64_t useful = codec->keeps_history ? RAX_CODEC_STAGES + 1 : 2 * threads;
    const uint64_t fitting = HELD_PER_THREAD * threads / size;
    if (fitting > useful) {
        return (uint32_t)useful;
    }
    return fitting > threads ? (uint32_t)fitting - 1 : threads;
}

static void load(rax_job_slot *slot, const rax_codec_encoder *codec, const rax_chunk_input *piece,
                 rax_thread_pool *thread_pool) {
    if (slot->codec != codec) {
        release_scratch(slot);
    }
    slot->next = NULL;
    slot->codec = codec;
    slot->piece = *piece;
    slot->step = 0;
    rax_job *job = &slot->job;
    job->text = piece->text;
    job->size = piece->size;
    job->options = piece->options;
    job->thread_pool = thread_pool;
    job->payload.size = 0;
    job->summary_size = 0;
    if (thread_pool != NULL && piece->fleeting) {
        slot->copy.size = 0;
        rax_put_bytes(&slot->copy, piece->text, piece->size);
        job->text = slot->copy.data;
    }
}

/* With the lock held, and until the slot is queued: a rewind must move every offset. */
static void set_offset(rax_pipeline *pipeline, rax_job_slot *slot) {
    if (slot->piece.offset == 0) {
        pipeline->lost = 0;
    }
    slot->job.offset = slot->piece.offset - pipeline->lost;
}

/* With the lock held. */
static void enqueue(rax_pipeline *pipeline, rax_job_slot *slot) {
    *(pipeline->oldest == NULL ? &pipeline->oldest : &pipeline->newest->next) = slot;
    pipeline->newest = slot;
    pipeline->queued++;
}

/* With the lock held and the queue empty: takes a slot through every step, on this thread. */
static void run_here(rax_pipeline *pipeline, rax_job_slot *slot) {
    while (slot->step < STEP_COUNT && !atomic_load(&pipeline->failed)) {
        end_step(pipeline, slot, run_step(pipeline, slot));
        if (pipeline->must_rewind) {
            rewind_segment(pipeline, slot);
        }
    }
    slot->next = pipeline->spare;
    pipeline->spare = slot;
}

rax_status rax_pipeline_submit(rax_pipeline *pipeline, const rax_chunk_input *piece) {
    const rax_codec_encoder *codec = rax_find_codec_encoder(piece->codec);
    if (pipeline->thread_pool == NULL && pipeline->threads > 1 && piece->size > SMALL_PIECE) {
        pipeline->thread_pool = rax_thread_pool_start(pipeline->threads, advance, pipeline);
    }
    rax_thread_pool *thread_pool = pipeline->thread_pool;
    rax_thread_pool_lock(thread_pool);
    if (codec->keeps_history) {
        pipeline->state_owner = codec;
    }
    wait_for_fewer(pipeline, queue_limit(pipeline->threads, codec, piece->size));
    if (atomic_load(&pipeline->failed)) {
        rax_thread_pool_unlock(thread_pool);
        return rax_report(pipeline->error);
    }
    const bool here = thread_pool == NULL || (pipeline->queued == 0 && piece->size <= SMALL_PIECE);
    rax_job_slot *slot = pipeline->spare;
    pipeline->spare = slot != NULL ? slot->next : NULL;
    rax_thread_pool_unlock(thread_pool);

    if (slot == NULL && (slot = calloc(1, sizeof *slot)) == NULL) {
        return rax_report(RAX_OUT_OF_MEMORY);
    }
    load(slot, codec, piece, here ? NULL : thread_pool);
    if (slot->copy.failed) {
        free_slots(slot);
        return rax_report(RAX_OUT_OF_MEMORY);
    }
    rax_thread_pool_lock(thread_pool);
    set_offset(pipeline, slot);
    if (here) {
        run_here(pipeline, slot);
    } else {
        enqueue(pipeline, slot);
        rax_thread_pool_wake(thread_pool);
    }
    rax_thread_pool_unlock(thread_pool);
    return rax_pipeline_status(pipeline);
}

rax_status rax_pipeline_drain(rax_pipeline *pipeline) {
    rax_thread_pool_lock(pipeline->thread_pool);
    wait_for_fewer(pipeline, 1);
    rax_thread_pool_unlock(pipeline->thread_pool);
    return rax_pipeline_status(pipeline);
}

rax_status rax_pipeline_status(rax_pipeline *pipeline) {
    return atomic_load(&pipeline->failed) ? rax_report(pipeline->error) : RAX_OK;
}

void rax_pipeline_stop(rax_pipeline *pipeline) {
    if (pipeline->thread_pool != NULL) {
        rax_thread_pool_stop(pipeline->thread_pool);
        pipeline->thread_pool = NULL;
    }
}

void rax_pipeline_release(rax_pipeline *pipeline) {
    rax_pipeline_stop(pipeline);
    free_slots(pipeline->oldest);
    free_slots(pipeline->spare);
    release_state(pipeline);
    rax_writer_release(&pipeline->writer);
}
