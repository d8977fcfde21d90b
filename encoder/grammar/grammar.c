/* Codec `grammar`, in two stages that can run at once. The first finds far copies, parses the rest
 * with a dictionary, and pairs what repeats into rules. The second finds near copies, decides which
 * rules become nodes, and writes the tokens. Nothing flows back from the second to the first. */
#include "far_copies.h"
#include "near_copies.h"
#include "nodes.h"
#include "pairing.h"
#include "parse.h"
#include "payload.h"
#include "tree.h"

#include <stdlib.h>

typedef struct finder {
    rax_sources anchors;
    rax_depths depths;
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

static bool find_in_slice(finder *f, const rax_window *slice, const rax_tuning *tuning,
                          const rax_job *job) {
    rax_phrases *phrases = job->scratch;
    const rax_phrases before = *phrases;
    return rax_depths_extend(&f->depths, slice) &&
           rax_find_far_copies(&f->anchors, &f->depths, slice, tuning, phrases) &&
           rax_parse(&f->parser, &f->dictionary, slice, before.copy_count, job->pool, phrases) &&
           rax_pair(&f->pairing, tuning, before.piece_count, slice->start, phrases) &&
           rax_dictionary_add(&f->dictionary, phrases, before.rule_count, tuning->index_uses);
}

/* Pairing bytes is slow, so a segment starts in small slices, each parsed with those before. */
static bool find_rules(void **state, rax_job *job) {
    if ((*state == NULL && (*state = calloc(1, sizeof(grammar))) == NULL) ||
        (job->scratch == NULL && (job->scratch = calloc(1, sizeof(rax_phrases))) == NULL)) {
        return false;
    }
    finder *f = &((grammar *)*state)->finder;
    if (job->offset == 0 && !rax_dictionary_reset(&f->dictionary)) {
        return false;
    }
    rax_phrases *phrases = job->scratch;
    phrases->piece_count = phrases->copy_count = phrases->rule_count = 0;
    const rax_tuning tuning = rax_choose_tuning(job->options->level, job->size);
    const rax_window window = window_of(job);
    for (rax_window slice = window; slice.start < window.end; slice.start = slice.end) {
        const uint32_t size = rax_max(3 * slice.start, 1U << tuning.slice_log);
        slice.end = slice.start + rax_min(size, window.end - slice.start);
        if (!find_in_slice(f, &slice, &tuning, job)) {
            return false;
        }
    }
    return true;
}

static bool write_tokens(void **state, rax_job *job) {
    coder *c = &((grammar *)*state)->coder;
    const rax_tuning tuning = rax_choose_tuning(job->options->level, job->size);
    const rax_window window = window_of(job);
    rax_phrases *phrases = job->scratch;
    if ((job->offset == 0 && !rax_nodes_reset(&c->nodes)) || !rax_nodes_name(&c->nodes, phrases)) {
        return false;
    }
    rax_price_rules(phrases, c->nodes.new_rules);
    if (!rax_find_near_copies(&c->near, &c->depths, &window, &tuning, phrases) ||
        !rax_build_tree(phrases, c->nodes.new_rules, c->nodes.symbols, &c->tree) ||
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
    finder *f = &((grammar *)state)->finder;
    rax_space_release(&f->anchors.slots);
    rax_space_release(&f->depths.cells);
    rax_dictionary_release(&f->dictionary);
    rax_parser_release(&f->parser);
    rax_pairing_release(&f->pairing);
    coder *c = &((grammar *)state)->coder;
    rax_space_release(&c->nodes.entries);
    rax_space_release(&c->nodes.parts);
    rax_space_release(&c->depths.cells);
    rax_space_release(&c->near.sources.slots);
    rax_space_release(&c->near.offsets);
    rax_phrases_release(&c->tree);
    rax_payload_writer_release(&c->writer);
    free(state);
}

const rax_codec_encoder rax_grammar_encoder = {
    .chunk_size = RAX_GRAMMAR_CHUNK,
    .default_segment_size = RAX_GRAMMAR_SEGMENT,
    .max_segment_size = RAX_SEGMENT_TEXT_MAX,
    .keeps_history = true,
    .check_options = check_options,
    .stages = {find_rules, write_tokens},
    .release_state = release_state,
    .release_scratch = release_scratch,
};
