#include "payload.h"

#include "rule_table.h"
#include "samples.h"

_Static_assert(RAX_GRAMMAR_CHUNK <= RAX_GRAMMAR_TOKENS_SIZE_MAX,
               "a chunk whose tokens are too large is written plain");

static void summarise(rax_job *job, size_t value) {
    job->summary_size += (uint8_t)rax_store_varint(job->summary + job->summary_size, value);
}

static void put_stored(const rax_phrases *tree, rax_job *job) {
    const rax_copy *copies = tree->copies.data;
    for (uint32_t i = 0; i < tree->copy_count; i++) {
        if (copies[i].distance == 0) {
            rax_put_bytes(&job->payload, job->text + (copies[i].offset - job->offset),
                          copies[i].length);
        }
    }
}

/* Every copy that a read meets is another search, which passes over half a stretch. */
static unsigned choose_stretch_log(const rax_phrases *tree, const rax_tuning *tuning,
                                   uint32_t sample) {
    if (sample != 0) {
        return rax_bit_width(sample) - 1;
    }
    const uint64_t allowed = (uint64_t)tuning->stretch_copies * tree->piece_count;
    unsigned log = tuning->stretch_log;
    while (allowed != 0 && log > RAX_STRETCH_LOG_MIN &&
           (uint64_t)tree->copy_count << log > allowed) {
        log--;
    }
    return log;
}

static bool write_coded(rax_payload_writer *w, const rax_phrases *tree, const rax_tuning *tuning,
                        rax_job *job) {
    const unsigned stretch_log = choose_stretch_log(tree, tuning, job->options->sample);
    const uint64_t segment = job->options->segment_size;
    const uint64_t progress =
        256 * (uint64_t)job->offset / (segment ? segment : RAX_GRAMMAR_SEGMENT);
    rax_buffer *out = &job->payload;

    if (!rax_hot_update(&w->hot, tree, tuning, (uint32_t)progress, out) ||
        !rax_choose_tokens(&w->tokens, tree, &w->hot, stretch_log)) {
        return false;
    }
    const size_t groups_size = out->size;
    if (tuning->rule_table) {
        rax_write_rule_table(tree, w->hot.symbols, out);
    }
    const size_t codes_start = out->size;
    rax_codes_update(&w->codes, w->tokens.counts, &w->hot, tuning->rule_table, out);
    const size_t codes_size = out->size - codes_start;
    w->bits.size = 0;
    rax_write_tokens(&w->tokens, &w->codes, &w->bits);
    if (w->bits.failed) {
        return false;
    }
    const size_t samples_size =
        rax_write_samples(w->tokens.stretches.data, w->tokens.stretch_count, out);
    rax_put_bytes(out, w->bits.data, w->bits.size);
    put_stored(tree, job);

    summarise(job, stretch_log | (groups_size != 0 ? RAX_SUMMARY_GROUPS : 0) |
                       (codes_size != 0 ? RAX_SUMMARY_CODES : 0) |
                       (w->tokens.stored_size != 0 ? RAX_SUMMARY_STORED : 0));
    summarise(job, tree->piece_count);
    summarise(job, tree->node_count);
    summarise(job, samples_size);
    if (groups_size != 0) {
        summarise(job, w->hot.groups - w->hot.old_groups);
        summarise(job, groups_size);
    }
    if (codes_size != 0) {
        summarise(job, codes_size);
    }
    if (w->tokens.stored_size != 0) {
        summarise(job, w->tokens.stored_size);
    }
    return !out->failed;
}

bool rax_write_payload(rax_payload_writer *writer, const rax_phrases *tree,
                       const rax_tuning *tuning, rax_job *job) {
    job->summary_size = 0;
    if (job->offset == 0) {
        writer->codes = (rax_codes){0};
        if (!rax_hot_reset(&writer->hot, tuning->fixed_width)) {
            return false;
        }
    }
    const rax_codes codes = writer->codes;
    if (!write_coded(writer, tree, tuning, job)) {
        return false;
    }
    if (job->payload.size + job->summary_size < job->size) {
        return true;
    }
    writer->codes = codes;
    rax_hot_undo(&writer->hot, tree);
    job->payload.size = job->summary_size = 0;
    rax_put_bytes(&job->payload, job->text, job->size);
    return !job->payload.failed;
}

void rax_payload_writer_release(rax_payload_writer *writer) {
    rax_hot_release(&writer->hot);
    rax_table_release(&writer->tokens.fields);
    rax_table_release(&writer->tokens.stretches);
    rax_buffer_release(&writer->bits);
}
