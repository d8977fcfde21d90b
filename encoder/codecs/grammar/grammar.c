/* Codec `grammar`, in three stages that can run at once. The first finds far copies. The second
 * parses the rest with a dictionary, and pairs what repeats into rules. The third finds near
 * copies, decides which rules become nodes, and writes the tokens. Nothing flows back. */
#include "codecs/grammar/copies/far_copies.h"
#include "codecs/grammar/copies/near_copies.h"
#include "codecs/grammar/emit/payload.h"
#include "codecs/grammar/rules/nodes.h"
#include "codecs/grammar/rules/pairing.h"
#include "codecs/grammar/rules/parse.h"
#include "codecs/grammar/rules/tree.h"

#include <stdlib.h>

typedef struct scout {
    rax_sources anchors;
    rax_depths depths;
} scout;

typedef struct finder {
    rax_dictionary dictionary;
    rax_parser parser;
    rax_pairing pairing;
} finder;

typedef struct coder {
    rax_nodes nodes;
    rax_depths depths;
    rax_near_search near;
    rax_phrases tree;
    rax_payload_writer writer;
} coder;

typedef struct grammar {
    scout scout;
    finder finder;
    coder coder;
} grammar;

static const char *check_options(const rax_encode_options *options) {
    const uint32_t sample = options->sample;
    if (options->index != RAX_INDEX_DEFAULT) {
        return "only codec slp has a choice of index";
    }
    if (sample != 0 && (sample < 1U << RAX_STRETCH_LOG_MIN || sample > 1U << RAX_STRETCH_LOG_MAX ||
                        (sample & (sample - 1)) != 0)) {
        return "the sample spacing of codec grammar is a power of two from 8 to 256 tokens";
    }
    return NULL;
}

static rax_window window_of(const rax_job *job) {
    return (rax_window){job->text - job->offset, job->offset, job->offset + job->size};
}

/* Pairing bytes is slow, so a segment starts in small slices, each parsed with those before. This
 * moves on to the job's next, if it has one. */
static bool next_slice(rax_window *slice, const rax_tuning *tuning, const rax_job *job) {
    const uint32_t size = rax_min32(rax_max32(slice->end, 1U << tuning->slice_least_log),
                                    1U << tuning->slice_most_log);
    slice->start = slice->end;
    slice->end += rax_min32(size, job->offset + job->size - slice->end);
    return slice->start < slice->end;
}

static rax_window before_first_slice(const rax_job *job) {
    return (rax_window){job->text - job->offset, job->offset, job->offset};
}

static bool find_copies(void **state, rax_job *job) {
    if ((*state == NULL && (*state = calloc(1, sizeof(grammar))) == NULL) ||
        (job->scratch == NULL && (job->scratch = calloc(1, sizeof(rax_phrases))) == NULL)) {
        return false;
    }
    scout *s = &((grammar *)*state)->scout;
    rax_phrases *phrases = job->scratch;
    phrases->piece_count = phrases->copy_count = phrases->rule_count = 0;
    const rax_tuning tuning = rax_choose_tuning(job->options->level, job->offset, job->size);
    for (rax_window slice = before_first_slice(job); next_slice(&slice, &tuning, job);) {
        if (!rax_depths_extend(&s->depths, &slice) ||
            !rax_find_far_copies(&s->anchors, &s->depths, &slice, &tuning, phrases)) {
            return false;
        }
    }
    return true;
}

static bool find_rules(void **state, rax_job *job) {
    finder *f = &((grammar *)*state)->finder;
    if (job->offset == 0 && !rax_dictionary_reset(&f->dictionary)) {
        return false;
    }
    rax_phrases *phrases = job->scratch;
    const rax_tuning tuning = rax_choose_tuning(job->options->level, job->offset, job->size);
    uint32_t copy = 0;
    for (rax_window slice = before_first_slice(job); next_slice(&slice, &tuning, job);) {
        const rax_phrases before = *phrases;
        if (!rax_parse(&f->parser, &f->dictionary, &slice, &copy, job->thread_pool, phrases) ||
            !rax_pair(&f->pairing, &tuning, before.piece_count, slice.start, phrases) ||
            !rax_dictionary_add(&f->dictionary, phrases, before.rule_count, tuning.index_uses,
                                slice.text)) {
            return false;
        }
    }
    return true;
}

static bool write_tokens(void **state, rax_job *job) {
    coder *c = &((grammar *)*state)->coder;
    const rax_tuning tuning = rax_choose_tuning(job->options->level, job->offset, job->size);
    const rax_window window = window_of(job);
    rax_phrases *phrases = job->scratch;
    if ((job->offset == 0 && !rax_nodes_reset(&c->nodes)) ||
        !rax_nodes_name(&c->nodes, phrases, !tuning.fixed_width)) {
        return false;
    }
    if (!tuning.fixed_width) {
        rax_price_rules(phrases, c->nodes.new_rules);
    }
    rax_thread_pool_help(job->thread_pool);
    if (!rax_find_near_copies(&c->near, &c->depths, &window, &tuning, phrases)) {
        return false;
    }
    rax_thread_pool_help(job->thread_pool);
    if (!rax_build_tree(phrases, &c->nodes, tuning.fixed_width, &c->tree) ||
        !rax_write_payload(&c->writer, &c->tree, &tuning, job)) {
        return false;
    }
    rax_nodes_settle(&c->nodes, phrases, job->summary_size != 0);
    return true;
}

static void release_scratch(void *scratch) {
    rax_phrases_release(scratch);
    free(scratch);
}

static void release_state(void *state) {
    scout *s = &((grammar *)state)->scout;
    rax_table_release(&s->anchors.slots);
    rax_table_release(&s->depths.cells);
    finder *f = &((grammar *)state)->finder;
    rax_dictionary_release(&f->dictionary);
    rax_parser_release(&f->parser);
    rax_pairing_release(&f->pairing);
    coder *c = &((grammar *)state)->coder;
    rax_table_release(&c->nodes.entries);
    rax_table_release(&c->nodes.parts);
    rax_table_release(&c->depths.cells);
    rax_table_release(&c->near.sources.slots);
    rax_table_release(&c->near.offsets);
    rax_phrases_release(&c->tree);
    rax_payload_writer_release(&c->writer);
    free(state);
}

const rax_codec_encoder rax_grammar_encoder = {
    .chunk_size = RAX_GRAMMAR_CHUNK,
    .opening_size = RAX_GRAMMAR_OPENING,
    .default_segment_size = RAX_GRAMMAR_SEGMENT,
    .max_segment_size = RAX_SEGMENT_TEXT_MAX,
    .keeps_history = true,
    .check_options = check_options,
    .stages = {find_copies, find_rules, write_tokens},
    .release_state = release_state,
    .release_scratch = release_scratch,
};
