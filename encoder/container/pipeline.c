/* Each chunk is a slot in a queue, and takes a fixed row of steps: the codec's stages, describing
 * it, and emitting it. Any thread runs any step that is ready, the oldest first. A stage takes the
 * chunks of a segment in order, but segments do not wait for each other, except to be emitted.
 *
 * If another program cuts the file, the queued chunks may refer to text that is no longer in it.
 * Their own text is still in memory, so the pipeline rewinds: it waits for the running steps, makes
 * the oldest chunk the start of a segment, and takes that segment's chunks through the codec again.
 * The caller sees none of this, and goes on counting offsets from the segment's first start. */
#include "pipeline.h"

#include "base/failure.h"
#include "chunk.h"
#include "common/minmax.h"

#include <stdlib.h>

/* Up to this size, waking a thread costs too much of what it would save. */
#define SMALL_PIECE 32768U

/* The steps that follow the codec's own stages. */
enum { STEP_DESCRIBE = RAX_CODEC_STAGES, STEP_EMIT, STEP_COUNT };

struct rax_job_slot {
    rax_job_slot *next;
    const rax_codec_encoder *codec;
    rax_chunk_input piece;
    rax_buffer copy; /* Of a fleeting text. */
    rax_sections sections;
    rax_job job;
    rax_chunk_record record;
    unsigned step; /* The next, or the one that is running. */
    bool running;
    bool in_codec; /* The job holds a scratch of its context. */
};

static void leave_codec(rax_job_slot *slot) {
    if (slot->in_codec) {
        rax_context_leave(slot->piece.context, &slot->job);
        slot->in_codec = false;
    }
}

static void free_slots(rax_job_slot *slot) {
    while (slot != NULL) {
        rax_job_slot *next = slot->next;
        leave_codec(slot);
        rax_buffer_release(&slot->copy);
        rax_sections_release(&slot->sections);
        rax_buffer_release(&slot->job.payload);
        free(slot);
        slot = next;
    }
}

static rax_slot_pool *slots_for(rax_pipeline *pipeline, const rax_chunk_input *piece) {
    return piece->context != NULL ? &pipeline->with_history : &pipeline->without;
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
    rax_write_sections(writer, &slot->sections);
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
    rax_segment_context *context = slot->piece.context;
    void *no_state = NULL;
    return codec->stages[slot->step] == NULL ||
           codec->stages[slot->step](context != NULL ? &context->state : &no_state, &slot->job);
}

/* `before` is the slot queued before this one, if any. */
static bool is_ready(const rax_pipeline *pipeline, const rax_job_slot *slot,
                     const rax_job_slot *before) {
    if (slot->running || before == NULL) {
        return !slot->running;
    }
    if (slot->step == STEP_EMIT) {
        return false;
    }
    const rax_segment_context *context = slot->piece.context;
    if (context == NULL || slot->step == STEP_DESCRIBE || slot->job.offset == 0) {
        return true;
    }
    return before->step > slot->step &&
           (slot->step != 0 || context->in_codec < pipeline->plan.chunks_in_codec);
}

static void retire_oldest(rax_pipeline *pipeline) {
    rax_job_slot *slot = pipeline->oldest;
    rax_slot_pool *slots = slots_for(pipeline, &slot->piece);
    pipeline->oldest = slot->next;
    pipeline->held -= slot->piece.size;
    pipeline->since_emit = 0;
    if (slot->piece.context != NULL) {
        slot->piece.context->queued--;
    }
    slots->queued--;
    slot->next = slots->spare;
    slots->spare = slot;
}

static bool any_is_running(const rax_job_slot *slot) {
    while (slot != NULL && !slot->running) {
        slot = slot->next;
    }
    return slot != NULL;
}

/* Makes the oldest chunk the start of its segment. No step is running. */
static void rewind_segment(rax_pipeline *pipeline) {
    rax_job_slot *slot = pipeline->oldest;
    rax_segment_context *context = slot->piece.context;
    const uint32_t lost = slot->job.offset;
    for (; slot != NULL && slot->job.offset != 0; slot = slot->next) {
        slot->job.offset -= lost;
        if (context != NULL) {
            leave_codec(slot);
            slot->step = 0;
            slot->job.payload.size = 0;
            slot->job.summary_size = 0;
        }
    }
    if (slot == NULL) {
        pipeline->lost += lost;
    }
    if (context != NULL) {
        rax_context_release_codec(context);
    }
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
    if (slot->step == STEP_DESCRIBE) {
        leave_codec(slot);
    } else if (slot->step == STEP_COUNT) {
        retire_oldest(pipeline);
    }
    if (pipeline->must_rewind && !any_is_running(pipeline->oldest)) {
        rewind_segment(pipeline);
    }
    pipeline->none_ready = false;
}

/* With the lock held. It is let go meanwhile, unless `thread_pool` is NULL. */
static void take_step(rax_pipeline *pipeline, rax_job_slot *slot, rax_thread_pool *thread_pool) {
    slot->running = true;
    if (slot->step == 0 && slot->piece.context != NULL) {
        rax_context_enter(slot->piece.context, slot->codec, &slot->job);
        slot->in_codec = true;
    }
    rax_thread_pool_unlock(thread_pool);
    const bool done = run_step(pipeline, slot);
    rax_thread_pool_lock(thread_pool);
    slot->running = false;
    end_step(pipeline, slot, done);
}

static rax_job_slot *next_ready(const rax_pipeline *pipeline, rax_job_slot *before) {
    rax_job_slot *slot = before != NULL ? before->next : pipeline->oldest;
    while (slot != NULL && !is_ready(pipeline, slot, before)) {
        before = slot;
        slot = slot->next;
    }
    return slot;
}

/* A segment's middle stage is its longest, so the last stage of an older chunk gives way to it.
 * That is then left to fill the time in which a thread would have had nothing to do. */
static bool goes_first(const rax_job_slot *slot, const rax_job_slot *older) {
    return slot->piece.context == older->piece.context && slot->step == RAX_CODEC_STAGES - 2 &&
           older->step == RAX_CODEC_STAGES - 1;
}

/* Runs a step that is ready. It is a rax_work_fn. */
static bool advance(void *context) {
    rax_pipeline *pipeline = context;
    if (pipeline->none_ready || pipeline->must_rewind || atomic_load(&pipeline->failed)) {
        return false;
    }
    rax_job_slot *slot = next_ready(pipeline, NULL);
    rax_job_slot *second = slot != NULL ? next_ready(pipeline, slot) : NULL;
    pipeline->none_ready = second == NULL;
    if (slot == NULL) {
        return false;
    }
    if (second != NULL) {
        rax_thread_pool_wake(pipeline->thread_pool);
        slot = goes_first(second, slot) ? second : slot;
    }
    take_step(pipeline, slot, pipeline->thread_pool);
    return true;
}

/* With the lock held: waits for a step to end. False, at once, after a failure. */
static bool wait_for_step(rax_pipeline *pipeline) {
    if (atomic_load(&pipeline->failed)) {
        return false;
    }
    rax_thread_pool_wait(pipeline->thread_pool);
    return true;
}

/* Whether the piece may be queued, while the caller gathers one more. Each thread may have a chunk
 * that is a whole segment, however large. */
static bool has_room(rax_pipeline *pipeline, const rax_codec_encoder *codec,
                     const rax_chunk_input *piece) {
    const rax_encode_plan *plan = &pipeline->plan;
    const uint32_t queued = slots_for(pipeline, piece)->queued;
    if (queued >= (piece->context != NULL ? plan->queued_with_history : plan->queued_without)) {
        return false;
    }
    const uint64_t waiting = pipeline->reads_ahead ? pipeline->since_emit : pipeline->held;
    return pipeline->oldest == NULL || (codec->chunk_size == 0 && queued < plan->threads) ||
           waiting + piece->size + rax_max32(piece->size, codec->chunk_size) <=
               RAX_INPUT_PER_THREAD * plan->threads;
}

static void load(rax_job_slot *slot, const rax_codec_encoder *codec, const rax_chunk_input *piece,
                 rax_thread_pool *thread_pool) {
    slot->next = NULL;
    slot->codec = codec;
    slot->piece = *piece;
    slot->sections = *piece->sections;
    *piece->sections = (rax_sections){0};
    slot->step = 0;
    rax_job *job = &slot->job;
    job->text = piece->text;
    job->size = piece->size;
    job->segment_size = piece->segment_size;
    job->last = piece->last;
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

/* With the lock held, since a rewind must move every offset. */
static void enqueue(rax_pipeline *pipeline, rax_job_slot *slot) {
    const rax_chunk_input *piece = &slot->piece;
    if (piece->offset == 0) {
        RAX_ASSERT(piece->context == NULL || piece->context->queued == 0);
        pipeline->lost = 0;
    }
    slot->job.offset = piece->offset - pipeline->lost;
    *(pipeline->oldest == NULL ? &pipeline->oldest : &pipeline->newest->next) = slot;
    pipeline->newest = slot;
    pipeline->held += piece->size;
    pipeline->since_emit += piece->size;
    pipeline->none_ready = false;
    slots_for(pipeline, piece)->queued++;
    if (piece->context != NULL) {
        piece->context->queued++;
    }
}

rax_status rax_pipeline_submit(rax_pipeline *pipeline, const rax_chunk_input *piece) {
    const rax_codec_encoder *codec = rax_find_codec_encoder(piece->codec);
    RAX_ASSERT(codec->keeps_history == (piece->context != NULL));
    /* An only chunk that is this short has no work to share, and each thread would add a heap. */
    const bool is_all = piece->last && piece->size <= codec->opening_size;
    if (pipeline->thread_pool == NULL && pipeline->plan.threads > 1 && piece->size > SMALL_PIECE &&
        !is_all) {
        pipeline->thread_pool = rax_thread_pool_start(pipeline->plan.threads, advance, pipeline);
    }
    rax_thread_pool *thread_pool = pipeline->thread_pool;
    rax_thread_pool_lock(thread_pool);
    while (!has_room(pipeline, codec, piece) && wait_for_step(pipeline)) {
    }
    if (atomic_load(&pipeline->failed)) {
        rax_thread_pool_unlock(thread_pool);
        return rax_report(pipeline->error);
    }
    const bool here =
        thread_pool == NULL || (pipeline->oldest == NULL && piece->size <= SMALL_PIECE);
    rax_slot_pool *slots = slots_for(pipeline, piece);
    rax_job_slot *slot = slots->spare;
    slots->spare = slot != NULL ? slot->next : NULL;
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
    enqueue(pipeline, slot);
    if (!here) {
        rax_thread_pool_wake(thread_pool);
    }
    while (here && pipeline->oldest != NULL && !atomic_load(&pipeline->failed)) {
        take_step(pipeline, slot, NULL);
    }
    rax_thread_pool_unlock(thread_pool);
    return rax_pipeline_status(pipeline);
}

rax_status rax_pipeline_drain(rax_pipeline *pipeline) {
    rax_thread_pool_lock(pipeline->thread_pool);
    while (pipeline->oldest != NULL && wait_for_step(pipeline)) {
    }
    rax_thread_pool_unlock(pipeline->thread_pool);
    return rax_pipeline_status(pipeline);
}

rax_status rax_pipeline_drain_context(rax_pipeline *pipeline, const rax_segment_context *context) {
    rax_thread_pool_lock(pipeline->thread_pool);
    while (context->queued != 0 && wait_for_step(pipeline)) {
    }
    rax_thread_pool_unlock(pipeline->thread_pool);
    return rax_pipeline_status(pipeline);
}

static rax_segment_context *idle_context(const rax_pipeline *pipeline) {
    for (uint32_t i = 0; i < pipeline->context_count; i++) {
        if (pipeline->contexts[i]->queued == 0) {
            return pipeline->contexts[i];
        }
    }
    return NULL;
}

rax_status rax_pipeline_take_context(rax_pipeline *pipeline, rax_segment_context **context) {
    const bool may_add = pipeline->context_count < pipeline->plan.contexts;
    rax_thread_pool_lock(pipeline->thread_pool);
    while ((*context = idle_context(pipeline)) == NULL && !may_add && wait_for_step(pipeline)) {
    }
    rax_thread_pool_unlock(pipeline->thread_pool);
    if (*context == NULL && may_add) {
        if ((*context = calloc(1, sizeof **context)) == NULL) {
            return rax_report(RAX_OUT_OF_MEMORY);
        }
        pipeline->contexts[pipeline->context_count++] = *context;
    }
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

/* Frees the threads, the slots and every context but `kept`. */
static void free_resources(rax_pipeline *pipeline, const rax_segment_context *kept) {
    rax_pipeline_stop(pipeline);
    free_slots(pipeline->oldest);
    free_slots(pipeline->with_history.spare);
    free_slots(pipeline->without.spare);
    pipeline->oldest = pipeline->with_history.spare = pipeline->without.spare = NULL;
    while (pipeline->context_count != 0) {
        rax_segment_context *context = pipeline->contexts[--pipeline->context_count];
        if (context != kept) {
            rax_context_release_codec(context);
            rax_staging_release(&context->staging);
            free(context);
        }
    }
}

rax_status rax_pipeline_plan(rax_pipeline *pipeline, const rax_encode_options *options,
                             rax_segment_context *kept) {
    const rax_encode_plan plan = rax_plan_encoding(options);
    if (options->max_memory != 0 && plan.memory > options->max_memory) {
        return rax_refuse(RAX_ERROR_MEMORY_LIMIT,
                          kept == NULL ? "one thread may need more; a smaller segment needs less"
                                       : "the input is longer than it was at the start");
    }
    free_resources(pipeline, kept);
    if (kept != NULL) {
        rax_context_release_scratches(kept);
        pipeline->contexts[pipeline->context_count++] = kept;
    }
    pipeline->plan = plan;
    pipeline->reads_ahead = options->input_size != 0;
    return RAX_OK;
}

void rax_pipeline_release(rax_pipeline *pipeline) {
    free_resources(pipeline, NULL);
    rax_writer_release(&pipeline->writer);
}
