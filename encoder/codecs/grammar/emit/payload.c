#include "payload.h"

#include "rule_table.h"
#include "summary.h"

static bool write_chunk(rax_payload_writer *w, const rax_phrases *tree, const rax_tuning *tuning,
                        rax_table *spare, rax_job *job) {
    const uint64_t segment = job->options->segment_size;
    const uint64_t progress =
        256 * (uint64_t)job->offset / (segment ? segment : RAX_GRAMMAR_SEGMENT);
    rax_buffer *out = &job->payload;
    rax_chunk_summary summary = {.stretch_log =
                                     rax_choose_stretch_log(tree, tuning, job->options->sample),
                                 .tokens = tree->piece_count,
                                 .nodes = tree->node_count};

    if (!rax_hot_update(&w->hot, tree, tuning, (uint32_t)progress, out) ||
        !rax_choose_tokens(&w->tokens, tree, &w->hot, summary.stretch_log, spare)) {
        return false;
    }
    summary.groups = w->hot.groups - w->hot.old_groups;
    summary.groups_size = out->size;
    if (tuning->rule_table) {
        rax_write_rule_table(tree->definitions.data, tree->node_count, w->hot.symbols, out);
    }
    const size_t codes_start = out->size;
    if (rax_codes_update(&w->codes, w->tokens.counts, w->hot.groups)) {
        rax_write_codes(&w->codes, w->hot.group_logs, w->hot.groups, tuning->rule_table, out);
    }
    summary.codes_size = out->size - codes_start;
    return rax_write_tokens(&w->tokens, &w->codes, &w->bits) &&
           rax_end_payload(&summary, w->tokens.stretches.data, &w->bits, tree, job);
}

bool rax_write_payload(rax_payload_writer *writer, const rax_phrases *tree,
                       const rax_tuning *tuning, rax_table *spare, rax_job *job) {
    if (job->offset == 0) {
        writer->codes = (rax_codes){0};
        if (!rax_hot_reset(&writer->hot)) {
            return false;
        }
    }
    const rax_codes codes = writer->codes;
    if (!write_chunk(writer, tree, tuning, spare, job)) {
        return false;
    }
    if (job->summary_size == 0) {
        writer->codes = codes;
        rax_hot_undo(&writer->hot, tree);
    }
    return true;
}

void rax_payload_writer_release(rax_payload_writer *writer) {
    rax_hot_release(&writer->hot);
    rax_table_release(&writer->tokens.stretches);
    rax_buffer_release(&writer->bits);
}
