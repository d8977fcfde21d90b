/* Codecs `grammar` and `rules`, in three stages that can run at once. The first finds far copies.
 * The second parses the rest with a dictionary, and pairs what repeats into rules. The third finds
 * near copies, decides which rules become nodes, and writes the tokens. Nothing flows back.
 *
 * Level 1 does less in the last two. It pairs only a sample (rules/sampling.c), and writes what it
 * parses as it is (fixed_width/writer.c).
 *
 * The two codecs differ in where a node is defined: among the tokens, or in a table before them.
 * That changes what a node costs, so each has its own tuning. */
#include "base/huge_pages.h"
#include "codecs/grammar/copies/far_copies.h"
#include "codecs/grammar/copies/near_copies.h"
#include "codecs/grammar/emit/payload.h"
#include "codecs/grammar/fixed_width/writer.h"
#include "codecs/grammar/model/skeleton_tuning.h"
#include "codecs/grammar/rules/cheapest_path.h"
#include "codecs/grammar/rules/nodes.h"
#include "codecs/grammar/rules/prune.h"
#include "codecs/grammar/rules/sampling.h"
#include "codecs/grammar/rules/tree.h"
#include "common/array.h"
#include "memory.h"

#include <stdlib.h>

#define LONG_CHUNK (RAX_GRAMMAR_OPENING / 2)

typedef struct copy_stage {
    rax_sources anchors;
    rax_depths depths;
} copy_stage;

typedef struct token_stage {
    rax_nodes nodes;
    rax_depths depths;
    rax_sources near;
    rax_phrases tree;
    rax_payload_writer writer;
    rax_fixed_writer fixed_writer; /* At level 1, in place of all the above. */
} token_stage;

typedef struct grammar {
    bool rule_table; /* Of the latest segment. The two codecs may take turns with one state. */
    uint32_t level;  /* Likewise. */
    copy_stage copies;
    rax_rule_finder rules;
    token_stage tokens;
} grammar;

static const char *check_options(const rax_encode_options *options) {
    const uint32_t sample = options->sample;
    if (options->index != RAX_INDEX_DEFAULT) {
        return "only codec slp has a choice of index";
    }
    if (sample != 0 && (sample < 1U << RAX_STRETCH_LOG_MIN || sample > 1U << RAX_STRETCH_LOG_MAX ||
                        (sample & (sample - 1)) != 0)) {
        return "the sample spacing of codecs grammar and rules is a power of two from 8 to 256 "
               "tokens";
    }
    return NULL;
}

static const rax_job *whole_of(const rax_job *job) {
    return job->whole != NULL ? job->whole : job;
}

static rax_tuning tuning_of(const grammar *g, const rax_job *job) {
    const rax_job *whole = whole_of(job);
    rax_tuning tuning = rax_choose_tuning(g->rule_table, g->level, whole->offset, whole->size);
    rax_tune_for_skeleton(&tuning, g->level, job->size, whole->size);
    /* A chunk that fills its segment is likely part of a large file. */
    if (whole->offset == 0 && whole->size != job->options->segment_size) {
        rax_tune_for_cheapest_path(&tuning, g->level, whole->size);
    }
    return tuning;
}

static rax_window window_of(const rax_job *job) {
    return (rax_window){job->text - job->offset, job->offset, job->offset + job->size};
}

/* Pairing single bytes is slow, so a segment starts in small slices, each parsed with the rules of
 * those before. Moves on to the job's next slice, if it has one. */
static bool next_slice(rax_window *slice, const rax_tuning *tuning, const rax_job *job) {
    const uint32_t size =
        rax_min32(rax_max32(slice->end, 1U << tuning->slice_min_log), 1U << tuning->slice_max_log);
    slice->start = slice->end;
    slice->end += rax_min32(size, job->offset + job->size - slice->end);
    return slice->start < slice->end;
}

static rax_window before_first_slice(const rax_job *job) {
    return (rax_window){job->text - job->offset, job->offset, job->offset};
}

static bool find_copies(void **state, rax_job *job, bool rule_table) {
    if ((*state == NULL && (*state = calloc(1, sizeof(grammar))) == NULL) ||
        (job->scratch == NULL && (job->scratch = calloc(1, sizeof(rax_phrases))) == NULL)) {
        return false;
    }
    if (job->offset == 0) {
        ((grammar *)*state)->rule_table = rule_table;
        ((grammar *)*state)->level = rax_segment_level(job->options->level, whole_of(job)->size);
    }
    copy_stage *c = &((grammar *)*state)->copies;
    rax_phrases *phrases = job->scratch;
    phrases->piece_count = phrases->copy_count = phrases->rule_count = 0;
    phrases->limits = rax_choose_limits(job->options->level, job->size, job->offset + job->size);
    const rax_tuning tuning = tuning_of(*state, job);
    for (rax_window slice = before_first_slice(job); next_slice(&slice, &tuning, job);) {
        if (!rax_depths_extend(&c->depths, &slice) ||
            !rax_find_far_copies(&c->anchors, &c->depths, &slice, &tuning, phrases)) {
            return false;
        }
    }
    return true;
}

static bool start_grammar_chunk(void **state, rax_job *job) {
    return find_copies(state, job, false);
}

static bool start_rules_chunk(void **state, rax_job *job) {
    return find_copies(state, job, true);
}

static bool find_leaves(rax_rule_finder *r, const rax_tuning *tuning, const rax_job *job) {
    const rax_window chunk = window_of(job);
    bool ok = rax_learn_from_sample(r, &chunk, tuning, job->thread_pool, job->scratch);
    uint32_t copy = 0;
    for (rax_window slice = before_first_slice(job); ok && next_slice(&slice, tuning, job);) {
        ok = rax_parse(&r->parser, &r->dictionary, &slice, &copy, true, job->thread_pool,
                       job->scratch);
    }
    return ok;
}

/* A long chunk fills a huge page of each of these. Growing to that would leave holes in the heap.
 */
static bool map_tables(rax_rule_finder *r, rax_phrases *phrases) {
    rax_table *tables[] = {&phrases->pieces,  &phrases->rules,   &r->parser.guesses,
                           &r->pairing.sites, &r->pairing.pairs, &r->pairing.slots};
    for (size_t i = 0; i < RAX_COUNT(tables); i++) {
        if (rax_table_grow(tables[i], RAX_HUGE_PAGE, 0) == NULL) {
            return false;
        }
    }
    return true;
}

static bool find_pieces(rax_rule_finder *r, const rax_tuning *tuning, const rax_job *job) {
    rax_phrases *phrases = job->scratch;
    if (job->size >= LONG_CHUNK && !map_tables(r, phrases)) {
        return false;
    }
    uint32_t copy = 0;
    for (rax_window slice = before_first_slice(job); next_slice(&slice, tuning, job);) {
        const rax_phrases before = *phrases;
        if (!rax_parse(&r->parser, &r->dictionary, &slice, &copy, false, job->thread_pool,
                       phrases) ||
            !rax_pair(&r->pairing, tuning, before.piece_count, slice.start, &r->parser.guesses,
                      phrases) ||
            !rax_dictionary_add(&r->dictionary, phrases, before.rule_count, tuning, slice.text)) {
            return false;
        }
    }
    return true;
}

static void release_rule_finder(rax_rule_finder *r) {
    rax_dictionary_release(&r->dictionary);
    rax_parser_release(&r->parser);
    rax_pairing_release(&r->pairing);
    rax_table_release(&r->gaps);
}

static void release_nodes(token_stage *t) {
    rax_table_release(&t->nodes.entries);
    rax_table_release(&t->nodes.parts);
}

/* All of the last stage but level 1's writer. */
static void release_tree_writer(token_stage *t) {
    release_nodes(t);
    rax_table_release(&t->depths.cells);
    rax_table_release(&t->near.slots);
    rax_phrases_release(&t->tree);
    rax_payload_writer_release(&t->writer);
}

static bool find_rules(void **state, rax_job *job) {
    rax_rule_finder *r = &((grammar *)*state)->rules;
    if (job->offset == 0 && !rax_dictionary_reset(&r->dictionary)) {
        return false;
    }
    const rax_tuning tuning = tuning_of(*state, job);
    const bool ok =
        tuning.fixed_width ? find_leaves(r, &tuning, job) : find_pieces(r, &tuning, job);
    if (job->last) {
        release_rule_finder(r);
    }
    return ok;
}

static bool write_tokens(void **state, rax_job *job) {
    token_stage *t = &((grammar *)*state)->tokens;
    const rax_tuning tuning = tuning_of(*state, job);
    const rax_window window = window_of(job);
    rax_phrases *phrases = job->scratch;
    /* At level 1, segments of the two kinds may take turns. */
    if (job->offset == 0 && tuning.fixed_width) {
        release_tree_writer(t);
    } else if (job->offset == 0) {
        rax_fixed_writer_release(&t->fixed_writer);
    }
    if (tuning.fixed_width) {
        return rax_write_fixed_width(&t->fixed_writer, phrases, &tuning, job);
    }
    /* The largest tables serve twice. The tree's has the rules' places until the tree is built, and
     * that of the pieces then has the tokens' fields. */
    rax_table_swap(&t->tree.pieces, &phrases->rule_places);
    if ((job->offset == 0 && !rax_nodes_reset(&t->nodes)) ||
        !rax_nodes_resolve(&t->nodes, &window, phrases)) {
        return false;
    }
    if (tuning.near_depth != 0 || !tuning.rule_table) {
        rax_price_rules(phrases, t->nodes.new_rules);
    }
    if (tuning.path_tries != 0 && !rax_take_cheapest_path(phrases, &t->nodes, &tuning, &window)) {
        return false;
    }
    rax_thread_pool_help(job->thread_pool);
    if (!rax_find_near_copies(&t->near, &t->depths, &window, &tuning, phrases)) {
        return false;
    }
    rax_thread_pool_help(job->thread_pool);
    if (job->last) {
        rax_table_release(&t->near.slots);
    }
    RAX_ASSERT(phrases->rule_count <= phrases->limits.rules &&
               t->nodes.entry_count <= phrases->limits.entries);
    if (!rax_build_tree(phrases, &t->nodes, &tuning, job->text, &t->tree)) {
        return false;
    }
    if (job->last) {
        rax_table_release(&phrases->rules);
        phrases->rule_count = 0;
        release_nodes(t);
    }
    if (!rax_write_payload(&t->writer, &t->tree, &tuning, &phrases->pieces, job)) {
        return false;
    }
    rax_nodes_record(&t->nodes, phrases, job->summary_size != 0);
    return true;
}

static void release_scratch(void *scratch) {
    rax_phrases_release(scratch);
    free(scratch);
}

static void release_state(void *state) {
    copy_stage *c = &((grammar *)state)->copies;
    rax_table_release(&c->anchors.slots);
    rax_table_release(&c->depths.cells);
    release_rule_finder(&((grammar *)state)->rules);
    token_stage *t = &((grammar *)state)->tokens;
    release_tree_writer(t);
    rax_fixed_writer_release(&t->fixed_writer);
    free(state);
}

const rax_codec_encoder rax_grammar_encoder = {
    .chunk_size = RAX_GRAMMAR_CHUNK,
    .opening_size = RAX_GRAMMAR_OPENING,
    .default_segment_size = RAX_GRAMMAR_SEGMENT,
    .max_segment_size = RAX_SEGMENT_TEXT_MAX,
    .keeps_history = true,
    .check_options = check_options,
    .memory = rax_grammar_memory,
    .stages = {start_grammar_chunk, find_rules, write_tokens},
    .release_state = release_state,
    .release_scratch = release_scratch,
};

const rax_codec_encoder rax_rules_encoder = {
    .chunk_size = RAX_GRAMMAR_CHUNK,
    .opening_size = RAX_GRAMMAR_OPENING,
    .default_segment_size = RAX_GRAMMAR_SEGMENT,
    .max_segment_size = RAX_SEGMENT_TEXT_MAX,
    .keeps_history = true,
    .check_options = check_options,
    .memory = rax_grammar_memory,
    .stages = {start_rules_chunk, find_rules, write_tokens},
    .release_state = release_state,
    .release_scratch = release_scratch,
};
