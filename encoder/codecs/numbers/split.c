/* A chunk is taken in slices that fit the processor's cache. Each is scanned, its numerals get
 * their contexts, the survey updates its verdicts, and then the skeleton is written:
 *
 *     text       12:00:07 request served in 35 ms, status 200
 *     skeleton   <slot 0><label> <slot 1><label> 200
 *     numbers    43207, 35
 *
 * Labels save little space, since the grammar would learn the same strings. They make the skeleton
 * several times shorter than the text, and so quicker to encode, to decode and to read. */
#include "split.h"

#include "common/cpu.h"
#include "common/minmax.h"

#define LABEL_MIN 5U
#define LABEL_USES_MIN 32U
#define SMALLEST_BLOCK (1U << RAX_NUMBER_BLOCK_LOG_MIN)
#define WIDE_COPY 32U
/* As shares of a chunk's bytes: many escapes, and enough bytes saved or numbers taken. */
#define ESCAPE_SHARE 256U
#define SAVED_SHARE 8U
#define NUMBER_SHARE 1024U

typedef struct skeleton_writer {
    rax_splitter *splitter;
    const uint8_t *segment;
    uint32_t offset;   /* Of the slice, in the segment. */
    size_t label_room; /* No label is made while this much waits to be defined. */
    bool has_leads;    /* The slice has bytes to be escaped. */

    uint8_t *skeleton;
    uint32_t size;
    uint32_t run_start; /* The end of the latest placeholder. */
    uint32_t excess;    /* Of the text over the skeleton, there. It may wrap. */
    uint32_t next_block;
    uint32_t *block_starts;
    rax_number *numbers;
    uint32_t number_count, escapes;
} skeleton_writer;

/* Notes the blocks that start up to the end of the skeleton so far. */
static void start_blocks(skeleton_writer *w) {
    for (; w->next_block <= w->size; w->next_block += SMALLEST_BLOCK) {
        w->block_starts[w->next_block / SMALLEST_BLOCK] =
            rax_max32(w->next_block, w->run_start) + w->excess;
    }
}

RAX_INLINE void put_placeholder(skeleton_writer *w, uint32_t placeholder, uint32_t text_size) {
    if (RAX_UNLIKELY(w->next_block <= w->size)) {
        start_blocks(w);
    }
    uint8_t *at = w->skeleton + w->size;
    w->run_start = w->size += 2;
    w->excess += text_size - 2;
    at[0] = (uint8_t)(RAX_LEAD_MIN + placeholder % RAX_LEADS);
    at[1] = (uint8_t)(placeholder / RAX_LEADS);
}

static void put_escaped(skeleton_writer *w, const uint8_t *text, uint32_t size) {
    for (uint32_t i = 0; i < size; i++) {
        if (text[i] < RAX_LEAD_MIN) {
            w->skeleton[w->size++] = text[i];
        } else {
            put_placeholder(w, text[i] - RAX_LEAD_MIN, 1);
            w->escapes++;
        }
    }
}

RAX_INLINE void put_text(skeleton_writer *w, const uint8_t *text, uint32_t size) {
    if (RAX_UNLIKELY(w->has_leads)) {
        put_escaped(w, text, size);
        return;
    }
    uint8_t *at = w->skeleton + w->size;
    w->size += size;
    memcpy(at, text, WIDE_COPY);
    if (size > WIDE_COPY) {
        memcpy(at, text, size);
    }
}

/* The label for the gap at `start` in the slice, or 0. */
RAX_INLINE uint32_t label_for(skeleton_writer *w, const rax_numeral *n, uint32_t start) {
    rax_splitter *s = w->splitter;
    rax_gap *gap = &s->contexts.gaps[n->gap];
    const uint32_t size = rax_gap_end(n) - start;
    if (gap->label == 0) {
        if (size < LABEL_MIN || gap->uses < LABEL_USES_MIN || n->gap == 0 ||
            s->placeholders.definitions.size >= w->label_room ||
            rax_gap_hash(s->slice.text + start, size) != gap->hash) {
            return 0;
        }
        gap->label = rax_define_label(&s->placeholders, w->segment, w->offset + start, size);
    }
    const rax_placeholder *label = &s->placeholders.list[gap->label];
    return label->label_size == size &&
                   memcmp(w->segment + label->key, s->slice.text + start, size) == 0
               ? gap->label
               : 0;
}

/* The slot that spells a numeral, with `*spaces` before it, or NULL. */
RAX_INLINE const rax_placeholder *slot_for(rax_splitter *s, const rax_numeral *n,
                                           uint32_t *spaces) {
    rax_context *context = &s->contexts.list[n->context];
    if (!context->is_taken) {
        return NULL;
    }
    if (RAX_UNLIKELY(context->placeholder == 0)) {
        context->placeholder = rax_define_slot(&s->placeholders, context, n);
    }
    const rax_placeholder *slot = &s->placeholders.list[context->placeholder];
    *spaces = slot->padding.width - rax_min32(slot->padding.width, n->end - n->start);
    const bool fits = slot->kind == n->kind && slot->fraction == n->fraction &&
                      slot->point == n->point && *spaces <= n->spaces &&
                      (n->has_leading_zero ? n->digits == slot->padding.digits
                                           : n->digits >= slot->padding.digits);
    return fits && context->placeholder != 0 ? slot : NULL;
}

/* Writes the numerals from `first` to `end` with their gaps, and the text after them to `limit`. */
static void put_numerals(skeleton_writer *w, uint32_t first, uint32_t end, uint32_t limit) {
    rax_splitter *s = w->splitter;
    const uint8_t *text = s->slice.text;
    uint32_t start = rax_gap_start(&s->slice, first), done = start;
    for (const rax_numeral *n = s->slice.numerals + first; n < s->slice.numerals + end;
         start = n++->end) {
        const uint32_t label = label_for(w, n, start);
        if (label != 0) {
            put_text(w, text + done, start - done);
            done = rax_gap_end(n);
            put_placeholder(w, label, done - start);
        }
        uint32_t spaces;
        const rax_placeholder *slot = slot_for(s, n, &spaces);
        if (slot != NULL) {
            put_text(w, text + done, n->start - spaces - done);
            w->numbers[w->number_count++] = (rax_number){n->value, w->size, slot->slot, 0};
            put_placeholder(w, (uint32_t)(slot - s->placeholders.list), n->end - n->start + spaces);
            done = n->end;
        }
    }
    put_text(w, text + done, limit - done);
}

static bool has_leads(const uint8_t *text, uint32_t size) {
    uint8_t highest = 0;
    for (uint32_t i = 0; i < size; i++) {
        highest = text[i] > highest ? text[i] : highest;
    }
    return highest >= RAX_LEAD_MIN;
}

/* Writes the slice, and moves on to the end of it or of a repeat that goes further. */
static bool put_slice(skeleton_writer *w, uint32_t chunk_end) {
    rax_splitter *s = w->splitter;
    const rax_slice *slice = &s->slice;
    /* A skeleton is never empty. */
    const rax_repeat_search search = {w->segment, chunk_end - 1, slice, w->offset, &s->contexts};
    w->has_leads = has_leads(slice->text, slice->size);
    for (uint32_t from = 0, first, end;; from = end) {
        const uint32_t known = s->finder.count;
        if (!rax_find_repeat(&s->finder, &search, from, &first, &end)) {
            return false;
        }
        if (s->finder.count == known) {
            put_numerals(w, from, first, slice->size);
            w->offset += slice->size;
            return true;
        }
        put_numerals(w, from, first, rax_gap_start(slice, first));
        const rax_found_repeat repeat = ((const rax_found_repeat *)s->finder.list.data)[known];
        if (repeat.offset + repeat.length >= w->offset + slice->size) {
            w->offset = repeat.offset + repeat.length;
            return true;
        }
    }
}

static bool begin_segment(rax_splitter *s, uint32_t level) {
    memset(&s->contexts, 0, sizeof s->contexts);
    rax_repeat_finder_reset(&s->finder);
    rax_placeholders_reset(&s->placeholders);
    return rax_survey_reset(&s->survey, level);
}

static void list_repeats(const rax_repeat_finder *finder, uint32_t first, uint32_t chunk_offset,
                         rax_buffer *out) {
    const rax_found_repeat *list = finder->list.data;
    uint32_t repeated = 0;
    for (uint32_t i = first; i < finder->count; i++) {
        repeated += list[i].length;
        rax_put_uint(out, list[i].offset - chunk_offset, sizeof(uint32_t));
        rax_put_uint(out, repeated, sizeof(uint32_t));
        rax_put_uint(out, list[i].source, sizeof(uint32_t));
    }
}

/* Hands over all that the chunk defines. */
static bool finish(skeleton_writer *w, const rax_job *job, uint32_t first_repeat,
                   rax_split_text *split) {
    rax_placeholders *p = &w->splitter->placeholders;
    start_blocks(w);
    w->block_starts[(w->size - 1) / SMALLEST_BLOCK + 1] = w->size + w->excess;
    split->skeleton_size = w->size;
    split->own_size = w->size + w->excess;
    split->number_count = w->number_count;
    split->slots = p->slots;
    split->definition_count = p->count - p->written;
    split->definitions.size = split->repeats.size = 0;
    rax_put_bytes(&split->definitions, p->definitions.data, p->definitions.size);
    p->written = p->count;
    p->definitions.size = 0;
    list_repeats(&w->splitter->finder, first_repeat, job->offset, &split->repeats);
    return !split->definitions.failed && !split->repeats.failed && !p->definitions.failed;
}

/* Blocks slow reads down, and escapes take room. */
static bool pays(const skeleton_writer *w, uint32_t text_size) {
    const uint32_t saved = text_size - w->size;
    if (w->escapes > text_size / ESCAPE_SHARE && w->escapes > w->number_count) {
        return saved > text_size / 2;
    }
    return saved > text_size / SAVED_SHARE || w->number_count > text_size / NUMBER_SHARE;
}

bool rax_split_chunk(rax_splitter *s, const rax_job *job, uint8_t *skeleton,
                     rax_split_text *split) {
    const size_t blocks = ((size_t)job->size + RAX_SKELETON_SLACK) / SMALLEST_BLOCK + 2;
    skeleton_writer w = {.splitter = s,
                         .segment = job->text - job->offset,
                         .offset = job->offset,
                         .label_room = rax_definitions_room(job->size) / 4,
                         .skeleton = skeleton,
                         .block_starts =
                             rax_table_grow(&split->block_starts, blocks * sizeof(uint32_t), 0)};
    if (w.block_starts == NULL || (job->offset == 0 && !begin_segment(s, job->options->level))) {
        return false;
    }
    const uint32_t end = job->offset + job->size, first_repeat = s->finder.count;
    while (w.offset < end && w.size <= job->size) {
        const size_t kept = w.number_count * sizeof(rax_number);
        if (!rax_scan_slice(&s->slice, w.segment + w.offset, end - w.offset) ||
            (w.numbers = rax_table_grow(&split->numbers, kept + s->slice.count * sizeof(rax_number),
                                        kept)) == NULL) {
            return false;
        }
        rax_assign_contexts(&s->contexts, &s->slice, w.offset);
        rax_survey_slice(&s->survey, &s->contexts, &s->slice, w.offset);
        if (!put_slice(&w, end)) {
            return false;
        }
    }

    /* What a verbatim chunk defines waits for the next that is not. */
    split->is_verbatim = w.size > job->size || !pays(&w, job->size) ||
                         s->placeholders.definitions.size > rax_definitions_room(job->size);
    if (!split->is_verbatim) {
        return finish(&w, job, first_repeat, split);
    }
    s->finder.count = first_repeat;
    split->skeleton_size = split->own_size = job->size;
    memcpy(skeleton, job->text, job->size);
    return true;
}

void rax_splitter_release(rax_splitter *s) {
    rax_slice_release(&s->slice);
    rax_survey_release(&s->survey);
    rax_repeat_finder_release(&s->finder);
    rax_buffer_release(&s->placeholders.definitions);
}

void rax_split_text_release(rax_split_text *split) {
    rax_table_release(&split->numbers);
    rax_table_release(&split->block_starts);
    rax_buffer_release(&split->definitions);
    rax_buffer_release(&split->repeats);
}
