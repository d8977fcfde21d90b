#include "summary.h"

_Static_assert(RAX_GRAMMAR_CHUNK <= RAX_GRAMMAR_TOKENS_SIZE_MAX,
               "a chunk whose tokens are too large is written plain");

/* Every copy that a read meets is another search, which passes over half a stretch. */
unsigned rax_choose_stretch_log(const rax_phrases *phrases, const rax_tuning *tuning,
                                uint32_t sample) {
    if (sample != 0) {
        return rax_bit_width(sample) - 1;
    }
    const uint64_t allowed = (uint64_t)tuning->stretch_copies * phrases->piece_count;
    unsigned log = tuning->stretch_log;
    while (allowed != 0 && log > RAX_STRETCH_LOG_MIN &&
           (uint64_t)phrases->copy_count << log > allowed) {
        log--;
    }
    return log;
}

/* Returns its size. */
static size_t put_stored(const rax_phrases *phrases, rax_job *job) {
    const rax_copy *copies = phrases->copies.data;
    size_t size = 0;
    for (uint32_t i = 0; i < phrases->copy_count; i++) {
        if (copies[i].distance == 0) {
            rax_put_bytes(&job->payload, job->text + (copies[i].offset - job->offset),
                          copies[i].length);
            size += copies[i].length;
        }
    }
    return size;
}

bool rax_end_payload(const rax_chunk_summary *summary, const rax_stretch *stretches,
                     const rax_buffer *bits, const rax_phrases *phrases, rax_job *job) {
    rax_buffer *out = &job->payload;
    const size_t samples_size =
        rax_write_samples(stretches, ((summary->tokens - 1) >> summary->stretch_log) + 1, out);
    rax_put_bytes(out, bits->data, bits->size);
    const size_t stored_size = put_stored(phrases, job);

    job->summary_size = 0;
    rax_summarise(job, summary->stretch_log | (summary->groups_size != 0 ? RAX_SUMMARY_GROUPS : 0) |
                           (summary->codes_size != 0 ? RAX_SUMMARY_CODES : 0) |
                           (stored_size != 0 ? RAX_SUMMARY_STORED : 0));
    rax_summarise(job, summary->tokens);
    rax_summarise(job, summary->nodes);
    rax_summarise(job, samples_size);
    if (summary->groups_size != 0) {
        rax_summarise(job, summary->groups);
        rax_summarise(job, summary->groups_size);
    }
    if (summary->codes_size != 0) {
        rax_summarise(job, summary->codes_size);
    }
    if (stored_size != 0) {
        rax_summarise(job, stored_size);
    }
    if (out->size + job->summary_size >= job->size) {
        out->size = job->summary_size = 0;
        rax_put_bytes(out, job->text, job->size);
    }
    return !out->failed;
}
