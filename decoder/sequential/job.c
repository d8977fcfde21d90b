#include "job.h"

#include "common/invariant.h"
#include "container/chunk_table_check.h"
#include "file/file.h"

/* Progress is reported in steps of at least this much text. */
#define PROGRESS_STEP ((size_t)128 << 10)

void rax_job_add(rax_decode_job *job, const rax_record *record) {
    job->end = record->end;
    job->text_size += (size_t)record->text_size;
    job->largest_chunk = (uint32_t)rax_max(job->largest_chunk, record->text_size);
}

/* Besides the text there are a segment's tables, and what a codec needs for one chunk. */
uint64_t rax_job_memory(const rax_decode_job *job) {
    return job->text_size + job->text_size / 8 + 5 * (uint64_t)job->largest_chunk;
}

void rax_planner_init(rax_planner *planner, const rax_source *source, uint64_t size,
                      const rax_settings *settings) {
    *planner = (rax_planner){
        .job_text = rax_job_text(settings),
        .max_output = UINT64_MAX,
        .must_finish = !settings->unfinished,
    };
    rax_reader_init(&planner->reader, source, size);
}

static bool at_end(const rax_planner *planner) {
    const rax_record_order *order = &planner->order;
    if (planner->file != NULL) {
        return rax_order_text(order) >= planner->to;
    }
    return order->offset == planner->reader.limit &&
           (order->previous == RAX_KIND_TRAILER || !planner->must_finish);
}

static bool can_start_job(const rax_record_order *order, const rax_record *record) {
    return record->kind == RAX_KIND_SEGMENT ||
           (record->kind == RAX_KIND_CHUNK && !rax_find_codec_decoder(order->codec)->keeps_history);
}

/* A part of the text may end before the index record that would expose a replaced chunk. */
static rax_status check_against_index(rax_planner *planner, const rax_record *segment) {
    rax_place place;
    rax_segment_info info;
    RAX_TRY(rax_file_locate(planner->file, RAX_BYTES, rax_order_text(&planner->order), &place,
                            &planner->error));
    if (place.file_offset != segment->offset) {
        return rax_damaged(&planner->error, segment->offset, "segment does not match the index");
    }
    return rax_survey_segment(planner->reader.source, &place, NULL, NULL, &info, &planner->error);
}

static rax_status extend_job(rax_planner *planner, rax_decode_job *job) {
    rax_record_order *order = &planner->order;
    rax_error *error = &planner->error;
    while (!at_end(planner)) {
        rax_record record;
        RAX_TRY(rax_reader_next(&planner->reader, order, &record, error));
        if (job->text_size >= planner->job_text && can_start_job(order, &record)) {
            return RAX_OK;
        }
        if (record.kind == RAX_KIND_SEGMENT && planner->file != NULL) {
            RAX_TRY(check_against_index(planner, &record));
        }
        RAX_TRY(rax_order_add(order, &record, error));
        if (rax_order_text(order) > planner->max_output) {
            return rax_output_limit(error, record.offset);
        }
        RAX_TRY(rax_reader_whole(&planner->reader, &record, error));
        rax_job_add(job, &record);
    }
    planner->done = true;
    return RAX_OK;
}

bool rax_plan_job(rax_planner *planner, rax_decode_job *job) {
    while (!planner->done) {
        *job = (rax_decode_job){.order = planner->order, .end = planner->order.offset};
        if (extend_job(planner, job) != RAX_OK) {
            planner->done = true;
        }
        const bool wanted =
            planner->file == NULL || rax_order_text(&job->order) + job->text_size > planner->from;
        if (job->end > job->order.offset && wanted) {
            return true;
        }
    }
    return false;
}

static rax_status file_changed(const rax_job_run *self, rax_error *error) {
    return rax_damaged(error, self->order.offset, "file changed while it was read");
}

/* A codec that reads the earlier text fills the whole buffer, so a spare thread first prefaults
 * that. Any others help within the chunk. */
static void use_spare_threads(rax_runner *runner, const rax_codec_decoder *codec, size_t size) {
    rax_job_run *self = &runner->run;
    const size_t end = self->ready + size;
    const uint32_t threads = runner->threads;
    if (threads > 1 && codec->reads_earlier_text) {
        rax_prefault_start(&self->prefault, self->text, end, self->job->text_size);
    }
    rax_prefault_claim(&self->prefault, end);
    runner->workspace.span_workers.size = threads - self->prefault.working;
}

static rax_status run_record(rax_runner *runner, rax_error *error) {
    rax_job_run *self = &runner->run;
    rax_record record;
    const uint8_t *body;
    RAX_TRY(rax_reader_next(&self->reader, &self->order, &record, error));
    RAX_TRY(rax_order_add(&self->order, &record, error));
    RAX_TRY(rax_reader_body(&self->reader, &record, &runner->body, runner->workspace.cache, &body,
                            error));
    RAX_TRY(rax_workspace_check_body(&runner->workspace, &self->order, &record, body, error));
    if (runner->workspace.strict) {
        RAX_TRY(rax_check_table_in_file(runner->source, &self->order, &record, body, error));
    }
    if (record.kind != RAX_KIND_CHUNK) {
        return RAX_OK;
    }
    const rax_codec_decoder *codec = rax_find_codec_decoder(self->order.codec);
    rax_chunk chunk = rax_order_chunk(&self->order, &record);
    chunk.payload = body;
    if (chunk.text_size > self->job->text_size - self->ready ||
        (codec->keeps_history && chunk.text_offset > self->ready) ||
        (codec->reads_earlier_text && chunk.text_offset > self->ready - self->start)) {
        return file_changed(self, error);
    }
    use_spare_threads(runner, codec, chunk.text_size);
    const rax_pass pass = rax_workspace_pass(&runner->workspace, codec, &chunk,
                                             self->text + (self->ready - self->start), error);
    RAX_TRY(rax_decode_chunk(codec, &pass));
    self->ready += chunk.text_size;
    return RAX_OK;
}

void rax_begin_job(rax_runner *runner, const rax_decode_job *job, uint8_t *text) {
    RAX_ASSERT(!runner->paused);
    runner->run = (rax_job_run){.job = job, .order = job->order, .text = text};
    rax_reader_init(&runner->run.reader, runner->source, job->end);
    runner->workspace.span_workers.size = 1;
}

/* Reports progress, unless there has been little. */
static rax_status report(rax_job_run *self, rax_progress_fn progress, void *context,
                         rax_error *error) {
    if (self->ready - self->reported < PROGRESS_STEP) {
        return RAX_OK;
    }
    self->reported = self->ready;
    const bool needed = rax_find_codec_decoder(self->order.codec)->reads_earlier_text;
    return progress(context, self->ready, needed ? NULL : &self->start, error);
}

rax_status rax_run_job(rax_runner *runner, rax_progress_fn progress, void *context,
                       rax_error *error) {
    rax_job_run *self = &runner->run;
    rax_status status = RAX_OK, heard = RAX_OK;
    runner->paused = false;
    while (status == RAX_OK && self->order.offset < self->job->end &&
           (heard = report(self, progress, context, error)) == RAX_OK) {
        if (runner->paused) {
            return RAX_OK;
        }
        status = run_record(runner, error);
    }
    rax_prefault_stop(&self->prefault);
    heard = heard == RAX_OK ? progress(context, self->ready, NULL, error) : heard;
    runner->paused = false;
    RAX_TRY(heard);
    return status == RAX_OK && self->ready != self->job->text_size ? file_changed(self, error)
                                                                   : status;
}

void rax_runner_release(rax_runner *runner) {
    rax_prefault_stop(&runner->run.prefault);
    rax_workspace_release(&runner->workspace);
    rax_block_release(&runner->body, runner->workspace.cache);
}
