/* Codec `numbers`. The first stage splits the text into a skeleton and numbers (split.c). The
 * skeleton then goes through the stages of codec `rules` or `grammar` as a text of its own, and the
 * last stage appends the numbers (side.c). */
#include "base/huge_pages.h"
#include "codecs/grammar/model/tuning.h"
#include "common/minmax.h"
#include "estimate.h"
#include "side.h"

#include <stdlib.h>

/* A segment's skeleton moves to room this many times as large when it has to, or to room for the
 * whole segment if that is not much more. Each room is at least twice the last. */
#define ROOM_GROWTH_LOG 3U
#define ROOMS_MAX 16U
/* The least for the survey, the slices and the models. They reach four times this. */
#define MODELS_MEMORY (UINT64_C(3) << 20)

typedef struct numbers_state {
    rax_splitter splitter;
    /* The last holds the segment's skeleton. Jobs that are under way may use the others. */
    rax_table rooms[ROOMS_MAX];
    uint32_t room_count, skeleton_size;
    const rax_codec_encoder *grammar;
    void *grammar_state;
    rax_side_writer side;
} numbers_state;

typedef struct numbers_scratch {
    rax_split_text split;
    rax_job skeleton;
    rax_job whole; /* What the skeleton's codec is tuned for. */
} numbers_scratch;

static const rax_codec_encoder *any_grammar(void) {
    return rax_find_codec_encoder(RAX_CODEC_GRAMMAR);
}

static const char *check_options(const rax_encode_options *options) {
    return any_grammar()->check_options(options);
}

static void begin_segment(numbers_state *s, const rax_job *job) {
    for (uint32_t room = 1; room < s->room_count; room++) {
        rax_table_release(&s->rooms[0]);
        s->rooms[0] = s->rooms[room];
        s->rooms[room] = (rax_table){0};
    }
    s->room_count = s->room_count != 0;
    s->skeleton_size = 0;
    s->grammar = rax_find_codec_encoder(job->size >= RAX_RULES_SIZE_MIN ? RAX_CODEC_RULES
                                                                        : RAX_CODEC_GRAMMAR);
}

/* Where the skeleton of the job's chunk goes, or NULL. */
static uint8_t *make_room(numbers_state *s, const rax_job *job) {
    const size_t needed = (size_t)s->skeleton_size + job->size + RAX_SKELETON_SLACK;
    const rax_table *old = &s->rooms[s->room_count - (s->room_count > 0)];
    if (needed <= old->capacity) {
        return (uint8_t *)old->data + s->skeleton_size;
    }
    RAX_ASSERT(s->room_count < ROOMS_MAX);
    const size_t whole = (size_t)job->segment_size + RAX_SKELETON_SLACK;
    const size_t grown = rax_max(needed, old->capacity << ROOM_GROWTH_LOG);
    uint8_t *room = rax_table_grow(
        &s->rooms[s->room_count],
        grown <= whole / 4 ? grown : rax_max(rax_max(whole, needed), 2 * old->capacity), 0);
    if (room == NULL) {
        return NULL;
    }
    if (s->room_count++ != 0) {
        memcpy(room, old->data, s->skeleton_size);
    }
    return room + s->skeleton_size;
}

static bool run_grammar(numbers_state *s, rax_job *job, unsigned stage) {
    rax_job *skeleton = &((numbers_scratch *)job->scratch)->skeleton;
    skeleton->thread_pool = job->thread_pool;
    return s->grammar->stages[stage] == NULL ||
           s->grammar->stages[stage](&s->grammar_state, skeleton);
}

static bool split_text(void **state, rax_job *job) {
    if ((*state == NULL && (*state = calloc(1, sizeof(numbers_state))) == NULL) ||
        (job->scratch == NULL && (job->scratch = calloc(1, sizeof(numbers_scratch))) == NULL)) {
        return false;
    }
    numbers_state *s = *state;
    numbers_scratch *scratch = job->scratch;
    if (job->offset == 0) {
        begin_segment(s, job);
    }
    uint8_t *room = make_room(s, job);
    if (room == NULL || !rax_split_chunk(&s->splitter, job, room, &scratch->split)) {
        return false;
    }
    if (job->last) {
        rax_splitter_release(&s->splitter);
    }
    if (job->last && scratch->split.is_verbatim) {
        rax_table_release(&scratch->split.numbers);
    }
    rax_job *skeleton = &scratch->skeleton;
    skeleton->text = room;
    skeleton->size = scratch->split.skeleton_size;
    skeleton->offset = s->skeleton_size;
    /* A chunk that has many repeats has time for the rest, as a small chunk has. */
    const uint32_t own_size = scratch->split.own_size;
    scratch->whole = (rax_job){.offset = job->offset,
                               .size = own_size < job->size / 4 * 3 ? own_size : job->size};
    skeleton->whole = &scratch->whole;
    skeleton->last = job->last;
    skeleton->options = job->options;
    skeleton->payload.size = skeleton->summary_size = 0;
    s->skeleton_size += skeleton->size;
    return run_grammar(s, job, 0);
}

static bool find_rules(void **state, rax_job *job) {
    return run_grammar(*state, job, 1);
}

static bool write_payload(void **state, rax_job *job) {
    numbers_state *s = *state;
    numbers_scratch *scratch = job->scratch;
    const rax_job *skeleton = &scratch->skeleton;
    if (!run_grammar(s, job, 2)) {
        return false;
    }
    if (job->offset == 0) {
        rax_side_writer_reset(&s->side);
    }
    rax_put_bytes(&job->payload, skeleton->payload.data, skeleton->payload.size);
    uint8_t flags = 0;
    if (!scratch->split.is_verbatim && !rax_write_side(&s->side, &scratch->split, job, &flags)) {
        return false;
    }
    rax_summarise(job, flags | (s->grammar != any_grammar() ? RAX_NUMBERS_RULES : 0));
    if (flags != 0) {
        rax_summarise(job, skeleton->size);
        rax_summarise(job, job->payload.size - skeleton->payload.size);
    }
    if ((flags & RAX_NUMBERS_PLACEHOLDERS) != 0) {
        rax_summarise(job, scratch->split.definition_count);
    }
    /* These took at most 11 bytes. In 4 MiB a grammar cannot have both 2^21 tokens and 2^21 bytes
     * of stored text, so its summary takes at most 21. */
    RAX_ASSERT(job->summary_size + skeleton->summary_size <= RAX_CHUNK_SUMMARY_MAX);
    memcpy(job->summary + job->summary_size, skeleton->summary, skeleton->summary_size);
    job->summary_size += skeleton->summary_size;
    return !job->payload.failed;
}

static void release_scratch(void *scratch) {
    numbers_scratch *s = scratch;
    rax_split_text_release(&s->split);
    if (s->skeleton.scratch != NULL) {
        any_grammar()->release_scratch(s->skeleton.scratch);
    }
    rax_buffer_release(&s->skeleton.payload);
    free(s);
}

static void release_state(void *state) {
    numbers_state *s = state;
    rax_splitter_release(&s->splitter);
    for (uint32_t room = 0; room < ROOMS_MAX; room++) {
        rax_table_release(&s->rooms[room]);
    }
    if (s->grammar_state != NULL) {
        any_grammar()->release_state(s->grammar_state);
    }
    rax_side_writer_release(&s->side);
    free(s);
}

static rax_codec_memory memory(const rax_encode_options *options, uint32_t segment_size,
                               uint32_t chunk_size) {
    const uint64_t whole = (uint64_t)segment_size + RAX_SKELETON_SLACK;
    const uint64_t rooms = whole + whole / 3 + (whole < RAX_HUGE_PAGE / 2 ? 0 : RAX_HUGE_PAGE);
    const uint64_t fixed = MODELS_MEMORY + rax_min(64 * (uint64_t)chunk_size, 3 * MODELS_MEMORY);
    rax_codec_memory memory = any_grammar()->memory(options, segment_size, chunk_size);
    memory.state += rooms + fixed;
    /* A number and its separator are two bytes at least. The table grows by an eighth. */
    memory.scratch += memory.payload + (chunk_size / 2 + chunk_size / 16) * sizeof(rax_number);
    return memory;
}

const rax_codec_encoder rax_numbers_encoder = {
    .chunk_size = RAX_GRAMMAR_CHUNK,
    .opening_size = RAX_GRAMMAR_OPENING,
    .default_segment_size = RAX_GRAMMAR_SEGMENT,
    .max_segment_size = RAX_SEGMENT_TEXT_MAX,
    .keeps_history = true,
    .check_options = check_options,
    .estimate = rax_estimate_numbers,
    .memory = memory,
    .stages = {split_text, find_rules, write_payload},
    .release_state = release_state,
    .release_scratch = release_scratch,
};
